//! The runs of a sweep, by number. There may be a million, so a task is made only when it is needed.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::key::{file_checksum, key};
use super::request::{Request, Shard, check_runs};
use super::task::{Instance, Task};
use crate::certify::quickest_hash;
use crate::engine::estimated_nonzeros;
use crate::generate::is_spec;
use crate::model::{Interrupt, Problem, Result};

#[derive(Default)]
pub(super) struct Runs {
    /// The instances of all shards.
    pub(super) names: Vec<Box<str>>,
    shard: Shard,
    /// The runs of one instance.
    pub(super) variants: Vec<Task>,
    /// By the place of its name, the checksum of each instance in the shard that is no spec.
    checksums: HashMap<usize, String>,
    built: HashMap<usize, Arc<Problem>>,
    /// Those of the files that options name.
    others: Vec<String>,
}

impl Runs {
    pub(super) fn new(request: &Request, interrupt: &Interrupt) -> Result<Self> {
        let (mut names, variants) = (request.instances()?, request.variants()?);
        let built =
            HashMap::from_iter((names.len()..).zip(request.built.iter().map(|own| own.1.clone())));
        names.extend(request.built.iter().map(|(name, _)| name.as_str().into()));
        check_runs(&[variants.len(), names.len()])?;
        let checksum = |path: &Path| file_checksum(path, interrupt);
        let others = request.reading.paths().map(checksum).collect::<Result<_>>()?;
        let (shard, mut checksums) = (request.shard.unwrap_or_default(), HashMap::new());
        for (place, name) in names.iter().enumerate().skip(shard.first).step_by(shard.step) {
            if let Some(problem) = built.get(&place) {
                checksums.insert(place, key(&[&quickest_hash(problem), &problem.reading()]));
            } else if !is_spec(name) {
                checksums.insert(place, checksum(Path::new(&**name))?);
            }
        }
        Ok(Self { names, shard, variants, checksums, built, others })
    }

    /// Those in the shard.
    pub(super) fn instances(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().skip(self.shard.first).step_by(self.shard.step).map(|name| &**name)
    }

    pub(super) fn len(&self) -> usize {
        self.instances().len() * self.variants.len()
    }

    pub(super) fn task(&self, number: usize) -> Task {
        let place = self.shard.first + number / self.variants.len() * self.shard.step;
        let (name, built) = (&*self.names[place], self.built.get(&place).cloned());
        let instance = Instance {
            name: name.into(),
            checksums: self
                .checksums
                .get(&place)
                .into_iter()
                .chain(&self.others)
                .cloned()
                .collect(),
            estimated_nonzeros: (built.as_ref())
                .map_or_else(|| estimated_nonzeros(name), |own| own.nonzero_count() as f64),
            is_built: built.is_some(),
            built,
        };
        Task { number, instance, ..self.variants[number % self.variants.len()].clone() }
    }
}
