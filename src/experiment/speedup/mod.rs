//! The same iterations on the plain loop, the tuned CPU and each GPU.

mod contender;

use std::num::NonZeroU32;
use std::time::Instant;

use serde::Serialize;
use strum::{EnumString, VariantNames};

use self::contender::Contender;
use crate::certify::lagrangean_bound;
use crate::device::Ascent;
use crate::device::reference::{Reference, ReferencePdhg};
use crate::lower::subgradient::{Recipe, random_start};
use crate::model::{Error, Problem, Result, Run};

/// The ascents that have a plain loop to be compared with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, EnumString, VariantNames)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(crate) enum TimedMethod {
    #[default]
    Subgradient,
    Pdhg,
}

/// What to time. One more run of `iterations` comes first, as a warm-up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Workload {
    pub(crate) method: TimedMethod,
    pub(crate) iterations: NonZeroU32,
    pub(crate) repeats: NonZeroU32,
    /// Whether the plain loop takes part, which is most of the time taken.
    pub(crate) reference: bool,
}

/// One instance on one device. The stand-in for a GPU has no times.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Timing {
    pub(crate) instance: String,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) nonzeros: usize,
    pub(crate) device: String,
    pub(crate) hardware: String,
    pub(crate) threads: Option<usize>,
    pub(crate) layout: &'static str,
    pub(crate) method: TimedMethod,
    pub(crate) iterations: u32,
    pub(crate) repeats: u32,
    /// The median over the repeats.
    pub(crate) seconds_per_iteration: Option<f64>,
    pub(crate) fastest: Option<f64>,
    pub(crate) slowest: Option<f64>,
    /// Over the first device.
    pub(crate) speedup: Option<f64>,
    /// To lay the instance out, and bring it and the start to the device.
    pub(crate) load_seconds: Option<f64>,
    /// To fetch the multipliers.
    pub(crate) read_back_seconds: Option<f64>,
    pub(crate) bytes_per_iteration: usize,
    pub(crate) bytes_per_second: Option<f64>,
    /// The bytes a second of the device's memory, as measured in this run.
    pub(crate) bandwidth: Option<f64>,
    pub(crate) bandwidth_fraction: Option<f64>,
    /// What the multipliers prove at the end.
    pub(crate) bound: f64,
    /// From the first device's bound, relative to the larger of the two.
    pub(crate) bound_difference: f64,
}

/// The devices, with their bandwidths measured.
pub(crate) struct Comparison {
    contenders: Vec<Contender>,
    workload: Workload,
    /// Which GPUs are missing from the records, and why.
    pub(crate) notes: Vec<String>,
}

/// What one device did.
struct Trial {
    load_seconds: f64,
    /// For each repeat, ascending.
    seconds_per_iteration: Vec<f64>,
    read_back_seconds: f64,
    multipliers: Vec<f64>,
}

impl Comparison {
    /// `threads` is what counts as all of them: by default, one for each core.
    pub(crate) fn new(threads: Option<usize>, workload: Workload) -> Result<Self> {
        let mut notes = Vec::new();
        let mut contenders = Contender::all(threads, &mut notes)?;
        contenders.retain(|contender| workload.reference || contender.device.is_some());
        let comparison = Self { contenders, workload, notes };
        // A GPU compiles its kernels at their first use, which must not count as loading. If it
        // fails at that, it will again, and a note will say so.
        let tiny = Problem::new(vec![1.0], [[0]])?;
        comparison
            .contenders
            .iter()
            .for_each(|contender| drop(comparison.try_on(contender, &tiny)));
        Ok(comparison)
    }

