//! Covers. Each method puts one on the board, free of redundant columns, even if it is stopped early.

mod all_lines;
pub(crate) mod axis;
pub(crate) mod fractional;
pub(crate) mod general;
pub(crate) mod greedy;
mod iterative_rounding;
mod lagrangean_greedy;
mod lagrangean_rounding;
mod lift_rounding;
pub(crate) mod local_search;
mod lovasz;
mod lp_rounding;
mod matching;
pub(crate) mod max_sum;
mod merge;
pub(crate) mod packing;
pub(crate) mod portfolio;
mod primal_dual;
mod published;
pub(crate) mod simplex;
pub(crate) mod slices;
#[cfg(test)]
mod tests;
pub(crate) mod working_set;

/// What `--upper` can name.
pub(crate) const METHODS: &[crate::method::Method] = &[
    lagrangean_rounding::METHOD,
    iterative_rounding::METHOD,
    greedy::METHOD,
    axis::METHOD,
    all_lines::METHOD,
    lp_rounding::METHOD,
    lift_rounding::METHOD,
    lovasz::METHOD,
    matching::METHOD,
    max_sum::METHOD,
    slices::METHOD,
    local_search::METHOD,
    lagrangean_greedy::METHOD,
    primal_dual::METHOD,
];

/// The names of those whose work is iterations on the device.
pub(crate) const ON_DEVICE: [&str; 2] = [max_sum::METHOD.name, lagrangean_rounding::METHOD.name];
