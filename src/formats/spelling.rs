//! How costs, names and lists of numbers are written.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::io::{self, Write};

use crate::model::{ColumnNames, Id, Problem};

/// A cost in the fewest digits that read back the same.
pub(super) struct Cost(pub(super) f64);

impl Display for Cost {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 | 1e-5..1e16 => write!(out, "{}", self.0),
            _ => write!(out, "{:e}", self.0),
        }
    }
}

/// What a file calls its rows or its columns.
#[derive(Clone, Copy)]
pub(super) enum Labels<'a> {
    Given(&'a [String]),
    Numbered { prefix: &'static str, first: usize },
}

impl<'a> Labels<'a> {
    /// Those of the rows and of the columns, as the input had them.
    pub(super) fn of(problem: &'a Problem) -> (Self, Self) {
        let from = |first| Self::Numbered { prefix: "", first };
        let rows = &problem.source.row_names;
        let columns = match &problem.names {
            ColumnNames::Given(names) => Self::Given(names),
            ColumnNames::From(first) => from(*first as usize),
            ColumnNames::Lines(_) => from(1),
        };
        (if rows.is_empty() { columns.numbered("") } else { Self::Given(rows) }, columns)
    }

    /// Numbers after `prefix`, in place of these labels.
    pub(super) fn numbered(self, prefix: &'static str) -> Self {
        let first = if let Self::Numbered { first, .. } = self { first } else { 1 };
        Self::Numbered { prefix, first }
    }

    pub(super) fn get(self, id: impl Id) -> Cow<'a, str> {
        match self {
            Self::Given(names) => names[id.index()].as_str().into(),
            Self::Numbered { prefix, first } => format!("{prefix}{}", first + id.index()).into(),
        }
    }
}

/// Writes `words` as one line.
pub(super) fn write_line(
    out: &mut dyn Write,
    words: impl IntoIterator<Item = impl Display>,
) -> io::Result<()> {
    for (position, word) in words.into_iter().enumerate() {
        write!(out, "{}{word}", if position == 0 { "" } else { " " })?;
    }
    out.write_all(b"\n")
}

/// The numbers of `ids`, from 1.
pub(super) fn from_one(ids: &[impl Id]) -> impl Iterator<Item = usize> {
    ids.iter().map(|id| id.index() + 1)
}
