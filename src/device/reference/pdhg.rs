//! Restarted, reflected Halpern PDHG.

use crate::device::layout::Scaling;
use crate::device::rules::{Distance, RestartRule};
use crate::device::{Ascent, Estimate, Iterate};
use crate::model::{Id, Problem, Result, Run};

/// The primal or the dual variables, and their anchor.
struct Variables {
    current: Vec<f64>,
    anchor: Vec<f64>,
    /// Where the last checked step led, before the reflection.
    checked: Vec<f64>,
    /// The squared lengths of that step, and of the move from the anchor.
    step: f64,
    from_anchor: f64,
}

impl Variables {
    fn at(start: Vec<f64>) -> Self {
        Self {
            current: start.clone(),
            anchor: start.clone(),
            checked: start,
            step: 0.0,
            from_anchor: 0.0,
        }
    }

    /// Moves an item of `length` nonzeros, which one step takes to `new`. Returns the reflection.
    fn go<const CHECKED: bool>(
        &mut self,
        item: usize,
        length: f64,
        new: f64,
        anchor_share: f64,
    ) -> f64 {
        let (old, anchor) = (self.current[item], self.anchor[item]);
        if CHECKED {
            self.checked[item] = new;
            self.step += length * (new - old).powi(2);
            self.from_anchor += length * (new - anchor).powi(2);
        }
        let reflected = 2.0 * new - old;
        self.current[item] = reflected + (anchor - reflected) * anchor_share;
        reflected
    }
}

pub(crate) struct ReferencePdhg<'a> {
    problem: &'a Problem,
    /// The costs and units of the devices, so that all take the same steps.
    costs: Vec<f64>,
    unit: f64,
    rule: RestartRule,
    x: Variables,
    reflected: Vec<f64>,
    y: Variables,
    best: Vec<f64>,
    best_bound: f64,
}

impl<'a> ReferencePdhg<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        let scaling = Scaling::of(problem);
        let columns = problem.columns().keys();
        let Iterate { mut x, mut y, weight } = Iterate::first(problem, &scaling);
        x.resize(problem.column_count(), 0.0);
        y.resize(problem.row_count(), 0.0);
        Self {
            problem,
            costs: columns.map(|column| scaling.cost(problem, column).into()).collect(),
            unit: scaling.unit,
            rule: RestartRule::new(scaling.import_weight(weight)),
            x: Variables::at(x.into_iter().map(f64::from).collect()),
            reflected: vec![0.0; problem.column_count()],
            y: Variables::at(y.into_iter().map(|y| scaling.import(y)).collect()),
            best: vec![0.0; problem.row_count()],
            best_bound: scaling.trivial_bound,
        }
    }

    pub(crate) fn weight(&self) -> f64 {
        self.rule.weight * self.unit
    }

    fn step<const CHECKED: bool>(&mut self) {
        let (least, most) = self.problem.kind().multiplier_range().into_inner();
        let ((tau, sigma), anchor_share) =
            (self.rule.steps(), self.rule.next_anchor_share().into());
        for (column, rows) in self.problem.columns().iter() {
            let sum: f64 = rows.iter().map(|&row| self.y.current[row]).sum();
            let length = rows.len().max(1) as f64;
            let new = self.x.current[column] - f64::from(tau) * (self.costs[column] - sum) / length;
            self.reflected[column] =
                self.x.go::<CHECKED>(column.index(), length, new.clamp(0.0, 1.0), anchor_share);
        }
        for (row, columns) in self.problem.rows().iter() {
            let sum: f64 = columns.iter().map(|&column| self.reflected[column]).sum();
            let length = columns.len().max(1) as f64;
            let new = self.y.current[row] + f64::from(sigma) * (1.0 - sum) / length;
            self.y.go::<CHECKED>(row.index(), length, new.clamp(least, most), anchor_share);
        }
    }

    fn evaluate(&mut self, iterations: u32) -> Estimate {
        let (least, most) = self.problem.kind().multiplier_range().into_inner();
        let (x, y) = (&self.x.checked, &self.y.checked);
        let (mut bound, mut ceiling, mut shortfall) = (y.iter().sum::<f64>(), 0.0, 0.0);
        for (column, rows) in self.problem.columns().iter() {
            bound += (self.costs[column] - rows.iter().map(|&row| y[row]).sum::<f64>()).min(0.0);
            ceiling += self.costs[column] * x[column];
        }
        for (row, columns) in self.problem.rows().iter() {
            let residual = 1.0 - columns.iter().map(|&column| x[column]).sum::<f64>();
            ceiling += (residual.clamp(least, most) * y[row]).abs();
            shortfall += residual.clamp(least, most).abs() / y.len() as f64;
        }
        if bound > self.best_bound {
            self.best_bound = bound;
            self.best.copy_from_slice(y);
        }
        let [bound, ceiling] = [self.best_bound, ceiling].map(|value| value * self.unit);
        Estimate { iterations, bound, ceiling, shortfall }
    }
}

impl Ascent for ReferencePdhg<'_> {
    fn advance(&mut self, iterations: u32, _: &Run) -> Result<Estimate> {
        (1..iterations).for_each(|_| self.step::<false>());
        self.step::<true>();
        let step = Distance { primal: self.x.step, dual: self.y.step };
        let restart = self
            .rule
            .restarts(step, Distance { primal: self.x.from_anchor, dual: self.y.from_anchor });
        for variables in [&mut self.x, &mut self.y] {
            (variables.step, variables.from_anchor) = (0.0, 0.0);
            if restart {
                variables.current.copy_from_slice(&variables.checked);
                variables.anchor.copy_from_slice(&variables.checked);
            }
        }
        Ok(self.evaluate(iterations))
    }

    fn multipliers(&mut self) -> Result<Vec<f64>> {
        Ok(self.best.iter().map(|y| y * self.unit).collect())
    }
}
