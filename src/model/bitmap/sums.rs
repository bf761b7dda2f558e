//! The sums of products along the lines of a bitmap. Their terms are added in one order, unfused,
//! so they are the same on every machine.

use std::array::from_fn;
use std::ops::RangeInclusive;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use rayon::prelude::*;

use super::cells::{Cells, WORD};
use super::slots::Slots;

/// The factors other than 0. No sum of their products underflows or overflows.
pub(crate) const FACTORS: RangeInclusive<f64> = 1e-90..=1e90;

const LANES: usize = 4;
/// So many lines of cells are walked in step, and share a load and a store.
const GROUP: usize = 4;
/// So many rows of sums take their turns with one group's factors, which stay in the cache meanwhile.
const BLOCK: usize = 32;

#[repr(align(32))]
struct Masks([[f64; LANES]; 1 << LANES]);

/// The bits of each number below 16.
static MASKS: Masks = {
    let (mut masks, mut at) = ([[0.0; LANES]; 1 << LANES], 0);
    while at < LANES << LANES {
        masks[at / LANES][at % LANES] = ((at / LANES) >> (at % LANES) & 1) as f64;
        at += 1;
    }
    Masks(masks)
};

/// The slots of one word of cells.
type Strip = [[f64; LANES]; WORD / LANES];

fn strips(values: &[f64]) -> &[Strip] {
    values.as_chunks().0.as_chunks().0
}

/// See [`Bitmap::sweep`](super::Bitmap::sweep).
pub(super) fn sweep(
    cells: &Cells,
    factors: &[f64],
    axis: usize,
    sums: &mut Vec<f64>,
    must_stop: &(dyn Fn() -> bool + Sync),
) -> bool {
    let slots = Slots::of(cells.sides);
    sums.resize(slots.along(axis).len(), 0.0);
    // A row of sums has its own coordinate, and takes in a line of cells for each other one.
    let (table, others) = if axis == 0 { (1, cells.sides[0]) } else { (0, cells.sides[1]) };
    let cell = |own, other| if axis == 0 { [other, own, 0] } else { [own, other, 0] };
    let width = slots.widths[axis];
    sums.par_chunks_mut(BLOCK * width).enumerate().all(|(block, rows)| {
        rows.fill(0.0);
        (0..others).step_by(GROUP).all(|first| {
            let group: [usize; GROUP] = from_fn(|member| (first + member).min(others - 1));
            let across = group.map(|other| strips(&factors[slots.row(table, other)]));
            dispatch!(Level::new(), simd => for (own, row) in (BLOCK * block..).zip(rows.chunks_mut(width)) {
                let lines = group.map(|other| cell(own, other)).map(|[i, j, _]| cells.line(i, j));
                if axis == 2 {
                    let sums = along(simd, lines, across, strips(&factors[slots.row(1, own)]));
                    group.into_iter().zip(sums).for_each(|(other, sum)| row[other] = sum);
                } else {
                    let weight = |member| factors[slots.through(cell(own, group[member]), 2)];
                    let weights = from_fn(|member| if first + member < others { weight(member) } else { 0.0 });
                    add_across(simd, lines, across, weights, row.as_chunks_mut().0.as_chunks_mut().0);
                }
            });
            first % 256 != 0 || !must_stop()
        })
    })
}

/// The `factors` of the four cells at this `place` of a `word`, and 0 where there is no point.
#[inline(always)]
fn masked<S: Simd>(simd: S, word: u64, factors: &Strip, place: usize) -> f64x4<S> {
    let mask = &MASKS.0[(word >> (LANES * place)) as usize % (1 << LANES)];
    f64x4::load_array_ref(simd, mask) * f64x4::load_array_ref(simd, &factors[place])
}

/// For each of the `lines`, the sum over its points of its own `factors` times the `shared` ones.
#[inline(always)]
fn along<S: Simd>(
    simd: S,
    lines: [&[u64]; GROUP],
    factors: [&[Strip]; GROUP],
    shared: &[Strip],
) -> [f64; GROUP] {
    let mut sums = [f64x4::splat(simd, 0.0); GROUP];
    for (at, shared) in shared.iter().enumerate() {
        let (words, own): ([u64; GROUP], [&Strip; GROUP]) =
            (from_fn(|m| lines[m][at]), from_fn(|m| &factors[m][at]));
        for (place, shared) in shared.iter().enumerate() {
            let shared = f64x4::load_array_ref(simd, shared);
            for member in 0..GROUP {
                sums[member] += masked(simd, words[member], own[member], place) * shared;
            }
        }
    }
    from_fn(|member| (sums[member][0] + sums[member][1]) + (sums[member][2] + sums[member][3]))
}

/// Adds to the `sums`, for each point of the `lines`, its factor times the weight of its line.
#[inline(always)]
fn add_across<S: Simd>(
    simd: S,
    lines: [&[u64]; GROUP],
    factors: [&[Strip]; GROUP],
    weights: [f64; GROUP],
    sums: &mut [Strip],
) {
    for (at, sums) in sums.iter_mut().enumerate() {
        let (words, own): ([u64; GROUP], [&Strip; GROUP]) =
            (from_fn(|m| lines[m][at]), from_fn(|m| &factors[m][at]));
        for (place, stored) in sums.iter_mut().enumerate() {
            let mut sum = f64x4::load_array_ref(simd, stored);
            for member in 0..GROUP {
                sum += masked(simd, words[member], own[member], place) * weights[member];
            }
            sum.store_array(stored);
        }
    }
}
