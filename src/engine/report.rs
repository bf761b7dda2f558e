//! The result of a run. Its bounds are evaluated here, exactly, on the user's own instance.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use crate::certify::{Argument, Bounds, Certificate};
use crate::files::Output;
use crate::formats;
use crate::method::{Board, Journal};
use crate::model::{Col, Error, Kind, Problem, Progress, Result, Row};
use crate::tree::{Outcome, ProofLog};

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The bounds meet, exactly.
    Optimal,
    /// The run ended by itself or at its node limit, with the bounds apart or without a cover.
    #[default]
    Bounded,
    /// The time ran out.
    TimeLimit,
    /// The run was interrupted.
    Interrupted,
    /// There is no cover.
    Infeasible,
}

/// What a run found. It serializes to the JSON of `--json`, without the cover and the multipliers.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The path or spec.
    pub instance: String,
    /// The format that it was read in.
    pub format: &'static str,
    /// The question that was answered, in the input's own terms.
    pub reading: String,
    /// How often each row was to be covered.
    pub problem: Kind,
    /// The number of rows, before presolve.
    pub rows: usize,
    /// The number of columns, before presolve.
    pub columns: usize,
    /// The number of nonzeros, before presolve.
    pub nonzeros: usize,
    /// How the run ended.
    pub status: Status,
    /// No cover costs less. With integer costs it is a multiple of their greatest common divisor.
    /// Infinite if there is no cover.
    pub lower_bound: f64,
    /// What the multipliers prove, before rounding up.
    pub relaxation_bound: f64,
    /// The cost of [`Self::cover`].
    pub upper_bound: Option<f64>,
    /// `upper / lower`, and 1 if both are zero.
    pub ratio: Option<f64>,
    /// `(upper - lower) / upper`, and 0 if both are zero.
    pub gap: Option<f64>,
    /// The input's name or number for a row that nothing covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncoverable_row: Option<String>,
    /// The wall-clock time of the run.
    pub seconds: f64,
    /// The part of that inside operations that have a CUDA kernel, on whichever device ran them. No
    /// GPU could gain more than `seconds / (seconds - device_seconds)`.
    pub device_seconds: f64,
    /// `cpu` or `cuda:N`.
    pub device: String,
    /// The number of CPU threads.
    pub threads: usize,
    /// The seed of the run.
    pub seed: u64,
    /// The iterations of the bounding methods.
    pub iterations: u64,
    /// The nodes of the search tree.
    pub nodes: u64,
    /// The version of this crate.
    pub version: &'static str,
    /// The seconds of each phase.
    pub phases: BTreeMap<&'static str, f64>,
    /// Each improvement of a bound.
    pub history: Vec<Progress>,
    /// What was assumed about the input, and what went wrong without ending the run.
    pub warnings: Vec<String>,
    /// The 0-based columns of the cover, ascending.
    #[serde(skip)]
    pub cover: Option<Vec<u32>>,
    /// The multiplier of each row.
    #[serde(skip)]
    pub multipliers: Vec<f64>,
    /// Why the GPU did not finish, if the run ended for that.
    #[serde(skip)]
    pub(crate) device_fault: Option<String>,
    #[serde(skip)]
    argument: Option<Argument>,
    #[serde(skip)]
    tree: Tree,
}

/// What a search tree has to do with the bound of a report.
#[derive(Clone, Debug, Default)]
enum Tree {
    #[default]
    Unneeded,
    Proven(ProofLog),
    /// The bound rests on a tree whose proof was not kept.
    Forgotten,
}

const FORGOTTEN: &str = "the proof of the tree was not kept";

impl Report {
    /// A report without results.
    pub(super) fn blank(problem: &Problem, device: String, seed: u64) -> Self {
        Self {
            instance: problem.source.name.clone(),
            format: problem.source.format,
            reading: problem.reading(),
            problem: problem.kind(),
            rows: problem.row_count(),
            columns: problem.column_count(),
            nonzeros: problem.nonzero_count(),
            device,
            threads: rayon::current_num_threads(),
            seed,
            version: env!("CARGO_PKG_VERSION"),
            warnings: problem.source.warnings.clone(),
            ..Self::default()
        }
    }

    pub(super) fn infeasible(mut self, problem: &Problem, row: Row, journal: &Journal) -> Self {
        self.status = Status::Infeasible;
        (self.lower_bound, self.relaxation_bound) = (f64::INFINITY, f64::INFINITY);
        self.uncoverable_row = Some(problem.row_name(row));
        self.timed(journal)
    }

