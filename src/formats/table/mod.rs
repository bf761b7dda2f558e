//! Tables as people, programs and spreadsheets save them.

mod decimal;
mod layout;
mod numbers;
mod records;

pub(super) use super::Role;
pub(crate) use decimal::Decimal;
pub(super) use numbers::is_missing;
use numbers::is_number;
pub(crate) use records::text_cell;
pub(super) use records::{Cell, Records};

use super::Input;
use super::input::quoted;
use crate::model::Result;

pub(super) struct Table<'a> {
    pub(super) input: &'a Input<'a>,
    pub(super) header: Option<Vec<String>>,
    /// The number of cells in a record.
    pub(super) width: usize,
    /// The first records of the data.
    pub(super) sample: Vec<Vec<Cell<'a>>>,
    /// Where the titles and notes above the data begin.
    skipped: Vec<&'a str>,
    /// The first comment among the data that has as many cells as a record.
    commented: std::cell::Cell<Option<&'a str>>,
    /// The data.
    pub(super) body: Records<'a>,
}

/// What the first records hold in one column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Nothing,
    Numbers,
    Words,
}

impl<'a> Table<'a> {
    pub(super) fn find(input: &'a Input) -> Self {
        layout::find(input)
    }

    /// Tells the user of lines that are neither header nor data.
    pub(super) fn warn_of_skipped_lines(&self) {
        let line = |part: &&str| self.input.line_of(part);
        match (self.skipped.first().map(line), self.skipped.last().map(line)) {
            (Some(first), Some(last)) if first < last => {
                self.input
                    .warn(format!("skipped the text above the data, from line {first} to {last}"));
            }
            (Some(first), _) => self.input.warn(format!("skipped the text on line {first}")),
            _ => {}
        }
        if let Some(line) = self.commented.get().as_ref().map(line) {
            self.input.warn(format!("skipped line {line} as a comment"));
        }
    }

    pub(super) fn is_split_by_blanks(&self) -> bool {
        self.body.delimiter.is_ascii_whitespace()
    }

    pub(super) fn content(&self, column: usize) -> Content {
        let cells = || self.sample.iter().filter_map(|row| row.get(column)).map(|cell| cell.text);
        let numbers = cells().filter(|cell| is_number(cell)).count();
        match cells().filter(|cell| !is_missing(cell)).count() - numbers {
            words if words > numbers => Content::Words,
            _ if cells().all(str::is_empty) => Content::Nothing,
            _ => Content::Numbers,
        }
    }

