//! The rows of a matrix or of a bitmap, alike.

use std::convert::identity;

use rayon::prelude::*;

use super::{Col, Id, Pattern, Problem, Row};

/// A walk over all rows, in pieces that threads can share.
pub(crate) struct Scan<'a> {
    problem: &'a Problem,
    /// For a bitmap, the column in each slot.
    columns: Vec<Col>,
}

impl<'a> Scan<'a> {
    /// The rows of a piece, unless it is a plane.
    const ROWS: usize = 1 << 14;

    pub(crate) fn of(problem: &'a Problem) -> Self {
        Self {
            problem,
            columns: problem.bitmap().map_or_else(Vec::new, |bitmap| bitmap.by_slot(identity)),
        }
    }

    pub(crate) fn pieces(&self) -> std::ops::Range<usize> {
        match self.problem.bitmap() {
            Some(bitmap) if bitmap.listed().is_none() => 0..bitmap.cells.sides[0],
            _ => 0..self.problem.row_count().div_ceil(Self::ROWS),
        }
    }

    /// Visits the number and the columns of each row of a `piece`, in order.
    #[inline]
    pub(crate) fn visit(&self, piece: usize, mut visit: impl FnMut(usize, &[Col])) {
        let rows = piece * Self::ROWS..self.problem.row_count().min((piece + 1) * Self::ROWS);
        let Some(bitmap) = self.problem.bitmap() else {
            return rows.for_each(|row| visit(row, &self.problem.rows()[Row::new(row)]));
        };
        let (slots, columns) = (bitmap.slots, &self.columns[..]);
        let line = |cell, axis| columns[slots.through(cell, axis)];
        let mut at = |row, cell| visit(row, &[line(cell, 0), line(cell, 1), line(cell, 2)]);
        if let Some(listed) = bitmap.listed() {
            return rows.for_each(|row| at(row, listed[row].map(|rank| rank as usize)));
        }
        let mut row = bitmap.points_before(piece);
        bitmap.cells.for_each_in_plane(piece, |cell| {
            at(row, cell);
            row += 1;
        });
    }

    /// The same for all rows.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize, &[Col])) {
        self.pieces().for_each(|piece| self.visit(piece, &mut visit));
    }
}

impl Problem {
    /// The cover of only the ascending `rows`, with all columns.
    pub(crate) fn with_rows(&self, rows: &[usize]) -> Self {
        let lists = match self.bitmap() {
            Some(bitmap) => {
                let cells = bitmap.cells_of(rows);
                let columns: Vec<_> =
                    cells.into_par_iter().map(|cell| bitmap.columns_of(cell)).collect();
                Pattern::uniform(rows.len(), 3, columns.into_flattened())
            }
            None => rows.iter().map(|&row| self.rows()[Row::new(row)].iter().copied()).collect(),
        };
        Self::from_lists(lists, self.costs().to_vec())
    }
}
