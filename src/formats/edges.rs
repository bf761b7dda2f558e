//! Graphs whose vertices have names: `edges`, one on each line, and `adjlist`.

use super::graphs::{ask, with_names};
use super::input::quoted;
use super::lists::{items, lines};
use super::names::{Mentions, Spellings};
use super::sets::{checked_name, header_doubt};
use super::table::{BLANKS, Cell, Content, Table, is_number, whole};
use super::{Input, Role};
use crate::model::{Col, ColumnNames, GraphProblem, Id, Problem, Result};

/// As networkx writes it: each line is a vertex and some of its neighbours.
pub(super) fn read_adjlist(input: &Input) -> Result<Problem> {
    let (mut vertices, mut lengths) = (Mentions::default(), Vec::new());
    for line in lines(input.text).filter(|line| !line.starts_with(['#', '%'])) {
        if line.contains('{') {
            return Err(input.expected("vertices alone, without networkx's data", line));
        }
        input.step()?;
        let line = items(line, true).map(|name| name.trim_end_matches(':'));
        lengths.push(line.map(|name| vertices.push(name.into())).count());
    }
    let (mut rest, mut edges) = (vertices.numbered().1, Vec::new());
    for length in lengths {
        if let Some([u, neighbours @ ..]) = rest.split_off(..length) {
            edges.extend(neighbours.iter().map(|&v| (Col(*u), Col(v))));
        }
    }
    named(input, vertices.into_names(input), edges)
}

fn named(input: &Input, names: Vec<String>, edges: Vec<(Col, Col)>) -> Result<Problem> {
    Ok(with_names(ask(input, (names.len(), edges), GraphProblem::VertexCover)?, names))
}

/// Two vertices on each line, then perhaps a weight or networkx's `{...}`, which make no difference.
pub(super) fn read_edges(mut table: Table) -> Result<Problem> {
    let (input, picked) = (table.input, table.picked()?);
    let ends = [picked.clone(), table.having(Role::End), table.data_columns()];
    let &[first, second, ..] = ends.iter().find(|ends| ends.len() > 1).map_or(&[][..], |e| e)
    else {
        return Err(input.error("an edge list needs two columns"));
    };
    let is_numbered = [first, second].map(|k| table.content(k) == Content::Numbers);
    let is_bare = table.header.is_none() && picked.is_empty();
    let (mut records, mut cells, width) = (table.body, Vec::new(), table.width);
    table.width = if is_bare { usize::MAX } else { width };
    // The sizes are one or two numbers on a line of their own, or each on one.
    let (mut sizes, mut after) = (Vec::new(), records);
    while is_bare && sizes.len() < 2 && table.next(&mut after, &mut cells)?.is_some() {
        let numbers: Option<Vec<_>> = cells.iter().map(|cell| whole(cell.text)).collect();
        let Some(numbers) =
            numbers.filter(|numbers| numbers.len() == 1 || are_sizes(&table, numbers))
        else {
            break;
        };
        sizes.extend(numbers);
        records = after;
    }
    let (mut vertices, mut length) = (Mentions::default(), None);
    while let Some(record) = table.next(&mut records, &mut cells)? {
        let is_aside = |cell: &Cell| cell.text.starts_with(['{', '#']);
        let own = cells.iter().skip(2).position(is_aside).map_or(cells.len(), |k| k + 2);
        if is_bare
            && (own != *length.get_or_insert(own)
                || own < 2
                || !cells[second + 1..own].iter().all(|cell| is_number(cell.text)))
        {
            let what = "two vertices, like every line (--format adjlist takes more)";
            return Err(input.expected(what, record));
        }
        for (k, is_numbered) in [first, second].into_iter().zip(is_numbered) {
            vertices.push(checked_name(input, table.cell(record, &cells, k)?, is_numbered)?);
        }
    }
    let (names, ends) = vertices.numbered();
    let edges = Vec::from_iter(ends.as_chunks().0.iter().map(|&[u, v]| (Col(u), Col(v))));
    // Vertices may have the names that a header has, such as u and v.
    let heads = [first, second].map(|k| table.name(k).to_owned());
    if picked.is_empty() && heads.iter().any(|head| names.find(head).is_some()) {
        let cause = "may be a header or an edge; pass it to --columns, or move it down";
        return Err(input.error(format!("{} {cause}", quoted(&heads.join(",")))));
    }
    let is_alone = is_bare && edges.iter().skip(1).all(|&(u, v)| u.min(v) > Col(1));
    let may_have_header = records.delimiter != BLANKS || is_numbered == [true; 2];
    if let Some(doubt) = header_doubt(&table).filter(|_| is_alone && may_have_header) {
        return Err(doubt);
    }
    if sizes.is_empty() {
        named(input, vertices.into_names(input), edges)
    } else {
        counted(input, &sizes, names, edges)
    }
}

/// Whether the first line, which has these `numbers`, states the sizes of a graph and is no edge:
/// `n e`, or `n n e` as in a matrix.
fn are_sizes(table: &Table, numbers: &[usize]) -> bool {
    let (&[n, e] | &[n, _, e]) = numbers else { return false };
    let (mut records, mut cells) = (table.body, Vec::new());
    let (mut lines, mut largest, mut is_unlike) = (0, 0, true);
    table.next(&mut records, &mut cells).ok();
    while let Ok(Some(_)) = table.next(&mut records, &mut cells) {
        let ends = cells.iter().take(2).map(|cell| whole(cell.text).unwrap_or(usize::MAX));
        (lines, largest) = (lines + 1, ends.fold(largest, usize::max));
        is_unlike &= cells.len() != numbers.len();
        if largest > n && !is_unlike {
            return false;
        }
    }
    // Where the file was cut short, e is far beyond any vertex.
    let counts = e == lines || (e > 2 && 2 * e == lines) || (e > n + 1 && lines > 2);
    let is_first = table.sample[0].len() == numbers.len() && lines > 0;
    is_first && (is_unlike || (counts && n == numbers[numbers.len() - 2]))
}

/// The graph whose vertices are numbers, from 1 or from 0, within the stated `sizes`.
fn counted(
    input: &Input,
    sizes: &[usize],
    names: &Spellings,
    mut edges: Vec<(Col, Col)>,
) -> Result<Problem> {
    let numbers: Option<Vec<usize>> = names.shown.iter().map(|name| whole(name)).collect();
    let numbers = numbers.ok_or_else(|| input.error("below a count line, vertices are numbers"))?;
    let first = usize::from(!numbers.contains(&0));
    let (needed, listed) =
        (numbers.iter().max().map_or(0, |most| most.saturating_add(1) - first), edges.len());
    let vertices = match *sizes {
        [e] if e == listed => needed,
        [n] if n >= needed => n,
        [n, .., e] if n >= needed && (e == listed || 2 * e == listed) => n,
        _ => {
            let found = format!("{listed} edges follow, among {needed} vertices");
            let advice = "if it is an edge, pass --columns 1,2";
            return Err(
                input.error(format!("the count line says {sizes:?}, and {found}; {advice}"))
            );
        }
    };
    input.check_size(0, vertices, 0)?;
    let vertex = |name: Col| Col::new(numbers[name] - first);
    edges.iter_mut().for_each(|edge| *edge = (vertex(edge.0), vertex(edge.1)));
    let mut graph = ask(input, (vertices, edges), GraphProblem::VertexCover)?;
    graph.names = ColumnNames::From(first as u32);
    Ok(graph)
}
