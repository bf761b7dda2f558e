//! A place for every line of a grid, whether or not it has a point.

use std::ops::Range;

use super::cells::{Cell, WORD};

/// The lines along each axis are a table by their other two coordinates, whose rows are padded to
/// whole words. So slots are in the order of columns, and a word of cells has a word of slots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slots {
    /// The length of a row in the table of each axis.
    pub(crate) widths: [usize; 3],
    firsts: [usize; 4],
}

impl Slots {
    /// The axes of the rows and of the columns in the table of each axis.
    pub(crate) const ACROSS: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

    pub(super) fn of(sides: Cell) -> Self {
        let widths = Self::ACROSS.map(|[_, inner]| sides[inner].next_multiple_of(WORD));
        let mut firsts = [0; 4];
        for (axis, [outer, _]) in Self::ACROSS.into_iter().enumerate() {
            firsts[axis + 1] = firsts[axis] + sides[outer] * widths[axis];
        }
        Self { widths, firsts }
    }

    pub(crate) fn count(&self) -> usize {
        self.firsts[3]
    }

    #[inline]
    pub(crate) fn along(&self, axis: usize) -> Range<usize> {
        self.firsts[axis]..self.firsts[axis + 1]
    }

    /// The row of that table at this `coordinate`.
    #[inline]
    pub(crate) fn row(&self, axis: usize, coordinate: usize) -> Range<usize> {
        let first = self.firsts[axis] + coordinate * self.widths[axis];
        first..first + self.widths[axis]
    }

    /// The line along `axis` through `cell`.
    #[inline]
    pub(crate) fn through(&self, cell: Cell, axis: usize) -> usize {
        let [outer, inner] = Self::ACROSS[axis];
        self.firsts[axis] + cell[outer] * self.widths[axis] + cell[inner]
    }

    /// The first cell of the line in `slot`.
    pub(super) fn start_of(&self, slot: usize) -> Cell {
        let axis = self.firsts.partition_point(|&first| first <= slot) - 1;
        let ([outer, inner], place, mut cell) =
            (Self::ACROSS[axis], slot - self.firsts[axis], [0; 3]);
        (cell[outer], cell[inner]) = (place / self.widths[axis], place % self.widths[axis]);
        cell
    }
}
