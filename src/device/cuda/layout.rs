//! What the methods need to know of a layout. Its sweeps are in kernels/sweep.cuh.

use bytemuck::Pod;

use super::driver::{Address, Buffer, Gpu, Module, twins};
use super::shape::{WARP, WARPS};
use crate::model::{Col, Result, Row};

twins! {
    pub(super) struct Live {
        pub(super) masks: Address<u32>,
        pub(super) tasks: Address<u32>,
        pub(super) busy: Address<u32>,
        pub(super) task_count: u64,
    }
}

/// The rows or the columns of a layout: which slots hold one, and how a sweep divides them.
pub(super) struct Domain {
    pub(super) masks: Buffer<u32>,
    pub(super) tasks: usize,
    /// The blocks that would give each task its own threads.
    pub(super) blocks: usize,
}

impl Domain {
    pub(super) fn with_warp_tasks(gpu: &'static Gpu, masks: &[u32], tasks: usize) -> Result<Self> {
        Ok(Self { masks: Buffer::from(gpu, masks)?, tasks, blocks: tasks.div_ceil(WARPS) })
    }

    /// The length of a vector over it.
    pub(super) fn slots(&self) -> usize {
        self.masks.len() * WARP
    }

    /// All of it.
    pub(super) fn live(&self) -> Live {
        Live { masks: self.masks.address(), task_count: self.tasks as u64, ..Live::default() }
    }
}

/// The lengths of the arrays of `kernels/max_sum.cu` that depend on the layout.
#[derive(Default)]
pub(super) struct MessageCounts {
    pub(super) messages: usize,
    pub(super) offers: usize,
    pub(super) received: usize,
    pub(super) line_sums: usize,
}

pub(super) trait Layout {
    /// What the names of its kernels end in.
    const NAME: &str;

    /// The file with its forms of the kernels, unless each method's own file has them.
    const MODULE: Option<Module> = None;

    /// The first argument of its kernels.
    type View: Pod;

    /// The layout as kernels see it, of which they visit only these rows and columns.
    fn view(&self, rows: Live, columns: Live) -> Self::View;

    fn rows(&self) -> &Domain;

    fn columns(&self) -> &Domain;

    /// How many sums one sweep saves for the next.
    fn saved_sum_count(&self) -> usize;

    /// What max-sum keeps on this layout, if it runs there.
    fn message_counts(&self) -> Option<MessageCounts> {
        None
    }

    /// Rows may share a slot only if they are copies of each other.
    fn row_slot(&self, row: Row) -> usize;

    fn column_slot(&self, column: Col) -> usize;
}

/// Sets the bit of `slot`, and returns whether it was clear.
pub(super) fn mark(masks: &mut [u32], slot: usize) -> bool {
    let was_clear = !is_marked(masks, slot);
    masks[slot / WARP] |= 1 << (slot % WARP);
    was_clear
}

pub(super) fn is_marked(masks: &[u32], slot: usize) -> bool {
    masks[slot / WARP] >> (slot % WARP) & 1 == 1
}
