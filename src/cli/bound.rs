//! `tightcover bound`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::Effort;
use super::input::Instance;
use super::print::{self, number};
use super::{Exit, interrupt_on_signals, progress};
use crate::device::DeviceChoice;
use crate::engine::{Job, Report, Settings, Side, Status};
use crate::files::Output;
use crate::model::{Error, Kind, Problem, Result};

#[derive(Args)]
pub(super) struct Bound {
    #[command(flatten)]
    instance: Instance,
    #[command(flatten)]
    effort: Effort,
    /// Where to run: auto, cpu, cuda or cuda:N
    #[arg(long, default_value = "auto", help_heading = "Methods")]
    device: DeviceChoice,
    #[arg(long, value_name = METHOD, default_value = "auto", help_heading = "Methods")]
    #[arg(help = format!("The bounding method: {}", Side::Lower.choices()))]
    lower: String,
    #[arg(long, value_name = METHOD, default_value = "auto", help_heading = "Methods")]
    #[arg(help = format!("The cover method: {}", Side::Upper.choices()))]
    upper: String,
    /// Write the cover
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    cover: Option<PathBuf>,
    /// Write the proof, compressed if the name says so
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    certificate: Option<PathBuf>,
    /// Print the report as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
}

const METHOD: &str = "NAME[:k=v,...]";

impl Bound {
    pub(super) fn execute(self) -> Result<Exit> {
        if self.cover.is_some() && self.upper == "none" {
            return Err(Error::Setting("--cover needs a cover, which --upper none skips".into()));
        }
        self.run(self.settings(), Job::bound)
    }

    pub(super) fn settings(&self) -> Settings {
        let mut settings = self.effort.settings();
        (settings.lower, settings.upper) = (self.lower.clone(), self.upper.clone());
        (settings.device, settings.prove) = (self.device, self.certificate.is_some());
        settings
    }

    /// Reads the instance, has `search` work on it, and writes and prints the result.
    pub(super) fn run(
        &self,
        mut settings: Settings,
        search: fn(Job, &Problem) -> Result<Report>,
    ) -> Result<Exit> {
        settings.interrupt = interrupt_on_signals();
        let bar = progress::show(&mut settings);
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
        let mut report = search(job, &problem)?;
        drop(bar);
        if cover.is_some() && report.cover.is_none() && report.status != Status::Infeasible {
            report.warnings.push(format!("no {} was found, so none is written", report.problem));
        }

        // One output's failure must not cost the others.
        let written = [
            cover
                .filter(|_| report.cover.is_some())
                .map(|file| file.write(|out| report.cover_to(&problem, out))),
            certificate.map(|file| file.write(|out| report.certificate_to(&problem, out))),
        ];
        print::warnings(&report.warnings);
        let printed = prints.then(|| {
            if self.json { print::json(&report) } else { print::fields(&summary(&report)) }
        });
        written.into_iter().flatten().chain(printed).collect::<Result<()>>()?;
        Ok(match report.status {
            Status::Infeasible => Exit::Infeasible,
            Status::Interrupted => Exit::Interrupted,
            _ => Exit::Success,
        })
    }

    /// Makes sure, before any work, that `path` can be written without loss.
    fn output(&self, path: Option<&Path>, other: Option<&Path>) -> Result<Option<Output>> {
        let keep: Vec<&Path> = self.instance.path().into_iter().chain(other).collect();
        path.map(|path| Output::create(path, &keep)).transpose()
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
