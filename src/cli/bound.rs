//! `tightcover bound`, which is also most of `solve`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::arguments::{Choices, Effort, Tree, given};
use super::exit::Exit;
use super::input::Instance;
use super::print::{self, number};
use super::progress;
use super::signals::interrupt_on_signals;
use crate::engine::{Job, Report, Settings, Status};
use crate::files::Output;
use crate::model::{Error, Kind, Result};

#[derive(Args)]
pub(super) struct Bound {
    #[command(flatten)]
    instance: Instance,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    choices: Choices,
    /// Write the cover
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    cover: Option<PathBuf>,
    /// Write the proof, compressed if the name says so
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    certificate: Option<PathBuf>,
    /// Print the report as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Log each stage and improvement on standard error [default: after ten seconds, where that is no terminal]
    #[arg(short, long, help_heading = "Output")]
    verbose: bool,
}

impl Bound {
    /// Reads the instance, bounds it or with a `tree` solves it, and writes and prints the result.
    pub(super) fn run(&self, tree: Option<&Tree>) -> Result<Exit> {
        let mut settings =
            Settings::from_names(given(&json!([self.effort, self.choices, tree])).into())?;
        if tree.is_none() && self.cover.is_some() && settings.upper == "none" {
            return Err(Error::Setting("--cover needs a cover, which --upper none skips".into()));
        }
        (settings.prove, settings.interrupt) = (self.certificate.is_some(), interrupt_on_signals());
        let display = progress::show(&mut settings, self.verbose);
        let mut job = Job::start(&settings)?;
        let cover = self.output(self.cover.as_deref(), self.certificate.as_deref())?;
        let certificate = self.output(self.certificate.as_deref(), self.cover.as_deref())?;
        self.certificate.iter().for_each(|path| job.expect_certificate(path));

        // A file on standard output takes the place of the report.
        let outputs = [&cover, &certificate].into_iter().flatten();
        let on_stdout = outputs.filter(|output| output.is_stdout()).count();
        if on_stdout + usize::from(self.json) > 1 {
            return Err(Error::Setting(
                "only one of --json, --cover and --certificate can use standard output".into(),
            ));
        }
        let prints = on_stdout == 0;

        let problem = job.read(&self.instance.name, &self.instance.reading.options())?;
        let mut report = if tree.is_some() { job.solve(&problem) } else { job.bound(&problem) }?;
        drop(display);
        let lacks_cover = cover.is_some() && report.cover.is_none();
        if lacks_cover && report.status != Status::Infeasible {
            report.warnings.push(format!("no {} was found, so none is written", report.problem));
        }

        // One output's failure must not cost the others.
        let written = [
            cover.map(|file| {
                if lacks_cover {
                    file.clear()
                } else {
                    file.write(|out| report.cover_to(&problem, out))
                }
            }),
            certificate.map(|file| file.write(|out| report.certificate_to(&problem, out))),
        ];
        print::warnings(&report.warnings);
        let mut lines = summary(&report);
        lines.extend(
            advice(&report, &settings).filter(|_| tree.is_none()).map(|text| ("next", text.into())),
        );
        let printed =
            prints.then(|| if self.json { print::json(&report) } else { print::fields(&lines) });
        written.into_iter().flatten().chain(printed).collect::<Result<()>>()?;
        Ok(match report.status {
            Status::Infeasible => Exit::Infeasible,
            Status::Interrupted => Exit::Interrupted,
            _ if lacks_cover => Exit::NoCover,
            _ => Exit::Success,
        })
    }

    /// Makes sure, before any work, that `path` can be written without loss.
    fn output(&self, path: Option<&Path>, other: Option<&Path>) -> Result<Option<Output>> {
        let keep = Vec::from_iter(self.instance.paths().into_iter().chain(other));
        path.map(|path| Output::create(path, &keep)).transpose()
    }
}

/// How to go further, after a `bound` that stopped with more of a gap than was asked for.
fn advice(report: &Report, settings: &Settings) -> Option<&'static str> {
    let is_open = settings.upper != "none" && report.gap.is_none_or(|gap| gap > settings.gap);
    match (report.status, settings.time_limit) {
        _ if !is_open => None,
        (Status::Bounded, None) => {
            Some("--time-limit SECONDS goes further, and `solve` proves the optimum")
        }
        (Status::TimeLimit, _) => {
            Some("a longer --time-limit goes further, and `solve` proves the optimum")
        }
        (Status::Bounded, _) => Some("`solve` goes further, and proves the optimum"),
        _ => None,
    }
}

fn summary(report: &Report) -> Vec<(&'static str, String)> {
    let Report { instance, format, problem: kind, device, threads, seconds, .. } = report;
    let read_as = if *kind == Kind::Cover { String::new() } else { format!(", {kind}") };
    let mut lines = vec![
        ("instance", format!("{instance} ({format}{read_as})")),
        ("reading", report.reading.clone()),
        ("size", print::size(report.rows, report.columns, report.nonzeros)),
    ];
    if report.status == Status::Infeasible {
        let why = (report.uncoverable_row.as_ref()).map_or_else(
            || format!("there is no {kind}"),
            |row| format!("nothing covers row {row}"),
        );
        lines.push(("status", format!("infeasible: {why}")));
        return lines;
    }
    let (mut lower, mut upper) = print::bounds(report.lower_bound, report.upper_bound);
    let proven = if *kind == Kind::Packing { upper.as_mut() } else { Some(&mut lower) };
    let relaxation = print::relaxation(report.relaxation_bound, *kind);
    proven.into_iter().for_each(|bound| bound.extend([" (relaxation ", &relaxation, ")"]));
    lines.push(("lower bound", lower));
    let missing = (*kind == Kind::Partition).then(|| "none: no partition was found".into());
    lines.extend(upper.or(missing).map(|upper| ("upper bound", upper)));
    let ratio = report.ratio.zip(report.gap);
    lines.extend(
        ratio.map(|(ratio, gap)| ("ratio", format!("{ratio:.4} (gap {:.2}%)", 100.0 * gap))),
    );
    let status = match report.status {
        Status::Optimal => "optimal",
        Status::TimeLimit => "stopped at the time limit",
        Status::Interrupted => "interrupted",
        _ => "bounded",
    };
    lines.push(("status", status.into()));
    lines.extend((report.nodes > 0).then(|| ("nodes", number(report.nodes as f64))));
    let threads = print::counted(*threads, "thread");
    lines.push(("time", format!("{seconds:.3} s on {device}, {threads}")));
    lines
}
