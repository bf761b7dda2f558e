//! The one definition of the options for reading, which the commands, sweeps and Python share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, de};

use super::format::Format;
use crate::files::{self, Snapshot};
use crate::model::{Error, GraphProblem, Kind, Radius, Result, Run, fraction};

/// What a file may leave open, and what is asked beyond it.
///
/// With serde each field has the name of its flag, and a field at its default is left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, where content and name do not settle it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
    /// How often each row is to be covered, where the file does not say.
    #[serde(rename = "problem", skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    /// The columns of a table to read, by name or by number from 1: the axes of points, or the set,
    /// the element and perhaps the cost, or the site, the demand and the distance.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
    /// Swap what is to be covered with what covers it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub transpose: bool,
    /// The file holds distances or coordinates, and a site covers the demands this near or nearer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    /// The coordinates of the sites, where they are not the demands themselves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sites: Option<PathBuf>,
    /// The file holds a graph, and this is asked of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub graph: Option<GraphProblem>,
    /// How many different columns are to cover each row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand: Option<u32>,
    /// A file of columns that every cover has, listed as a cover is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub require: Option<PathBuf>,
    /// A file of columns that no cover has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forbid: Option<PathBuf>,
    /// Ask for the cheapest columns that cover this share of the rows' weight. With serde it may be `"95%"`.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "read_share")]
    pub coverage: Option<f64>,
    /// Ask for the most weight that columns of at most this cost can cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<f64>,
    /// A table of the columns' costs, by name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub costs: Option<PathBuf>,
    /// A table of the rows' demands and weights, by name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<PathBuf>,
    /// Replace the costs by Pandey and Punnen's, with these parameters of a `quadratic:` spec.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub random_quadratic: Option<String>,
    /// What to read in place of the files at these paths. A sweep has hashed these bytes.
    #[serde(skip)]
    pub(crate) snapshots: BTreeMap<PathBuf, Snapshot>,
}

fn read_share<'de, D: Deserializer<'de>>(input: D) -> Result<Option<f64>, D::Error> {
    let given = Option::deserialize(input)?;
    given.map(|given| fraction(&given, "a coverage")).transpose().map_err(de::Error::custom)
}

impl ReadOptions {
    /// The files that are read beside the instance's own.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.sites, &self.require, &self.forbid, &self.costs, &self.rows]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
    }

    /// Refuses an option that means nothing to this `format`, or without one to a spec.
    pub(crate) fn check_use(&self, place: &str, format: Option<Format>) -> Result<()> {
        const GRAPHS: &str = "edges adjlist metis dimacs pace-ds pace-vc mtx incidence distances";
        const TABLES: &str = "points sets incidence lists json distances coordinates edges";
        let options = [
            ("columns", !self.columns.is_empty(), TABLES),
            ("transpose", self.transpose, "incidence lists fimi sets json mtx distances"),
            ("radius", self.radius.is_some(), "distances coordinates"),
            ("sites", self.sites.is_some(), "coordinates"),
            ("graph", self.graph.is_some(), GRAPHS),
        ];
        let this = format.map_or("a spec", Format::name);
        let lacks = |formats: &str| formats.split(' ').all(|name| name != this);
        let unused = options.into_iter().find(|&(_, is_given, formats)| is_given && lacks(formats));
        let Some((option, _, formats)) = unused else { return Ok(()) };
        let formats = formats.replace(' ', ", ");
        Err(Error::input(place, format!("this is {this}, and --{option} is for {formats}")))
    }

    /// How far a site reaches.
    pub(super) fn reach(&self) -> Result<Radius> {
        let missing = || Error::Setting("distances and coordinates need --radius".into());
        Radius::new(self.radius.ok_or_else(missing)?)
    }

    /// The content of the instance's file, or of one of its [paths](Self::paths).
    pub(super) fn content(&self, path: &Path, run: &Run) -> Result<Vec<u8>> {
        files::read_whole(path, self.snapshots.get(path), run)
    }
}
