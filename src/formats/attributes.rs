//! Tables that give numbers to an instance's columns or rows, by name.

use std::path::Path;

use super::lookup::{Geometry, Lookup, shown};
use super::table::{Cell, Content, Table, whole};
use super::{Input, ReadOptions, Role};
use crate::model::{Id, MAX_COST, Problem, Result, Run, counted};

/// What a table says of each row or column. None for those that it leaves out.
pub(super) type Attribute = Vec<Option<f64>>;

/// The cost of each column, and what was assumed.
pub(super) fn read_costs(
    problem: &Problem,
    path: &Path,
    options: &ReadOptions,
    run: &Run,
) -> Result<(Attribute, Vec<String>)> {
    with_table(problem, path, (options, run), |table| {
        let named =
            named(table, &["cost", "price"]).or_else(|| table.having(Role::Cost).first().copied());
        let unnamed = table.data_columns().last().copied().filter(|&last| {
            let others = Geometry::of(problem).map_or(1, |geometry| geometry.axis_names().len());
            table.data_columns().len() <= others + 1
                && table.content(last) == Content::Numbers
                && table.role(last).is_none()
        });
        let column =
            named.or(unnamed).ok_or_else(|| table.input.error("it has no column `cost`"))?;
        let cost = |cell: &str| {
            let value = table.float(cell)?;
            table
                .input
                .cost(cell.trim_start_matches(['-', '\u{2212}', '\u{2013}']), value.abs())?;
            Ok(value)
        };
        let [costs] = read(table, problem, &Lookup::columns(problem), [(Some(column), &cost)])?;
        Ok(costs)
    })
}

/// The demand and the weight of each row, where the table has them, and what was assumed.
pub(super) fn read_rows(
    problem: &Problem,
    path: &Path,
    options: &ReadOptions,
    run: &Run,
) -> Result<([Attribute; 2], Vec<String>)> {
    with_table(problem, path, (options, run), |table| {
        let (demand, weight) = (
            named(table, &["demand"]),
            named(table, &["weight"]).or_else(|| named(table, &["population"])),
        );
        if demand.or(weight).is_none() {
            return Err(table
                .input
                .error("it has no column of numbers called `demand` or `weight`"));
        }
        let times = |cell: &str| {
            let count =
                whole(cell).or_else(|| table.decimal(cell).ok()?.to_integer()?.try_into().ok());
            let count = count.and_then(|count| u32::try_from(count).ok());
            count.map(f64::from).ok_or_else(|| {
                table.input.expected("a whole number of columns as the demand", cell)
            })
        };
        let size = |cell: &str| match table.float(cell)? {
            value @ 0.0..=MAX_COST => table.input.held(cell, value),
            _ => Err(table.input.expected(&format!("a weight between 0 and {MAX_COST:e}"), cell)),
        };
        read(table, problem, &Lookup::rows(problem), [(demand, &times), (weight, &size)])
    })
}

fn with_table<T>(
    problem: &Problem,
    path: &Path,
    (options, run): (&ReadOptions, &Run),
    read: impl FnOnce(&Table) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    let axes = Geometry::of(problem).iter().flat_map(Geometry::axis_names).collect();
    let own = ReadOptions { columns: axes, ..ReadOptions::default() };
    let mut input = Input::new(path, &own, run);
    let text = input.decode(options.content(path, run)?)?;
    input.text = &text;
    let mut table = Table::find(&input)?;
    table.take_lone_header();
    table.warn_of_skipped_lines();
    Ok((read(&table)?, input.take_warnings()))
}

/// The first column of numbers that has one of these `words` for its name, or begins its name with it.
fn named(table: &Table, words: &[&str]) -> Option<usize> {
    let is_named = |&column: &usize| {
        let name = table.name(column).to_lowercase();
        let mut parts = name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty());
        let first = parts.next().map(|first| first.strip_suffix('s').unwrap_or(first));
        first.is_some_and(|first| words.contains(&first))
            && parts.all(|part| !["id", "name", "no", "point"].contains(&part))
            && table.content(column) != Content::Words
    };
    (0..table.width).find(is_named)
}

