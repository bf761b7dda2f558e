//! Batches of search tree nodes.

use rand::RngExt;

use super::ensure::{ensure, ensure_close};
use crate::device::Device;
use crate::device::nodes::{Batch, BatchColumn, BatchRow};
use crate::model::{Col, Id, Problem, Result, Run};

/// A full batch with random numbers and fixings, and rows of every sense. Every other sample has
/// a side row.
fn batch(problem: &Problem, nodes: usize) -> Batch<'_> {
    let mut rng = Run::unlimited().rng(0);
    let has_side = problem.row_count().is_multiple_of(2);
    let columns = (problem.columns().iter())
        .map(|(_, rows)| {
            let fixed = rng.random::<u32>() & rng.random::<u32>() & rng.random::<u32>();
            let taken = fixed & rng.random::<u32>();
            let (cost, start) = (rng.random_range(-0.5..1.5), rng.random());
            let weight = if has_side { rng.random_range(-0.2..1.0) } else { 0.0 };
            let step = 1.0 / (rows.len() + 1) as f32;
            BatchColumn { cost, start, step, weight, fixed: [fixed ^ taken, taken] }
        })
        .collect();
    let ranges = [[-0.25, 1e9], [-1e9, 1e9], [-1e9, 0.25]];
    let row = |(row, columns): (crate::model::Row, &[Col])| BatchRow {
        rhs: (1 + row.index() % 2) as f32,
        step: 1.0 / columns.len() as f32,
        range: ranges[row.index() % 3],
    };
    let count = problem.column_count() as f32;
    let side =
        has_side.then(|| BatchRow { rhs: count / 10.0, step: 1.0 / count, range: ranges[2] });
    Batch { problem, nodes, columns, rows: problem.rows().iter().map(row).chain(side).collect() }
}

/// One advance of `node` from `x` and `y`, as the paper has it. Returns its bound.
fn advance(batch: &Batch, node: usize, iterations: u32, x: &mut Vec<f64>, y: &mut Vec<f64>) -> f64 {
    let problem = batch.problem;
    let clamped = |column: Col, x: f64| {
        let [left_out, taken] = batch.columns[column].fixed.map(|bits| f64::from(bits >> node & 1));
        x.clamp(taken, 1.0 - left_out)
    };
    let reduced = |column: Col, y: &[f64]| {
        let BatchColumn { cost, weight, .. } = batch.columns[column];
        f64::from(cost)
            - y.get(problem.row_count()).map_or(0.0, |y| y * f64::from(weight))
            - problem.columns()[column].iter().map(|&row| y[row]).sum::<f64>()
    };
    let anchors = [x.clone(), y.clone()];
    for k in 1..=iterations {
        let next_x: Vec<f64> = (problem.columns().keys())
            .map(|j| clamped(j, x[j] - f64::from(batch.columns[j].step) * reduced(j, y)))
            .collect();
        let reflected = |j: Col| 2.0 * next_x[j] - x[j];
        let weighed =
            problem.columns().keys().map(|j| f64::from(batch.columns[j].weight) * reflected(j));
        let activities =
            problem.rows().iter().map(|(_, row)| row.iter().copied().map(reflected).sum());
        let rows = batch.rows.iter().zip(activities.chain([weighed.sum::<f64>()])).zip(&*y);
        let next_y = rows.map(|((&BatchRow { rhs, step, range: [least, most] }, activity), y)| {
            (y + f64::from(step) * (f64::from(rhs) - activity)).clamp(least.into(), most.into())
        });
        let next = [next_x.clone(), next_y.collect()];
        for ((now, next), anchor) in [&mut *x, &mut *y].into_iter().zip(next).zip(&anchors) {
            let anchor_share = 1.0 / f64::from(k + 1);
            for ((now, next), anchor) in now.iter_mut().zip(next).zip(anchor) {
                let pulled = (1.0 - anchor_share) * (2.0 * next - *now) + anchor_share * anchor;
                *now = if k == iterations { next } else { pulled };
            }
        }
    }
    let gain = |j| reduced(j, y) * clamped(j, f64::from(reduced(j, y) < 0.0));
    let priced = y.iter().zip(&batch.rows).map(|(y, row)| y * f64::from(row.rhs));
    priced.chain(problem.columns().keys().map(gain)).sum()
}

pub(super) fn check(device: &dyn Device, problem: &Problem) -> Result<()> {
    /// The tree has no layout that only a larger instance would reach.
    const LARGEST: usize = 13_000;
    const SMALL: usize = 500;
    const TOLERANCE: f64 = 1e-3;
    if problem.nonzero_count() > LARGEST {
        return Ok(());
    }
    let batch = batch(problem, device.lanes());
    let mut nodes = device.nodes(&batch)?;
    let start: Vec<f64> = batch.columns.iter().map(|column| column.start.into()).collect();
    let mut points = vec![(start, vec![0.0; batch.rows.len()]); batch.nodes];
    // After the first advance all but every fifth node retire, which the others must not notice.
    // On the smallest samples, the last advance is more than a GPU does in one launch.
    let long = if problem.nonzero_count() < SMALL { 500 } else { 1 };
    for (iterations, stride) in [(2, 1), (5, 5), (1, 5), (long, 30)] {
        (0..batch.nodes).filter(|node| node % stride != 0).for_each(|node| nodes.retire(node));
        let bounds = nodes.advance(iterations, &Run::unlimited())?;
        ensure(bounds.len() == batch.nodes, "not every node has a bound")?;
        for (node, (x, y)) in points.iter_mut().enumerate().step_by(stride) {
            let bound = advance(&batch, node, iterations, x, y);
            ensure_close("a node's bound", bounds[node].into(), bound, TOLERANCE)?;
            let found = nodes.point(node)?;
            ensure((found.0.len(), found.1.len()) == (x.len(), y.len()), "a point has gaps")?;
            for (&found, &expected) in found.0.iter().chain(&found.1).zip(x.iter().chain(&*y)) {
                ensure_close("a value of a node's point", found.into(), expected, TOLERANCE)?;
            }
        }
    }
    Ok(())
}
