//! How devices arrange an instance in memory.

mod dense;
mod order;
mod scale;
mod sliced;

pub(super) use dense::Dense;
pub(super) use order::Order;
pub(super) use scale::Scale;
pub(super) use sliced::{Slice, Sliced};
