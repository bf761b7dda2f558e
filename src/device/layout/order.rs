//! Where each row and column lies in a device's vectors.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::model::{Col, Id, Pattern, Problem, Row};

/// Lists are sorted by length within windows of this many: padding stays near 2%, and neighbours
/// stay near each other in memory.
pub(super) const WINDOW: usize = 1024;

/// Which slot each list has. There are as many slots as lists.
#[derive(Clone, Debug)]
pub(in crate::device) struct Order {
    /// Empty if no list moves.
    slots: Vec<u32>,
}

impl Order {
    /// The orders of the rows and of the columns.
    pub(in crate::device) fn of(problem: &Problem) -> (Self, Self) {
        /// A vector over more columns than this outgrows a core's own cache.
        const MANY: usize = 1 << 19;
        /// One over this many stays in it, beside all that streams past.
        const BAND: usize = 1 << 16;
        let (rows, columns) = (problem.rows(), problem.columns());
        let sequence =
            if columns.len() > MANY { in_bands(problem, BAND) } else { rows.keys().collect() };
        (Self::by_length(rows, sequence), Self::by_length(columns, columns.keys().collect()))
    }

    /// Longest first, within each window of the `sequence` of lists.
    fn by_length<K: Id, V: Id>(pattern: &Pattern<K, V>, mut sequence: Vec<K>) -> Self {
        let length = |&list: &K| Reverse(pattern.span(list).len());
        sequence.par_chunks_mut(WINDOW).for_each(|window| window.sort_by_key(length));
        if sequence.is_sorted() {
            return Self { slots: Vec::new() };
        }
        let mut slots = vec![0; sequence.len()];
        (0..).zip(sequence).for_each(|(slot, list)| slots[list.index()] = slot);
        Self { slots }
    }

    #[inline]
    pub(in crate::device) fn slot(&self, list: impl Id) -> usize {
        self.slots.get(list.index()).map_or(list.index(), |&slot| slot as usize)
    }

    /// All `count` lists, slot by slot.
    pub(super) fn lists<K: Id>(&self, count: usize) -> Vec<K> {
        let mut lists = vec![K::default(); count];
        K::range(count).for_each(|list| lists[self.slot(list)] = list);
        lists
    }
}

/// The rows by the `band` of columns that their first lies in, and then by their last.
///
/// For points that is by slab of y, and then by x and y. Their lines along x then come from one band,
/// those along y from one plane, and those along z in order, however the input was shuffled.
fn in_bands(problem: &Problem, band: usize) -> Vec<Row> {
    let (rows, width) = (problem.rows(), problem.column_count());
    let end = |end: Option<&Col>| end.map_or(0, |column| column.index());
    let by_last = sorted(&Vec::from_iter(rows.keys()), width, |row| end(rows[row].last()));
    sorted(&by_last, width.div_ceil(band), |row| end(rows[row].first()) / band)
}

/// A stable sort by a `key` below `width`, in linear time.
fn sorted(rows: &[Row], width: usize, key: impl Fn(Row) -> usize + Sync) -> Vec<Row> {
    let keys = rows.par_iter().map(|&row| Col::new(key(row))).collect();
    let places = Pattern::<Row, Col>::uniform(rows.len(), 1, keys).transposed(width);
    places.entries().par_iter().map(|&place| rows[place]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::generate;
    use crate::model::Run;

    #[test]
    fn points_in_bands_are_in_slabs_of_y_and_each_has_one_slot() {
        let problem = generate("grid:12^3,p=1", &Run::unlimited()).unwrap();
        let (rows, points) = (problem.rows(), problem.points().unwrap());
        let order = Order::by_length(rows, in_bands(&problem, 4 * 12));
        let lists: Vec<Row> = order.lists(rows.len());
        let cell = |row: Row| [0, 1, 2].map(|axis| points.rank(&rows[row], axis));
        assert!(lists.is_sorted_by(|&a, &b| (cell(a)[1] / 4, cell(a)) < (cell(b)[1] / 4, cell(b))));
        assert!(rows.keys().all(|row| lists[order.slot(row)] == row));
    }
}
