//! The stages for partitions, packings, general instances and quadratic costs, and the tree of `solve`.

use std::cell::OnceCell;

use super::pipeline::{Goal, Pipeline, Stage};
use super::thresholds::{
    ANNEAL_EFFORT_DIVISOR, CORES_PER_TREE, DIVE_EFFORT_FACTOR, LONGEST_PROOFS, QUADRATIC_SHARE,
    ROOT_EFFORT_DIVISOR, SHARE, SHORT_TREE_SHARE, TREE_PER_CUTS, WORK_BEFORE_CUTS, effort,
    may_be_narrow, suits_tree,
};
use crate::lower::strengthen;
use crate::method::Board;
use crate::model::{Kind, Task};
use crate::quadratic::{self, Length};
use crate::tree::{
    Branching, CoreGuided, Optimum, Outcome, Tree, eliminate, explore, sweep_frontier,
};
use crate::upper::{general, packing};

/// The optimum of a narrow instance. Where a proof is wanted, it only spares the search for solutions.
pub(super) const ELIMINATION: Stage = Stage {
    name: "elimination",
    phase: "upper",
    applies: |pipeline| {
        let Pipeline { rest, .. } = pipeline;
        pipeline.wants_cover()
            && may_be_narrow(rest.problem)
            && !rest.is_over()
            && rest.has_time_for(&[Task::Anneal])
    },
    run: |Pipeline { goal, whole, rest, options, outcome, has_optimum, .. }| {
        let Some(optimum) = eliminate(rest.problem, &rest.share(SHARE).run) else { return Ok(()) };
        let claims = *goal == Goal::Root && options.needs_no_proof();
        *has_optimum = true;
        settle(optimum, [whole.board, rest.board], claims.then_some(outcome));
        Ok(())
    },
};

/// Offers the `optimum` of the `rest` of an instance. With an `outcome`, it counts as proven.
fn settle(optimum: Optimum, [whole, rest]: [&Board; 2], outcome: Option<&mut Outcome>) {
    let is_infeasible = matches!(optimum, Optimum::Infeasible);
    if let Optimum::Solution(columns) = optimum {
        rest.offer_cover(columns);
    }
    if let Some(outcome) = outcome {
        (outcome.bound, outcome.is_infeasible) = (whole.exact_upper(), is_infeasible);
        outcome.bound.iter().for_each(|bound| whole.note_proven(bound.floor()));
    }
}

/// Branch-and-bound, with local search beside it. Core-guided search takes turns with it, and so do
/// cuts at the root while they gain.
pub(super) const TREE: Stage = Stage {
    name: "tree",
    phase: "tree",
    applies: |Pipeline { whole, outcome, .. }| {
        let is_proven = whole.board.exact_upper().is_some_and(|upper| outcome.bound >= Some(upper));
        !is_proven && !outcome.is_infeasible && whole.has_time_for(&[Task::Node])
    },
    run: |Pipeline { whole, options, outcome, .. }| {
        let (context, board, core) = (whole.leaving(&[Task::Node]), whole.board, OnceCell::new());
        let mut tree = Tree::new(&context, *options, outcome);
        tree.add_heuristic(&core);
        let (mut guided, is_guided) =
            (None, options.needs_no_proof() && CoreGuided::suits(whole.problem));
        let (mut work, mut next_cuts) = (WORK_BEFORE_CUTS, Some(WORK_BEFORE_CUTS));
        while tree.grow(if options.branching == Branching::Auto { work } else { u64::MAX })? {
            if work == WORK_BEFORE_CUTS
                && options.needs_no_proof()
                && context.problem.kind() == Kind::Partition
            {
                board.credit("frontier");
                if let Some(optimum) = sweep_frontier(context.problem, &context.run) {
                    drop(tree);
                    settle(optimum, [board; 2], Some(outcome));
                    return Ok(());
                }
            }
            if is_guided {
                board.credit("core-guided");
                let guided =
                    guided.get_or_insert_with(|| CoreGuided::new(board, context.run.clone()));
                guided.take_turn(work.saturating_mul(CORES_PER_TREE));
                if guided.is_over() {
                    break;
                }
            }
            if next_cuts == Some(work) {
                let known = board.lower();
                board.credit("cuts");
                let round = |columns| context.offer_repaired(columns);
                strengthen(&context.share(0.5), work / TREE_PER_CUTS, Some(&round))?;
                next_cuts = work.checked_mul(TREE_PER_CUTS).filter(|_| board.lower() > known);
                // Where cuts beat the tree, a better cover is the likelier way to close the gap.
                next_cuts.iter().for_each(|_| tree.favour_heuristic());
            }
            board.credit("tree");
            work = work.saturating_mul(2);
        }
        drop(tree);
        outcome.bound = outcome.bound.take().max(guided.map(|guided| guided.bound()));
        Ok(())
    },
};

