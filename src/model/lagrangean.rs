//! Multipliers, reduced costs and the Lagrangean bound, in floating point.

use rayon::prelude::*;

use super::{Col, Demand, Id, Problem, Quadratic, Row, Sense, SideRow};

impl Problem {
    /// There is a multiplier for each row, and then one for any side row.
    pub(crate) fn multiplier_count(&self) -> usize {
        self.row_count() + usize::from(self.side().is_some())
    }

    /// The sense and the right side that go with the multiplier at this `index`.
    #[inline]
    pub(crate) fn constraint(&self, index: usize) -> (Sense, f64) {
        match self.side() {
            Some(side) if index == self.row_count() => (side.sense(), side.capacity as f64),
            _ => {
                let Demand { sense, count } = self.demand(Row::new(index));
                (sense, count.into())
            }
        }
    }

    /// The finite multiplier at this `index` that is valid and nearest to `y`.
    #[inline]
    pub(crate) fn valid_multiplier(&self, index: usize, y: f64) -> f64 {
        let (least, most) = self.constraint(index).0.multiplier_range().into_inner();
        if y.is_finite() { y.clamp(least, most) } else { 0.0 }
    }

    /// The cost of `column` less the multipliers of its rows, in floating point.
    #[inline]
    pub(crate) fn reduced_cost(&self, column: Col, multipliers: &[f64]) -> f64 {
        self.costs()[column] - self.paid_for(column, multipliers)
    }

    /// What those multipliers add up to, with that of any side row times its weight there.
    #[inline]
    pub(crate) fn paid_for(&self, column: Col, multipliers: &[f64]) -> f64 {
        let paid = self.columns()[column].iter().map(|&row| multipliers[row]).sum::<f64>();
        let weighed = |side: &SideRow| multipliers[self.row_count()] * side.weights[column] as f64;
        paid + self.side().map_or(0.0, weighed)
    }

    pub(crate) fn reduced_costs(&self, multipliers: &[f64]) -> Vec<f64> {
        let columns =
            (0..self.column_count()).into_par_iter().with_min_len(self.columns_per_task());
        columns.map(|column| self.reduced_cost(Col::new(column), multipliers)).collect()
    }

    /// The Lagrangean bound of `multipliers`, in floating point. It counts each negative quadratic cost.
    pub(crate) fn lagrangean(&self, multipliers: &[f64]) -> f64 {
        let (columns, task) = (self.column_count(), self.columns_per_task());
        let gain = |column| self.reduced_cost(Col::new(column), multipliers).min(0.0);
        let tasks = (0..columns.div_ceil(task)).into_par_iter();
        let gains: Vec<f64> = tasks
            .map(|index| (index * task..columns.min((index + 1) * task)).map(gain).sum())
            .collect();
        let pairs =
            self.quadratic().into_iter().flat_map(Quadratic::values).map(|value| value.min(0.0));
        gains.into_iter().chain(pairs).fold(self.priced_sides(multipliers), |sum, term| sum + term)
    }

    /// The sum of the right sides, each times its multiplier.
    pub(crate) fn priced_sides(&self, multipliers: &[f64]) -> f64 {
        if self.general().is_none() {
            return multipliers.chunks(1024).map(|chunk| chunk.iter().sum::<f64>()).sum();
        }
        multipliers.iter().enumerate().map(|(index, y)| y * self.constraint(index).1).sum()
    }

    /// How many columns are worth a thread's while.
    fn columns_per_task(&self) -> usize {
        (self.column_count() / (1 + self.nonzero_count() / (1 << 15))).max(1)
    }
}
