//! A set on each line: `lists` of names, perhaps after a name of their own, and `fimi`, of numbers.

use super::assemble::Names;
use super::input::quoted;
use super::members::Members;
use super::table::{comment, whole};
use super::{Input, Lists, Role, Tokens};
use crate::model::{Id, Noun, Problem, Result, Row, Terms};

pub(super) const SEPARATORS: [char; 4] = [',', ';', '|', '\t'];

fn terms() -> Terms {
    Terms::new(Noun::new("element", "the items"), Noun::new("set", "the lines"))
}

/// The lines that are no comments, up to the last that is not blank.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    let is_data = |line: &&str| comment(line).is_none();
    let last = text.lines().rev().find(|line| is_data(line) && !line.trim().is_empty());
    let end = last.map_or(0, |line| line.as_ptr().addr() + line.len() - text.as_ptr().addr());
    let lines = text[..end].lines().filter(is_data);
    lines.map(|line| line.split_once(" # ").map_or(line, |(line, _)| line).trim())
}

/// Each line is a column, even a blank one. The items that occur are the rows.
pub(super) fn read_fimi(input: &Input) -> Result<Problem> {
    let (mut items, mut lists) = (Names::default(), Lists::new());
    for line in lines(input.text).filter(|line| !line.starts_with(['#', '%', '/'])) {
        let mut tokens = Tokens::within(input, line);
        while tokens.line_has_more() {
            lists.add(Row::new(items.insert_full(tokens.count("an item")?).0));
        }
        lists.close(input)?;
    }
    let (costs, names) = (vec![1.0; lists.len()], items.iter().map(usize::to_string).collect());
    Ok(lists.with_rows(input, items.len(), costs)?.with_names(names, vec![]).with_terms(terms()))
}

/// The name and the rest of `name: items` or `name = {items}`.
fn named(line: &str) -> Option<(&str, &str)> {
    let assigned = line.split_once('=').filter(|(_, list)| list.trim().starts_with(['{', '[']));
    // `//app:unit,a.cc`, `10:30,5` and `1 3:0.5` are not of this form.
    let tight = line.split_once(':').filter(|(name, list)| {
        let is_plain = !name.contains(['/', ' ', ',', ';']) && !list.contains([':', '/', '\\']);
        is_plain && !(whole(name).is_some() && list.contains(SEPARATORS))
    });
    let spaced = line.split_once(": ").or_else(|| line.split_once(":\t"));
    let spaced = spaced.or_else(|| line.strip_suffix(':').map(|name| (name, &line[line.len()..])));
    let (name, list) = assigned.or(spaced).or(tight).filter(|(name, _)| !name.contains('{'))?;
    Some((name.trim().trim_matches('"'), list.trim())).filter(|(name, _)| !name.is_empty())
}

/// Whether each of the first lines begins with a name and a colon.
pub(super) fn are_named(text: &str) -> bool {
    let mut first = lines(text).filter(|line| !line.is_empty()).take(100).peekable();
    first.peek().is_some() && first.all(|line| named(line).is_some())
}

/// Whether blanks part the items of these `lists`, and do not belong to names such as `Old Town`.
pub(super) fn are_split_by_blanks<'a>(mut lists: impl Iterator<Item = &'a str> + Clone) -> bool {
    !lists.clone().any(|list| list.contains(SEPARATORS))
        || !lists.any(|list| list.contains(char::is_alphabetic))
}

