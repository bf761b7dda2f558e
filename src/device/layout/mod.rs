//! What the devices' layouts have in common.

mod dense;
mod general;
mod scaling;

pub(super) use dense::Dense;
pub(crate) use general::ScaledSide;
pub(super) use general::limits;
pub(super) use scaling::{Scaling, largest_magnitude};
