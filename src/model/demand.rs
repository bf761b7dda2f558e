//! What one row asks of its columns.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// How the left side of a row compares with its right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sense {
    /// `>=`, as in a cover.
    #[serde(rename = ">=")]
    AtLeast,
    /// `=`, as in a partition.
    #[serde(rename = "=", alias = "==")]
    Exactly,
    /// `<=`, as in a packing.
    #[serde(rename = "<=")]
    AtMost,
}

impl Sense {
    /// Whether a row can have too little.
    #[inline]
    pub(crate) fn has_least(self) -> bool {
        self != Self::AtMost
    }

    /// Whether a row can have too much.
    #[inline]
    pub(crate) fn has_most(self) -> bool {
        self != Self::AtLeast
    }

    /// The multipliers that give a valid bound on a minimum.
    #[inline]
    pub(crate) fn multiplier_range(self) -> RangeInclusive<f64> {
        match self {
            Self::AtLeast => 0.0..=f64::INFINITY,
            Self::Exactly => f64::NEG_INFINITY..=f64::INFINITY,
            Self::AtMost => f64::NEG_INFINITY..=0.0,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::Exactly => "=",
            Self::AtMost => "<=",
        }
    }

    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::AtLeast => "at least",
            Self::Exactly => "exactly",
            Self::AtMost => "at most",
        }
    }
}

/// How many of a row's columns are to be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Demand {
    pub(crate) sense: Sense,
    pub(crate) count: u32,
}

impl Demand {
    /// How many more columns a row needs that is covered so many `times`.
    #[inline]
    pub(crate) fn lack(self, times: u32) -> u32 {
        if self.sense.has_least() { self.count.saturating_sub(times) } else { 0 }
    }

    /// How many columns it has too many.
    #[inline]
    pub(crate) fn excess(self, times: u32) -> u32 {
        if self.sense.has_most() { times.saturating_sub(self.count) } else { 0 }
    }

    #[inline]
    pub(crate) fn allows(self, times: u32) -> bool {
        self.lack(times) + self.excess(times) == 0
    }

    /// Whether it can be met with so many columns `chosen`, and so many still `free`.
    #[inline]
    pub(crate) fn is_possible(self, chosen: u32, free: u32) -> bool {
        self.lack(chosen + free) + self.excess(chosen) == 0
    }

    /// Whether it may then be unable to do without some free column. None counts for more than all.
    #[inline]
    pub(crate) fn is_tight(self, chosen: u32, free: u32) -> bool {
        self.lack(chosen + free.saturating_sub(self.count)) > 0
    }

    /// What it then asks of the free columns, unless any choice of them would do.
    #[inline]
    pub(crate) fn after(self, chosen: u32, free: u32) -> Option<Self> {
        let binds = self.lack(chosen) + self.excess(chosen + free) > 0;
        binds.then(|| Self { count: self.count.saturating_sub(chosen), ..self })
    }
}
