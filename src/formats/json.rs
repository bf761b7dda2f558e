//! `json`: an object of lists, a list of lists, or records, in one value or in one on each line.
//!
//! Values stay slices of the input, so that numbers keep their digits and errors have a line.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::members::Members;
use super::sets::{Columns, joined};
use super::table::{bit, comment};
use super::{Input, Role};
use crate::model::{Col, Error, Id, Noun, Problem, Result, Terms};

/// `text` without the comments and fences around it.
fn body(mut text: &str) -> &str {
    while let Some((_, after)) = comment(text.trim_start()) {
        text = after;
    }
    text.trim().trim_end_matches('`')
}

/// Whether `text` begins as JSON does, and not as a table with `[mm]` or `{a}` in its corner.
pub(super) fn is_json(text: &str) -> bool {
    let inside = |open: &[char]| body(text).strip_prefix(open).map(str::trim_start);
    inside(&['{']).is_some_and(|rest| rest.starts_with(['"', '\'', '}']))
        || inside(&['[']).is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
}

/// The keys and values of an object in their order, even where a key repeats.
struct Object<'a>(Vec<String>, Vec<&'a str>);

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new(), Vec::new()))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            self.0.push(key);
            self.1.push(value.get());
        }
        Ok(self)
    }
}

struct Reader<'a> {
    input: &'a Input<'a>,
    members: Members<'a>,
    /// The keys of the last record, and what they hold.
    layout: Option<(Vec<String>, Columns)>,
    /// Whether a list had more than two items, and whether an item was other than 0 and 1.
    has_long_list: bool,
    has_names: bool,
}

pub(super) fn read(input: &Input) -> Result<Problem> {
    let text = body(input.text);
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let values = values.map(|value| value.map(RawValue::get)).collect::<Result<Vec<_>, _>>();
    let values = values.map_err(|error| malformed(input, text, &error))?;
    let members = Members::default();
    let mut reader =
        Reader { input, members, layout: None, has_long_list: false, has_names: false };
    match values[..] {
        [value] => reader.document(value)?,
        _ => reader.sets(&values)?,
    }
    if reader.has_long_list && !reader.has_names {
        let advice = "save it as a table or a .npy array, for --format incidence";
        return Err(input.error(format!("its lists seem to be the rows of a 0/1 matrix; {advice}")));
    }
    let places = match (&reader.layout, reader.members.sets.shown.is_empty()) {
        (Some((keys, columns)), _) => [columns.element[0], columns.set].map(|k| keys[k].as_str()),
        (None, true) => ["the items", "the lists"],
        (None, false) => ["the items", "the keys"],
    };
    let terms = Terms::new(Noun::new("element", places[0]), Noun::new("set", places[1]));
    Ok(reader.members.into_problem(input)?.with_terms(terms))
}

fn malformed(input: &Input, text: &str, error: &serde_json::Error) -> Error {
    let (line, message) = (input.line_of(text) + error.line().max(1) as u64 - 1, error.to_string());
    let cause = message.rsplit_once(" at line").map_or(&*message, |(cause, _)| cause);
    Error::at_line(&input.place, line, format!("malformed JSON: {cause}"))
}

