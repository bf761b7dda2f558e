//! Integer programs in MPS and LP files, where they are covering models.

mod form;
mod lp;
mod lp_tokens;
mod mps;
mod rows;
mod simplify;
mod stated;
mod write;

pub(super) use lp::{is_lp, read_lp};
pub(super) use mps::{is_mps, read_mps};
pub(super) use write::{keeps_names, variable_names, write_lp, write_mps, write_solution};
