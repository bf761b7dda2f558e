//! The exact value of a cover and of a set of multipliers.

use std::iter::Sum;
use std::ops::{Add, Shl, Sub};

use num_bigint::BigInt;
use num_traits::{Float, Zero};
use rayon::prelude::*;

use super::exact::{Exact, decompose};
use crate::model::{Col, Id, Problem, Row};

/// The cost of `cover`, or why it is none.
pub(crate) fn cover_cost(problem: &Problem, cover: &[Col]) -> Result<Exact, String> {
    let mut chosen = vec![false; problem.column_count()];
    for column in cover {
        match chosen.get_mut(column.index()) {
            Some(chosen) if !*chosen => *chosen = true,
            Some(_) => return Err(format!("the cover lists column {} twice", column.0)),
            None => {
                return Err(format!("the cover lists column {}, which does not exist", column.0));
            }
        }
    }
    let kind = problem.kind();
    let times = |row| problem.rows()[row].iter().filter(|&&column| chosen[column]).count();
    let rows = Row::par_range(problem.row_count());
    if let Some(row) = rows.find_first(|&row| !kind.allows(times(row))) {
        let name = problem.row_name(row);
        return Err(match times(row) {
            0 => format!("the {kind} leaves row {name} uncovered"),
            times => format!("the {kind} covers row {name} {times} times"),
        });
    }
    Ok(exact_cost(problem, cover))
}

/// What the distinct `columns` cost.
pub(crate) fn exact_cost(problem: &Problem, columns: &[Col]) -> Exact {
    let pairs = problem.quadratic().into_iter().flat_map(|d| d.terms(columns));
    exact_sum(columns.iter().map(|&column| problem.costs()[column]).chain(pairs))
}

/// The sum of the finite `values`.
pub(super) fn exact_sum(values: impl Iterator<Item = f64>) -> Exact {
    const LEAST_EXPONENT: i32 = -1075;
    // One sum of mantissas for each exponent.
    let (mut sums, mut used) = (vec![0_i128; 2048], (usize::MAX, 0));
    values.for_each(|value| {
        let (mantissa, exponent, sign) = Float::integer_decode(value);
        let place = (i32::from(exponent) - LEAST_EXPONENT) as usize;
        sums[place] += i128::from(i64::from(sign) * mantissa as i64);
        used = (used.0.min(if mantissa == 0 { usize::MAX } else { place }), used.1.max(place));
    });
    let places = (used.0..=used.1).filter(|&place| sums[place] != 0);
    let terms = places.map(|place| Exact::new(sums[place], place as i32 + LEAST_EXPONENT));
    terms.fold(Exact::of(0.0), Add::add)
}

/// The sum of the multipliers and of the negative reduced and quadratic costs, which no solution
/// can cost less than. Or why these multipliers prove nothing.
pub(crate) fn lagrangean_bound(problem: &Problem, multipliers: &[f64]) -> Result<Exact, String> {
    if multipliers.len() != problem.row_count() {
        return Err(format!(
            "there are {} multipliers for {} rows",
            multipliers.len(),
            problem.row_count()
        ));
    }
    let (kind, range) = (problem.kind(), problem.kind().multiplier_range());
    if let Some(row) = multipliers.iter().position(|y| !(y.is_finite() && range.contains(y))) {
        let (name, value) = (problem.row_name(Row::new(row)), kind.oriented(multipliers[row]));
        let wanted = if value.is_finite() { "non-negative" } else { "finite" };
        return Err(format!("the multiplier of row {name} is {value}, not a {wanted} number"));
    }
    let pairs = problem.coefficients().skip(problem.column_count());
    let pairs = exact_sum(pairs.map(|value| value.min(0.0)));
    let terms = problem.row_count() + problem.column_count() + problem.nonzero_count();
    let grid = Grid::holding(&[problem.costs(), multipliers], terms);
    Ok(if grid.fits_i128 {
        grid.lagrangean::<i128>(problem, multipliers) + pairs
    } else {
        grid.lagrangean::<BigInt>(problem, multipliers) + pairs
    })
}

/// The greatest common divisor of the costs, if they are all integers and not all zero.
pub(crate) fn integer_gcd(problem: &Problem) -> Option<f64> {
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let mut divisor = 0.0;
    for cost in problem.coefficients().map(f64::abs) {
        // Below 2^52, adding that much rounds to an integer. `fract` would be a call.
        if cost < WHOLE && (cost + WHOLE) - WHOLE != cost {
            return None;
        }
        // Euclid's algorithm. The remainder of floats is exact.
        let mut rest = if divisor == 1.0 || cost == divisor { 0.0 } else { cost };
        while rest != 0.0 {
            (divisor, rest) = (rest, divisor % rest);
        }
    }
    (divisor > 0.0).then_some(divisor)
}

/// What `bound` proves, given that a solution costs a sum of coefficients: no less than the negative
/// ones together, and a multiple of their [`integer_gcd`].
pub(crate) fn rounded_up(problem: &Problem, bound: &Exact) -> Exact {
    let bound = bound.clone().max(exact_sum(problem.coefficients().map(|cost| cost.min(0.0))));
    integer_gcd(problem).map_or(bound.clone(), |integer_gcd| bound.ceil_to(&Exact::of(integer_gcd)))
}

