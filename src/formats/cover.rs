//! A cover, in the terms of the input.

use std::io::{self, Write};

use super::{Format, points, text_cell};
use crate::model::{Col, ColumnNames, Problem};

pub(crate) fn write_cover(problem: &Problem, cover: &[Col], out: &mut dyn Write) -> io::Result<()> {
    let is = |format: Format| problem.source.format == format.name();
    if is(Format::PaceHs) || is(Format::PaceDs) {
        writeln!(out, "{}", cover.len())?;
    } else if is(Format::PaceVc) {
        writeln!(out, "s vc {} {}", problem.column_count(), cover.len())?;
    }
    let mut columns = cover.iter();
    match &problem.names {
        ColumnNames::Lines(points) => points::write_lines(problem, points, cover, out),
        ColumnNames::From(first) => {
            columns.try_for_each(|column| writeln!(out, "{}", first + column.0))
        }
        ColumnNames::Given(names) if !is(Format::Mps) && !is(Format::Lp) => {
            columns.try_for_each(|&column| writeln!(out, "{}", text_cell(&names[column])))
        }
        ColumnNames::Given(names) => {
            columns.try_for_each(|&column| writeln!(out, "{}", names[column]))
        }
    }
}
