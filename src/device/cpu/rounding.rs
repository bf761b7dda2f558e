//! Iterative Lagrangean rounding. Each round lays the uncovered rows out afresh, which costs a few
//! iterations and makes the rest cheaper.

use crate::device::{Device, Matrix, Rounding, Schedule};
use crate::model::{Col, Part, Problem, Result, Run};

pub(super) struct CpuRounding<'a> {
    device: &'a dyn Device,
    whole: &'a Problem,
    matrix: &'a dyn Matrix,
    /// What is left after the first round, with its columns named as in the whole.
    residual: Option<Part>,
    multipliers: Vec<f64>,
    fixed: Vec<Col>,
}

impl<'a> CpuRounding<'a> {
    pub(super) fn new(
        device: &'a dyn Device,
        whole: &'a Problem,
        matrix: &'a dyn Matrix,
        start: &[f64],
    ) -> Self {
        Self {
            device,
            whole,
            matrix,
            residual: None,
            multipliers: start.to_vec(),
            fixed: Vec::new(),
        }
    }
}

impl Rounding for CpuRounding<'_> {
    fn round(&mut self, iterations: u32, schedule: Schedule, run: &Run) -> Result<usize> {
        let ascend = |matrix: &dyn Matrix| {
            let mut ascent = matrix.subgradient(&self.multipliers, schedule)?;
            ascent.advance(iterations, run)?;
            ascent.multipliers()
        };
        let (problem, best) = match &self.residual {
            None => (self.whole, ascend(self.matrix)?),
            Some(part) => (&part.problem, ascend(&*self.device.load(&part.problem)?)?),
        };
        let useful = problem.columns().iter().filter(|(_, rows)| !rows.is_empty());
        let reduced: Vec<_> =
            useful.map(|(column, _)| (column, problem.reduced_cost(column, &best))).collect();
        let threshold =
            reduced.iter().map(|&(_, cost)| cost).fold(f64::INFINITY, f64::min).max(0.0);

        let in_whole =
            |column: Col| self.residual.as_ref().map_or(column, |part| part.columns[column]);
        let mut covered = vec![false; problem.row_count()];
        for &(column, _) in reduced.iter().filter(|&&(_, cost)| cost <= threshold) {
            self.fixed.push(in_whole(column));
            problem.columns()[column].iter().for_each(|&row| covered[row] = true);
        }
        let uncovered = problem.rows().keys().filter(|&row| !covered[row]).collect();
        let mut residual = Part::new(problem, uncovered, problem.columns().keys());
        residual.columns.iter_mut().for_each(|column| *column = in_whole(*column));
        self.multipliers = residual.rows.iter().map(|&row| best[row]).collect();
        Ok(self.residual.insert(residual).rows.len())
    }

    fn fixed_columns(&mut self) -> Result<Vec<Col>> {
        Ok(self.fixed.clone())
    }
}
