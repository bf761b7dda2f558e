//! Tables with a cell for each row and column: `incidence`, and a matrix of `distances`.

use super::input::quoted;
use super::npy::Array;
use super::table::{Cell, Content, Table, bit, is_missing, is_number, whole};
use super::{Input, Lists, Role};
use crate::model::{Col, Id, Noun, Problem, Radius, Result, Row, Terms};

/// What the cells hold: 0 and 1, or distances to compare with a radius.
type Reach = Option<Radius>;

/// Whether a cell of 0 and 1 is ticked. Typed tables have `x` for 1 and nothing for 0.
#[inline]
fn tick(text: &str) -> Option<bool> {
    if matches!(text, "" | "x" | "X") { Some(!text.is_empty()) } else { bit(text) }
}

/// Whether the site that `cell` gives the distance to is within `radius`.
#[inline]
pub(super) fn reaches(table: &Table, radius: Radius, cell: &str) -> Result<bool> {
    radius
        .reaches(table.float(cell)?)
        .ok_or_else(|| table.input.expected("a distance from 0", cell))
}

fn finish(input: &Input, matrix: Problem, reach: Reach) -> Problem {
    let plain = || Terms::new(Noun::new("element", "rows"), Noun::new("set", "columns"));
    let problem = matrix.with_terms(reach.map_or_else(plain, |r| r.terms("rows", "columns")));
    if input.options.transpose { problem.transposed() } else { problem }
}

pub(super) fn from_array(input: &Input, array: &dyn Array, reach: Reach) -> Result<Problem> {
    let ((rows, columns), mut lists) = (array.size(), Lists::<Row, Col>::new());
    input.check_size(rows, columns, 0)?;
    let covers = |value: f64| match reach {
        Some(radius) => radius.reaches(value),
        None => [0.0, 1.0].contains(&value).then_some(value == 1.0),
    };
    for row in 0..rows {
        input.check()?;
        for column in 0..columns {
            let what = if reach.is_some() { "a distance" } else { "0 or 1" };
            let odd = || input.error(format!("the value at [{row}, {column}] is not {what}"));
            if array.get(row, column).and_then(covers).ok_or_else(odd)? {
                lists.add(Col::new(column));
            }
        }
        lists.close(input)?;
    }
    Ok(finish(input, lists.with_unit_costs(input, columns)?, reach))
}

/// Takes off the top of `table` a line of sizes, which it returns, or a header that is not of words
/// above numbers.
fn behead(table: &mut Table, reach: Reach) -> Result<Option<[usize; 2]>> {
    let Some(first) = table.sample.first().filter(|_| table.header.is_none()).cloned() else {
        return Ok(None);
    };
    let is_value = |cell: &Cell| match reach {
        Some(_) => is_number(cell.text) || is_missing(cell.text),
        None => tick(cell.text).is_some(),
    };
    let numbers: Option<Vec<_>> = first.iter().map(|cell| whole(cell.text)).collect();
    let sizes = numbers.as_deref().and_then(|numbers| numbers.try_into().ok());
    let sizes =
        sizes.filter(|_| table.width > 2 && table.sample.get(1).is_some_and(|row| row.len() > 2));
    let (corner, has_labels) = (first[0].text, table.content(0) == Content::Words);
    let is_header = !first[1..].iter().all(is_value)
        || (corner.is_empty() && table.cells(0).skip(1).all(|cell| !cell.is_empty()))
        || (!is_value(&first[0])
            && (!has_labels || Role::of(corner).is_some() || corner.contains(['/', '\\'])));
    if sizes.is_none() && !is_header {
        let ids: Option<Vec<_>> =
            first[has_labels.into()..].iter().map(|c| whole(c.text)).collect();
        let are_ids = |ids: Vec<usize>| {
            ids.len() > 2
                && ids
                    .is_sorted_by(|&a, &b| a < b && (has_labels || a + 1 == b) && (a > 0 || b == 1))
        };
        if reach.is_some()
            && ids.is_some_and(are_ids)
            && table.line_count() != table.width - usize::from(has_labels)
        {
            let advice = "give the matrix a header of words, or labels and an empty corner";
            return Err(table
                .input
                .error_at(corner, format!("these may be the numbers of sites; {advice}")));
        }
        return Ok(None);
    }
    let width = std::mem::replace(&mut table.width, usize::MAX);
    let mut body = table.body;
    table.next(&mut body, &mut Vec::new())?;
    table.sample.remove(0);
    (table.body, table.width) = (body, width);
    if sizes.is_none() {
        let corner = (first.len() + 1 == width).then(String::new);
        let names = Vec::from_iter(corner.into_iter().chain(first.iter().map(|c| c.name().into())));
        (table.width, table.header) = (names.len(), Some(names));
    }
    Ok(sizes)
}

