//! Sets and their elements by name, from whichever layout.

use std::borrow::Cow;

use super::Input;
use super::assemble::from_pairs;
use super::input::quoted;
use super::names::{Mentions, Spellings};
use crate::model::{Col, Id, Problem, Result, Row};

/// What a file has said so far. Every `&str` is a slice of the input.
#[derive(Default)]
pub(super) struct Members<'a> {
    pub(super) sets: Spellings<'a>,
    elements: Mentions<'a>,
    /// For each mention of an element, the set that covers it there.
    owners: Vec<Option<Col>>,
    /// For each set: where it first appears, and its cost.
    costs: Vec<(&'a str, Option<f64>)>,
}

impl<'a> Members<'a> {
    /// The set of this `name`, or without one a new set.
    pub(super) fn set(&mut self, name: Option<Cow<'a, str>>, at: &'a str) -> Col {
        let set = name.map_or(self.costs.len(), |name| self.sets.number(name) as usize);
        if set == self.costs.len() {
            self.costs.push((at, None));
        }
        Col::new(set)
    }

    pub(super) fn len(&self) -> usize {
        self.costs.len()
    }

    /// An element is to be covered even where the `set` does not cover it.
    pub(super) fn add(&mut self, set: Option<Col>, element: Cow<'a, str>) {
        self.elements.push(element);
        self.owners.push(set);
    }

    /// The sets, the elements, and which covers which.
    pub(super) fn numbered(
        &mut self,
    ) -> (&Spellings<'a>, &Spellings<'a>, impl Iterator<Item = (Row, Col)> + Clone) {
        let (elements, numbers) = self.elements.numbered();
        let pairs = numbers.iter().zip(&self.owners).filter_map(|(&k, &set)| Some((Row(k), set?)));
        (&self.sets, elements, pairs)
    }

    pub(super) fn price(&mut self, input: &Input, set: Col, word: &str, value: f64) -> Result<()> {
        let cost = input.cost(word, value)?;
        let Some(earlier) = self.costs[set].1.replace(cost).filter(|&earlier| earlier != cost)
        else {
            return Ok(());
        };
        let cause = format!("{} costs {cost} here, and {earlier} above", self.label(set));
        let choices = "pass --radius, or for elements in two columns --columns SET,A+B";
        Err(input
            .error_at(word, format!("{cause}; if these are no costs but distances, {choices}")))
    }

    fn label(&self, set: Col) -> String {
        let name = self.sets.shown.get(set.index());
        format!("the set {}", name.map_or_else(|| (set.0 + 1).to_string(), |name| quoted(name)))
    }

    /// All sets cost 1, unless one has a cost.
    pub(super) fn into_problem(mut self, input: &Input) -> Result<Problem> {
        let unit = self.costs.iter().all(|(_, cost)| cost.is_none()).then_some(1.0);
        let cost = |(set, &(at, cost)): (Col, &(&str, Option<f64>))| {
            let missing = || input.error_at(at, format!("{} has no cost", self.label(set)));
            cost.or(unit).ok_or_else(missing)
        };
        let costs = Col::range(self.costs.len()).zip(&self.costs).map(cost);
        let costs: Vec<f64> = costs.collect::<Result<_>>()?;
        if costs.is_empty() {
            input.warn("there is no set");
        }
        let pairs = self.numbered().2.collect();
        drop((self.owners, self.costs));
        let (sets, elements) = (self.sets.into_names(input), self.elements.into_names(input));
        let problem = from_pairs(input, elements.len(), costs.len(), pairs)?;
        Ok(problem.with_costs(costs).with_names(elements, sets))
    }
}
