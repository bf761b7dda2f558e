//! Checks of the methods that find covers.

use std::collections::HashSet;

use rand::RngExt;

use super::ensure::{ensure, ensure_close};
use crate::device::matrix::MAX_BELIEF;
use crate::device::{Device, Schedule};
use crate::model::{Col, Problem, Result, Run};

/// It fixes just the columns that it should, and ends in a cover.
pub(super) fn rounding(device: &dyn Device, problem: &Problem) -> Result<()> {
    let (run, matrix) = (Run::unlimited(), device.load(problem)?);
    let schedule = |left| Schedule { target: 20.0 * left as f64, step_factor: 0.1, patience: 2 };

    // One iteration leaves the best multipliers as they were, and sums of these are exact.
    let mut rng = run.rng(0);
    let mut y: Vec<f64> =
        problem.rows().keys().map(|_| f64::from(rng.random_range(0..8)) / 64.0).collect();
    let mut rounding = matrix.rounding(&y)?;
    let (mut expected, mut covered) = (Vec::new(), vec![false; problem.row_count()]);
    let mut left = problem.row_count();
    for _ in 0..3 {
        if left > 0 {
            left = rounding.round(1, schedule(left), &run)?;
            expected.extend(plain_round(problem, &mut y, &mut covered));
        }
    }
    let mut fixed = rounding.fixed_columns()?;
    fixed.sort_unstable();
    expected.sort_unstable();
    ensure(fixed == expected, "it fixes other columns than those of least reduced cost")?;

    while left > 0 {
        let now = rounding.round(10, schedule(left), &run)?;
        ensure(now < left, "a round covers no row")?;
        left = now;
    }
    for column in rounding.fixed_columns()? {
        problem.columns()[column].iter().for_each(|&row| covered[row] = true);
    }
    ensure(!covered.contains(&false), "a row is left uncovered")
}

/// The columns that a round fixes at `y`. Their rows become `covered`, and lose their multipliers.
fn plain_round(problem: &Problem, y: &mut [f64], covered: &mut [bool]) -> Vec<Col> {
    let useful = problem.columns().iter().filter(|(_, rows)| rows.iter().any(|&row| !covered[row]));
    let mut priced: Vec<_> =
        useful.map(|(column, _)| (column, problem.reduced_cost(column, y).max(0.0))).collect();
    let least = priced.iter().fold(f64::INFINITY, |least, &(_, price)| least.min(price));
    priced.retain(|&(_, price)| price == least);
    for &row in priced.iter().flat_map(|&(column, _)| &problem.columns()[column]) {
        (covered[row], y[row]) = (true, 0.0);
    }
    priced.into_iter().map(|(column, _)| column).collect()
}

/// It follows its formula, also after a restart and as the reinforcement changes.
pub(super) fn max_sum(device: &dyn Device, problem: &Problem) -> Result<()> {
    const DAMPING: f32 = 0.4;
    let run = Run::unlimited();
    let mut rng = run.rng(0);
    let costs: Vec<f32> = problem.costs().iter().map(|_| 0.5 + rng.random::<f32>()).collect();
    let matrix = device.load(problem)?;
    let mut max_sum = matrix.max_sum()?;
    max_sum.restart(&vec![1.0; costs.len()], 0.5)?;
    max_sum.advance(1, 0.0, &run)?;
    max_sum.restart(&costs, DAMPING)?;
    max_sum.advance(2, 0.05, &run)?;
    max_sum.advance(2, 0.1, &run)?;

    let (limit, damping) = (f64::from(MAX_BELIEF), f64::from(DAMPING));
    let mut beliefs: Vec<f64> = costs.iter().map(|&cost| -f64::from(cost)).collect();
    let mut messages = vec![0.0; problem.nonzero_count()];
    for reinforcement in [0.05, 0.05, 0.1, 0.1] {
        let mut next: Vec<f64> =
            beliefs.iter().zip(&costs).map(|(h, &c)| reinforcement * h - f64::from(c)).collect();
        let mut points = HashSet::new();
        for (row, columns) in problem.rows().iter() {
            // The sample with repeated points is dense.
            if problem.points().is_some() && !points.insert(columns) {
                continue;
            }
            let messages = &mut messages[problem.rows().span(row)];
            let prices: Vec<f64> =
                messages.iter().zip(columns).map(|(u, &column)| u - beliefs[column]).collect();
            for (j, message) in messages.iter_mut().enumerate() {
                let others = prices[..j].iter().chain(&prices[j + 1..]).copied();
                let offer = others.fold(limit, f64::min).max(0.0);
                *message = damping * *message + (1.0 - damping) * offer;
                next[columns[j]] += *message;
            }
        }
        beliefs = next.into_iter().map(|belief| belief.clamp(-limit, limit)).collect();
    }
    let mut pairs = max_sum.beliefs()?.into_iter().zip(beliefs);
    pairs.try_for_each(|(found, expected)| ensure_close("a belief", found.into(), expected, 2e-3))
}