/// How many columns at the left of `table` hold labels.
fn label_columns(table: &Table, reach: Reach) -> Result<usize> {
    let is_label = |k: usize| match (table.role(k), reach) {
        (Some(Role::Index | Role::Note), _) => true,
        (Some(Role::Cost), _) => false,
        (Some(Role::Set | Role::Element | Role::Site | Role::Demand), _) if k == 0 => {
            !table.repeats(k)
        }
        (_, Some(_)) => table.content(k) == Content::Words,
        (_, None) => {
            let strangers = table.cells(k).filter(|cell| tick(cell).is_none()).count();
            2 * strangers > table.sample.len() || table.runs(k, |a, b| a + 1 == b)
        }
    };
    let count = (0..table.width - 1).take_while(|&k| is_label(k)).count();
    let stem = |k: usize| table.name(k).trim_end_matches(|c: char| c.is_ascii_digit());
    let is_odd = match &table.header {
        Some(_) => table.width > 1 && stem(0) != stem(1) && table.runs(0, |a, b| a < b),
        None => table.runs(0, |a, b| a + 1 == b),
    };
    if count == 0
        && is_odd
        && table.input.options.columns.is_empty()
        && table.line_count() != table.width
    {
        let advice = "call it `id`, or pick the sites with --columns";
        return Err(table.input.error(format!("{} may hold labels; {advice}", table.label(0))));
    }
    Ok(count)
}

pub(super) fn read(mut table: Table, reach: Reach) -> Result<Problem> {
    let (input, sizes) = (table.input, behead(&mut table, reach)?);
    if table.header.is_none() {
        let widest = table.sample.iter().map(Vec::len).max().filter(|_| reach.is_none());
        table.width = widest.unwrap_or(table.width).max(1);
    }
    let (transposes, labels) = (input.options.transpose, label_columns(&table, reach)?);
    if labels > 0 && matches!(table.role(0), Some(Role::Set | Role::Site)) && !transposes {
        let note = format!("rows are to be covered, though by {} they may cover", table.label(0));
        if input.options.format.is_none() {
            return Err(input.error(format!("{note}; pass --transpose, or --format distances")));
        }
        input.warn(format!("{note}; --transpose swaps the sides"));
    }
    let mut columns = table.picked()?;
    if columns.is_empty() {
        columns.extend(labels..table.width);
    }
    // What covers may have its costs in a row or a column.
    let cost = columns.iter().position(|&k| table.role(k) == Some(Role::Cost));
    let cost = cost.filter(|_| transposes).map(|position| columns.remove(position));
    if let Some(&odd) =
        columns.iter().find(|&&k| matches!(table.role(k), Some(Role::Cost | Role::Demand)))
    {
        let choices = "pick the others with --columns, or for the costs of rows pass --transpose";
        return Err(input.error(format!("{} seems to cover nothing; {choices}", table.label(odd))));
    }
    let price = |cell: &str| input.cost(cell, table.float(cell)?);
    let (mut lists, mut names, mut costs) = (Lists::<Row, Col>::new(), Vec::new(), Vec::new());
    let (mut records, mut cells, mut has_zeros, mut gap) = (table.body, Vec::new(), false, None);
    let mut last = None;
    while let Some(record) = table.next(&mut records, &mut cells)? {
        input.check()?;
        let cell = |k: usize| table.cell(record, &cells, k);
        let name = labels.checked_sub(1).map(cell).transpose()?.map(Cell::name);
        if let Some(name) = name.as_ref().filter(|name| {
            ["cost", "costs", "price", "weight"].iter().any(|word| word.eq_ignore_ascii_case(name))
        }) {
            if transposes || !costs.is_empty() {
                return Err(
                    input.error_at(record, format!("{} is of nothing that covers", quoted(name)))
                );
            }
            costs = columns.iter().map(|&k| price(cell(k)?.text)).collect::<Result<_>>()?;
            continue;
        }
        names.extend(name.map(String::from));
        last = cells.first().copied();
        costs.extend(cost.map(|k| price(cell(k)?.text)).transpose()?);
        for (column, &k) in Col::range(columns.len()).zip(&columns) {
            let text = cells.get(k).map_or("", |cell| cell.text);
            let covers = match reach {
                Some(radius) => reaches(&table, radius, cell(k)?.text)?,
                None => tick(text).ok_or_else(|| input.expected("0 or 1", text))?,
            };
            has_zeros |= !covers && !text.is_empty();
            if covers {
                lists.add(column);
            } else if text.is_empty() && gap.is_none() {
                gap = cell(k).err();
            }
        }
        lists.close(input)?;
    }
    table.refuse_totals(last)?;
    // Without labels a row of nothing would go unseen.
    if let Some(gap) = gap.filter(|_| has_zeros || labels == 0) {
        return Err(gap);
    }
    let found = [lists.len(), columns.len()];
    if let Some([a, b]) = sizes.filter(|&[a, b]| found != [a, b] && found != [b, a]) {
        return Err(input.error(format!(
            "the first line says {a} by {b}, and {} by {} follow",
            found[0], found[1]
        )));
    }
    let heads =
        columns.iter().map(|&k| table.name(k).to_owned()).filter(|_| table.header.is_some());
    let matrix = lists.with_unit_costs(input, columns.len())?.with_names(names, heads.collect());
    let problem = finish(input, matrix, reach);
    Ok(if costs.is_empty() { problem } else { problem.with_costs(costs) })
}
