//! Messages of points with three axes in the sliced layout: a vector over the points for each axis.
//! A line gathers from its axis's vector as it would from multipliers, so no further index is needed.

use fearless_simd::prelude::*;

use super::method::{Messages, send_three};
use crate::device::cpu::layout::{Group, Kernel, Layout};
use crate::device::cpu::shards::zeros;
use crate::device::cpu::simd::{Block, LANES, Lanes};
use crate::device::cpu::sliced::SlicedLayout;
use crate::device::matrix::MAX_BELIEF;
use crate::model::Points;

pub(super) struct PointMessages<'a> {
    layout: &'a SlicedLayout,
    messages: [Vec<Block>; 3],
    /// The first slots of the lines along y and along z.
    firsts: [usize; 2],
}

impl<'a> PointMessages<'a> {
    pub(super) fn new(layout: &'a SlicedLayout, points: &Points) -> Self {
        let firsts = [1, 2].map(|axis| points.lines_along(axis).start);
        Self { layout, messages: [layout.row_blocks(); 3].map(zeros), firsts }
    }
}

impl Messages for PointMessages<'_> {
    fn clear(&mut self) {
        self.messages.iter_mut().for_each(|messages| messages.fill(Block::default()));
    }

    fn send<S: Simd>(&mut self, simd: S, beliefs: &[Block], damping: f32) {
        let (rows, beliefs) = (&self.layout.rows, self.layout.rows.over(beliefs));
        rows.sweep(
            simd,
            #[inline(always)]
            move |_, _| Lanes::splat(simd, 0.0),
            self.messages.each_mut().map(Vec::as_mut_slice),
            #[inline(always)]
            move |points: Group<S>, mut messages: [&mut Block; 3]| {
                let slice = rows.slices()[points.block];
                let lines = [
                    beliefs.level(simd, slice, 0),
                    beliefs.level(simd, slice, 1),
                    beliefs.level(simd, slice, 2),
                ];
                send_three(&mut messages, lines, Lanes::splat(simd, MAX_BELIEF), damping);
                []
            },
        );
    }

    fn receive<S: Simd>(&self, simd: S, beliefs: &mut [Block], kernel: impl Kernel<S, 1, 0>) {
        let (columns, [along_y, along_z]) = (&self.layout.columns, self.firsts);
        let messages = &self.messages.each_ref().map(|messages| columns.over(messages));
        let axis = move |slot: usize| usize::from(slot >= along_y) + usize::from(slot >= along_z);
        columns.sweep(
            simd,
            #[inline(always)]
            move |block, slice| {
                let (first, last) = (axis(block * LANES), axis(block * LANES + LANES - 1));
                let mut sum = messages[first].sum(simd, slice);
                for (other, messages) in messages.iter().enumerate().take(last + 1).skip(first + 1)
                {
                    let is_its =
                        std::array::from_fn(|lane| f32::from(axis(block * LANES + lane) == other));
                    sum = Lanes::load_array(simd, is_its)
                        .simd_gt(0.0)
                        .select(messages.sum(simd, slice), sum);
                }
                sum
            },
            [beliefs],
            kernel,
        );
    }
}
