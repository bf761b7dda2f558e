//! Finding the covering model in a program, or the first row or variable that does not fit it.

use super::rows::{Linear, Link};
use super::simplify::INFINITE;
use super::stated::Program;
use crate::formats::input::quoted;
use crate::formats::{Input, Lists, quadratic};
use crate::model::{
    Col, ColumnNames, Demand, Error, General, Id, Indicator, Kind, MAX_COST, Problem, Result, Row,
    Sense, SideRow, Terms,
};

/// What the constraints of a program are.
struct Roles {
    /// The link of each constraint that has one.
    links: Vec<Option<Link>>,
    side: Option<Row>,
}

impl Program<'_> {
    pub(super) fn into_problem(mut self, input: &Input) -> Result<Problem> {
        input.check_size(self.constraints.len(), self.variables.len(), self.entries.len())?;
        self.normalize();
        self.check_numbers(input)?;
        let first = self.rows().next().map(|(_, row)| row.kind());
        if first == Some(None) || self.rows().any(|(_, row)| Some(row.kind()) != first) {
            self.take_bounds();
        }
        let uses = self.uses();
        self.substitute(input, |program, column| {
            let own = program.variables[column];
            let is_idle = uses[column] == 0 && own.cost == 0.0 && own.low == 0.0;
            !is_idle && (![0.0, 1.0].contains(&own.low) || (!own.is_integer && uses[column] == 0))
        })?;
        self.without_links(input).and_then(|roles| self.model(input, &roles)).or_else(|plain| {
            self.take_bounds();
            let roles = self.with_links(input)?.ok_or(plain)?;
            self.model(input, &roles)
        })
    }

    fn check_numbers(&self, input: &Input) -> Result<()> {
        let mut costs = self.variables.iter().zip(&self.variable_names);
        if let Some((own, name)) = costs.find(|(own, _)| !(..=MAX_COST).contains(&own.cost.abs())) {
            let cause = format!("has {:?} in the objective, beyond {MAX_COST:e}", own.cost);
            return Err(input.error_at(name, format!("column {} {cause}", quoted(name))));
        }
        match self.entries.iter().find(|entry| !(..INFINITE).contains(&entry.2.abs())) {
            Some(&(row, j, value)) => {
                Err(self.unfit(input, row, &format!("has {value:?} for {}", self.name(j))))
            }
            None => Ok(()),
        }
    }

    /// In how many constraints each variable is.
    fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.variables.len()];
        self.entries.iter().for_each(|entry| uses[entry.1] += 1);
        uses
    }

    fn name(&self, column: Col) -> String {
        quoted(self.variable_names[column.index()])
    }

    fn label(&self, row: Row) -> String {
        match self.constraints[row].name {
            "" => format!("row {}", row.index() + 1),
            name => format!("row {}", quoted(name)),
        }
    }

    fn unfit(&self, input: &Input, row: Row, cause: &str) -> Error {
        let cause = format!("{} {cause}, so this is no covering model", self.label(row));
        input.error_at(self.constraints[row].name, cause)
    }

    fn unfit_variable(&self, input: &Input, column: Col, cause: &str) -> Error {
        let cause = format!("column {} {cause}, so this is no covering model", self.name(column));
        input.error_at(self.variable_names[column.index()], cause)
    }

    /// The one row that is no count.
    fn only(&self, input: &Input, weighted: impl Iterator<Item = Row>) -> Result<Option<Row>> {
        match Vec::from_iter(weighted.take(2))[..] {
            [first, second] => {
                let cause = format!(
                    "has weights, and so has {}, where only one row may",
                    self.label(first)
                );
                Err(self.unfit(input, second, &cause))
            }
            ref one => Ok(one.first().copied()),
        }
    }

    fn without_links(&self, input: &Input) -> Result<Roles> {
        let weighted = self.rows().filter(|(_, row)| row.count().is_none()).map(|(row, _)| row);
        Ok(Roles { links: vec![None; self.constraints.len()], side: self.only(input, weighted)? })
    }

    /// The usual forms of partial cover and maximum coverage. None if no constraint is a link.
    fn with_links(&mut self, input: &Input) -> Result<Option<Roles>> {
        let links = |program: &Self| {
            let (uses, mut links) = (program.uses(), vec![None; program.constraints.len()]);
            let is_whole =
                |j: Col| program.variables[j].is_integer || program.variables[j].is_fixed();
            let mut is_linked = vec![false; uses.len()];
            for (row, own) in program.rows() {
                let link = own.link(is_whole).filter(|link| uses[link.variable] <= 2);
                links[row] =
                    link.filter(|link| !std::mem::replace(&mut is_linked[link.variable], true));
            }
            (links, is_linked)
        };
        let (_, were_linked) = links(self);
        self.substitute(input, |program, j| were_linked[j] || !program.variables[j].is_integer)?;
        let (mut links, mut is_linked) = links(self);
        if !were_linked.contains(&true) {
            return Ok(None);
        }
        // A short side row can look like a link, but it has the variables of other links.
        for (row, own) in self.rows() {
            let is_foreign = |column: Col| {
                is_linked[column] && links[row].is_none_or(|link| link.variable != column)
            };
            if own.terms.iter().any(|term| is_foreign(term.1)) {
                links[row].take().into_iter().for_each(|link| is_linked[link.variable] = false);
            }
        }
        let is_weighted = |&(row, own): &(Row, Linear)| {
            links[row].is_none()
                && (own.count().is_none() || own.terms.iter().any(|term| is_linked[term.1]))
        };
        let side = self.only(input, self.rows().filter(is_weighted).map(|(row, _)| row))?;
        // A limit on the number of columns is a budget.
        let limits = self.rows().filter(|&(row, own)| links[row].is_none() && own.high.is_finite());
        let longest = limits
            .filter(|(_, own)| own.relation().is_some())
            .max_by_key(|(_, own)| own.terms.len());
        Ok(Some(Roles { side: side.or(longest.map(|(row, _)| row)), links }))
    }

    fn model(&self, input: &Input, Roles { links, side }: &Roles) -> Result<Problem> {
        let mut numbers: Vec<_> =
            self.variables.iter().map(|own| (!own.is_gone).then_some(Col(0))).collect();
        links.iter().flatten().for_each(|link| numbers[link.variable] = None);
        let variables = Vec::from_iter(Col::range(numbers.len()).filter(|&j| numbers[j].is_some()));
        variables
            .iter()
            .zip(0..)
            .for_each(|(&variable, number)| numbers[variable] = Some(Col(number)));

        let (mut lists, mut names, mut excluded) = (Lists::new(), Vec::new(), Vec::new());
        let mut general =
            General { maximises: self.maximises, constant: self.constant, ..General::default() };
        let mut weights = vec![0.0; numbers.len()];
        let mut relation = None;
        for (row, own) in self.rows() {
            input.step()?;
            if Some(row) == *side {
                own.terms.iter().for_each(|&(_, variable, weight)| weights[variable] = weight);
                let range = || self.unfit(input, row, "has weights, and limits on both sides");
                relation = Some(own.relation().ok_or_else(range)?);
                general.side_name = self.constraints[row].name.into();
                continue;
            }
            let demands = if let Some(Link { variable, is_slack, count, .. }) = links[row] {
                let (cost, name) =
                    (self.variables[variable].cost + 0.0, self.variable_names[variable.index()]);
                general.indicators.push(Indicator {
                    row: Row::new(lists.len()),
                    is_slack,
                    cost,
                    name: name.into(),
                });
                vec![Demand { sense: Sense::AtLeast, count }]
            } else {
                let count = own.count().expect("only the side row has weights");
                let is_met = count.excluded.iter().all(|&j| self.variables[j].low <= 0.0);
                excluded.extend(count.excluded.into_iter().filter(|_| is_met));
                if is_met { count.demands } else { Vec::new() }
            };
            // What nothing meets is a row that nothing covers.
            let terms = if demands.is_empty() { &[] } else { own.terms };
            for demand in if demands.is_empty() { vec![Kind::Cover.demand()] } else { demands } {
                terms
                    .iter()
                    .filter_map(|term| numbers[term.1])
                    .for_each(|column| lists.add(column));
                lists.close(input)?;
                general.demands.push(demand);
                names.push(self.constraints[row].name);
            }
        }
        if let Some((sense, rhs)) = relation {
            let all =
                variables.iter().copied().chain(links.iter().flatten().map(|link| link.variable));
            general.side =
                Some(SideRow::new(&Vec::from_iter(all.map(|j| weights[j])), sense, rhs)?);
        }
        let costs = variables.iter().map(|&variable| self.variables[variable].cost + 0.0).collect();
        let mut problem =
            lists.with_costs(input, costs)?.with_terms(Terms::plain("constraint", "variable"));
        problem.names = ColumnNames::Given(
            variables.iter().map(|j| self.variable_names[j.index()].into()).collect(),
        );
        if !names.contains(&"") {
            problem.source.row_names = names.into_iter().map(String::from).collect();
        }
        let constants =
            self.variables.iter().zip(&self.variable_names).filter(|(own, _)| own.is_gone);
        problem.source.constants = constants.map(|(own, &name)| (name.into(), own.low)).collect();

        self.check_indicators(input, &general, links.iter().flatten().zip(variables.len()..))?;
        self.fix_columns(input, (&problem, &mut general), &variables)?;
        general.fixed.extend(excluded.into_iter().filter_map(|j| Some((numbers[j]?, false))));
        self.with_objective(input, problem, general, &numbers)
    }

    /// An indicator must be 0 or 1, and the objective and the side row must both want its row covered.
    fn check_indicators<'l>(
        &self,
        input: &Input,
        general: &General,
        links: impl Iterator<Item = (&'l Link, usize)>,
    ) -> Result<()> {
        for (link, place) in links {
            let (own, side) = (self.variables[link.variable], general.side.as_ref());
            let (cost, weight) =
                (self.minimised(own.cost), side.map_or(0, |side| side.weights[place]));
            let is_wanted =
                if link.is_slack { cost >= 0.0 && weight >= 0 } else { cost <= 0.0 && weight <= 0 };
            let high = if own.is_integer { own.high.floor() } else { own.high };
            let cause = if own.low != 0.0 || high < 1.0 || (high > 1.0 && !link.is_slack) {
                format!("is between {} and {}", own.low, own.high)
            } else if !own.is_integer && !link.is_tight {
                "is continuous, and may be a fraction".into()
            } else if !is_wanted || (weight != 0 && side.is_some_and(|side| side.is_equation)) {
                let hint = if self.states_sense { "" } else { " (is `OBJSENSE MAX` missing?)" };
                format!("makes it a loss to cover its row{hint}")
            } else {
                continue;
            };
            return Err(self.unfit_variable(input, link.variable, &cause));
        }
        Ok(())
    }

    fn minimised(&self, cost: f64) -> f64 {
        if self.maximises { 0.0 - cost } else { cost }
    }

    /// Fixes the columns of `problem` as the bounds of their `variables` say. One need not be bounded
    /// by 1 where no best solution would take it twice.
    fn fix_columns(
        &self,
        input: &Input,
        (problem, general): (&Problem, &mut General),
        variables: &[Col],
    ) -> Result<()> {
        let mut is_factor = vec![false; self.variables.len()];
        for &(i, j, _) in &self.products {
            (is_factor[i], is_factor[j]) = (true, true);
        }
        for ((column, rows), &variable) in problem.columns().iter().zip(variables) {
            let (own, side) = (self.variables[variable], general.side.as_ref());
            let weight = side.map_or(0, |side| side.weights[column]);
            let demands = || rows.iter().map(|&row| general.demands[row]);
            let pays_twice = is_factor[variable]
                || self.minimised(own.cost) < 0.0
                || weight < 0
                || (weight > 0 && side.is_some_and(|side| side.is_equation))
                || demands().any(|demand| demand.lack(1) > 0);
            let may_be_twice = pays_twice && demands().all(|demand| demand.excess(2) == 0);
            let is_idle = rows.is_empty() && own.cost == 0.0 && weight == 0 && !is_factor[variable];
            let cause = match (own.low.ceil(), own.high.floor()) {
                // It takes no part, like the dummy that PuLP writes into an empty objective.
                (..=0.0, 0.0..) if is_idle => continue,
                _ if !own.is_integer && !own.is_fixed() && (own.low != 1.0 || may_be_twice) => {
                    "is continuous".into()
                }
                (low @ (0.0 | 1.0), high) if low <= high && (high < 2.0 || !may_be_twice) => {
                    general.fixed.extend((low == high.min(1.0)).then_some((column, low == 1.0)));
                    continue;
                }
                _ => format!("is between {} and {}", own.low, own.high),
            };
            return Err(self.unfit_variable(input, variable, &cause));
        }
        Ok(())
    }

    /// `problem` as the `general` model asks it. A cover or partition that is maximised with no gain,
    /// or a packing that is minimised with no cost, is the plain one with its objective negated.
    fn with_objective(
        &self,
        input: &Input,
        problem: Problem,
        mut general: General,
        numbers: &[Option<Col>],
    ) -> Result<Problem> {
        let costs = problem.costs();
        let gains = self.products.is_empty() && costs.iter().any(|&cost| cost < 0.0);
        let limits = general.demands.iter().all(|demand| demand.sense == Sense::AtMost);
        let is_void = !self.states_sense
            && limits
            && !gains
            && self.products.is_empty()
            && general.indicators.is_empty()
            && costs.iter().any(|&cost| cost > 0.0)
            && (general.side.as_ref()).map_or(problem.row_count() > 0, |side| side.allows(0));
        if is_void && input.options.kind != Some(Kind::Packing) {
            let cause =
                "nothing in the file says to maximise, and the least cost is to choose nothing";
            return Err(
                input.error(format!("{cause}; add `OBJSENSE MAX`, or pass --problem packing"))
            );
        }
        general.maximises |= is_void;

        let is_packing =
            if general.demands.is_empty() { general.maximises || gains } else { limits };
        let negated = costs.iter().map(|cost| 0.0 - cost).collect::<Vec<_>>();
        let is_plain =
            |costs: &[f64]| !self.products.is_empty() || costs.iter().all(|&cost| cost >= 0.0);
        let turns = general.maximises != is_packing && is_plain(&negated) && general.is_uniform();
        let is_negated =
            turns && (costs.iter().any(|&cost| cost != 0.0) || !self.products.is_empty());
        general.maximises ^= turns;
        let condition = if is_negated { "and the objective negated" } else { "" };
        let terms = problem.source.terms.clone().with_condition(condition);
        let problem = if turns { problem.with_costs(negated) } else { problem }.with_terms(terms);
        if self.products.is_empty() {
            return Ok(problem.with_model(general));
        }
        if !general.is_uniform() {
            return Err(
                input.error("quadratic costs go only with a plain cover, partition or packing")
            );
        }
        let kind = general
            .demands
            .first()
            .map_or(if is_packing { Kind::Packing } else { Kind::Cover }, |demand| {
                Kind::of(demand.sense)
            });
        let (sign, own) =
            (if turns { -1.0 } else { 1.0 }, |j: Col| numbers[j].expect("no factor is gone"));
        let products = self.products.iter().map(|&(i, j, value)| (own(i), own(j), sign * value));
        quadratic::with_entries(input, problem.with_kind(kind), products.collect())
    }
}
