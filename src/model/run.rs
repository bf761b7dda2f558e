//! What a method needs from its caller: when to stop, a seed, and a place to report progress.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use rand::SeedableRng;
use serde::Serialize;

use super::memory::Watch;
use super::{Budget, Error, Result, Task};

/// The random number generator of the search methods.
pub(crate) type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// A switch that ends a run early, from any thread, with the best result so far. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks every run that holds this switch to stop.
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// For a signal handler to set.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    /// Whether [`Self::trigger`] was called.
    #[must_use]
    pub fn is_triggered(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Both bounds at one moment of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// Seconds since the run began.
    pub time: f64,
    /// The best lower bound so far.
    pub lower: f64,
    /// The cost of the best cover so far.
    pub upper: Option<f64>,
    /// The nodes of the search tree so far.
    #[serde(skip)]
    pub nodes: u64,
    /// The stage that the run is in, such as `presolve`.
    #[serde(skip)]
    pub stage: &'static str,
    /// The method that has just improved a bound. Empty where none has: a stage has begun, or the
    /// tree has grown.
    #[serde(skip)]
    pub method: &'static str,
}

/// A claim on the time of a run, with the run's seed and counters. Clones share the [`Budget`].
#[derive(Clone)]
pub(crate) struct Run {
    budget: Arc<Budget>,
    /// When this share of the time ends, and how long before the budget's deadline at the latest.
    end: Duration,
    margin: Duration,
    interrupt: Interrupt,
    memory: Arc<Watch>,
    seed: u64,
    iterations: Arc<AtomicU64>,
}

impl Run {
    pub(crate) fn new(budget: Budget, interrupt: Interrupt, seed: u64) -> Self {
        let (budget, end, margin) = (Arc::new(budget), Duration::MAX, Duration::ZERO);
        let memory = Arc::new(Watch::new());
        Self { budget, end, margin, interrupt, memory, seed, iterations: Arc::default() }
    }

    /// A run that starts now and that nothing stops.
    pub(crate) fn unlimited() -> Self {
        Self::new(Budget::start(None), Interrupt::default(), 0)
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    pub(crate) fn is_limited(&self) -> bool {
        self.budget.limit().is_some()
    }

    /// The same run, with only this `share` of any time that is left.
    pub(crate) fn share(&self, share: f64) -> Self {
        let end = |left: Duration| {
            let part = Duration::try_from_secs_f64(share * left.as_secs_f64()).unwrap_or(left);
            self.budget.elapsed().saturating_add(part)
        };
        Self { end: self.remaining().filter(|_| share < 1.0).map_or(self.end, end), ..self.clone() }
    }

    /// The same run, but ending soon enough to leave this `time` for what follows.
    pub(crate) fn leaving(&self, time: Duration) -> Self {
        Self { end: self.end.saturating_sub(time), margin: self.margin + time, ..self.clone() }
    }

    /// The same run with all of its time, whatever share this is.
    pub(crate) fn whole(&self) -> Self {
        Self { end: Duration::MAX, margin: Duration::ZERO, ..self.clone() }
    }

    /// The time left, if there is a limit.
    pub(crate) fn remaining(&self) -> Option<Duration> {
        let deadline =
            self.budget.deadline()?.saturating_sub(self.margin.saturating_sub(self.budget.grace()));
        Some(deadline.min(self.end).saturating_sub(self.budget.elapsed()))
    }

    /// A function that tells how much of the time that is left now has passed, from 0 to 1.
    pub(crate) fn time_used(&self) -> impl Fn() -> f64 {
        let all = self.remaining();
        let used = |(all, left): (_, Duration)| (1.0 - left.div_duration_f64(all)).clamp(0.0, 1.0);
        move || all.filter(|all| !all.is_zero()).zip(self.remaining()).map_or(0.0, used)
    }

    /// About how many entries of a matrix a method can visit in the time that is left.
    pub(crate) fn work_left(&self) -> u64 {
        const UNIT: usize = 1 << 30;
        /// Methods stream through so many entries while a pass out of order visits one.
        const STREAMED: f64 = 5.0;
        let work = |left: Duration| left.div_duration_f64(self.budget.time_for(Task::Pass, UNIT));
        self.remaining().map_or(u64::MAX, |left| (work(left) * STREAMED * UNIT as f64) as u64)
    }

    /// Whether to begin a step that cannot be stopped, and takes about this `time`.
    pub(crate) fn has_time_for(&self, time: Duration) -> bool {
        self.remaining().is_none_or(|left| self.budget.fits(time, left))
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.is_triggered()
    }

    pub(crate) fn should_stop(&self) -> bool {
        let is_late = self.remaining() == Some(Duration::ZERO);
        if is_late {
            self.budget.note_run_out();
        }
        is_late || self.is_interrupted() || self.memory.look()
    }

    /// Whether it has had to stop for that.
    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.memory.has_run_out()
    }

    /// For reading and generating, which have no partial result: an error once the run must end.
    pub(crate) fn check_while_reading(&self, place: &str) -> Result<()> {
        /// So that even a limit of zero lets a small instance be read.
        const GRACE: Duration = Duration::from_millis(100);
        if self.is_interrupted() {
            return Err(Error::Interrupted);
        }
        if self.memory.look() {
            return Err(Error::Limit(format!("{place}: the memory ran out while reading it")));
        }
        let is_late = |limit| self.budget.elapsed().saturating_sub(limit) > GRACE;
        if self.budget.limit().is_some_and(is_late) {
            return Err(Error::Limit(format!("{place}: the time limit ran out while reading it")));
        }
        Ok(())
    }

    /// Random numbers that depend on the run's seed and on `stream` alone.
    pub(crate) fn rng(&self, stream: u64) -> Rng {
        Rng::seed_from_u64(self.seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ stream)
    }

    /// The same run with other random numbers.
    pub(crate) fn reseeded(&self, seed: u64) -> Self {
        Self { seed, ..self.clone() }
    }

    /// Counts iterations of a bounding method, for the report.
    pub(crate) fn count_iterations(&self, iterations: u32) {
        self.iterations.fetch_add(iterations.into(), Ordering::Relaxed);
    }

    /// The same run for a cover method, whose iterations the report leaves out.
    pub(crate) fn uncounted(&self) -> Self {
        Self { iterations: Arc::default(), ..self.clone() }
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.iterations.load(Ordering::Relaxed)
    }
}
