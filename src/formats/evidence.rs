//! The table of evidence: what shows a file to be in a format, and what to say where nothing does.

use super::coordinates::named_axes;
use super::distances::long_columns;
use super::npy::Array;
use super::shapes::{self, is_bare};
use super::table::{Content, Table};
use super::{Format, Input, Role, lists};
use crate::model::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Is(Format),
    /// Numbers without a header, which only reading them to the end can tell apart.
    Bare,
    /// Why the file is refused.
    Open(&'static str),
}

use Verdict::{Bare, Is, Open};

/// The formats that are bare numbers after their sizes.
pub(super) const SIZED: [Format; 6] =
    [Format::Rail, Format::Spp, Format::Orlib, Format::Steiner, Format::Coursera, Format::Metis];

type Sign = fn(&Table) -> bool;

/// For a text that does not announce its format. The first line that holds decides.
const EVIDENCE: &[(Sign, Verdict)] = &[
    (|t| t.input.options.sites.is_some(), Is(Format::Coordinates)),
    (
        |t| has_radius(t) && named_axes(t).is_some_and(|(axes, _)| axes.len() > 1 || width(t) <= 2),
        Is(Format::Coordinates),
    ),
    (|t| has_radius(t) && shapes::are_distances(t), Is(Format::Distances)),
    (has_radius, Open("its numbers may be distances or coordinates")),
    (|t| is_named(t, Format::Edges), Is(Format::Edges)),
    (|t| is_named(t, Format::Adjlist), Is(Format::Adjlist)),
    (|t| is_named(t, Format::Fimi) && t.input.name.contains(".fimi"), Is(Format::Fimi)),
    (|t| lists::are_named(t.input.text) && has_graph(t), Is(Format::Adjlist)),
    (|t| lists::are_named(t.input.text), Is(Format::Lists)),
    (|t| is_picked(t) && shapes::picks_sets(t), Is(Format::Sets)),
    (|t| is_picked(t) && has_graph(t), Is(Format::Edges)),
    (is_picked, Is(Format::Points)),
    (|t| is_bare(t) && SIZED.into_iter().any(|format| is_named(t, format)), Bare),
    (|t| shapes::are_bits(t) && has_graph(t), Is(Format::Incidence)),
    (|t| shapes::are_bits(t), Open("it seems to be an incidence matrix of 0 and 1")),
    (
        |t| {
            t.roles(&[Role::Set]) == 1
                && t.roles(&[Role::Element]) == 1
                && t.roles(&[Role::Distance]) == 0
        },
        Is(Format::Sets),
    ),
    (|t| t.roles(&[Role::Axis, Role::Latitude, Role::Longitude]) >= 2, Is(Format::Points)),
    (|t| t.roles(&[Role::Distance]) > 0 && !has_graph(t), Open("it seems to hold distances")),
    (|t| t.roles(&[Role::End]) == 2 || t.cells(2).any(|c| c.starts_with('{')), Is(Format::Edges)),
    (is_bare, Bare),
    (has_graph, Is(Format::Edges)),
    (shapes::are_sets, Is(Format::Sets)),
    (|t| t.header.is_some() && t.width == 3 && t.input.has_extension("xyz"), Is(Format::Points)),
    (|t| t.header.is_some(), Open("its header names no axes, and no set and element")),
];

/// The readings of a table that a refusal offers, each where its sign holds.
const CHOICES: &[(Sign, &str)] = &[
    (has_radius, "--format coordinates for places"),
    (has_radius, "--format distances for a matrix of demands by sites"),
    (|t| has_radius(t) && width(t) >= 3, "--format distances --columns SITE,DEMAND,DISTANCE"),
    (
        shapes::are_bits,
        "--format incidence to cover the rows, with --transpose to cover the columns",
    ),
    (|t| has_numbers(t) && !is_bare(t) && t.width >= 3, "--radius R for distances"),
    (
        |t| has_numbers(t) && width(t) <= 8,
        "--format points, or --columns with the axes, for points",
    ),
    (|t| (2..=3).contains(&width(t)), "--format sets for a set, an element and perhaps a cost"),
    (|t| width(t) > 2 && !is_bare(t), "--columns SET,A+B for elements in two columns"),
    (|t| (2..=3).contains(&width(t)), "--format edges for an edge list"),
    (|t| t.header.is_none(), "--format lists for a set on each line"),
    (
        |t| t.header.is_none() && t.cells(0).all(|c| !c.contains('.')) && width(t) > 2,
        "--format adjlist for a graph",
    ),
    (|t| has_numbers(t) && is_bare(t), "--radius R for distances or coordinates"),
];

/// The same for latitudes and longitudes.
const PLACES: &[(Sign, &str)] = &[
    (|_| true, "--radius R to cover each from a site within R km"),
    (|_| true, "--format points to cover them with lines"),
];

