//! A fractional cover in whole numbers, which bounds the LP from above and so the integrality gap
//! from below.

use serde::{Deserialize, Serialize};

use super::Exact;
use crate::model::{Col, Problem};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FractionalCover {
    pub(crate) denominator: u32,
    /// One for each column.
    pub(crate) numerators: Vec<u32>,
}

impl FractionalCover {
    /// The cheapest that the fractions `x` round up to, with a small denominator or a huge one.
    pub(crate) fn near(problem: &Problem, x: &[f64]) -> Option<Self> {
        const NOISE: f64 = 1e-7;
        let small =
            (1..=(100_000_000 / problem.size().max(1)).min(720) as u32).map(|own| (own, NOISE));
        let rounded = small.chain([(1 << 30, -1e-12)]).filter_map(|(denominator, noise)| {
            let whole = |x: &f64| ((x - noise) * f64::from(denominator)).ceil() as u32;
            let cover = Self { denominator, numerators: x.iter().map(whole).collect() };
            Some((cover.cost(problem).ok()?, cover))
        });
        rounded.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cover)| cover)
    }

    /// What it costs, rounded up. Or why it is no fractional cover of `problem`.
    pub(crate) fn cost(&self, problem: &Problem) -> Result<f64, String> {
        let Self { denominator, numerators } = self;
        if !problem.is_plain_cover()
            || numerators.len() != problem.column_count()
            || *denominator == 0
        {
            return Err("its fractional cover does not fit the instance".into());
        }
        let is_short = |columns: &[Col]| {
            columns.iter().map(|&j| u64::from(numerators[j])).sum::<u64>() < u64::from(*denominator)
        };
        if let Some((row, _)) = problem.rows().iter().find(|(_, columns)| is_short(columns)) {
            return Err(format!("its fractional cover leaves the 0-based row {} short", row.0));
        }
        let terms = numerators.iter().zip(problem.costs()).filter(|&(&count, _)| count > 0);
        let terms = terms.map(|(&count, &cost)| Exact::of(count.into()) * Exact::of(cost));
        let total = terms.fold(Exact::of(0.0), |sum, term| sum + term);
        Ok(-quotient_below(-total.ceil(), (*denominator).into()))
    }
}

/// The least that the optimum over the LP can be, given bounds on the two.
pub(crate) fn integrality_gap(lower_bound: f64, fractional_cost: f64) -> Option<f64> {
    (fractional_cost > 0.0 && lower_bound.is_finite())
        .then(|| quotient_below(lower_bound, fractional_cost).max(1.0))
}

/// The greatest `f64` that is no more than `a` over the positive `b`.
fn quotient_below(a: f64, b: f64) -> f64 {
    let nearest = (a / b).min(f64::MAX);
    if Exact::of(nearest) * Exact::of(b) > Exact::of(a) { nearest.next_down() } else { nearest }
}
