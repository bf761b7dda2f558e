//! The LPs of some children of a node, side by side on the device.

use super::setup::Setup;
use super::subproblem::{Fixing, LpPoint, Subproblem};
use crate::device::ScaledSide;
use crate::device::nodes::{Batch, BatchColumn, BatchRow, Nodes};
use crate::model::{Col, Problem, Result};

/// A batch, and how to read its results.
pub(super) struct NodeBatch<'a> {
    batch: Batch<'a>,
    start: &'a LpPoint,
    /// The cost that the device counts as 1.
    unit: f64,
    /// The same for the multiplier of a side row.
    side_unit: f64,
    /// What the device leaves out of a bound.
    base: f64,
    /// Whether multipliers are to be short in decimal, since a proof will list them.
    is_printed: bool,
}

/// About what it costs to cover a row.
fn unit(problem: &Problem, point: &LpPoint) -> f64 {
    let dual = capped_sum(&point.y[..problem.row_count()]);
    let costs = problem.costs().iter().map(|cost| cost.abs());
    let primal: f64 = costs.clone().zip(&point.x).map(|(cost, &x)| cost * f64::from(x)).sum();
    let mean = if dual > 0.0 { dual } else { primal } / problem.row_count().max(1) as f64;
    if mean > 0.0 { mean } else { costs.filter(|&cost| cost > 0.0).reduce(f64::min).unwrap_or(1.0) }
}

/// The sum of the sizes of `y`, in which a few huge ones count for little.
fn capped_sum(y: &[f64]) -> f64 {
    const CAP: f64 = 100.0;
    let mut sizes: Vec<f64> = y.iter().map(|y| y.abs()).filter(|&size| size > 0.0).collect();
    let Some(last) = sizes.len().checked_sub(1) else { return 0.0 };
    let upper_decile = *sizes.select_nth_unstable_by(last * 9 / 10, f64::total_cmp).1;
    y.iter().map(|y| y.abs().min(CAP * upper_decile)).sum()
}

impl<'a> NodeBatch<'a> {
    /// A batch without nodes, which will start from `start` with its `reduced` costs.
    ///
    /// Any positive weights on the columns give steps that converge: its weight over its length for
    /// a column, and one over the weights of its columns for a row. With little weight on the many
    /// columns that will stay at zero, they no longer slow the rows down.
    pub(super) fn new(
        setup: Setup,
        sub: &'a Subproblem,
        start: &'a LpPoint,
        reduced: &[f64],
    ) -> Self {
        /// How far multipliers move, in units, next to fractions.
        const BALANCE: f32 = 0.7;
        /// Beyond this many units, a cost is as good as infinite.
        const HUGE: f64 = 1e9;
        let problem = &*sub.problem;
        let unit = unit(problem, start);
        let scaled = |value: f64| (value / unit).clamp(-HUGE, HUGE) as f32;
        let weights: Vec<f32> = (start.x.iter().zip(reduced))
            .map(|(&x, &cost)| (x + 1.0 / (1.0 + scaled(cost).abs())) / BALANCE)
            .collect();
        let side = ScaledSide::of(problem);
        let columns = problem.columns().keys().map(|column| BatchColumn {
            cost: scaled(reduced[column]),
            start: start.x[column],
            step: weights[column] / side.length(problem, column),
            weight: side.weight(column),
            fixed: [0; 2],
        });
        let range = |index: usize, scale: f64| {
            let ends = problem.constraint(index).0.multiplier_range().into_inner();
            <[f64; 2]>::from(ends).map(|end| scaled((end - start.y[index]) / scale))
        };
        let rows = problem.rows().iter().map(|(row, columns)| BatchRow {
            rhs: problem.demand(row).count as f32,
            step: 1.0 / columns.iter().map(|&column| weights[column]).sum::<f32>(),
            range: range(row.0 as usize, 1.0),
        });
        let weighed = |column: Col| weights[column] * side.weight(column).abs();
        let side_row = problem.side().map(|_| BatchRow {
            rhs: side.capacity as f32,
            step: 1.0 / problem.columns().keys().map(weighed).sum::<f32>().max(1e-9),
            range: range(problem.row_count(), side.scale),
        });
        let (columns, rows) = (columns.collect(), rows.chain(side_row).collect());
        let (batch, side_unit) = (Batch { problem, nodes: 0, columns, rows }, unit * side.scale);
        let base = sub.paid.sum + problem.priced_sides(&start.y);
        Self { batch, start, unit, side_unit, base, is_printed: setup.keeps_proof }
    }

    /// Adds a node, and returns its lane.
    pub(super) fn push(&mut self, fixings: &[Fixing]) -> usize {
        for &(column, chosen) in fixings {
            self.batch.columns[column].fixed[usize::from(chosen)] |= 1 << self.batch.nodes;
        }
        self.batch.nodes += 1;
        self.batch.nodes - 1
    }

    pub(super) fn load(&'a self, setup: Setup<'a>) -> Result<Box<dyn Nodes + 'a>> {
        setup.device.nodes(&self.batch)
    }

    /// Runs `iterations`, and returns the device's estimate of each node's bound.
    pub(super) fn advance(
        &self,
        setup: Setup,
        nodes: &mut dyn Nodes,
        iterations: u32,
    ) -> Result<Vec<f64>> {
        setup.run.count_iterations(iterations);
        let bounds = nodes.advance(iterations, setup.run)?;
        Ok(bounds.into_iter().map(|bound| self.base + f64::from(bound) * self.unit).collect())
    }

    /// Where `lane` has got to. Whatever the device did, the multipliers are valid.
    pub(super) fn point(&self, nodes: &mut dyn Nodes, lane: usize) -> Result<LpPoint> {
        const DIGITS: i32 = 7;
        let (x, shifts) = nodes.point(lane)?;
        let problem = self.batch.problem;
        let scale = 10_f64.powi((DIGITS - self.unit.log10().ceil() as i32).clamp(0, 300));
        let y = self.start.y.iter().zip(shifts).enumerate().map(|(index, (&y, shift))| {
            let is_side = index == problem.row_count();
            let y = y + f64::from(shift) * if is_side { self.side_unit } else { self.unit };
            let y = if self.is_printed && !is_side { (y * scale).round() / scale } else { y };
            problem.valid_multiplier(index, y)
        });
        Ok(LpPoint { x, y: y.collect() })
    }
}
