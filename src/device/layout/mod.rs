//! How devices arrange an instance in memory.

mod dense;
mod order;
mod scaling;
mod sliced;

pub(super) use dense::Dense;
pub(super) use order::Order;
pub(super) use scaling::{Scaling, largest_magnitude};
pub(super) use sliced::{Slice, Sliced};
