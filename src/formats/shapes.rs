//! The signs in a table that the evidence goes by.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::distances::long_columns;
use super::table::{BLANKS, Cell, Content, Table, bit, is_number, whole};
use super::{Format, Role, Tokens};
use crate::model::{AXES, Bitmap, Col, Id, Labels, Points, Problem, Ranks};

/// Whether it has numbers alone, or at least a first line of sizes.
pub(super) fn is_bare(table: &Table) -> bool {
    let mut tokens = Tokens::new(table.input).or_commas();
    let has_sizes = tokens.count("").is_ok() && tokens.count("").is_ok();
    let has_words = |k| table.content(k) == Content::Words;
    // Words may be comments at the ends of lines.
    let mut rest = std::iter::from_fn(|| tokens.word("").ok()).take(100);
    table.header.is_none()
        && (!(0..table.width).any(has_words)
            || (has_sizes && (!has_words(2) || rest.all(is_number))))
}

/// Whether it holds only 0 and 1 beside its labels, and is no table of points as we write one.
pub(super) fn are_bits(table: &Table) -> bool {
    let rows = table.sample.iter().skip(table.header.is_none().into());
    let mut cells = rows.flat_map(|row| &row[1..]).filter(|cell| !cell.text.is_empty()).peekable();
    let is_tick = |text: &str| bit(text).is_some() || text.eq_ignore_ascii_case("x");
    let is_axis = |name: &String| ["x", "y", "z"].contains(&name.to_lowercase().as_str());
    let key = |row: usize| table.sample[row].iter().map(|cell| cell.text);
    let is_grid = table.roles(&[Role::Axis]) == table.width
        && (1..table.sample.len()).all(|row| key(row - 1).lt(key(row)));
    let has_keys = table.width <= 3 && table.repeats(0) && !table.cells(0).skip(1).all(is_tick);
    let has_axes = table.header.iter().flatten().filter(|name| is_axis(name)).count() >= 2;
    // OR-Library's files with unit costs begin with their sizes, and then many lines of ones.
    let sizes = table.sample.first().filter(|row| row.len() == 2 && table.header.is_none());
    let is_other_size = |cell: &Cell| whole(cell.text).is_some_and(|n| n.abs_diff(table.width) > 1);
    cells.peek().is_some()
        && !sizes.is_some_and(|sizes| sizes.iter().all(is_other_size))
        && cells.all(|cell| is_tick(cell.text))
        && !(is_grid || has_keys || has_axes || table.roles(&[Role::End]) == 2)
        && (table.roles(&[Role::Set]) == 0 || table.roles(&[Role::Element]) == 0)
        && (table.header.is_some()
            || table.content(0) == Content::Words
            || table.cells(0).skip(1).all(is_tick)
            || table.width > 3)
        && (table.header.is_some()
            || table.sample.iter().skip(1).all(|row| row.len() == table.width))
        && !(is_bare(table) && table.width <= 2)
}

/// Whether it is a long table of distances, or a matrix that cannot well be coordinates.
pub(super) fn are_distances(table: &Table) -> bool {
    let is_numeric =
        |&k: &usize| table.content(k) == Content::Numbers && table.role(k) != Some(Role::Index);
    let numeric = Vec::from_iter((0..table.width).filter(is_numeric));
    if let Some([site, demand, distance]) = long_columns(table) {
        return table.input.options.columns.is_empty()
            || table.role(distance) == Some(Role::Distance)
            || !is_numeric(&site)
            || !is_numeric(&demand);
    }
    let names = Vec::from_iter(numeric.iter().take(4).map(|&k| table.name(k).to_lowercase()));
    let stem = |k: usize| names[k].trim_end_matches(|c: char| c.is_ascii_digit());
    let is_plane =
        names.windows(2).any(|pair| pair[0].contains('x') && pair[0].replace('x', "y") == pair[1]);
    let has_corner = table.header.is_none() && table.cells(0).next() == Some("");
    let has_labels = table.header.is_some() && numeric.len() < table.width;
    table.input.options.columns.is_empty()
        && !is_plane
        && (has_corner
            || match names.len() {
                0 | 1 => false,
                2 => !stem(0).is_empty() && stem(0) == stem(1),
                3 => has_labels || (!stem(0).is_empty() && stem(0) == stem(2)),
                _ => !table.runs(0, |a, b| a + 1 == b) || has_labels || numeric.len() > 4,
            })
}

/// Whether the columns that are picked hold names, or are called a set or a cost.
pub(super) fn picks_sets(table: &Table) -> bool {
    let Ok(picked) = table.picked() else {
        return table.input.options.columns.iter().any(|name| name.contains('+'));
    };
    let is_of_sets = |role| matches!(role, Role::Set | Role::Element | Role::Cost | Role::Flag);
    table.input.options.graph.is_none()
        && (picked.iter().take(2).any(|&k| table.content(k) == Content::Words)
            || picked.iter().any(|&k| table.role(k).is_some_and(is_of_sets)))
}

