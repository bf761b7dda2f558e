//! Long local searches beside the portfolio. With unit costs, weights can take seconds to lead
//! anywhere, so these keep theirs from epoch to epoch, and never start from the best cover.

use rand::{RngExt, SeedableRng};

use crate::method::{Board, Context};
use crate::model::{Col, Rng, Run};
use crate::upper::greedy;
use crate::upper::local_search::{LocalSearch, SearchParameters};

/// The usual search has one life's work. Then one with a long tenure has as much. On a symmetric
/// instance that soon settles into a regular cover, a better or a worse one by chance. If it has won
/// it restarts after each life, and otherwise the usual search goes on for good.
pub(super) struct Steady<'a> {
    board: &'a Board<'a>,
    start: Vec<Col>,
    rng: Rng,
    usual: LocalSearch<'a>,
    challenger: Option<LocalSearch<'a>>,
    /// The best cost of the usual search, and of any challenger.
    costs: [f64; 2],
    /// The work of a life, and what is left of this one.
    life: u64,
    left: u64,
}

impl<'a> Steady<'a> {
    /// A few seconds.
    pub(super) const LIFE: u64 = 1 << 31;

    pub(super) fn new(context: &Context<'a>, life: u64) -> Self {
        let Context { problem, board, ref run, .. } = *context;
        let start = context.repaired(greedy::select(problem, None, run));
        let usual = LocalSearch::new(problem, board, &start, SearchParameters::USUAL, run.rng(0));
        let (rng, costs) = (run.rng(4), [problem.cost_of(&start); 2]);
        Self { board, start, rng, usual, challenger: None, costs, life, left: life }
    }

    /// Searches for about `work`. Returns the best cover of the search at hand, if it improved.
    pub(super) fn advance(&mut self, work: u64, run: &Run) -> Option<Vec<Col>> {
        let cover = self.challenger.as_mut().unwrap_or(&mut self.usual).advance(work, run);
        if let Some(cover) = &cover {
            let best = &mut self.costs[usize::from(self.challenger.is_some())];
            *best = best.min(self.board.problem().cost_of(cover));
        }
        self.left = self.left.saturating_sub(work);
        if self.left == 0 {
            self.next_life();
        }
        cover
    }

    fn next_life(&mut self) {
        let Self { board, costs: [usual, challengers], .. } = *self;
        if self.challenger.take().is_some() && usual <= challengers {
            self.left = u64::MAX;
            return;
        }
        let (parameters, rng) =
            (SearchParameters::TENACIOUS, Rng::seed_from_u64(self.rng.random()));
        self.challenger =
            Some(LocalSearch::new(board.problem(), board, &self.start, parameters, rng));
        self.left = self.life;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::Cpu;
    use crate::model::samples;

    #[test]
    fn challengers_go_on_only_while_they_have_beaten_the_usual_search() {
        let problem = samples::grid([9; 3], 0.4, 1);
        let (board, cpu, run) = (Board::new(&problem), Cpu::detect(), Run::unlimited());
        let context = Context::new(&board, &cpu, run.clone());
        for (usual, expected) in [(0.0, [true, false, false]), (f64::INFINITY, [true; 3])] {
            let mut steady = Steady::new(&context, 1000);
            for is_challenged in expected {
                steady.advance(1000, &run);
                steady.costs[0] = usual;
                assert_eq!(steady.challenger.is_some(), is_challenged);
            }
        }
    }
}
