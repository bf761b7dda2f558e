//! A table whose layout is known: its columns, and its records one after another.

use std::cell::OnceCell;

use super::records::{BLANKS, Cell, Records, comment};
use super::values::{is_missing, is_number, whole};
use crate::formats::input::quoted;
use crate::formats::{Input, Role, is_index};
use crate::model::{Error, Result};

pub(in crate::formats) struct Table<'a> {
    pub(in crate::formats) input: &'a Input<'a>,
    pub(in crate::formats) header: Option<Vec<String>>,
    /// The number of cells in a record.
    pub(in crate::formats) width: usize,
    /// The first records of the data.
    pub(in crate::formats) sample: Vec<Vec<Cell<'a>>>,
    /// The data.
    pub(in crate::formats) body: Records<'a>,
    /// Where the titles and notes above the data begin.
    pub(super) skipped: Vec<&'a str>,
    /// Whether its numbers show decimal points, and decimal commas.
    pub(super) marks: OnceCell<[bool; 2]>,
}

/// What the first records hold in one column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::formats) enum Content {
    Nothing,
    Numbers,
    Words,
}

impl<'a> Table<'a> {
    /// Tells the user of lines that are neither header nor data.
    pub(in crate::formats) fn warn_of_skipped_lines(&self) {
        let line = |part: &&str| self.input.line_of(part);
        match (self.skipped.first().map(line), self.skipped.last().map(line)) {
            (Some(first), Some(last)) if first < last => {
                self.input
                    .warn(format!("skipped the text above the data, from line {first} to {last}"));
            }
            (Some(first), _) => self.input.warn(format!("skipped the text on line {first}")),
            _ => {}
        }
    }

    /// Takes a word above a single column of numbers as its header.
    pub(in crate::formats) fn take_lone_header(&mut self) {
        let first = self.sample.first().filter(|_| self.header.is_none() && self.width == 1);
        if let Some(name) = first.map(|cells| cells[0]).filter(|cell| !is_number(cell.text)) {
            self.header = Some(vec![name.name().into()]);
            self.sample.remove(0);
        }
    }

    pub(in crate::formats) fn content(&self, column: usize) -> Content {
        let cells = || self.cells(column);
        let numbers = cells().filter(|cell| is_number(cell)).count();
        match cells().filter(|cell| !is_missing(cell)).count() - numbers {
            words if words > numbers => Content::Words,
            _ if cells().all(str::is_empty) => Content::Nothing,
            _ => Content::Numbers,
        }
    }

