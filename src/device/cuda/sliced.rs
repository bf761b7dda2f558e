//! The sliced layout, as kernels/sliced.cuh reads it.

use super::driver::{Address, Buffer, Gpu, twins};
use super::layout::{Domain, Layout, Live, MessageCounts};
use super::shape::WARP;
use crate::device::layout::{Order, Sliced};
use crate::model::{Col, Id, Pattern, Problem, Result, Row};

twins! {
    #[repr(align(16))]
    struct Task {
        begin: u64,
        slot: u32,
        lengths: u32,
    }

    pub(super) struct ListsView {
        live: Live,
        tasks: Address<Task>,
        entries: Address<u32>,
        reciprocals: Address<f32>,
        long_count: u64,
    }

    pub(super) struct SlicedView {
        rows: ListsView,
        columns: ListsView,
    }
}

/// Lists on the host, ready to upload. A slice with a long list is all tails: a warp for each list.
pub(super) struct HostLists {
    sliced: Sliced<WARP>,
    count: usize,
}

impl HostLists {
    /// Beyond this length, a list keeps a warp busy enough, and would keep a lane too long.
    const SHORT: usize = 64;

    /// The entries point into a vector that is in the order `across`.
    pub(super) fn new<K: Id, V: Id>(pattern: &Pattern<K, V>, [order, across]: [&Order; 2]) -> Self {
        const PADDING: u32 = u32::MAX;
        let depth =
            |&[longest, ..]: &[usize; WARP]| if longest > Self::SHORT { 0 } else { longest };
        let slot = |_, entry| across.slot(entry) as u32;
        Self { sliced: Sliced::new(pattern, order, slot, PADDING, depth), count: pattern.len() }
    }

    /// The number of entries, with padding. The tails come first.
    pub(super) fn size(&self) -> usize {
        self.sliced.tails.len() + self.sliced.indices.len() * WARP
    }

    /// Where the list in `slot` has its entry number `level`.
    pub(super) fn place(&self, slot: usize, level: usize) -> usize {
        let (slice, lane) = (self.sliced.slices[slot / WARP], slot % WARP);
        match slice.tails {
            Some(first) => self.sliced.tail_starts[first as usize + lane] as usize + level,
            None => self.sliced.tails.len() + (slice.start as usize + level) * WARP + lane,
        }
    }

    pub(super) fn upload(&self, gpu: &'static Gpu) -> Result<Lists> {
        let Sliced { slices, indices, reciprocals, tails, .. } = &self.sliced;
        let is_long = |slot: &usize| slices[slot / WARP].tails.is_some();
        let task = |slot: usize| Task {
            begin: self.place(slot, 0) as u64,
            slot: slot as u32,
            lengths: slices[slot / WARP].lengths,
        };
        let mut tasks: Vec<Task> = (0..self.count).filter(is_long).map(task).collect();
        let long_count = tasks.len();
        tasks.extend((0..self.count).step_by(WARP).filter(|slot| !is_long(slot)).map(task));
        let masks: Vec<u32> = (0..self.count)
            .step_by(WARP)
            .map(|first| u32::MAX >> (first + WARP).saturating_sub(self.count))
            .collect();
        let domain = Domain::with_warp_tasks(gpu, &masks, tasks.len())?;
        tasks.push(Task { begin: self.size() as u64, ..Task::default() });
        Ok(Lists {
            domain,
            tasks: Buffer::from(gpu, &tasks)?,
            entries: Buffer::joined(gpu, &[tails, indices.as_flattened()])?,
            reciprocals: Buffer::from(gpu, reciprocals.as_flattened())?,
            long_count,
        })
    }
}

/// Lists on the GPU.
pub(super) struct Lists {
    pub(super) domain: Domain,
    tasks: Buffer<Task>,
    entries: Buffer<u32>,
    reciprocals: Buffer<f32>,
    long_count: usize,
}

impl Lists {
    pub(super) fn view(&self, live: Live) -> ListsView {
        ListsView {
            live,
            tasks: self.tasks.address(),
            entries: self.entries.address(),
            reciprocals: self.reciprocals.address(),
            long_count: self.long_count as u64,
        }
    }
}

pub(super) struct SlicedLayout {
    rows: Lists,
    columns: Lists,
    by_row: Order,
    by_column: Order,
}

impl SlicedLayout {
    pub(super) fn new(gpu: &'static Gpu, problem: &Problem) -> Result<Self> {
        let (by_row, by_column) = Order::of(problem);
        let rows = HostLists::new(problem.rows(), [&by_row, &by_column]).upload(gpu)?;
        let columns = HostLists::new(problem.columns(), [&by_column, &by_row]).upload(gpu)?;
        Ok(Self { rows, columns, by_row, by_column })
    }
}

impl Layout for SlicedLayout {
    const NAME: &str = "sliced";

    type View = SlicedView;

    fn view(&self, rows: Live, columns: Live) -> SlicedView {
        SlicedView { rows: self.rows.view(rows), columns: self.columns.view(columns) }
    }

    fn rows(&self) -> &Domain {
        &self.rows.domain
    }

    fn columns(&self) -> &Domain {
        &self.columns.domain
    }

    fn saved_sum_count(&self) -> usize {
        self.rows.domain.slots()
    }

    fn message_counts(&self) -> Option<MessageCounts> {
        let (offers, received) = (self.rows().slots(), self.columns().slots());
        Some(MessageCounts { messages: self.rows.entries.len(), offers, received, line_sums: 0 })
    }

    fn row_slot(&self, row: Row) -> usize {
        self.by_row.slot(row)
    }

    fn column_slot(&self, column: Col) -> usize {
        self.by_column.slot(column)
    }
}
