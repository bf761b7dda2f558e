//! Max-sum. Messages lie beside the rows' sliced entries, and the columns gather them from there.

use fearless_simd::prelude::*;

use super::layout::Group;
use super::shards::{split_off, sweep, zeros};
use super::simd::{Block, LANES, Lanes, Slots, Width, with_simd};
use super::sliced::{Lists, blocks_for};
use crate::device::layout::Order;
use crate::device::{MAX_BELIEF, MaxSum};
use crate::model::{Col, Error, Id, MAX_INDEX, Problem, Result, Run};

pub(super) struct CpuMaxSum {
    width: Width,
    column_count: usize,
    column_order: Order,
    rows: Lists,
    columns: Lists,
    costs: Vec<Block>,
    messages: Vec<Block>,
    beliefs: Vec<Block>,
    damping: f32,
}

impl CpuMaxSum {
    /// Stands for zero in a message, which would otherwise decay into slow subnormal numbers.
    const FLOOR: f32 = 1e-20;

    pub(super) fn new(width: Width, problem: &Problem) -> Result<Self> {
        let column_count = problem.column_count();
        let (row_order, column_order) = Order::of(problem);
        let belief_slot = |_, column| column_order.slot(column);
        let rows =
            Lists::new(problem.rows(), &row_order, column_count, belief_slot, |lengths| lengths[0]);
        let slots = rows.slices().iter().map(|slice| slice.depth as usize * LANES).sum();
        if slots > MAX_INDEX {
            return Err(Error::Limit(format!("max-sum would need more than {MAX_INDEX} messages")));
        }
        let message_slot = |column: Col, row| {
            let (slot, level) =
                (row_order.slot(row), problem.rows()[row].partition_point(|&c| c < column));
            (rows.slices()[slot / LANES].start as usize + level) * LANES + slot % LANES
        };
        let columns = Lists::new(
            problem.columns(),
            &column_order,
            slots,
            message_slot,
            Lists::without_outliers,
        );
        let (costs, beliefs) = (zeros(blocks_for(column_count)), zeros(blocks_for(column_count)));
        let messages = zeros(blocks_for(slots));
        Ok(Self {
            width,
            column_count,
            column_order,
            rows,
            columns,
            costs,
            messages,
            beliefs,
            damping: 0.0,
        })
    }

    /// Each row offers each column what covering the row by another would cost.
    fn send<S: Simd>(&mut self, simd: S) {
        let (beliefs, damping) = (self.rows.over(&self.beliefs), self.damping);
        let mut messages = [self.messages.as_mut_slice()];
        let shards = self.rows.shards().iter().map(|shard| {
            let slices = &self.rows.slices()[shard.clone()];
            let (first, last) = (slices[0], slices[slices.len() - 1]);
            (slices, split_off(&mut messages, (last.start + last.depth - first.start) as usize))
        });
        sweep(
            simd,
            shards,
            #[inline(always)]
            move |(slices, [messages])| {
                let deepest = slices.iter().map(|slice| slice.depth).max().unwrap_or(0);
                let mut prices = vec![Block::default(); deepest as usize];
                for &slice in slices {
                    let messages = &mut messages[(slice.start - slices[0].start) as usize..]
                        [..slice.depth as usize];
                    let [mut least, mut second] = [Lanes::splat(simd, MAX_BELIEF); 2];
                    for (level, message) in messages.iter().enumerate() {
                        let value = message.sweep_load(simd) - beliefs.level(simd, slice, level);
                        prices[level].store(value);
                        (least, second) = (least.min(value), second.min(least.max(value)));
                    }
                    for (level, message) in messages.iter_mut().enumerate() {
                        let offer = prices[level]
                            .load(simd)
                            .simd_eq(least)
                            .select(second, least)
                            .max(Self::FLOOR);
                        message.store(message.load(simd) * damping + offer * (1.0 - damping));
                    }
                }
                []
            },
        );
    }

    fn receive<S: Simd>(&mut self, simd: S, reinforcement: f32) {
        let costs = self.costs.as_slice();
        self.columns.sweep_sums(
            simd,
            &self.messages,
            [&mut self.beliefs],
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

impl MaxSum for CpuMaxSum {
    fn restart(&mut self, costs: &[f32], damping: f32) -> Result<()> {
        self.damping = damping;
        self.messages.fill(Block::default());
        // Padding reads the spare block, and must never be the cheapest way to cover a row.
        self.beliefs.fill(Block([-MAX_BELIEF; LANES]));
        for (column, &cost) in Col::range(self.column_count).zip(costs) {
            let slot = self.column_order.slot(column);
            (*self.costs.slot_mut(slot), *self.beliefs.slot_mut(slot)) = (cost, -cost);
        }
        Ok(())
    }

    fn advance(&mut self, iterations: u32, reinforcement: f32, run: &Run) -> Result<()> {
        for _ in (0..iterations).take_while(|_| !run.should_stop()) {
            with_simd!(self.width, simd => {
                self.send(simd);
                self.receive(simd, reinforcement);
            });
        }
        Ok(())
    }

    fn beliefs(&mut self) -> Result<Vec<f32>> {
        Ok(Col::range(self.column_count)
            .map(|column| self.beliefs.slot(self.column_order.slot(column)))
            .collect())
    }
}