    pub(in crate::formats) fn name(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |names| &names[column])
    }

    pub(in crate::formats) fn role(&self, column: usize) -> Option<Role> {
        self.header.as_ref().and_then(|names| Role::of(&names[column]))
    }

    /// The columns whose names give them this `role`.
    pub(in crate::formats) fn having(&self, role: Role) -> Vec<usize> {
        (0..self.width).filter(|&column| self.role(column) == Some(role)).collect()
    }

    /// How many columns have one of these `roles`.
    pub(in crate::formats) fn roles(&self, roles: &[Role]) -> usize {
        (0..self.width).filter_map(|k| self.role(k)).filter(|role| roles.contains(role)).count()
    }

    /// What messages call a column.
    pub(in crate::formats) fn label(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("column {}", quoted(name)),
        }
    }

    /// The columns, without a leading index and those that have neither name nor content.
    pub(in crate::formats) fn data_columns(&self) -> Vec<usize> {
        let is_void = |&k: &usize| self.name(k).is_empty() && self.content(k) == Content::Nothing;
        let mut columns: Vec<usize> = (0..self.width).filter(|k| !is_void(k)).collect();
        while let ([first, _, _, ..], Some(names)) = (&columns[..], &self.header)
            && is_index(names, *first)
        {
            columns.remove(0);
        }
        columns
    }

    /// Whether the first records have whole numbers in `column`, each of which `follows` the last.
    pub(in crate::formats) fn runs(
        &self,
        column: usize,
        follows: fn(usize, usize) -> bool,
    ) -> bool {
        let numbers = self.sample.iter().map(|row| whole(row.get(column)?.text));
        let numbers: Vec<usize> = numbers.collect::<Option<_>>().unwrap_or_default();
        numbers.len() > 2 && numbers.is_sorted_by(|&a, &b| follows(a, b))
    }

    /// The cells of the first records in `column`.
    pub(in crate::formats) fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.sample.iter().filter_map(move |row| Some(row.get(column)?.text))
    }

    /// Whether two of the first records have the same cell in `column`.
    pub(in crate::formats) fn repeats(&self, column: usize) -> bool {
        self.cells(column).enumerate().any(|(k, a)| self.cells(column).take(k).any(|b| a == b))
    }

    /// How many lines of data there are.
    pub(in crate::formats) fn line_count(&self) -> usize {
        let is_data = |line: &&str| {
            line.trim_start_matches([' ', '\t', ',', ';', '"']).starts_with(char::is_alphanumeric)
                || line.trim_start().starts_with(['-', '+', '.'])
        };
        self.body.rest.lines().filter(is_data).count()
    }

    /// The columns that `--columns` picks. None, if it is not given.
    pub(in crate::formats) fn picked(&self) -> Result<Vec<usize>> {
        let names = self.header.as_deref().unwrap_or_default();
        pick(self.input, &self.input.options.columns, names, self.width)
    }

    /// Moves `records` past the next record with data, and splits it into `cells`. Those at its end
    /// may be missing.
    #[inline]
    pub(in crate::formats) fn next(
        &self,
        records: &mut Records<'a>,
        cells: &mut Vec<Cell<'a>>,
    ) -> Result<Option<&'a str>> {
        loop {
            self.input.step()?;
            if let Some((_, after)) = comment(records.rest).filter(|_| !self.is_data(*records)) {
                records.rest = after;
                continue;
            }
            let Some(record) = records.next(cells) else { return Ok(None) };
            // `#1` may be a name and `#N/A` a cell, so without a space only the width tells.
            let is_comment = cells.len() == 1 && record.starts_with(['#', '%', '/']);
            if cells.is_empty() || is_comment || self.is_header(cells) {
                continue;
            }
            if cells.len() > self.width {
                return Err(self.ragged(record, cells.len()));
            }
            return Ok(Some(record));
        }
    }

    /// Refuses the last record, if it has the `name` that spreadsheets give to their sums.
    pub(in crate::formats) fn refuse_totals(&self, name: Option<Cell>) -> Result<()> {
        let is_total = |name: &Cell| {
            ["total", "totals", "sum", "grand total"].iter().any(|word| is_named(name.text, word))
        };
        let Some(Cell { text, .. }) = name.filter(is_total) else { return Ok(()) };
        let cause = "seems to sum the records above; remove it, or if it is a name move it up";
        Err(self.input.error_at(text, format!("{} {cause}", quoted(text))))
    }

    /// Whether the first of `records` is data, though it begins like a comment.
    fn is_data(&self, mut records: Records<'a>) -> bool {
        let mut cells = Vec::new();
        let record = records.next(&mut cells).unwrap_or_default();
        let written = record.bytes().filter(|&byte| byte == records.delimiter).count() + 1;
        (records.delimiter != BLANKS && cells.len() > 1)
            && [cells.len(), written].contains(&self.width)
            && (self.header.is_some() || self.content(0) == Content::Words)
    }

    /// Whether `cells` repeat the header, as they do where files were joined.
    #[inline]
    fn is_header(&self, cells: &[Cell]) -> bool {
        let is_same =
            |(name, cell): (&String, &Cell)| name == cell.text.trim_matches(['\u{feff}', '"']);
        (self.header.as_ref())
            .is_some_and(|names| names.len() == cells.len() && names.iter().zip(cells).all(is_same))
    }

    /// The cell of `record` in `column`, which must not be empty.
    #[inline]
    pub(in crate::formats) fn cell(
        &self,
        record: &str,
        cells: &[Cell<'a>],
        column: usize,
    ) -> Result<Cell<'a>> {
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

    fn ragged(&self, record: &str, cells: usize) -> Error {
        self.input.error_at(record, format!("expected {} cells, found {cells}", self.width))
    }
}

/// The positions of the `wanted` ones among `width` columns, which have these `names` or none.
pub(in crate::formats) fn pick(
    input: &Input,
    wanted: &[impl AsRef<str>],
    names: &[String],
    width: usize,
) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for wanted in wanted.iter().map(AsRef::as_ref) {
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
    Ok(columns)
}

pub(super) fn is_named(name: &str, wanted: &str) -> bool {
    name.to_lowercase() == wanted.trim().to_lowercase()
}
