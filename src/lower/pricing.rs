//! The LP bound of a wide matrix. Few of its columns matter, so PDHG runs on a core of them, and
//! the others are priced now and then.

use super::ascent::BLOCK;
use super::even_shares;
use super::pdhg::StopRule;
use super::polish::polish;
use crate::device::{Estimate, Iterate};
use crate::method::Context;
use crate::model::{Kind, Part, Problem, Result};
use crate::reduce::best_of_each_row;

/// How many columns of least reduced cost each row puts into the core.
const COLUMNS_PER_ROW: usize = 5;
/// Pricing costs more than a block on the core, so it comes to follow only one in this many.
const BLOCKS_PER_PRICING: u32 = 4;

/// Whether a core would be much smaller than `problem`.
pub(crate) fn is_wide(problem: &Problem) -> bool {
    problem.column_count() >= 4 * problem.row_count()
}

/// Iterates until the bound on all columns is within about `tolerance` of the LP.
pub(crate) fn converge(context: &Context, tolerance: f64) -> Result<()> {
    let Context { problem, board, device, run, .. } = context;
    let mut rule = StopRule::new(tolerance);
    let mut x = vec![0.0_f32; problem.column_count()];
    let mut y = first_guess(problem);
    let (mut weight, mut blocks) = (None, 1);
    while !context.is_over() {
        let reduced = problem.reduced_costs(&y);
        let mut kept = best_of_each_row(problem, &reduced, COLUMNS_PER_ROW);
        kept.iter_mut().zip(&x).for_each(|(kept, &x)| *kept |= x > 0.0);
        let columns = problem.columns().keys().filter(|&column| {
            // A packing takes a column without rows, which no row would put into the core.
            kept[column] || (reduced[column] < 0.0 && problem.columns()[column].is_empty())
        });
        let core = Part::of_columns(problem, columns);

        let matrix = device.load(&core.problem)?;
        let start = weight.map(|weight| Iterate {
            x: core.columns.iter().map(|&column| x[column]).collect(),
            y,
            weight,
        });
        let mut pdhg = matrix.pdhg(start.as_ref())?;
        for block in 1.. {
            let on_core = pdhg.advance(BLOCK, run)?;
            run.count_iterations(on_core.iterations);
            if block % blocks != 0 && !run.should_stop() {
                continue;
            }
            let bound = board.offer_multipliers(pdhg.multipliers()?);
            let estimate =
                Estimate { iterations: blocks * BLOCK, bound: board.relaxation(), ..on_core };
            if rule.is_met(estimate, board) || context.is_over() {
                return Ok(());
            }
            // Change the core once the columns outside it cost more than the iterations still to come.
            if on_core.bound - bound
                > 0.5 * (on_core.ceiling - on_core.bound).max(0.0) + 0.1 * tolerance * bound.abs()
            {
                break;
            }
        }
        let end = pdhg.iterate()?;
        core.columns.iter().zip(end.x).for_each(|(&column, value)| x[column] = value);
        (y, weight, blocks) = (end.y, Some(end.weight), (blocks + 1).min(BLOCKS_PER_PRICING));
    }
    Ok(())
}

/// Each row pays its even share, and then what it can.
fn first_guess(problem: &Problem) -> Vec<f64> {
    let mut y = even_shares(problem);
    if problem.kind() != Kind::Packing {
        polish(problem, &mut y);
    }
    y
}
