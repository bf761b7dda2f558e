//! Checking that a program is a cover, a partition or a packing, and making it one.

use rayon::prelude::*;

use super::stated::{Constraint, Program};
use crate::formats::input::quoted;
use crate::formats::spelling::Cost;
use crate::formats::{Input, Lists, quadratic};
use crate::model::{Col, ColumnNames, Error, Id, Kind, MAX_COST, Problem, Result, Row, Terms};

/// From here on, solvers take a bound as infinite.
const INFINITE: f64 = 1e20;

fn refusal(input: &Input, at: &str, cause: &str) -> Error {
    input.error_at(at, format!("{cause}, so the model is not a cover, partition or packing"))
}

impl Program<'_> {
    pub(super) fn into_problem(mut self, input: &Input) -> Result<Problem> {
        input.check_size(self.constraints.len(), self.variables.len(), self.entries.len())?;
        self.merge_entries();
        let mut lists = Lists::new();
        let (mut kind, mut entries) = (None, self.entries.as_slice());
        for row in Row::range(self.constraints.len()) {
            input.step()?;
            let length = entries.iter().take_while(|entry| entry.0 == row).count();
            let terms = entries.split_off(..length).unwrap_or_default();
            let refuse = |cause: String| {
                refusal(input, self.constraints[row].name, &format!("{} {cause}", self.label(row)))
            };
            let own = self.kind_of(&self.constraints[row], terms).map_err(refuse)?;
            let first = *kind.get_or_insert(own);
            if own != first {
                let first_row = self.label(Row(0));
                return Err(refuse(format!(
                    "is {} and {first_row} is {}",
                    relation(own),
                    relation(first)
                )));
            }
            for &(_, column, _) in terms {
                lists.add(column);
            }
            lists.close(input)?;
        }
        let gains = self.products.is_empty() && self.variables.iter().any(|x| x.cost < 0.0);
        let kind =
            kind.unwrap_or(if self.maximizes || gains { Kind::Packing } else { Kind::Cover });
        let sign = if self.maximizes == (kind == Kind::Packing) { 1.0 } else { -1.0 };
        let costs = self.costs(input, kind, sign)?;
        let is_negated =
            sign < 0.0 && (costs.iter().any(|&c| c > 0.0) || !self.products.is_empty());
        let terms = Terms::plain("constraint", "variable").with_condition(if is_negated {
            "and the objective negated"
        } else {
            ""
        });
        let mut problem = lists.with_costs(input, costs)?.with_kind(kind).with_terms(terms);
        self.check_variables(input, &problem)?;
        problem.names =
            ColumnNames::Given(self.variable_names.iter().map(|&name| name.into()).collect());
        if self.constraints.iter().all(|row| !row.name.is_empty()) {
            problem.source.row_names = self.constraints.iter().map(|row| row.name.into()).collect();
        }
        if self.products.is_empty() {
            return Ok(problem);
        }
        self.products.iter_mut().for_each(|product| product.2 *= sign);
        quadratic::with_entries(input, problem, self.products)
    }

    /// Sorts the entries by row, adds up repeated ones, and drops zeros.
    fn merge_entries(&mut self) {
        self.entries.par_sort_by_key(|&(row, column, _)| (row, column));
        self.entries.dedup_by(|later, earlier| {
            let is_repeat = (later.0, later.1) == (earlier.0, earlier.1);
            if is_repeat {
                earlier.2 += later.2;
            }
            is_repeat
        });
        self.entries.retain(|entry| entry.2 != 0.0);
    }

    fn label(&self, row: Row) -> String {
        match self.constraints[row].name {
            "" => format!("row {}", row.index() + 1),
            name => format!("row {}", quoted(name)),
        }
    }

    /// What a constraint asks of its variables, or what is wrong with it. It may be scaled.
    fn kind_of(&self, row: &Constraint, terms: &[(Row, Col, f64)]) -> Result<Kind, String> {
        let scale = terms.first().map_or(if row.high < 0.0 { -1.0 } else { 1.0 }, |term| term.2);
        let is_odd = |term: &&(Row, Col, f64)| term.2 != scale || term.2.abs() >= INFINITE;
        if let Some(&(_, column, value)) = terms.iter().find(is_odd) {
            let name = |column: Col| quoted(self.variable_names[column.index()]);
            return Err(format!(
                "has {scale} for {} and {value} for {}",
                name(terms[0].1),
                name(column)
            ));
        }
        let scaled = |bound: f64| {
            (if bound.abs() >= INFINITE { bound * f64::INFINITY } else { bound }) / scale + 0.0
        };
        let (low, high) = if scale > 0.0 { (row.low, row.high) } else { (row.high, row.low) };
        match (scaled(low), scaled(high)) {
            (1.0, 1.0) => Ok(Kind::Partition),
            (1.0, f64::INFINITY) => Ok(Kind::Cover),
            (..=0.0, 1.0) => Ok(Kind::Packing),
            (low, f64::INFINITY) => Err(format!("asks for at least {low} of its columns")),
            (f64::NEG_INFINITY, high) => Err(format!("allows at most {high} of its columns")),
            (low, high) if low == high => Err(format!("asks for exactly {low} of its columns")),
            (low, high) => Err(format!("asks for {low} to {high} of its columns")),
        }
    }

    /// The linear part of the objective times `sign`: costs, or for a packing values.
    fn costs(&self, input: &Input, kind: Kind, sign: f64) -> Result<Vec<f64>> {
        if let Some(constant) = self.constant {
            let cause = "the objective has a constant, which the bounds would leave out; remove it";
            return Err(input.error_at(constant, cause));
        }
        let least = if self.products.is_empty() { 0.0 } else { -MAX_COST };
        let costs: Vec<f64> =
            self.variables.iter().map(|variable| sign * variable.cost + 0.0).collect();
        if let Some(column) = costs.iter().position(|cost| !(least..=MAX_COST).contains(cost)) {
            let (name, cost) = (self.variable_names[column], self.variables[column].cost);
            let sense = if self.maximizes { "maximised" } else { "minimised" };
            let cause = format!(
                "column {} has {cost:?} in the objective; a {sense} {kind} takes {} to {:e}",
                quoted(name),
                Cost(sign * least + 0.0),
                sign * MAX_COST
            );
            return Err(input.error_at(name, cause));
        }
        Ok(costs)
    }

    /// A variable need not be bounded by 1 where no best solution would take it twice.
    fn check_variables(&self, input: &Input, problem: &Problem) -> Result<()> {
        let mut is_factor = vec![false; self.variables.len()];
        for &(i, j, _) in &self.products {
            (is_factor[i], is_factor[j]) = (true, true);
        }
        for (column, rows) in problem.columns().iter() {
            let (variable, name) = (&self.variables[column], self.variable_names[column.index()]);
            let pays_twice = (problem.kind() == Kind::Cover || rows.is_empty())
                && (is_factor[column] || problem.kind().oriented(problem.costs()[column]) < 0.0);
            let cause = if rows.is_empty()
                && variable.cost == 0.0
                && !is_factor[column]
                && (variable.low..=variable.high).contains(&0.0)
            {
                // It takes no part, like the dummy that PuLP writes into an empty objective.
                continue;
            } else if !variable.is_integer {
                "is continuous".into()
            } else if variable.low != 0.0
                || variable.high < 1.0
                || (variable.high >= 2.0 && pays_twice)
            {
                format!("is between {} and {}", variable.low, variable.high)
            } else {
                continue;
            };
            return Err(refusal(input, name, &format!("column {} {cause}", quoted(name))));
        }
        Ok(())
    }
}

pub(super) fn relation(kind: Kind) -> &'static str {
    match kind {
        Kind::Cover => ">= 1",
        Kind::Partition => "= 1",
        Kind::Packing => "<= 1",
    }
}
