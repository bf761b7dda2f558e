//! One thread's depth-first search, and what it does at each node.

use std::sync::Arc;

use super::components::Split;
use super::effort::{Backoff, Effort};
use super::frame::{Fixing, Frame, Point, Trail};
use super::goal::Goal;
use super::history::History;
use super::lanes::Lanes;
use super::script::Script;
use super::state::{Prices, State};
use super::{Branching, Rules};
use crate::certify::tree::{Multipliers, Step};
use crate::method::finished;
use crate::model::{Col, Kind, Result};
use crate::reduce::presolve;

/// A case that is still to be searched.
pub(super) enum Node<'a> {
    /// `fixings` on the parent's frame, and a point near the optimum that they leave.
    Warm { frame: Arc<Frame<'a>>, fixings: Vec<Fixing>, point: Point },
    /// The same with only the parent's point.
    Fresh { frame: Arc<Frame<'a>>, fixings: Vec<Fixing>, point: Point },
    /// Only the way there, which takes next to no memory. It starts over from the root.
    Cold(Arc<Trail>),
    /// One that is begun. Only the last of a stack can be.
    Split(Box<Split<'a>>),
}

/// The frame and the point that a search starts from.
pub(super) type Root<'a> = Arc<(Arc<Frame<'a>>, Point)>;

pub(super) struct Worker<'a> {
    pub(super) rules: &'a Rules<'a>,
    root: Root<'a>,
    /// The last is searched next.
    pub(super) stack: Vec<Node<'a>>,
    pub(super) goal: Goal,
    pub(super) history: History,
    presolving: Backoff,
    rounding: Backoff,
    pub(super) splitting: Backoff,
    /// The number of columns from which a search without LPs is expected to fail.
    pub(super) too_wide: Option<usize>,
    pub(super) script: Script,
    /// What it has spent in this round, and the most that it may.
    pub(super) spent: Effort,
    pub(super) allowed: Effort,
}

impl<'a> Worker<'a> {
    pub(super) fn new(rules: &'a Rules<'a>, root: Root<'a>, goal: Goal, node: Node<'a>) -> Self {
        Self {
            rules,
            root,
            stack: vec![node],
            goal,
            history: History::default(),
            presolving: Backoff::default(),
            rounding: Backoff::default(),
            splitting: Backoff::default(),
            too_wide: None,
            script: Script::new(rules.spool.clone()),
            spent: Effort::default(),
            allowed: Effort::default(),
        }
    }

    /// A new worker for the node that this one would have searched last.
    pub(super) fn split_off(&mut self) -> Self {
        let node = self.stack.remove(0);
        let worker = Self::new(self.rules, self.root.clone(), self.goal.clone(), node);
        Self { history: self.history.clone(), too_wide: self.too_wide, ..worker }
    }

    /// Visits nodes until it has done about `work`.
    pub(super) fn advance(&mut self, work: u64) -> Result<()> {
        while self.spent.work < work
            && !(self.allowed - self.spent).is_used_up()
            && !self.rules.run.should_stop()
            && let Some(node) = self.stack.pop()
        {
            match node {
                Node::Split(split) => self.resume(split),
                Node::Warm { frame, fixings, point } => self.visit(&frame, &fixings, point, true),
                Node::Fresh { frame, fixings, point } => self.visit(&frame, &fixings, point, false),
                Node::Cold(trail) => {
                    let (root, point) = &*self.root.clone();
                    let fixings =
                        trail.fixings().map(|(column, chosen)| (root.find(column), chosen));
                    self.visit(root, &fixings.collect::<Vec<_>>(), point.clone(), false)
                }
            }?;
        }
        Ok(())
    }

    /// Puts `node` on the stack. Frames only shrink with depth, so if the one below it is small
    /// enough for its place, the stack stays within a fixed size, up to a logarithm.
    pub(super) fn push(&mut self, node: Node<'a>) {
        let depth = self.stack.len() as u64;
        if let Some(below) = self.stack.last_mut()
            && let Node::Warm { frame, fixings, .. } | Node::Fresh { frame, fixings, .. } = below
            && depth * frame.size() > self.rules.stack_size
        {
            *below = Node::Cold(frame.trail_after(fixings));
        }
        self.stack.push(node);
    }

    fn visit(
        &mut self,
        parent: &Frame<'a>,
        fixings: &[Fixing],
        point: Point,
        is_warm: bool,
    ) -> Result<()> {
        /// What the host's passes over a frame cost, next to one of the device's.
        const HOST_PASSES: u64 = 20;
        self.spent += Effort { work: HOST_PASSES * parent.size() + 1000, nodes: 1 };
        let Some((mut frame, mut point)) = self.tighten(parent, fixings, point)? else {
            return Ok(());
        };
        if self.rules.reduces() && frame.problem.kind() == Kind::Cover && self.presolving.is_due() {
            self.presolve(&mut frame, &mut point);
        }
        if frame.rows.is_empty() {
            self.offer(&frame, &[]);
            return self.close(&frame, &[]);
        }
        if !is_warm {
            point = self.settle(&frame, point)?;
            self.push(Node::Warm { frame: Arc::new(frame), fixings: Vec::new(), point });
            self.spent.nodes -= 1;
            return Ok(());
        }
        self.round(&frame, &point);
        let prices = State::new(&frame).price(&mut point.y);
        if prices.bound > self.goal.limit {
            return self.close(&frame, &point.y);
        }
        match self.rules.branching {
            Branching::Auto => match self.components(&frame) {
                Some(parts) => self.solve_apart(frame, point, parts),
                None if self.rules.reduces() && self.count_out(&frame) => Ok(()),
                None => self.probe(frame, &point, &prices),
            },
            Branching::Thesis => self.branch_in_order(frame, point),
            Branching::Etcheberry => self.branch_on_rows(frame, point, &prices),
        }
    }

