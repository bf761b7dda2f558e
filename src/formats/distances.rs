//! `distances`: a matrix, or a long table with a record for each site and demand.

use super::Role;
use super::input::quoted;
use super::matrix::{self, reaches};
use super::members::Members;
use super::sets::checked_name;
use super::table::{Content, Table};
use crate::model::{Problem, Result};

/// The columns of the site, the demand and the distance, if the table seems to be a long one.
pub(super) fn long_columns(table: &Table) -> Option<[usize; 3]> {
    if !table.input.options.columns.is_empty() {
        return table.picked().ok()?.try_into().ok();
    }
    let mut free = table.data_columns();
    let mut take = |roles: &[Role]| {
        let has = |&k: &usize| table.role(k).is_some_and(|role| roles.contains(&role));
        let is_single = free.iter().copied().filter(has).count() == 1;
        free.iter().position(has).filter(|_| is_single).map(|position| free.remove(position))
    };
    let roles = [&[Role::Site, Role::Set][..], &[Role::Demand, Role::Element], &[Role::Distance]];
    let named = roles.map(&mut take);
    let mut others = free.into_iter();
    let [site, demand, distance] = named.map(|column| column.or_else(|| others.next()));
    let [site, demand, distance] = [site?, demand?, distance?];
    let is_key = |k| table.content(k) == Content::Words || table.role(k).is_some();
    let is_aside = |k| table.role(k) == Some(Role::Cost) || table.content(k) == Content::Words;
    let is_named = named[2].is_some() || (is_key(site) && is_key(demand));
    let is_plain = table.content(distance) == Content::Numbers && others.all(is_aside);
    (is_named && is_plain).then_some([site, demand, distance])
}

pub(super) fn read(table: Table) -> Result<Problem> {
    let (input, radius) = (table.input, table.input.options.reach()?);
    let Some([mut site, mut demand, distance]) = long_columns(&table) else {
        return matrix::read(table, Some(radius));
    };
    if input.options.transpose {
        (site, demand) = (demand, site);
    }
    let cost = table.having(Role::Cost).into_iter().find(|&k| k != distance);
    let is_numbered = [site, demand].map(|k| table.content(k) == Content::Numbers);
    let (mut members, mut cells, mut records) = (Members::default(), Vec::new(), table.body);
    let mut has_own_distance = false;
    while let Some(record) = table.next(&mut records, &mut cells)? {
        let cell = |k| table.cell(record, &cells, k);
        let from = checked_name(input, cell(site)?, is_numbered[0])?;
        let to = checked_name(input, cell(demand)?, is_numbered[1])?;
        has_own_distance |= from == to;
        let set = members.set(Some(from), record);
        members.add(reaches(&table, radius, cell(distance)?.text)?.then_some(set), to);
        if let Some(cost) = cost.map(cell).transpose()? {
            members.price(input, set, cost.text, table.float(cost.text)?)?;
        }
    }
    // Numbers may be of two kinds of place, unless the header says `from` and `to`.
    let are_alike = is_numbered == [false; 2] || table.role(site) == Some(Role::End);
    if are_alike
        && !has_own_distance
        && input.options.columns.is_empty()
        && let (sites, demands, _) = members.numbered()
        && let Some(place) = sites.shown.iter().find(|name| demands.find(name).is_some())
    {
        let doubt = "is a site and a demand, and no place has a distance to itself";
        let choices = "list each pair both ways, and each place with itself; or pass --columns";
        return Err(
            input.error(format!("{} {doubt}; {choices} to take it as it is", quoted(place)))
        );
    }
    let terms = radius.terms(&table.label(demand), &table.label(site));
    Ok(members.into_problem(input)?.with_terms(terms))
}