impl<'a> Reader<'a> {
    fn parse<T: Deserialize<'a>>(&self, value: &'a str, open: char, what: &str) -> Result<T> {
        self.input.step()?;
        if !value.starts_with(open) {
            return Err(self.input.expected(what, value));
        }
        serde_json::from_str(value).map_err(|error| malformed(self.input, value, &error))
    }

    fn list(&self, value: &'a str) -> Result<Vec<&'a str>> {
        let values: Vec<&RawValue> = self.parse(value, '[', "a list")?;
        Ok(values.into_iter().map(RawValue::get).collect())
    }

    /// A string or a number as a name.
    fn name(&self, value: &'a str) -> Result<Cow<'a, str>> {
        Ok(match value.as_bytes() {
            [b'"', _, _, ..] if !value.contains('\\') => value[1..value.len() - 1].trim().into(),
            [b'"', _, _, ..] => self.parse::<String>(value, '"', "")?.trim().to_owned().into(),
            [b'-' | b'0'..=b'9' | b't' | b'f', ..] => value.into(),
            _ => return Err(self.input.expected("a name or a number", value)),
        })
    }

    /// The sets alone, or beside their `costs` and the `universe`.
    fn document(&mut self, value: &'a str) -> Result<()> {
        if value.starts_with('[') {
            return self.sets(&self.list(value)?);
        }
        let Object(keys, values) = self.parse(value, '{', "a list or an object")?;
        let has_sets = |key: &String| Role::of(key) == Some(Role::Set);
        let Some(sets) = keys.iter().position(has_sets) else { return self.keyed(value) };
        match values[sets].as_bytes()[0] {
            b'{' => self.keyed(values[sets])?,
            b'[' => self.sets(&self.list(values[sets])?)?,
            _ => return self.sets(&[value]),
        }
        for (key, &value) in keys.iter().zip(&values).filter(|(key, _)| **key != keys[sets]) {
            match Role::of(key) {
                Some(Role::Element) => self.add(None, value)?,
                Some(Role::Cost) => self.costs(value)?,
                _ if !value.starts_with(['[', '{']) => {}
                _ => return Err(self.input.expected("only `sets`, `costs` and `universe`", value)),
            }
        }
        Ok(())
    }

    /// An object with a list for each set.
    fn keyed(&mut self, value: &'a str) -> Result<()> {
        let Object(keys, values) = self.parse(value, '{', "an object")?;
        for (key, value) in keys.into_iter().zip(values) {
            let is_universe = key.eq_ignore_ascii_case("universe");
            if !is_universe && matches!(Role::of(&key), Some(Role::Cost | Role::Element)) {
                return Err(self
                    .input
                    .error_at(value, "beside this, the sets belong under `sets`"));
            }
            let set = (!is_universe).then(|| self.members.set(Some(key.into()), value));
            self.add(set, value)?;
        }
        Ok(())
    }

    /// A list for each set, or records.
    fn sets(&mut self, values: &[&'a str]) -> Result<()> {
        let has_records = values.first().is_some_and(|first| first.starts_with('{'));
        for &value in values {
            if has_records {
                self.record(value)?;
            } else {
                let set = self.members.set(None, value);
                self.add(Some(set), value)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, set: Option<Col>, list: &'a str) -> Result<()> {
        let items = self.list(list)?;
        self.has_long_list |= items.len() > 2;
        for item in items {
            self.has_names = self.has_names || bit(item).is_none();
            self.members.add(set, self.name(item)?);
        }
        Ok(())
    }

    fn record(&mut self, value: &'a str) -> Result<()> {
        let Object(keys, values) = self.parse(value, '{', "an object, like the first")?;
        let columns = if let Some((_, known)) = self.layout.take().filter(|(old, _)| *old == keys) {
            known
        } else {
            let role = |k: usize| Role::of(&keys[k]);
            let has = |roles: &[Role]| (0..keys.len()).filter_map(role).any(|r| roles.contains(&r));
            // Keys have no order that could tell.
            let is_picked = !self.input.options.columns.is_empty();
            if !(is_picked
                || (has(&[Role::Element])
                    && (has(&[Role::Set]) || keys.len() - usize::from(has(&[Role::Cost])) == 2)))
            {
                let cause = "no keys are called `set` and `element`; name them with --columns";
                return Err(self.input.error_at(value, cause));
            }
            let is_number = |k: usize| !values[k].starts_with(['"', 'n']);
            let is_flag = |k: usize, _| {
                role(k) == Some(Role::Flag) || (values[k].starts_with(['t', 'f']) && is_picked)
            };
            Columns::choose(self.input, (&keys, (0..keys.len()).collect()), is_number, is_flag)?
        };
        let set = self.members.set(Some(self.name(values[columns.set])?), value);
        if let Some(cost) = columns.cost.map(|k| values[k]).filter(|&cost| cost != "null") {
            self.price(set, cost)?;
        }
        let flag = columns.flag.map_or("1", |k| values[k]).trim_matches('"');
        let set = bit(flag).ok_or_else(|| self.input.expected("0 or 1", flag))?.then_some(set);
        match columns.element[..] {
            [k] if values[k].starts_with('[') => self.add(set, values[k])?,
            [k] => self.members.add(set, self.name(values[k])?),
            _ => {
                let parts = columns.element.iter().map(|&k| self.name(values[k]));
                self.members.add(set, joined(&parts.collect::<Result<Vec<_>>>()?).into());
            }
        }
        self.layout = Some((keys, columns));
        Ok(())
    }

    fn price(&mut self, set: Col, cost: &str) -> Result<()> {
        let value = cost.trim_matches('"').parse().map_err(|_| self.input.expected("a cost", cost));
        self.members.price(self.input, set, cost, value?)
    }

    /// The costs of the sets, in their order or by their names.
    fn costs(&mut self, value: &'a str) -> Result<()> {
        let Object(names, costs) = match self.list(value) {
            Ok(costs) => Object(Vec::new(), costs),
            Err(_) => self.parse(value, '{', "a list or an object of costs")?,
        };
        for (position, cost) in costs.into_iter().enumerate() {
            let set =
                names.get(position).map_or(Some(position), |name| self.members.sets.find(name));
            let set = set.filter(|&set| set < self.members.len());
            let set = set.ok_or_else(|| self.input.error_at(cost, "this cost is of no set"))?;
            self.price(Col::new(set), cost)?;
        }
        Ok(())
    }
}
