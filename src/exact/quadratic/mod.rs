//! Branch-and-bound for quadratic costs. Each node's bound is checked exactly before it prunes.

mod branching;
mod proof;
#[cfg(test)]
mod tests;
mod tree;

use std::time::Duration;

use self::tree::Tree;
use super::Outcome;
use crate::certify::lagrangean_bound;
use crate::certify::quadratic::{Node, Step, above_every_cost};
use crate::lower::pdhg::TOLERANCE;
use crate::lower::quadratic::Bounded;
use crate::lower::{self, linear_bound};
use crate::method::{Board, Context};
use crate::model::{Kind, MAX_COST, Problem, Result, Run};
use crate::upper::quadratic::{Span, search};

/// Proves the optimum of a quadratic instance of any kind. With `prove`, the tree goes on the board.
pub(crate) fn solve(
    context: &mut Context,
    node_limit: Option<u64>,
    prove: bool,
) -> Result<Outcome> {
    const MAX_PROOF_BYTES: usize = 2 << 30;
    let Context { problem, board, .. } = *context;
    board.phase("upper", || first_solution(&context.share(0.3)))?;
    let Some(root) = board.phase("lower", || lower::quadratic::bound(&context.share(0.5)))? else {
        let trivial = lagrangean_bound(problem, &board.multipliers()).expect("they are valid");
        let bound = Node::new(problem, &[]).map(|_| trivial);
        if bound.is_none() {
            lower::quadratic::offer(board, vec![Step::Empty], &above_every_cost(problem));
        }
        return Ok(Outcome { is_infeasible: bound.is_none(), bound, ..Outcome::default() });
    };
    let node_limit = node_limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX);
    let proof_bytes = prove.then_some(MAX_PROOF_BYTES);
    Ok(board.phase("tree", || branch(context, root, node_limit, proof_bytes))?.0)
}

/// Grows the tree below `root`. With `proof_bytes` it ends once its proof takes that much memory, and
/// puts the proof on the board. Also returns how long the report will take to check the board's proof.
pub(crate) fn branch(
    context: &Context,
    root: Bounded,
    node_limit: usize,
    proof_bytes: Option<usize>,
) -> Result<(Outcome, Duration)> {
    let root_time = root.time_to_check;
    let mut tree = Tree::new(context.board, root, proof_bytes.is_some());
    let mut breaks = Breaks::new(context, &tree);
    // A branching that is begun checks both children.
    let branching = 2 * root_time;
    let is_late = |time| context.run.ends_within(time + branching);
    let time_to_check = loop {
        breaks.take_any(context, &mut tree);
        let time = tree.records.as_ref().map_or(root_time, |records| records.time_to_check);
        if context.run.should_stop()
            || is_late(time)
            || tree.records.as_ref().map(|records| records.bytes) > proof_bytes
            || !tree.grow(
                node_limit.saturating_sub(tree.nodes),
                &context.run.sooner_by(time + branching),
            )?
        {
            break time;
        }
    };
    let is_out_of_time = is_late(time_to_check);
    tree.adopt_solution();
    let bound = tree.bound().clone();
    if let Some(records) = tree.records {
        lower::quadratic::offer(context.board, records.into_steps(&bound), &bound);
    }
    let bound = Some(bound).filter(|bound| *bound < above_every_cost(context.problem));
    let (is_infeasible, solution, nodes) = (bound.is_none(), tree.solution, tree.nodes as u64);
    Ok((
        Outcome { bound, is_infeasible, is_out_of_time, proof: None, solution, nodes },
        time_to_check,
    ))
}

/// When the tree gives way to annealing, which finds better solutions on large instances.
struct Breaks {
    /// The number of nodes at the next brief one.
    nodes: usize,
    /// Ends at half of the time limit. If half of the root's gap is left then, the tree is unlikely
    /// to close, and a long one follows.
    first_half: Option<Run>,
    root_bound: f64,
}

impl Breaks {
    fn new(context: &Context, tree: &Tree) -> Self {
        let first_half = context.run.remaining().map(|_| context.run.share(0.5));
        Self { nodes: 64, first_half, root_bound: tree.bound().floor() }
    }

    fn take_any(&mut self, context: &Context, tree: &mut Tree) {
        let span = if self.first_half.take_if(|run| run.should_stop()).is_some()
            && tree.bound().floor() < self.root_bound.midpoint(context.board.upper())
        {
            Span::Whole
        } else if tree.nodes >= self.nodes {
            self.nodes *= 4;
            Span::Brief
        } else {
            return;
        };
        search(&context.share(0.5), span);
        tree.adopt_solution();
    }
}

/// Anneals briefly. Where that finds no partition, it starts again from one that the linear search
/// finds for the costs of single columns.
pub(crate) fn first_solution(context: &Context) -> Result<()> {
    const WORK_PER_NONZERO: u64 = 20_000;
    let Context { problem, board, device, ref run, .. } = *context;
    if problem.kind() != Kind::Partition {
        search(context, Span::Brief);
        return Ok(());
    }
    search(&context.share(0.3), Span::Brief);
    if board.cover().is_some() || context.is_over() {
        return Ok(());
    }
    let costs = problem.own_costs().into_iter().map(|cost| cost.clamp(0.0, MAX_COST)).collect();
    let linear = Problem::from_rows(problem.rows().clone(), costs).with_kind(Kind::Partition);
    let inner = Board::new(&linear, None, 0.0);
    let mut root = Context::new(&inner, device, run.share(0.7));
    linear_bound(&root, TOLERANCE)?;
    super::explore(&mut root, WORK_PER_NONZERO * problem.nonzero_count() as u64)?;
    if let Some(partition) = inner.cover() {
        board.offer_cover(partition.to_vec());
        search(context, Span::Brief);
    }
    Ok(())
}
