//! The log, and the advice after a run.

use std::io::Write;
use std::time::Duration;

use crate::{Folder, ORLIB, Outcome};

/// The cells of the last line that has both bounds.
fn last_bounds(log: &str) -> Vec<&str> {
    assert!(log.trim_start().starts_with("seconds  stage"), "{log}");
    log.lines().rfind(|line| line.contains('%')).unwrap().split_whitespace().collect()
}

#[test]
fn the_log_follows_the_bounds_and_leaves_the_report_alone() {
    let folder = Folder::with(&[("scp", ORLIB)]);
    for command in ["bound", "solve"] {
        let outcome = folder.run(&format!("{command} scp -v --json"));
        assert_eq!(outcome.json(0)["upper_bound"], 8.0);
        let cells = last_bounds(&outcome.stderr);
        assert!(cells.windows(3).any(|cells| cells == ["8", "8", "0.00%"]), "{outcome:?}");
    }
}

#[test]
fn a_run_that_passes_ten_seconds_logs_unasked() {
    let folder = Folder::with(&[]);
    let mut child = folder.command("bound - --format orlib").spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    // More than a pipe holds, so this returns only once the run has begun.
    input.write_all((ORLIB.to_owned() + &" ".repeat(1 << 21)).as_bytes()).unwrap();
    std::thread::sleep(Duration::from_millis(10_500));
    drop(input);
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert!(last_bounds(&outcome.stderr).contains(&"8"), "{outcome:?}");
}

#[test]
fn a_bound_that_stops_with_a_gap_says_how_to_go_further() {
    let folder = Folder::with(&[("scp", ORLIB)]);
    let open = "grid:8^3,p=0.3 --lower subgradient:iterations=3 --upper axis";
    let advises = |line: &str| {
        let outcome = folder.run(line);
        ["--time-limit", "`solve`"].iter().all(|way| outcome.text(0).contains(way))
    };
    assert!(advises(&format!("bound {open}")));
    assert!(!advises(&format!("bound {open} --gap 100%")));
    assert!(!advises(&format!("solve {open} --node-limit 1")));
    assert!(!advises("bound scp"));
}
