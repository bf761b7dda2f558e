//! Level 1 of lift-and-project, as in Akter's thesis (sections 2.7, 4.2.2 and 4.2.3).
//!
//! Unlike the thesis, both methods start from the LP's multipliers, so that they never end below
//! its bound, and they multiply the columns' bounds too, as Sherali and Adams do.

mod program;

use self::program::{Lifted, Pairs};
use super::ascent::{BLOCK, drive};
use super::cuts::tighten;
use super::pool::Pool;
use super::prover::Prover;
use crate::device::Schedule;
use crate::method::{Context, Method, Scope, Step};
use crate::model::{Col, Error, Parameters, Problem, Result};

const COLUMNS: (&str, &str) =
    ("columns=N", "lift this many, the most fractional first; otherwise all that fit");

pub(super) const PROJECT: Method = Method {
    name: "lift-project",
    summary: "Akter's level-1 lift, by PDHG. For instances of up to a few hundred columns",
    parameters: &[COLUMNS, ("iterations=N", "run at most this many; otherwise until it converges")],
    scope: Scope::COVERS,
    configure: |parameters| configure(parameters, Solver::Pdhg),
};

pub(super) const SUBGRADIENT: Method = Method {
    name: "lift-subgradient",
    summary: "The same lift by subgradients, which reach only a part of its bound",
    parameters: &[COLUMNS, ("iterations=3000", "how many steps to take")],
    scope: Scope::COVERS,
    configure: |parameters| configure(parameters, Solver::Subgradient),
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Solver {
    Pdhg,
    Subgradient,
}

/// Tighter than usual: a lift often gains only a thousandth.
const TOLERANCE: f64 = 1e-5;
/// The entries of a lifted program: by default, and at most.
const USUAL_ENTRIES: usize = 3_000_000;
const MAX_ENTRIES: usize = 30_000_000;
/// The work of a named method without `iterations` or a time limit.
const WORK: u64 = 16_000_000_000;

fn configure(parameters: &mut Parameters, solver: Solver) -> Result<Step> {
    let columns = parameters.count("columns")?.map(|count| count as usize);
    let iterations = parameters.count("iterations")?;
    let usual = if solver == Solver::Pdhg { u32::MAX } else { 3000 };
    Ok(Box::new(move |context| {
        let problem = context.problem;
        let work = if iterations.is_some() { u64::MAX } else { WORK };
        let Some(mut prover) = Prover::after_lp(context, "a lift", TOLERANCE, work)? else {
            return Ok(());
        };
        let (pool, offer) = (prover.pool(), |columns| context.offer_repaired(columns));
        let each = Lifted::entries_per_column(&pool).max(1);
        let count = columns.unwrap_or((USUAL_ENTRIES / each).max(1)).min(problem.column_count());
        if count.saturating_mul(each) > MAX_ENTRIES {
            return Err(Error::Limit(format!(
                "{}: a lift takes up to {MAX_ENTRIES} nonzeros, which is {} columns here, not {count}",
                problem.source.name,
                MAX_ENTRIES / each
            )));
        }
        prover.rounder = Some(&offer);
        let (pool, _) = tighten(&prover, pool, &[], 0)?;
        lift(&prover, pool, count, (solver, iterations.unwrap_or(usual)), f64::NEG_INFINITY)
            .map(drop)
    }))
}

/// How many columns of `pool` a lift of so many `entries` can take.
pub(super) fn columns_within(pool: &Pool, entries: usize) -> usize {
    entries.min(MAX_ENTRIES) / Lifted::entries_per_column(pool).max(1)
}

/// Lifts the `count` most promising columns of the solved `pool`, and returns the bound. It gives up
/// once it is clear that this will not be above `known`.
pub(super) fn lift(
    prover: &Prover,
    mut pool: Pool,
    count: usize,
    (solver, iterations): (Solver, u32),
    known: f64,
) -> Result<f64> {
    let Context { board, device, run, .. } = &prover.context;
    let mut system = pool.system.clone();
    system.push_bounds(pool.problem);
    let lifted = Lifted::new(&pool, &system, most_promising(&pool, count), run);
    let Some(lifted) = lifted.filter(|_| !prover.is_over(0.0)) else { return Ok(0.0) };
    let (entries, start) = (lifted.program.entry_count(), lifted.start(&pool));

    let matrix = device.load_program(&lifted.program)?;
    let multipliers = if solver == Solver::Pdhg {
        let mut pdhg = matrix.pdhg(Some(&start))?;
        prover.converge(&mut *pdhg, entries, (TOLERANCE, iterations), known)?;
        round(prover, pool.problem, &lifted.pairs, &pdhg.iterate()?.x);
        pdhg.multipliers()?
    } else {
        // The thesis aims at the number of points, and halves its steps after 4 failures. With this
        // many multipliers, they then vanish long before the bound moves.
        let patience = (iterations / 30).max(4);
        let schedule = Schedule { target: 2.0 * board.relaxation(), step_factor: 2.0, patience };
        let mut ascent = matrix.subgradient(&start.y, schedule)?;
        drive(&mut *ascent, run, (iterations, BLOCK), |_, _| {
            Ok((!prover.is_over(0.0)).then_some(BLOCK))
        })?;
        ascent.multipliers()?
    };
    let (y, products) = lifted.split(multipliers);
    (pool.y, pool.system) = (y, system);
    Ok(prover.offer(&pool, products))
}

/// The columns on which the LP's solution is least decided, and then those of least reduced cost.
fn most_promising(pool: &Pool, count: usize) -> Vec<Col> {
    let problem = pool.problem;
    let reduced = problem.reduced_costs(&pool.y);
    let doubt = |j: Col| f64::from(pool.x[j] * (1.0 - pool.x[j])) * problem.costs()[j];
    let mut columns: Vec<Col> = problem.columns().keys().collect();
    columns.sort_by(|&a, &b| doubt(b).total_cmp(&doubt(a)).then(reduced[a].total_cmp(&reduced[b])));
    columns.truncate(count);
    columns
}

/// Rounds the lifted solution `x`. For each lifted column it holds two fractional covers, one with
/// that column and one without, which are nearer to whole than their mean is.
fn round(prover: &Prover, problem: &Problem, pairs: &Pairs, x: &[f32]) {
    let Context { board, run, .. } = &prover.context;
    let own = &x[..problem.column_count()];
    for (position, &lifted) in pairs.lifted.iter().enumerate() {
        let with: Vec<f32> = pairs.of(position).iter().map(|&pair| x[pair]).collect();
        let without: Vec<f32> = own.iter().zip(&with).map(|(x, with)| x - with).collect();
        for (fractions, share) in [(with, x[lifted]), (without, 1.0 - x[lifted])] {
            if share > 0.01 {
                prover.round(problem, &fractions);
            }
        }
        if run.should_stop() || board.is_closed() {
            break;
        }
    }
}
