//! Max-sum message passing with reinforcement: the best cover method on large sparse instances.
//!
//! Messages settle on which columns good covers tend to have. Reinforcement, which grows slowly
//! from zero, then makes each column believe in itself until the beliefs are a cover.

use std::num::NonZeroU32;

use rand::RngExt;

use super::merged;
use crate::device::MaxSum;
use crate::method::{Context, Method, Scope, finished};
use crate::model::{Col, Problem, Result, Rng, Run};

pub(super) const METHOD: Method = Method {
    name: "max-sum",
    summary: "Message passing with reinforcement, on the device. Best on large sparse instances",
    parameters: &[("iterations=1000", "over how many iterations the reinforcement grows")],
    scope: Scope::COVERS,
    configure: |parameters| {
        let iterations = parameters.take("iterations")?.map_or(1000, NonZeroU32::get);
        Ok(Box::new(move |context: &mut Context| {
            let Context { problem, board, run, .. } = &*context;
            board.offer_cover(anneal(
                problem,
                &mut *context.matrix()?.max_sum()?,
                iterations,
                &mut run.rng(0),
                run,
            )?);
            Ok(())
        }))
    },
};

/// How many iterations share one level of reinforcement.
const BLOCK: u32 = 20;

/// Whether `problem` is large and sparse enough for messages to be nearly independent.
pub(crate) fn suits(problem: &Problem) -> bool {
    const FEWEST_ROWS: usize = 2000;
    const LONGEST_LISTS: usize = 12;
    let lists = problem.row_count().min(problem.column_count());
    problem.row_count() >= FEWEST_ROWS && problem.nonzero_count() <= LONGEST_LISTS * lists
}

/// The best cover along one rise of the reinforcement, over `iterations` or the time that is left.
pub(crate) fn anneal(
    problem: &Problem,
    messages: &mut dyn MaxSum,
    iterations: u32,
    rng: &mut Rng,
    run: &Run,
) -> Result<Vec<Col>> {
    const DAMPING: f32 = 0.45;
    /// How often the beliefs are turned into a cover, in the second half of the rise.
    const COVERS: f64 = 4.0;
    messages.restart(&perturbed_costs(problem, rng), DAMPING)?;
    // The slower it rises, the lower the level at which the beliefs settle.
    let top = 0.02 + 1.0 / f64::from(iterations).sqrt();
    let (blocks, time) = (iterations.div_ceil(BLOCK), run.remaining());
    let (mut best, mut next_cover): (Option<Vec<Col>>, _) = (None, 0.5);
    for block in 1..=blocks {
        let spent = time.zip(run.remaining()).map(|(all, left)| 1.0 - left.div_duration_f64(all));
        let progress = (f64::from(block) / f64::from(blocks)).max(spent.unwrap_or(0.0));
        messages.advance(BLOCK, (top * progress) as f32, run)?;
        let is_last = block == blocks || run.should_stop();
        if progress >= next_cover || is_last {
            next_cover = progress + 0.5 / COVERS;
            let beliefs = messages.beliefs()?;
            let believed = problem.columns().keys().filter(move |&column| beliefs[column] > 0.0);
            let cover = finished(problem, believed.collect());
            best = Some(best.map_or_else(|| cover.clone(), |best| merged(problem, &cover, &best)));
        }
        if is_last {
            break;
        }
    }
    Ok(best.expect("the last block makes a cover"))
}

/// Costs near 1, with a little noise to break ties.
fn perturbed_costs(problem: &Problem, rng: &mut Rng) -> Vec<f32> {
    const NOISE: f64 = 0.002;
    let cheapest: f64 =
        problem.rows().keys().map(|row| problem.costs()[problem.cheapest_column(row)]).sum();
    let unit = if cheapest > 0.0 { cheapest / problem.row_count() as f64 } else { 1.0 };
    let perturbed =
        |&cost: &f64| (cost / unit * (1.0 + NOISE * (rng.random::<f64>() - 0.5))).min(1e30) as f32;
    problem.costs().iter().map(perturbed).collect()
}
