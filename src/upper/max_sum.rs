//! Max-sum message passing with reinforcement: the best cover method on large sparse instances.
//!
//! Messages settle on which columns good covers tend to have. Reinforcement, which grows slowly
//! from zero, then makes each column believe in itself until the beliefs are a cover.

use rand::RngExt;

use super::merge::merged;

use crate::method::{Context, Method, Scope};
use crate::model::{Col, Problem, Result, Rng, Task};

pub(super) const METHOD: Method = Method {
    name: "max-sum",
    summary: "Message passing with reinforcement, on the device. Best on large sparse instances",
    parameters: &[("iterations=1000", "over how many iterations the reinforcement grows")],
    scope: Scope::COVERS,
    configure: |parameters| {
        let iterations = parameters.count("iterations")?.unwrap_or(1000);
        Ok(Box::new(move |context| {
            context.board.offer_cover(anneal(context, iterations, &mut context.run.rng(0))?);
            Ok(())
        }))
    },
};

/// How many iterations share one level of reinforcement.
const BLOCK: u32 = 20;

/// The best cover along one rise of the reinforcement, over `iterations` or the time that is left.
pub(crate) fn anneal(context: &Context, iterations: u32, rng: &mut Rng) -> Result<Vec<Col>> {
    const DAMPING: f32 = 0.45;
    /// How often the beliefs are turned into a cover, in the second half of the rise.
    const COVERS: f64 = 4.0;
    let (problem, mut messages) = (context.problem, context.matrix()?.max_sum()?);
    messages.restart(&perturbed_costs(problem, rng), DAMPING)?;
    // The slower it rises, the lower the level at which the beliefs settle.
    let top = 0.02 + 1.0 / f64::from(iterations).sqrt();
    let run = &context.leaving(&[Task::Repair, Task::Merge]).run;
    let (blocks, time_used) = (iterations.div_ceil(BLOCK), run.time_used());
    let (mut best, mut next_cover): (Option<Vec<Col>>, _) = (None, 0.5);
    for block in 1..=blocks {
        let progress = (f64::from(block) / f64::from(blocks)).max(time_used());
        messages.advance(BLOCK, (top * progress) as f32, run)?;
        let is_last = block == blocks || run.should_stop();
        if progress >= next_cover || is_last {
            next_cover = progress + 0.5 / COVERS;
            let beliefs = messages.beliefs()?;
            let believed = problem.columns().keys().filter(move |&column| beliefs[column] > 0.0);
            let cover = context.repaired(believed.collect());
            let merge =
                |best: Vec<Col>| context.timed(Task::Merge, || merged(problem, &cover, &best));
            best = best.map(merge).or(Some(cover));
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