    /// Fills in what the cover and the multipliers on `board` prove, and the `tree`.
    pub(super) fn certified(mut self, board: Board, tree: Outcome, journal: &Journal) -> Self {
        const VALID: &str = "methods offer only what is valid";
        let (problem, cover, run) = (board.problem(), board.cover(), journal.run());
        let unproven = match board.is_closed() {
            false if run.is_interrupted() => Status::Interrupted,
            false if run.budget().has_run_out() => Status::TimeLimit,
            _ => Status::Bounded,
        };
        let (mut multipliers, proof) = (board.multipliers(), board.proof());
        drop(board);
        let evaluate = |multipliers: &[f64], argument: Option<&Argument>| {
            let cover = cover.as_deref().map(Vec::as_slice);
            journal
                .phase("certify", || Bounds::evaluate(problem, cover, multipliers, argument))
                .expect(VALID)
        };
        let (kind, mut bounds) = (problem.kind(), evaluate(&multipliers, None));
        if let Some(proof) = proof.map(Arc::unwrap_or_clone) {
            let argued = evaluate(&proof.multipliers, Some(&proof.argument));
            if argued.beats(&bounds) {
                (bounds, multipliers) = (argued, Arc::new(proof.multipliers));
                self.argument = Some(proof.argument);
            }
        }
        let has_result = tree.bound.is_some() || tree.is_infeasible;
        if has_result && bounds.raise(problem, tree.bound.as_ref()) {
            self.tree = tree.proof.map_or(Tree::Forgotten, Tree::Proven);
        }
        self.nodes = tree.nodes;
        (self.lower_bound, self.upper_bound) = (bounds.lower(), bounds.upper());
        self.relaxation_bound = bounds.relaxation();
        let lower = self.lower_bound;
        self.ratio = self.upper_bound.filter(|_| lower > 0.0).map(|upper| upper / lower);
        self.gap = self.upper_bound.map(|upper| (upper - lower) / upper.abs().max(lower.abs()));
        self.status = if bounds.is_infeasible() {
            Status::Infeasible
        } else if bounds.is_optimal() {
            (self.ratio, self.gap) = (Some(1.0), Some(0.0));
            Status::Optimal
        } else {
            unproven
        };
        self.cover = cover.map(|cover| cover.iter().map(|column| column.0).collect());
        self.cover.iter_mut().for_each(|cover| cover.sort_unstable());
        self.multipliers = Arc::unwrap_or_clone(multipliers);
        self.multipliers.iter_mut().for_each(|y| *y = kind.oriented(*y));
        self.history = journal.history(self.lower_bound, self.upper_bound);
        self.timed(journal)
    }

    fn timed(self, journal: &Journal) -> Self {
        Self {
            seconds: journal.run().budget().elapsed().as_secs_f64(),
            iterations: journal.run().iterations(),
            phases: journal.phases(),
            ..self
        }
    }

    /// Writes the proof of these bounds for `problem`, compressed if the name of `path` says so.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or the bound rests on a tree and [`Settings::prove`] was not
    /// set. Then nothing is written.
    ///
    /// [`Settings::prove`]: crate::Settings::prove
    pub fn write_certificate(&self, problem: &Problem, path: impl AsRef<Path>) -> Result<()> {
        self.check_is_for(problem)?;
        if let Tree::Forgotten = self.tree {
            return Err(Error::Setting(format!("{FORGOTTEN}: solve with `prove`")));
        }
        Output::create(path.as_ref(), &[])?.write(|out| self.certificate_to(problem, out))
    }

    /// Writes the cover in the terms of `problem`'s input.
    ///
    /// # Errors
    ///
    /// If there is no cover, or the file cannot be written. Then nothing is.
    pub fn write_cover(&self, problem: &Problem, path: impl AsRef<Path>) -> Result<()> {
        self.check_is_for(problem)?;
        Output::create(path.as_ref(), &[])?.write(|out| self.cover_to(problem, out))
    }

    fn check_is_for(&self, problem: &Problem) -> Result<()> {
        if (self.rows, self.columns, self.nonzeros)
            == (problem.row_count(), problem.column_count(), problem.nonzero_count())
        {
            return Ok(());
        }
        let (own, other) = (&self.instance, &problem.source.name);
        Err(Error::Setting(format!("this report is for {own}, not {other}")))
    }

    pub(crate) fn certificate_to(&self, problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
        let certificate = Certificate {
            lower_bound: Some(self.lower_bound),
            relaxation_bound: Some(self.relaxation_bound),
            upper_bound: self.upper_bound,
            uncoverable_row: problem.uncoverable_row().map(|row| row.0),
            cover: self.cover.as_deref().map(Cow::Borrowed),
            multipliers: Cow::Borrowed(&self.multipliers),
            argument: self.argument.as_ref().map(Cow::Borrowed),
            ..Certificate::blank(problem)
        };
        match &self.tree {
            Tree::Unneeded => certificate.write(out, None),
            Tree::Proven(log) => certificate.write(out, Some(&|out| log.copy_to(out))),
            Tree::Forgotten => Err(io::Error::other(FORGOTTEN)),
        }
    }

    pub(crate) fn cover_to(&self, problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
        let cover =
            self.cover.as_ref().ok_or_else(|| io::Error::other("there is no cover to write"))?;
        formats::write_cover(problem, &cover.iter().copied().map(Col).collect::<Vec<_>>(), out)
    }
}
