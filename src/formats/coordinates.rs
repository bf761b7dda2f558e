//! `coordinates`: the places of demands, and in a second file perhaps those of sites.

use super::npy::{self, Array};
use super::table::{Content, Table};
use super::{Input, Role, choose_coordinates};
use crate::model::{Problem, Result, Space, check_size};

pub(super) struct Places {
    points: Vec<[f64; 3]>,
    /// The space, and the names of its axes or their numbers.
    space: Space,
    axes: Vec<String>,
    /// Either may be empty.
    names: Vec<String>,
    costs: Vec<f64>,
}

/// The columns of `table` that hold coordinates, if its header tells.
pub(super) fn named_axes(table: &Table) -> Option<(Vec<usize>, Space)> {
    let (mut names, picked) = (table.header.clone()?, table.picked().ok()?);
    let unpicked = (0..names.len()).filter(|k| !picked.is_empty() && !picked.contains(k));
    unpicked.for_each(|k| names[k].clear());
    choose_coordinates(&names).filter(|(axes, _)| picked.is_empty() || picked.len() == axes.len())
}

impl Places {
    fn new(input: &Input, space: Space, axes: Vec<String>) -> Result<Self> {
        if !(1..=3).contains(&axes.len()) {
            let cause = format!("places have 1 to 3 coordinates, not {}", axes.len());
            return Err(input.error(format!("{cause}; pick them with --columns")));
        }
        Ok(Self { points: Vec::new(), space, axes, names: Vec::new(), costs: Vec::new() })
    }

    pub(super) fn in_array(input: &Input, array: &dyn Array) -> Result<Self> {
        let (rows, axes) = array.size();
        let numbers = (1..=axes.min(9)).map(|axis| format!("column {axis}"));
        let mut places = Self::new(input, Space::Flat, numbers.collect())?;
        places.points = vec![[0.0; 3]; rows];
        for (row, axis) in (0..rows).flat_map(|row| (0..axes).map(move |axis| (row, axis))) {
            let value = array.get(row, axis).filter(|&x| Space::Flat.fault(axis, x).is_none());
            let odd = || {
                input.error(format!(
                    "the value at [{row}, {axis}] cannot be held exactly as a coordinate"
                ))
            };
            places.points[row][axis] = value.ok_or_else(odd)?;
        }
        Ok(places)
    }

    /// Only where they `are_sites` do their costs matter.
    pub(super) fn in_table(table: &Table, are_sites: bool) -> Result<Self> {
        let (input, picked) = (table.input, table.picked()?);
        let numeric = (0..table.width).filter(|&k| table.content(k) == Content::Numbers);
        let unknown = Vec::from_iter(
            numeric.clone().filter(|&k| table.role(k).is_none_or(|role| role == Role::End)),
        );
        let (axes, space) = named_axes(table).unwrap_or_else(|| {
            (if picked.is_empty() { &unknown } else { &picked }.clone(), Space::Flat)
        });
        let (weights, costs): (Vec<_>, Vec<_>) = (numeric
            .filter(|&k| are_sites && table.role(k) == Some(Role::Cost)))
        .partition(|&k| table.name(k).to_lowercase().starts_with("weight"));
        let stranger = unknown.iter().find(|k| space == Space::Flat && !axes.contains(k));
        let index = (table.header.is_none() && axes.len() > 2 && table.runs(0, |a, b| a + 1 == b))
            .then_some(&0);
        if let Some(&open) = stranger
            .or(index)
            .or(weights.first().filter(|_| input.options.rows.is_none()))
            .or(costs.get(1))
            .filter(|_| picked.is_empty())
        {
            let choices = "--columns picks the coordinates, and the costs are in a column `cost`";
            return Err(
                input.error(format!("it is open what {} means; {choices}", table.label(open)))
            );
        }
        let is_name = |k: &usize| {
            !axes.contains(k) && table.cells(*k).count() == table.sample.len() && !table.repeats(*k)
        };
        let words = (0..table.width).filter(|&k| table.content(k) == Content::Words);
        let ids =
            [Role::Site, Role::Note, Role::Index].into_iter().flat_map(|role| table.having(role));
        let name = words.chain(ids).find(is_name);

        let mut places = Self::new(input, space, axes.iter().map(|&k| table.label(k)).collect())?;
        let (mut records, mut cells, mut last) = (table.body, Vec::new(), None);
        while let Some(record) = table.next(&mut records, &mut cells)? {
            let (cell, mut point) = (|k| table.cell(record, &cells, k), [0.0; 3]);
            for (axis, &k) in axes.iter().enumerate() {
                let text = cell(k)?.text;
                point[axis] = table.float(text)?;
                if let Some(fault) = space.fault(axis, point[axis]) {
                    return Err(input.error_at(text, fault));
                }
                if point[axis].abs() > 9e15 {
                    input.held(text, point[axis])?;
                }
            }
            places.points.push(point);
            last = cells.get(name.unwrap_or(0)).copied();
            places.names.extend(name.map(cell).transpose()?.map(|name| name.name().into_owned()));
            if let Some(cost) = costs.first().copied().map(cell).transpose()? {
                places.costs.push(input.cost(cost.text, table.float(cost.text)?)?);
            }
        }
        table.refuse_totals(last).map(|()| places)
    }

    /// The places in the file that `--sites` names, if it is given.
    fn of_sites(demands: &Input) -> Result<Option<Self>> {
        let Some(path) = &demands.options.sites else { return Ok(None) };
        let mut input = Input::new(path, demands.options, demands.run);
        let content = input.options.content(path, input.run)?;
        if npy::is_npy(&content) {
            return Self::in_array(&input, &*npy::load(&input, &content)?.0).map(Some);
        }
        let text = input.decode(content)?;
        input.text = &text;
        Self::in_table(&Table::find(&input)?, true).map(Some)
    }

    /// These places as demands.
    pub(super) fn into_problem(self, input: &Input) -> Result<Problem> {
        let (radius, other) = (input.options.reach()?, Self::of_sites(input)?);
        let (sites, axes) = (other.as_ref().unwrap_or(&self), self.axes.join(", "));
        if (sites.space, sites.axes.len()) != (self.space, self.axes.len()) {
            let others = sites.axes.join(", ");
            return Err(input.error(format!("the demands have {axes}, and the sites {others}")));
        }
        let [rows, columns] = [&self, sites].map(|places| places.points.len() as f64);
        let check = |nonzeros| input.check().and(check_size(&input.place, rows, columns, nonzeros));
        let problem =
            Problem::from_coordinates(&self.points, &sites.points, (self.space, radius), &check)?;
        let (names, costs) =
            other.map_or_else(|| (self.names.clone(), self.costs), |o| (o.names, o.costs));
        let problem = if costs.is_empty() { problem } else { problem.with_costs(costs) };
        let terms = problem.source.terms.clone().placed(
            &axes.replace("column `", "`"),
            if input.options.sites.is_some() { "--sites" } else { "the same places" },
        );
        Ok(problem.with_names(self.names, names).with_terms(terms))
    }
}
