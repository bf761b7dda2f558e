use std::borrow::Cow;

use ndarray::Array2;
use rayon::prelude::*;

use super::{
    Axis, Col, Error, Id, Kind, MAX_INDEX, Noun, Pattern, Points, Quadratic, Result, Row, Terms,
};

/// The largest cost. Below it no sum over an instance can overflow an `f64`.
pub(crate) const MAX_COST: f64 = 1e100;

/// What the input calls its columns, so that a cover can be written in its terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ColumnNames {
    /// Consecutive numbers from this one.
    From(u32),
    Given(Vec<String>),
    /// The columns are the axis-parallel lines through these points.
    Lines(Points),
}

/// Where an instance came from, for reports and messages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Source {
    /// The path or spec, as the user gave it.
    pub(crate) name: String,
    /// The name of the format or generator.
    pub(crate) format: &'static str,
    /// What the input calls its rows. Empty where it only numbers them.
    pub(crate) row_names: Vec<String>,
    pub(crate) terms: Terms,
    /// Whether the coordinates of points are the shortest decimals of 32-bit floats.
    pub(crate) is_float32: bool,
    /// What the reader assumed, for the user to see.
    pub(crate) warnings: Vec<String>,
}

/// A set cover instance: rows to cover, and columns that each cover some of them at a cost.
#[derive(Clone, Debug)]
pub struct Problem {
    kind: Kind,
    rows: Pattern<Row, Col>,
    columns: Pattern<Col, Row>,
    costs: Vec<f64>,
    quadratic: Option<Quadratic>,
    pub(crate) names: ColumnNames,
    pub(crate) source: Source,
}

