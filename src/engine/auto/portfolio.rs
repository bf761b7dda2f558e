//! The search for covers: constructions on the device, then epochs in which each thread refines the
//! best cover in its own way.

use std::time::{Duration, Instant};

use super::arms::{Arm, Epoch};
use crate::method::{Context, finished};
use crate::model::{Col, Problem, Result, Rng, Run};
use crate::reduce::Reduction;
use crate::upper::slices::Slices;
use crate::upper::{axis, greedy, max_sum, merged};

pub(super) struct Portfolio<'a> {
    context: Context<'a>,
    /// The best cover. It drifts among those of equal cost.
    best: Vec<Col>,
    /// What the first cover from max-sum cost, and how long an iteration took.
    max_sum: Option<(f64, Duration)>,
    /// For each thread, how many arms it has drawn, and the one that it runs next.
    arms: Vec<(usize, Arm)>,
    is_brief: bool,
    /// How long it takes to repair a cover. Steps that cannot be stopped take a few times that.
    pass: Duration,
    rng: Rng,
    epochs: u64,
    /// The work of each thread in the next epoch.
    work: u64,
}

impl<'a> Portfolio<'a> {
    /// Epochs grow until they are this much work, and then start short again.
    const LONGEST_EPOCH: u64 = 1 << 29;
    /// Where the other methods gain less than this on max-sum, it deserves the effort.
    const LEAD: f64 = 1.0003;
    /// The threads' searches together hold state for no more nonzeros than this.
    const MAX_NONZEROS_IN_SEARCH: usize = 1 << 28;

    /// Starts from the greedy cover on the multipliers of the board, or from any cover. They must
    /// be published by now.
    pub(super) fn start(context: Context<'a>, is_brief: bool) -> Self {
        let Context { problem, board, run, .. } = &context;
        let chosen = if Self::is_huge(problem) {
            board.release_multipliers();
            Vec::new()
        } else {
            greedy::select(problem, Some(&board.multipliers()), &run.share(0.5))
        };
        let start = Instant::now();
        let (best, pass) = (finished(problem, chosen), start.elapsed());
        board.offer_cover(best.clone());
        let (mut rng, size) = (run.rng(2), problem.nonzero_count().max(1));
        let threads = rayon::current_num_threads().min(Self::MAX_NONZEROS_IN_SEARCH.div_ceil(size));
        let arms =
            (0..threads).map(|turn| (turn, Arm::draw(problem, turn, is_brief, &mut rng))).collect();
        let work = Self::shortest_epoch(problem);
        Self { context, best, max_sum: None, arms, is_brief, pass, rng, epochs: 0, work }
    }

    /// Whether to leave `problem` to max-sum. Greedy would take a good part of its time, and the
    /// threads' searches would double the memory, for next to no gain.
    fn is_huge(problem: &Problem) -> bool {
        problem.nonzero_count() >= 1 << 23 && max_sum::suits(problem)
    }

    /// Whether there is something to gain, and time to set a method up and to take in its cover.
    fn can_go_on(&self) -> bool {
        !self.context.is_over() && !self.context.run.ends_within(6 * self.pass)
    }

    /// This `share` of the time for a method, less what taking in its cover needs.
    fn slot(&self, share: f64) -> Run {
        self.context.run.sooner_by(2 * self.pass).share(share)
    }

    fn shortest_epoch(problem: &Problem) -> u64 {
        (100 * problem.nonzero_count() as u64).max(1 << 17)
    }

    /// Takes the better of `cover` and the best one in each region.
    fn absorb(&mut self, cover: &[Col]) {
        self.best = merged(self.context.problem, cover, &self.best);
        self.context.board.offer_cover(self.best.clone());
    }

