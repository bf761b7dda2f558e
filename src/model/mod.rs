//! The bottom layer: instances, errors, and what a method needs from its caller.

mod budget;
mod error;
mod graph;
mod ids;
mod kind;
mod lines;
mod parameters;
mod part;
mod pattern;
mod points;
mod problem;
mod quadratic;
mod reach;
mod reading;
mod run;
#[cfg(test)]
pub(crate) mod samples;
mod transpose;

pub(crate) use budget::{Budget, Closing, Task};
pub use error::{Error, Result};
pub(crate) use ids::{CHUNK, Col, Id, Row};
pub use kind::Kind;
pub(crate) use parameters::Parameters;
pub(crate) use part::Part;
pub(crate) use pattern::{MAX_INDEX, Pattern};
pub(crate) use points::{AXES, Axis, Labels, Points};
pub use problem::Problem;
pub(crate) use problem::{ColumnNames, MAX_COST};
pub(crate) use quadratic::{Quadratic, checked_sum};
pub(crate) use reach::{Radius, Space};
pub use reading::GraphProblem;
pub(crate) use reading::{Noun, Terms};
pub use run::{Interrupt, Progress};
pub(crate) use run::{Rng, Run};
