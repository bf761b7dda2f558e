//! The scalar decisions of the methods that find covers. They name a column by its number in the
//! instance, so all devices and layouts take the same ones. kernels/covers.cuh has their twins.

use crate::model::Col;

/// Breaks ties without favouring a region of the instance. No two numbers have the same.
#[inline]
fn scrambled(mut number: u32) -> u32 {
    number = (number ^ number >> 16).wrapping_mul(0x85eb_ca6b);
    number = (number ^ number >> 13).wrapping_mul(0xc2b2_ae35);
    number ^ number >> 16
}

/// Orders columns by a `value` that is not negative.
#[inline]
fn ranked(value: f32, column: Col) -> u64 {
    u64::from(value.abs().to_bits()) << 32 | u64::from(scrambled(column.0))
}

/// So many rounds of repair or pruning follow the costs. A chain of ever dearer columns could make
/// each wait for the last, so later rounds hurry.
pub(super) const PATIENT_ROUNDS: u32 = 16;

/// What `column` costs for each of its `lacking` rows.
#[inline]
pub(super) fn price(column: Col, cost: f32, lacking: u32) -> u64 {
    ranked(cost / lacking as f32, column)
}

/// At first a column needs the votes of all its `lacking` rows, as greedy's next choice would have.
#[inline]
pub(super) fn is_elected(votes: u32, lacking: u32, round: u32) -> bool {
    let needed = u64::from(lacking) * u64::from(PATIENT_ROUNDS.saturating_sub(round));
    votes > 0 && u64::from(votes) * u64::from(PATIENT_ROUNDS) >= needed
}

/// A row keeps the columns that come first in this order.
#[inline]
pub(super) fn keep_order(column: Col, cost: f32, round: u32) -> u64 {
    ranked(if round < PATIENT_ROUNDS { cost } else { 0.0 }, column)
}

/// The weight of the last selection in rounding's running mean.
pub(super) const MEAN_WEIGHT: f32 = 0.1;

/// The bits of a [`merit`], and how many of them only break ties.
pub(super) const MERIT_BITS: u32 = 22;
const TIE_BITS: u32 = 12;

/// The least merit of a column with a mean above 0.9.
pub(super) const SURE: u32 = 921 << TIE_BITS;

/// Columns are ranked by their `mean`, and those without one by their `reduced` cost.
pub(super) fn merit(column: Col, mean: f32, reduced: f32) -> u32 {
    match (mean * 1023.0) as u32 {
        0 => (u32::MAX >> 1 ^ reduced.max(0.0).abs().to_bits()) >> (31 - TIE_BITS),
        level => level << TIE_BITS | scrambled(column.0) >> (32 - TIE_BITS),
    }
}

/// Multiplies each cost by a factor of its own, which is within `width / 2` of 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    pub(crate) seed: u32,
    pub(crate) width: f32,
}

impl Noise {
    pub(super) fn factor(self, column: Col) -> f32 {
        let uniform = (scrambled(column.0 ^ self.seed) >> 8) as f32 / (1 << 24) as f32;
        1.0 + self.width * (uniform - 0.5)
    }
}
