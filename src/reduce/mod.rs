//! Smaller instances with the same answer, and the way back from them.

mod core;
mod lists;
mod presolve;
#[cfg(test)]
mod tests;

pub(crate) use self::core::{best_of_each_row, core};
pub(crate) use presolve::{Reduction, presolve};
