//! Improving a cover on all threads. In each epoch every thread refines the best cover by a
//! heuristic of its own, and what they gain in different places is merged.

mod heuristics;

use std::sync::Mutex;

use self::heuristics::{Epoch, Heuristic};
use super::local_search::LocalSearch;
use super::merge::merged;
use crate::lower::is_wide;
use crate::method::Context;
use crate::model::{Col, Result, Rng, Task};

pub(crate) struct Portfolio<'a> {
    context: Context<'a>,
    /// The best cover. It drifts among those of equal cost.
    best: Vec<Col>,
    /// For each thread, how many heuristics it has drawn, and the one that it runs next.
    threads: Vec<(usize, Heuristic)>,
    /// A search that keeps its weights from epoch to epoch, and never starts from the best cover.
    steady: Option<Mutex<LocalSearch<'a>>>,
    is_brief: bool,
    rng: Rng,
    epochs: u64,
    /// The work of each thread in the next epoch.
    work: u64,
}

impl<'a> Portfolio<'a> {
    /// Epochs grow until they are this much work, and then start short again.
    const LONGEST_EPOCH: u64 = 1 << 29;
    /// The threads' searches together hold state for no more nonzeros than this.
    const MAX_NONZEROS_IN_SEARCH: usize = 1 << 28;

    /// Starts from `cover`. One that `is_brief` keeps to heuristics that pay soon.
    pub(crate) fn new(context: Context<'a>, cover: Vec<Col>, is_brief: bool) -> Self {
        let (problem, mut rng) = (context.problem, context.run.rng(2));
        context.board.offer_cover(cover.clone());
        let most = Self::MAX_NONZEROS_IN_SEARCH.div_ceil(problem.nonzero_count().max(1));
        let first = |turn| (turn, Heuristic::draw(problem, turn, is_brief, &mut rng));
        let threads = (0..rayon::current_num_threads().min(most)).map(first).collect();
        let work = Self::shortest_epoch(&context);
        Self { context, best: cover, threads, steady: None, is_brief, rng, epochs: 0, work }
    }

    fn shortest_epoch(context: &Context) -> u64 {
        (100 * context.problem.nonzero_count() as u64).max(1 << 17)
    }

    pub(crate) fn cover(&self) -> &[Col] {
        &self.best
    }

    pub(crate) fn cost(&self) -> f64 {
        self.context.problem.cost_of(&self.best)
    }

    /// Takes the better of `cover` and the best one in each region.
    pub(crate) fn absorb(&mut self, cover: &[Col]) {
        self.best =
            self.context.timed(Task::Merge, || merged(self.context.problem, cover, &self.best));
        self.context.board.offer_cover(self.best.clone());
    }

    /// The time for an epoch. Each thread then merges its cover, and each cover is absorbed.
    fn slot(&self) -> Context<'a> {
        self.context.leaving(&vec![Task::Merge; self.threads.len() + 1])
    }

    /// Searches until the run is over. With unit costs, weights can take seconds to lead anywhere,
    /// so one thread keeps its own, or a lone thread does in every other epoch.
    pub(crate) fn search_to_the_end(&mut self) -> Result<()> {
        /// On more, a search that is never merged falls behind.
        const MOST_NONZEROS: usize = 1 << 20;
        let problem = self.context.problem;
        if problem.is_unicost() && !is_wide(problem) && problem.nonzero_count() <= MOST_NONZEROS {
            self.steady = Some(LocalSearch::from_greedy(&self.context).into());
        }
        self.search(u64::MAX)
    }

    /// Runs ever longer epochs until each thread has done about `work`.
    pub(crate) fn search(&mut self, mut work: u64) -> Result<()> {
        while work > 0 && !self.slot().is_over() {
            let spent = if work < 2 * self.work { work } else { self.work };
            self.run_epoch(spent)?;
            work -= spent;
            self.work = match self.work {
                ..Self::LONGEST_EPOCH => self.work + self.work / 3,
                _ => Self::shortest_epoch(&self.context),
            };
        }
        Ok(())
    }

    pub(crate) fn run_epoch(&mut self, work: u64) -> Result<()> {
        let slot = self.slot();
        if slot.is_over() {
            return Ok(());
        }
        self.epochs += 1;
        let Context { problem, board, host, ref run, .. } = slot;
        let epoch = Epoch { board, host, run, start: &self.best, work };
        let (threads, stream) = (&self.threads, self.epochs << 32);
        let is_steady = threads.len() > 1 || self.epochs.is_multiple_of(2);
        let steady = self.steady.as_ref().filter(|_| is_steady);
        let covers = rayon::broadcast(|thread| {
            if let (0, Some(search)) = (thread.index(), steady) {
                let cover = search.lock().expect("no other thread takes it").advance(work, run);
                return Some(Ok(cover.unwrap_or_else(|| epoch.start.to_vec())));
            }
            let &(_, heuristic) = threads.get(thread.index())?;
            Some(epoch.run(heuristic, run.rng(stream + thread.index() as u64)))
        });
        let before = self.cost();
        for (thread, cover) in covers.into_iter().flatten().enumerate() {
            let (cover, (turn, heuristic)) = (cover?, self.threads[thread]);
            board.credit(heuristic.name());
            self.absorb(&cover);
            // A heuristic keeps its thread for as long as it gains.
            if problem.cost_of(&cover) >= before {
                let next = Heuristic::draw(problem, turn + 1, self.is_brief, &mut self.rng);
                self.threads[thread] = (turn + 1, next);
            }
        }
        Ok(())
    }
}
