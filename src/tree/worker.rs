//! One thread's depth-first search, and what it does at each node.

use std::sync::Arc;

use super::batch::NodeBatch;
use super::bitset::BitsetSearch;
use super::branching::{branch_in_order, branch_on_rows};
use super::components::{ComponentSearch, Components, components};
use super::domain::{Domain, Prices};
use super::effort::{Backoff, Effort};
use super::node::{Node, Workspace, listed};
use super::pseudocosts::Pseudocosts;
use super::setup::Branching;
use super::strong_branching::strong_branch;
use super::subproblem::{Fixing, LpPoint, Subproblem};
use crate::certify::tree::Step;
use crate::method::repair_and_prune;
use crate::model::{Col, Kind, Result};
use crate::reduce::{general, presolve};

/// The subproblem and the point that a search starts from.
pub(super) type Root<'a> = Arc<(Arc<Subproblem<'a>>, LpPoint)>;

pub(super) struct Worker<'a, S> {
    pub(super) space: Workspace<'a>,
    root: Root<'a>,
    /// A node that fell apart and is not done yet. It comes before those on the stack.
    components: Option<Box<Components<'a, S>>>,
    pseudocosts: Pseudocosts,
    bitset: BitsetSearch,
    presolving: Backoff,
    rounding: Backoff,
    splitting: Backoff,
}

