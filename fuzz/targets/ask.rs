//! The input is a list of columns, or a table of costs, demands or weights. Its first byte picks the
//! ending of its name.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, content @ ..] = input {
        let ending = [".csv", ".json", ".sol"][usize::from(choice % 3)];
        let file = tempfile::NamedTempFile::with_suffix(ending).unwrap();
        std::fs::write(&file, content).unwrap();
        tightcover::fuzzing::ask(file.path());
    }
});