    pub(super) fn name(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |names| &names[column])
    }

    pub(super) fn role(&self, column: usize) -> Option<Role> {
        self.header.as_ref().and_then(|names| Role::of(&names[column]))
    }

    /// What messages call a column.
    pub(super) fn label(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("column {}", quoted(name)),
        }
    }

    /// The columns, without a leading index and those that have neither name nor content.
    pub(super) fn data_columns(&self) -> Vec<usize> {
        let is_void = |&k: &usize| self.name(k).is_empty() && self.content(k) == Content::Nothing;
        let mut columns: Vec<usize> = (0..self.width).filter(|k| !is_void(k)).collect();
        while let [first, _, _, ..] = columns[..]
            && self.is_index(first)
        {
            if !self.name(first).is_empty() {
                self.input.warn(format!("skipped {} as an index", self.label(first)));
            }
            columns.remove(0);
        }
        columns
    }

    fn is_index(&self, column: usize) -> bool {
        // R names its index `X` once it has read it back.
        self.role(column) == Some(Role::Index)
            || (self.name(column) == "X" && (0..self.width).any(|other| self.name(other) == "x"))
    }

    /// Whether the first column numbers the records.
    pub(super) fn first_column_counts_up(&self) -> bool {
        counts_up(&self.sample)
    }

    /// The columns that `--columns` picks, if it is given.
    pub(super) fn picked(&self) -> Result<Option<Vec<usize>>> {
        pick(self.input, self.header.as_deref(), self.width)
    }

    /// Moves `records` past the next record with data, and splits it into `cells`. Those at its end
    /// may be missing.
    #[inline]
    pub(super) fn next(
        &self,
        records: &mut Records<'a>,
        cells: &mut Vec<Cell<'a>>,
    ) -> Result<Option<&'a str>> {
        loop {
            self.input.step()?;
            if let Some((remark, after)) = comment(records.rest) {
                Records { rest: remark, ..*records }.next(cells);
                if cells.len() == self.width && self.commented.get().is_none() {
                    self.commented.set(Some(remark));
                }
                records.rest = after;
                continue;
            }
            let Some(record) = records.next(cells) else { return Ok(None) };
            // `#1` may be a name and `#N/A` a cell, so without a space only the width tells.
            if cells.is_empty() || (cells.len() == 1 && record.starts_with(['#', '%'])) {
                continue;
            }
            if cells.len() > self.width {
                return Err(self.ragged(record, cells.len()));
            }
            return Ok(Some(record));
        }
    }

    /// The cell of `record` in `column`, which must not be empty.
    #[inline]
    pub(super) fn cell(&self, record: &str, cells: &[Cell<'a>], column: usize) -> Result<Cell<'a>> {
        match cells.get(column) {
            Some(cell) if !cell.text.is_empty() => Ok(*cell),
            None if !record
                .trim_end_matches(['\r', ' ', '"'])
                .ends_with(char::from(self.body.delimiter)) =>
            {
                Err(self.ragged(record, cells.len()))
            }
            _ => Err(self
                .input
                .error_at(record, format!("the cell in {} is empty", self.label(column)))),
        }
    }

    fn ragged(&self, record: &str, cells: usize) -> crate::model::Error {
        self.input.error_at(record, format!("expected {} cells, found {cells}", self.width))
    }
}

/// The positions that `--columns` picks among `width` columns, if it is given.
pub(super) fn pick(
    input: &Input,
    header: Option<&[String]>,
    width: usize,
) -> Result<Option<Vec<usize>>> {
    let names = header.unwrap_or_default();
    let mut columns = Vec::new();
    for wanted in &input.options.columns {
        let number = wanted.trim().parse().ok().filter(|number| (1..=width).contains(number));
        let found = (names.iter().position(|name| name == wanted))
            .or_else(|| names.iter().position(|name| is_named(name, wanted)))
            .or(number.map(|number| number - 1));
        let Some(column) = found else {
            let named: Vec<_> = names.iter().take(20).map(|name| quoted(name) + ", ").collect();
            let (wanted, named) = (quoted(wanted), named.concat());
            return Err(input
                .error(format!("there is no column {wanted}; choose from {named}1 to {width}")));
        };
        if columns.contains(&column) {
            return Err(input.error(format!("--columns names {} twice", quoted(wanted))));
        }
        columns.push(column);
    }
    Ok(Some(columns).filter(|columns| !columns.is_empty()))
}

fn is_named(name: &str, wanted: &str) -> bool {
    name.to_lowercase() == wanted.trim().to_lowercase()
}

fn counts_up(rows: &[Vec<Cell>]) -> bool {
    let is_from =
        |start: usize| rows.iter().zip(start..).all(|(row, k)| row[0].text.parse() == Ok(k));
    rows.len() > 2 && (is_from(0) || is_from(1))
}

/// If `text` begins with a line that is plainly a comment: its words, and the text after it.
#[inline]
fn comment(text: &str) -> Option<(&str, &str)> {
    let mark = match text.trim_start_matches(' ').as_bytes() {
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'#' | b'%' | b'\r' | b'\n', ..] => ['#', '%'],
        [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => ['/', '`'],
        _ => return None,
    };
    let (line, after) = text.split_at(text.find('\n').map_or(text.len(), |end| end + 1));
    Some((line.trim_start().trim_start_matches(mark), after))
}
