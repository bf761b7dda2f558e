//! One tree on all threads. Workers meet after each round of fixed work, to share solutions and
//! nodes, so the result does not depend on which of them is faster.

use std::sync::Arc;

use rayon::prelude::*;

use super::components::ComponentSearch;
use super::effort::Effort;
use super::incumbent::Incumbent;
use super::node::{Node, Workspace};
use super::proof::ProofLog;
use super::setup::Setup;
use super::subproblem::{LpPoint, Subproblem};
use super::worker::Worker;
use crate::model::Result;

pub(super) struct Search<'a> {
    /// In the depth-first order of their subtrees, each with the finished steps that follow its own.
    workers: Vec<(Worker<'a, Self>, ProofLog)>,
    pub(super) incumbent: Incumbent,
    /// The steps before those of the first worker.
    pub(super) proof: ProofLog,
    pub(super) spent: Effort,
    /// That of the last round, and a guess before the first.
    pub(super) last_work: u64,
}

impl<'a> ComponentSearch<'a> for Search<'a> {
    fn new(
        setup: Setup<'a>,
        sub: Subproblem<'a>,
        mut point: LpPoint,
        incumbent: Incumbent,
        proof: ProofLog,
    ) -> Self {
        let (sub, fixings, is_warm) = (Arc::new(sub), Vec::new(), !point.x.is_empty());
        point.x.resize(sub.columns.len(), 0.0);
        let root = Arc::new((sub.clone(), point.clone()));
        let node = Node::Held { sub, fixings, point, is_warm };
        let worker =
            Worker::new(Workspace::new(setup, node, incumbent.clone(), proof.sibling()), root);
        Self {
            workers: vec![(worker, proof.sibling())],
            incumbent,
            proof,
            spent: Effort::default(),
            last_work: Self::LEAST_STRIDE,
        }
    }

    fn round(&mut self, left: Effort) -> Result<Effort> {
        self.balance();
        let (before, count, stride) = (self.spent, self.workers.len() as u64, self.stride());
        for (index, (Worker { space, .. }, _)) in (0..).zip(&mut self.workers) {
            let share = |total: u64| total / count + u64::from(index < total % count);
            space.allowed = Effort { work: share(left.work), nodes: share(left.nodes) };
            space.incumbent.learn(&self.incumbent);
        }
        let outcome = match &mut self.workers[..] {
            [(worker, _)] => worker.advance(stride),
            workers => workers.par_iter_mut().try_for_each(|(worker, _)| worker.advance(stride)),
        };
        for (Worker { space, .. }, _) in &mut self.workers {
            self.incumbent.learn(&space.incumbent);
            self.spent += std::mem::take(&mut space.spent);
        }
        self.last_work = (self.spent - before).work;
        outcome?;
        self.retire()?;
        Ok(self.spent - before)
    }

    fn is_over(&self) -> bool {
        self.workers.is_empty()
    }

    fn finish(self) -> (Incumbent, ProofLog) {
        (self.incumbent, self.proof)
    }
}

impl Search<'_> {
    const LEAST_STRIDE: u64 = 1 << 19;

    /// The work of each worker in the next round: little while the tree may be small, and never so
    /// much that a worker who runs out of nodes waits long.
    fn stride(&self) -> u64 {
        (self.spent.work / 32).clamp(Self::LEAST_STRIDE, 1 << 25)
    }

    /// Gives each idle thread the last node of the worker with the most.
    fn balance(&mut self) {
        while self.workers.len() < rayon::current_num_threads() {
            let workers = self.workers.iter_mut().enumerate();
            let busiest = workers.max_by_key(|(_, (worker, _))| worker.open_nodes());
            let Some((index, (worker, later))) = busiest.filter(|(_, (w, _))| w.open_nodes() > 1)
            else {
                return;
            };
            let new = (worker.split_off(), std::mem::replace(later, self.proof.sibling()));
            self.workers.insert(index + 1, new);
        }
    }

    /// Lets go of the workers without nodes. Their steps follow those of the worker before them.
    fn retire(&mut self) -> Result<()> {
        while let Some(index) = self.workers.iter().position(|(worker, _)| worker.open_nodes() == 0)
        {
            let (worker, later) = self.workers.remove(index);
            let before = match index.checked_sub(1) {
                Some(index) => &mut self.workers[index].1,
                None => &mut self.proof,
            };
            before.append(worker.space.proof)?;
            before.append(later)?;
        }
        Ok(())
    }
}
