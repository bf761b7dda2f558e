//! What the methods that add cuts or products have in common: where their proofs go, and how long
//! they may work.

use std::cell::Cell;

use super::cuts::Pool;
use crate::certify::Argument;
use crate::certify::argument::{Budget, Core, Cuts, Product, relaxed_value};
use crate::device::Pdhg;
use crate::method::{Context, Proof, finished, pass};
use crate::model::{Col, Part, Problem, Result};

pub(super) struct Prover<'a, 'c> {
    pub(super) context: Context<'a>,
    /// The core that the work is on, unless it is on the whole instance.
    core: Option<(&'c Core, &'c Part)>,
    /// No bound on the core proves more than this.
    ceiling: f64,
    /// The LP's multipliers of the whole instance.
    multipliers: Vec<f64>,
    offers_covers: bool,
    /// How many more entries of a matrix may be visited.
    work: Cell<u64>,
}

impl<'a, 'c> Prover<'a, 'c> {
    /// How many [passes](pass) it takes to set up the first program, and to price its solution.
    pub(super) const SETUP: f64 = 6.0;

    /// `work` counts only where the run has no time limit.
    pub(super) fn new(context: &Context<'a>, work: u64) -> Self {
        let run = context.run.sooner_by(2 * pass(context.problem));
        Self {
            context: Context::new(context.board, context.device, run),
            core: None,
            ceiling: f64::INFINITY,
            multipliers: context.board.multipliers().to_vec(),
            offers_covers: true,
            work: Cell::new(if context.run.remaining().is_some() { u64::MAX } else { work }),
        }
    }

    /// The same for a `core` of the `multipliers`, outside which no cover costs less than `ceiling`.
    /// It only improves on a cover: without one, the run wants none, or that of a named method.
    pub(super) fn on(self, core: (&'c Core, &'c Part), multipliers: &[f64], ceiling: f64) -> Self {
        let offers_covers = self.context.board.cover().is_some();
        Self { core: Some(core), ceiling, offers_covers, multipliers: multipliers.to_vec(), ..self }
    }

    /// Does `stage` with only this `share` of the time or work that is left.
    pub(super) fn with_share<T>(&self, share: f64, stage: impl FnOnce(&Self) -> T) -> T {
        let work = (self.work.get() as f64 * share) as u64;
        let (context, multipliers) = (self.context.share(share), self.multipliers.clone());
        let part = Self { context, multipliers, work: Cell::new(work), ..*self };
        let outcome = stage(&part);
        self.spend(work - part.work.get());
        outcome
    }

    pub(super) fn spend(&self, work: u64) {
        self.work.set(self.work.get().saturating_sub(work));
    }

    /// The work that is left, or about what the time that is left allows.
    pub(super) fn work_left(&self) -> u64 {
        const PER_SECOND: f64 = 1e9;
        let in_time = |left: std::time::Duration| (left.as_secs_f64() * PER_SECOND) as u64;
        self.context.run.remaining().map_or(self.work.get(), in_time)
    }

    /// The most that a proof should take to check: the report does that after the search has ended.
    pub(super) fn proof_steps(&self) -> u64 {
        let most = Budget::new(self.context.problem).total() / 2;
        self.context.run.remaining().map_or(most, |_| most.min(self.work_left() / 16))
    }

    /// What there is to gain above `bound`. Few gaps close by more than a twentieth of it.
    pub(super) fn gap_above(&self, bound: f64) -> f64 {
        (self.context.board.upper() - bound).min(bound / 20.0)
    }

    /// Whether the run must stop, or `bound` is all that could be wanted.
    pub(super) fn is_over(&self, bound: f64) -> bool {
        let board = self.context.board;
        self.work.get() == 0
            || self.context.is_over()
            || board.is_closed_by(bound.min(self.ceiling))
            || self.is_capped(bound)
    }

    /// Whether only a larger core could prove more than `bound`.
    pub(super) fn is_capped(&self, bound: f64) -> bool {
        bound >= self.ceiling
    }

    /// Advances `pdhg`, on a program with so many `entries`, to within about `tolerance` of its
    /// optimum, for `limit` iterations, or until it is clear that it cannot prove more than `known`.
    pub(super) fn converge(
        &self,
        pdhg: &mut dyn Pdhg,
        entries: usize,
        (tolerance, limit): (f64, u32),
        known: f64,
    ) -> Result<()> {
        /// After so many iterations the ceiling is a fair estimate of the optimum.
        const SETTLED: u32 = 600;
        /// The device's estimate may be this much too high.
        const ROUNDING: f64 = 1e-5;
        let (run, mut left) = (&self.context.run, limit);
        while left > 0 {
            let estimate = pdhg.advance(left.min(super::ascent::BLOCK), run)?;
            left -= estimate.iterations;
            run.count_iterations(estimate.iterations);
            self.spend(2 * entries as u64 * u64::from(estimate.iterations));

            let gap = (estimate.ceiling - estimate.bound).abs();
            let is_near = gap <= tolerance * estimate.bound && estimate.shortfall <= tolerance;
            let is_futile = limit - left >= SETTLED && estimate.ceiling < known;
            if is_near || is_futile || self.is_over(estimate.bound * (1.0 - ROUNDING)) {
                break;
            }
        }
        Ok(())
    }

    /// Puts on the board what `pool` and `products` prove, and returns their bound on the core.
    pub(super) fn offer(&self, pool: &Pool, products: Vec<Product>) -> f64 {
        let Context { problem, board, .. } = self.context;
        let mut budget = Budget::new(problem);
        let value = (budget.spend(pool.steps() as usize))
            .and_then(|()| relaxed_value(pool.problem, &pool.system, &pool.y, &products, budget));
        // A proof that would take too long to check is of no use.
        let value = value.map_or(0.0, |value| value.floor());
        let bound = value.min(self.ceiling);
        if bound > board.proof().map_or(board.relaxation(), |proof| proof.bound) {
            let core = self.core.map(|(core, _)| core.clone());
            let cuts = Cuts {
                core,
                derivations: pool.derivations(),
                multipliers: pool.y.clone(),
                products,
            };
            let (multipliers, argument) = (self.multipliers.clone(), Argument::Cuts(cuts));
            board.offer_proof(Proof { bound, multipliers, argument });
        }
        value
    }

    /// Offers a cover in which each row of `problem`, the instance that the work is on, has taken its
    /// column of the largest fraction.
    pub(super) fn round(&self, problem: &Problem, fractions: &[f32]) {
        if !self.offers_covers {
            return;
        }
        let by_fraction = |a: &Col, b: &Col| fractions[*a].total_cmp(&fractions[*b]).then(b.cmp(a));
        let largest = |(_, columns): (_, &[Col])| columns.iter().copied().max_by(by_fraction);
        let mut columns: Vec<Col> = problem.rows().iter().filter_map(largest).collect();
        columns.sort_by(|a, b| by_fraction(b, a));
        columns.dedup();
        if let Some((_, part)) = self.core {
            columns = part.in_whole(&columns).collect();
        }
        self.context.board.offer_cover(finished(self.context.problem, columns));
    }
}