impl<'a, S: ComponentSearch<'a>> Worker<'a, S> {
    pub(super) fn new(space: Workspace<'a>, root: Root<'a>) -> Self {
        let (components, pseudocosts, bitset, presolving, rounding, splitting) = Default::default();
        Self { space, root, components, pseudocosts, bitset, presolving, rounding, splitting }
    }

    pub(super) fn open_nodes(&self) -> usize {
        self.space.stack.len() + usize::from(self.components.is_some())
    }

    /// A new worker for the node that this one would have searched last.
    pub(super) fn split_off(&mut self) -> Self {
        let Workspace { setup, stack, incumbent, proof, .. } = &mut self.space;
        let space = Workspace::new(*setup, stack.remove(0), incumbent.clone(), proof.sibling());
        Self {
            pseudocosts: self.pseudocosts.clone(),
            bitset: self.bitset,
            ..Self::new(space, self.root.clone())
        }
    }

    /// Visits nodes until it has done about `work`.
    pub(super) fn advance(&mut self, work: u64) -> Result<()> {
        while self.space.spent.work < work
            && !(self.space.allowed - self.space.spent).is_used_up()
            && !self.space.setup.run.should_stop()
        {
            if let Some(components) = self.components.take() {
                self.components = components.advance(&mut self.space)?;
                continue;
            }
            match self.space.stack.pop() {
                None => break,
                Some(Node::Held { sub, fixings, point, is_warm }) => {
                    self.visit(&sub, &fixings, point, is_warm)
                }
                Some(Node::Cold(path)) => {
                    let (root, point) = &*self.root.clone();
                    let fixings =
                        path.fixings().map(|(column, chosen)| (root.find(column), chosen));
                    self.visit(root, &fixings.collect::<Vec<_>>(), point.clone(), false)
                }
            }?;
        }
        Ok(())
    }

    fn visit(
        &mut self,
        parent: &Subproblem<'a>,
        fixings: &[Fixing],
        point: LpPoint,
        is_warm: bool,
    ) -> Result<()> {
        /// What the host's passes over a subproblem cost, next to one of the device's.
        const HOST_PASSES: u64 = 20;
        self.space.spent += Effort { work: HOST_PASSES * parent.size() + 1000, nodes: 1 };
        let Some((mut sub, mut point)) = self.tighten(parent, fixings, point)? else {
            return Ok(());
        };
        if self.space.setup.reduces()
            && matches!(sub.problem.kind(), Kind::Cover | Kind::General)
            && self.presolving.is_due()
        {
            self.presolve(&mut sub, &mut point);
        }
        if sub.columns.is_empty() {
            self.space.offer(&sub, &[]);
            return self.space.prune(&sub, &[]);
        }
        if !is_warm {
            point = self.solve_lp(&sub, point)?;
            self.space.push(Arc::new(sub), Vec::new(), point, true);
            self.space.spent.nodes -= 1;
            return Ok(());
        }
        self.round(&sub, &point);
        let prices = Domain::new(&sub).price(&mut point.y);
        if prices.bound > self.space.incumbent.cutoff {
            return self.space.prune(&sub, &point.y);
        }
        let space = &mut self.space;
        match space.setup.branching {
            Branching::Thesis => branch_in_order(space, sub, point),
            Branching::Etcheberry => branch_on_rows(space, sub, point, &prices),
            Branching::Auto => {
                // A proof cannot say that the side row has ceased to bind.
                let tying = if space.setup.keeps_proof { space.setup.whole } else { &sub.problem };
                let parts = || components(&sub.problem);
                if let Some(parts) =
                    tying.side().is_none().then(|| self.splitting.attempt(parts)).flatten()
                {
                    self.components =
                        Components::new(space.setup, sub, point, parts).advance(space)?;
                } else if !(space.setup.reduces() && self.bitset.solves(space, &sub)) {
                    strong_branch(space, &mut self.pseudocosts, sub, &point, &prices)?;
                }
                Ok(())
            }
        }
    }

    /// Propagates and fixes by reduced costs. Returns what is left, unless that prunes the node.
    fn tighten(
        &mut self,
        parent: &Subproblem<'a>,
        fixings: &[Fixing],
        mut point: LpPoint,
    ) -> Result<Option<(Subproblem<'a>, LpPoint)>> {
        let Some(mut domain) = Domain::after(parent, fixings) else {
            return self.space.prune(parent, &[]).map(|()| None);
        };
        loop {
            let prices = domain.price(&mut point.y);
            if prices.bound > self.space.incumbent.cutoff {
                return self.space.prune(parent, &point.y).map(|()| None);
            }
            let implied = prices.fixings(self.space.incumbent.cutoff);
            if implied.is_empty() {
                break;
            }
            let side = |side: bool| {
                let columns = implied.iter().filter(|&&(_, chosen)| chosen == side);
                columns.map(|&(column, _)| parent.columns[column].0).collect()
            };
            self.space.proof.write(|| Step::Fix {
                multipliers: listed(self.space.setup, parent, &point.y),
                zero: side(false),
                one: side(true),
            })?;
            let before = domain.fixings().len();
            if !domain.assume(&implied) {
                return self.space.prune(parent, &[]).map(|()| None);
            }
            // Only a chosen column changes the prices.
            if !domain.fixings()[before..].iter().any(|&(_, chosen)| chosen) {
                break;
            }
            self.space.spent.work += 2 * parent.size();
        }
        let (rest, decided) = domain.rest();
        let point = point.within(&rest);
        Ok(Some((parent.child(rest, &decided), point)))
    }

    /// Removes dominated rows and columns.
    fn presolve(&mut self, sub: &mut Subproblem<'a>, point: &mut LpPoint) {
        const PASSES: u64 = 30;
        self.space.spent.work += PASSES * sub.size();
        let size = sub.size();
        let reduce = if sub.problem.kind() == Kind::Cover { presolve } else { general::at_node };
        if let Some(reduction) = reduce(&sub.problem, self.space.setup.run) {
            let forced: Vec<Fixing> = reduction.cover(&[]).into_iter().map(|c| (c, true)).collect();
            *point = point.within(&reduction.rest);
            *sub = sub.child(reduction.rest, &forced);
        }
        self.presolving.note(sub.size() as f64 <= 0.95 * size as f64);
    }

    /// Iterates on the node's own LP, until its bound prunes it or has little left to gain.
    fn solve_lp(&mut self, sub: &Subproblem, mut point: LpPoint) -> Result<LpPoint> {
        const ITERATIONS: u32 = 50;
        const ROUNDS: u32 = 12;
        let (setup, domain) = (self.space.setup, Domain::new(sub));
        let mut prices = domain.price(&mut point.y);
        for round in 1..=ROUNDS {
            let Prices { bound: before, reduced } = &prices;
            let mut batch = NodeBatch::new(setup, sub, &point, reduced);
            let lane = batch.push(&[]);
            let mut nodes = batch.load(setup)?;
            batch.advance(setup, &mut *nodes, ITERATIONS)?;
            self.space.spent.work += 2 * u64::from(ITERATIONS) * sub.size();
            let (next, before) = (batch.point(&mut *nodes, lane)?, *before);
            drop(nodes);
            point = next;
            prices = domain.price(&mut point.y);
            let left = self.space.incumbent.cutoff - prices.bound;
            let is_still = round > 1 && (prices.bound - before).abs() < 0.02 * left;
            if left < 0.0 || is_still || setup.run.should_stop() {
                break;
            }
        }
        Ok(point)
    }

    /// Looks for a solution among the columns that `point` takes more than half of.
    fn round(&mut self, sub: &Subproblem, point: &LpPoint) {
        let problem = &*sub.problem;
        let mut columns: Vec<Col> =
            problem.columns().keys().filter(|&c| point.x[c] > 0.5).collect();
        if problem.kind() == Kind::Cover {
            if self.rounding.is_due() {
                columns.sort_by(|&a, &b| point.x[b].total_cmp(&point.x[a]));
                let before = self.space.incumbent.cutoff;
                self.space.offer(sub, &repair_and_prune(problem, columns));
                self.rounding.note(self.space.incumbent.cutoff < before);
            }
            return;
        }
        if problem.allows(&columns) {
            self.space.offer(sub, &columns);
        }
    }
}
