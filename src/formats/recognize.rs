//! Reading a text in the format that is named, or else in the one that the evidence speaks for.

use super::coordinates::Places;
use super::evidence::{self, Verdict, refusal};
use super::shapes::{self, Numbers};
use super::table::Table;
use super::{
    Format, Input, Role, Tokens, coursera, distances, edges, graphs, json, lists, matrix, mtx,
    orlib, pace_hs, points, program, quadratic, rail, sets, steiner,
};
use crate::model::{Error, GraphProblem, Kind, Problem, Result};

type Reading = (Format, Problem);

pub(super) fn read(input: &Input) -> Result<Reading> {
    if let Some(format) = input.options.format.or_else(|| announced(input)) {
        input.options.check_use(&input.place, Some(format))?;
        return Ok((format, read_as(format, input)?));
    }
    let table = Table::find(input)?;
    match evidence::of_table(&table) {
        Verdict::Is(Format::Points) => as_points(&table),
        Verdict::Is(format) => Ok((format, read_as(format, input)?)),
        Verdict::Bare => bare_numbers(&table),
        Verdict::Open(doubt) => Err(refusal(&table, doubt, &[])),
    }
}

fn read_as(format: Format, input: &Input) -> Result<Problem> {
    let with_table = |read: &dyn Fn(Table) -> Result<Problem>| {
        let table = Table::find(input)?;
        table.warn_of_skipped_lines();
        read(table)
    };
    let has_list_column = |table: Table| table.width <= 3 && !table.having(Role::Cost).is_empty();
    match format {
        Format::Orlib => orlib::read(input),
        Format::Rail => rail::read(input),
        Format::Spp => Ok(rail::read(input)?.with_kind(Kind::Partition)),
        Format::Steiner => steiner::read(input),
        Format::Coursera => coursera::read(input),
        Format::PaceHs => pace_hs::read(input),
        Format::PaceDs => graphs::read_pace(input, &["ds"], GraphProblem::Domination),
        Format::PaceVc => {
            graphs::read_pace(input, &graphs::PACE_VC_KINDS, GraphProblem::VertexCover)
        }
        Format::Dimacs => graphs::read_dimacs(input),
        Format::Metis => graphs::read_metis(input),
        Format::Adjlist => edges::read_adjlist(input),
        Format::Edges => with_table(&edges::read_edges),
        Format::Mps => program::read_mps(input),
        Format::Lp => program::read_lp(input),
        Format::Quadratic => quadratic::read(input),
        Format::Mtx => mtx::read(input),
        Format::Json => json::read(input),
        Format::Lists if json::is_json(input.text) && input.text.contains('"') => json::read(input),
        Format::Lists
            if input.options.columns.len() < 2 && !has_list_column(Table::find(input)?) =>
        {
            lists::read(input)
        }
        Format::Fimi => lists::read_fimi(input),
        Format::Sets | Format::Lists => with_table(&|table| sets::read(&table)),
        Format::Points => with_table(&|table| points::read(&table)),
        Format::Incidence => with_table(&|table| matrix::read(table, None)),
        Format::Distances => with_table(&distances::read),
        Format::Coordinates => with_table(&|table| {
            Places::in_table(&table, input.options.sites.is_none())?.into_problem(input)
        }),
    }
}

/// The format that the text begins by naming.
fn announced(input: &Input) -> Option<Format> {
    let is_quadratic = quadratic::banner(&mut Tokens::new(input).or_commas()).is_ok();
    let mut tokens = Tokens::new(input).with_c_comments();
    let mut word = || tokens.word("").unwrap_or_default().to_ascii_lowercase();
    Some(match (word().as_str(), word().as_str()) {
        _ if mtx::banner(input.text).is_some() => Format::Mtx,
        _ if json::is_json(input.text) => Format::Json,
        _ if program::is_mps(input.text) => Format::Mps,
        _ if program::is_lp(input.text) => Format::Lp,
        _ if is_quadratic => Format::Quadratic,
        ("p", "hs") => Format::PaceHs,
        ("p", "ds") => Format::PaceDs,
        ("p", kind) if graphs::PACE_VC_KINDS.contains(&kind) => Format::PaceVc,
        ("p", kind) if graphs::DIMACS_KINDS.contains(&kind) => Format::Dimacs,
        // A damaged model is best explained by its own reader.
        _ => [Format::Mps, Format::Lp, Format::Mtx, Format::Quadratic, Format::Json]
            .into_iter()
            .find(|format| format.is_suggested_by(&input.name))?,
    })
}

/// The points in `table`, unless they cast doubt on that reading.
fn as_points(table: &Table) -> Result<Reading> {
    let problem = points::read(table)?;
    table.warn_of_skipped_lines();
    shapes::doubt_of_points(table, &problem)
        .map_or(Ok((Format::Points, problem)), |doubt| Err(refusal(table, doubt, &[])))
}

/// Numbers without a header. Each format that begins with sizes is tried to the end, and fits only
/// if it uses every number.
fn bare_numbers(table: &Table) -> Result<Reading> {
    let (input, numbers) = (table.input, Numbers::of(table));
    let is_named = |format: Format| format.is_suggested_by(&input.name);
    // Only its name tells a partitioning file from a rail file.
    let unnamed = if is_named(Format::Spp) { Format::Rail } else { Format::Spp };
    let mut formats = Vec::from(evidence::SIZED);
    formats
        .retain(|&format| format != unnamed && input.options.check_use("", Some(format)).is_ok());
    formats.sort_by_key(|&format| !is_named(format));
    let (mut fits, mut evident, mut damage) = (Vec::new(), Vec::new(), None);
    for format in formats {
        let is_meant = is_named(format) && !is_named(Format::Points);
        match read_as(format, input) {
            Ok(problem) if is_meant => return Ok((format, problem)),
            Ok(problem) => {
                fits.push(format);
                evident.extend(numbers.speak_for(format, &problem).then_some((format, problem)));
            }
            Err(error @ Error::Input { .. }) => damage = damage.or(is_meant.then_some(error)),
            Err(error) => return Err(error),
        }
    }
    if let Some(mut error) = damage {
        if let (Error::Input { cause, .. }, Some((format, _))) = (&mut error, evident.first()) {
            *cause = format!("{cause} (whatever its name says, it fits --format {format})");
        }
        return Err(error);
    }
    match (evident.pop().filter(|_| evident.is_empty()), numbers.doubt(&fits)) {
        (Some((Format::Rail, _)), _) if input.options.kind.is_none() => {
            let choices = "pass --format rail for a cover, or --format spp for a partition";
            Err(input
                .error(format!("it is laid out as OR-Library's rail and spp files; {choices}")))
        }
        (Some(reading), _) => Ok(reading),
        _ if input.options.graph.is_some() && fits.is_empty() => {
            Ok((Format::Edges, read_as(Format::Edges, input)?))
        }
        _ if numbers.are_baskets() => Ok((Format::Fimi, lists::read_fimi(input)?)),
        (_, Some(doubt)) => Err(refusal(table, doubt, &fits)),
        (_, None) => as_points(table),
    }
}