/// An integer type in which to count multiples of a power of two.
trait Fixed:
    From<i64> + Into<BigInt> + Shl<i32, Output = Self> + Sub<Output = Self> + Sum + Ord + Zero + Send
{
}

impl Fixed for i128 {}

impl Fixed for BigInt {}

/// The multiples of `2^exponent`.
#[derive(Clone, Copy)]
struct Grid {
    exponent: i32,
    fits_i128: bool,
}

impl Grid {
    /// The coarsest grid that holds the finite `values`, for sums of up to `terms` of them.
    fn holding(values: &[&[f64]], terms: usize) -> Self {
        let bits = |&value: &f64| {
            let (mantissa, exponent) = decompose(value);
            (exponent, exponent + mantissa.unsigned_abs().ilog2() as i32 + 1)
        };
        let widest = |a: (i32, i32), b: (i32, i32)| (a.0.min(b.0), a.1.max(b.1));
        let spans = values.iter().filter_map(|values| {
            values
                .par_iter()
                .with_min_len(1 << 14)
                .filter(|&&value| value != 0.0)
                .map(bits)
                .reduce_with(widest)
        });
        let (lowest, highest) = spans.reduce(widest).unwrap_or((0, 0));
        let carries = usize::BITS - terms.leading_zeros();
        Self { exponent: lowest, fits_i128: (highest - lowest) as u32 + carries < i128::BITS - 1 }
    }

    #[inline]
    fn count<F: Fixed>(self, value: f64) -> F {
        if value == 0.0 {
            return F::zero();
        }
        let (mantissa, exponent) = decompose(value);
        F::from(mantissa) << (exponent - self.exponent)
    }

    fn sum<F: Fixed>(self, values: &[f64]) -> F {
        values.par_iter().with_min_len(1 << 14).map(|&value| self.count::<F>(value)).sum()
    }

    fn lagrangean<F: Fixed>(self, problem: &Problem, multipliers: &[f64]) -> Exact {
        let gain = |column: Col| {
            let paid: F = problem.columns()[column]
                .iter()
                .map(|&row| self.count::<F>(multipliers[row]))
                .sum();
            (self.count::<F>(problem.costs()[column]) - paid).min(F::zero())
        };
        let gains: F = (0..problem.column_count())
            .into_par_iter()
            .with_min_len(1 << 10)
            .map(Col::new)
            .map(gain)
            .sum();
        Exact::new(self.sum::<F>(multipliers) + gains, self.exponent)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::model::samples;

    #[test]
    fn sums_lose_nothing_at_any_range() {
        // In floating point the small costs would vanish beside the large one.
        for large in [1e15, 1e100] {
            let problem = samples::matrix(&[large, 1e-6, 1e-6], &[&[0], &[1], &[2]]);
            let cost = cover_cost(&problem, &[Col(0), Col(1), Col(2)]).unwrap();
            assert_eq!((cost.floor(), cost.ceil()), (large, large.next_up()));
            assert_eq!(lagrangean_bound(&problem, &[large, 1e-6, 7.0]).unwrap(), cost);
            assert!(
                lagrangean_bound(&problem, &[large, 1e-6, 1e-6_f64.next_down()]).unwrap() < cost
            );
        }
    }

    #[test]
    fn a_sum_of_any_floats_is_that_of_their_exact_values() {
        let mut rng = samples::rng(0);
        for count in 0..200 {
            let random = (0..count).map(|_| f64::from_bits(rng.random::<u64>() >> (count % 20)));
            let edges = [0.0, -0.0, 5e-324, -f64::MAX, -f64::MAX].into_iter().take(count % 6);
            let values = Vec::from_iter(random.chain(edges).filter(|value| value.is_finite()));
            let sum = values.iter().map(|&value| Exact::of(value)).fold(Exact::of(0.0), Add::add);
            assert_eq!(exact_sum(values.into_iter()), sum);
        }
    }

    #[test]
    fn any_multipliers_give_the_textbook_bound_and_it_is_below_the_optimum() {
        for seed in 0..300 {
            let (problem, mut rng) = (samples::tiny(seed), samples::rng(seed));
            let y: Vec<f64> = (0..problem.row_count())
                .map(|_| f64::from(rng.random_range(0..64)) / 64.0)
                .collect();
            let bound = lagrangean_bound(&problem, &y).unwrap();
            assert_eq!(bound.floor(), problem.lagrangean(&y));
            assert!(rounded_up(&problem, &bound).floor() <= samples::optimum(&problem).unwrap());
        }
    }

    #[test]
    fn the_integer_gcd_is_the_greatest_common_divisor_of_whole_costs() {
        let of = |costs: &[f64]| integer_gcd(&samples::matrix(costs, &[]));
        assert_eq!(of(&[0.0, 300.0, 450.0, 1e18]), Some(50.0));
        assert_eq!(of(&[1.0, 2.0, 2.5]), None);
        assert_eq!(of(&[1.0, 4_503_599_627_370_495.5]), None);
        assert_eq!(of(&[1.0, 5e-324]), None);
        assert_eq!(of(&[0.0]), None);
    }
}
