//! Batches of search tree nodes: one matrix, and a node in each lane.

use crate::model::{Problem, Result, Run};

pub(crate) trait NodeDevice {
    /// How many nodes a batch may hold. At most 32.
    fn lanes(&self) -> usize;

    fn nodes<'a>(&'a self, batch: &'a Batch<'a>) -> Result<Box<dyn Nodes + 'a>>;
}

/// Nodes that differ from their parent in their fixings alone, and start from its point.
///
/// A node's multipliers are *shifts* from the parent's, so `f32` has only their change to resolve.
pub(crate) struct Batch<'a> {
    /// Only its matrix counts.
    pub(crate) problem: &'a Problem,
    pub(crate) nodes: usize,
    pub(crate) columns: Vec<BatchColumn>,
    /// One for each row, and then for any side row.
    pub(crate) rows: Vec<BatchRow>,
}

impl Batch<'_> {
    pub(super) fn has_side(&self) -> bool {
        self.rows.len() > self.problem.row_count()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BatchColumn {
    /// The reduced cost at the parent's multipliers.
    pub(crate) cost: f32,
    /// The parent's fraction.
    pub(crate) start: f32,
    pub(crate) step: f32,
    /// Its coefficient in the side row.
    pub(crate) weight: f32,
    /// A bit for each node that leaves the column out, and for each that takes it.
    pub(crate) fixed: [u32; 2],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BatchRow {
    pub(crate) rhs: f32,
    pub(crate) step: f32,
    /// The least and the greatest shift that leave the multiplier valid.
    pub(crate) range: [f32; 2],
}

/// Reflected Halpern PDHG on the LP of each node of a batch.
pub(crate) trait Nodes {
    /// Restarts, and runs `iterations`, at least one. A slow device does fewer if `run` must stop.
    /// Returns each node's Lagrangean bound, less the right sides at the parent's multipliers.
    fn advance(&mut self, iterations: u32, run: &Run) -> Result<Vec<f32>>;

    /// The fractions and the shifts at which the last advance left `node`.
    fn point(&mut self, node: usize) -> Result<(Vec<f32>, Vec<f32>)>;

    /// Says that nothing more will be asked about `node`.
    fn retire(&mut self, node: usize);
}
