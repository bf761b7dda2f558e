//! Many runs, side by side.

pub(crate) mod reproduce;
pub(crate) mod speedup;
mod statistics;
pub(crate) mod sweep;
pub(crate) mod table;
