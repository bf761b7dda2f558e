use rayon::prelude::*;

use crate::model::{Col, Id, Kind, Problem, Row};

/// Brings costs of any magnitude into the range of `f32`.
#[derive(Clone, Copy, Debug)]
pub(in crate::device) struct Scaling {
    /// What 1 on the device is in the instance: a power of two, no less than any row's cheapest column.
    pub(in crate::device) unit: f64,
    /// A first primal weight for PDHG, in the device's units.
    pub(in crate::device) weight: f64,
    /// The least and the greatest multiplier. Each is zero or infinite.
    pub(in crate::device) multipliers: [f32; 2],
    /// The bound of multipliers that are all zero, in the device's units.
    pub(in crate::device) trivial_bound: f64,
}

impl Scaling {
    pub(in crate::device) fn of(problem: &Problem) -> Self {
        let costs = problem.costs();
        let dearest = if problem.is_unicost() {
            costs.first().map_or(0.0, |cost| cost.abs())
        } else if problem.kind() == Kind::Cover {
            let cheapest = |row| costs[problem.cheapest_column(Row::new(row))];
            (0..problem.row_count()).into_par_iter().map(cheapest).reduce(|| 0.0, f64::max)
        } else {
            costs.iter().fold(0.0, |dearest, cost| cost.abs().max(dearest))
        };
        let unit = if dearest > 0.0 { dearest.log2().ceil().max(-1000.0).exp2() } else { 1.0 };
        let (least, most) = problem.kind().multiplier_range().into_inner();
        Self {
            unit,
            weight: first_weight(problem, unit),
            multipliers: [least as f32, most as f32],
            trivial_bound: costs.iter().map(|cost| cost.min(0.0) / unit).sum(),
        }
    }

    /// The cost of `column` on the device. It is capped well above what covering its rows one by
    /// one would cost, which changes neither the LP nor the validity of any bound.
    pub(in crate::device) fn cost(&self, problem: &Problem, column: Col) -> f32 {
        let cap = 2.0 * problem.columns()[column].len().max(1) as f64;
        (problem.costs()[column] / self.unit).min(cap) as f32
    }
}

/// Guesses that each row pays the lowest price per row among its columns, to one of them.
fn first_weight(problem: &Problem, unit: f64) -> f64 {
    /// This many rows are enough.
    const SAMPLE: usize = 4096;
    let price =
        |&column: &Col| problem.costs()[column] / unit / problem.columns()[column].len() as f64;
    let rows = (0..problem.row_count()).step_by(problem.row_count() / SAMPLE + 1);
    let (primal, dual) = rows.fold((0.0, 0.0), |(primal, dual), row| {
        let columns = &problem.rows()[Row::new(row)];
        let multiplier = columns.iter().map(price).reduce(f64::min).unwrap_or(0.0);
        (primal + 1.0, dual + columns.len() as f64 * multiplier * multiplier)
    });
    if dual > 0.0 { (dual / primal).sqrt().max(1e-6) } else { 1.0 }
}
