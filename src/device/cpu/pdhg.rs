//! Restarted, reflected Halpern PDHG. With `T` one preconditioned PDHG step and `z0` the anchor,
//! iteration `k` since the last restart is `z = (k + 1) / (k + 2) * (2 T(z) - z) + z0 / (k + 2)`.

use fearless_simd::prelude::*;

use super::layout::{Group, Layout, SavedSums};
use super::polish::polish;
use super::resident::Resident;
use super::shards::{copy, zeros};
use super::simd::{Block, Lanes, with_simd};
use crate::device::rules::{Distance, RestartRule};
use crate::device::{Ascent, Estimate, Iterate, Pdhg};
use crate::model::{Result, Run};

/// The primal or the dual variables, and their anchor.
struct Variables {
    /// For the primal ones it is `2 T(x) - x`, which the rows see. The next iteration moves that
    /// towards the anchor, which saves a vector.
    current: Vec<Block>,
    anchor: Vec<Block>,
    /// `T(z)` at the last check. Unlike `current`, it is within its bounds.
    checked: Vec<Block>,
}

impl Variables {
    fn new(start: Vec<Block>) -> Self {
        let mut variables =
            Self { current: zeros(start.len()), anchor: zeros(start.len()), checked: start };
        variables.restart();
        variables
    }

    fn restart(&mut self) {
        copy(&self.checked, &mut self.current);
        copy(&self.checked, &mut self.anchor);
    }
}

pub(super) struct CpuPdhg<'a, L> {
    matrix: &'a Resident<'a, L>,
    rule: RestartRule,
    x: Variables,
    y: Variables,
    y_saved: SavedSums,
    best: Vec<Block>,
    best_bound: f64,
}

/// For a step from `old` to `new`: the reflection, and the terms of the squared lengths of this step
/// and of the move from the `anchor`.
#[inline(always)]
fn reflect<S: Simd>(group: Group<S>, [anchor, old, new]: [Lanes<S>; 3]) -> [Lanes<S>; 3] {
    let (step, from_anchor, metric) =
        (new - old, new - anchor, group.reciprocal.max(f32::MIN_POSITIVE));
    [new + new - old, step * step / metric, from_anchor * from_anchor / metric]
}

impl<'a, L: Layout> CpuPdhg<'a, L> {
    pub(super) fn new(matrix: &'a Resident<'a, L>, start: Option<&Iterate>) -> Self {
        let Some(Iterate { x, y, weight }) = start else {
            return Self::new(matrix, Some(&Iterate::first(matrix.problem, &matrix.scaling)));
        };
        let (mut y, mut y_saved) =
            (Variables::new(matrix.import_multipliers(y)), SavedSums::default());
        with_simd!(matrix.width, simd => matrix.layout.save_sums(simd, &mut y.current, &mut y_saved));
        Self {
            matrix,
            rule: RestartRule::new(matrix.scaling.import_weight(*weight)),
            x: Variables::new(matrix.import_columns(x)),
            y,
            y_saved,
            best: zeros(matrix.layout.row_blocks()),
            best_bound: matrix.scaling.trivial_bound,
        }
    }

    /// One iteration. If `N` is 3 it also keeps `T(z)`, and returns for `x` and `y` the squared step,
    /// the squared distance from the anchor, and the objective. Otherwise `N` is 0.
    fn step<S: Simd, const N: usize>(&mut self, simd: S) -> ([f64; N], [f64; N]) {
        let Resident { layout, costs, scaling, .. } = self.matrix;
        let [least, most] = scaling.multipliers;
        let (costs, x_anchor, y_anchor) = (&costs[..], &self.x.anchor[..], &self.y.anchor[..]);
        let (tau, sigma) = self.rule.steps();
        let (last_share, anchor_share) = (self.rule.anchor_share(), self.rule.next_anchor_share());
        let primal = layout.columns(
            simd,
            &self.y.current,
            &self.y_saved,
            [&mut self.x.current, &mut self.x.checked],
            #[inline(always)]
            move |columns: Group<S>, [x, checked]: [&mut Block; 2]| {
                let (reflected, anchor) =
                    (x.sweep_load(simd), x_anchor[columns.block].sweep_load(simd));
                let old = reflected + (anchor - reflected) * last_share;
                let cost = costs[columns.block].sweep_load(simd);
                let new = (old - (cost - columns.sum) * columns.reciprocal * tau).max(0.0).min(1.0);
                let [reflected, step, from_anchor] = reflect(columns, [anchor, old, new]);
                x.store(reflected);
                if N > 0 {
                    checked.sweep_store(new);
                }
                first([step, from_anchor, cost * new])
            },
        );
        let dual = layout.update_rows(
            simd,
            (&self.x.current, None),
            &mut self.y_saved,
            [&mut self.y.current, &mut self.y.checked],
            #[inline(always)]
            move |rows: Group<S>, [y, checked]: [&mut Block; 2]| {
                let old = y.sweep_load(simd);
                let new = old + (Lanes::splat(simd, 1.0) - rows.sum) * rows.reciprocal * sigma;
                let new = new.max(least).min(most);
                let anchor = y_anchor[rows.block].sweep_load(simd);
                let [reflected, step, from_anchor] = reflect(rows, [anchor, old, new]);
                y.store(reflected + (anchor - reflected) * anchor_share);
                if N > 0 {
                    checked.sweep_store(new);
                }
                first([step, from_anchor, new])
            },
        );
        (primal, dual)
    }

