//! `tightcover verify`.

use std::path::PathBuf;

use clap::Args;

use super::exit::Exit;
use super::input::Instance;
use super::print;
use crate::certify::{Verdict, verify};
use crate::model::{Problem, Result};

#[derive(Args)]
pub(super) struct Verify {
    #[command(flatten)]
    instance: Instance,
    /// A file that --certificate wrote
    #[arg(help_heading = None)]
    certificate: PathBuf,
    /// Print the verdict as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
}

impl Verify {
    pub(super) fn execute(self) -> Result<Exit> {
        let problem = self.instance.read()?;
        let verdict = verify(&problem, &self.certificate)?;
        if self.json {
            print::json(&verdict)?;
        } else {
            print::fields(&summary(&verdict, &problem))?;
        }
        Ok(if verdict.holds { Exit::Success } else { Exit::Refuted })
    }
}

fn summary(verdict: &Verdict, problem: &Problem) -> Vec<(&'static str, String)> {
    let kind = problem.kind().solution();
    let infeasible = verdict.lower_bound == Some(f64::INFINITY);
    let outcome = match &verdict.reason {
        Some(reason) => format!("does not hold: {reason}"),
        None if infeasible => "holds: the instance is infeasible".into(),
        None if verdict.optimal => format!("holds: the {kind} is optimal"),
        None => "holds".into(),
    };
    let lower = verdict.lower_bound.filter(|_| !infeasible);
    let (lower, upper) = lower.map(|lower| print::bounds(lower, verdict.upper_bound)).unzip();
    let lines = [
        ("certificate", Some(outcome)),
        ("reading", Some(verdict.reading.clone())),
        ("lower bound", lower),
        (
            "relaxation",
            verdict.relaxation_bound.map(|bound| print::relaxation(bound, problem.maximises())),
        ),
        ("upper bound", upper.flatten()),
    ];
    lines.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}
