use std::path::Path;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::plan::Plan;
use super::report::Report;
use super::settings::thread_count;
use super::{Settings, auto, read_within};
use crate::device::{self, Cpu, Device, DeviceChoice};
use crate::exact::{self, Branching, Outcome};
use crate::formats::ReadOptions;
use crate::method::{Board, Context, Journal, finished, pass};
use crate::model::{Error, Kind, Problem, Result, Run, Stop};
use crate::upper::axis;

/// One run under one clock, so that a time limit can include reading.
pub struct Job {
    pub(super) settings: Settings,
    pub(super) pool: ThreadPool,
    pub(super) run: Run,
    pub(super) journal: Journal,
    plan: Plan,
    branching: Branching,
    /// How long each byte of the certificate will take to write. Zero if that is not on this clock.
    writing: Duration,
}

impl Job {
    /// Checks `settings`, and starts the clock.
    ///
    /// # Errors
    ///
    /// If a setting is invalid.
    pub fn start(settings: &Settings) -> Result<Self> {
        let started = Instant::now();
        settings.validate()?;
        let plan = Plan::new(settings)?;
        let branching = settings.branching.parse()?;
        let pool = thread_pool(settings.threads)?;
        let run = Run::new(started, settings.time_limit, settings.interrupt.clone(), settings.seed);
        let journal = Journal::new(started, settings.observer.clone());
        Ok(Self {
            settings: settings.clone(),
            pool,
            run,
            journal,
            plan,
            branching,
            writing: Duration::ZERO,
        })
    }

    /// Has the run end early enough to write its certificate to `path` within the time limit.
    pub(crate) fn expect_certificate(&mut self, path: &Path) {
        if self.run.remaining().is_some() {
            let numbers = (1..2000).map(|k| format!("{},", 1.0 / f64::from(k)));
            let (text, start) = (numbers.collect::<String>(), Instant::now());
            crate::files::rehearse(path, |out| out.write_all(text.as_bytes())).ok();
            self.writing = start.elapsed() / text.len() as u32;
        }
    }

    /// Like [`read`](crate::read), on this job's clock and threads.
    ///
    /// # Errors
    ///
    /// Also if the job must stop before the instance is read.
    pub fn read(&self, instance: &str, options: &ReadOptions) -> Result<Problem> {
        self.pool
            .install(|| self.journal.phase("read", || read_within(instance, options, &self.run)))
    }

    /// Like [`bound`](crate::bound), on this job's clock and threads.
    ///
    /// # Errors
    ///
    /// As for that function.
    pub fn bound(self, problem: &Problem) -> Result<Report> {
        self.execute(problem, |context, _| self.plan.execute(context, auto::Goal::Cover))
    }

    /// Like [`solve`](crate::solve), on this job's clock and threads.
    ///
    /// # Errors
    ///
    /// As for that function.
    pub fn solve(self, problem: &Problem) -> Result<Report> {
        /// The most of a time limit that methods chosen by name may take from the tree.
        const ROOT_SHARE: f64 = 0.25;
        let Settings { node_limit, gap, prove, lower, upper, .. } = &self.settings;
        let (node_limit, gap, prove, branching) = (*node_limit, *gap, *prove, self.branching);
        if problem.quadratic().is_some() && branching != Branching::Auto {
            return Err(Error::Setting("branching rules apply only to linear costs".into()));
        }
        self.execute(problem, |context, tree| {
            let is_quadratic = context.problem.quadratic().is_some();
            if lower != "auto" || upper != "auto" {
                self.plan.execute(&mut context.share(ROOT_SHARE), auto::Goal::Root)?;
            } else if !is_quadratic {
                auto::run(context, auto::Goal::Root)?;
            }
            context.unload();
            if is_quadratic {
                *tree = exact::quadratic::solve(context, node_limit, prove)?;
                return Ok(());
            }
            let (journal, writing) = (Some(&self.journal), self.writing);
            let options = exact::Options {
                branching,
                node_limit,
                gap,
                prove,
                writing,
                stack_size: None,
                journal,
            };
            // The host's passes over a node cannot be stopped, so they must begin in good time.
            let node = 4 * pass(context.problem);
            let has_room = !context.run.ends_within(2 * node);
            let sooner = Context::new(context.board, context.device, context.run.sooner_by(node));
            if has_room {
                self.journal.phase("tree", || exact::solve(&sooner, options, tree))?;
            }
            if !has_room || sooner.run.should_stop() {
                context.run.expire();
            }
            Ok(())
        })
    }

    /// How long before its time limit a search must end, to map back, certify and write.
    fn time_to_finish(&self, problem: &Problem) -> Duration {
        const BYTES_PER_MULTIPLIER: f64 = 22.0;
        pass(problem) + self.writing.mul_f64(BYTES_PER_MULTIPLIER * problem.row_count() as f64)
    }

    /// Runs `search`, and certifies what it found. If a GPU fails, that stays on the board, and
    /// `auto` goes on with the CPU.
    fn execute(
        &self,
        problem: &Problem,
        search: impl Fn(&mut Context, &mut Outcome) -> Result<()> + Sync,
    ) -> Result<Report> {
        let problem = &*problem.minimised();
        self.plan.check_scope(problem)?;
        self.pool.install(|| {
            let device = device::open(self.settings.device, problem)?;
            let mut report = Report::blank(self, problem, device.name());
            if let Some(row) = problem.uncoverable_row() {
                return Ok(report.infeasible(self, problem, row));
            }
            let board = Board::new(problem, Some(&self.journal), self.settings.gap);
            let (run, mut tree) =
                (self.run.sooner_by(self.time_to_finish(problem)), Outcome::default());
            let mut search_on = |device: &dyn Device| {
                search(&mut Context::new(&board, device, run.clone()), &mut tree)
            };
            match search_on(&*device) {
                Err(Error::Device(cause)) if self.settings.device == DeviceChoice::Auto => {
                    let cpu = Cpu::detect();
                    report.warnings.push(format!("{cause}; the CPU finished the run"));
                    report.device = cpu.name();
                    search_on(&cpu)?;
                }
                Err(Error::Device(cause)) if run.iterations() > 0 => {
                    report.warnings.push(format!("{cause}; this is the best result before that"));
                }
                Err(cause @ Error::Io { .. }) => {
                    report.warnings.push(format!("{cause}; this is the best result before that"));
                }
                outcome => outcome?,
            }
            // Methods whose last step cannot be stopped end up to this much before their time is up.
            let is_late = run.ends_within(2 * pass(problem));
            let stop = run.stop().or((is_late || tree.is_out_of_time).then_some(Stop::TimeLimit));
            if self.plan.wants_cover() && board.cover().is_none() {
                match problem.kind() {
                    Kind::Cover => board.offer_cover(
                        axis::cover(problem).unwrap_or_else(|| finished(problem, Vec::new())),
                    ),
                    Kind::Packing => board.offer_cover(Vec::new()),
                    Kind::Partition => false,
                };
            }
            Ok(report.certified(self, board, tree, stop))
        })
    }
}

/// A pool of its own for each job, since rayon's global one does not survive a fork.
pub(crate) fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let threads = thread_count(threads)?;
    (ThreadPoolBuilder::new().num_threads(threads).build())
        .map_err(|cause| Error::Limit(format!("cannot start {threads} threads: {cause}")))
}
