//! One run of a sweep. It is plain data, so that another process or machine can do it.

use std::fs::{self, File};
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::gpus::Claim;
use super::record::Record;
use super::size::estimated_nonzeros;
use crate::device::{DeviceChoice, GPU_WORTHY};
use crate::engine::{Job, Report, Settings, Status};
use crate::formats::ReadOptions;
use crate::generate::is_spec;
use crate::model::{Error, Interrupt, Kind, Result};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// From this many nonzeros on, one run makes good use of several threads.
const LARGE: f64 = 1e6;

/// The settings that all runs of a sweep share.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// Whether to run `solve` rather than `bound`.
    pub solve: bool,
    pub(crate) time_limit: Option<f64>,
    pub(crate) gap: f64,
    pub(crate) threads: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) node_limit: Option<u64>,
    pub(crate) branching: Option<String>,
    pub(crate) format: Option<String>,
    pub(crate) problem: Option<Kind>,
    pub(crate) columns: Vec<String>,
}

impl Options {
    /// The settings of a run with these options.
    ///
    /// # Errors
    ///
    /// If the time limit or the device is malformed.
    pub fn settings(&self, lower: &str, upper: &str, device: &str) -> Result<Settings> {
        let duration = |seconds| {
            Duration::try_from_secs_f64(seconds).map_err(|_| {
                Error::Setting(format!(
                    "the time limit must be zero or more seconds, not {seconds}"
                ))
            })
        };
        if !self.solve && (self.node_limit.is_some() || self.branching.is_some()) {
            return Err(Error::Setting("a node limit or a branching rule needs `solve`".into()));
        }
        let mut settings = Settings::default();
        settings.time_limit = self.time_limit.map(duration).transpose()?;
        (settings.gap, settings.threads, settings.seed) = (self.gap, self.threads, self.seed);
        (settings.lower, settings.upper) = (lower.into(), upper.into());
        (settings.device, settings.node_limit) = (device.parse()?, self.node_limit);
        settings.branching = self.branching.clone().unwrap_or(settings.branching);
        Ok(settings)
    }

    /// How to read an instance with these options.
    ///
    /// # Errors
    ///
    /// If the format is unknown.
    pub fn reading(&self) -> Result<ReadOptions> {
        let format = self.format.as_deref().map(str::parse).transpose()?;
        Ok(ReadOptions {
            format,
            kind: self.problem,
            columns: self.columns.clone(),
            ..ReadOptions::default()
        })
    }

    /// Those that differ from the default, such as `solve=true time_limit=5.0`.
    pub(super) fn describe(&self) -> String {
        let [Value::Object(given), default] =
            [self, &Self::default()].map(|options| serde_json::json!(options))
        else {
            unreachable!("a struct becomes an object");
        };
        let changed = given.iter().filter(|&(name, value)| default[name] != *value);
        let words: Vec<_> = changed.map(|(name, value)| format!("{name}={value}")).collect();
        words.join(" ").replace('"', "")
    }
}

/// One instance with one choice of methods and device.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub(super) instance: String,
    pub(super) lower: String,
    pub(super) upper: String,
    pub(super) device: String,
    pub(super) options: Options,
    pub(super) version: String,
    /// A hash of all of the above and of a file's content, by which a sweep knows what is done.
    pub(super) key: String,
}

impl Task {
    /// A task that has no instance yet.
    pub(super) fn new(lower: &str, upper: &str, device: &str, options: &Options) -> Self {
        let [lower, upper, device, version] = [lower, upper, device, VERSION].map(String::from);
        let (instance, key) = Default::default();
        Self { instance, lower, upper, device, options: options.clone(), version, key }
    }

    pub(super) fn on(&self, instance: &str, checksum: &str) -> Self {
        let Self { lower, upper, device, version, options, .. } = self;
        let parts = [instance, checksum, lower, upper, device, &options.describe(), version];
        Self {
            instance: instance.into(),
            key: name(Sha256::digest(parts.join("\n"))),
            ..self.clone()
        }
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        self.options.settings(&self.lower, &self.upper, &self.device)
    }

    /// Whether it is to have the machine to itself. It depends on the task alone, so the thread
    /// count, and with it the result, is the same however the sweep is split up or resumed.
    pub(super) fn runs_alone(&self) -> bool {
        matches!(self.device.parse(), Ok(DeviceChoice::Cuda(_)))
            || estimated_nonzeros(&self.instance) >= LARGE
    }

    /// Does the run. A failure is a record too; only an interrupted run has none.
    #[must_use]
    pub fn run(&self, interrupt: &Interrupt) -> Option<Record> {
        match catch_unwind(AssertUnwindSafe(|| self.report(interrupt))) {
            Ok(Ok(Report { status: Status::Interrupted, .. }) | Err(Error::Interrupted)) => None,
            Ok(outcome) => Some(Record::new(self, outcome.map_err(|error| error.to_string()))),
            Err(panic) => Some(Record::new(self, Err(describe_panic(&*panic)))),
        }
    }

    fn report(&self, interrupt: &Interrupt) -> Result<Report> {
        if self.version != VERSION {
            let sweep = &self.version;
            return Err(Error::Setting(format!("this worker has version {VERSION}, not {sweep}")));
        }
        let mut settings = self.settings()?;
        settings.interrupt = interrupt.clone();
        if !self.runs_alone() {
            settings.threads = Some(1);
        }
        let may_use_gpu =
            self.device == "auto" && estimated_nonzeros(&self.instance) >= GPU_WORTHY as f64;
        if let Some(claim) = (may_use_gpu || self.device == "cuda").then(Claim::take).flatten() {
            let mut settings = settings.clone();
            settings.device = DeviceChoice::Cuda(claim.ordinal);
            match self.report_with(&settings) {
                Err(Error::Device(_)) if may_use_gpu => {}
                outcome => return outcome,
            }
        }
        self.report_with(&settings)
    }

    fn report_with(&self, settings: &Settings) -> Result<Report> {
        let job = Job::start(settings)?;
        let problem = job.read(&self.instance, &self.options.reading()?)?;
        if self.options.solve { job.solve(&problem) } else { job.bound(&problem) }
    }
}

/// The message of a caught panic.
pub fn describe_panic(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
    format!("a bug in tightcover: {}", text.unwrap_or("it panicked"))
}

/// A hash of the file `instance`, so that an edited file is run again. Empty for anything else.
pub(super) fn checksum(instance: &str, interrupt: &Interrupt) -> Result<String> {
    let is_file = !is_spec(instance) && fs::metadata(instance).is_ok_and(|found| found.is_file());
    let Some(Ok(mut file)) = is_file.then(|| File::open(instance)) else {
        return Ok(String::new());
    };
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    while let Ok(length @ 1..) = file.read(&mut buffer) {
        if interrupt.is_triggered() {
            return Err(Error::Interrupted);
        }
        hasher.update(&buffer[..length]);
    }
    Ok(name(hasher.finalize()))
}

/// The length of a key.
pub(super) const KEY_LENGTH: usize = 16;

/// The start of `hash` in letters, which no spreadsheet mistakes for a number.
fn name(hash: impl AsRef<[u8]>) -> String {
    hash.as_ref()[..KEY_LENGTH].iter().map(|byte| char::from(b'a' + byte % 26)).collect()
}