/// Whether a header names a part of sets, or recurring names have what can be their costs.
pub(super) fn are_sets(table: &Table) -> bool {
    let (sets, elements) = (table.roles(&[Role::Set]), table.roles(&[Role::Element]));
    let has_costs = match table.data_columns()[..] {
        [set, element, cost] if table.content(cost) == Content::Numbers => {
            let has_words = [set, element].map(|k| table.content(k) == Content::Words);
            let is_graph = has_words == [true; 2]
                && table.cells(set).any(|a| table.cells(element).any(|b| a == b));
            let pairs = || table.cells(set).zip(table.cells(cost));
            let differs = |(a, x)| {
                pairs().any(|(b, y): (&str, &str)| {
                    a == b
                        && x != y
                        && table.float(x).ok() != table.float(y).ok()
                        && !x.is_empty()
                        && !y.is_empty()
                })
            };
            let is_named = matches!(table.role(cost), Some(Role::Cost | Role::Flag));
            !is_graph && (is_named || (has_words[0] && table.repeats(set) && !pairs().any(differs)))
        }
        _ => false,
    };
    has_costs
        || (table.width <= 4
            && (sets == 1 || elements == 1)
            && (table.width <= 2
                || table.repeats(0)
                || table.repeats(1)
                || table.roles(&[Role::Cost]) == 1))
        || (table.roles(&[Role::Site]) == 1 && table.roles(&[Role::Demand]) == 1)
}

pub(super) fn are_places(table: &Table) -> bool {
    table.roles(&[Role::Latitude, Role::Longitude]) == 2
}

/// Why the points of `problem`, read from `table`, may be something else.
pub(super) fn doubt_of_points(table: &Table, problem: &Problem) -> Option<&'static str> {
    let (points, picked) = (problem.points()?, table.picked().ok()?);
    let axes = points.axes();
    let are_scattered = 4 * points.line_count() > 3 * problem.nonzero_count();
    if picked.is_empty() && are_places(table) && (are_scattered || table.width > axes.len()) {
        return Some("it seems to hold places on the globe");
    }
    let is_named = |&k: &usize| table.role(k).is_some_and(Role::is_coordinate);
    if (0..table.width).filter(|k| picked.is_empty() || picked.contains(k)).filter(is_named).count()
        >= 2
    {
        let is_group = |k| {
            table.content(k) == Content::Words
                && table.repeats(k)
                && table.role(k) != Some(Role::Note)
        };
        return (picked.is_empty()
            && (0..table.width).any(is_group)
            && distinct_points(problem) < problem.row_count())
        .then_some("a point recurs under several names, which may be those of sets");
    }
    let numbers = |axis: usize| match &axes[axis].labels {
        Labels::Integers(numbers) => Some(numbers),
        Labels::Text(_) => None,
    };
    let has_ids = numbers(0).is_some() && numbers(1).is_some();
    if has_ids && axes.len() == 2 {
        return Some("pairs of whole numbers may be many things");
    }
    if !picked.is_empty() || (axes.len() == 3 && table.input.has_extension("xyz")) {
        return None;
    }
    // A value is settled by the other columns, so no two points lie on a line along it.
    let last = axes.len() - 1;
    if (has_ids || axes.len() > 3) && !shares_a_line(problem, points.lines_along(last)) {
        return Some("its last column may be an axis or a value, or its first an index");
    }
    let is_basket = |ranks: Ranks| {
        let item = |axis: usize| Some(numbers(axis)?[ranks[axis]? as usize]).filter(|&n| n >= 0);
        let Some(mut items) = (0..=last).map(item).collect::<Option<Vec<_>>>() else {
            return false;
        };
        if table.body.delimiter == BLANKS {
            items.sort_unstable();
        }
        items.is_sorted_by(|a, b| a < b)
    };
    let are_baskets = match problem.bitmap() {
        Some(bitmap) => (0..bitmap.cells.sides[0]).all(|i| {
            let mut all = true;
            bitmap
                .cells
                .for_each_in_plane(i, |cell| all = all && is_basket(Points::ranks_of_cell(cell)));
            all
        }),
        None => problem.rows().iter().all(|(_, row)| is_basket(points.ranks_of(row))),
    };
    are_baskets.then_some("no line repeats a number, so each may be a set")
}

fn distinct_points(problem: &Problem) -> usize {
    let in_matrix = || problem.rows().iter().map(|(_, row)| row).collect::<FxHashSet<_>>().len();
    problem.bitmap().map_or_else(in_matrix, Bitmap::point_count)
}

/// Whether two distinct points lie on one of these parallel `lines`.
fn shares_a_line(problem: &Problem, mut lines: Range<usize>) -> bool {
    if let Some(bitmap) = problem.bitmap() {
        return bitmap.point_count() > lines.len();
    }
    lines.any(|line| {
        let (rows, on) = (problem.rows(), &problem.columns()[Col::new(line)]);
        on.iter().any(|&point| rows[point] != rows[on[0]])
    })
}

/// The first lines of a file of bare numbers.
pub(super) struct Numbers<'a> {
    table: &'a Table<'a>,
    /// `None` stands for what is no whole number.
    lines: Vec<Vec<Option<usize>>>,
    /// Whether the first line, or the first two, say how many follow.
    is_counted: bool,
}

