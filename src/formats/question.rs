//! Asking of an instance what the options add to it: demands, fixed columns, a coverage or a budget.

use std::path::Path;

use super::attributes::{Attribute, read_costs, read_rows};
use super::{ReadOptions, read_selection};
use crate::model::{Builder, Error, Problem, Result, Run};

/// The `given` values, and the `usual` ones where there are none. None if the table had no such column.
fn filled(given: Attribute, usual: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
    (!given.is_empty())
        .then(|| given.into_iter().zip(usual).map(|(own, usual)| own.unwrap_or(usual)).collect())
}

/// `problem` with what `options` ask of it, beyond how to read it.
pub(crate) fn asked(mut problem: Problem, options: &ReadOptions, run: &Run) -> Result<Problem> {
    let ReadOptions { demand, coverage, budget, .. } = *options;
    if demand == Some(0) {
        return Err(Error::Setting("the demand must be 1 or more".into()));
    }
    if options.rows.is_some() {
        problem = problem.into_matrix()?;
    }
    let mut warnings = Vec::new();
    let mut listed = |path: Option<&Path>| {
        let Some(path) = path else { return Ok(Vec::new()) };
        let (columns, assumed) = read_selection(&problem, (path, false), options, run)?;
        warnings.extend(assumed);
        Ok::<_, Error>(Vec::from_iter(columns.into_iter().map(|column| column.0)))
    };
    let (required, forbidden) =
        (listed(options.require.as_deref())?, listed(options.forbid.as_deref())?);
    let (mut costs, mut demands, mut weights) = (None, None, None);
    if let Some(path) = &options.costs {
        let (given, assumed) = read_costs(&problem, path, options, run)?;
        costs = filled(given, problem.costs().iter().copied());
        warnings.extend(assumed);
    }
    if let Some(path) = &options.rows {
        let ([times, sizes], assumed) = read_rows(&problem, path, options, run)?;
        let rows = problem.rows().keys();
        demands = filled(
            times,
            rows.clone().map(|row| demand.unwrap_or(problem.demand(row).count).into()),
        );
        weights = filled(sizes, rows.map(|row| problem.weight(row)));
        warnings.extend(assumed);
        if demands.is_none() && coverage.or(budget).is_none() && problem.side().is_none() {
            warnings.push(format!(
                "{}: weights count only with a coverage or a budget",
                path.display()
            ));
        }
    }
    problem.source.warnings.extend(warnings);
    let demands = demands.map(|demands| demands.into_iter().map(|count| count as u32).collect());
    (problem.edit().require(required).forbid(forbidden))
        .maybe(demand, Builder::demand)
        .maybe(demands, Builder::demands)
        .maybe(costs, Builder::costs)
        .maybe(weights, Builder::weights)
        .maybe(coverage, Builder::coverage)
        .maybe(budget, Builder::budget)
        .build()
}
