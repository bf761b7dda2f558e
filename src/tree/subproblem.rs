//! What is left of the instance at a node, as a small matrix of its own.

use std::borrow::Cow;
use std::sync::Arc;

use crate::model::{Col, Part, Problem, Row};

/// A column, and whether it is chosen.
pub(super) type Fixing = (Col, bool);

/// The decisions on the way to a node, in the columns of the whole instance. Nodes share their past.
#[derive(Default)]
pub(super) struct Path {
    before: Option<Arc<Self>>,
    fixings: Vec<Fixing>,
    /// How many fixings there are, with those before.
    length: usize,
}

impl Path {
    pub(super) fn extended(self: &Arc<Self>, fixings: Vec<Fixing>) -> Arc<Self> {
        if fixings.is_empty() {
            return Arc::clone(self);
        }
        let length = self.length + fixings.len();
        Arc::new(Self { before: Some(Arc::clone(self)), fixings, length })
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn fixings(&self) -> impl Iterator<Item = Fixing> {
        std::iter::successors(Some(self), |path| path.before.as_deref())
            .flat_map(|path| path.fixings.iter().copied())
    }
}

impl Drop for Path {
    /// Dropping a deep path link by link would overflow the stack.
    fn drop(&mut self) {
        let mut before = self.before.take();
        while let Some(mut path) = before.and_then(Arc::into_inner) {
            before = path.before.take();
        }
    }
}

/// Near-optimal fractions and multipliers of a subproblem.
#[derive(Clone, Default)]
pub(super) struct LpPoint {
    pub(super) x: Vec<f32>,
    pub(super) y: Vec<f64>,
}

impl LpPoint {
    pub(super) fn within(&self, part: &Part) -> Self {
        Self {
            x: part.columns.iter().map(|&column| self.x[column]).collect(),
            y: part.multipliers(&self.y),
        }
    }
}

/// A sum of costs in floating point, and the sum of their sizes, which bounds its error.
#[derive(Clone, Copy, Default)]
pub(super) struct Paid {
    pub(super) sum: f64,
    pub(super) size: f64,
}

impl Paid {
    #[inline]
    pub(super) fn plus(self, cost: f64) -> Self {
        Self { sum: self.sum + cost, size: self.size + cost.abs() }
    }
}

pub(super) struct Subproblem<'a> {
    pub(super) problem: Cow<'a, Problem>,
    /// What each row and column is in the whole instance, ascending.
    pub(super) rows: Vec<Row>,
    pub(super) columns: Vec<Col>,
    pub(super) path: Arc<Path>,
    /// What the columns chosen on the path cost.
    pub(super) paid: Paid,
}

impl<'a> Subproblem<'a> {
    pub(super) fn whole(problem: &'a Problem) -> Self {
        Self {
            problem: Cow::Borrowed(problem),
            rows: problem.rows().keys().collect(),
            columns: problem.columns().keys().collect(),
            path: Arc::default(),
            paid: Paid::default(),
        }
    }

    /// The `part` that is left after `fixings`.
    pub(super) fn child(&self, part: Part, fixings: &[Fixing]) -> Self {
        let chosen = fixings.iter().filter(|(_, chosen)| *chosen);
        let paid =
            chosen.fold(self.paid, |paid, &(column, _)| paid.plus(self.problem.costs()[column]));
        let mut child = self.apart(part);
        (child.path, child.paid) = (self.path_after(fixings), paid);
        child
    }

    /// `part` as an instance of its own, with nothing paid.
    pub(super) fn apart(&self, Part { problem, mut rows, mut columns }: Part) -> Self {
        for row in &mut rows {
            *row = self.rows[*row];
        }
        for column in &mut columns {
            *column = self.columns[*column];
        }
        Self {
            problem: Cow::Owned(problem),
            rows,
            columns,
            path: Arc::default(),
            paid: Paid::default(),
        }
    }

    /// The same cover instance, in which only `columns` cover `row`.
    pub(super) fn narrowed(&self, row: Row, columns: &[Col]) -> Self {
        let lists = self.problem.rows().iter();
        let lists = lists.map(|(other, list)| if other == row { columns } else { list });
        let lists = lists.map(|list| list.iter().copied()).collect();
        Self {
            problem: Cow::Owned(Problem::from_rows(lists, self.problem.costs().to_vec())),
            rows: self.rows.clone(),
            columns: self.columns.clone(),
            path: Arc::clone(&self.path),
            paid: self.paid,
        }
    }

    pub(super) fn path_after(&self, fixings: &[Fixing]) -> Arc<Path> {
        let in_whole = fixings.iter().map(|&(column, chosen)| (self.columns[column], chosen));
        self.path.extended(in_whole.collect())
    }

    /// The columns chosen on the path and the `rest`, in the whole instance.
    pub(super) fn solution(&self, rest: &[Col]) -> Vec<Col> {
        let chosen = self.path.fixings().filter_map(|(column, chosen)| chosen.then_some(column));
        chosen.chain(rest.iter().map(|&column| self.columns[column])).collect()
    }

    /// Where the `column` of the whole instance is in this subproblem, which must have it.
    pub(super) fn find(&self, column: Col) -> Col {
        Col(self.columns.binary_search(&column).expect("it has the column") as u32)
    }

    /// What one pass over the matrix costs, in entries.
    pub(super) fn size(&self) -> u64 {
        (self.problem.nonzero_count() + 4 * (self.rows.len() + self.columns.len())) as u64
    }
}
