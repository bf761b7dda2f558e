//! `sets`: a table with a record for each set and element in it, and perhaps the set's cost.

use std::borrow::Cow;
use std::io::{self, Write};

use super::assemble::Names;
use super::input::quoted;
use super::lists::{SEPARATORS, are_split_by_blanks, items};
use super::members::Members;
use super::spelling::{Cost, Labels};
use super::table::{Cell, Content, Table, bit, is_missing, pick, text_cell};
use super::{Format, Input, Role};
use crate::model::{Col, Error, Noun, Problem, Result, Row, Terms};

/// Where records have what.
pub(super) struct Columns {
    pub(super) set: usize,
    /// The parts of an element's name.
    pub(super) element: Vec<usize>,
    pub(super) cost: Option<usize>,
    /// Whether the set covers the element.
    pub(super) flag: Option<usize>,
}

impl Columns {
    /// By `--columns`, by their `names`, or else by the order of those that are `free`.
    /// `is_flag` is asked of a column and that of the set.
    pub(super) fn choose(
        input: &Input,
        (names, mut free): (&[String], Vec<usize>),
        holds_numbers: impl Fn(usize) -> bool,
        is_flag: impl Fn(usize, usize) -> bool,
    ) -> Result<Self> {
        let usage = |cause: &str| {
            let choices = "--columns picks the set, the element (A+B for one in two columns), \
                and perhaps a cost and a 0/1 flag; --format lists reads a set on each line";
            input.error(format!("{cause}; {choices}"))
        };
        let is_picked = !input.options.columns.is_empty();
        let (set, element) = if let [set, element, others @ ..] = &input.options.columns[..] {
            let is_sum = !names.contains(element);
            let parts = element.split(|c| c == '+' && is_sum);
            let wanted = parts.chain([set].into_iter().chain(others).map(String::as_str));
            let mut element = pick(input, &Vec::from_iter(wanted), names, names.len())?;
            free = element.split_off(element.len() - others.len() - 1);
            (free.remove(0), element)
        } else {
            let role = |k: usize| Role::of(&names[k]).filter(|_| !names[k].is_empty());
            let find = |wanted| free.iter().copied().find(|&k| role(k) == Some(wanted));
            let set = find(Role::Set).or(find(Role::Site));
            let element = find(Role::Element).or(find(Role::Demand));
            let are_named = set.is_some() && element.is_some();
            free.retain(|&k| ![set, element].contains(&Some(k)));
            let mut next = || {
                let position = free.iter().position(|&k| role(k) != Some(Role::Cost));
                position.map(|position| free.remove(position))
            };
            let Some((set, element)) =
                set.or_else(&mut next).zip(element.or_else(next)).filter(|_| !is_picked)
            else {
                return Err(usage("there must be columns for the set and for the element"));
            };
            let is_aside = |k: usize| {
                matches!(role(k), Some(Role::Note | Role::Index))
                    || (are_named && role(k).is_none() && !holds_numbers(k) && !is_flag(k, set))
            };
            free.retain(|&k| !is_aside(k));
            let is_open = |&&k: &&usize| role(k) != Some(Role::Cost) && !is_flag(k, set);
            if let Some(&open) =
                free.iter().find(is_open).filter(|&&k| are_named || !holds_numbers(k))
            {
                let name = if names[open].is_empty() {
                    (open + 1).to_string()
                } else {
                    quoted(&names[open])
                };
                return Err(usage(&format!("it is open what column {name} means")));
            }
            (set, vec![element])
        };
        let is_flag = |&k: &usize| Role::of(&names[k]) != Some(Role::Cost) && is_flag(k, set);
        match free.into_iter().partition::<Vec<_>, _>(is_flag) {
            (mut flags, mut costs) if flags.len() < 2 && costs.len() < 2 => {
                Ok(Self { set, element, cost: costs.pop(), flag: flags.pop() })
            }
            _ => Err(usage("there are too many columns")),
        }
    }
}

