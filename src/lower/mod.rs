//! Lower bounds. Each method puts multipliers on the board, or a proof that goes beyond them.

mod ascent;
mod cuts;
mod decomposition;
pub(crate) mod dual_ascent;
mod lift;
pub(crate) mod matching;
pub(crate) mod pdhg;
pub(crate) mod polish;
pub(crate) mod pricing;
mod prover;
pub(crate) mod quadratic;
mod state_space;
pub(crate) mod stronger;
pub(crate) mod subgradient;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::method::{Context, Method};
use crate::model::{Error, Id, Kind, Problem, Result, Row};

/// What `--lower` can name.
pub(crate) const METHODS: &[Method] = &[
    subgradient::METHOD,
    pdhg::METHOD,
    dual_ascent::METHOD,
    matching::METHOD,
    cuts::METHOD,
    lift::PROJECT,
    lift::SUBGRADIENT,
    state_space::METHOD,
    decomposition::METHOD,
];

/// Puts multipliers within about `tolerance` of the LP on the board, in the way that suits the instance.
pub(crate) fn linear_bound(context: &Context, tolerance: f64) -> Result<()> {
    if !context.has_time_for(1.0) {
        if context.has_time_for(0.125) && context.problem.kind() == Kind::Cover {
            context.board.offer_multipliers(even_shares(context.problem));
        }
        context.run.expire();
        Ok(())
    } else if pricing::is_wide(context.problem) {
        pricing::converge(context, tolerance)
    } else {
        pdhg::converge(context, tolerance)
    }
}

/// A bound in one pass: each row pays the least share of a column that its rows split evenly.
fn even_shares(problem: &Problem) -> Vec<f64> {
    let shares: Vec<f64> = (problem.columns().iter().zip(problem.costs()))
        .map(|((_, rows), cost)| cost / rows.len() as f64)
        .collect();
    let least = |row| {
        let columns = problem.rows()[Row::new(row)].iter();
        columns.map(|&column| shares[column]).reduce(f64::min).unwrap_or(0.0)
    };
    (0..problem.row_count()).into_par_iter().with_min_len(1 << 12).map(least).collect()
}

/// The largest instance for cuts, lifts and blocks. They keep several copies of it, and lay it out
/// anew in steps that cannot be interrupted.
const MAX_NONZEROS: usize = 10_000_000;

fn check_size(problem: &Problem, method: &str) -> Result<()> {
    let (instance, nonzeros) = (&problem.source.name, problem.nonzero_count());
    if nonzeros <= MAX_NONZEROS {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "{instance}: {method} takes up to {MAX_NONZEROS} nonzeros, not {nonzeros}"
    )))
}
