//! A run from start to end: read, bound and cover, certify, report.

mod auto;
mod job;
mod plan;
mod report;
mod settings;

use std::path::Path;

pub use job::Job;
pub(crate) use job::thread_pool;
pub(crate) use plan::Side;
pub use report::{Report, Status};
pub use settings::Settings;
pub(crate) use settings::duration;

use crate::formats::ReadOptions;
use crate::model::{Error, Problem, Result, Run};
use crate::{files, formats, generate};

/// Reads the file, or generates the spec, that `instance` names. `-` is standard input.
///
/// # Errors
///
/// If it cannot be read, is malformed, or exceeds a limit.
pub fn read(instance: &str, options: &ReadOptions) -> Result<Problem> {
    read_within(instance, options, &Run::unlimited())
}

fn read_within(instance: &str, options: &ReadOptions, run: &Run) -> Result<Problem> {
    let is_mistyped_spec = || {
        let has_its_shape = instance.contains(':') && instance.contains('=');
        has_its_shape && !instance.contains(['/', '\\']) && !Path::new(instance).exists()
    };
    if generate::is_spec(instance) || is_mistyped_spec() {
        if !options.columns.is_empty() {
            return Err(Error::input(instance, "--columns picks from a table, and this is a spec"));
        }
        let spec = instance.to_owned();
        let problem = files::watched(instance, run, move |run| generate::generate(&spec, run))?;
        Ok(problem.with_kind(options.kind.unwrap_or_default()))
    } else {
        formats::read(instance.as_ref(), options, run)
    }
}

/// Finds a proven lower bound and a cover.
///
/// ```
/// let problem = tightcover::read("grid:30^3,p=0.4,seed=1", &Default::default())?;
/// let report = tightcover::bound(&problem, &Default::default())?;
/// assert_eq!((report.lower_bound, report.upper_bound), (900.0, Some(900.0)));
/// # Ok::<(), tightcover::Error>(())
/// ```
///
/// # Errors
///
/// If a setting is invalid or does not apply to `problem`, or the device asked for is unavailable.
pub fn bound(problem: &Problem, settings: &Settings) -> Result<Report> {
    Job::start(settings)?.bound(problem)
}

/// Proves the optimum by branch-and-bound, unless a limit is hit first.
///
/// # Errors
///
/// As for [`bound`].
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Report> {
    Job::start(settings)?.solve(problem)
}
