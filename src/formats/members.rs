//! Sets and their elements by name, from whichever layout.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::Input;
use super::assemble::{Names, from_pairs};
use super::input::quoted;
use crate::model::{Col, Id, Problem, Result, Row};

/// What a file has said so far. Every `&str` is a slice of the input.
#[derive(Default)]
pub(super) struct Members<'a> {
    pub(super) sets: Spellings<'a>,
    pub(super) elements: Spellings<'a>,
    pub(super) pairs: Vec<(Row, Col)>,
    /// For each set: where it first appears, and its cost.
    costs: Vec<(&'a str, Option<f64>)>,
}

impl<'a> Members<'a> {
    /// The set of this `name`, or without one a new set.
    pub(super) fn set(&mut self, name: Option<Cow<'a, str>>, at: &'a str) -> Col {
        let set = name.map_or(self.costs.len(), |name| self.sets.number(name));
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
        let element = Row::new(self.elements.number(element));
        self.pairs.extend(set.map(|set| (element, set)));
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
    pub(super) fn into_problem(self, input: &Input) -> Result<Problem> {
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
        let (sets, elements) = (self.sets.into_names(input), self.elements.into_names(input));
        let problem = from_pairs(input, elements.len(), costs.len(), self.pairs)?;
        Ok(problem.with_costs(costs).with_names(elements, sets))
    }
}

/// The names of one kind of thing. Spellings that look alike are one name, shown as it came first.
#[derive(Default)]
pub(super) struct Spellings<'a> {
    keys: Names<Cow<'a, str>>,
    pub(super) shown: Vec<String>,
}

impl<'a> Spellings<'a> {
    pub(super) fn number(&mut self, name: Cow<'a, str>) -> usize {
        let key = match &name {
            Cow::Borrowed(name) => key(name),
            Cow::Owned(name) => key(name).into_owned().into(),
        };
        let (number, is_new) = self.keys.insert_full(key);
        self.shown.extend(is_new.then(|| name.into_owned()));
        number
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.keys.get_index_of(key(name).as_ref())
    }

    /// Warns of two names that differ only in case, spacing, width or a last full stop, which is
    /// more often a slip than meant.
    pub(super) fn into_names(self, input: &Input) -> Vec<String> {
        /// Tables that people type are smaller.
        const MOST: usize = 10_000;
        let mut folded = Names::default();
        for name in self.shown.iter().take(MOST) {
            let letters = name.trim_end_matches('.').nfkc().filter(|c| !c.is_whitespace());
            if let (twin, false) = folded.insert_full(String::from_iter(letters).to_lowercase()) {
                let (first, second) = (quoted(&self.shown[twin]), quoted(name));
                input.warn(format!("took {first} and {second} as different names"));
                break;
            }
        }
        self.shown
    }
}

/// What two spellings of a name share. Accents may be composed or not, spaces may be of any sort,
/// and pandas writes `2.0` for `2` once a column has had a gap.
fn key(name: &str) -> Cow<'_, str> {
    if !name.is_ascii() {
        let visible = name.nfc().filter(|c| !matches!(c, '\u{200b}' | '\u{feff}'));
        let name: String = visible.map(|c| if c.is_whitespace() { ' ' } else { c }).collect();
        return name.trim().to_owned().into();
    }
    let whole = name.trim_end_matches('0').strip_suffix('.').filter(|_| name.ends_with('0'));
    whole.filter(|whole| whole.parse::<i128>().is_ok()).unwrap_or(name).into()
}

/// Whether a table would keep all of `names` apart.
pub(super) fn are_distinct(names: &[String]) -> bool {
    let mut seen = FxHashSet::default();
    names.iter().all(|name| seen.insert(key(name)))
}