impl Problem {
    /// An instance from the cost of each column and, for each row, the 0-based columns that cover it.
    ///
    /// ```
    /// let triangle = tightcover::Problem::new(vec![1.0; 3], [[0, 1], [1, 2], [0, 2]])?;
    /// assert_eq!(triangle.nonzero_count(), 6);
    /// # Ok::<(), tightcover::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a cost is not between 0 and 1e100, a column is out of range, or there are more than four
    /// billion rows, columns or nonzeros.
    pub fn new<R: AsRef<[u32]>>(
        costs: Vec<f64>,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self> {
        const PLACE: &str = "matrix";
        if let Some(column) = costs.iter().position(|cost| !(0.0..=MAX_COST).contains(cost)) {
            let cause =
                format!("column {column} costs {}, not between 0 and {MAX_COST:e}", costs[column]);
            return Err(Error::input(PLACE, cause));
        }
        let mut pattern = Pattern::new();
        for (index, row) in rows.into_iter().enumerate() {
            let row = row.as_ref();
            if let Some(column) = row.iter().find(|&&column| column as usize >= costs.len()) {
                let cause = format!("row {index} names column {column}, of {} in all", costs.len());
                return Err(Error::input(PLACE, cause));
            }
            if index.max(costs.len()).max(pattern.entries().len() + row.len()) > MAX_INDEX {
                let limit = format!("{PLACE}: more than {MAX_INDEX} rows, columns or nonzeros");
                return Err(Error::Limit(limit));
            }
            pattern.push(row.iter().copied().map(Col));
        }
        let mut problem = Self::from_rows(pattern, costs);
        problem.source = Source { name: PLACE.into(), format: PLACE, ..Source::default() };
        Ok(problem)
    }

    /// From the columns of each row, in any order. The caller has checked indices and costs.
    pub(crate) fn from_rows(rows: Pattern<Row, Col>, costs: Vec<f64>) -> Self {
        let rows = rows.normalized();
        let columns = rows.transposed(costs.len());
        Self::from_both(rows, columns, costs)
    }

    /// From the rows of each column, in any order. The caller has checked indices and costs.
    pub(crate) fn from_columns(
        columns: Pattern<Col, Row>,
        row_count: usize,
        costs: Vec<f64>,
    ) -> Self {
        let columns = columns.normalized();
        Self::from_both(columns.transposed(row_count), columns, costs)
    }

    /// The instance of unit costs with these nonzeros, which may come in any order and repeat. The
    /// caller has checked the indices and the size.
    pub(crate) fn from_pairs(rows: usize, columns: usize, pairs: Vec<(Row, Col)>) -> Self {
        let row_of_pair = pairs.iter().map(|&(row, _)| row).collect();
        let of_row = Pattern::<Col, Row>::uniform(pairs.len(), 1, row_of_pair).transposed(rows);
        let lists = of_row.iter().map(|(_, list)| list.iter().map(|&pair| pairs[pair].1)).collect();
        drop((pairs, of_row));
        Self::from_rows(lists, vec![1.0; columns])
    }

    /// Points to cover with axis-parallel lines of unit cost. `ranks` has a row for each point, with
    /// the position of each coordinate among its axis's labels.
    pub(crate) fn from_points(axes: Vec<Axis>, ranks: Array2<u32>) -> Self {
        let (points, rows) = Points::with_lines(axes, ranks);
        let columns = rows.transposed(points.line_count());
        let costs = rayon::iter::repeat_n(1.0, points.line_count()).collect();
        let axes = Vec::from_iter(points.axes().iter().map(|axis| axis.name.as_str())).join(", ");
        let terms = Terms::new(Noun::new("point", axes), Noun::new("axis-parallel line", ""));
        let (names, source) = (ColumnNames::Lines(points), Source { terms, ..Source::default() });
        Self { names, source, ..Self::from_both(rows, columns, costs) }
    }

    fn from_both(rows: Pattern<Row, Col>, columns: Pattern<Col, Row>, costs: Vec<f64>) -> Self {
        let (names, source) = (ColumnNames::From(1), Source::default());
        Self { kind: Kind::Cover, rows, columns, costs: Vec::new(), quadratic: None, names, source }
            .with_costs(costs)
    }

    /// The same instance with other costs, which the caller has checked.
    pub(crate) fn with_costs(self, costs: Vec<f64>) -> Self {
        assert_eq!(costs.len(), self.column_count());
        Self { costs, ..self }
    }

    /// The same instance with names. A side without any keeps its numbers.
    pub(crate) fn with_names(mut self, rows: Vec<String>, columns: Vec<String>) -> Self {
        self.source.row_names = rows;
        if !columns.is_empty() {
            self.names = ColumnNames::Given(columns);
        }
        self
    }

    /// The same instance, whose [reading](Self::reading) is in these `terms`.
    pub(crate) fn with_terms(mut self, terms: Terms) -> Self {
        self.source.terms = terms;
        self
    }

    /// The instance of unit costs whose rows are these columns, with their names. Not for points.
    pub(crate) fn transposed(self) -> Self {
        let Self { kind, rows, columns, names, mut source, .. } = self;
        let (first, row_names) = match names {
            ColumnNames::Given(names) => (1, names),
            ColumnNames::From(first) => (first, Vec::new()),
            ColumnNames::Lines(_) => unreachable!("lines cannot be covered by points"),
        };
        let column_names = std::mem::take(&mut source.row_names);
        source.terms = source.terms.transposed();
        let costs = vec![1.0; rows.len()];
        let problem = Self::from_both(columns.swapped(), rows.swapped(), costs);
        Self { kind, names: ColumnNames::From(first), source, ..problem }
            .with_names(row_names, column_names)
    }

    /// The same matrix and costs as another kind of problem.
    pub(crate) fn with_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// The same instance with the objective `cx + x'Dx`.
    pub(crate) fn with_quadratic(self, quadratic: Quadratic) -> Self {
        Self { quadratic: Some(quadratic).filter(|d| !d.values().is_empty()), ..self }
    }

    /// The instance as every layer below the engine sees it: a packing's values become negative costs.
    pub(crate) fn minimised(&self) -> Cow<'_, Self> {
        if self.kind != Kind::Packing {
            return Cow::Borrowed(self);
        }
        let mut negated = self.clone();
        negated.costs.iter_mut().for_each(|cost| *cost = self.kind.oriented(*cost));
        negated.quadratic = negated.quadratic.map(Quadratic::negated);
        Cow::Owned(negated)
    }

    /// The costs on pairs of columns, if there are any.
    pub(crate) fn quadratic(&self) -> Option<&Quadratic> {
        self.quadratic.as_ref()
    }

    /// The linear and the quadratic costs. A solution costs the sum of some of them.
    pub(crate) fn coefficients(&self) -> impl Iterator<Item = f64> + Clone {
        self.costs.iter().chain(self.quadratic.iter().flat_map(Quadratic::values)).copied()
    }

    /// Whether this is a cover instance with linear costs.
    pub(crate) fn is_plain_cover(&self) -> bool {
        self.kind == Kind::Cover && self.quadratic.is_none()
    }

    /// How often each row is to be covered.
    #[must_use]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The question that the instance asks, as one sentence in the terms of its input.
    ///
    /// ```
    /// let triangle = tightcover::Problem::new(vec![1.0; 3], [[0, 1], [1, 2], [0, 2]])?;
    /// assert_eq!(triangle.reading(), "Cover 3 rows with 3 columns");
    /// # Ok::<(), tightcover::Error>(())
    /// ```
    #[must_use]
    pub fn reading(&self) -> String {
        let sentence = self.source.terms.sentence(self.kind, self.row_count(), self.column_count());
        if self.quadratic.is_some() { sentence + ", with quadratic costs" } else { sentence }
    }

