//! Many instances, one record each. The command and Python's `sweep` are both built on [`Sweep`].

mod archive;
mod braces;
mod key;
mod options;
mod record;
mod request;
mod store;
mod summary;
mod task;
mod worker;

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

pub(crate) use archive::Archive;
pub(crate) use key::check_is_no_stream;
pub use record::Record;
pub use request::Request;
pub(crate) use request::Shard;
use store::Store;
pub(crate) use summary::{Group, summarize};
pub use task::Task;
pub use worker::{describe_panic, files_of, run_on_worker};

use crate::device::{Cuda, DeviceChoice};
use crate::engine::thread_pool;
use crate::model::{Error, Interrupt, Result};

/// The runs that were asked for, and the records of those that are done.
pub struct Sweep {
    tasks: Vec<Task>,
    store: Option<Store>,
    /// By the key of the task. That of a record differs if a file changed before its turn came.
    done: HashMap<String, Record>,
    others: usize,
}

impl Sweep {
    /// Lists the runs, and finds those that the file already has.
    ///
    /// # Errors
    ///
    /// If a setting or a brace is invalid, or the file is unwritable or not that of a sweep.
    pub fn open(request: &Request, interrupt: &Interrupt) -> Result<Self> {
        let (instances, variants) = (request.instances()?, request.variants()?);
        let tasks = request.tasks(&instances, &variants, interrupt)?;
        let open = |path| Store::open(path, record::columns(&tasks), instances, variants);
        let store = request.output.as_deref().map(open).transpose()?;
        let mut stored = store.as_ref().map(|store| store.records.clone()).unwrap_or_default();
        let done = tasks.iter().filter_map(|task| stored.remove_entry(&task.key())).collect();
        Ok(Self { tasks, store, done, others: stored.len() })
    }

    /// How many runs there are, done or not.
    #[must_use]
    pub fn total(&self) -> usize {
        self.tasks.len()
    }

    /// How many records the file had that belong to other instances, settings or versions.
    pub(crate) fn others(&self) -> usize {
        self.others
    }

    /// The last line of the file, if that was a record cut short and is now removed.
    #[must_use]
    pub fn removed_line(&self) -> Option<&str> {
        self.store.as_ref()?.removed_line.as_deref()
    }

    /// The names of the columns, in order.
    #[must_use]
    pub fn columns(&self) -> Vec<String> {
        record::columns(&self.tasks)
    }

    /// The runs that have no record yet.
    pub fn pending(&self) -> impl Iterator<Item = &Task> {
        self.tasks.iter().filter(|task| !self.done.contains_key(&task.key()))
    }

    /// The records of this sweep alone, in the order in which the runs were asked for.
    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.tasks.iter().filter_map(|task| self.done.get(&task.key()))
    }

    /// Keeps the record of the pending `task`. The file gets none of a device's fault, so resuming
    /// tries again.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn add(&mut self, task: &Task, mut record: Record) -> Result<()> {
        let is_lasting = !record.take_transience();
        let written =
            self.store.as_mut().filter(|_| is_lasting).map_or(Ok(()), |store| store.add(&record));
        self.done.insert(task.key(), record);
        written
    }

    /// Notes that `task` was lost with its worker. The file gets no record, so resuming tries again.
    pub fn lose(&mut self, task: &Task, cause: String) {
        self.done.insert(task.key(), Record::new(task, &task.key(), Err(cause)));
    }

    /// Does the pending runs on this machine: the small ones side by side, then the large ones in
    /// turn. `finished` is told of each new record.
    ///
    /// # Errors
    ///
    /// If a device is unavailable, or the file cannot be written, which also triggers `interrupt`.
    #[allow(clippy::missing_panics_doc, reason = "no holder of its locks panics")]
    pub fn run(&mut self, interrupt: &Interrupt, finished: impl Fn(&Record) + Sync) -> Result<()> {
        let (large, small): (Vec<_>, Vec<_>) = self.pending().cloned().partition(Task::runs_alone);
        let devices: BTreeSet<&str> = large.iter().map(|task| task.device.as_str()).collect();
        for device in devices {
            if let DeviceChoice::Cuda(ordinal) = worker::claimed(device)? {
                let unusable = |why| Error::Device(format!("cannot use {device}: {why}"));
                Cuda::open(ordinal).map_err(unusable)?;
            }
        }
        let threads = self.tasks.first().and_then(|task| task.options.settings.threads);
        let (pool, sweep) = (thread_pool(threads)?, Mutex::new(self));
        let work_through = |queue: &Mutex<std::slice::Iter<Task>>| {
            let next = || queue.lock().expect("no holder panics").next();
            while let Some(task) = next().filter(|_| !interrupt.is_triggered()) {
                let Ok(record) = worker::run_here(task, interrupt) else { break };
                finished(&record);
                let added = sweep.lock().expect("no holder panics").add(task, record);
                added.inspect_err(|_| interrupt.trigger())?;
            }
            Ok(())
        };
        let queue = Mutex::new(small.iter());
        pool.broadcast(|_| work_through(&queue)).into_iter().collect::<Result<()>>()?;
        work_through(&Mutex::new(large.iter()))
    }
}
