//! A set of columns that knows what each flip would cost.

use ndarray::Array2;

use crate::model::{Col, Id, Problem, Quadratic, Row};

/// What each pair of columns costs together.
pub(super) enum Pairs {
    Dense(Array2<f64>),
    Sparse(Quadratic),
}

impl Pairs {
    pub(super) fn new(d: &Quadratic, columns: usize) -> Self {
        if !d.is_dense() {
            return Self::Sparse(d.pair_costs());
        }
        let mut matrix = Array2::zeros((columns, columns));
        for (i, j, cost) in d.entries().filter(|(i, j, _)| i != j) {
            matrix[(i.index(), j.index())] += cost;
            matrix[(j.index(), i.index())] += cost;
        }
        Self::Dense(matrix)
    }

    /// Adds the costs of the pairs of `column`, times `sign`, to `prices`. Returns the work.
    #[inline]
    fn spread(&self, column: Col, sign: f64, prices: &mut [f64]) -> usize {
        match self {
            Self::Dense(matrix) => {
                let row = matrix.row(column.index()).to_slice().expect("rows are contiguous");
                prices.iter_mut().zip(row).for_each(|(price, cost)| *price += sign * cost);
                row.len() / 4
            }
            Self::Sparse(pairs) => {
                pairs.row(column).map(|(other, cost)| prices[other] += sign * cost).count()
            }
        }
    }
}

/// A set with insertion, removal and a random pick in constant time.
pub(super) struct Bag<T> {
    items: Vec<T>,
    positions: Vec<u32>,
}

impl<T: Id> Bag<T> {
    const ABSENT: u32 = u32::MAX;

    fn new(size: usize) -> Self {
        Self { items: Vec::new(), positions: vec![Self::ABSENT; size] }
    }

    pub(super) fn items(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub(super) fn contains(&self, item: T) -> bool {
        self.positions[item.index()] != Self::ABSENT
    }

    #[inline]
    fn toggle(&mut self, item: T) {
        let position = self.positions[item.index()];
        if position == Self::ABSENT {
            self.positions[item.index()] = self.items.len() as u32;
            self.items.push(item);
        } else {
            self.positions[self.items[self.items.len() - 1].index()] = position;
            self.positions[item.index()] = Self::ABSENT;
            self.items.swap_remove(position as usize);
        }
    }
}

/// The chosen columns of a row: how many, and the exclusive or of their numbers.
#[derive(Clone, Copy, Default)]
struct Coverage {
    times: u32,
    owners: u32,
}

pub(super) struct Assignment<'a> {
    problem: &'a Problem,
    pairs: &'a Pairs,
    pub(super) chosen: Bag<Col>,
    pub(super) uncovered: Bag<Row>,
    coverage: Vec<Coverage>,
    /// For each column, what the other chosen ones cost with it less what they cost without.
    pub(super) prices: Vec<f64>,
    pub(super) cost: f64,
    /// About how many entries were visited.
    pub(super) work: u64,
}

impl<'a> Assignment<'a> {
    /// No column is chosen.
    pub(super) fn new(problem: &'a Problem, pairs: &'a Pairs, own_costs: &[f64]) -> Self {
        let rows = problem.row_count();
        Self {
            problem,
            pairs,
            chosen: Bag::new(problem.column_count()),
            uncovered: Bag {
                items: Row::range(rows).collect(),
                positions: (0..rows as u32).collect(),
            },
            coverage: vec![Coverage::default(); rows],
            prices: own_costs.to_vec(),
            cost: 0.0,
            work: 0,
        }
    }

    #[inline]
    pub(super) fn times(&self, row: Row) -> u32 {
        self.coverage[row].times
    }

    /// The chosen column of `row`, if there is just one.
    #[inline]
    pub(super) fn owner(&self, row: Row) -> Option<Col> {
        let Coverage { times, owners } = self.coverage[row];
        (times == 1).then_some(Col(owners))
    }

    pub(super) fn is_feasible(&self) -> bool {
        self.uncovered.items.is_empty() || self.problem.kind().demand().allows(0)
    }

    pub(super) fn flip(&mut self, column: Col) {
        let (sign, step) = if self.chosen.contains(column) { (-1.0, -1) } else { (1.0, 1) };
        self.chosen.toggle(column);
        self.cost += sign * self.prices[column];
        let rows = &self.problem.columns()[column];
        for &row in rows {
            let Coverage { times, owners } = self.coverage[row];
            let now = times.wrapping_add_signed(step);
            self.coverage[row] = Coverage { times: now, owners: owners ^ column.0 };
            if times == 0 || now == 0 {
                self.uncovered.toggle(row);
            }
        }
        self.work +=
            (8 + 2 * rows.len() + self.pairs.spread(column, sign, &mut self.prices)) as u64;
    }
}
