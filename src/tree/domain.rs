//! Fixings on a subproblem: what follows from them, and the bound that multipliers give them.

use super::subproblem::{Fixing, Subproblem};
use crate::model::{Col, Kind, Part, Problem, Row};

pub(super) struct Domain<'a> {
    sub: &'a Subproblem<'a>,
    problem: &'a Problem,
    values: Vec<Option<bool>>,
    /// For each row, how many of its columns are free and how many are chosen.
    free: Vec<u32>,
    covered: Vec<u32>,
    fixings: Vec<Fixing>,
}

/// A Lagrangean bound, and what it says of each column. Each number is safe against rounding.
pub(super) struct Prices {
    /// No more than the bound.
    pub(super) bound: f64,
    /// The reduced cost of each free column, no farther from zero than the true one.
    pub(super) reduced: Vec<f64>,
}

impl Prices {
    /// The fixings that every solution within `cutoff` has.
    pub(super) fn fixings(&self, cutoff: f64) -> Vec<Fixing> {
        let columns = (0..).map(Col).zip(&self.reduced);
        (columns.filter(|&(_, &cost)| self.bound + cost.abs() > cutoff))
            .map(|(column, &cost)| (column, cost < 0.0))
            .collect()
    }
}

impl<'a> Domain<'a> {
    /// Nothing fixed, and nothing yet concluded.
    pub(super) fn new(sub: &'a Subproblem<'a>) -> Self {
        let problem = &*sub.problem;
        Self {
            sub,
            problem,
            values: vec![None; problem.column_count()],
            free: problem.rows().iter().map(|(_, columns)| columns.len() as u32).collect(),
            covered: vec![0; problem.row_count()],
            fixings: Vec::new(),
        }
    }

    /// The state after `fixings` and all that rows of one column force, unless that has no solution.
    pub(super) fn after(sub: &'a Subproblem<'a>, fixings: &[Fixing]) -> Option<Self> {
        let mut domain = Self::new(sub);
        let holds = sub.problem.rows().keys().all(|row| domain.examine(row))
            && domain.propagate(0)
            && domain.assume(fixings);
        holds.then_some(domain)
    }

    /// All that is fixed, in order.
    pub(super) fn fixings(&self) -> &[Fixing] {
        &self.fixings
    }

    /// Fixes columns and all that follows row by row. False if no solution is left.
    pub(super) fn assume(&mut self, fixings: &[Fixing]) -> bool {
        let first = self.fixings.len();
        for &(column, chosen) in fixings {
            match self.values[column] {
                None => self.fix(column, chosen),
                Some(value) if value == chosen => {}
                Some(_) => return false,
            }
        }
        self.propagate(first)
    }

    fn fix(&mut self, column: Col, chosen: bool) {
        self.values[column] = Some(chosen);
        self.fixings.push((column, chosen));
        for &row in &self.problem.columns()[column] {
            self.free[row] -= 1;
            self.covered[row] += u32::from(chosen);
        }
    }

    fn propagate(&mut self, mut next: usize) -> bool {
        while let Some(&(column, _)) = self.fixings.get(next) {
            if !self.problem.columns()[column].iter().all(|&row| self.examine(row)) {
                return false;
            }
            next += 1;
        }
        true
    }

    #[inline]
    fn examine(&mut self, row: Row) -> bool {
        let kind = self.problem.kind();
        let chosen = match (self.free[row], self.covered[row]) {
            (0, 0) => return kind == Kind::Packing,
            (_, 2..) => return kind == Kind::Cover,
            (1, 0) if kind != Kind::Packing => true,
            (1.., 1) if kind != Kind::Cover => false,
            _ => return true,
        };
        for &column in &self.problem.rows()[row] {
            if self.values[column].is_none() {
                self.fix(column, chosen);
            }
        }
        true
    }

    /// Frees every column again.
    pub(super) fn clear(&mut self) {
        for (column, chosen) in self.fixings.drain(..) {
            self.values[column] = None;
            for &row in &self.problem.columns()[column] {
                self.free[row] += 1;
                self.covered[row] -= u32::from(chosen);
            }
        }
    }

    /// Whether `row` still constrains the free columns.
    fn is_live(&self, row: Row) -> bool {
        self.covered[row] == 0 && self.free[row] > 1
    }

    /// Prices the free columns. The multipliers of rows that no longer count become zero.
    ///
    /// A sum of `n` floats is off by less than `n * EPSILON / 2` times the sum of their sizes. Every
    /// sum here is moved to its safe side by twice that.
    pub(super) fn price(&self, y: &mut [f64]) -> Prices {
        let (mut bound, mut size, mut largest) = (self.sub.paid, self.sub.paid.abs(), 0.0_f64);
        for (row, y) in self.problem.rows().keys().zip(y.iter_mut()) {
            *y = if self.is_live(row) { *y } else { 0.0 };
            (bound, size, largest) = (bound + *y, size + y.abs(), largest.max(y.abs()));
        }
        let mut reduced = vec![0.0; self.values.len()];
        for ((column, rows), &cost) in self.problem.columns().iter().zip(self.problem.costs()) {
            let term = match self.values[column] {
                Some(false) => continue,
                Some(true) => cost,
                None => {
                    let value = rows.iter().fold(cost, |left, &row| left - y[row]);
                    let length = rows.len() as f64;
                    let error = (length + 2.0) * f64::EPSILON * (cost.abs() + length * largest);
                    reduced[column] = (value.abs() - error).max(0.0).copysign(value);
                    (value - error).min(0.0)
                }
            };
            (bound, size) = (bound + term, size + term.abs());
        }
        let terms = self.sub.path.len() + y.len() + self.values.len() + 2;
        Prices { bound: bound - terms as f64 * f64::EPSILON * size, reduced }
    }

    /// The live rows and free columns, and the fixings that lead there.
    pub(super) fn rest(&self) -> (Part, Vec<Fixing>) {
        let rows = self.problem.rows().keys().filter(|&row| self.is_live(row)).collect();
        let free = || self.problem.columns().keys().filter(|&column| self.values[column].is_none());
        let mut fixings = self.fixings.clone();
        if self.problem.kind() == Kind::Packing {
            let rivals = |column| self.problem.columns()[column].iter().any(|&r| self.is_live(r));
            fixings.extend(free().filter(|&column| !rivals(column)).map(|column| (column, true)));
        }
        (Part::new(self.problem, rows, free()), fixings)
    }
}
