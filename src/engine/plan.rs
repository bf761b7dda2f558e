//! From the names that the user gave to the methods that run.

use super::{Settings, auto};
use crate::method::{Context, Method, Step, pass};
use crate::model::{Error, Parameters, Problem, Result};
use crate::{lower, upper};

/// Which bound a method is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lower => "lower",
            Self::Upper => "upper",
        }
    }

    pub(crate) fn methods(self) -> &'static [Method] {
        match self {
            Self::Lower => lower::METHODS,
            Self::Upper => upper::METHODS,
        }
    }

    /// The choices that are no single method, and what they do.
    pub(crate) fn presets(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Lower => {
                &[("auto", "Presolve, then the LP bound by the method that suits the instance")]
            }
            Self::Upper => &[
                ("auto", "A portfolio chosen from the instance's structure"),
                ("none", "No cover"),
            ],
        }
    }

    /// Every name that can be chosen, with commas between.
    pub(crate) fn choices(self) -> String {
        let presets = self.presets().iter().map(|&(name, _)| name);
        presets
            .chain(self.methods().iter().map(|method| method.name))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

enum Choice {
    Auto,
    None,
    Named(&'static Method, Step),
}

impl Choice {
    fn parse(side: Side, text: &str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let mut parameters = Parameters::parse(text, list)?;
        let choice = match (name, side.methods().iter().find(|method| method.name == name)) {
            ("auto", _) => Self::Auto,
            ("none", _) if side == Side::Upper => Self::None,
            (_, Some(method)) => Self::Named(method, (method.configure)(&mut parameters)?),
            (_, None) => {
                let (side, choices) = (side.name(), side.choices());
                return Err(Error::Setting(format!(
                    "unknown {side} bound method `{name}`; choose {choices}"
                )));
            }
        };
        parameters.finish()?;
        Ok(choice)
    }
}

/// The two methods of a run.
pub(super) struct Plan {
    lower: Choice,
    upper: Choice,
}

impl Plan {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            lower: Choice::parse(Side::Lower, &settings.lower)?,
            upper: Choice::parse(Side::Upper, &settings.upper)?,
        })
    }

    pub(super) fn wants_cover(&self) -> bool {
        !matches!(self.upper, Choice::None)
    }

    pub(super) fn check_scope(&self, problem: &Problem) -> Result<()> {
        [&self.lower, &self.upper].into_iter().try_for_each(|choice| match choice {
            Choice::Named(method, _) => method.check_scope(problem),
            Choice::Auto | Choice::None => Ok(()),
        })
    }

    /// `cover` is the goal of `--upper auto` after a named bound.
    pub(super) fn execute(&self, context: &mut Context, cover: auto::Goal) -> Result<()> {
        let board = context.board;
        let whole_run = context.run.clone();
        if self.wants_cover() {
            context.run = whole_run.share(auto::BOUND_SHARE);
        }
        match (&self.lower, &self.upper) {
            (Choice::Auto, Choice::Auto) => {
                context.run = whole_run;
                return auto::run(context, auto::Goal::Both);
            }
            (Choice::Named(_, step), _) => board.phase("lower", || within_time(step, context))?,
            _ => auto::run(context, auto::Goal::Bound)?,
        }
        context.run = whole_run;
        match &self.upper {
            Choice::Auto => auto::run(context, cover),
            Choice::Named(_, step) => board.phase("upper", || {
                context.run = context.run.sooner_by(pass(context.problem));
                within_time(step, context)
            }),
            Choice::None => Ok(()),
        }
    }
}

/// Runs a named method, unless even its setup would outlast the time limit.
fn within_time(step: &Step, context: &mut Context) -> Result<()> {
    if context.has_time_for(1.0) {
        return step(context);
    }
    context.run.expire();
    Ok(())
}
