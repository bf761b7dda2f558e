//! The priority queue of the greedy methods.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{Col, Run};

/// Columns by a rank that only ever rises, so that stored ranks need no updates.
pub(crate) struct LazyHeap<K> {
    heap: BinaryHeap<Reverse<(K, Col)>>,
    pops: usize,
}

impl<K: Ord> LazyHeap<K> {
    pub(crate) fn new(columns: impl Iterator<Item = Col>, rank: impl Fn(Col) -> Option<K>) -> Self {
        let entry = |column| Some(Reverse((rank(column)?, column)));
        Self { heap: columns.filter_map(entry).collect(), pops: 0 }
    }

    /// The first column of the least `rank`, unless none has a rank any more or `run` must stop.
    #[inline]
    pub(crate) fn pop(&mut self, rank: impl Fn(Col) -> Option<K>, run: &Run) -> Option<Col> {
        loop {
            self.pops += 1;
            if self.pops.is_multiple_of(1 << 12) && run.should_stop() {
                return None;
            }
            let Reverse((stored, column)) = self.heap.pop()?;
            match rank(column) {
                Some(current) if current > stored => self.heap.push(Reverse((current, column))),
                Some(_) => return Some(column),
                None => {}
            }
        }
    }
}
