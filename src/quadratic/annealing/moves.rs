//! Flips a column, and repairs the rows around it.
//!
//! A cover stays a cover and a packing a packing. A partition is held as a packing that pays a penalty
//! for each uncovered row. Nothing is dropped for being redundant, only for costing more than nothing.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::assignment::Assignment;
use crate::model::{Col, Id, Kind, Problem, Rng, Row};

pub(super) struct Mover<'a> {
    problem: &'a Problem,
    pub(super) assignment: Assignment<'a>,
    pub(super) rng: Rng,
    /// What each row of a partition costs while it is uncovered. Zero for the other kinds.
    penalties: Vec<f64>,
    first_penalty: f64,
    /// The flips of this move.
    pub(super) trail: Vec<Col>,
    /// The cost before this move, and how the move has changed the penalties that are due.
    cost_before: f64,
    penalty_change: f64,
    /// The chosen columns that this move may have made redundant.
    suspects: Vec<Col>,
}

impl<'a> Mover<'a> {
    /// Of a longer row, only so many columns are looked at.
    const CANDIDATES: usize = 48;

    /// A `penalty` should be about what covering a row costs.
    pub(super) fn new(
        problem: &'a Problem,
        assignment: Assignment<'a>,
        penalty: f64,
        rng: Rng,
    ) -> Self {
        let first_penalty = if problem.kind() == Kind::Partition { penalty } else { 0.0 };
        Self {
            problem,
            assignment,
            rng,
            penalties: vec![first_penalty; problem.row_count()],
            first_penalty,
            trail: Vec::new(),
            cost_before: 0.0,
            penalty_change: 0.0,
            suspects: Vec::new(),
        }
    }

    /// Makes a random move, and returns what it costs.
    pub(super) fn propose(&mut self) -> f64 {
        self.begin();
        let column = self.pick();
        if self.assignment.chosen.contains(column) {
            self.flip(column);
        } else {
            self.insert(column);
        }
        self.repair(column);
        self.assignment.cost - self.cost_before + self.penalty_change
    }

    /// Covers `row` as a move would, if it is uncovered.
    pub(super) fn fill(&mut self, row: Row) {
        self.begin();
        self.cover(row, None);
    }

    pub(super) fn undo(&mut self) {
        self.trail.drain(..).rev().for_each(|column| self.assignment.flip(column));
        self.assignment.cost = self.cost_before;
    }

    /// Lowers all penalties, so that a partition does not freeze.
    pub(super) fn decay_penalties(&mut self) {
        const DECAY: f64 = 0.9;
        let least = self.first_penalty / 16.0;
        self.penalties.iter_mut().for_each(|penalty| *penalty = least.max(*penalty * DECAY));
    }

    fn begin(&mut self) {
        self.trail.clear();
        self.suspects.clear();
        (self.cost_before, self.penalty_change) = (self.assignment.cost, 0.0);
        self.assignment.work += 16;
    }

    fn pick(&mut self) -> Col {
        const SHARE_OF_DROPS: f64 = 0.35;
        const PENALTY_GROWTH: f64 = 1.01;
        const MAX_PENALTY: f64 = 1e9;
        if !self.assignment.is_feasible() && self.rng.random_bool(0.5) {
            let row =
                *self.assignment.uncovered.items().choose(&mut self.rng).expect("there is one");
            let penalty = self.penalties[row] * PENALTY_GROWTH;
            self.penalties[row] = penalty.min(MAX_PENALTY * self.first_penalty);
            return *self.problem.rows()[row].choose(&mut self.rng).expect("no row is uncoverable");
        }
        match self.assignment.chosen.items().choose(&mut self.rng) {
            Some(&column) if self.rng.random_bool(SHARE_OF_DROPS) => column,
            _ => Col::new(self.rng.random_range(0..self.problem.column_count())),
        }
    }

    fn flip(&mut self, column: Col) {
        if self.first_penalty > 0.0 {
            let penalties: f64 =
                self.problem.columns()[column].iter().map(|&row| self.penalties[row]).sum();
            self.penalty_change +=
                if self.assignment.chosen.contains(column) { penalties } else { -penalties };
        }
        self.assignment.flip(column);
        self.trail.push(column);
    }

    /// Adds `column`, after any columns that it excludes have left.
    fn insert(&mut self, column: Col) {
        let problem = self.problem;
        for &row in &problem.columns()[column] {
            match self.assignment.owner(row) {
                Some(owner) if problem.kind() == Kind::Cover => self.suspects.push(owner),
                Some(owner) => self.flip(owner),
                None => {}
            }
        }
        self.flip(column);
    }

    /// Covers the rows of the columns that left, without the one that the move `began` with if that
    /// can be helped. Then drops what is redundant and dear.
    fn repair(&mut self, began: Col) {
        let rows_of = self.problem.columns();
        for index in 0..self.trail.len() {
            let rows = &rows_of[self.trail[index]];
            let (front, back) = rows.split_at(self.rng.random_range(0..=rows.len()));
            back.iter().chain(front).for_each(|&row| self.cover(row, Some(began)));
        }
        let prices = &self.assignment.prices;
        self.suspects.retain(|&column| prices[column] > 0.0);
        self.suspects.sort_unstable_by(|&a, &b| prices[a].total_cmp(&prices[b]).then(a.cmp(&b)));
        self.suspects.dedup();
        self.assignment.work += 8 * self.suspects.len() as u64;
        while let Some(column) = self.suspects.pop() {
            if self.assignment.prices[column] > 0.0
                && rows_of[column].iter().all(|&row| self.assignment.times(row) > 1)
            {
                self.flip(column);
            }
        }
    }

    /// Chooses among the columns of an uncovered `row` by their scores, with noise.
    #[inline]
    fn cover(&mut self, row: Row, banned: Option<Col>) {
        if self.assignment.times(row) > 0 {
            return;
        }
        let columns = &self.problem.rows()[row];
        let (front, back) = columns.split_at(self.rng.random_range(0..=columns.len()));
        let is_cover = self.problem.kind() == Kind::Cover;
        // A row of a cover takes a column at any price, and the others only one that gains.
        let mut best = if is_cover { (f64::INFINITY, banned) } else { (0.0, None) };
        for &column in back.iter().chain(front).take(Self::CANDIDATES) {
            if Some(column) != banned {
                let score = self.score(column) * (1.0 + self.rng.random::<f64>());
                if score < best.0 {
                    best = (score, Some(column));
                }
            }
        }
        best.1.into_iter().for_each(|column| self.insert(column));
    }

    /// How dear `column` is as a way to cover its uncovered rows, of which it has some.
    #[inline]
    fn score(&mut self, column: Col) -> f64 {
        let (rows, price) = (&self.problem.columns()[column], self.assignment.prices[column]);
        self.assignment.work += 4 + rows.len() as u64;
        let is_uncovered = |row: &Row| self.assignment.times(*row) == 0;
        match self.problem.kind() {
            Kind::Cover if price > 0.0 => {
                price / rows.iter().copied().filter(is_uncovered).count() as f64
            }
            Kind::Cover => price,
            _ if rows.iter().all(is_uncovered) => {
                price - rows.iter().map(|&row| self.penalties[row]).sum::<f64>()
            }
            _ => f64::INFINITY,
        }
    }
}
