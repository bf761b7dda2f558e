//! From the root on the board to the optimum: searches with rising limits.

use std::cell::OnceCell;
use std::time::Duration;

use super::effort::Effort;
use super::frame::{Frame, Point};
use super::goal::Goal;
use super::ladder::Ladder;
use super::scout::Scout;
use super::script::{Script, Spool};
use super::search::Search;
use super::{Branching, Rules};
use crate::certify::Exact;
use crate::certify::tree::{cost_of, next_above, quantum};
use crate::device::Device;
use crate::lower::stronger::strengthen;
use crate::method::{Board, Context, Journal};
use crate::model::{Col, Kind, Result, Run};

/// About how many entries the frames of one worker's open nodes may hold.
const STACK_SIZE: u64 = 1 << 22;

/// Trees that take less work than this are over before cuts would pay.
const FIRST_TRIAL: u64 = 1 << 32;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options<'a> {
    pub(crate) branching: Branching,
    pub(crate) node_limit: Option<u64>,
    /// The gap at which the user is content.
    pub(crate) gap: f64,
    /// Whether to keep a proof.
    pub(crate) prove: bool,
    /// How long each byte of that will take to write, within the time limit.
    pub(crate) writing: Duration,
    /// In place of [`STACK_SIZE`].
    pub(crate) stack_size: Option<u64>,
    /// Is told of the nodes.
    pub(crate) journal: Option<&'a Journal>,
}

/// What the tree has shown so far.
#[derive(Default)]
pub(crate) struct Outcome {
    /// No solution costs less.
    pub(crate) bound: Option<Exact>,
    /// Whether it showed that there is no solution, without a bound that says so.
    pub(crate) is_infeasible: bool,
    /// Whether it ended just before the time limit, to leave time for checking its proof.
    pub(crate) is_out_of_time: bool,
    /// The steps that prove the bound.
    pub(crate) proof: Option<Script>,
    /// The best solution by exact comparison, which the board cannot make.
    pub(crate) solution: Option<Vec<Col>>,
    pub(crate) nodes: u64,
}

/// Proves the optimum of a linear instance, from the multipliers and any solution on the board.
/// Even if it fails, `outcome` holds what it had shown before.
pub(crate) fn solve(context: &Context, options: Options, outcome: &mut Outcome) -> Result<()> {
    let allowed = Effort { work: u64::MAX, nodes: options.node_limit.unwrap_or(u64::MAX) };
    Driver::new(context, options, outcome, allowed, true).climb().map(drop)
}

/// For `bound`, on a linear instance of any kind with LP multipliers on the board: looks for better
/// solutions in the tree, until the time of `context` is up or it has visited about `work` entries
/// of the matrix. Returns whether it exhausted the tree. It claims no bound, since it keeps no proof.
pub(crate) fn explore(context: &mut Context, work: u64) -> Result<bool> {
    let allowed = Effort { work, nodes: u64::MAX };
    Driver::new(context, Options::default(), &mut Outcome::default(), allowed, false).climb()
}

struct Driver<'a> {
    board: &'a Board<'a>,
    device: &'a dyn Device,
    run: &'a Run,
    options: Options<'a>,
    outcome: &'a mut Outcome,
    allowed: Effort,
    /// What the searches that have ended took.
    spent: Effort,
    /// The work after which to try for a stronger bound at the root.
    next_trial: u64,
    /// Whether its bounds go on the board.
    claims: bool,
    quantum: f64,
}

impl<'a> Driver<'a> {
    fn new(
        context: &'a Context,
        options: Options<'a>,
        outcome: &'a mut Outcome,
        allowed: Effort,
        claims: bool,
    ) -> Self {
        let Context { problem, board, device, ref run, .. } = *context;
        let (spent, quantum) = (Effort::default(), quantum(problem));
        let next_trial =
            if claims && options.branching == Branching::Auto { FIRST_TRIAL } else { u64::MAX };
        Self { board, device, run, options, outcome, allowed, spent, next_trial, claims, quantum }
    }

