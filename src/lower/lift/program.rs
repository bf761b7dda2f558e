//! The lifted LP. Each row and bound is multiplied by a column's `x` and by `1 - x`; then
//! `x x` is `x`, and the product of two columns is a variable of its own.

use crate::certify::argument::{Inequality, Product, System, Term};
use crate::device::Iterate;
use crate::device::linear::{Program, ProgramBuilder};
use crate::lower::pool::Pool;
use crate::model::{Col, Id, Run};

/// Where a row of the program comes from.
struct Origin {
    /// The position of the lifted column.
    lifted: u32,
    inequality: u32,
    /// Whether the factor is `x`, and not `1 - x`.
    with: bool,
}

pub(super) struct Lifted {
    pub(super) program: Program,
    pub(super) pairs: Pairs,
    /// For each row after the pool's own.
    origins: Vec<Origin>,
}

/// Numbers the products of a lifted column with another, after the columns themselves.
pub(super) struct Pairs {
    pub(super) lifted: Vec<Col>,
    /// The variable of each lifted column with each column, or the column itself.
    variables: Vec<Vec<Col>>,
    count: usize,
}

impl Pairs {
    fn new(lifted: Vec<Col>, columns: usize) -> Self {
        let (mut variables, mut count) = (Vec::<Vec<Col>>::new(), columns);
        for (position, &column) in lifted.iter().enumerate() {
            let mut known = vec![None; columns];
            known[column] = Some(column);
            for (earlier, &other) in lifted[..position].iter().enumerate() {
                known[other] = Some(variables[earlier][column]);
            }
            let fresh = |known: Option<Col>| {
                count += usize::from(known.is_none());
                known.unwrap_or(Col::new(count - 1))
            };
            variables.push(known.into_iter().map(fresh).collect());
        }
        Self { lifted, variables, count }
    }

    /// The variables of the lifted column at `position` with each column.
    pub(super) fn of(&self, position: usize) -> &[Col] {
        &self.variables[position]
    }
}

impl Lifted {
    /// About how many entries one lifted column adds to the program of `pool`.
    pub(super) fn entries_per_column(pool: &Pool) -> usize {
        let problem = pool.problem;
        3 * (problem.nonzero_count() + problem.row_count()) + 10 * problem.column_count()
    }

    /// Lifts the `columns` of `pool`, whose inequalities and bounds are `system`. Its cuts are too long to
    /// multiply, and stay as they are. None if `run` must stop first.
    pub(super) fn new(pool: &Pool, system: &System, columns: Vec<Col>, run: &Run) -> Option<Self> {
        let (own, pairs) = (pool.system.len(), Pairs::new(columns, pool.problem.column_count()));
        let mut costs = pool.problem.costs().to_vec();
        costs.resize(pairs.count, 0.0);
        let mut builder = ProgramBuilder::new(costs);
        // A column is in as many products as there are lifted columns. The plain inequalities, whose
        // multipliers are that much larger, would hardly move at the same pace.
        let pace = pairs.lifted.len().max(1) as f32;
        pool.system.iter().for_each(|row| builder.push(row.terms, row.side, pace));
        let factors = (0..pool.problem.row_count()).chain(own..system.len());

        let (mut origins, mut terms) = (Vec::new(), Vec::new());
        let mut is_done = vec![false; pool.problem.column_count()];
        for (position, &column) in pairs.lifted.iter().enumerate() {
            is_done[column] = true;
            for (index, row) in factors.clone().map(|index| (index, system.get(index))) {
                if index % (1 << 12) == 0 && run.should_stop() {
                    return None;
                }
                // The bounds of two lifted columns have the same products either way round.
                if index >= own && is_done[row.terms[0].0] {
                    continue;
                }

                for with in [true, false] {
                    if let Some(side) = product(&row, column, pairs.of(position), with, &mut terms)
                    {
                        builder.push(&terms, side, if index < own { 1.0 } else { 0.5 });
                        origins.push(Origin {
                            lifted: position as u32,
                            inequality: index as u32,
                            with,
                        });
                    }
                }
            }
        }
        Some(Self { program: builder.finish(), pairs, origins })
    }

    /// The solution of `pool`, with the columns independent of each other.
    pub(super) fn start(&self, pool: &Pool) -> Iterate {
        let mut x = pool.x.clone();
        x.resize(self.pairs.count, 0.0);
        for (position, &lifted) in self.pairs.lifted.iter().enumerate() {
            for (&pair, &other) in self.pairs.of(position).iter().zip(&pool.x) {
                x[pair] = if pair == lifted { other } else { pool.x[lifted] * other };
            }
        }
        let mut y = pool.y.clone();
        y.resize(y.len() + self.origins.len(), 0.0);
        self.program.import(&x, &y, None)
    }

    /// Splits the device's multipliers into those of the pool, and the products.
    pub(super) fn split(&self, multipliers: Vec<f64>) -> (Vec<f64>, Vec<Product>) {
        let mut own = self.program.export(multipliers);
        let rest = own.split_off(own.len() - self.origins.len());
        let blank =
            |column: &Col| Product { column: column.0, with: Vec::new(), without: Vec::new() };
        let mut products: Vec<Product> = self.pairs.lifted.iter().map(blank).collect();
        for (origin, y) in self.origins.iter().zip(rest).filter(|&(_, y)| y > 0.0) {
            let product = &mut products[origin.lifted as usize];
            let factors = if origin.with { &mut product.with } else { &mut product.without };
            factors.push((origin.inequality, y));
        }
        (own, products)
    }
}

/// Writes into `terms` the product of `row` with `x` or with `1 - x` of `lifted`, and returns its
/// side. None if it says no more than that variables are not negative.
fn product(
    row: &Inequality<&[Term]>,
    lifted: Col,
    pairs: &[Col],
    with: bool,
    terms: &mut Vec<Term>,
) -> Option<i32> {
    let own = row.terms.iter().find(|term| term.0 == lifted).map_or(0, |term| term.1);
    let others = row.terms.iter().filter(|term| term.0 != lifted);
    terms.clear();
    if with {
        terms.extend(others.map(|&(column, a)| (pairs[column], a)));
        terms.push((lifted, own - row.side));
    } else {
        terms.extend(others.flat_map(|&(column, a)| [(column, a), (pairs[column], -a)]));
        terms.push((lifted, row.side));
    }
    terms.retain(|&(_, a)| a != 0);
    terms.sort_unstable();
    let side = if with { 0 } else { row.side };
    (side > 0 || terms.iter().any(|&(_, a)| a < 0)).then_some(side)
}
