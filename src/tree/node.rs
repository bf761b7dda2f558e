//! The open nodes of one thread, and all that processing a node may change.

use std::sync::Arc;

use super::effort::Effort;
use super::incumbent::Incumbent;
use super::proof::ProofLog;
use super::setup::Setup;
use super::subproblem::{Fixing, LpPoint, Path, Subproblem};
use crate::certify::tree::{Multipliers, Step};
use crate::model::{Col, Result};

/// A case that is still to be searched.
pub(super) enum Node<'a> {
    /// `fixings` on the parent's subproblem. The point is the parent's, unless it `is_warm`: near
    /// the optimum that they leave.
    Held { sub: Arc<Subproblem<'a>>, fixings: Vec<Fixing>, point: LpPoint, is_warm: bool },
    /// Only the way there, which takes next to no memory. It starts over from the root.
    Cold(Arc<Path>),
}

pub(super) struct Workspace<'a> {
    pub(super) setup: Setup<'a>,
    /// The last is searched next.
    pub(super) stack: Vec<Node<'a>>,
    pub(super) incumbent: Incumbent,
    pub(super) proof: ProofLog,
    /// What the thread has spent in this round, and the most that it may.
    pub(super) spent: Effort,
    pub(super) allowed: Effort,
}

impl<'a> Workspace<'a> {
    pub(super) fn new(
        setup: Setup<'a>,
        node: Node<'a>,
        incumbent: Incumbent,
        proof: ProofLog,
    ) -> Self {
        let (spent, allowed) = Default::default();
        Self { setup, stack: vec![node], incumbent, proof, spent, allowed }
    }

    /// Puts a node on the stack. Subproblems only shrink with depth, so if the one below it is small
    /// enough for its place, the stack stays within a fixed size, up to a logarithm.
    pub(super) fn push(
        &mut self,
        sub: Arc<Subproblem<'a>>,
        fixings: Vec<Fixing>,
        point: LpPoint,
        is_warm: bool,
    ) {
        let depth = self.stack.len() as u64;
        if let Some(below) = self.stack.last_mut()
            && let Node::Held { sub, fixings, .. } = below
            && depth * sub.size() > self.setup.stack_size
        {
            *below = Node::Cold(sub.path_after(fixings));
        }
        self.stack.push(Node::Held { sub, fixings, point, is_warm });
    }

    /// Offers the solution that `rest` completes `sub` to.
    pub(super) fn offer(&mut self, sub: &Subproblem, rest: &[Col]) {
        let cost =
            rest.iter().fold(sub.paid, |paid, &column| paid.plus(sub.problem.costs()[column]));
        if self.incumbent.may_want(self.setup, cost) {
            self.incumbent.offer(self.setup, sub.solution(rest));
        }
    }

    /// Ends a case, which the multipliers `y` bound. One without solutions needs none.
    pub(super) fn prune(&mut self, sub: &Subproblem, y: &[f64]) -> Result<()> {
        self.proof.write(|| Step::Leaf(listed(self.setup, sub, y)))
    }
}

/// The multipliers `y` of `sub` as a proof states them.
pub(super) fn listed(Setup { whole, .. }: Setup, sub: &Subproblem, y: &[f64]) -> Multipliers {
    let rows = sub.rows.iter().map(|row| row.0).chain([whole.row_count() as u32]);
    rows.zip(y).filter(|&(_, &y)| y != 0.0).map(|(row, &y)| (row, whole.oriented(y))).collect()
}
