//! Parts of a node that share no row are searched one after another, and not in every combination.

use std::sync::Arc;

use super::Rules;
use super::frame::{Fixing, Frame, Point};
use super::goal::Goal;
use super::script::Script;
use super::search::Search;
use super::state::State;
use super::worker::{Node, Worker};
use crate::certify::Exact;
use crate::certify::tree::{Step, cost_of, multiple_from};
use crate::model::{Col, Id, Part, Pattern, Problem, Result, Row};

/// The connected components, smallest first, if there are several.
fn components(problem: &Problem) -> Option<Vec<Part>> {
    let (mut places, mut seen) =
        (vec![None; problem.row_count()], vec![false; problem.column_count()]);
    let mut parts = Vec::new();
    for seed in problem.rows().keys() {
        if places[seed].is_some() {
            continue;
        }
        let (mut rows, mut columns, mut next) = (vec![seed], Vec::<Col>::new(), 0);
        places[seed] = Some(seed);
        while let Some(&row) = rows.get(next) {
            if rows.len() == problem.row_count() {
                return None;
            }
            next += 1;
            for &column in &problem.rows()[row] {
                if !std::mem::replace(&mut seen[column], true) {
                    columns.push(column);
                    let reached = problem.columns()[column].iter();
                    rows.extend(reached.filter(|&&other| places[other].replace(seed).is_none()));
                }
            }
        }
        rows.sort_unstable();
        columns.sort_unstable();
        // `Part::new` would pass over all rows for each part.
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = Some(Row::new(place)));
        let list = |&column: &Col| problem.columns()[column].iter().filter_map(|&row| places[row]);
        let lists: Pattern<Col, Row> = columns.iter().map(list).collect();
        let costs = columns.iter().map(|&column| problem.costs()[column]).collect();
        let part = Problem::from_columns(lists, rows.len(), costs).with_kind(problem.kind());
        parts.push(Part { problem: part, rows, columns });
    }
    parts.sort_by_key(|part| part.columns.len());
    Some(parts)
}

/// A part as an instance of its own.
struct Piece<'a> {
    frame: Frame<'a>,
    point: Point,
    bound: Exact,
}

/// The search of one piece.
struct Open<'a> {
    search: Search<'a>,
    /// The piece's columns in the whole instance, and its bound before the search.
    columns: Vec<Col>,
    bound: Exact,
}

/// A node whose parts are being solved. It waits on the stack between rounds of their searches, so
/// that a hard part does not hold up what goes on beside the tree.
pub(super) struct Split<'a> {
    frame: Frame<'a>,
    point: Point,
    largest: Part,
    /// The last is solved next. The first is the largest.
    waiting: Vec<Piece<'a>>,
    open: Option<Open<'a>>,
    /// What is paid, with the optima of the solved parts and the bounds of the others.
    least: Exact,
    /// The solutions of the solved parts.
    fixings: Vec<Fixing>,
}

impl Split<'_> {
    /// Takes in the result of a search that is over, and returns its steps.
    fn settle(&mut self, rules: &Rules, Open { search, columns, bound }: Open) -> Script {
        self.least = self.least.clone() + search.goal.proven(rules) + -bound;
        let first = self.fixings.len();
        self.fixings.extend(columns.iter().map(|&column| (self.frame.find(column), false)));
        for column in search.goal.best.iter().flat_map(|best| &best.columns) {
            self.fixings[first + columns.partition_point(|other| other < column)].1 = true;
        }
        search.script
    }
}

impl<'a> Worker<'a> {
    pub(super) fn components(&mut self, frame: &Frame) -> Option<Vec<Part>> {
        if !self.splitting.is_due() {
            return None;
        }
        let parts = components(&frame.problem);
        self.splitting.note(parts.is_some());
        parts
    }

    /// Solves all `parts` but the largest, each within what the others leave of the limit. The
    /// largest goes on as a node, with their solutions fixed.
    pub(super) fn solve_apart(
        &mut self,
        frame: Frame<'a>,
        point: Point,
        parts: Vec<Part>,
    ) -> Result<()> {
        let rules = self.rules;
        let largest = parts.last().expect("there are several").clone();
        let piece = |part: Part| {
            let (mut point, frame) = (point.within(&part), frame.apart(part));
            let bound = multiple_from(State::new(&frame).price(&mut point.y).bound, rules.quantum);
            Piece { frame, point, bound }
        };
        let waiting: Vec<Piece> = parts.into_iter().rev().map(piece).collect();
        let paid = cost_of(rules.whole, &frame.solution(&[]));
        let least = waiting.iter().fold(paid, |sum, piece| sum + piece.bound.clone());
        let fixings = Vec::new();
        self.resume(Box::new(Split { frame, point, largest, waiting, open: None, least, fixings }))
    }

    /// Gives the open part a round of its search, or else turns to the next.
    pub(super) fn resume(&mut self, mut split: Box<Split<'a>>) -> Result<()> {
        let rules = self.rules;
        if let Some(open) = &mut split.open {
            self.spent += open.search.round(self.allowed - self.spent)?;
            if let Some(open) = split.open.take_if(|open| open.search.is_over()) {
                self.script.append(split.settle(rules, open))?;
            }
        } else if split.least > Exact::of(self.goal.limit) {
            for Piece { frame, point, .. } in &split.waiting {
                self.open_part(frame)?;
                self.close(frame, &point.y)?;
            }
            return self.close(&split.frame, &[]);
        } else if split.waiting.len() > 1 {
            let Piece { frame, point, bound } = split.waiting.pop().expect("there are several");
            self.open_part(&frame)?;
            let most = bound.clone() + Exact::of(self.goal.limit) + -split.least.clone();
            let columns = frame.columns.clone();
            let search = Search::new(rules, frame, point, Goal::within(rules, most.ceil()));
            split.open = Some(Open { search, columns, bound });
        } else {
            let Split { frame, point, largest, fixings, .. } = *split;
            let (point, frame) = (point.within(&largest), frame.child(largest, &fixings));
            self.push(Node::Warm { frame: Arc::new(frame), fixings: Vec::new(), point });
            return Ok(());
        }
        self.stack.push(Node::Split(split));
        Ok(())
    }

    fn open_part(&mut self, part: &Frame) -> Result<()> {
        self.script.write(|| Step::Part(part.columns.iter().map(|column| column.0).collect()))
    }
}
