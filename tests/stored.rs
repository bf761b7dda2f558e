//! What users stored with release 0.1.0 still verifies and resumes. The files are in tests/stored.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored");

const SMALL: &str = "random:rows=24,columns=16,density=0.2,costs=5..9,seed=2";
const LARGER: &str = "random:rows=40,columns=30,density=0.1,costs=5..9,seed=2";
const PARTITION: &str = "random:rows=8,columns=30,density=0.25,costs=1..9,seed=1";

/// Each certificate, its instance and kind, and the bounds that it proves. None is infeasible.
const CERTIFICATES: &[(&str, &str, &str, Option<[f64; 2]>)] = &[
    ("multipliers.json", SMALL, "cover", Some([35.0; 2])),
    ("multipliers.json.gz", SMALL, "cover", Some([35.0; 2])),
    ("multipliers.json.xz", SMALL, "cover", Some([35.0; 2])),
    ("multipliers.json.zst", SMALL, "cover", Some([35.0; 2])),
    ("multipliers.json.bz2", SMALL, "cover", Some([35.0; 2])),
    ("points.json", "points.csv", "cover", Some([2.0; 2])),
    ("tenths.json", "tenths.scp", "cover", Some([0.3; 2])),
    ("partition.json", PARTITION, "partition", Some([6.0; 2])),
    ("packing.json", SMALL, "packing", Some([23.0; 2])),
    ("uncoverable.json", "uncoverable.scp", "cover", None),
    ("no-partition.json", "triangle.scp", "partition", None),
    ("cuts.json", LARGER, "cover", Some([72.0, 73.0])),
    ("cliques.json", "random:rows=40,columns=14,density=0.05,seed=2", "cover", Some([9.0; 2])),
    ("lift.json", SMALL, "cover", Some([35.0; 2])),
    ("state-space.json", SMALL, "cover", Some([35.0; 2])),
    ("decomposition.json", SMALL, "cover", Some([35.0; 2])),
    ("tree.json", LARGER, "cover", Some([73.0; 2])),
    ("tree-of-rows.json", LARGER, "cover", Some([73.0; 2])),
    ("tree-of-parts.json", "pentagons.scp", "cover", Some([9.0; 2])),
    ("quadratic.json", "quadratic:rows=6,columns=8,density=0.3,seed=1", "cover", Some([367.0; 2])),
    (
        "quadratic-tree.json.xz",
        "quadratic:rows=14,columns=16,density=0.2,seed=6",
        "cover",
        Some([2234.0; 2]),
    ),
];

/// The sweeps that wrote runs.csv and runs.jsonl, with their numbers of runs, optima and failures.
const SWEEPS: &[(&str, [u64; 3])] = &[
    ("grid:{4,5}^3,p=0.4,seed={1,2} --upper auto,greedy", [8, 5, 0]),
    ("triangle.scp tenths.scp uncoverable.scp damaged.scp absent.scp greedy-trap:n=3", [6, 3, 2]),
    (
        "points.csv --format points --problem cover --columns x,y --device cpu --lower pdhg",
        [1, 1, 0],
    ),
    (
        "pentagons.scp --solve --time-limit 1.14 --gap 0.01 --threads 1 --seed 9007199254740993 \
         --node-limit 50 --branching thesis",
        [1, 1, 0],
    ),
    ("pentagons.scp --solve --branching auto", [1, 1, 0]),
];

/// The JSON and the messages of a command that must succeed.
fn run(folder: &Path, line: &str) -> (Value, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tightcover"));
    let output = command.current_dir(folder).args(line.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{line}: {output:?}");
    (serde_json::from_slice(&output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn certificates_of_every_kind_hold() {
    for &(file, instance, kind, bounds) in CERTIFICATES {
        let line = format!("verify {instance} {file} --problem {kind} --json");
        let (verdict, _) = run(STORED.as_ref(), &line);
        let proven = verdict["lower_bound"].as_f64().zip(verdict["upper_bound"].as_f64());
        assert_eq!(proven.map(<[f64; 2]>::from), bounds, "{file}");
        assert_eq!(verdict["optimal"], bounds.is_some_and(|[lower, upper]| lower == upper));
    }
    let names = fs::read_dir(STORED).unwrap().map(|entry| entry.unwrap().file_name());
    let stored = names.filter(|name| name.to_str().unwrap().split('.').nth(1) == Some("json"));
    assert_eq!(stored.count(), CERTIFICATES.len());
}

fn copy_of_stored() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(STORED).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    folder
}

#[test]
fn a_csv_file_gains_columns_for_a_new_run_and_keeps_every_cell() {
    let folder = copy_of_stored();
    run(folder.path(), "sweep triangle.scp --seed 1 -o runs.csv --json");
    let [mut now, before] = [folder.path(), STORED.as_ref()].map(|at| {
        let mut reader = csv::Reader::from_path(at.join("runs.csv")).unwrap();
        Vec::from_iter(reader.deserialize::<BTreeMap<String, String>>().map(Result::unwrap))
    });
    assert_eq!(now.pop().unwrap()["reading"], "Cover 3 rows with 3 columns");
    for record in &mut now {
        record.retain(|column, cell| !cell.is_empty() || before[0].contains_key(column));
    }
    assert_eq!(now, before);
    let text = fs::read_to_string(folder.path().join("runs.csv")).unwrap();
    assert!(text.lines().next().unwrap().contains(",format,reading,problem,"), "{text}");
}

#[test]
fn sweeps_open_whole_and_resume_without_running_again() {
    let folder = copy_of_stored();
    let records: u64 = SWEEPS.iter().map(|(_, [runs, ..])| runs).sum();
    for file in ["runs.csv", "runs.jsonl"] {
        for &(sweep, [runs, optimal, failed]) in SWEEPS {
            let (summary, notes) = run(folder.path(), &format!("sweep {sweep} -o {file} --json"));
            assert!(notes.contains(&format!("{runs} of {runs} runs were already done")), "{notes}");
            assert!(notes.contains(&format!("{} records of other", records - runs)), "{notes}");
            let groups = summary["groups"].as_array().unwrap().iter();
            let optima: u64 = groups.map(|group| group["optimal"].as_u64().unwrap()).sum();
            assert_eq!((optima, summary["failed"].as_u64()), (optimal, Some(failed)), "{sweep}");
        }
        let [now, before] = [folder.path(), STORED.as_ref()].map(|at| fs::read(at.join(file)));
        assert!(now.unwrap() == before.unwrap(), "{file} was changed");
    }
}
