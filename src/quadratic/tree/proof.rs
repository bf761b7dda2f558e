//! The tree as it grows, kept for the certificate.

use std::time::Duration;

use crate::certify::Exact;
use crate::certify::quadratic::{Decomposition, Split, Step};

enum Record {
    Empty,
    Bounded {
        bound: Exact,
        /// With how long it takes to check. None once the children prove as much.
        proof: Option<(Decomposition, Duration)>,
        /// With the number of the first child. The second follows it.
        split: Option<(Split, usize)>,
    },
}

/// Nodes are numbered in the order in which they are added.
#[derive(Default)]
pub(super) struct Records {
    nodes: Vec<Record>,
    /// What the proofs that are kept take.
    pub(super) bytes: usize,
    pub(super) time_to_check: Duration,
}

impl Records {
    /// Adds a node with its own bound and the proof of it, or an empty one.
    pub(super) fn add(&mut self, proven: Option<(Exact, Decomposition, Duration)>) {
        self.nodes.push(proven.map_or(Record::Empty, |(bound, decomposition, time)| {
            self.bytes += decomposition.bytes();
            self.time_to_check += time;
            Record::Bounded { bound, proof: Some((decomposition, time)), split: None }
        }));
    }

    /// Makes the last two nodes the children of `parent`.
    pub(super) fn split(&mut self, parent: usize, how: Split) {
        let first = self.nodes.len() - 2;
        let (earlier, children) = self.nodes.split_at_mut(first);
        let Record::Bounded { bound, proof, split } = &mut earlier[parent] else {
            unreachable!("an empty node is never split");
        };
        *split = Some((how, first));
        let is_weaker =
            |child: &Record| matches!(child, Record::Bounded { bound: own, .. } if own < bound);
        if !children.iter().any(is_weaker)
            && let Some((dropped, time)) = proof.take()
        {
            self.bytes -= dropped.bytes();
            self.time_to_check -= time;
        }
    }

    /// As little of the tree as proves `target`, which the whole must do, and how long it takes to check.
    pub(super) fn into_steps(mut self, target: &Exact) -> (Vec<Step>, Duration) {
        let (mut steps, mut waiting, mut check) = (Vec::new(), vec![0], Duration::ZERO);
        while let Some(node) = waiting.pop() {
            steps.push(match std::mem::replace(&mut self.nodes[node], Record::Empty) {
                Record::Empty => Step::Empty,
                Record::Bounded { bound, proof: Some((proof, time)), .. } if bound >= *target => {
                    check += time;
                    Step::Leaf(proof)
                }
                Record::Bounded { split, .. } => {
                    let (split, first) = split.expect("a node above each leaf proves the target");
                    waiting.extend([first + 1, first]);
                    Step::Split(split)
                }
            });
        }
        (steps, check)
    }
}
