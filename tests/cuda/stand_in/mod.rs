//! Runs the unmodified binary on the stand-in for NVIDIA's driver, which is built on first use.
//! Other test binaries include this file by `#[path]`.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::NamedTempFile;

/// The exit code with which the stand-in ends a process that does what a GPU may punish.
pub const VIOLATION: i32 = 70;

/// Where the stand-in is.
pub static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stand_in");
    fs::create_dir_all(&folder).unwrap();
    let lock = File::create(folder.join("lock")).unwrap();
    lock.lock().unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cuda/stand_in/build");
    let build = Command::new("sh").arg(script).arg(&folder).output().unwrap();
    let log = String::from_utf8_lossy(&build.stderr);
    assert!(build.status.success(), "the stand-in does not build:\n{log}");
    folder
});

/// How a process ended.
#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    /// The stand-in's report. Null if it was never loaded.
    pub counts: Value,
}

/// Runs `tightcover` with `arguments`. A setting `("ORDER", "random")` is `STAND_IN_ORDER=random`.
pub fn tightcover(arguments: &[&str], settings: &[(&str, &str)]) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tightcover"));
    run(command.args(arguments).env("LD_LIBRARY_PATH", &*FOLDER), settings)
}

/// Does `work` in this process, on the stand-in. The library is only looked for in the path that a
/// process starts with, so the test of this `name` starts itself again. Only the first gets an outcome.
pub fn within(name: &str, work: impl FnOnce()) -> Option<Outcome> {
    if std::env::var_os("STAND_IN_AGAIN").is_some() {
        work();
        return None;
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.args(["--exact", name]).env("LD_LIBRARY_PATH", &*FOLDER);
    let outcome = run(&mut again, &[("AGAIN", "")]);
    assert!(outcome.text().contains("1 passed"));
    Some(outcome)
}

pub fn run(command: &mut Command, settings: &[(&str, &str)]) -> Outcome {
    let report = NamedTempFile::new().unwrap();
    command.envs(settings.iter().map(|(name, value)| (format!("STAND_IN_{name}"), value)));
    let output = command.env("STAND_IN_REPORT", report.path()).output().unwrap();
    Outcome {
        code: output.status.code(),
        stdout: String::from_utf8_lossy(&output.stdout).into(),
        stderr: String::from_utf8_lossy(&output.stderr).into(),
        counts: serde_json::from_reader(report).unwrap_or_default(),
    }
}

impl Outcome {
    /// The standard output of a process that succeeded, and left nothing on the GPU.
    #[track_caller]
    pub fn text(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}{}", self.stdout, self.stderr);
        assert_eq!([self.count("live_allocations"), self.count("live_graphs")], [0, 0], "a leak");
        &self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    /// The calls of a function of the driver, or one of `kernel` (launches), `waits`,
    /// `uploaded_bytes`, `downloaded_bytes` and `peak_bytes`. A kernel's name gives its launches, and
    /// with `_blocks` their blocks.
    pub fn count(&self, name: &str) -> u64 {
        self.counts[name].as_u64().unwrap_or(0)
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, cause: &str) {
        assert!(self.code == Some(code) && self.stderr.contains(cause), "no `{cause}`: {self:?}");
    }
}