    /// A record for each device, the reference first.
    pub(crate) fn measure(&mut self, problem: &Problem) -> Result<Vec<Timing>> {
        let instance = &problem.source.name;
        if !problem.is_plain_cover()
            || problem.row_count() == 0
            || problem.uncoverable_row().is_some()
        {
            let needed = "speedup needs a cover problem with linear costs and with rows, each in some column";
            return Err(Error::Setting(format!("{instance}: {needed}")));
        }
        let mut records: Vec<Timing> = Vec::new();
        for contender in &self.contenders {
            match self.try_on(contender, problem) {
                Ok(trial) => records.push(self.record(contender, problem, &trial)?),
                Err(Error::Device(cause)) => {
                    self.notes
                        .push(format!("{} could not run {instance}: {cause}", contender.name));
                }
                Err(error) => return Err(error),
            }
        }
        let Timing { seconds_per_iteration: plain, bound, .. } = records[0];
        for record in &mut records {
            record.speedup =
                plain.zip(record.seconds_per_iteration).map(|(plain, own)| plain / own);
            let scale = bound.abs().max(record.bound.abs()).max(f64::MIN_POSITIVE);
            record.bound_difference = (record.bound - bound).abs() / scale;
        }
        Ok(records)
    }

    fn try_on(&self, contender: &Contender, problem: &Problem) -> Result<Trial> {
        contender.pool.install(|| match self.workload.method {
            TimedMethod::Subgradient => {
                let start = random_start(problem, &Run::unlimited());
                let (schedule, loading) = (Recipe::THESIS.schedule(problem), Instant::now());
                let Some(device) = &contender.device else {
                    return self.time(&mut Reference::new(problem, &start, schedule), loading);
                };
                self.time(&mut *device.load(problem)?.subgradient(&start, schedule)?, loading)
            }
            TimedMethod::Pdhg => {
                let loading = Instant::now();
                let Some(device) = &contender.device else {
                    return self.time(&mut ReferencePdhg::new(problem), loading);
                };
                self.time(&mut *device.load(problem)?.pdhg(None)?, loading)
            }
        })
    }

    fn time(&self, ascent: &mut dyn Ascent, loading: Instant) -> Result<Trial> {
        let load_seconds = loading.elapsed().as_secs_f64();
        let (run, iterations) = (Run::unlimited(), self.workload.iterations.get());
        // The warm-up also builds a GPU's graphs.
        ascent.advance(iterations, &run)?;
        let mut seconds_per_iteration = Vec::new();
        for _ in 0..self.workload.repeats.get() {
            let began = Instant::now();
            ascent.advance(iterations, &run)?;
            seconds_per_iteration.push(began.elapsed().as_secs_f64() / f64::from(iterations));
        }
        seconds_per_iteration.sort_by(f64::total_cmp);
        let reading = Instant::now();
        let multipliers = ascent.multipliers()?;
        let read_back_seconds = reading.elapsed().as_secs_f64();
        Ok(Trial { load_seconds, seconds_per_iteration, read_back_seconds, multipliers })
    }

    fn record(&self, contender: &Contender, problem: &Problem, trial: &Trial) -> Result<Timing> {
        let (method, traffic) = (self.workload.method, (contender.traffic)(problem));
        let bytes = match method {
            TimedMethod::Subgradient => traffic.subgradient,
            TimedMethod::Pdhg => traffic.pdhg,
        };
        let bound = lagrangean_bound(problem, &trial.multipliers)
            .map_err(|cause| Error::Device(format!("{}: {cause}", contender.name)))?;
        let untimed = Timing {
            instance: problem.source.name.clone(),
            rows: problem.row_count(),
            columns: problem.column_count(),
            nonzeros: problem.nonzero_count(),
            device: contender.name.clone(),
            hardware: contender.hardware.clone(),
            threads: contender.threads,
            layout: traffic.layout,
            method,
            iterations: self.workload.iterations.get(),
            repeats: self.workload.repeats.get(),
            bytes_per_iteration: bytes,
            bound: bound.floor(),
            ..Timing::default()
        };
        let Some(bandwidth) = contender.bandwidth else { return Ok(untimed) };
        let times = &trial.seconds_per_iteration;
        let median = times[times.len() / 2].midpoint(times[(times.len() - 1) / 2]);
        let bytes_per_second = bytes as f64 / median;
        Ok(Timing {
            seconds_per_iteration: Some(median),
            fastest: times.first().copied(),
            slowest: times.last().copied(),
            load_seconds: Some(trial.load_seconds),
            read_back_seconds: Some(trial.read_back_seconds),
            bytes_per_second: Some(bytes_per_second),
            bandwidth: Some(bandwidth),
            bandwidth_fraction: Some(bytes_per_second / bandwidth),
            ..untimed
        })
    }
}