/// A tree that only looks for partitions.
pub(super) const DIVE: Stage = Stage {
    name: "tree search",
    phase: "upper",
    applies: |pipeline| {
        pipeline.wants_cover() && pipeline.goal != Goal::Root && (TREE.applies)(pipeline)
    },
    run: |Pipeline { whole, .. }| {
        let usual = DIVE_EFFORT_FACTOR * effort(whole.problem);
        explore(
            &whole.leaving(&[Task::Node]),
            if whole.run.is_limited() { u64::MAX } else { usual },
        )
    },
};

/// If that search ends before the time limit, only a proof is missing.
pub(super) const PROVING_TREE: Stage = Stage {
    applies: |pipeline| {
        pipeline.goal == Goal::Both
            && pipeline.has_spare_time()
            && pipeline.options.proof_folder.is_some()
            && (TREE.applies)(pipeline)
    },
    ..TREE
};

pub(super) const PACKINGS: Stage = Stage {
    name: "annealing",
    phase: "upper",
    applies: |pipeline| pipeline.wants_cover() && pipeline.whole.has_time_for(&[Task::Repair]),
    run: |pipeline| {
        let share = if pipeline.goal == Goal::Root { SHARE } else { 1.0 };
        packing::search(&pipeline.whole.share(share), pipeline.has_spare_time());
        Ok(())
    },
};

pub(super) const SOLUTIONS: Stage = Stage {
    name: "annealing",
    phase: "upper",
    applies: |pipeline| pipeline.wants_cover(),
    run: |Pipeline { goal, rest, solution, .. }| {
        let work = effort(rest.problem)
            / if *goal == Goal::Root { ROOT_EFFORT_DIVISOR } else { ANNEAL_EFFORT_DIVISOR };
        let start = rest.board.start().and_then(|start| general::completed(rest.problem, &start));
        *solution = general::search(&rest.share(SHARE), start, work);
        Ok(())
    },
};

/// Where rows are hard to meet at all, a tree does that better than annealing.
pub(super) const GENERAL_DIVE: Stage =
    Stage { applies: |pipeline| pipeline.solution.is_none() && (DIVE.applies)(pipeline), ..DIVE };

/// A general instance has no cuts, so its bound rises by a tree or not at all.
pub(super) const SHORT_TREE: Stage = Stage {
    applies: |pipeline| {
        (PROVING_TREE.applies)(pipeline)
            && (pipeline.solution.is_none() || suits_tree(pipeline.whole.problem))
    },
    run: |Pipeline { whole, options, outcome, solution, .. }| {
        let share = if solution.is_some() { SHORT_TREE_SHARE } else { 1.0 };
        let context = whole.leaving(&[Task::Node]).share(share);
        Tree::new(&context, *options, outcome).grow(u64::MAX).map(drop)
    },
    ..TREE
};

pub(super) const MORE_SOLUTIONS: Stage = Stage {
    applies: |pipeline| {
        pipeline.wants_cover()
            && pipeline.has_spare_time()
            && pipeline.rest.has_time_for(&[Task::Anneal; 2])
    },
    run: |Pipeline { rest, solution, .. }| {
        *solution = general::search(rest, solution.take(), u64::MAX);
        Ok(())
    },
    ..SOLUTIONS
};

pub(super) const FIRST_SOLUTION: Stage = Stage {
    name: "first solution",
    phase: "upper",
    applies: |pipeline| pipeline.wants_cover(),
    run: |pipeline| quadratic::first_solution(&pipeline.whole.share(QUADRATIC_SHARE)),
};

pub(super) const RELAXATION: Stage = Stage {
    name: "relaxation",
    phase: "lower",
    applies: |pipeline| pipeline.wants_bound(),
    run: |pipeline| {
        pipeline.quadratic_root = quadratic::bound(&pipeline.bounding(&pipeline.whole, SHARE))?;
        Ok(())
    },
};

pub(super) const QUADRATIC_TREE: Stage = Stage {
    name: "tree",
    phase: "tree",
    // The tree finds solutions, so it has no place where none is wanted.
    applies: |pipeline| {
        pipeline.goal == Goal::Tree || (pipeline.goal == Goal::Both && pipeline.has_spare_time())
    },
    run: |Pipeline { goal, whole, quadratic_root, options, outcome, .. }| {
        let Some(root) = quadratic_root.take() else { return Ok(()) };
        let proof_bytes = match goal {
            Goal::Tree => options.proof_folder.map(|_| LONGEST_PROOFS.0),
            _ => Some(LONGEST_PROOFS.1),
        };
        **outcome = quadratic::branch(whole, root, options.node_limit, proof_bytes)?;
        Ok(())
    },
};

pub(super) const ANNEALING: Stage = Stage {
    name: "annealing",
    phase: "upper",
    // A root that there was no time to bound leaves `solve` with time, too.
    applies: |pipeline| {
        pipeline.wants_cover()
            && pipeline.whole.run.is_limited()
            && (pipeline.goal != Goal::Tree || pipeline.outcome.nodes == 0)
    },
    run: |pipeline| {
        quadratic::search(&pipeline.whole, Length::AllTime);
        Ok(())
    },
};
