//! The dense layout, as kernels/dense.cuh reads it.

use super::driver::{Address, Buffer, Gpu, twins};
use super::layout::{Domain, Layout, Live, MessageCounts, mark};
use super::shape::{WARP, WARPS};
use crate::device::layout::Dense;
use crate::model::{Col, Problem, Result, Row};

twins! {
    struct Lines {
        first_slot: u64,
        slots: u64,
        first_sum: u64,
        tiles: u64,
    }

    pub(super) struct DenseView {
        cells: Live,
        lines: Live,
        reciprocals: Address<f32>,
        along_x: Lines,
        along_y: Lines,
        along_z: Lines,
        nx: u32,
        ny: u32,
        wide_y: u32,
        wide_z: u32,
    }
}

pub(super) struct DenseLayout<'a> {
    grid: Dense<'a, WARP>,
    cells: Domain,
    lines: Domain,
    /// One over the number of occupied cells on each line.
    reciprocals: Buffer<f32>,
    axes: [Lines; 3],
    partial_sums: usize,
}

impl<'a> DenseLayout<'a> {
    pub(super) fn new(gpu: &'static Gpu, problem: &Problem, grid: Dense<'a, WARP>) -> Result<Self> {
        let firsts = grid.line_blocks();
        let (mut cells, mut lines) = (vec![0; grid.cell_blocks()], vec![0; firsts[3]]);
        let is_first: Vec<bool> =
            problem.rows().keys().map(|point| mark(&mut cells, grid.cell(point))).collect();
        let mut reciprocals = vec![0.0; firsts[3] * WARP];
        for (line, points) in problem.columns().iter() {
            mark(&mut lines, grid.line(line));
            let distinct = points.iter().filter(|&&point| is_first[point]).count();
            reciprocals[grid.line(line)] = 1.0 / distinct as f32;
        }

        let tiles = [grid.nx.div_ceil(WARPS), grid.ny.div_ceil(WARPS), grid.z_blocks];
        let mut partial_sums = 0;
        let axes = [0, 1, 2].map(|axis| {
            let (first_sum, slots) = (partial_sums, (firsts[axis + 1] - firsts[axis]) * WARP);
            partial_sums += slots * tiles[axis];
            Lines {
                first_slot: (firsts[axis] * WARP) as u64,
                slots: slots as u64,
                first_sum: first_sum as u64,
                tiles: tiles[axis] as u64,
            }
        });
        let tiles = tiles.iter().product();
        Ok(Self {
            grid,
            cells: Domain { masks: Buffer::from(gpu, &cells)?, tasks: tiles, blocks: tiles },
            lines: Domain::with_warp_tasks(gpu, &lines, lines.len())?,
            reciprocals: Buffer::from(gpu, &reciprocals)?,
            axes,
            partial_sums,
        })
    }
}

impl Layout for DenseLayout<'_> {
    const NAME: &'static str = "dense";

    type View = DenseView;

    fn view(&self, cells: Live, lines: Live) -> DenseView {
        let [along_x, along_y, along_z] = self.axes;
        let Dense { nx, ny, y_blocks, z_blocks, .. } = self.grid;
        let [nx, ny, wide_y, wide_z] = [nx, ny, y_blocks * WARP, z_blocks * WARP].map(|n| n as u32);
        let reciprocals = self.reciprocals.address();
        DenseView { cells, lines, reciprocals, along_x, along_y, along_z, nx, ny, wide_y, wide_z }
    }

    fn rows(&self) -> &Domain {
        &self.cells
    }

    fn columns(&self) -> &Domain {
        &self.lines
    }

    fn saved_sum_count(&self) -> usize {
        self.partial_sums
    }

    fn message_counts(&self) -> Option<MessageCounts> {
        let (messages, line_sums) = (3 * self.cells.slots(), self.partial_sums);
        Some(MessageCounts { messages, line_sums, ..MessageCounts::default() })
    }

    fn row_slot(&self, row: Row) -> usize {
        self.grid.cell(row)
    }

    fn column_slot(&self, column: Col) -> usize {
        self.grid.line(column)
    }
}
