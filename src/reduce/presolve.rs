//! Reductions that keep both the optimum and the LP value, in near-linear time.
//!
//! Multipliers that leave no reduced cost negative in what remains also leave none negative in a
//! removed column, which is why they map back into a certificate for the whole.

use super::lists::{Credit, Lists};
use super::reduction::Reduction;
use crate::model::{Col, Id, Part, Problem, Row, Run};

/// Reduces the feasible cover instance `problem`, unless that would gain too little to pay for a copy.
pub(crate) fn presolve(problem: &Problem, run: &Run) -> Option<Reduction> {
    if !looks_promising(problem) {
        return None;
    }
    let mut state = Presolve::new(problem);
    for step in 1_usize.. {
        if step.is_multiple_of(1 << 12) && run.should_stop() {
            return None;
        }
        if let Some(column) = state.columns.next() {
            state.examine_column(column);
        } else if let Some(row) = state.rows.next() {
            state.examine_row(row);
        } else {
            break;
        }
    }
    let Presolve { rows, columns, forced, .. } = state;
    let (rows, columns): (Vec<_>, Vec<_>) =
        (rows.survivors().collect(), columns.survivors().collect());
    if rows.len() == problem.row_count() && columns.len() == problem.column_count() {
        return None;
    }
    let (forced, payers) = forced.into_iter().unzip();
    Some(Reduction::new(problem, Part::new(problem, rows, columns), forced, payers))
}

/// Whether presolve is worth starting. Two lines share at most one point, so in a point cover it can
/// only start from a line that holds one point or costs more than others. The larger the instance,
/// the more such lines it takes to pay for the time and memory.
fn looks_promising(problem: &Problem) -> bool {
    const LARGE: usize = 100_000;
    const SHARE_IF_LARGE: f64 = 0.1;
    if problem.points().is_none() || !problem.is_unicost() {
        return true;
    }
    let singletons = problem.columns().iter().filter(|(_, points)| points.len() == 1).count();
    singletons
        > if problem.row_count() > LARGE {
            (SHARE_IF_LARGE * problem.nonzero_count() as f64) as usize
        } else {
            0
        }
}

struct Presolve<'a> {
    problem: &'a Problem,
    rows: Lists<'a, Row, Col>,
    columns: Lists<'a, Col, Row>,
    /// A column of each row that was its cheapest at the start.
    cheapest: Vec<Col>,
    row_credit: Credit,
    column_credit: Credit,
    forced: Vec<(Col, Row)>,
}

impl<'a> Presolve<'a> {
    fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            rows: Lists::new(problem.rows()),
            columns: Lists::new(problem.columns()),
            cheapest: Row::range(problem.row_count())
                .map(|row| problem.cheapest_column(row))
                .collect(),
            row_credit: Credit::new(problem),
            column_credit: Credit::new(problem),
            forced: Vec::new(),
        }
    }

    /// Forces a row's last column, or else removes the rows that any cover of this one covers too.
    fn examine_row(&mut self, row: Row) {
        if self.rows.length(row) == 1 {
            let column = self.rows.entries(row, &self.columns).next().expect("it has one");
            self.force(column, row);
        } else if self.row_credit.is_left() {
            let mut work = 0;
            let dominated: Vec<Row> = self.rows.supersets(row, &self.columns, &mut work).collect();
            self.row_credit.charge(work, dominated.len());
            dominated.into_iter().for_each(|other| self.rows.remove(other, &mut self.columns));
        }
    }

    /// Forces a free column, and removes one that others replace at no more cost.
    fn examine_column(&mut self, column: Col) {
        let first_row = self.columns.entries(column, &self.rows).next();
        match first_row {
            Some(row) if self.problem.costs()[column] == 0.0 => self.force(column, row),
            Some(_) if !self.is_dearer_than_its_rows(column) && !self.is_dominated(column) => {}
            _ => self.columns.remove(column, &mut self.rows),
        }
    }

    fn force(&mut self, column: Col, payer: Row) {
        self.forced.push((column, payer));
        self.problem.columns()[column]
            .iter()
            .for_each(|&row| self.rows.remove(row, &mut self.columns));
        self.columns.remove(column, &mut self.rows);
    }

    /// Whether covering each of its rows by that row's cheapest column costs no more.
    fn is_dearer_than_its_rows(&self, column: Col) -> bool {
        let costs = self.problem.costs();
        let mut sum = 0.0;
        self.columns.entries(column, &self.rows).all(|row| {
            let other = self.cheapest[row];
            sum = sum_rounded_up(sum, costs[other]);
            other != column && self.columns.is_alive(other) && sum <= costs[column]
        })
    }

    /// Whether one other column covers all its rows at no more cost.
    fn is_dominated(&mut self, column: Col) -> bool {
        if !self.column_credit.is_left() {
            return false;
        }
        let (costs, mut work) = (self.problem.costs(), 0);
        let found = self
            .columns
            .supersets(column, &self.rows, &mut work)
            .any(|other| costs[other] <= costs[column]);
        self.column_credit.charge(work, found.into());
        found
    }
}

/// The least `f64` that is no less than the sum of the non-negative `a` and `b`.
fn sum_rounded_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // The sum less its larger term is exact.
    if sum - a.max(b) < a.min(b) { sum.next_up() } else { sum }
}
