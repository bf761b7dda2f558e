//! The Lagrangean bound of rows, of cuts, and of their products with columns.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::fixed::Fixed;
use super::{Allowance, Core, Derivation, Deriver, System, existing};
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
    pub(crate) with: Vec<(u32, f64)>,
    pub(crate) without: Vec<(u32, f64)>,
}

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
    let mut constant = 0;
    let mut linear: Vec<i128> = problem.costs().iter().map(|&cost| fixed.count(cost)).collect();
    let mut relax = |linear: &mut [i128], index: usize, y: i128| {
        let inequality = system.get(index);
        constant += y * i128::from(inequality.side);
        inequality.terms.iter().for_each(|&(column, a)| linear[column] -= y * i128::from(a));
    };
    for (index, &y) in multipliers.iter().enumerate().filter(|&(_, &y)| y > 0.0) {
        relax(&mut linear, index, fixed.count(y));
    }

    let mut pairs = FxHashMap::<(Col, Col), i128>::default();
    for Product { column, with, without } in products {
        let lifted = Col::new(existing(*column, problem.column_count(), "column")?);
        for (factors, sign) in [(with, 1), (without, -1)] {
            for &(index, y) in factors {
                let (index, y) = (existing(index, system.len(), "inequality")?, fixed.count(y));
                let (inequality, known) = (system.get(index), pairs.len());
                if sign < 0 {
                    relax(&mut linear, index, y);
                }
                linear[lifted] += sign * y * i128::from(inequality.side);
                for &(other, a) in inequality.terms {
                    let coefficient = if other == lifted {
                        &mut linear[lifted]
                    } else {
                        pairs.entry((lifted.min(other), lifted.max(other))).or_default()
                    };
                    *coefficient -= sign * y * i128::from(a);
                }
                let stored = 4 * (pairs.len() - known);
                allowance.spend(8 * inequality.terms.len() + Allowance::STORED * stored)?;
            }
        }
    }
    let negative: i128 = linear.iter().chain(pairs.values()).map(|&value| value.min(0)).sum();
    Ok(fixed.exact(constant + negative))
}