    /// One iteration that also evaluates `T(z)`, and restarts there if the rule says so.
    fn check<S: Simd>(&mut self, simd: S, iterations: u32) -> Estimate {
        let ([x_step, x_from_anchor, cost], [y_step, y_from_anchor, y_sum]) = self.step(simd);
        let Resident { layout, scaling, problem, .. } = self.matrix;
        let ([least, most], mut saved) = (scaling.multipliers, SavedSums::default());
        layout.save_sums(simd, &mut self.y.checked, &mut saved);
        let y = self.y.checked.as_slice();
        let gain = self.matrix.gain(simd, y, &saved);
        let [penalty, shortfall] = layout.measure_rows(
            simd,
            &self.x.checked,
            None,
            #[inline(always)]
            move |rows| {
                let violation = rows.residual().max(least).min(most);
                [(violation * y[rows.block].sweep_load(simd)).abs(), violation.abs()]
            },
        );
        if y_sum + gain > self.best_bound {
            self.best_bound = y_sum + gain;
            copy(y, &mut self.best);
        }
        let step = Distance { primal: x_step, dual: y_step };
        if self.rule.restarts(step, Distance { primal: x_from_anchor, dual: y_from_anchor }) {
            self.x.restart();
            self.y.restart();
            self.y_saved = saved;
        }
        Estimate {
            iterations,
            bound: self.best_bound * scaling.unit,
            ceiling: (cost + penalty) * scaling.unit,
            shortfall: shortfall / problem.row_count().max(1) as f64,
        }
    }
}

/// The first `N` terms. The compiler drops the work on the others.
#[inline(always)]
fn first<S: Simd, const N: usize>(terms: [Lanes<S>; 3]) -> [Lanes<S>; N] {
    *terms.first_chunk().expect("N is at most 3")
}

impl<L: Layout> Ascent for CpuPdhg<'_, L> {
    fn advance(&mut self, iterations: u32, run: &Run) -> Result<Estimate> {
        with_simd!(self.matrix.width, simd => {
            let mut done = 1;
            while done < iterations && !run.should_stop() {
                self.step::<_, 0>(simd);
                done += 1;
            }
            Ok(self.check(simd, done))
        })
    }

    fn multipliers(&mut self) -> Result<Vec<f64>> {
        Ok(self.matrix.export_multipliers(&self.best))
    }
}

impl<L: Layout> Pdhg for CpuPdhg<'_, L> {
    fn primal(&mut self) -> Result<Iterate> {
        let weight = self.rule.weight * self.matrix.scaling.unit;
        Ok(Iterate { x: self.matrix.export_columns(&self.x.checked), y: Vec::new(), weight })
    }

    fn dual(&mut self) -> Result<Vec<f64>> {
        Ok(self.matrix.export_multipliers(&self.y.checked))
    }

    fn polished(self: Box<Self>) -> Result<(Vec<f64>, f64)> {
        let Self { matrix, mut best, x: Variables { current: mut terms, .. }, .. } = { *self };
        let bound = with_simd!(matrix.width, simd => polish(simd, matrix, &mut best, &mut terms));
        Ok((matrix.export_multipliers(&best), bound * matrix.scaling.unit))
    }
}
