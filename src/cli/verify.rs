//! `tightcover verify`.

use std::path::PathBuf;

use clap::Args;

use super::input::Instance;
use super::{Exit, print};
use crate::certify::{Verdict, verify};
use crate::model::Result;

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
        let verdict = verify(&self.instance.read()?, &self.certificate)?;
        if self.json {
            print::json(&verdict)?;
        } else {
            print::fields(&summary(&verdict))?;
        }
        Ok(if verdict.holds { Exit::Success } else { Exit::Refuted })
    }
}

fn summary(verdict: &Verdict) -> Vec<(&'static str, String)> {
    let infeasible = verdict.lower_bound == Some(f64::INFINITY);
    let outcome = match &verdict.reason {
        Some(reason) => format!("does not hold: {reason}"),
        None if infeasible => "holds: the instance is infeasible".into(),
        None if verdict.optimal => "holds: the cover is optimal".into(),
        None => "holds".into(),
    };
    let lines = [
        ("certificate", Some(outcome)),
        ("lower bound", verdict.lower_bound.filter(|_| !infeasible).map(print::lower_bound)),
        ("relaxation", verdict.relaxation_bound.map(print::lower_bound)),
        ("upper bound", verdict.upper_bound.map(print::upper_bound)),
    ];
    lines.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}
