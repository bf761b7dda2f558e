//! Instances in files: a module for each format, and recognising which one a file is in.

mod coursera;
mod cover;
mod fimi;
mod format;
mod graphs;
mod header;
mod input;
mod lists;
mod mtx;
mod names;
mod options;
mod orlib;
mod pace_hs;
mod points;
mod program;
mod quadratic;
mod rail;
mod recognize;
mod sets;
mod steiner;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
mod write;

use std::path::Path;

pub(crate) use cover::write_cover;
pub use format::Format;
pub(crate) use header::{Role, choose_axes, choose_coordinates};
use input::Input;
use lists::Lists;
pub use options::ReadOptions;
pub(crate) use points::{points_from_array, points_from_cells};
pub(crate) use table::text_cell;
use tokens::Tokens;
pub(crate) use write::Writer;

use crate::files;
use crate::model::{Error, Kind, Problem, Result, Run};

/// Reads the instance in a file, or on standard input for `-`.
pub(crate) fn read(path: &Path, options: &ReadOptions, run: &Run) -> Result<Problem> {
    let (place, path, options) = (files::place(path), path.to_owned(), options.clone());
    files::watched(&place, run, move |run| {
        parse(&path, options.content(&path, run)?, &options, run)
    })
}

/// The instance in `content`, which came from `path`.
pub(crate) fn parse(
    path: &Path,
    content: Vec<u8>,
    options: &ReadOptions,
    run: &Run,
) -> Result<Problem> {
    let mut input = Input::new(path, options, run);
    let text;
    let (format, mut problem) = if points::is_npy(&content) {
        (Format::Points, points::read_npy(&input, &content)?)
    } else {
        text = input.decode(content)?;
        input.text = &text;
        match options.format {
            Some(format) => (format, format.read(&input)?),
            None => recognize::read(&input)?,
        }
    };
    if !options.columns.is_empty() && !matches!(format, Format::Points | Format::Sets) {
        let cause = format!("--columns picks from a table, and this is in the {format} format");
        return Err(Error::input(input.place, cause));
    }
    if let Some(kind) = options.kind.filter(|&kind| kind != problem.kind()) {
        check_kind(&input, format, problem.kind(), kind)?;
        problem = problem.with_kind(kind);
    }
    problem.source.format = format.name();
    problem.source.name = path.display().to_string();
    problem.source.warnings = input.take_warnings();
    Ok(problem)
}

/// Refuses to make the `asked` kind of problem from a file that states its `own`, and warns where
/// only custom or the name speaks for that.
fn check_kind(input: &Input, format: Format, own: Kind, asked: Kind) -> Result<()> {
    let stating = match format {
        Format::Mps | Format::Lp | Format::Quadratic => "the model is",
        Format::Spp if input.options.format.is_some() => "--format spp means",
        Format::Spp | Format::PaceHs | Format::PaceDs => {
            input
                .warn(format!("made a {asked} of it as asked, though {format} files hold a {own}"));
            return Ok(());
        }
        _ => return Ok(()),
    };
    Err(input.error(format!("{stating} a {own}, and --problem says {asked}")))
}
