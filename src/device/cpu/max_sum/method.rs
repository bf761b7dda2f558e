//! Max-sum's iteration, whatever the layout.

use fearless_simd::prelude::*;

use crate::device::MaxSum;
use crate::device::cpu::layout::{Group, Kernel, Layout};
use crate::device::cpu::resident::Resident;
use crate::device::cpu::shards::zeros;
use crate::device::cpu::simd::{Block, LANES, Slots, with_simd};
use crate::device::matrix::MAX_BELIEF;
use crate::model::{Result, Run};

/// Stands for zero in a message, which would otherwise decay into slow subnormal numbers.
pub(super) const FLOOR: f32 = 1e-20;

/// A message from each row to each of its columns.
pub(super) trait Messages {
    fn clear(&mut self);

    /// Each row offers each column what covering the row by another would cost.
    fn send<S: Simd>(&mut self, simd: S, beliefs: &[Block], damping: f32);

    /// Sweeps the columns with the sums of the messages that were last sent.
    fn receive<S: Simd>(&self, simd: S, beliefs: &mut [Block], kernel: impl Kernel<S, 1, 0>);
}

pub(super) struct CpuMaxSum<'a, L, M> {
    matrix: &'a Resident<'a, L>,
    messages: M,
    costs: Vec<Block>,
    beliefs: Vec<Block>,
    damping: f32,
}

impl<'a, L: Layout, M: Messages> CpuMaxSum<'a, L, M> {
    pub(super) fn new(matrix: &'a Resident<'a, L>, messages: M) -> Self {
        let [costs, beliefs] = [matrix.layout.column_blocks(); 2].map(zeros);
        Self { matrix, messages, costs, beliefs, damping: 0.0 }
    }

    fn iterate<S: Simd>(&mut self, simd: S, reinforcement: f32) {
        let costs = self.costs.as_slice();
        self.messages.send(simd, &self.beliefs, self.damping);
        self.messages.receive(
            simd,
            &mut self.beliefs,
            #[inline(always)]
            move |columns: Group<S>, [belief]: [&mut Block; 1]| {
                let new = columns.sum - costs[columns.block].sweep_load(simd)
                    + belief.sweep_load(simd) * reinforcement;
                belief.store(new.max(-MAX_BELIEF).min(MAX_BELIEF));
                []
            },
        );
    }
}

impl<L: Layout, M: Messages> MaxSum for CpuMaxSum<'_, L, M> {
    fn restart(&mut self, costs: &[f32], damping: f32) -> Result<()> {
        self.damping = damping;
        self.messages.clear();
        // Padding reads a slot without a column, which must never be the cheapest way to cover a row.
        self.costs.fill(Block([MAX_BELIEF; LANES]));
        self.beliefs.fill(Block([-MAX_BELIEF; LANES]));
        for (column, &cost) in self.matrix.problem.columns().keys().zip(costs) {
            let slot = self.matrix.layout.column_slot(column);
            (*self.costs.slot_mut(slot), *self.beliefs.slot_mut(slot)) = (cost, -cost);
        }
        Ok(())
    }

    fn advance(&mut self, iterations: u32, reinforcement: f32, run: &Run) -> Result<()> {
        for _ in (0..iterations).take_while(|_| !run.should_stop()) {
            with_simd!(self.matrix.width, simd => self.iterate(simd, reinforcement));
        }
        Ok(())
    }

    fn beliefs(&mut self) -> Result<Vec<f32>> {
        Ok(self.matrix.export_columns(&self.beliefs))
    }
}
