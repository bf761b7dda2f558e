//! Finds the terms that a matrix of moments makes negative.

use ndarray::{Array1, Array2};
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use crate::certify::quadratic::{Factor, Literal, Node, Term};
use crate::model::Rng;

/// The entries of the moments that one search for products may read.
const MAX_READS: usize = 30_000_000;
/// Triangles are sought among at most so many columns.
const MAX_CORNERS: usize = 120;

/// Up to `count` terms that are not `known`, the most violated first. `moments` has the value of
/// each product of two places.
pub(super) fn violated(
    node: &Node,
    constraints: &mut [Factor],
    moments: &Array2<f64>,
    known: &FxHashSet<Term>,
    count: usize,
    rng: &mut Rng,
) -> Vec<Term> {
    let mut worst = Worst { found: Vec::new(), threshold: 1e-4, known, count };
    constraints.shuffle(rng);
    products(node, constraints, moments, &mut worst);
    pairs(node, moments, &mut worst);
    triangles(node, moments, rng, &mut worst);
    worst.trim();
    worst.found.into_iter().map(|(_, term)| term).collect()
}

struct Worst<'a> {
    found: Vec<(f64, Term)>,
    /// Lesser violations are of no interest.
    threshold: f64,
    known: &'a FxHashSet<Term>,
    count: usize,
}

impl Worst<'_> {
    #[inline]
    fn offer(&mut self, violation: f64, term: impl FnOnce() -> Term) {
        if violation > self.threshold {
            self.found.extend(Some((violation, term())).filter(|new| !self.known.contains(&new.1)));
            if self.found.len() > 2 * self.count {
                self.trim();
            }
        }
    }

    fn trim(&mut self) {
        self.found.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.threshold = self.found.get(self.count).map_or(self.threshold, |next| next.0);
        self.found.truncate(self.count);
    }
}

/// Each constraint alone, and as many as there is time for times each literal.
fn products(node: &Node, constraints: &[Factor], moments: &Array2<f64>, worst: &mut Worst) {
    /// A constraint alone is worth more than its products, which have far smaller values.
    const PRIORITY: f64 = 10.0;
    let one = node.free().len();
    let (mut reads, mut times_column) = (0, Array1::zeros(one + 1));
    for &factor in constraints {
        let (has_time, vanishes) = (reads < MAX_READS, factor.vanishes(node));
        let (mut alone, mut length) = (0.0, 0.0_f64);
        factor.form(node, |place, coefficient| {
            alone += coefficient as f64 * moments[(one, place)];
            length += 1.0;
            if has_time {
                times_column.scaled_add(coefficient as f64, &moments.row(place));
                reads += one;
            }
        });
        let norm = length.sqrt();
        let violation = |value: f64| if vanishes { value.abs() / norm } else { -value / norm };
        worst.offer(PRIORITY * violation(alone), || Term::Product(factor, Literal::One));
        if has_time {
            for (&column, &with) in node.free().iter().zip(&times_column) {
                worst.offer(violation(with), || Term::Product(factor, Literal::With(column.0)));
                if !vanishes {
                    let term = || Term::Product(factor, Literal::Without(column.0));
                    worst.offer(violation(alone - with), term);
                }
            }
            times_column.fill(0.0);
        }
    }
}

/// The products of two literals, but for `xy`, which the relaxation always holds.
fn pairs(node: &Node, moments: &Array2<f64>, worst: &mut Worst) {
    let (free, x) = (node.free(), moments.row(node.free().len()));
    for i in 0..free.len() {
        for j in 0..i {
            let both = moments[(i, j)];
            let sides = [
                (both - x[i], true, false),
                (both - x[j], false, true),
                (x[i] + x[j] - 1.0 - both, false, false),
            ];
            for (violation, a, b) in sides {
                let (a, b) = (Literal::of(free[i], a), Literal::of(free[j], b));
                worst.offer(violation / 2.0, || Term::Product(Factor::Literal(a), b));
            }
        }
    }
}

fn triangles(node: &Node, moments: &Array2<f64>, rng: &mut Rng, worst: &mut Worst) {
    let (free, x) = (node.free(), moments.row(node.free().len()));
    let mut corners: Vec<usize> =
        (0..free.len()).filter(|&i| (0.02..0.98).contains(&x[i])).collect();
    corners.shuffle(rng);
    corners.truncate(MAX_CORNERS);
    corners.sort_unstable();
    for (a, &i) in corners.iter().enumerate() {
        for (b, &j) in corners[..a].iter().enumerate() {
            for &k in &corners[..b] {
                let (ij, ik, jk) = (moments[(i, j)], moments[(i, k)], moments[(j, k)]);
                let sides = [
                    (x[i] + x[j] + x[k] - 1.0 - ij - ik - jk, None),
                    (ij + ik - jk - x[i], Some(i)),
                    (ij + jk - ik - x[j], Some(j)),
                    (ik + jk - ij - x[k], Some(k)),
                ];
                for (violation, negated) in sides {
                    let literal = |place: usize| Literal::of(free[place], Some(place) != negated);
                    worst.offer(violation / 2.0, || Term::Triangle([i, j, k].map(literal)));
                }
            }
        }
    }
}
