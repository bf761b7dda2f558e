//! A node as both relaxations see it: each monomial is a variable, and each term a linear constraint.

use crate::certify::quadratic::{Decomposition, Factor, Node, Term};

/// How a node's costs become numbers near 1.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// What the fixed columns cost.
    fixed: f64,
    /// The sum of the other costs that are negative.
    negative: f64,
    /// A higher cost rules its monomial out no better than this does, and would dwarf the others.
    ceiling: f64,
    /// Costs count units of `4^exponent`.
    exponent: i32,
}

impl Scale {
    /// The bits after the point that a decomposition keeps of the entries of `L`.
    const PRECISION: i32 = 34;

    /// For a search whose best solution costs `upper`.
    pub(super) fn new(node: &Node, upper: f64) -> Self {
        let (mut fixed, mut negative, mut least, mut most) = (0.0, 0.0, 0.0_f64, 0.0_f64);
        for ((i, _), cost) in node.costs() {
            if i == node.free().len() {
                fixed += cost;
            } else {
                (negative, least, most) =
                    (negative + cost.min(0.0), least.min(cost), most.max(cost));
            }
        }
        let ceiling = 4.0 * (upper - fixed - negative).max(0.0);
        let largest = most.min(ceiling).max(-least);
        let exponent = if largest > 0.0 { (largest.log2() / 2.0).round() as i32 } else { 0 };
        Self { fixed, negative, ceiling, exponent: exponent.max(-500) }
    }

    /// What the costs prove by themselves.
    pub(super) fn trivial_bound(self) -> f64 {
        self.fixed + self.negative
    }

    pub(super) fn unit(self) -> f64 {
        4.0_f64.powi(self.exponent)
    }

    /// The whole `cost` of a monomial, in units.
    pub(super) fn cost(self, cost: f64) -> f64 {
        cost.min(self.ceiling) / self.unit()
    }

    /// A bound on the free columns, in units, as one on the node.
    pub(super) fn bound(self, bound: f64) -> f64 {
        self.fixed + bound * self.unit()
    }

    /// From `terms` with their weights and the rows of `L`, both in units.
    pub(super) fn decomposition(
        self,
        terms: impl Iterator<Item = (Term, f64)>,
        squares: impl Iterator<Item = Vec<f64>>,
    ) -> Decomposition {
        let weighted = |(term, weight): (Term, f64)| (term, weight * self.unit());
        let whole = |entry: f64| (entry * 2.0_f64.powi(Self::PRECISION)).round() as i64;
        Decomposition {
            terms: terms.map(weighted).filter(|&(_, weight)| weight != 0.0).collect(),
            squares: squares.map(|row| row.into_iter().map(whole).collect()).collect(),
            exponent: self.exponent - Self::PRECISION,
        }
    }
}

/// The constraint that a term is not negative.
pub(super) struct Cut {
    pub(super) term: Term,
    /// Whether the term must be zero.
    pub(super) is_equality: bool,
    /// Distinct monomials, with their coefficients.
    pub(super) entries: Vec<(u32, u32, i32)>,
    pub(super) constant: i64,
    /// One over the norm of the coefficients.
    pub(super) scale: f64,
}

impl Cut {
    /// None if `term` is constant in `node`.
    pub(super) fn new(term: Term, node: &Node) -> Option<Self> {
        let (mut entries, mut constant) = (Vec::new(), 0);
        term.expand(node, |(i, j), coefficient| {
            if i == node.free().len() {
                constant += coefficient;
            } else {
                entries.push((i as u32, j as u32, coefficient as i32));
            }
        });
        entries.sort_by_key(|&(i, j, _)| (i, j));
        entries.dedup_by(|next, kept| {
            let repeats = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if repeats { next.2 } else { 0 };
            repeats
        });
        entries.retain(|entry| entry.2 != 0);
        let norm = entries.iter().map(|entry| f64::from(entry.2).powi(2)).sum::<f64>().sqrt();
        let is_equality = term.vanishes(node);
        (norm > 0.0).then(|| Self { term, is_equality, entries, constant, scale: 1.0 / norm })
    }
}

/// The linear constraints on the free columns of `node`.
pub(super) fn constraints(node: &Node) -> Vec<Factor> {
    let (fewest, most) = node.free_counts();
    let above = (fewest > 0).then_some(Factor::AboveFewest);
    let below = (fewest < most && most < node.free().len() as i64).then_some(Factor::BelowMost);
    node.open_rows().map(|row| Factor::Row(row.0)).chain(above).chain(below).collect()
}
