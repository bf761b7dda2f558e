//! Instances to and from flat arrays.

mod build;
mod header;
mod view;

pub use build::*;
pub use header::*;
pub use view::*;
