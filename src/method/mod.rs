//! What all bounding and cover methods have in common: how they are named and configured, what
//! they work with, where they put their results, and the steps that serve bounds and covers alike.

mod bipartite;
mod board;
mod journal;
mod repair;
pub(crate) mod scores;

use std::cell::OnceCell;
use std::time::Duration;

pub(crate) use bipartite::Flow;
pub(crate) use board::{Board, Proof};
pub(crate) use journal::{Journal, Observer};
pub(crate) use repair::finished;

use crate::device::{Device, Matrix};
use crate::model::{Error, Parameters, Problem, Result, Run};

/// About how long it takes to lay `problem` out on a device, or to map a result back and certify it.
pub(crate) fn pass(problem: &Problem) -> Duration {
    const PER_NONZERO: Duration = Duration::from_nanos(60);
    PER_NONZERO * problem.nonzero_count() as u32
}

/// A method with its parameters bound.
pub(crate) type Step = Box<dyn Fn(&mut Context) -> Result<()> + Send + Sync>;

/// One line of the tables from which `--lower`, `--upper` and `methods` learn what there is.
pub(crate) struct Method {
    pub(crate) name: &'static str,
    /// What it does and guarantees, in a line.
    pub(crate) summary: &'static str,
    /// Each as `key=default`, and what it means.
    pub(crate) parameters: &'static [(&'static str, &'static str)],
    pub(crate) scope: Scope,
    pub(crate) configure: fn(&mut Parameters) -> Result<Step>,
}

/// The instances that a method applies to.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    pub(crate) description: &'static str,
    pub(crate) test: fn(&Problem) -> bool,
}

impl Scope {
    pub(crate) const ALL: Self = Self { description: "any instance", test: |_| true };
    pub(crate) const LINEAR: Self = Self {
        description: "covers, partitions and packings with linear costs",
        test: |problem| problem.quadratic().is_none(),
    };
    pub(crate) const COVERS: Self =
        Self { description: "covers with linear costs", test: Problem::is_plain_cover };
    pub(crate) const POINTS: Self = Self {
        description: "point covers",
        test: |problem| problem.is_plain_cover() && problem.points().is_some(),
    };
    pub(crate) const PLANAR_POINTS: Self = Self {
        description: "point covers with two axes",
        test: |problem| {
            problem.is_plain_cover()
                && problem.points().is_some_and(|points| points.axes().len() == 2)
        },
    };

    pub(crate) fn includes(self, problem: &Problem) -> bool {
        (self.test)(problem)
    }
}

impl Method {
    /// Refuses an instance that is outside this method's scope.
    pub(crate) fn check_scope(&self, problem: &Problem) -> Result<()> {
        if self.scope.includes(problem) {
            return Ok(());
        }
        let (name, scope, instance) = (self.name, self.scope.description, &problem.source.name);
        Err(Error::Setting(format!("`{name}` applies only to {scope}, which {instance} is not")))
    }
}

/// What a method works with.
pub(crate) struct Context<'a> {
    /// A [minimised](Problem::minimised) instance without an uncoverable row.
    pub(crate) problem: &'a Problem,
    pub(crate) board: &'a Board<'a>,
    pub(crate) device: &'a dyn Device,
    pub(crate) run: Run,
    matrix: OnceCell<Box<dyn Matrix + 'a>>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(board: &'a Board<'a>, device: &'a dyn Device, run: Run) -> Self {
        Self { problem: board.problem(), board, device, run, matrix: OnceCell::new() }
    }

    /// The same context with only this `share` of any time that is left, and nothing on the device.
    pub(crate) fn share(&self, share: f64) -> Self {
        Self::new(self.board, self.device, self.run.share(share))
    }

    /// The instance on the device. It is loaded once, on first use.
    pub(crate) fn matrix(&self) -> Result<&dyn Matrix> {
        if let Some(matrix) = self.matrix.get() {
            return Ok(&**matrix);
        }
        let matrix = self.device.load(self.problem)?;
        Ok(&**self.matrix.get_or_init(|| matrix))
    }

    /// Frees the device's memory for methods that lay the instance out in their own way.
    pub(crate) fn unload(&mut self) {
        self.matrix.take();
    }

    /// Whether there is time for steps that cannot be stopped, and take about this many [passes](pass).
    pub(crate) fn has_time_for(&self, passes: f64) -> bool {
        self.run.has_time_for(pass(self.problem).mul_f64(passes))
    }

    /// Whether the run must stop, or has nothing left to gain.
    pub(crate) fn is_over(&self) -> bool {
        self.run.should_stop() || self.board.is_closed()
    }
}
