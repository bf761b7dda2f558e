//! The scalar decisions of the ascents: step lengths, restarts, the primal weight, and the multiplier
//! of a side row.

use bytemuck::{Pod, Zeroable};

/// How the subgradient method sizes its steps: `step_factor * (target - bound) / |g|^2`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Schedule {
    /// An upper bound on the optimum.
    pub(crate) target: f64,
    /// The thesis's pi, at the start.
    pub(crate) step_factor: f64,
    /// How many iterations in a row may fail to improve the bound before the step factor is halved.
    pub(crate) patience: u32,
}

/// A [`Schedule`] under way.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepRule {
    schedule: Schedule,
    failures: u32,
    pub(super) best: f64,
}

impl StepRule {
    pub(super) fn new(schedule: Schedule) -> Self {
        Self { schedule, failures: 0, best: f64::NEG_INFINITY }
    }

    /// The step to take from multipliers with this bound and squared subgradient norm.
    pub(super) fn step(&mut self, bound: f64, norm: f64) -> f64 {
        let Schedule { target, step_factor, patience } = self.schedule;
        self.failures = if bound > self.best { 0 } else { self.failures + 1 };
        self.best = self.best.max(bound);
        if self.failures == patience {
            (self.schedule.step_factor, self.failures) = (step_factor / 2.0, 0);
        }
        // A zero subgradient is an exact cover that meets the bound.
        if norm == 0.0 { 0.0 } else { step_factor * (target - bound).max(0.0) / norm }
    }
}

/// A squared distance between two points of PDHG, in the norms of the preconditioner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Distance {
    pub(super) primal: f64,
    pub(super) dual: f64,
}

/// When Halpern PDHG restarts, and how it then rebalances its steps (Lu, Peng and Yang's cuPDLPx).
#[derive(Clone, Copy, Debug)]
pub(super) struct RestartRule {
    pub(super) weight: f64,
    since_restart: u32,
    total: u32,
    error_at_restart: f64,
    last_error: f64,
}

impl RestartRule {
    /// Dividing each step by the length of its row or column gives the matrix a norm of 1.
    pub(super) const STEP: f64 = 0.998;
    pub(super) const SUFFICIENT: f64 = 0.2;
    pub(super) const NECESSARY: f64 = 0.5;
    pub(super) const ARTIFICIAL: f64 = 0.36;
    /// How far a restart moves the logarithm of the weight towards the balance it observed.
    pub(super) const SMOOTHING: f64 = 0.5;
    /// The most that one restart multiplies or divides the weight by.
    pub(super) const MAX_REBALANCE: f64 = 4.0;
    /// Weights beyond this, either way, would only take `f32` out of its range.
    pub(super) const MAX_WEIGHT: f64 = 1e9;

    pub(super) fn new(weight: f64) -> Self {
        Self { weight, since_restart: 0, total: 0, error_at_restart: 0.0, last_error: 0.0 }
    }

    /// The primal and dual step, before preconditioning.
    pub(super) fn steps(&self) -> (f32, f32) {
        ((Self::STEP / self.weight) as f32, (Self::STEP * self.weight) as f32)
    }

    /// The share that the anchor has in the result of the last iteration.
    pub(super) fn anchor_share(&self) -> f32 {
        1.0 / (self.since_restart as f32 + 1.0)
    }

    /// Counts an iteration, and returns its share.
    pub(super) fn next_anchor_share(&mut self) -> f32 {
        self.since_restart += 1;
        self.total = self.total.saturating_add(1);
        self.anchor_share()
    }

    /// Whether to restart, given the length of the last step and the distance from the anchor.
    pub(super) fn restarts(&mut self, step: Distance, from_anchor: Distance) -> bool {
        let error = |weight: f64| (weight * step.primal + step.dual / weight).sqrt();
        let now = error(self.weight);
        let restart = now <= Self::SUFFICIENT * self.error_at_restart
            || (now <= Self::NECESSARY * self.error_at_restart && now > self.last_error)
            || f64::from(self.since_restart) >= Self::ARTIFICIAL * f64::from(self.total);
        if restart {
            let imbalance = (from_anchor.dual / from_anchor.primal).sqrt() / self.weight;
            if !imbalance.is_nan() {
                let factor = imbalance.powf(Self::SMOOTHING);
                self.weight *= factor.clamp(1.0 / Self::MAX_REBALANCE, Self::MAX_REBALANCE);
                self.weight = self.weight.clamp(1.0 / Self::MAX_WEIGHT, Self::MAX_WEIGHT);
            }
            (self.since_restart, self.error_at_restart) = (0, error(self.weight));
        }
        self.last_error = error(self.weight);
        restart
    }
}

/// The multiplier of a side row under PDHG, in a device's units. Without that row it stays at zero.
/// It has a twin in kernels/rules.cuh.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SideMultiplier {
    pub(super) current: f64,
    anchor: f64,
    /// Where the last step led, before the reflection, and the squared length of that step.
    pub(super) checked: f64,
    last_step: f64,
    /// The one that goes with the best bound.
    pub(super) best: f64,
    capacity: f64,
    step: f64,
    most: f64,
}

impl SideMultiplier {
    /// At `start`, for a row of this `capacity`, with this `step`, and of at `most` zero or infinity.
    pub(super) fn new(start: f64, [capacity, step, most]: [f64; 3]) -> Self {
        Self {
            current: start,
            anchor: start,
            checked: start,
            capacity,
            step,
            most,
            ..Self::default()
        }
    }

    /// The dual step, at a reflected point that has this `activity` in the side row.
    pub(super) fn advance(&mut self, activity: f64, sigma: f32, anchor_share: f32) {
        let (old, length) = (self.current, f64::from(sigma) * self.step);
        self.checked = (old + length * (self.capacity - activity)).min(self.most);
        self.last_step = self.squared(self.checked - old);
        let reflected = 2.0 * self.checked - old;
        self.current = reflected + (self.anchor - reflected) * f64::from(anchor_share);
    }

    fn squared(&self, distance: f64) -> f64 {
        if self.step > 0.0 { distance * distance / self.step } else { 0.0 }
    }

    /// Its terms in the squared step, in the squared distance from the anchor, and in the bound.
    pub(super) fn terms(&self) -> [f64; 3] {
        [self.last_step, self.squared(self.checked - self.anchor), self.checked * self.capacity]
    }

    /// How far an `activity` is from meeting the side row.
    pub(super) fn violation(&self, activity: f64) -> f64 {
        (self.capacity - activity).min(self.most).abs()
    }

    pub(super) fn restart(&mut self) {
        (self.current, self.anchor) = (self.checked, self.checked);
    }
}
