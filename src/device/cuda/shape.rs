//! The shape of a launch, as in kernels/common.cuh.

pub(in crate::device) const WARP: usize = 32;
pub(super) const BLOCK: usize = 256;
pub(super) const WARPS: usize = BLOCK / WARP;
pub(super) const TURNS: usize = 2;
pub(super) const MAX_BLOCKS: usize = 2048;
/// The most threads that a multiprocessor of any card runs at once.
pub(super) const RESIDENT_THREADS: usize = 2048;
/// The size of a `Total`, in `f64`.
pub(super) const TOTAL: usize = MAX_BLOCKS + 1;
