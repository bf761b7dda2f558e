//! Integer programs in MPS and LP files, where they are a cover, a partition or a packing.

mod form;
mod lp;
mod lp_tokens;
mod mps;
mod stated;
mod write;

pub(super) use lp::{is_lp, read_lp};
pub(super) use mps::{is_mps, read_mps};
pub(super) use write::{keeps_names, write_lp, write_mps};
