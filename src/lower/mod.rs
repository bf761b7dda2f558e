//! Lower bounds. Each method puts multipliers on the board, or a proof that goes beyond them.

pub(crate) mod ascent;
mod convergence;
mod cuts;
mod decomposition;
mod dual_ascent;
mod lift;
mod lp;
mod matching;
mod pdhg;
mod pool;
mod pricing;
mod prover;
mod row_generation;
mod scaling;
mod state_space;
mod stronger;
pub(crate) mod subgradient;
#[cfg(test)]
mod tests;

pub(crate) use convergence::TOLERANCE;
pub(crate) use cuts::cut_node;
pub(crate) use lift::PROJECT as LIFT_PROJECT;
pub(crate) use lp::{LpBound, lp_bound, polishes_on_device};
pub(crate) use pricing::is_wide;
pub(crate) use prover::Rounder;
pub(crate) use scaling::fit_to_flows;
pub(crate) use stronger::strengthen;

/// What `--lower` can name.
pub(crate) const METHODS: &[crate::method::Method] = &[
    subgradient::METHOD,
    pdhg::METHOD,
    scaling::METHOD,
    dual_ascent::METHOD,
    matching::METHOD,
    cuts::METHOD,
    lift::PROJECT,
    lift::SUBGRADIENT,
    state_space::METHOD,
    decomposition::METHOD,
];
