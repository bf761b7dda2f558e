//! Multipliers in less room than one for each row, and what they prove.

use rustc_hash::FxHashSet;

use super::evaluate::{exact_sum, lagrangean_bound};
use super::exact::Exact;
use crate::model::{Bitmap, Col, FACTORS, Problem, Scan};

#[derive(Clone, Debug)]
pub(crate) enum Compact {
    /// One for each column of a cover whose rows all have three. A row's multiplier is the exact
    /// product of its columns' factors, or 0 if it repeats an earlier row.
    Factors(Vec<f64>),
    /// Some rows, ascending, and their multipliers. The others have 0.
    Sparse(Vec<usize>, Vec<f64>),
}

impl Compact {
    /// The multipliers `y` of these `rows`, less those that are 0.
    pub(crate) fn sparse(rows: impl IntoIterator<Item = usize>, y: &[f64]) -> Self {
        let (rows, y) = rows.into_iter().zip(y.iter().copied()).filter(|&(_, y)| y != 0.0).unzip();
        Self::Sparse(rows, y)
    }

    /// Why it says nothing of `problem`, if so.
    pub(super) fn check(&self, problem: &Problem) -> Result<(), String> {
        let (rows, columns) = (problem.row_count(), problem.column_count());
        let is_triple = |(_, row): (_, &[Col])| row.len() == 3;
        let fits = || problem.bitmap().is_some() || problem.rows().iter().all(is_triple);
        match self {
            Self::Sparse(listed, _) if !listed.is_sorted_by(|a, b| a < b) => {
                Err("the rows of its multipliers do not ascend".into())
            }
            Self::Sparse(listed, _) => match listed.last().filter(|&&row| row >= rows) {
                Some(row) => {
                    Err(format!("it has a multiplier for row {row}, which does not exist"))
                }
                None => Ok(()),
            },
            Self::Factors(_) if !problem.is_plain_cover() || !fits() => {
                Err("factors are only for a cover whose rows have three columns".into())
            }
            Self::Factors(factors) if factors.len() != columns => {
                Err(format!("there are {} factors for {columns} columns", factors.len()))
            }
            Self::Factors(factors) => match factors
                .iter()
                .position(|f| *f != 0.0 && !FACTORS.contains(f))
            {
                Some(at) => Err(format!("factor {at} is {}, not 0 or in {FACTORS:?}", factors[at])),
                None => Ok(()),
            },
        }
    }

    /// One for each row of the `problem` that it fits, with products rounded.
    pub(crate) fn expanded(&self, problem: &Problem) -> Vec<f64> {
        let mut y = vec![0.0; problem.row_count()];
        match self {
            Self::Sparse(rows, values) => {
                rows.iter().zip(values).for_each(|(&row, &value)| y[row] = value);
            }
            Self::Factors(factors) => {
                let may_repeat = problem.bitmap().is_none_or(|own| own.point_count() < y.len());
                let mut seen = FxHashSet::default();
                Scan::of(problem).for_each(|row, lines| {
                    if !may_repeat || seen.insert([lines[0], lines[1], lines[2]]) {
                        y[row] = lines.iter().map(|&line| factors[line]).product();
                    }
                });
            }
        }
        y
    }

    /// The cost of each column of `problem` less what its rows pay, in floating point.
    pub(crate) fn reduced_costs(&self, problem: &Problem) -> Vec<f64> {
        match self {
            Self::Sparse(rows, y) => problem.with_rows(rows).reduced_costs(y),
            Self::Factors(_) if problem.bitmap().is_none() => {
                problem.reduced_costs(&self.expanded(problem))
            }
            Self::Factors(factors) => {
                let paid = bitmap(problem).paid(factors);
                problem.costs().iter().zip(paid).map(|(cost, paid)| cost - paid).collect()
            }
        }
    }

    /// No cover of the bitmap `problem` costs less. Or why these multipliers prove nothing.
    pub(super) fn bound(&self, problem: &Problem) -> Result<Exact, String> {
        self.check(problem)?;
        match self {
            Self::Factors(factors) => Ok(bound_of_factors(problem, factors)),
            Self::Sparse(rows, y) => match y.iter().position(|y| !(0.0..f64::INFINITY).contains(y))
            {
                Some(at) => {
                    Err(format!("the multiplier of the 0-based row {} is {}", rows[at], y[at]))
                }
                None if rows.is_empty() => Ok(Exact::of(0.0)),
                None => lagrangean_bound(&problem.with_rows(rows), y),
            },
        }
    }
}

fn bitmap(problem: &Problem) -> &Bitmap {
    problem.bitmap().expect("a matrix has a multiplier for each row")
}

/// What a line is paid is a sum of non-negative products that never leave the normal range, so each
/// of its at most `side + 3` roundings is by half an epsilon of it. The margin is over twice that,
/// which also leaves the bound below that of the [rounded products](Compact::expanded).
fn bound_of_factors(problem: &Problem, factors: &[f64]) -> Exact {
    let longest = bitmap(problem).cells.sides.into_iter().max().unwrap_or(0);
    let margin = (longest + 16) as f64 * f64::EPSILON;
    let paid = bitmap(problem).paid(factors);
    // Each point is on one line of the first axis.
    let first_axis = problem.points().map_or(0..0, |points| points.lines_along(0));
    let multipliers = paid[first_axis].iter().map(|paid| paid * (1.0 - margin));
    let most = paid.iter().map(|paid| paid * (1.0 + margin));
    let overpaid = most.zip(problem.costs()).filter(|&(paid, &cost)| paid > cost);
    exact_sum(multipliers.chain(overpaid.flat_map(|(paid, &cost)| [cost, -paid])))
}
