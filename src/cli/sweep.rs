//! `tightcover sweep`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;

use super::arguments::{Effort, Tree, given};
use super::exit::Exit;
use super::input::Reading;
use super::print;
use super::signals::interrupt_on_signals;
use crate::experiment::sweep::{self, Group, Record, Request, Shard, summarize};
use crate::model::Result;

#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub(super) struct Sweep {
    /// Files, folders, or specs with braces, such as 'grid:{10..120..10}^3,p=0.4,seed={1..25}'
    #[arg(value_name = "INSTANCE", required = true)]
    instances: Vec<String>,
    /// Append the records to this .csv or .jsonl file, and skip the runs that it already has
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Do only every Nth instance, from the Kth on
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    /// The bounding methods to compare [default: auto]
    #[arg(long, value_name = "METHOD,...", help_heading = "Methods")]
    lower: Vec<String>,
    /// The cover methods to compare [default: auto]
    #[arg(long, value_name = "METHOD,...", help_heading = "Methods")]
    upper: Vec<String>,
    /// The devices to compare [default: auto]
    #[arg(long, value_name = "DEVICE,...", help_heading = "Methods")]
    device: Vec<String>,
    /// Run `solve` on each instance, not `bound`. It allows --node-limit and --branching
    #[arg(long, help_heading = "Methods")]
    solve: bool,
    #[command(flatten)]
    tree: Tree,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    reading: Reading,
}

const EXAMPLE: &str = "Limits apply to each run.\n\n\
    Try: tightcover sweep 'grid:{10,20}^3,p=0.4,seed={1..5}' --upper auto,greedy -o runs.csv";

impl Sweep {
    pub(super) fn execute(self) -> Result<Exit> {
        let (json, interrupt) = (self.json, interrupt_on_signals());
        let request = self.request();
        let mut sweep = sweep::Sweep::open(&request, &interrupt)?;
        let (total, resumed) = (sweep.total(), sweep.records().count());
        if let Some(line) = sweep.removed_line() {
            print::message("note", format_args!("removed a record that was cut short: {line}"));
        }
        if resumed > 0 {
            print::message("note", format_args!("{resumed} of {total} runs were already done"));
        }
        if let others @ 1.. = sweep.others() {
            let note = "records of other instances, settings or versions stay in the file";
            print::message("note", format_args!("{others} {note}, and are not counted here"));
        }
        let bar = progress_bar(resumed, total);
        sweep.run(&interrupt, |record| {
            bar.set_message(record.text("instance").to_owned());
            bar.inc(1);
        })?;
        drop(bar);

        let (done, groups) = (sweep.records().count(), summarize(sweep.records()));
        let failed = report_failures(sweep.records());
        if json {
            print::json(
                &json!({ "runs": total, "done": done, "failed": failed, "groups": groups }),
            )?;
        } else if !groups.is_empty() {
            print::text(&table(&groups))?;
        }
        if done < total {
            let hint = if request.output.is_some() { "; the same command resumes" } else { "" };
            print::message("note", format_args!("interrupted after {done} of {total} runs{hint}"));
            return Ok(Exit::Interrupted);
        }
        Ok(if failed > 0 && failed == total { Exit::Error } else { Exit::Success })
    }

    fn request(self) -> Request {
        let (settings, reading) = (given(&json!([self.effort, self.tree])), self.reading.options());
        let Self { instances, lower, upper, device: devices, solve, shard, output, .. } = self;
        Request { instances, lower, upper, devices, solve, settings, reading, shard, output }
    }
}

/// It shows only on a terminal, and is cleared when dropped.
fn progress_bar(done: usize, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:20} {pos}/{len}  {elapsed}  {wide_msg}");
    let bar = ProgressBar::new(total as u64)
        .with_style(style.expect("the template is valid"))
        .with_position(done as u64)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

/// Shows the first few failures, and counts all.
fn report_failures<'a>(records: impl Iterator<Item = &'a Record>) -> usize {
    const SHOWN: usize = 5;
    let errors = records.map(|record| record.text("error")).filter(|error| !error.is_empty());
    let errors: Vec<&str> = errors.collect();
    errors.iter().take(SHOWN).for_each(|error| print::message("failed", error));
    if errors.len() > SHOWN {
        let more = errors.len() - SHOWN;
        print::message("failed", format_args!("{more} more; see the column `error`"));
    }
    errors.len()
}

/// A line for each group. Methods and devices get a column only where they vary.
fn table(groups: &[Group]) -> String {
    let column = |title: &str, cell: &dyn Fn(&Group) -> String| -> Vec<String> {
        [title.into()].into_iter().chain(groups.iter().map(cell)).collect()
    };
    let fixed = |value: Option<f64>, places: usize| {
        value.map_or_else(|| "-".into(), |value| format!("{value:.places$}"))
    };
    let mut columns = vec![
        column("lower", &|group| group.lower_method.clone()),
        column("upper", &|group| group.upper_method.clone()),
        column("device", &|group| group.device_choice.clone()),
    ];
    columns.retain(|cells| cells[1..].iter().any(|cell| *cell != cells[1]));
    columns.insert(0, column("size", &|group| group.size.clone()));
    let labels = columns.len();
    columns.extend([
        column("rows", &|group| {
            let mut ends = [group.fewest_rows, group.most_rows]
                .map(|rows| print::number(rows as f64))
                .to_vec();
            ends.dedup();
            ends.join("-")
        }),
        column("runs", &|group| group.runs.to_string()),
        column("optimal", &|group| group.optimal.to_string()),
        column("best ratio", &|group| fixed(group.best_ratio, 4)),
        column("mean", &|group| fixed(group.mean_ratio, 4)),
        column("worst", &|group| fixed(group.worst_ratio, 4)),
        column("seconds", &|group| fixed(group.mean_seconds, 3)),
    ]);
    print::table(columns, labels)
}
