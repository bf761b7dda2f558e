//! Points in a table.

use super::codes::{Codes, check_axes};
use super::plain;
use crate::formats::table::{Content, Table};
use crate::formats::{Role, choose_axes};
use crate::model::{Problem, Result};

pub(in crate::formats) fn read(table: &Table) -> Result<Problem> {
    let (input, picked) = (table.input, table.picked()?);
    let axes = if picked.is_empty() { find_axes(table)? } else { picked };
    check_axes(&input.place, axes.len())?;
    // A column that looked empty, and was left out without a word, must stay empty.
    let is_void = |&k: &usize| table.content(k) == Content::Nothing && table.name(k).is_empty();
    let voids: Vec<usize> = (0..table.width).filter(|k| !axes.contains(k) && is_void(k)).collect();
    let slots: Vec<_> = (0..table.width).map(|k| axes.iter().position(|&axis| axis == k)).collect();

    let (mut codes, mut cells, mut records) = (Codes::new(), Vec::new(), table.body);
    loop {
        if voids.is_empty() {
            plain::take(input, &mut records, &slots, &mut codes)?;
        }
        let Some(record) = table.next(&mut records, &mut cells)? else { break };
        for &axis in &axes {
            let text = table.cell(record, &cells, axis)?.text;
            let code = codes.code(text, text.parse().ok());
            codes.push(code);
        }
        if let Some(&void) =
            voids.iter().find(|&&k| cells.get(k).is_some_and(|c| !c.text.is_empty()))
        {
            let cause = format!("there is a value in {}, which is empty above", table.label(void));
            return Err(input.error_at(record, cause));
        }
        // With blanks between cells, a short row shifts the axes even if they are all there.
        if cells.len() < table.width && table.body.delimiter == b' ' {
            table.cell(record, &cells, table.width - 1)?;
        }
    }
    let value = |cell: &&str| input.step().and_then(|()| table.decimal(cell));
    let values: Vec<_> = codes.spellings().iter().map(value).collect::<Result<_>>()?;
    if codes.is_empty() {
        input.warn("there is a header, but no point");
    }
    // Digits would not be a header when the cover or the points are written.
    let name = |&axis: &usize| Some(table.name(axis)).filter(|name| name.parse::<f64>().is_err());
    let names = axes.iter().map(|axis| name(axis).unwrap_or_default().to_owned()).collect();
    codes.into_problem(&input.place, names, &values)
}

/// The columns that hold coordinates, where the user has not said.
fn find_axes(table: &Table) -> Result<Vec<usize>> {
    let Some(names) = &table.header else { return Ok(table.data_columns()) };
    let holds_numbers = |k| match table.content(k) {
        Content::Nothing => !table.name(k).is_empty() && table.role(k) != Some(Role::Note),
        content => content == Content::Numbers,
    };
    choose_axes(names, &Vec::from_iter((0..table.width).map(holds_numbers))).map_err(|column| {
        let choices = "--columns picks the axes, or as in --columns SET,X+Y sets and their points";
        table.input.error(format!("{} may be an axis or a value; {choices}", table.label(column)))
    })
}