    /// Runs the methods that build a cover from nothing. `whole` is the instance before `reduction`.
    pub(super) fn construct(
        &mut self,
        whole: &Problem,
        reduction: Option<&Reduction>,
    ) -> Result<()> {
        const ITERATIONS: u32 = 800;
        const SWEEPS: u32 = 15;
        /// Slices stay near the cover that they start from, so one axis must be this near the best.
        const NEAR: f64 = 1.015;
        let (problem, run) = (self.context.problem, self.context.run.clone());
        if max_sum::suits(problem) && self.can_go_on() {
            let start = Instant::now();
            let cost = self.pass_messages(ITERATIONS, &self.slot(0.7))?;
            self.max_sum = Some((cost, start.elapsed() / ITERATIONS));
        }
        let best =
            problem.cost_of(&self.best) + reduction.map_or(0.0, |reduction| reduction.offset);
        let start = axis::cover(whole).filter(|lines| whole.cost_of(lines) < NEAR * best);
        if let Some((slices, start)) = Slices::of(whole).zip(start)
            && self.can_go_on()
        {
            let cover = slices.improve(&start, SWEEPS, &mut run.rng(1), &self.slot(0.7));
            match reduction {
                Some(reduction) => self.absorb(&finished(problem, reduction.rest.within(&cover))),
                None => self.absorb(&cover),
            }
        }
        Ok(())
    }

    /// Absorbs a cover from max-sum, and returns its cost.
    fn pass_messages(&mut self, iterations: u32, run: &Run) -> Result<f64> {
        let Context { problem, device, .. } = self.context;
        let matrix = device.load(problem)?;
        let (mut messages, mut rng) = (matrix.max_sum()?, run.rng(iterations.into()));
        let cover = max_sum::anneal(problem, &mut *messages, iterations, &mut rng, run)?;
        self.absorb(&cover);
        Ok(problem.cost_of(&cover))
    }

    /// Runs epochs until each thread has done about `work`. On a large instance max-sum is seldom
    /// beaten, so there they must first pass a short trial.
    pub(super) fn improve(&mut self, work: u64) -> Result<()> {
        const LARGE: usize = 200_000;
        const TRIAL_PASSES: u64 = 20;
        let problem = self.context.problem;
        if Self::is_huge(problem) {
            return Ok(());
        }
        if self.max_sum.is_some() && problem.nonzero_count() >= LARGE && self.can_go_on() {
            let before = problem.cost_of(&self.best);
            self.run_epoch(TRIAL_PASSES * problem.nonzero_count() as u64)?;
            if before <= Self::LEAD * problem.cost_of(&self.best) {
                return Ok(());
            }
        }
        self.refine(work)
    }

    fn refine(&mut self, mut work: u64) -> Result<()> {
        while work > 0 && self.can_go_on() {
            let spent = if work < 2 * self.work { work } else { self.work };
            self.run_epoch(spent)?;
            work -= spent;
            self.work = match self.work {
                ..Self::LONGEST_EPOCH => self.work + self.work / 3,
                _ => Self::shortest_epoch(self.context.problem),
            };
        }
        Ok(())
    }

    /// Uses up the time that is left.
    pub(super) fn persist(&mut self) -> Result<()> {
        const MOST_ITERATIONS: f64 = 100_000.0;
        let problem = self.context.problem;
        let (best, is_huge) = (problem.cost_of(&self.best), Self::is_huge(problem));
        if let Some((_, pace)) =
            self.max_sum.filter(|&(cost, _)| is_huge || cost <= Self::LEAD * best)
            && self.can_go_on()
        {
            let run = self.slot(if is_huge { 1.0 } else { 0.9 });
            let iterations = run.remaining().unwrap_or_default().div_duration_f64(pace);
            self.pass_messages(iterations.clamp(1.0, MOST_ITERATIONS) as u32, &run)?;
        }
        if !is_huge {
            self.refine(u64::MAX)?;
        }
        if !self.context.board.is_closed() {
            self.context.run.expire();
        }
        Ok(())
    }

    fn run_epoch(&mut self, work: u64) -> Result<()> {
        let (board, run) = (self.context.board, &self.slot(1.0));
        self.epochs += 1;
        let epoch = Epoch::new(board, run, &self.best, work);
        let (arms, stream) = (&self.arms, self.epochs << 32);
        let covers = rayon::broadcast(|thread| {
            let &(_, arm) = arms.get(thread.index())?;
            Some(epoch.run(arm, run.rng(stream + thread.index() as u64)))
        });
        let problem = board.problem();
        let before = problem.cost_of(&self.best);
        for (thread, cover) in covers.into_iter().flatten().enumerate() {
            let cover = cover?;
            self.absorb(&cover);
            // An arm keeps its thread for as long as it gains.
            if problem.cost_of(&cover) >= before {
                let turn = self.arms[thread].0 + 1;
                self.arms[thread] = (turn, Arm::draw(problem, turn, self.is_brief, &mut self.rng));
            }
        }
        Ok(())
    }
}