impl<'a> Numbers<'a> {
    pub(super) fn of(table: &'a Table) -> Self {
        let numbers = |row: &Vec<Cell>| row.iter().map(|cell| whole(cell.text)).collect();
        let lines: Vec<Vec<_>> = table.sample.iter().map(numbers).collect();
        let top = 1 + usize::from(matches!(&lines[..], [a, b, ..] if a.len() + b.len() == 2));
        let sizes = Vec::from_iter(lines.iter().take(top).flatten().copied());
        let is_counted = (sizes.len() <= 2 || (sizes.len() <= 4 && sizes.len() != table.width))
            && sizes.iter().all(Option::is_some)
            && lines.len() > top
            && [1, top].iter().any(|&top| sizes.contains(&table.line_count().checked_sub(top)));
        Self { table, lines, is_counted }
    }

    fn all(&self, holds: impl Fn(&[Option<usize>]) -> bool) -> bool {
        self.lines.len() > 1 && self.lines[1..].iter().all(|line| holds(line))
    }

    /// Whether the number at `position` on each line says how many follow it.
    fn have_lengths(&self, position: usize) -> bool {
        self.all(|line| line.get(position).is_some_and(|&n| n == Some(line.len() - position - 1)))
    }

    /// Whether there is more to be said for `format` than that it fits, as `problem`.
    pub(super) fn speak_for(&self, format: Format, problem: &Problem) -> bool {
        let (m, n, width) = (problem.row_count(), problem.column_count(), self.lines[0].len());
        let is_coverable = problem.uncoverable_rows().next().is_none();
        let is_table = AXES.contains(&width) && self.all(|line| line.len() == width);
        let ascends = |items: &[Option<usize>]| items.is_sorted_by(|a, b| a < b);
        let are_sorted = self.all(|line| ascends(&line[1..]));
        let is_cost = |line: &Vec<Option<usize>>| {
            line[0].is_none_or(|cost| cost > m)
                || line[1..].contains(&line[0])
                || (are_sorted && !ascends(line))
        };
        match format {
            // A rail file that is cut short may fit by chance.
            Format::Orlib => {
                !(is_table
                    || (self.lines.len() > 3 && self.have_lengths(1) && !self.have_lengths(0)))
            }
            Format::Steiner => 6 * m == n * n.saturating_sub(1),
            Format::Metis => m > 0 && (!is_table || self.table.input.has_extension("graph")),
            Format::Coursera => {
                let ids = Vec::from_iter(self.lines.iter().skip(1).map(|line| line[0]));
                // What is left of an OR-Library file has a line of costs, and then counted lines.
                let is_counted = |line: &Vec<_>| line[0] == Some(line.len() - 1);
                is_coverable
                    && width == 2
                    && !(ids.len() > 2 && self.lines[2..].iter().all(is_counted))
                    && self.lines[1..].iter().any(is_cost)
                    && ![2, 3].into_iter().any(|width| self.all(|line| line.len() == width))
                    && !(self.have_lengths(0) || self.have_lengths(1))
                    && !(ids.len() > 2 && ids.is_sorted_by(|a, b| a.map(|a| a + 1) == *b))
            }
            _ => !is_table && (is_coverable || self.have_lengths(1)),
        }
    }

    /// Whether a `.dat` file has FIMI's lines: of distinct items, and too many or too uneven for points.
    pub(super) fn are_baskets(&self) -> bool {
        let is_basket = |line: &Vec<_>| {
            let mut items: Vec<Option<usize>> = line.clone();
            items.sort_unstable();
            items[0].is_some() && items.is_sorted_by(|a, b| a < b)
        };
        Format::Fimi.is_suggested_by(&self.table.input.name)
            && !(self.is_counted || self.is_regular() || self.have_lengths(0))
            && self.table.body.delimiter.is_ascii_whitespace()
            && self.lines.iter().all(is_basket)
    }

    fn is_regular(&self) -> bool {
        let agreeing = self.lines.iter().filter(|line| line.len() == self.table.width).count();
        AXES.contains(&self.table.width) && 4 * agreeing >= 3 * self.lines.len()
    }

    /// Why they are not to be tried as points, given the formats that they `fit`.
    pub(super) fn doubt(&self, fits: &[Format]) -> Option<&'static str> {
        let is_table = Format::Points.is_suggested_by(&self.table.input.name)
            && AXES.contains(&self.table.width);
        Some(match () {
            () if self.is_counted && self.have_lengths(0) => {
                "its first line counts the rest, and each line may begin with its own count, which no format here has"
            }
            () if self.is_counted => {
                "its first line counts the rest, which only edges, metis and the benchmark formats allow"
            }
            () if self.is_regular() && (fits.is_empty() || self.table.width > 2) => return None,
            () if !fits.is_empty() => "its numbers fit a format, but that may be chance",
            () if is_table => return None,
            () if self.lines.first().is_some_and(|line| line.len() == 2) => {
                "it may be a damaged file with sizes on its first line, where --format orlib, rail or metis finds the fault"
            }
            () => "its lines of numbers may be many things",
        })
    }
}
