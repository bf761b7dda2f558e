//! Strong branching: both children of several columns, bounded in one batch.

use std::sync::Arc;

use super::batch::NodeBatch;
use super::domain::{Domain, Prices};
use super::node::Workspace;
use super::pseudocosts::Pseudocosts;
use super::subproblem::{Fixing, LpPoint, Subproblem};
use crate::certify::tree::Step;
use crate::device::nodes::Nodes;
use crate::model::{Col, Result};

/// One side of a candidate.
#[derive(Clone, Copy)]
struct Child {
    fixing: Fixing,
    /// None once it is pruned.
    lane: Option<usize>,
    /// The device's estimate.
    bound: f64,
}

/// The children of a node's candidates.
struct Children<'a> {
    sub: &'a Subproblem<'a>,
    domain: Domain<'a>,
    /// Each candidate left out, and then taken.
    all: Vec<Child>,
    /// The opposite of each child that was pruned.
    forced: Vec<Fixing>,
}

impl Children<'_> {
    fn pairs(&self) -> &[[Child; 2]] {
        self.all.as_chunks().0
    }

    /// Whether a candidate can be neither left out nor taken.
    fn is_infeasible(&self) -> bool {
        self.pairs().iter().any(|pair| pair.iter().all(|child| child.lane.is_none()))
    }
}

/// Bounds the children of the best candidates. Each that is pruned fixes its column the other
/// way. If none is, the node branches on the candidate that gains most on both sides.
pub(super) fn strong_branch<'a>(
    space: &mut Workspace<'a>,
    pseudocosts: &mut Pseudocosts,
    sub: Subproblem<'a>,
    point: &LpPoint,
    prices: &Prices,
) -> Result<()> {
    let (setup, sub) = (space.setup, Arc::new(sub));
    let candidates = pseudocosts.candidates(&sub, point, setup.device.lanes() / 2);
    let mut batch = NodeBatch::new(setup, &sub, point, &prices.reduced);
    let domain = Domain::new(&sub);
    let mut children = Children { sub: &sub, domain, all: Vec::new(), forced: Vec::new() };
    for fixing in candidates.iter().flat_map(|&column| [(column, false), (column, true)]) {
        let lane = children.domain.assume(&[fixing]).then(|| batch.push(children.domain.fixings()));
        children.domain.clear();
        children.all.push(Child { fixing, lane, bound: prices.bound });
        if lane.is_none() {
            rule_out(space, &mut children, fixing, &[])?;
        }
    }
    if children.is_infeasible() {
        return space.prune(&sub, &[]);
    }
    let mut nodes = batch.load(setup)?;
    bound_children(space, &mut children, &batch, &mut *nodes)?;
    if children.is_infeasible() {
        return space.prune(&sub, &[]);
    }

    let mut pair =
        choose(space.incumbent.cutoff, pseudocosts, &children, &candidates, point, prices.bound);
    if let [left_out @ Child { lane: Some(_), .. }, taken @ Child { lane: Some(_), .. }] = pair {
        let column = taken.fixing.0;
        // Taking columns is the shortest way to a first solution.
        let chosen = space.incumbent.best.is_none()
            || point.x[column] > 0.5
            || taken.bound <= left_out.bound;
        pair = if chosen { [left_out, taken] } else { [taken, left_out] };
        space.proof.write(|| Step::Branch { column: sub.columns[column].0, chosen })?;
    }
    for Child { fixing, lane, .. } in pair {
        let Some(lane) = lane else { continue };
        let fixings = children.forced.iter().copied().chain([fixing]).collect();
        let point = batch.point(&mut *nodes, lane)?;
        space.push(sub.clone(), fixings, point, true);
    }
    Ok(())
}

/// Iterates for as long as some child moves fast enough to reach the cutoff. A child is pruned
/// only once the host has confirmed the device's estimate.
fn bound_children(
    space: &mut Workspace,
    children: &mut Children,
    batch: &NodeBatch,
    nodes: &mut dyn Nodes,
) -> Result<()> {
    const ITERATIONS: u32 = 20;
    const EPOCHS: [u32; 2] = [2, 8];
    /// The share of its way to the cutoff that a child must have gone in the last epoch.
    const PACE: f64 = 0.3;
    let cutoff = space.incumbent.cutoff;
    for epoch in 1..=EPOCHS[1] {
        let bounds = batch.advance(space.setup, nodes, ITERATIONS)?;
        space.spent.work += 2 * u64::from(ITERATIONS) * children.sub.size();
        let mut is_promising = epoch < EPOCHS[0];
        for index in 0..children.all.len() {
            let Child { fixing, lane: Some(lane), bound: before } = children.all[index] else {
                continue;
            };
            children.all[index].bound = bounds[lane];
            if bounds[lane] <= cutoff {
                is_promising |= (bounds[lane] - before).abs() > PACE * (cutoff - bounds[lane]);
                continue;
            }
            let mut y = batch.point(nodes, lane)?.y;
            children.domain.assume(&[fixing]);
            let is_pruned = children.domain.price(&mut y).bound > cutoff;
            children.domain.clear();
            if is_pruned {
                children.all[index].lane = None;
                nodes.retire(lane);
                rule_out(space, children, fixing, &y)?;
                if children.is_infeasible() {
                    return Ok(());
                }
            }
        }
        if !is_promising || space.setup.run.should_stop() {
            break;
        }
    }
    Ok(())
}

/// Closes the case of a fixing by the multipliers `y`.
fn rule_out(
    space: &mut Workspace,
    children: &mut Children,
    (column, chosen): Fixing,
    y: &[f64],
) -> Result<()> {
    children.forced.push((column, !chosen));
    space.proof.write(|| Step::Branch { column: children.sub.columns[column].0, chosen })?;
    space.prune(children.sub, y)
}

/// The pair to go on with: one with a single child left if there is any, and among equals the
/// one with the greatest product of gains.
fn choose(
    cutoff: f64,
    pseudocosts: &mut Pseudocosts,
    children: &Children,
    candidates: &[Col],
    point: &LpPoint,
    parent: f64,
) -> [Child; 2] {
    /// Each gain counts for at least this share of the mean.
    const FLOOR: f32 = 0.02;
    let all = &children.all;
    // The children went on from where the parent stopped, which alone gains something.
    let base = all.iter().map(|child| child.bound).fold(f64::INFINITY, f64::min);
    let base = base.max(parent).min(cutoff);
    let gap = (cutoff - base).max(f64::MIN_POSITIVE);
    let share = |child: &Child| {
        child.lane.map_or(1.0, |_| ((child.bound - base) / gap).clamp(0.0, 1.0) as f32)
    };
    let floor = FLOOR * all.iter().map(share).sum::<f32>() / all.len() as f32 + 1e-9;
    let gains = |pair: &[Child; 2]| pair.map(|child| share(&child) + floor);
    let gains: Vec<[f32; 2]> = children.pairs().iter().map(gains).collect();
    pseudocosts.learn(children.sub, point, candidates, &gains);

    let score = |&(pair, [down, up]): &(&[Child; 2], [f32; 2])| {
        // Positive floats are in the order of their bits.
        (pair.iter().any(|child| child.lane.is_none()), (down * up).to_bits())
    };
    *children.pairs().iter().zip(gains).rev().max_by_key(score).expect("a row has columns").0
}