/// The items of a `list`, which may be in brackets. An item may be in quotes, or be a tuple.
pub(super) fn items(list: &str, by_blanks: bool) -> impl Iterator<Item = &str> {
    let inside = |(open, close): (char, char)| {
        let inner = list.strip_prefix(open)?.strip_suffix(close)?;
        (!inner.contains(close) && (open != '"' || inner.contains(SEPARATORS))).then_some(inner)
    };
    let brackets = [('[', ']'), ('{', '}'), ('(', ')'), ('"', '"')];
    let mut rest = brackets.into_iter().find_map(inside).unwrap_or(list);
    let may_have_tuples = rest.rfind(')').map_or(usize::MAX, |last| rest.len() - last);
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| SEPARATORS.contains(&c) || c.is_whitespace());
        let ends = |c: char| SEPARATORS.contains(&c) || (by_blanks && c.is_whitespace());
        let enclosed = match rest.chars().next()? {
            quote @ ('"' | '\'') => rest[1..].split_once(quote),
            '(' if rest.len() > may_have_tuples => rest.find(')').map(|end| rest.split_at(end + 1)),
            _ => None,
        };
        let item;
        (item, rest) = (enclosed.filter(|(_, after)| {
            after.trim_start_matches(' ').len() < after.len()
                || after.chars().next().is_none_or(ends)
        }))
        .unwrap_or_else(|| rest.split_at(rest.find(ends).unwrap_or(rest.len())));
        Some(item.trim())
    })
}

pub(super) fn read(input: &Input) -> Result<Problem> {
    let lines = lines(input.text);
    let first = lines.clone().find(|line| !line.is_empty()).unwrap_or(&input.text[..0]);
    let has_colons = named(first).is_some() && (first.contains(": ") || are_named(input.text));
    let list = |line| named(line).filter(|_| has_colons).map_or(line, |(_, list)| list);
    let by_blanks = are_split_by_blanks(lines.clone().map(list));
    let has_header = !has_colons
        && items(first, by_blanks).next().is_some_and(|word| Role::of(word) == Some(Role::Set));
    let begins_with_name = has_header || input.options.columns == ["1"];
    if !begins_with_name && !input.options.columns.is_empty() {
        return Err(input.error("--columns picks the set and its list, or is 1 for names in front"));
    }
    let has_names = has_colons || begins_with_name;
    let mut members = Members::default();
    for line in lines.filter(|line| !has_names || !line.is_empty()).skip(has_header.into()) {
        let name = named(line).filter(|_| has_colons || line.contains(": ")).map(|(name, _)| name);
        if name.is_some() != has_colons || (!has_colons && line.starts_with(['#', '%'])) {
            let form = if has_colons { "`name: items`" } else { "items alone" };
            return Err(input.expected(&format!("{form}, as on the first line"), line));
        }
        let mut items = items(list(line), by_blanks);
        let name = if begins_with_name && !has_colons { items.next() } else { name };
        let set = members.set(name.map(Into::into), line);
        for item in items {
            input.step()?;
            members.add(Some(set), item.into());
        }
    }
    if !has_names && let Some(doubt) = doubt(&mut members) {
        return Err(input.error_at(first, doubt));
    }
    Ok(members.into_problem(input)?.with_terms(terms()))
}

/// Why some words may be no items, if they may.
fn doubt(members: &mut Members) -> Option<String> {
    let (_, elements, pairs) = members.numbered();
    let (names, pairs) = (&elements.shown, Vec::from_iter(pairs));
    let heads = Vec::from_iter(pairs.chunk_by(|a, b| a.1 == b.1).map(|line| line[0].0));
    let mut times = vec![0_u32; names.len()];
    pairs.iter().for_each(|&(element, _)| times[element] += 1);
    let is_lone_word = |&element: &Row| times[element] == 1 && whole(&names[element]).is_none();
    let (top, rest) = pairs.split_at(pairs.partition_point(|pair| pair.1.0 == 0));
    let first = quoted(names.first()?);
    if heads.len() > 2 && heads.iter().all(is_lone_word) && times.iter().any(|&count| count > 1) {
        let choices = "pass --columns 1 if so, and else put a name and a colon before each line";
        return Some(format!("words such as {first} may be the names of the sets; {choices}"));
    }
    (top.iter().any(|pair| is_lone_word(&pair.0))
        && !rest.is_empty()
        && rest.iter().all(|pair| whole(&names[pair.0]).is_some()))
    .then(|| format!("{first} seems to begin a title, above lists of numbers; put `# ` before it"))
}
