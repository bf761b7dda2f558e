//! `tightcover devices`.

use clap::Args;

use super::exit::Exit;
use super::input::Reading;
use super::print;
use crate::device::conformance::{check_names, self_test};
use crate::device::{Cpu, Cuda, Device, describe_devices, explain_auto};
use crate::engine;
use crate::model::Result;

#[derive(Args)]
pub(super) struct Devices {
    /// Say which device `auto` takes for this file or spec, and why
    #[arg(value_name = "INSTANCE")]
    instance: Option<String>,
    /// Test every kernel of every device, with output fit for a bug report
    #[arg(long)]
    check: bool,
    /// Run only this part of the test
    #[arg(long, value_name = "PART", requires = "check", value_parser = check_names())]
    only: Option<String>,
    /// Print the list as one JSON object
    #[arg(long, conflicts_with = "check")]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Devices {
    pub(super) fn execute(self) -> Result<Exit> {
        let read = |name: String| engine::read(&name, &self.reading.options());
        let problem = self.instance.map(read).transpose()?;
        let mut lines = describe_devices();
        lines.push(("auto".into(), explain_auto(problem.as_ref())));
        if self.json {
            let fields = lines.into_iter().map(|(name, text)| (name, text.into()));
            print::json(&fields.collect::<serde_json::Map<_, _>>())?;
        } else {
            print::fields(&lines)?;
        }
        if self.check { check(self.only.as_deref()) } else { Ok(Exit::Success) }
    }
}

/// Prints each outcome as it comes, so that a hang or a crash shows where it was.
fn check(only: Option<&str>) -> Result<Exit> {
    use std::env::consts::{ARCH, OS};
    print::text(&format!(
        "\nSelf-test of tightcover {} on {ARCH} {OS}\n",
        env!("CARGO_PKG_VERSION")
    ))?;
    let mut exit = Exit::Success;
    let gpus = Cuda::each().flatten().map(|gpu| Box::new(gpu) as Box<dyn Device>);
    for device in [Box::new(Cpu::detect()) as Box<dyn Device>].into_iter().chain(gpus) {
        for (check, outcome) in self_test(&*device, only) {
            let verdict = outcome.map_or_else(
                |cause| {
                    exit = Exit::Refuted;
                    format!("FAILED {cause}")
                },
                |()| "ok".into(),
            );
            print::text(&format!("{:6}  {check:11}  {verdict}\n", device.name()))?;
        }
    }
    Ok(exit)
}
