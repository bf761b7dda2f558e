//! What an instance holds, as flat arrays.

use sha2::{Digest, Sha256};

use crate::certify::instance_hash;
use crate::generate::is_spec;
use crate::model::{ColumnNames, Problem, Row};

/// The starts and indices that [`from_rows`](super::from_rows) takes.
#[must_use]
pub fn rows(problem: &Problem) -> (Vec<u32>, Vec<u32>) {
    let rows = problem.rows();
    let ends = rows.keys().map(|row| rows.span(row).end as u32);
    ([0].into_iter().chain(ends).collect(), rows.entries().iter().map(|column| column.0).collect())
}

/// The [`Entries`](super::Entries) of the quadratic costs, if there are any.
#[must_use]
pub fn quadratic(problem: &Problem) -> Option<(Vec<u32>, Vec<u32>, Vec<f64>)> {
    Some(problem.quadratic()?.entries().map(|(i, j, value)| (i.0, j.0, value)).collect())
}

/// The name of an axis, its distinct coordinates as text, and which of them each point has.
pub type Axis = (String, Vec<String>, Vec<u32>);

/// The axes of `problem`, if its rows are points.
#[must_use]
pub fn axes(problem: &Problem) -> Option<Vec<Axis>> {
    let points = problem.points()?;
    // The shortest decimal of a 32-bit float, read as a 64-bit one, may round to its neighbour.
    let widened = |text: &str| match text.parse::<f32>() {
        Ok(short) if is_float32(problem) => f64::from(short).to_string(),
        _ => text.to_owned(),
    };
    let axes = points.axes().iter().enumerate().map(|(index, axis)| {
        let labels = (0..axis.labels.len() as u32).map(|rank| widened(&axis.labels.text(rank)));
        let ranks = problem.rows().iter().map(|(_, lines)| points.rank(lines, index));
        (axis.name.clone(), labels.collect(), ranks.collect())
    });
    Some(axes.collect())
}

/// What the input calls each column, unless they are lines.
#[must_use]
pub fn column_names(problem: &Problem) -> Option<Vec<String>> {
    match &problem.names {
        ColumnNames::From(first) => {
            Some((*first..).take(problem.column_count()).map(|name| name.to_string()).collect())
        }
        ColumnNames::Given(names) => Some(names.clone()),
        ColumnNames::Lines(_) => None,
    }
}

/// Whether the coordinates of points came as 32-bit floats.
#[must_use]
pub fn is_float32(problem: &Problem) -> bool {
    problem.source.is_float32
}

/// What the input calls each row. Points are numbered from 1.
#[must_use]
pub fn row_names(problem: &Problem) -> Vec<String> {
    let name =
        |row: Row| if has_lines(problem) { (row.0 + 1).to_string() } else { problem.row_name(row) };
    problem.rows().keys().map(name).collect()
}

/// Tells one content of a file from another. `None` for a spec, which always means the same.
#[must_use]
pub fn fingerprint(problem: &Problem) -> Option<Vec<u8>> {
    if is_spec(&problem.source.name) {
        return None;
    }
    let names = (&problem.source.row_names, column_names(problem), axes(problem));
    let text = serde_json::to_vec(&(instance_hash(problem), names)).ok()?;
    Some(Sha256::digest(text).to_vec())
}

/// The path or spec of `problem`, and what its reader assumed.
#[must_use]
pub fn source(problem: &Problem) -> (&str, &[String]) {
    (&problem.source.name, &problem.source.warnings)
}

/// The sense, the demand and the weight of each row.
#[must_use]
pub fn demands(problem: &Problem) -> (Vec<&'static str>, Vec<u32>, Vec<f64>) {
    let row =
        |row| (problem.demand(row).sense.symbol(), problem.demand(row).count, problem.weight(row));
    problem.rows().keys().map(row).collect()
}

/// Whether the columns are lines through points.
#[must_use]
pub fn has_lines(problem: &Problem) -> bool {
    problem.points().is_some()
}