    /// The number of things to cover.
    #[must_use]
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The number of sets to cover them with.
    #[must_use]
    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// The number of pairs of a row and a column that covers it.
    #[must_use]
    pub fn nonzero_count(&self) -> usize {
        self.rows.entries().len()
    }

    /// What each column costs alone: `c` plus the diagonal of `D`.
    pub(crate) fn own_costs(&self) -> Vec<f64> {
        let mut costs = self.costs().to_vec();
        let entries = self.quadratic().into_iter().flat_map(Quadratic::entries);
        entries.filter(|(i, j, _)| i == j).for_each(|(i, _, cost)| costs[i] += cost);
        costs
    }

    /// What a pass over it visits: its entries, rows, columns and quadratic costs.
    pub(crate) fn size(&self) -> usize {
        let pairs = self.quadratic.as_ref().map_or(0, |d| d.values().len());
        self.nonzero_count() + self.row_count() + self.column_count() + pairs
    }

    /// The cost of each column.
    #[must_use]
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// The columns of each row, ascending.
    #[inline]
    pub(crate) fn rows(&self) -> &Pattern<Row, Col> {
        &self.rows
    }

    /// The rows of each column, ascending.
    #[inline]
    pub(crate) fn columns(&self) -> &Pattern<Col, Row> {
        &self.columns
    }

    /// The geometry, if the rows are points and the columns the lines through them.
    pub(crate) fn points(&self) -> Option<&Points> {
        match &self.names {
            ColumnNames::Lines(points) => Some(points),
            _ => None,
        }
    }

    /// Whether all columns cost the same.
    pub(crate) fn is_unicost(&self) -> bool {
        self.costs.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// The cheapest column of `row`, which must have one.
    #[inline]
    pub(crate) fn cheapest_column(&self, row: Row) -> Col {
        let cheaper =
            |best: Col, next: Col| if self.costs[next] < self.costs[best] { next } else { best };
        self.rows[row].iter().copied().reduce(cheaper).expect("the instance is feasible")
    }

    /// The cost of `columns`, in floating point.
    pub(crate) fn cost_of(&self, columns: &[Col]) -> f64 {
        let linear = columns.iter().fold(0.0, |sum, &column| sum + self.costs[column]);
        self.quadratic.as_ref().map_or(linear, |d| linear + d.terms(columns).sum::<f64>())
    }

    /// The cost of `column` less the multipliers of its rows, in floating point.
    #[inline]
    pub(crate) fn reduced_cost(&self, column: Col, multipliers: &[f64]) -> f64 {
        self.costs[column] - self.columns[column].iter().map(|&row| multipliers[row]).sum::<f64>()
    }

    pub(crate) fn reduced_costs(&self, multipliers: &[f64]) -> Vec<f64> {
        let columns =
            (0..self.column_count()).into_par_iter().with_min_len(self.columns_per_task());
        columns.map(|column| self.reduced_cost(Col::new(column), multipliers)).collect()
    }

    /// The Lagrangean bound of `multipliers`, in floating point. It counts each negative quadratic cost.
    pub(crate) fn lagrangean(&self, multipliers: &[f64]) -> f64 {
        let (columns, task) = (self.column_count(), self.columns_per_task());
        let gain = |column| self.reduced_cost(Col::new(column), multipliers).min(0.0);
        let tasks = (0..columns.div_ceil(task)).into_par_iter();
        let gains: Vec<f64> = tasks
            .map(|index| (index * task..columns.min((index + 1) * task)).map(gain).sum())
            .collect();
        let pairs = self.quadratic.iter().flat_map(Quadratic::values).map(|value| value.min(0.0));
        multipliers.chunks(1024).map(|chunk| chunk.iter().sum()).chain(gains).chain(pairs).sum()
    }

    /// How many columns are worth a thread's while.
    fn columns_per_task(&self) -> usize {
        (self.column_count() / (1 + self.nonzero_count() / (1 << 15))).max(1)
    }

    /// What the input calls `row`.
    pub(crate) fn row_name(&self, row: Row) -> String {
        let first = if let ColumnNames::From(first) = self.names { first } else { 1 };
        (self.source.row_names.get(row.index()).cloned())
            .unwrap_or_else(|| (u64::from(row.0) + u64::from(first)).to_string())
    }

    /// The first row that must be covered, and that no column covers.
    pub(crate) fn uncoverable_row(&self) -> Option<Row> {
        self.rows.first_empty().filter(|_| !self.kind.allows(0))
    }
}
