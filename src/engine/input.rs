//! From the name of an instance to the instance.

use std::path::Path;

use crate::formats::ReadOptions;
use crate::model::{Problem, Result, Run};
use crate::{files, formats, generate};

/// Reads the file, or generates the spec, that `instance` names. `-` is standard input.
///
/// # Errors
///
/// If it cannot be read, is malformed, or exceeds a limit.
pub fn read(instance: &str, options: &ReadOptions) -> Result<Problem> {
    read_within(instance, options, &Run::unlimited())
}

pub(super) fn read_within(instance: &str, options: &ReadOptions, run: &Run) -> Result<Problem> {
    let is_mistyped_spec = || {
        let has_its_shape = instance.contains(':') && instance.contains('=');
        has_its_shape && !instance.contains(['/', '\\']) && !Path::new(instance).exists()
    };
    if generate::is_spec(instance) || is_mistyped_spec() {
        options.check_use(instance, None)?;
        let spec = instance.to_owned();
        let problem = files::watched(instance, run, move |run| generate::generate(&spec, run))?;
        Ok(problem.with_kind(options.kind.unwrap_or_default()))
    } else {
        formats::read(instance.as_ref(), options, run)
    }
}
