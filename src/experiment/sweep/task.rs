//! One run of a sweep. It is plain data, so that another process or machine can do it.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize};

use super::key::key;
use super::options::Options;
use crate::device::DeviceChoice;
use crate::engine::Settings;
use crate::generate::is_spec;
use crate::model::Result;

/// From this many nonzeros on, one run makes good use of several threads.
const LARGE: f64 = 1e6;

/// One instance with one choice of methods and device.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub(super) instance: Instance,
    pub(super) lower: String,
    pub(super) upper: String,
    pub(super) device: String,
    #[serde(serialize_with = "Options::serialize", deserialize_with = "shared")]
    pub(super) options: Arc<Options>,
}

/// An instance as it was when the sweep was planned.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Instance {
    /// The path or spec.
    pub(super) name: String,
    /// One for each of the task's [paths](Task::paths).
    pub(super) checksums: Vec<String>,
    pub(super) estimated_nonzeros: f64,
}

fn shared<'de, D: Deserializer<'de>>(input: D) -> Result<Arc<Options>, D::Error> {
    Options::deserialize(input).map(Arc::new)
}

impl Task {
    /// The files that it reads: the instance, unless that is a spec, and those that options name.
    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        let file = (!is_spec(&self.instance.name)).then(|| Path::new(&self.instance.name));
        file.into_iter().chain(self.options.reading.paths())
    }

    /// The key by which a sweep knows that this is done.
    pub(super) fn key(&self) -> String {
        self.key_for(&self.instance.checksums)
    }

    /// The key of this run on files with these `checksums`.
    pub(super) fn key_for(&self, checksums: &[String]) -> String {
        let Self { instance, lower, upper, device, options } = self;
        let (name, content) = (&instance.name, checksums.join(" "));
        key(&[name, &content, lower, upper, device, &options.description, &options.version])
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        let mut settings = self.options.settings.clone();
        (settings.lower, settings.upper) = (self.lower.clone(), self.upper.clone());
        settings.device = self.device.parse()?;
        Ok(settings)
    }

    /// Whether it is to have the machine to itself. It depends on the task alone, so the thread
    /// count, and with it the result, is the same however the sweep is split up or resumed.
    pub(super) fn runs_alone(&self) -> bool {
        matches!(self.device.parse(), Ok(DeviceChoice::Cuda(_)))
            || self.instance.estimated_nonzeros >= LARGE
    }
}
