//! What a method needs from its caller: when to stop, a seed, and a place to report progress.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rand::SeedableRng;
use serde::Serialize;

use super::{Error, Result};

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

/// Why a run must end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    TimeLimit,
    Interrupted,
}

/// The clock, seed and counters of one run. Clones share the counters.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    started: Instant,
    deadline: Option<Instant>,
    interrupt: Interrupt,
    seed: u64,
    iterations: Arc<AtomicU64>,
    is_expired: Arc<AtomicBool>,
}

impl Run {
    /// A step may run over by this, so that even a limit of zero yields a result on a small instance.
    const GRACE: Duration = Duration::from_millis(100);

    pub(crate) fn new(
        started: Instant,
        limit: Option<Duration>,
        interrupt: Interrupt,
        seed: u64,
    ) -> Self {
        let deadline = limit.and_then(|limit| started.checked_add(limit));
        let (iterations, is_expired) = Default::default();
        Self { started, deadline, interrupt, seed, iterations, is_expired }
    }

    /// A run that starts now and that nothing stops.
    pub(crate) fn unlimited() -> Self {
        Self::new(Instant::now(), None, Interrupt::default(), 0)
    }

    /// The same run, with only this `share` of any time that is left.
    pub(crate) fn share(&self, share: f64) -> Self {
        let deadline = self.remaining().map(|left| Instant::now() + left.mul_f64(share));
        Self { deadline, ..self.clone() }
    }

    /// The same run, with any time limit cut by `margin`, but by no more than half of what is left.
    pub(crate) fn sooner_by(&self, margin: Duration) -> Self {
        let sooner = |(end, left): (Instant, Duration)| end.checked_sub(margin.min(left / 2));
        let deadline = self.deadline.zip(self.remaining()).and_then(sooner).or(self.deadline);
        Self { deadline, ..self.clone() }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// The time left, if there is a limit.
    pub(crate) fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn stop(&self) -> Option<Stop> {
        if self.interrupt.is_triggered() {
            return Some(Stop::Interrupted);
        }
        let is_expired = self.is_expired.load(Ordering::Relaxed);
        (is_expired || self.remaining() == Some(Duration::ZERO)).then_some(Stop::TimeLimit)
    }

    /// Whether there is a limit, and no more than this `time` is left.
    pub(crate) fn ends_within(&self, time: Duration) -> bool {
        self.remaining().is_some_and(|left| left <= time)
    }

    /// Whether to begin a step that cannot be stopped, and takes about this `time`.
    pub(crate) fn has_time_for(&self, time: Duration) -> bool {
        self.remaining().is_none_or(|left| time <= left + Self::GRACE)
    }

    /// Counts the time as used up, for every clone, since no further step would fit in it.
    pub(crate) fn expire(&self) {
        self.is_expired.store(true, Ordering::Relaxed);
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.stop().is_some()
    }

    /// For reading and generating, which have no partial result: an error once the run must end.
    pub(crate) fn check_while_reading(&self, place: &str) -> Result<()> {
        if self.interrupt.is_triggered() {
            return Err(Error::Interrupted);
        }
        if self.deadline.is_some_and(|deadline| deadline.elapsed() > Self::GRACE) {
            return Err(Error::Limit(format!("{place}: the time limit ran out while reading it")));
        }
        Ok(())
    }

    /// Random numbers that depend on the run's seed and on `stream` alone.
    pub(crate) fn rng(&self, stream: u64) -> Rng {
        Rng::seed_from_u64(self.seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ stream)
    }

    /// Counts iterations of a bounding method, for the report.
    pub(crate) fn count_iterations(&self, iterations: u32) {
        self.iterations.fetch_add(iterations.into(), Ordering::Relaxed);
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.iterations.load(Ordering::Relaxed)
    }
}