/// What files of other kinds begin with, and what they are.
const FOREIGN: &[(&[&[u8]], &str)] = &[
    (
        &[b"PK\x03\x04", b"\xd0\xcf\x11\xe0"],
        "a workbook or an archive; save it as CSV, or unpack it",
    ),
    (&[b"PAR1\x15", b"PAR1\0"], "a Parquet file; save it as CSV"),
    (&[b"ARROW1\0", b"FEA1\0"], "an Arrow or Feather file; save it as CSV"),
    (
        &[b"\x89HDF", b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"],
        "an HDF5 or MATLAB file; save the array as CSV or .npy",
    ),
    (
        &[b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"],
        "a Python pickle; save the data as CSV or JSON",
    ),
    (&[b"SQLite format 3\0"], "an SQLite database; export a table as CSV"),
    (&[b"X\n\0\0", b"RDX2\n", b"RDX3\n"], "R data; save it with write.csv"),
    (&[b"%PDF-", b"\x89PNG", b"\xff\xd8\xff"], "a PDF or an image"),
    (&[b"ply\n", b"ply\r"], "a PLY file; save its x, y and z as CSV"),
    (
        &[b"OFF\n", b"OFF\r", b"# .PCD", b"LASF\0"],
        "an OFF, PCD or LAS file; save its x, y and z as CSV",
    ),
    (&[b"<?xml", b"<graphml", b"<!DOCTYPE", b"<html"], "XML, GraphML or HTML; save it as CSV"),
    (
        &[b"graph [", b"graph {", b"digraph ", b"*Vertices", b"*vertices"],
        "a GML, DOT or Pajek graph; save its edge list",
    ),
    (&[b"NAME : "], "a TSPLIB file; save its coordinates as CSV"),
];

pub(super) fn refuse_foreign(input: &Input, content: &[u8]) -> Result<()> {
    let begins = |starts: &[&[u8]]| starts.iter().any(|start| content.starts_with(start));
    let mut lines = content.split(|&byte| byte == b'\n').skip_while(|line| line.starts_with(b"c"));
    let formula = match lines.next().unwrap_or_default() {
        [b'p', b' ', b'c', b'n', b'f', ..] | [b'p', b' ', b'w', b'c', b'n', b'f', ..] => {
            Some("a CNF formula")
        }
        [b'p', b' ', b's', b'p', b' ', ..] => {
            Some("a DIMACS shortest-path file; save its edge list")
        }
        _ => None,
    };
    let found = FOREIGN.iter().find(|(starts, _)| begins(starts)).map(|&(_, what)| what);
    found.or(formula).map_or(Ok(()), |what| Err(input.error(format!("it seems to be {what}"))))
}

pub(super) fn of_table(table: &Table) -> Verdict {
    let found = EVIDENCE.iter().find(|(holds, _)| holds(table));
    found.map_or(Open("nothing in it says what its words are"), |&(_, verdict)| verdict)
}

pub(super) fn of_array(input: &Input, array: &dyn Array, is_boolean: bool) -> Result<Format> {
    let ((rows, columns), options) = (array.size(), input.options);
    let is_bit = |cell| matches!(array.get(cell / columns, cell % columns), Some(0.0 | 1.0));
    let doubt = match options.radius {
        _ if options.sites.is_some() => return Ok(Format::Coordinates),
        Some(_) if columns > 3 => return Ok(Format::Distances),
        Some(_) => "pass --format coordinates for places, or --format distances for a matrix",
        None if is_boolean || options.graph.is_some() => return Ok(Format::Incidence),
        None if rows == 0 || !(0..rows * columns).all(is_bit) => return Ok(Format::Points),
        None => "pass --format incidence for a matrix of 0 and 1, or --format points",
    };
    Err(input.error(format!("the array has several readings: {doubt}")))
}

/// Names the `doubt`, and the flag for each likely reading: the formats that `fit`, and others.
pub(super) fn refusal(table: &Table, doubt: &str, fits: &[Format]) -> Error {
    let fits = fits.iter().map(|format| match format {
        Format::Coursera => "--format coursera if each line begins with a cost".into(),
        Format::Steiner => "--format steiner for triples".into(),
        Format::Metis => "--format metis for a METIS graph".into(),
        _ => format!("--format {format}"),
    });
    let choices = match (has_radius(table), shapes::are_places(table)) {
        (true, _) => &CHOICES[..3],
        (false, true) => PLACES,
        (false, false) => CHOICES,
    };
    let choices = choices.iter().filter(|(holds, _)| holds(table)).map(|&(_, flag)| flag.into());
    let flags = Vec::<String>::from_iter(fits.chain(choices)).join("; ");
    table.input.error(format!("{doubt}. Say what it is: {flags}"))
}

fn has_radius(table: &Table) -> bool {
    table.input.options.radius.is_some()
}

fn has_graph(table: &Table) -> bool {
    table.input.options.graph.is_some()
}

fn is_picked(table: &Table) -> bool {
    !table.input.options.columns.is_empty()
}

fn is_named(table: &Table, format: Format) -> bool {
    format.is_suggested_by(&table.input.name)
}

fn width(table: &Table) -> usize {
    table.data_columns().len()
}

fn has_numbers(table: &Table) -> bool {
    (0..table.width).filter(|&k| table.content(k) == Content::Numbers).nth(1).is_some()
        || long_columns(table).is_some()
}
