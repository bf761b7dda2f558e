//! A loaded matrix, and the methods that run on it.

use super::iterate::Iterate;
use super::rules::Schedule;
use crate::model::{Col, Error, Result, Run};

/// An instance that is resident on a device.
pub(crate) trait Matrix {
    fn subgradient(&self, start: &[f64], schedule: Schedule) -> Result<Box<dyn Ascent + '_>>;

    /// Restarted Halpern PDHG from `start`, or from zero.
    fn pdhg(&self, start: Option<&Iterate>) -> Result<Box<dyn Pdhg + '_>>;

    fn rounding(&self, start: &[f64]) -> Result<Box<dyn Rounding + '_>>;

    fn max_sum(&self) -> Result<Box<dyn MaxSum + '_>>;
}

/// A method that improves Lagrange multipliers.
pub(crate) trait Ascent {
    /// Runs `iterations` more, at least one. A slow device returns sooner if `run` must stop.
    fn advance(&mut self, iterations: u32, run: &Run) -> Result<Estimate>;

    /// The multipliers of the best bound so far.
    fn multipliers(&mut self) -> Result<Vec<f64>>;
}

/// PDHG evaluates its bound, and may restart, on the last iteration of each [`Ascent::advance`].
pub(crate) trait Pdhg: Ascent {
    /// The point at which the last advance ended.
    fn iterate(&mut self) -> Result<Iterate>;
}

/// Iterative Lagrangean rounding, on the rows that are still uncovered.
pub(crate) trait Rounding {
    /// Runs subgradient iterations from the last best multipliers. Then fixes the columns that the
    /// best of them select, or else those of least reduced cost, and retires the rows they cover.
    /// Returns how many rows are left.
    fn round(&mut self, iterations: u32, schedule: Schedule, run: &Run) -> Result<usize>;

    fn fixed_columns(&mut self) -> Result<Vec<Col>>;
}

/// Max-sum message passing with reinforcement. One iteration is, for each row `i` and column `j`,
///
/// ```text
/// u[i][j] = damping * u[i][j] + (1 - damping) * clamp(min over k != j of (u[i][k] - h[k]), 0, MAX_BELIEF)
/// h[j]    = clamp(sum over i of u[i][j] - cost[j] + reinforcement * h[j], -MAX_BELIEF, MAX_BELIEF)
/// ```
///
/// Repeated points of a dense grid count as one row.
pub(crate) trait MaxSum {
    /// Sets the messages to zero and each belief to minus its cost. Costs should be near 1.
    fn restart(&mut self, costs: &[f32], damping: f32) -> Result<()>;

    fn advance(&mut self, iterations: u32, reinforcement: f32, run: &Run) -> Result<()>;

    /// For each column, how much better a cover is believed to be with it than without.
    fn beliefs(&mut self) -> Result<Vec<f32>>;
}

/// What a linear program's matrix answers when it is asked for max-sum.
pub(super) fn max_sum_unsupported() -> Error {
    Error::Device("max-sum needs a matrix of zeros and ones".into())
}

/// The limit on max-sum's messages and beliefs.
pub(super) const MAX_BELIEF: f32 = 20.0;

/// A device's own view of how far an ascent has come. None of it is proven.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    /// How many iterations the advance ran.
    pub(crate) iterations: u32,
    /// The best Lagrangean bound so far.
    pub(crate) bound: f64,
    /// The cost of the fractional cover, plus each row's shortfall priced at its multiplier. With
    /// optimal multipliers this is at least the LP's value. Infinite without a fractional cover.
    pub(crate) ceiling: f64,
    /// The mean over the rows of the fractional cover's violation.
    pub(crate) shortfall: f64,
}

impl Estimate {
    /// The estimate of a method that has no fractional cover.
    pub(super) fn of_bound(iterations: u32, bound: f64) -> Self {
        Self { iterations, bound, ceiling: f64::INFINITY, shortfall: 1.0 }
    }
}