    /// Each search has a spool of its own, which vanishes with its proof.
    fn rules(&self, prove: bool) -> Result<Rules<'a>> {
        Ok(Rules {
            whole: self.board.problem(),
            device: self.device,
            run: self.run,
            quantum: self.quantum,
            branching: self.options.branching,
            spool: prove.then(Spool::new).transpose()?,
            stack_size: self.options.stack_size.unwrap_or(STACK_SIZE),
        })
    }

    /// The most that a solution may cost to be worth finding.
    fn top(&self, rules: &Rules) -> Goal {
        let (board, problem) = (self.board, self.board.problem());
        let dear: Vec<Col> =
            problem.columns().keys().filter(|&c| problem.costs()[c] > 0.0).collect();
        let upper = board.upper();
        let mut goal = Goal::within(rules, cost_of(problem, &dear).ceil());
        match board.cover() {
            Some(cover) => goal.offer(rules, cover.to_vec()),
            // A solution outside this board sets the limit.
            None if upper.is_finite() => goal.limit = goal.limit.min(upper - self.quantum),
            None => {}
        }
        if let Some(solution) = self.outcome.solution.clone() {
            goal.offer(rules, solution);
        }
        self.allow_gap(rules, &mut goal);
        goal
    }

    fn allow_gap(&self, rules: &Rules, goal: &mut Goal) {
        if let Some(best) = goal.best.as_ref().filter(|_| self.options.gap > 0.0) {
            let enough = best.ceiling - self.options.gap * best.ceiling.abs();
            goal.learn(&Goal::within(rules, enough));
        }
    }

    /// Returns whether nothing better is left to find.
    fn climb(&mut self) -> Result<bool> {
        let (board, problem, run) = (self.board, self.board.problem(), self.run);
        if self.is_closed() {
            return Ok(true);
        }
        let home = OnceCell::new();
        let mut scout = self.claims.then(|| Scout::new(board, run, &home)).flatten();
        let mut ladder = Ladder::new(problem, board.relaxation());
        let (mut ruled_out, mut dives) = (f64::NEG_INFINITY, 0);
        loop {
            let rules = self.rules(self.options.prove)?;
            let (mut goal, mut allowed) = (self.top(&rules), self.allowed - self.spent);
            let dive = self.dive(dives);
            if let Some(work) = dive {
                (allowed.work, dives) = (allowed.work.min(work), dives + 1);
            } else if self.claims || problem.kind() == Kind::Partition {
                let least = board.rounded_up(board.lower()).max(ruled_out);
                goal.learn(&Goal::within(&rules, ladder.limit(least, goal.limit, self.quantum)));
            }
            let start = Point { x: Vec::new(), y: board.multipliers().to_vec() };
            let mut search = Search::new(&rules, Frame::whole(problem), start, goal);
            self.search(&rules, &mut search, allowed, &mut scout)?;
            self.spent += search.spent;
            let limit = search.goal.limit;
            if search.is_over() {
                let proven = search.goal.proven(&rules);
                ruled_out = proven.ceil().max(limit.next_up());
                if self.claims {
                    board.note_proven(proven.floor());
                }
                self.outcome.bound = Some(proven);
                self.outcome.proof = self.options.prove.then_some(search.script);
                if limit >= self.top(&rules).limit {
                    return Ok(true);
                }
                ladder.climb(limit, search.spent.work);
            } else if self.is_closed() {
                return Ok(true);
            } else if run.should_stop()
                || (self.allowed - self.spent).is_used_up()
                || (dive.is_none() && !(self.is_overtaken(limit) && limit < self.top(&rules).limit))
            {
                return Ok(false);
            }
        }
    }

    /// The work for a search without a limit, if it is time for one. The ladder finds no solution
    /// but the optimum, so while none is known it takes turns with ever longer dives.
    fn dive(&self, earlier: u32) -> Option<u64> {
        const PASSES: u64 = 3000;
        const GROWTH: u64 = 16;
        let size = self.board.problem().nonzero_count() as u64;
        let first = (PASSES * size).max(1 << 24).min(self.allowed.work / GROWTH).max(1);
        let due = first.saturating_mul(GROWTH.saturating_pow(earlier));
        (self.board.upper().is_infinite() && self.spent.work >= due).then(|| 5 * self.spent.work)
    }

    /// Whether a stronger bound on the board is already beyond what a search up to `limit` would prove.
    fn is_overtaken(&self, limit: f64) -> bool {
        let board = self.board;
        self.claims
            && board.granule().is_some()
            && next_above(limit, self.quantum) <= Exact::of(board.rounded_up(board.lower()))
            && board.proof().is_some()
    }

    fn search(
        &mut self,
        rules: &Rules,
        search: &mut Search,
        allowed: Effort,
        scout: &mut Option<Scout>,
    ) -> Result<()> {
        let Self { board, run, .. } = *self;
        let (mut published, mut work) = (None, search.stride());
        while !(search.is_over() || (allowed - search.spent).is_used_up() || run.should_stop()) {
            let before = search.spent;
            let (outcome, cover) = rayon::join(
                || search.round(allowed - before),
                || scout.as_mut().and_then(|scout| scout.advance(board, work, run)),
            );
            let spent = search.spent - before;
            work = spent.work;
            if let Some(cover) = cover {
                search.goal.offer(rules, cover);
            }
            let best = search.goal.best.clone();
            if let Some(best) = best.filter(|best| Some(&best.cost) != published.as_ref()) {
                board.offer_cover(best.columns.clone());
                self.outcome.solution = Some(best.columns.clone());
                self.allow_gap(rules, &mut search.goal);
                published = Some(best.cost.clone());
            }
            self.outcome.nodes += spent.nodes;
            self.options.journal.iter().for_each(|journal| journal.count_nodes(self.outcome.nodes));
            outcome?;
            let proofs = self.outcome.proof.iter().chain([&search.script]);
            let bytes = proofs.map(Script::spooled_bytes).max().unwrap_or(0);
            if !run.has_time_for(self.options.writing.mul_f64(bytes as f64)) {
                run.expire();
            }
            let is_due = self.spent.work + search.spent.work >= self.next_trial;
            // Where cuts beat the tree, a better cover is the likelier way to close the gap.
            if is_due && !search.is_over() && self.try_stronger_bounds()? {
                scout.iter_mut().for_each(Scout::persevere);
            }
            if self.is_closed() || self.is_overtaken(search.goal.limit) {
                break;
            }
        }
        Ok(())
    }

    /// Gives the bounds above the LP a part of what the tree has had. They get another turn, and a
    /// longer one, only if they beat it. Says whether they did.
    fn try_stronger_bounds(&mut self) -> Result<bool> {
        const GROWTH: u64 = 4;
        let Self { board, device, run, .. } = *self;
        let left = run.remaining().map_or(f64::INFINITY, |left| left.as_secs_f64());
        let run = run.share((0.5 * run.seconds() / left).min(0.5));
        let known = board.lower();
        strengthen(&mut Context::new(board, device, run), self.next_trial / 4)?;
        let has_gained = board.lower() > known;
        self.next_trial =
            self.next_trial.saturating_mul(if has_gained { GROWTH } else { u64::MAX });
        Ok(has_gained)
    }

    /// Whether the board's bound is enough for its solution. Unless the costs are modest integers
    /// it allows for rounding, and only the tree can say that they meet exactly.
    fn is_closed(&self) -> bool {
        const MODEST: f64 = 1e10;
        let board = self.board;
        let is_exact = board.granule().is_some() && board.upper().abs() < MODEST;
        board.is_closed() && (is_exact || self.options.gap > 0.0 || !self.claims)
    }
}
