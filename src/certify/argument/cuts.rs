//! The Lagrangean bound of rows, of cuts, and of their products with columns.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::fixed::Fixed;
use super::{Allowance, Core, Derivation, Deriver, Inequality, System, Term, existing};
use crate::certify::{Exact, lagrangean_bound};
use crate::model::{Col, Id, Problem};

/// Rows and columns are numbered as in the core, if there is one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cuts {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) core: Option<Core>,
    #[serde(rename = "cuts")]
    pub(crate) derivations: Vec<Derivation>,
    /// One for each row, and then for each cut.
    pub(crate) multipliers: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) products: Vec<Product>,
}

/// Inequalities that are multiplied by a column's `x`, or by `1 - x`, each with its multiplier.
/// After the rows and cuts come [the bounds](System::push_bounds).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Product {
    pub(crate) column: u32,
    /// At level 2, another factor of them all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) given: Option<Literal>,
    pub(crate) with: Vec<(u32, f64)>,
    pub(crate) without: Vec<(u32, f64)>,
}

/// A column, and whether it stands for its `x` and not for `1 - x`.
pub(crate) type Literal = (u32, bool);

impl Cuts {
    pub(super) fn bound(&self, whole: &Problem, multipliers: &[f64]) -> Result<Exact, String> {
        let plain = lagrangean_bound(whole, multipliers)?;
        let mut allowance = Allowance::new(whole);
        let core = self.core.as_ref().map(|core| core.part(whole, multipliers)).transpose()?;
        let problem = core.as_ref().map_or(whole, |(part, _)| &part.problem);

        let mut system = Deriver::new(problem).derive_all(&self.derivations, &mut allowance)?;
        if self.multipliers.len() != system.len() {
            let (given, needed) = (self.multipliers.len(), system.len());
            return Err(format!("the argument has {given} multipliers for {needed} rows and cuts"));
        }
        if !self.products.is_empty() {
            system.push_bounds(problem);
        }
        let value = relaxed_value(problem, &system, &self.multipliers, &self.products, allowance)?;
        let outside = core.and_then(|(_, outside)| outside);
        Ok(outside.into_iter().fold(value, Exact::min).max(plain))
    }
}

/// The cost, less each inequality's slack and each product times its multiplier, is a polynomial
/// that is nowhere above the cost on covers. This is its constant and all its negative coefficients.
pub(crate) fn relaxed_value(
    problem: &Problem,
    system: &System,
    multipliers: &[f64],
    products: &[Product],
    mut allowance: Allowance,
) -> Result<Exact, String> {
    let factors = products.iter().flat_map(|product| product.with.iter().chain(&product.without));
    let fixed = Fixed::holding(multipliers.iter().copied().chain(factors.map(|&(_, y)| y)))?;
    // A term has at most 87 bits, and the allowance allows too few of them for an overflow.
    let linear = problem.costs().iter().map(|&cost| fixed.count(cost)).collect();
    let mut polynomial = Polynomial { constant: 0, linear, higher: FxHashMap::default() };
    for (inequality, &y) in system.iter().zip(multipliers).filter(|&(_, &y)| y > 0.0) {
        polynomial.subtract(&inequality, fixed.count(y), &[]);
    }

    for Product { column, given, with, without } in products {
        let named = |column: u32| existing(column, problem.column_count(), "column").map(Col::new);
        let (lifted, given) = (
            named(*column)?,
            given.map(|(own, with)| Ok::<_, String>((named(own)?, with))).transpose()?,
        );
        for (factors, with) in [(with, true), (without, false)] {
            let monomials = expanded([(lifted, with)].into_iter().chain(given));
            for &(index, y) in factors {
                let inequality = system.get(existing(index, system.len(), "inequality")?);
                let known = polynomial.higher.len();
                for (columns, sign) in &monomials {
                    polynomial.subtract(&inequality, sign * fixed.count(y), columns);
                }
                let stored = 4 * (polynomial.higher.len() - known);
                let terms = inequality.terms.len() * if given.is_some() { 4 } else { 1 };
                allowance.spend(8 * terms + Allowance::STORED * stored)?;
            }
        }
    }
    let Polynomial { constant, linear, higher } = polynomial;
    let negative: i128 = linear.iter().chain(higher.values()).map(|&value| value.min(0)).sum();
    Ok(fixed.exact(constant + negative))
}

/// The product of `literals`, as products of columns with their signs.
fn expanded(literals: impl Iterator<Item = (Col, bool)>) -> Vec<(Vec<Col>, i128)> {
    literals.fold(vec![(Vec::new(), 1)], |so_far, (column, with)| {
        let times = so_far.iter().map(|(columns, sign)| {
            ([&columns[..], &[column]].concat(), if with { *sign } else { -sign })
        });
        times.chain(so_far.iter().filter(|_| !with).cloned()).collect()
    })
}

/// Of degree three at most, with `x x = x`.
struct Polynomial {
    constant: i128,
    linear: Vec<i128>,
    /// By their ascending columns. A pair has its last one twice.
    higher: FxHashMap<[Col; 3], i128>,
}

impl Polynomial {
    /// Subtracts `y` times the slack of `inequality` times at most two `columns`.
    fn subtract(&mut self, inequality: &Inequality<&[Term]>, y: i128, columns: &[Col]) {
        let (Some(&a), Some(&b)) = (columns.first(), columns.last()) else {
            self.constant += y * i128::from(inequality.side);
            return inequality.terms.iter().for_each(|&(j, a)| self.linear[j] -= y * i128::from(a));
        };
        *self.coefficient([a, b, b]) += y * i128::from(inequality.side);
        for &(column, factor) in inequality.terms {
            *self.coefficient([a, b, column]) -= y * i128::from(factor);
        }
    }

    fn coefficient(&mut self, mut columns: [Col; 3]) -> &mut i128 {
        columns.sort_unstable();
        match columns {
            [a, _, c] if a == c => &mut self.linear[a],
            [a, b, c] if a == b => self.higher.entry([a, c, c]).or_default(),
            _ => self.higher.entry(columns).or_default(),
        }
    }
}
