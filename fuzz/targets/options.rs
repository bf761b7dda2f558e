//! Recognition, with options such as `--radius` and `--graph`.

#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| tightcover::fuzzing::read_with_options(None, content));
