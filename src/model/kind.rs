use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// How often each row is to be covered.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::EnumMessage,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// At least once, at the least cost.
    #[default]
    Cover,
    /// Exactly once, at the least cost.
    Partition,
    /// At most once, for the greatest value.
    Packing,
}

impl Kind {
    /// The multipliers that give a valid bound on a [minimised](super::Problem::minimised) instance.
    pub(crate) fn multiplier_range(self) -> RangeInclusive<f64> {
        match self {
            Self::Cover => 0.0..=f64::INFINITY,
            Self::Partition => f64::NEG_INFINITY..=f64::INFINITY,
            Self::Packing => f64::NEG_INFINITY..=0.0,
        }
    }

    /// Whether a row may be covered this many `times`.
    pub(crate) fn allows(self, times: usize) -> bool {
        match self {
            Self::Cover => times >= 1,
            Self::Partition => times == 1,
            Self::Packing => times <= 1,
        }
    }

    /// Turns a cost, bound or multiplier of the user's into one of the minimised instance, and back.
    pub(crate) fn oriented(self, value: f64) -> f64 {
        if self == Self::Packing { 0.0 - value } else { value }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.into())
    }
}