pub(super) fn read(table: &Table) -> Result<Problem> {
    let input = table.input;
    let names = table.header.clone().unwrap_or_else(|| vec![String::new(); table.width]);
    // Without a name that says so, it must differ within a set, as no cost does.
    let is_flag = |k: usize, set: usize| {
        let pairs = || table.cells(set).zip(table.cells(k));
        table.cells(k).all(|cell| bit(cell).is_some())
            && (table.role(k) == Some(Role::Flag)
                || pairs().any(|(a, x)| pairs().any(|(b, y)| a == b && bit(x) != bit(y))))
    };
    let holds_numbers = |k| table.content(k) == Content::Numbers;
    let columns = Columns::choose(input, (&names, table.data_columns()), holds_numbers, is_flag)?;
    let (first, is_picked) = (columns.element[0], !input.options.columns.is_empty());
    let is_plural = table.name(first).ends_with(['s', 'S']);
    let has_brackets = table.cells(first).all(|cell| cell.starts_with(['[', '{']));
    let has_lists = input.options.format == Some(Format::Lists)
        || ((is_plural || has_brackets)
            && !table.repeats(columns.set)
            && columns.element.len() == 1);
    let by_blanks = are_split_by_blanks(table.cells(first));
    let is_numbered = Vec::from_iter((0..table.width).map(holds_numbers));

    let (mut members, mut cells, mut records) = (Members::default(), Vec::new(), table.body);
    let mut count = 0;
    while let Some(record) = table.next(&mut records, &mut cells)? {
        let name = |k: usize| checked_name(input, table.cell(record, &cells, k)?, is_numbered[k]);
        let set = members.set(Some(name(columns.set)?), record);
        if let Some(cost) = columns.cost.and_then(|k| cells.get(k)).filter(|c| !c.text.is_empty()) {
            members.price(input, set, cost.text, table.float(cost.text)?)?;
        }
        let flag =
            columns.flag.map_or(Ok("1"), |k| table.cell(record, &cells, k).map(|c| c.text))?;
        let set = bit(flag).ok_or_else(|| input.expected("0 or 1", flag))?.then_some(set);
        if has_lists {
            let list = cells.get(first).map(|cell| cell.name()).unwrap_or_default();
            items(&list, by_blanks).for_each(|item| members.add(set, item.to_owned().into()));
        } else if let [single] = columns.element[..] {
            members.add(set, name(single)?);
        } else {
            let parts = columns.element.iter().map(|&k| name(k)).collect::<Result<Vec<_>>>()?;
            members.add(set, joined(&parts).into());
        }
        count += 1;
    }

    if !is_picked {
        let (sets, elements, pairs) = members.numbered();
        let (sets, elements) = (sets.shown.len(), &elements.shown);
        check_first_record(table, pairs)?;
        if let Some(flag) = columns.flag.filter(|&k| table.role(k) != Some(Role::Flag))
            && count != sets * elements.len()
        {
            let cause = "may say whether a set covers an element; pick it or not with --columns";
            return Err(input.error(format!("{} {cause}", table.label(flag))));
        }
        if !has_lists
            && (is_plural || count == sets)
            && let Some(list) = shared_list(elements)
        {
            let choices = "pass --format lists if so, and else --columns";
            return Err(input.error(format!("{} may be a list; {choices}", quoted(list))));
        }
    }
    let parts = Vec::from_iter(columns.element.iter().map(|&k| table.label(k))).join(" and ");
    let terms = Terms::new(Noun::new("element", parts), Noun::new("set", table.label(columns.set)));
    let flag = columns.flag.map(|k| format!("where {} is 1", table.label(k)));
    let cost = columns.cost.map(|k| format!("at the costs in {}", table.label(k)));
    let condition = Vec::from_iter(flag.into_iter().chain(cost)).join(", ");
    Ok(members.into_problem(input)?.with_terms(terms.with_condition(condition)))
}

/// One name for an element that has several `parts`. Different parts give different names.
pub(super) fn joined(parts: &[Cow<str>]) -> String {
    let part = |part: &Cow<str>| text_cell(part.strip_suffix(".0").unwrap_or(part)).into_owned();
    Vec::from_iter(parts.iter().map(part)).join(",")
}

/// The name in `cell`, unless it stands for a missing one. Among words, `NA` may be Namibia.
pub(super) fn checked_name<'a>(
    input: &Input,
    cell: Cell<'a>,
    is_among_numbers: bool,
) -> Result<Cow<'a, str>> {
    let is_surely = is_among_numbers || ["NaN", "nan", "<NA>"].contains(&cell.text);
    if !cell.quoted && (is_surely || cell.text.starts_with('#')) && is_missing(cell.text) {
        let cause = "seems to be a missing value; if it is a name, put it in quotes";
        return Err(input.error_at(cell.text, format!("{} {cause}", quoted(cell.text))));
    }
    Ok(cell.name())
}

/// A name that looks like a list, and has an item in common with another.
fn shared_list(names: &[String]) -> Option<&String> {
    let is_list = |name: &&String| {
        name.contains(SEPARATORS)
            || name.split(' ').count() > if name.contains(char::is_alphabetic) { 2 } else { 1 }
    };
    let list = names.iter().find(is_list)?;
    let mut seen = Names::default();
    names.iter().flat_map(|name| items(name, true)).any(|item| !seen.insert(item)).then_some(list)
}

/// Refuses a first record of words that may as well be a header, since its names never recur.
fn check_first_record(table: &Table, pairs: impl Iterator<Item = (Row, Col)>) -> Result<()> {
    let is_new = |(element, set)| element != Row(0) && set != Col(0);
    let doubt = header_doubt(table).filter(|_| pairs.skip(1).all(is_new));
    doubt.map_or(Ok(()), Err)
}

/// The error for a first record that may be a header, if it is two words.
pub(super) fn header_doubt(table: &Table) -> Option<Error> {
    let [a, b] = table.sample.first().filter(|_| table.header.is_none())?[..] else { return None };
    let names = quoted(&format!("{},{}", a.text, b.text));
    let cause =
        format!("if {names} is a header, pass it to --columns; if it is data, pass --columns 1,2");
    [a, b]
        .iter()
        .all(|cell| cell.text.contains(char::is_alphabetic))
        .then(|| table.input.error_at(a.text, cause))
}

pub(super) fn write(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let (elements, sets) = Labels::of(problem);
    writeln!(out, "set,element,cost")?;
    for (column, rows) in problem.columns().iter() {
        let (set, cost) = (sets.get(column), Cost(problem.costs()[column]).to_string());
        let set = text_cell(&set);
        rows.iter()
            .try_for_each(|&row| writeln!(out, "{set},{},{cost}", text_cell(&elements.get(row))))?;
    }
    Ok(())
}
