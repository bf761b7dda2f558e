//! `tightcover speedup`.

use std::num::NonZeroU32;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use strum::VariantNames;

use super::exit::Exit;
use super::input::Reading;
use super::print;
use crate::engine;
use crate::experiment::speedup::{Comparison, TimedMethod, Timing, Workload};
use crate::model::Result;

#[derive(Args)]
pub(super) struct Speedup {
    /// Files, or specs such as 'grid:120^3,p=0.4,seed=1'
    #[arg(value_name = "INSTANCE", required = true)]
    instances: Vec<String>,
    /// Whose iterations to time
    #[arg(long, value_name = "NAME", default_value = "subgradient", value_parser = methods())]
    method: TimedMethod,
    /// How many iterations to time at once
    #[arg(long, value_name = "N", default_value = "40")]
    iterations: NonZeroU32,
    /// How often to time them, after one warm-up
    #[arg(long, value_name = "N", default_value = "5")]
    repeats: NonZeroU32,
    /// The most threads that the CPU gets [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Leave out the plain loop, and compare with the CPU on one thread
    #[arg(long)]
    skip_reference: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print CSV, with a record for each instance and device
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    reading: Reading,
}

fn methods() -> impl TypedValueParser<Value = TimedMethod> {
    PossibleValuesParser::new(TimedMethod::VARIANTS).try_map(|name| name.parse::<TimedMethod>())
}

impl Speedup {
    pub(super) fn execute(self) -> Result<Exit> {
        let Self { method, iterations, repeats, .. } = self;
        let workload = Workload { method, iterations, repeats, reference: !self.skip_reference };
        let mut comparison = Comparison::new(self.threads, workload)?;
        let mut records = Vec::new();
        for instance in &self.instances {
            let problem = engine::read(instance, &self.reading.options())?;
            print::warnings(&problem.source.warnings);
            let new = comparison.measure(&problem)?;
            if self.csv {
                print::text(&csv(&new, records.is_empty()))?;
            } else if !self.json {
                print::text(&table(&new))?;
            }
            records.extend(new);
        }
        if self.json {
            let version = env!("CARGO_PKG_VERSION");
            print::json(
                &json!({ "version": version, "records": records, "notes": comparison.notes }),
            )?;
        } else if self.csv {
            comparison.notes.iter().for_each(|note| print::message("note", note));
        } else {
            print::fields(&legend(&records, &comparison.notes))?;
        }
        Ok(Exit::Success)
    }
}

fn csv(records: &[Timing], with_header: bool) -> String {
    let mut writer = csv::WriterBuilder::new().has_headers(with_header).from_writer(Vec::new());
    for record in records {
        writer.serialize(record).expect("records are flat");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any bytes")).into()
}

fn label(record: &Timing) -> String {
    match record.threads {
        Some(1) => format!("{}, 1 thread", record.device),
        Some(threads) => format!("{}, {threads} threads", record.device),
        None => record.device.clone(),
    }
}

const HEADER: [&str; 11] = [
    "device",
    "layout",
    "iteration",
    "spread",
    "speedup",
    "GB/s",
    "of memory",
    "load",
    "read back",
    "bound",
    "differs",
];

fn cells(record: &Timing) -> [String; HEADER.len()] {
    let percent = |fraction: f64| format!("{:.0}%", 100.0 * fraction);
    let median = record.seconds_per_iteration;
    let spread = || Some((record.slowest? - record.fastest?) / median?);
    [
        Some(label(record)),
        Some(record.layout.into()),
        median.map(duration),
        spread().map(percent),
        record.speedup.map(|speedup| format!("{speedup:.1}x")),
        record.bytes_per_second.map(|rate| format!("{:.1}", rate / 1e9)),
        record.bandwidth_fraction.map(percent),
        record.load_seconds.map(duration),
        record.read_back_seconds.map(duration),
        Some(print::lower_bound(record.bound)),
        Some(format!("{:.3}%", 100.0 * record.bound_difference)),
    ]
    .map(|cell| cell.unwrap_or_else(|| "-".into()))
}

/// The records of one instance.
fn table(records: &[Timing]) -> String {
    let Timing { instance, rows, columns, nonzeros, .. } = &records[0];
    let [rows, columns, nonzeros] = [rows, columns, nonzeros].map(|&n| print::number(n as f64));
    let lines: Vec<_> =
        [HEADER.map(String::from)].into_iter().chain(records.iter().map(cells)).collect();
    let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
    let aligned = lines.iter().map(|line| {
        let cells = line.iter().enumerate().map(|(column, cell)| match (column, width(column)) {
            (0 | 1, width) => format!("{cell:<width$}"),
            (_, width) => format!("{cell:>width$}"),
        });
        cells.collect::<Vec<_>>().join("  ")
    });
    let body = aligned.collect::<Vec<_>>().join("\n");
    format!("{instance}: {rows} rows, {columns} columns, {nonzeros} nonzeros\n{body}\n\n")
}

/// What was timed, and on what.
fn legend(records: &[Timing], notes: &[String]) -> Vec<(String, String)> {
    let Timing { method, iterations, repeats, .. } = records[0];
    let method = match method {
        TimedMethod::Subgradient => "subgradient",
        TimedMethod::Pdhg => "PDHG",
    };
    let timed =
        format!("the median of {repeats} x {iterations} {method} iterations, after a warm-up");
    let mut lines = vec![("iteration".into(), timed)];
    for record in records {
        let memory = record.bandwidth.map(|rate| format!("; memory moves {:.1} GB/s", rate / 1e9));
        let line = (label(record), record.hardware.clone() + &memory.unwrap_or_default());
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines.extend(notes.iter().map(|note| ("note".into(), note.clone())));
    lines
}

/// Three digits and a unit.
fn duration(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..1e-3 => (seconds * 1e6, "us"),
        ..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}
