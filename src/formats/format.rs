//! The table of formats.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{
    Input, coursera, fimi, graphs, mtx, orlib, pace_hs, points, program, quadratic, rail, sets,
    steiner,
};
use crate::model::{Error, Kind, Problem, Result};

/// A file format for instances.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::EnumMessage,
    strum::IntoStaticStr,
    VariantArray,
)]
#[serde(rename_all = "kebab-case", try_from = "String")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// A table or .npy array with a point in each row
    Points,
    /// OR-Library set cover: the costs, then the columns of each row
    Orlib,
    /// OR-Library rail: the cost and rows of each column
    Rail,
    /// OR-Library set partitioning, laid out as rail
    Spp,
    /// Steiner triples: three columns in each row
    Steiner,
    /// PACE hitting set
    PaceHs,
    /// PACE dominating set
    PaceDs,
    /// A DIMACS graph, for vertex cover
    Dimacs,
    /// An integer program in fixed or free MPS
    Mps,
    /// An integer program in CPLEX LP
    Lp,
    /// The set cover files of the Discrete Optimization course
    Coursera,
    /// FIMI baskets: the items of one column on each line
    Fimi,
    /// A Matrix Market pattern
    Mtx,
    /// A table of set, element and perhaps cost
    Sets,
    /// A cover, partition or packing with costs on pairs of columns
    Quadratic,
}

impl Format {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    pub(super) fn read(self, input: &Input) -> Result<Problem> {
        match self {
            Self::Points => points::read(input),
            Self::Orlib => orlib::read(input),
            Self::Rail => rail::read(input),
            Self::Spp => Ok(rail::read(input)?.with_kind(Kind::Partition)),
            Self::Steiner => steiner::read(input),
            Self::PaceHs => pace_hs::read(input),
            Self::PaceDs => graphs::read_dominating_set(input),
            Self::Dimacs => graphs::read_vertex_cover(input),
            Self::Mps => program::read_mps(input),
            Self::Lp => program::read_lp(input),
            Self::Coursera => coursera::read(input),
            Self::Fimi => fimi::read(input),
            Self::Mtx => mtx::read(input),
            Self::Sets => sets::read(input),
            Self::Quadratic => quadratic::read(input),
        }
    }

    /// The format that is customary for files with this `extension`, in lower case.
    pub(super) fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "csv" | "tsv" | "xyz" => Some(Self::Points),
            "scp" => Some(Self::Orlib),
            "hgr" => Some(Self::PaceHs),
            "gr" => Some(Self::PaceDs),
            "clq" | "col" | "mis" => Some(Self::Dimacs),
            "dat" => Some(Self::Fimi),
            name => name.parse().ok(),
        }
    }

    /// Whether a file's `name`, in lower case, has this format's extension or customary beginning.
    pub(super) fn is_suggested_by(self, name: &str) -> bool {
        let beginning = match self {
            Self::Orlib => Some("scp"),
            Self::Rail => Some("rail"),
            Self::Spp => Some("spp"),
            Self::Steiner => Some("stein"),
            Self::Coursera => Some("sc_"),
            _ => None,
        };
        let mut suggested = name.split('.').skip(1).filter_map(Self::of_extension);
        suggested.any(|format| format == self || (format, self) == (Self::Points, Self::Sets))
            || beginning.is_some_and(|beginning| name.starts_with(beginning))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl TryFrom<String> for Format {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::VARIANTS.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = Self::VARIANTS.iter().map(|format| format.name()).collect();
            Error::Setting(format!("unknown format `{name}`; choose from {}", known.join(", ")))
        })
    }
}
