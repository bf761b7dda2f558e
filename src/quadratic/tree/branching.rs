//! Where to split a node.

use crate::certify::quadratic::{Node, Split};
use crate::model::{Col, Problem};

/// A split, and how far the node's fractions are from each of its sides.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) split: Split,
    distances: [f64; 2],
}

/// The mean gain of the bound for each unit of distance.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

/// Pseudocosts.
pub(super) struct Branching {
    /// For each column and side, and over all columns.
    gains: Vec<[Mean; 2]>,
    overall: [Mean; 2],
    /// Whether the pairs mostly pull one way. Then the cost is nearly a function of the number of
    /// columns, and no split gains as much as one on that.
    count_matters: bool,
}

impl Branching {
    /// Nearer than this to a whole number, a fraction says nothing.
    const NEAR: f64 = 0.02;

    pub(super) fn new(problem: &Problem) -> Self {
        let count_matters = problem.quadratic().is_some_and(|d| {
            let pairs = || d.entries().filter(|(i, j, _)| i != j).map(|(_, _, cost)| cost);
            d.is_dense() && pairs().sum::<f64>().abs() > 0.5 * pairs().map(f64::abs).sum::<f64>()
        });
        let gains = vec![[Mean::default(); 2]; problem.column_count()];
        Self { gains, overall: Default::default(), count_matters }
    }

    /// None if no column is free.
    pub(super) fn choose(&self, node: &Node, fractions: &[f64]) -> Option<Choice> {
        let (sum, (fewest, most)) = (fractions.iter().sum::<f64>(), node.free_counts());
        if self.count_matters
            && (Self::NEAR..1.0 - Self::NEAR).contains(&sum.fract())
            && (fewest..most).contains(&(sum as i64))
        {
            let split = Split::Count((node.chosen().count() + sum as usize) as u32);
            return Some(Choice { split, distances: [1.0 - sum.fract(), sum.fract()] });
        }
        let score = |column: Col, x: f64| {
            // Each column starts with one observation of the usual gain.
            let relative_gain = |side: usize| {
                let (own, all) = (self.gains[column][side], self.overall[side]);
                let usual = all.sum / all.count;
                if usual > 0.0 { (own.sum / usual + 1.0) / (own.count + 1.0) } else { 1.0 }
            };
            (1.0 - x) * relative_gain(0) * x * relative_gain(1)
        };
        let scored = node.free().iter().zip(fractions).map(|(&j, &x)| (score(j, x), j, x));
        let (_, column, x) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Choice { split: Split::Column(column.0), distances: [1.0 - x, x] })
    }

    /// Takes note that a `side` of `choice` has raised the bound by `gain`.
    pub(super) fn learn(&mut self, choice: Choice, side: usize, gain: f64) {
        if let Split::Column(column) = choice.split
            && choice.distances[side] > Self::NEAR
        {
            for mean in [&mut self.gains[Col(column)][side], &mut self.overall[side]] {
                mean.sum += gain.max(0.0) / choice.distances[side];
                mean.count += 1.0;
            }
        }
    }
}
