//! Which device a run uses.

use std::fmt;
use std::str::FromStr;

use super::claim::claim_any;
use super::{Cpu, Cuda, Device};
use crate::model::{Error, Problem, Result};

/// Where to run: written `auto`, `cpu`, `cuda` or `cuda:N`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceChoice {
    /// A GPU where one works and the run is long enough to gain, and otherwise the CPU.
    #[default]
    Auto,
    /// The CPU.
    Cpu,
    /// The GPU of this number. It never falls back to the CPU.
    Cuda(u32),
}

impl FromStr for DeviceChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text, text.strip_prefix("cuda:").map(str::parse)) {
            ("auto", _) => Ok(Self::Auto),
            ("cpu", _) => Ok(Self::Cpu),
            ("cuda", _) => Ok(Self::Cuda(0)),
            (_, Some(Ok(ordinal))) => Ok(Self::Cuda(ordinal)),
            _ => Err(Error::Setting(format!(
                "unknown device `{text}`; choose auto, cpu, cuda or cuda:N"
            ))),
        }
    }
}

impl fmt::Display for DeviceChoice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => formatter.write_str("auto"),
            Self::Cpu => formatter.write_str("cpu"),
            Self::Cuda(ordinal) => write!(formatter, "cuda:{ordinal}"),
        }
    }
}

/// What a run is expected to ask of its device.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Workload {
    pub(crate) nonzeros: f64,
    pub(crate) iterations: f64,
    pub(crate) threads: usize,
}

impl Workload {
    /// With fewer nonzeros an iteration takes a GPU as long as its launches do, which gains nothing.
    const LEAST_NONZEROS: f64 = 250_000.0;
    /// About what one thread takes for each nonzero in an iteration.
    const PACE: f64 = 2e-9;
    /// About what it takes to open a GPU and compile the kernels for it.
    const OPENING: f64 = 1.0;

    /// Why a GPU would gain nothing, if so.
    fn objection(self) -> Option<String> {
        let Self { nonzeros, iterations, threads } = self;
        if nonzeros < Self::LEAST_NONZEROS {
            return Some(format!("{nonzeros} nonzeros are too few for a GPU"));
        }
        (nonzeros * iterations * Self::PACE / (threads as f64) < Self::OPENING).then(|| {
            format!(
                "with --threads {threads}, about {iterations} iterations on {nonzeros} nonzeros \
                 are over before a GPU is open"
            )
        })
    }
}

impl DeviceChoice {
    /// `auto` looks for the driver only where a GPU would gain.
    pub(crate) fn may_open_gpu(self, workload: Workload) -> bool {
        match self {
            Self::Auto => workload.objection().is_none() && Cuda::has_driver(),
            choice => choice != Self::Cpu,
        }
    }
}

/// The GPUs that `auto` may take, in order.
fn candidates(is_claimed: bool) -> Vec<u32> {
    if is_claimed { vec![claim_any()] } else { (0..Cuda::count().max(1)).collect() }
}

/// Opens the GPU that [`open`] will try first. That meets any failure again, and reports it.
pub(crate) fn prepare(choice: DeviceChoice, is_claimed: bool) {
    let ordinals = if let DeviceChoice::Cuda(ordinal) = choice {
        vec![ordinal]
    } else {
        candidates(is_claimed)
    };
    _ = ordinals.into_iter().find_map(|ordinal| Cuda::open(ordinal).ok()).map(Cuda::load_kernels);
}

/// The device that `choice` means for `problem`, and a warning if a GPU would have gained but cannot
/// be used. If `is_claimed`, `auto` keeps to the one that this process has [claimed](claim_any).
pub(crate) fn open(
    choice: DeviceChoice,
    (problem, workload): (&Problem, Workload),
    is_claimed: bool,
) -> Result<(Box<dyn Device>, Option<String>)> {
    let cpu = Box::new(Cpu::detect());
    Ok(match choice {
        DeviceChoice::Cuda(ordinal) => {
            let unusable = |why| Error::Device(format!("cannot use {choice}: {why}"));
            (Box::new(first_with_room(&[ordinal], problem).map_err(unusable)?), None)
        }
        DeviceChoice::Auto if choice.may_open_gpu(workload) => {
            match first_with_room(&candidates(is_claimed), problem) {
                Ok(gpu) => (Box::new(gpu), None),
                Err(why) => (cpu, Some(format!("no GPU can be used, so the CPU ran: {why}"))),
            }
        }
        _ => (cpu, None),
    })
}

fn first_with_room(ordinals: &[u32], problem: &Problem) -> Result<Cuda, String> {
    let mut reasons = Vec::new();
    for &ordinal in ordinals {
        let gpu = Cuda::open(ordinal).and_then(|gpu| gpu.with_room_for(problem));
        match gpu.and_then(|gpu| gpu.load_kernels().map(|()| gpu)) {
            Ok(gpu) => return Ok(gpu),
            Err(reason) => reasons.push(reason.to_string()),
        }
    }
    Err(reasons.join("; "))
}

/// What `auto` takes for a problem and its workload, or in general, and why.
pub(crate) fn explain_auto(run: Option<(&Problem, Workload)>) -> String {
    let gpu_for = |(problem, workload): (&Problem, Workload)| {
        workload.objection().map_or_else(|| first_with_room(&candidates(false), problem), Err)
    };
    match run.map(gpu_for) {
        Some(Ok(gpu)) => gpu.name(),
        Some(Err(reason)) => format!("cpu, because {reason}"),
        None if Cuda::each().all(|gpu| gpu.is_err()) => "cpu".into(),
        None => "the first GPU with room, where the CPU would iterate for a second or more".into(),
    }
}

/// The name of each device, and what it is or why it is unavailable.
pub(crate) fn describe_devices() -> Vec<(String, String)> {
    let cpu = Cpu::detect();
    let gpus = (0..).zip(Cuda::each()).map(|(ordinal, gpu)| {
        let hardware = gpu.and_then(Cuda::hardware);
        let name = DeviceChoice::Cuda(ordinal).to_string();
        (name, hardware.unwrap_or_else(|reason| format!("unavailable: {reason}")))
    });
    [(cpu.name(), cpu.hardware())].into_iter().chain(gpus).collect()
}
