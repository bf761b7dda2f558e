//! One tree on all threads. Workers meet after each round of fixed work, to share solutions and
//! nodes, so the result does not depend on which of them is faster.

use std::sync::Arc;

use rayon::prelude::*;

use super::Rules;
use super::effort::Effort;
use super::frame::{Frame, Point};
use super::goal::Goal;
use super::script::Script;
use super::worker::{Node, Worker};
use crate::model::Result;

pub(super) struct Search<'a> {
    rules: &'a Rules<'a>,
    /// In the depth-first order of their subtrees, each with the finished steps that follow its own.
    workers: Vec<(Worker<'a>, Script)>,
    pub(super) goal: Goal,
    /// The steps before those of the first worker.
    pub(super) script: Script,
    pub(super) spent: Effort,
}

impl<'a> Search<'a> {
    /// A search of `frame`, which has an empty trail. `point` may lack its fractions.
    pub(super) fn new(rules: &'a Rules<'a>, frame: Frame<'a>, point: Point, goal: Goal) -> Self {
        let (frame, fixings, mut start) = (Arc::new(frame), Vec::new(), point);
        let is_warm = !start.x.is_empty();
        start.x.resize(frame.columns.len(), 0.0);
        let (root, point) = (Arc::new((frame.clone(), start.clone())), start);
        let node = if is_warm {
            Node::Warm { frame, fixings, point }
        } else {
            Node::Fresh { frame, fixings, point }
        };
        let script = Script::new(rules.spool.clone());
        let workers = vec![(Worker::new(rules, root, goal.clone(), node), script.clone())];
        Self { rules, workers, goal, script, spent: Effort::default() }
    }

    /// Whether every case is closed.
    pub(super) fn is_over(&self) -> bool {
        self.workers.is_empty()
    }

    /// The work of each worker in the next round: little while the tree may be small, and never so
    /// much that a worker who runs out of nodes waits long.
    pub(super) fn stride(&self) -> u64 {
        (self.spent.work / 32).clamp(1 << 19, 1 << 25)
    }

    /// Lets each worker take a stride, with no more than is `left` in all. Returns what that took.
    pub(super) fn round(&mut self, left: Effort) -> Result<Effort> {
        self.hire();
        let (before, count, stride) = (self.spent, self.workers.len() as u64, self.stride());
        for (index, (worker, _)) in (0..).zip(&mut self.workers) {
            let share = |total: u64| total / count + u64::from(index < total % count);
            worker.allowed = Effort { work: share(left.work), nodes: share(left.nodes) };
            worker.goal.learn(&self.goal);
        }
        let outcome = match &mut self.workers[..] {
            [(worker, _)] => worker.advance(stride),
            workers => workers.par_iter_mut().try_for_each(|(worker, _)| worker.advance(stride)),
        };
        for (worker, _) in &mut self.workers {
            self.goal.learn(&worker.goal);
            self.spent += std::mem::take(&mut worker.spent);
        }
        outcome?;
        self.dismiss()?;
        Ok(self.spent - before)
    }

    /// Gives each idle thread the last node of the worker with the most.
    fn hire(&mut self) {
        while self.workers.len() < rayon::current_num_threads() {
            let workers = self.workers.iter_mut().enumerate();
            let busiest = workers.max_by_key(|(_, (worker, _))| worker.stack.len());
            let Some((index, (worker, later))) = busiest.filter(|(_, (w, _))| w.stack.len() > 1)
            else {
                return;
            };
            let later = std::mem::replace(later, Script::new(self.rules.spool.clone()));
            let hired = (worker.split_off(), later);
            self.workers.insert(index + 1, hired);
        }
    }

    /// Lets go of the workers without nodes. Their steps follow those of the worker before them.
    fn dismiss(&mut self) -> Result<()> {
        let is_done = |(worker, _): &(Worker, Script)| worker.stack.is_empty();
        while let Some(index) = self.workers.iter().position(is_done) {
            let (worker, later) = self.workers.remove(index);
            let before = match index.checked_sub(1) {
                Some(index) => &mut self.workers[index].1,
                None => &mut self.script,
            };
            before.append(worker.script)?;
            before.append(later)?;
        }
        Ok(())
    }
}
