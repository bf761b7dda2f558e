//! `tightcover sweep`, as a user runs it.

#[cfg(unix)]
mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use serde_json::Value;

type Record = BTreeMap<String, String>;

const FILES: [&str; 2] = ["runs.csv", "runs.jsonl"];
/// Quick, and never optimal at once.
const QUICK: &str = "--lower subgradient:iterations=20 --upper greedy";

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn start(&self, line: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tightcover"));
        command.current_dir(&self.0).args(line.split_whitespace());
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// The output and the messages of a command that must end with `code`.
    fn run(&self, line: &str, code: i32) -> (String, String) {
        let output = self.start(line).wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(code), "{line}: {err}");
        (out, err)
    }

    fn await_lines(&self, name: &str, lines: usize, child: &mut Child) {
        while self.text(name).lines().count() < lines {
            assert!(child.try_wait().unwrap().is_none(), "the sweep ended too soon");
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// The records of a file, without their times.
    fn records(&self, name: &str) -> Vec<Record> {
        let cell = |value: Value| match value {
            Value::Null => String::new(),
            Value::String(text) => text,
            number => number.to_string(),
        };
        let parse = |line: &str| {
            let values: BTreeMap<String, Value> = serde_json::from_str(line).unwrap();
            values.into_iter().map(|(column, value)| (column, cell(value))).collect()
        };
        let mut records: Vec<Record> = if name == FILES[0] {
            let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
            reader.deserialize().map(Result::unwrap).collect()
        } else {
            self.text(name).lines().map(parse).collect()
        };
        for record in &mut records {
            record.retain(|column, _| !column.ends_with("seconds") && column != "date");
        }
        records.sort();
        records
    }
}

fn distinct(records: &[Record], column: &str) -> Vec<String> {
    let values: BTreeSet<_> = records.iter().map(|record| record[column].clone()).collect();
    Vec::from_iter(values)
}

#[test]
fn records_and_summary_agree_with_single_runs() {
    let folder = Folder::new();
    let sweep =
        "sweep grid:{6,9}^3,p=0.4,seed={1..3} --lower subgradient --upper greedy,axis --seed 7";
    folder.run(&format!("{sweep} -o runs.jsonl"), 0);
    let (summary, _) = folder.run(&format!("{sweep} -o runs.csv --json"), 0);
    let records = folder.records("runs.csv");
    assert_eq!((records.len(), &records), (12, &folder.records("runs.jsonl")));
    let mut ratios = Vec::new();
    for record in &records {
        let [n, p, seed, upper] = ["n", "p", "seed", "upper_method"].map(|column| &record[column]);
        let methods = format!("--lower subgradient --upper {upper} --seed 7 --threads 1 --json");
        let (report, _) = folder.run(&format!("bound grid:{n}^3,p={p},seed={seed} {methods}"), 0);
        let report: Value = serde_json::from_str(&report).unwrap();
        for column in ["rows", "relaxation_bound", "upper_bound", "ratio", "iterations", "threads"]
        {
            assert_eq!(record[column], report[column].to_string(), "{column}");
        }
        assert_eq!(record["run_seed"], "7");
        ratios.extend(report["ratio"].as_f64().filter(|_| n == "6" && upper == "greedy"));
    }
    ratios.sort_by(f64::total_cmp);
    let group = &serde_json::from_str::<Value>(&summary).unwrap()["groups"][0];
    assert_eq!(group["size"], "grid:6^3,p=0.4");
    assert_eq!([&group["best_ratio"], &group["worst_ratio"]], [ratios[0], ratios[2]]);
    assert!(
        (3.0 * group["mean_ratio"].as_f64().unwrap() - ratios.iter().sum::<f64>()).abs() < 1e-9
    );
}

#[test]
fn a_killed_sweep_resumes_with_each_record_once() {
    let folder = Folder::new();
    for file in FILES {
        let sweep = format!("sweep grid:16^3,p=0.4,seed={{1..400}} {QUICK} --threads 2 -o {file}");
        for _ in 0..3 {
            let (before, mut child) = (folder.text(file).lines().count(), folder.start(&sweep));
            folder.await_lines(file, before + 3, &mut child);
            child.kill().unwrap();
            child.wait().unwrap();
        }
        assert!(folder.text(file).lines().count() < 400);
        folder.run(&sweep, 0);
        let records = folder.records(file);
        assert_eq!((records.len(), distinct(&records, "seed").len()), (400, 400));
    }
}

#[test]
fn records_behind_bare_carriage_returns_are_not_passed_over() {
    let folder = Folder::new();
    let sweep = format!("sweep grid:4^3,p=0.5,seed={{1,2}} {QUICK} -o runs.csv");
    folder.run(&sweep, 0);
    let whole = folder.text("runs.csv");
    let all = whole.replace('\n', "\r");
    for (saved, line) in [(all.clone(), 1), (all.replacen('\r', "\n", 1), 2)] {
        fs::write(folder.path("runs.csv"), &saved).unwrap();
        let (_, error) = folder.run(&sweep, 2);
        assert!(error.contains(&format!("line {line}: lines end in a carriage return")), "{error}");
        assert_eq!(folder.text("runs.csv"), saved);
    }
}

#[test]
fn a_file_cut_off_anywhere_is_completed() {
    let folder = Folder::new();
    for file in FILES {
        let sweep = format!("sweep grid:4^3,p=0.5,seed={{1,2}} {QUICK} -o {file}");
        folder.run(&sweep, 0);
        let (whole, records) = (folder.text(file), folder.records(file));
        let line_ends = whole.match_indices('\n').flat_map(|(end, _)| end - 3..=end + 1);
        for length in (0..whole.len()).step_by(61).chain(line_ends).chain([5]) {
            fs::write(folder.path(file), &whole[..length]).unwrap();
            folder.run(&sweep, 0);
            assert_eq!(folder.records(file), records, "{file} cut to {length} bytes");
        }
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_no_record() {
    common::heed_signals();
    let folder = Folder::new();
    let instances = "greedy-trap:n=3 grid:30^3,p=0.13";
    let mut child = folder.start(&format!("sweep {instances} --time-limit 100 -o runs.csv"));
    folder.await_lines("runs.csv", 2, &mut child);
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(distinct(&folder.records("runs.csv"), "instance"), ["greedy-trap:n=3"]);
}

#[test]
fn shards_make_up_the_whole_even_in_one_file_at_once() {
    let folder = Folder::new();
    let sweep =
        format!("sweep grid:5^3,p=0.4,seed={{1..40}} greedy-trap:n=3 grid:5^2,points=9 {QUICK}");
    let shards = [1, 2, 3, 3].map(|k| folder.start(&format!("{sweep} --shard {k}/3 -o runs.csv")));
    assert!(shards.map(|mut shard| shard.wait().unwrap().success()) == [true; 4]);
    assert!(folder.run(&format!("{sweep} -o runs.csv"), 0).1.contains("42 of 42 runs were"));
    assert_eq!(folder.records("runs.csv").len(), 42);
    folder.run(&format!("{sweep} --shard 2/20 -o runs.jsonl"), 0);
    let records = folder.records("runs.jsonl");
    let instances = ["grid:5^2,points=9", "grid:5^3,p=0.4,seed=2", "grid:5^3,p=0.4,seed=22"];
    assert_eq!(distinct(&records, "instance"), instances);
}

#[test]
fn other_settings_and_edited_files_are_run_again_and_marked() {
    let folder = Folder::new();
    fs::write(folder.path("points.csv"), "x,y\n1,1\n2,2\n").unwrap();
    folder.run("sweep points.csv -o runs.csv", 0);
    let (summary, notes) = folder.run("sweep points.csv --gap 0.5 -o runs.csv --json", 0);
    assert!(summary.contains(r#""done":1"#) && notes.contains("1 records of other"), "{notes}");
    fs::write(folder.path("points.csv"), "x,y\n1,1\n1,2\n").unwrap();
    folder.run("sweep points.csv grid:3^2,p=1 -o runs.csv", 0);
    let cells = |record: &Record| ["n", "settings", "lower_bound"].map(|c| &*record[c]).join("|");
    let found: BTreeSet<_> = folder.records("runs.csv").iter().map(cells).collect();
    assert_eq!(Vec::from_iter(found), ["3||3.0", "|gap=0.5|2.0", "||1.0", "||2.0"]);
}

#[test]
fn a_failure_is_a_record_and_folders_are_searched() {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("deep")).unwrap();
    for (name, text) in
        [("deep/a.csv", "x,y,z\n1,1,1\n2,2,2\n"), ("empty", ""), (".hidden", ""), ("README", "")]
    {
        fs::write(folder.path(name), text).unwrap();
    }
    for _ in 0..2 {
        assert!(folder.run("sweep . grid:3^3 -o runs.csv", 0).1.contains("it is empty"));
        let records = folder.records("runs.csv");
        assert_eq!(records.len(), 3);
        for record in records {
            let fails = !record["instance"].ends_with("a.csv");
            assert_eq!((record["status"] == "error", record["error"].is_empty()), (fails, !fails));
        }
    }
    folder.run("sweep empty", 2);
}

#[test]
fn only_large_instances_get_all_threads() {
    let folder = Folder::new();
    let methods = "--lower subgradient:iterations=1 --upper none";
    folder.run(&format!("sweep grid:{{10,70}}^3,p=1 {methods} --threads 3 -o runs.csv"), 0);
    let records = folder.records("runs.csv");
    let threads: BTreeMap<_, _> =
        records.iter().map(|run| (&*run["n"], &*run["threads"])).collect();
    assert_eq!(threads, [("10", "1"), ("70", "3")].into());
}

#[test]
fn bad_calls_and_foreign_files_are_refused_and_nothing_is_lost() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("--upper greedy,nope", "unknown upper bound method `nope`"),
        ("--device cuda:99", "cannot use cuda:99"),
        ("--shard 0/4", "K from 1 to N"),
        ("-o runs.txt", ".csv or .jsonl"),
        ("-o nowhere/runs.csv", "nowhere/runs.csv"),
        ("grid:{1..", "never closed"),
        ("-", "standard input"),
    ] {
        let (_, message) = folder.run(&format!("sweep grid:3^3,p=1 {arguments}"), 2);
        assert!(message.contains(cause), "{message}");
    }
    for (file, text, cause) in [
        ("runs.csv", "x,y\n1,2\n", "not the file of a sweep"),
        ("runs.csv", "instance,mine", "not the file of a sweep"),
        ("runs.csv", "instance,schema,key\na,1\nb,1,c", "line 2: expected 3 cells"),
        ("runs.csv", "instance,schema,key\na,2,b\n", "schema 2"),
        ("runs.jsonl", r#"{"instance":"mine"}"#, "not a record"),
        ("runs.jsonl", "notes", "not a record"),
    ] {
        fs::write(folder.path(file), text).unwrap();
        let (_, message) = folder.run(&format!("sweep grid:3^3,p=1 -o {file}"), 2);
        assert!(message.contains(cause), "{message}");
        assert_eq!(folder.text(file), text);
    }
}