    /// Propagates and fixes by reduced costs. Returns what is left, unless that prunes the node.
    fn tighten(
        &mut self,
        parent: &Frame<'a>,
        fixings: &[Fixing],
        mut point: Point,
    ) -> Result<Option<(Frame<'a>, Point)>> {
        let Some(mut state) = State::after(parent, fixings) else {
            return self.close(parent, &[]).map(|()| None);
        };
        loop {
            let prices = state.price(&mut point.y);
            if prices.bound > self.goal.limit {
                return self.close(parent, &point.y).map(|()| None);
            }
            let implied = prices.fixings(self.goal.limit);
            if implied.is_empty() {
                break;
            }
            let side = |side: bool| {
                let columns = implied.iter().filter(|&&(_, chosen)| chosen == side);
                columns.map(|&(column, _)| parent.columns[column].0).collect()
            };
            self.script.write(|| Step::Fix {
                multipliers: listed(parent, &point.y),
                zero: side(false),
                one: side(true),
            })?;
            let before = state.fixings().len();
            if !state.assume(&implied) {
                return self.close(parent, &[]).map(|()| None);
            }
            // Only a chosen column changes the prices.
            if !state.fixings()[before..].iter().any(|&(_, chosen)| chosen) {
                break;
            }
            self.spent.work += 2 * parent.size();
        }
        let (rest, decided) = state.rest();
        let point = point.within(&rest);
        Ok(Some((parent.child(rest, &decided), point)))
    }

    /// Removes dominated rows and columns.
    fn presolve(&mut self, frame: &mut Frame<'a>, point: &mut Point) {
        const PASSES: u64 = 30;
        self.spent.work += PASSES * frame.size();
        let size = frame.size();
        if let Some(reduction) = presolve(&frame.problem, self.rules.run) {
            let forced: Vec<Fixing> = reduction.cover(&[]).into_iter().map(|c| (c, true)).collect();
            *point = point.within(&reduction.rest);
            *frame = frame.child(reduction.rest, &forced);
        }
        self.presolving.note(frame.size() as f64 <= 0.95 * size as f64);
    }

    /// Iterates on the node's own LP, until its bound prunes it or has little left to gain.
    fn settle(&mut self, frame: &Frame, mut point: Point) -> Result<Point> {
        const ITERATIONS: u32 = 50;
        const ROUNDS: u32 = 12;
        let (rules, state) = (self.rules, State::new(frame));
        let mut prices = state.price(&mut point.y);
        for round in 1..=ROUNDS {
            let Prices { bound: before, reduced } = &prices;
            let mut lanes = Lanes::new(rules, frame, &point, reduced);
            let lane = lanes.push(&[]);
            let mut nodes = lanes.load(rules)?;
            lanes.advance(rules, &mut *nodes, ITERATIONS)?;
            self.spent.work += 2 * u64::from(ITERATIONS) * frame.size();
            let (next, before) = (lanes.point(&mut *nodes, lane)?, *before);
            drop(nodes);
            point = next;
            prices = state.price(&mut point.y);
            let left = self.goal.limit - prices.bound;
            let is_still = round > 1 && (prices.bound - before).abs() < 0.02 * left;
            if left < 0.0 || is_still || rules.run.should_stop() {
                break;
            }
        }
        Ok(point)
    }

    /// Looks for a solution among the columns that `point` takes more than half of.
    fn round(&mut self, frame: &Frame, point: &Point) {
        let problem = &*frame.problem;
        let mut columns: Vec<Col> =
            problem.columns().keys().filter(|&c| point.x[c] > 0.5).collect();
        if problem.kind() == Kind::Cover {
            if self.rounding.is_due() {
                columns.sort_by(|&a, &b| point.x[b].total_cmp(&point.x[a]));
                let before = self.goal.limit;
                self.offer(frame, &finished(problem, columns));
                self.rounding.note(self.goal.limit < before);
            }
            return;
        }
        let mut times = vec![0; problem.row_count()];
        for &row in columns.iter().flat_map(|&column| &problem.columns()[column]) {
            times[row] += 1;
        }
        if times.into_iter().all(|times| problem.kind().allows(times)) {
            self.offer(frame, &columns);
        }
    }

    /// Offers the solution that `rest` completes `frame` to.
    pub(super) fn offer(&mut self, frame: &Frame, rest: &[Col]) {
        if self.goal.may_want(self.rules, frame.paid + frame.problem.cost_of(rest)) {
            self.goal.offer(self.rules, frame.solution(rest));
        }
    }

    /// Ends a case, which the multipliers `y` bound. One without solutions needs none.
    pub(super) fn close(&mut self, frame: &Frame, y: &[f64]) -> Result<()> {
        self.script.write(|| Step::Leaf(listed(frame, y)))
    }
}

fn listed(frame: &Frame, y: &[f64]) -> Multipliers {
    let nonzero = frame.rows.iter().zip(y).filter(|&(_, &y)| y != 0.0);
    nonzero.map(|(row, &y)| (row.0, frame.problem.kind().oriented(y))).collect()
}
