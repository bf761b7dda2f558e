//! The record of a run: how its bounds moved, and where its time went.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use crate::model::Progress;

/// Is told of each improvement of a bound, and of the nodes of a tree.
pub(crate) type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

#[derive(Default)]
struct Entries {
    history: Vec<Progress>,
    phases: BTreeMap<&'static str, f64>,
    nodes: u64,
}

pub(crate) struct Journal {
    started: Instant,
    observer: Option<Observer>,
    entries: Mutex<Entries>,
}

impl Journal {
    pub(crate) fn new(started: Instant, observer: Option<Observer>) -> Self {
        Self { started, observer, entries: Mutex::default() }
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().expect("no holder panics")
    }

    /// Records whichever of the bounds is an improvement. `upper` may be infinite.
    pub(crate) fn record(&self, lower: f64, upper: f64) {
        let mut entries = self.entries();
        let blank = Progress { lower: f64::NEG_INFINITY, ..Progress::default() };
        let last = entries.history.last().copied().unwrap_or(blank);
        let upper =
            Some(upper.min(last.upper.unwrap_or(f64::INFINITY))).filter(|upper| upper.is_finite());
        let now = Progress {
            time: self.started.elapsed().as_secs_f64(),
            lower: lower.max(last.lower),
            upper,
            nodes: entries.nodes,
            ..Progress::default()
        };
        if (now.lower, now.upper) != (last.lower, last.upper) {
            entries.history.push(now);
            drop(entries);
            self.observer.iter().for_each(|observer| observer(now));
        }
    }

    /// Notes how many `nodes` the tree has by now, which the observer is told too.
    pub(crate) fn count_nodes(&self, nodes: u64) {
        let mut entries = self.entries();
        entries.nodes = nodes;
        let last = entries.history.last().copied().unwrap_or_default();
        drop(entries);
        let now = Progress { time: self.started.elapsed().as_secs_f64(), nodes, ..last };
        self.observer.iter().for_each(|observer| observer(now));
    }

    /// Does `work`, and adds its time to the phase of this `name`.
    pub(crate) fn phase<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        *self.entries().phases.entry(name).or_default() += start.elapsed().as_secs_f64();
        result
    }

    pub(crate) fn phases(&self) -> BTreeMap<&'static str, f64> {
        self.entries().phases.clone()
    }

    /// The history, held within the proven bounds and ending on them. What was recorded on the way
    /// came from floating point, and is only known to be valid once those are.
    pub(crate) fn history(&self, lower: f64, upper: Option<f64>) -> Vec<Progress> {
        let mut history = self.entries().history.clone();
        for entry in &mut history {
            entry.lower = entry.lower.min(lower);
            entry.upper = entry.upper.zip(upper).map(|(then, now)| then.max(now));
        }
        let (time, nodes) = (self.started.elapsed().as_secs_f64(), self.entries().nodes);
        history.push(Progress { time, lower, upper, nodes, ..Progress::default() });
        history.dedup_by_key(|entry| (entry.lower, entry.upper));
        history
    }
}
