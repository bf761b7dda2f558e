//! What one constraint says of variables that are 0 or 1.

use crate::model::{Col, Demand, Kind, Row, Sense};

pub(super) type Term = (Row, Col, f64);

/// A constraint, with its terms in the order of their variables. Its bounds may be infinite.
#[derive(Clone, Copy)]
pub(super) struct Linear<'a> {
    pub(super) terms: &'a [Term],
    pub(super) low: f64,
    pub(super) high: f64,
}

/// A constraint that only counts its chosen variables.
#[derive(Default)]
pub(super) struct Count {
    /// Two for a range that binds at both ends, and none if nothing meets it.
    pub(super) demands: Vec<Demand>,
    /// The variables whose coefficients alone are too much.
    pub(super) excluded: Vec<Col>,
}

/// A constraint that ties a variable to whether a row has its demand.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) variable: Col,
    /// Whether that is 1 where the row lacks its demand.
    pub(super) is_slack: bool,
    pub(super) count: u32,
    /// Whether the variable ends up whole even if it may be a fraction.
    pub(super) is_tight: bool,
}

/// `value / unit`, but whole where only rounding keeps it from that, as with 0.3 / 0.1.
pub(super) fn quotient(value: f64, unit: f64) -> f64 {
    let (exact, whole) = (value / unit, (value / unit).round());
    if (exact - whole).abs() <= 4.0 * f64::EPSILON * whole.abs() { whole } else { exact }
}

/// The one value that all of `values` have, or else 1 if there are none.
fn common(mut values: impl Iterator<Item = f64>) -> Option<f64> {
    let first = values.next().unwrap_or(1.0);
    values.all(|value| value == first).then_some(first)
}

fn demand(sense: Sense, count: f64) -> Demand {
    Demand { sense, count: count.min(f64::from(i32::MAX)) as u32 }
}

impl Linear<'_> {
    /// Its bounds once it is multiplied by this `sign`.
    fn bounds(self, sign: f64) -> (f64, f64) {
        if sign > 0.0 { (self.low, self.high) } else { (-self.high, -self.low) }
    }

    /// The kind whose rows are like this one, but for a factor.
    pub(super) fn kind(self) -> Option<Kind> {
        let scale = common(self.terms.iter().map(|term| term.2))?;
        let scale = if self.terms.is_empty() && self.high < 0.0 { -1.0 } else { scale };
        let (low, high) = self.bounds(scale);
        match (low / scale.abs(), high / scale.abs()) {
            (1.0, 1.0) => Some(Kind::Partition),
            (1.0, f64::INFINITY) => Some(Kind::Cover),
            (..=0.0, 1.0) => Some(Kind::Packing),
            _ => None,
        }
    }

    /// None if the sizes of its coefficients matter.
    pub(super) fn count(self) -> Option<Count> {
        if let Some(kind) = self.kind() {
            return Some(Count { demands: vec![kind.demand()], excluded: Vec::new() });
        }
        let sign = common(self.terms.iter().map(|term| term.2.signum()))?;
        let (sizes, (low, high)) = (self.terms.iter().map(|term| term.2.abs()), self.bounds(sign));
        if high < low.max(0.0) || low == f64::INFINITY {
            return Some(Count::default());
        }
        if high == f64::INFINITY || (0.0 < low && low < high && high >= sizes.clone().sum()) {
            // No variable can do more than meet the row alone.
            let unit = common(sizes.map(|size| size.min(low.max(f64::MIN_POSITIVE))))?;
            let demands = vec![demand(Sense::AtLeast, quotient(low.max(0.0), unit).ceil())];
            return Some(Count { demands, excluded: Vec::new() });
        }
        let unit = common(sizes.filter(|&size| size <= high))?;
        let (least, most) = (quotient(low.max(0.0), unit).ceil(), quotient(high, unit).floor());
        let demands = match least {
            0.0 => vec![demand(Sense::AtMost, most)],
            _ if least > most => Vec::new(),
            _ if least == most => vec![demand(Sense::Exactly, most)],
            _ => vec![demand(Sense::AtLeast, least), demand(Sense::AtMost, most)],
        };
        let excluded = self.terms.iter().filter(|term| term.2.abs() > high).map(|term| term.1);
        Some(Count { demands, excluded: excluded.collect() })
    }

    /// The link, if this is `x + y >= 2 z`, or `x + y + 2 s >= 2` where `s` would not do as a column:
    /// it counts for more than the others, or is not `whole`.
    pub(super) fn link(self, whole: impl Fn(Col) -> bool) -> Option<Link> {
        let sign = if self.high == f64::INFINITY { 1.0 } else { -1.0 };
        let (low, f64::INFINITY) = self.bounds(sign) else { return None };
        let terms = || self.terms.iter().map(|&(_, variable, value)| (variable, sign * value));
        let (variable, own) = if low == 0.0 {
            terms().find(|&(_, value)| value < 0.0)?
        } else {
            let greatest = || terms().max_by(|a, b| a.1.total_cmp(&b.1));
            terms().find(|&(variable, _)| !whole(variable)).or_else(greatest)?
        };
        let need = if low == 0.0 { -own } else { low };
        let others = terms().filter(|term| term.0 != variable).map(|(_, value)| value.min(need));
        let unit = common(others).filter(|&unit| unit > 0.0 && own.abs() >= need)?;
        let count = demand(Sense::AtLeast, quotient(need, unit).ceil()).count;
        let (is_slack, is_tight) = (low > 0.0, count == 1 && own.abs() == need);
        (!is_slack || count > 1 || !whole(variable)).then_some(Link {
            variable,
            is_slack,
            count,
            is_tight,
        })
    }

    /// The sense and the right side, unless it is a range that binds at both ends.
    pub(super) fn relation(self) -> Option<(Sense, f64)> {
        let sum = |part: fn(f64, f64) -> f64| {
            self.terms.iter().map(|term| part(term.2, 0.0)).sum::<f64>()
        };
        match (self.low, self.high) {
            (low, high) if low == high => Some((Sense::Exactly, low)),
            (low, f64::INFINITY) if low.is_finite() => Some((Sense::AtLeast, low)),
            (low, high) if low <= sum(f64::min) => Some((Sense::AtMost, high.min(f64::MAX))),
            (low, high) => (high > sum(f64::max)).then_some((Sense::AtLeast, low)),
        }
    }
}
