//! Greedy methods under other scores than Chvátal's: Balas and Ho's as Paixão uses them (procedure
//! 2.9), and the random mix of Lan and others that Yelbay calls GR.

use std::cmp::Reverse;

use rand::RngExt;
use strum::{Display, VariantArray};

use super::heap::LazyHeap;
use crate::model::{Col, Problem, Rng, Row, Run};

/// How a column of cost `c` with `k` uncovered rows is judged. The least score wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Score {
    Ratio,
    Cost,
    Log,
    KLog,
    KLn,
    Square,
    Root,
    /// Like `Ratio`, but of the cost that covered rows have not paid.
    Reduced,
    /// Another at each step.
    Random,
}

impl Score {
    /// The scores that a step draws from.
    fn mix(self) -> Vec<Self> {
        match self {
            // The published mix also has `sqrt(c) / k`, which ranks columns as `c / k^2` does.
            Self::Random => vec![Self::Ratio, Self::Square, Self::Square, Self::Root],
            _ => vec![self],
        }
    }

    fn divisor(self, k: f64) -> f64 {
        match self {
            Self::Ratio | Self::Reduced | Self::Random => k,
            Self::Cost => 1.0,
            Self::Log => k.log2().max(1.0),
            Self::KLog => k * k.log2().max(1.0),
            Self::KLn => k * k.ln().max(1.0),
            Self::Square => k * k,
            Self::Root => k.sqrt(),
        }
    }
}

/// The uncovered rows whose columns compete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Focus {
    All,
    /// Those with the fewest columns.
    Shortest,
}

/// Orders columns from best to worst: by score, then by uncovered rows, then by all rows.
type Rank = (u64, Reverse<u32>, Reverse<u32>);

/// A cover under construction.
pub(crate) struct Construction<'a> {
    problem: &'a Problem,
    /// The columns taken, in order.
    pub(crate) chosen: Vec<Col>,
    /// What each row has paid under [`Score::Reduced`]. It leaves no reduced cost negative.
    pub(crate) multipliers: Vec<f64>,
    reduced: Vec<f64>,
    covered: Vec<bool>,
    /// For each column, how many of its rows are uncovered, and how many of those are in focus.
    fresh: Vec<u32>,
    urgent: Vec<u32>,
    in_focus: Vec<bool>,
}

impl<'a> Construction<'a> {
    /// Takes columns until they are a cover, or `run` must stop.
    pub(crate) fn greedy(
        problem: &'a Problem,
        (score, focus): (Score, Focus),
        rng: &mut Rng,
        run: &Run,
    ) -> Self {
        let mut this = Self {
            problem,
            chosen: Vec::new(),
            multipliers: vec![0.0; problem.row_count()],
            reduced: problem.costs().to_vec(),
            covered: vec![false; problem.row_count()],
            fresh: problem.columns().iter().map(|(_, rows)| rows.len() as u32).collect(),
            urgent: vec![0; problem.column_count()],
            in_focus: vec![false; problem.row_count()],
        };
        let tier = |&row: &Row| if focus == Focus::All { 0 } else { problem.rows()[row].len() };
        let mut rows: Vec<Row> = problem.rows().keys().collect();
        rows.sort_by_key(tier);
        for rows in rows.chunk_by(|a, b| tier(a) == tier(b)).take_while(|_| !run.should_stop()) {
            this.cover(rows, score, rng, run);
        }
        this
    }

    fn cover(&mut self, rows: &[Row], score: Score, rng: &mut Rng, run: &Run) {
        let mut candidates = Vec::new();
        for &row in rows.iter().filter(|&&row| !self.covered[row]) {
            self.in_focus[row] = true;
            for &column in &self.problem.rows()[row] {
                self.urgent[column] += 1;
                candidates.extend((self.urgent[column] == 1).then_some(column));
            }
        }
        let heap =
            |score| (score, LazyHeap::new(candidates.iter().copied(), |j| self.rank(j, score)));
        let mut heaps: Vec<_> = score.mix().into_iter().map(heap).collect();
        loop {
            let turn = rng.random_range(0..heaps.len());
            let (score, heap) = &mut heaps[turn];
            let Some(column) = heap.pop(|column| self.rank(column, *score), run) else { return };
            self.take(column, *score == Score::Reduced);
        }
    }

    /// None for a column without an uncovered row in focus.
    fn rank(&self, column: Col, score: Score) -> Option<Rank> {
        let (fresh, length) = (self.fresh[column], self.problem.columns()[column].len() as u32);
        let value = self.reduced[column].abs() / score.divisor(fresh.into());
        (self.urgent[column] > 0).then_some((value.to_bits(), Reverse(fresh), Reverse(length)))
    }

    /// Covers the rows of `column`. If they `pay`, they share its reduced cost.
    fn take(&mut self, column: Col, pay: bool) {
        let share = if pay { self.reduced[column] / f64::from(self.fresh[column]) } else { 0.0 };
        self.chosen.push(column);
        for &row in &self.problem.columns()[column] {
            if std::mem::replace(&mut self.covered[row], true) {
                continue;
            }
            // The thesis has each row pay the full share, which can overpay a column out of focus.
            let columns = &self.problem.rows()[row];
            let paid = columns.iter().map(|&other| self.reduced[other]).fold(share, f64::min);
            self.multipliers[row] = paid;
            for &other in columns {
                self.reduced[other] -= paid;
                self.fresh[other] -= 1;
                self.urgent[other] -= u32::from(self.in_focus[row]);
            }
        }
    }
}
