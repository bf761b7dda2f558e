//! What the devices' layouts have in common.

mod dense;
mod scaling;

pub(super) use dense::Dense;
pub(super) use scaling::{Scaling, largest_magnitude};
