//! The ways in which one thread can refine a cover.

use std::sync::Arc;

use rand::RngExt;

use crate::lower::pricing::is_wide;
use crate::method::Board;
use crate::model::{Col, Problem, Result, Rng, Run};
use crate::reduce::core;
use crate::upper::lagrangean_greedy::Diver;
use crate::upper::local_search::{LocalSearch, Temper};
use crate::upper::merged;

#[derive(Clone, Copy, Debug)]
pub(super) enum Arm {
    LocalSearch(Temper),
    /// The same on this many columns of least reduced cost for each row.
    CoreSearch(Temper, usize),
    Dives,
}

impl Arm {
    /// An arm that suits `problem`, for the given `turn` of a thread. A search that `is_brief` has no
    /// time for a whole dive, unless the matrix is so wide that nothing else works.
    pub(super) fn draw(problem: &Problem, turn: usize, is_brief: bool, rng: &mut Rng) -> Self {
        const VERY_WIDE: usize = 30;
        let temper = if turn == 0 { Temper::USUAL } else { Temper::random(rng) };
        let per_row = rng.random_range(4..=10);
        let may_dive = !is_brief || problem.column_count() >= VERY_WIDE * problem.row_count();
        // Reduced costs say little about a narrow matrix with unit costs.
        match (is_wide(problem), problem.is_unicost(), turn % 4) {
            (true, _, 1 | 3) | (false, false, 1 | 3) if may_dive => Self::Dives,
            (false, ..) | (true, true, 2) => Self::LocalSearch(temper),
            (true, ..) => Self::CoreSearch(temper, per_row),
        }
    }
}

/// What the threads of one epoch share.
pub(super) struct Epoch<'a> {
    board: &'a Board<'a>,
    run: &'a Run,
    start: &'a [Col],
    multipliers: Arc<Vec<f64>>,
    work: u64,
}

impl<'a> Epoch<'a> {
    pub(super) fn new(board: &'a Board<'a>, run: &'a Run, start: &'a [Col], work: u64) -> Self {
        Self { board, run, start, multipliers: board.multipliers(), work }
    }

    /// The best cover that `arm` reaches from the start.
    pub(super) fn run(&self, arm: Arm, rng: Rng) -> Result<Vec<Col>> {
        let (board, problem) = (self.board, self.board.problem());
        match arm {
            Arm::LocalSearch(temper) => {
                let search = LocalSearch::tempered(board, self.start, temper, rng);
                Ok(self.search(search, board, self.start.to_vec(), <[Col]>::to_vec))
            }
            Arm::CoreSearch(temper, per_row) => {
                let core = core(problem, &self.multipliers, per_row, self.start);
                let (board, start) = (board.restricted(&core.problem), core.within(self.start));
                let search = LocalSearch::tempered(&board, &start, temper, rng);
                Ok(self.search(search, &board, start, |cover| core.in_whole(cover).collect()))
            }
            Arm::Dives => {
                let mut diver = Diver::new(board, &self.multipliers, self.start.to_vec(), rng);
                for work in self.strides(problem) {
                    diver.advance(work, self.run)?.into_iter().for_each(|cover| self.show(cover));
                }
                Ok(diver.into_best())
            }
        }
    }

    /// Improves the `best` cover, stride by stride.
    fn search(
        &self,
        mut search: LocalSearch,
        board: &Board,
        mut best: Vec<Col>,
        in_whole: impl Fn(&[Col]) -> Vec<Col>,
    ) -> Vec<Col> {
        let problem = board.problem();
        for work in self.strides(problem) {
            let before = problem.cost_of(&best);
            if let Some(cover) = search.advance(work, self.run) {
                best = merged(problem, &cover, &best);
            }
            search.mend(&mut best);
            let cost = problem.cost_of(&best);
            if cost < before {
                self.show(in_whole(&best));
            }
            if cost <= board.goal() {
                break;
            }
        }
        in_whole(&best)
    }

    /// The epoch's work, in pieces that each outweigh a pass over `problem`.
    fn strides(&self, problem: &Problem) -> impl Iterator<Item = u64> {
        let stride = LocalSearch::stride(problem);
        let count = (self.work / stride).max(1);
        let go_on = |_: &u64| !self.run.should_stop() && !self.board.is_closed();
        std::iter::repeat_n(self.work / count, count as usize).take_while(go_on)
    }

    /// Only under a time limit may threads learn of each other's covers before the epoch ends:
    /// without one, the result must not depend on which is faster.
    fn show(&self, cover: Vec<Col>) {
        if self.run.remaining().is_some() {
            self.board.offer_cover(cover);
        }
    }
}