/// How the records of a table say what they are about.
enum Key<'a> {
    Name(usize),
    Coordinates(Geometry<'a>, Vec<usize>),
    /// There is one for each, in order.
    Position,
}

fn key<'a>(
    table: &Table,
    problem: &'a Problem,
    lookup: &Lookup,
    values: &[usize],
) -> Result<Key<'a>> {
    let is_free = |&k: &usize| !values.contains(&k) && table.content(k) != Content::Nothing;
    let free = Vec::from_iter((0..table.width).filter(is_free));
    if let Some(geometry) = Geometry::of(problem)
        .filter(|_| free.len() > 1 || (table.header.is_some() && table.roles(&[Role::Axis]) > 0))
    {
        let axes = geometry.axes_in(table)?;
        return Ok(Key::Coordinates(geometry, axes));
    }
    let names = free.into_iter().filter(|&k| !table.role(k).is_some_and(Role::is_coordinate));
    // An index without a name is what pandas adds, so any other column comes first.
    let merit = |&k: &usize| {
        let known = table.cells(k).filter(|cell| lookup.find(cell).is_ok()).count();
        let is_measure =
            table.role(k).is_some_and(|role| matches!(role, Role::Cost | Role::Distance));
        (
            2 * known > table.sample.len(),
            !table.name(k).is_empty() && !is_measure,
            table.role(k).is_some(),
            known,
        )
    };
    Ok(names.rev().max_by_key(merit).map_or(Key::Position, Key::Name))
}

type Column<'a> = (Option<usize>, &'a dyn Fn(&str) -> Result<f64>);

/// What each of the `columns` of `table` says. One that it lacks says nothing of anything.
fn read<const N: usize>(
    table: &Table,
    problem: &Problem,
    lookup: &Lookup,
    columns: [Column; N],
) -> Result<[Attribute; N]> {
    let (input, thing) = (table.input, lookup.thing);
    let key = key(table, problem, lookup, &Vec::from_iter(columns.iter().filter_map(|own| own.0)))?;
    let mut attributes = columns.map(|(column, _)| vec![None; column.map_or(0, |_| lookup.count)]);
    let (mut records, mut cells, mut count) = (table.body, Vec::<Cell>::new(), 0);
    while let Some(record) = table.next(&mut records, &mut cells)? {
        let found = match &key {
            Key::Name(column) => {
                lookup.find(&table.cell(record, &cells, *column)?.name()).map(|one| vec![one])
            }
            Key::Position => Ok(Vec::from_iter((count < lookup.count).then_some(count))),
            Key::Coordinates(geometry, axes) => {
                let at = Geometry::coordinates(table, axes, &cells)?;
                let (what, found) = match thing {
                    "row" => {
                        ("point", Ok(geometry.points_at(&at).into_iter().map(Id::index).collect()))
                    }
                    _ => {
                        ("line", geometry.line(&at).map(|line| Vec::from_iter(line.map(Id::index))))
                    }
                };
                let absent = || format!("the instance has no {what} {}", shown(&at));
                found.and_then(|found| {
                    Some(found).filter(|found| !found.is_empty()).ok_or_else(absent)
                })
            }
        };
        let found = found.map_err(|cause| input.error_at(record, cause))?;
        for ((column, parse), attribute) in columns.iter().zip(&mut attributes) {
            let Some(column) = *column else { continue };
            let value = parse(table.cell(record, &cells, column)?.text)?;
            if found
                .iter()
                .any(|&index| attribute[index].replace(value).is_some_and(|old| old != value))
            {
                let cause =
                    format!("this {thing} has another value in {} above", table.label(column));
                return Err(input.error_at(record, cause));
            }
        }
        count += 1;
    }
    if matches!(key, Key::Position) && count != lookup.count {
        let (records, things) = (counted(count, "record"), counted(lookup.count, thing));
        return Err(input.error(format!("it has no column of names, and {records} for {things}")));
    }
    let given = attributes.iter().map(|own| own.iter().flatten().count()).max().unwrap_or(0);
    if given < lookup.count {
        input.warn(format!(
            "it lists {given} of {}; the others stay as they were",
            counted(lookup.count, thing)
        ));
    }
    Ok(attributes)
}
