//! From what the user asked for to the list of runs.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::braces::{MAX_WORDS, expand};
use super::key::file_checksum;
use super::options::Options;
use super::task::{Instance, Task};
use crate::engine::{Job, estimated_nonzeros};
use crate::formats::ReadOptions;
use crate::generate::is_spec;
use crate::model::{Error, Interrupt, Result};

/// A sweep, as the command line or Python gives it.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Request {
    pub(crate) instances: Vec<String>,
    pub(crate) lower: Vec<String>,
    pub(crate) upper: Vec<String>,
    pub(crate) devices: Vec<String>,
    pub(crate) solve: bool,
    /// The other [`Settings`](crate::Settings) that the user named.
    pub(crate) settings: Map<String, Value>,
    pub(crate) reading: ReadOptions,
    pub(crate) shard: Option<Shard>,
    pub(crate) output: Option<PathBuf>,
}

/// `K/N`: every Nth instance, from the Kth on.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Shard {
    first: usize,
    step: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('/').map(|(k, n)| (k.parse::<usize>(), n.parse())) {
            Some((Ok(k), Ok(step))) if (1..=step).contains(&k) => Ok(Self { first: k - 1, step }),
            _ => Err(format!("a shard is K/N with K from 1 to N, not `{text}`")),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl Request {
    /// Each of the `variants` on each of the `instances` that is in the shard.
    pub(super) fn tasks(
        &self,
        instances: &[String],
        variants: &[Task],
        interrupt: &Interrupt,
    ) -> Result<Vec<Task>> {
        check_runs(&[variants.len(), instances.len()])?;
        let checksum = |path: &Path| file_checksum(path, interrupt);
        let others = self.reading.paths().map(checksum).collect::<Result<Vec<_>>>()?;
        let Shard { first, step } = self.shard.unwrap_or(Shard { first: 0, step: 1 });
        let mut tasks = Vec::new();
        for name in instances.iter().skip(first).step_by(step) {
            let file = (!is_spec(name)).then(|| checksum(name.as_ref())).transpose()?;
            let instance = Instance {
                name: name.clone(),
                checksums: file.into_iter().chain(others.clone()).collect(),
                estimated_nonzeros: estimated_nonzeros(name),
            };
            let on_it = |variant: &Task| Task { instance: instance.clone(), ..variant.clone() };
            tasks.extend(variants.iter().map(on_it));
        }
        Ok(tasks)
    }

    /// The runs of one instance: every combination of methods and devices, with valid settings.
    pub(super) fn variants(&self) -> Result<Vec<Task>> {
        let (lowers, uppers) = (choices(&self.lower)?, choices(&self.upper)?);
        let devices = choices(&self.devices)?;
        check_runs(&[lowers.len(), uppers.len(), devices.len()])?;
        let options = Arc::new(Options::new(self.solve, &self.settings, &self.reading)?);
        let mut variants = Vec::new();
        for lower in &lowers {
            for upper in &uppers {
                for device in &devices {
                    let [lower, upper, device] = [lower, upper, device].map(String::clone);
                    let (instance, options) = (Instance::default(), Arc::clone(&options));
                    let variant = Task { instance, lower, upper, device, options };
                    Job::start(&variant.settings()?)?;
                    variants.push(variant);
                }
            }
        }
        Ok(variants)
    }

    /// The instances of all shards.
    pub(super) fn instances(&self) -> Result<Vec<String>> {
        let mut instances = Vec::new();
        for pattern in &self.instances {
            let is_literal = Path::new(pattern).exists();
            for word in if is_literal { vec![pattern.clone()] } else { expand(pattern)? } {
                if !is_spec(&word) && Path::new(&word).is_dir() {
                    self.list(Path::new(&word), &mut instances)?;
                } else {
                    instances.push(word);
                }
            }
        }
        // Once it exists, the sweep's own file is in its folder and among the shell's `*.csv`.
        if let Some(Ok(own)) = self.output.as_ref().map(fs::canonicalize) {
            instances.retain(|name| is_spec(name) || !is_at(name, &own));
        }
        if instances.is_empty() {
            return Err(Error::Setting("there are no instances to sweep".into()));
        }
        Ok(distinct(instances))
    }

    /// The files in and below `folder` by name, but for hidden ones, notes and those that options name.
    fn list(&self, folder: &Path, files: &mut Vec<String>) -> Result<()> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(|cause| Error::io(folder.to_string_lossy(), cause))?;
        entries.sort_by_key(fs::DirEntry::file_name);
        let others =
            Vec::from_iter(self.reading.paths().filter_map(|path| path.canonicalize().ok()));
        for entry in entries {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().to_lowercase());
            if [".", "readme", "license"].iter().any(|start| name.starts_with(start)) {
                continue;
            }
            // A link to a folder is not followed, since it may lead in a circle.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.list(&path, files)?;
            } else if path.is_file() && !others.iter().any(|other| is_at(&path, other)) {
                files.push(path.to_string_lossy().into());
            }
        }
        Ok(())
    }
}

fn is_at(path: impl AsRef<Path>, canonical: &Path) -> bool {
    fs::canonicalize(path).is_ok_and(|path| path == canonical)
}

fn check_runs(factors: &[usize]) -> Result<()> {
    if factors.iter().fold(1_usize, |runs, &factor| runs.saturating_mul(factor)) > MAX_WORDS {
        return Err(Error::Limit(format!("a sweep has at most {MAX_WORDS} runs")));
    }
    Ok(())
}

/// The values in `patterns`, or `auto`. A comma starts a new one, unless a `key=value` follows.
fn choices(patterns: &[String]) -> Result<Vec<String>> {
    let mut values: Vec<String> = Vec::new();
    for pattern in patterns {
        for word in expand(pattern)? {
            for (index, piece) in word.split(',').map(str::trim).enumerate() {
                let is_parameter = piece.split_once('=').is_some_and(|(key, _)| !key.contains(':'));
                match values.last_mut() {
                    Some(method) if index > 0 && is_parameter => method.extend([",", piece]),
                    _ => values.push(piece.into()),
                }
            }
        }
    }
    Ok(if values.is_empty() { vec!["auto".into()] } else { distinct(values) })
}

fn distinct(mut words: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    words.retain(|word| seen.insert(word.clone()));
    words
}

#[cfg(test)]
mod tests {
    #[test]
    fn commas_part_methods_but_not_their_parameters() {
        let choices = super::choices(&["a,b:x={1,2},y=3,c:z=4".into(), "a".into()]).unwrap();
        assert_eq!(choices, ["a", "b:x=1,y=3", "c:z=4", "b:x=2,y=3"]);
    }
}
