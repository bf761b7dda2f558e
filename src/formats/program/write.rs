//! Writing an instance as an integer program.

use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::form::relation;
use super::{lp_tokens, mps};
use crate::formats::spelling::{Cost, Labels};
use crate::model::{Col, ColumnNames, Id, Kind, Problem};

const OBJECTIVE: &str = "obj";

/// How many terms go on a line of an LP file. Some readers take only short lines.
const TERMS_PER_LINE: usize = 8;

/// Whether every solver takes each of `names` as one name of its own, in either format.
fn are_safe(names: &[String]) -> bool {
    let is_safe = |name: &String| {
        let lower = name.to_ascii_lowercase();
        let is_numeric = ["inf", "nan"].iter().any(|word| lower.starts_with(word));
        let is_keyword = lp_tokens::section(name).is_some() || mps::is_section(name);
        name.len() <= 255
            && name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.,()#".contains(c))
            && !(is_numeric || is_keyword || [OBJECTIVE, "free", "bnd"].contains(&lower.as_str()))
    };
    let mut seen = FxHashSet::default();
    names.iter().all(|name| is_safe(name) && seen.insert(name))
}

/// Whether the columns of `problem` are written under the names they were given.
pub(in crate::formats) fn keeps_names(problem: &Problem) -> bool {
    matches!(&problem.names, ColumnNames::Given(names) if are_safe(names))
}

fn labels(problem: &Problem) -> (Labels<'_>, Labels<'_>) {
    let (rows, columns) = Labels::of(problem);
    let safe = |labels: Labels<'_>| matches!(labels, Labels::Given(names) if are_safe(names));
    (
        if safe(rows) { rows } else { rows.numbered("r") },
        if safe(columns) { columns } else { columns.numbered("x") },
    )
}

/// Free MPS, which is also fixed MPS while names and numbers are short. It always minimises, since
/// CBC ignores `OBJSENSE`.
pub(in crate::formats) fn write_mps(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let (rows, columns) = labels(problem);
    let rows: Vec<_> = problem.rows().keys().map(|row| rows.get(row)).collect();
    let (note, relation) = match problem.kind() {
        Kind::Cover => ("", 'G'),
        Kind::Partition => ("", 'E'),
        Kind::Packing => ("* The values are negated, and so is the optimum.\n", 'L'),
    };
    writeln!(out, "NAME          {}\n{note}ROWS\n N  {OBJECTIVE}", problem.kind())?;
    rows.iter().try_for_each(|row| writeln!(out, " {relation}  {row}"))?;
    writeln!(out, "COLUMNS\n    MARKER    'MARKER'                 'INTORG'")?;
    for (column, list) in problem.columns().iter() {
        let (name, cost) = (columns.get(column), problem.kind().oriented(problem.costs()[column]));
        writeln!(out, "    {name:8}  {OBJECTIVE:8}  {}", Cost(cost))?;
        list.iter().try_for_each(|&row| writeln!(out, "    {name:8}  {:8}  1", rows[row]))?;
    }
    writeln!(out, "    MARKER    'MARKER'                 'INTEND'\nRHS")?;
    rows.iter().try_for_each(|row| writeln!(out, "    RHS       {row:8}  1"))?;
    writeln!(out, "BOUNDS")?;
    for column in problem.columns().keys() {
        writeln!(out, " UP BND       {:8}  1", columns.get(column))?;
    }
    writeln!(out, "ENDATA")
}

pub(in crate::formats) fn write_lp(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let (rows, columns) = labels(problem);
    let columns: Vec<_> = problem.columns().keys().map(|column| columns.get(column)).collect();
    let wrap =
        |term: usize| if term > 0 && term.is_multiple_of(TERMS_PER_LINE) { "\n  " } else { "" };
    let sense = if problem.kind() == Kind::Packing { "Maximize" } else { "Minimize" };
    write!(out, "{sense}\n {OBJECTIVE}:")?;
    // Costs of 0 are written too, because variables are numbered as they first appear.
    for (term, (name, &cost)) in columns.iter().zip(problem.costs()).enumerate() {
        write!(out, "{} + {} {name}", wrap(term), Cost(cost))?;
    }
    writeln!(out, "\nSubject To")?;
    for (row, list) in problem.rows().iter() {
        write!(out, " {}:", rows.get(row))?;
        for (term, &column) in list.iter().enumerate() {
            write!(out, "{} + {}", wrap(term), columns[column])?;
        }
        if list.is_empty() && !columns.is_empty() {
            write!(out, " 0 {}", columns[Col::new(0)])?;
        }
        writeln!(out, " {}", relation(problem.kind()))?;
    }
    writeln!(out, "Binary")?;
    columns.iter().try_for_each(|name| writeln!(out, " {name}"))?;
    writeln!(out, "End")
}
