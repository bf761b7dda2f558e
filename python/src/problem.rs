//! Instances. The arrays that come in are the package's own copies, which nothing changes while
//! the GIL is released.

// pyo3 passes arguments by value.
#![allow(clippy::needless_pass_by_value)]

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tightcover::internal::arrays::{self, Coordinates};
use tightcover::internal::{Job, on_own_threads};

use crate::call::{Watch, call, exception, invalid, named};

pub(crate) type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Input<'py, T> = PyReadonlyArray1<'py, T>;
type Axis<'py> = (String, Vec<String>, Array<'py, u32>);

#[pyclass(frozen, module = "tightcover._native")]
pub(crate) struct Problem(pub(crate) Arc<tightcover::Problem>);

fn build(
    py: Python,
    work: impl FnOnce() -> tightcover::Result<tightcover::Problem> + Send,
) -> PyResult<Problem> {
    call(py, || on_own_threads(None, work)).map(|problem| Problem(problem.into()))
}

#[pyfunction]
pub(crate) fn read(py: Python, instance: &str, options: &str, watch: &Watch) -> PyResult<Problem> {
    let options = named(options)?;
    let mut settings = tightcover::Settings::default();
    watch.follow(&mut settings);
    call(py, || Ok(Problem(Job::start(&settings)?.read(instance, &options)?.into())))
}

#[derive(FromPyObject)]
pub(crate) enum Numbers<'py> {
    F32(Input<'py, f32>),
    F64(Input<'py, f64>),
    I64(Input<'py, i64>),
    U64(Input<'py, u64>),
}

#[pyfunction]
pub(crate) fn from_points(py: Python, numbers: Numbers, names: Vec<String>) -> PyResult<Problem> {
    let coordinates = match &numbers {
        Numbers::F32(array) => Coordinates::F32(array.as_slice()?),
        Numbers::F64(array) => Coordinates::F64(array.as_slice()?),
        Numbers::I64(array) => Coordinates::I64(array.as_slice()?),
        Numbers::U64(array) => Coordinates::U64(array.as_slice()?),
    };
    build(py, || arrays::from_points(coordinates, names))
}

#[pyfunction]
pub(crate) fn check_matrix(rows: f64, columns: f64, nonzeros: f64) -> PyResult<()> {
    arrays::check_matrix(rows, columns, nonzeros).map_err(exception)
}

#[pyfunction]
pub(crate) fn from_rows(
    py: Python,
    starts: Input<u32>,
    indices: Input<u32>,
    columns: usize,
) -> PyResult<Problem> {
    let (starts, indices) = (starts.as_slice()?, indices.as_slice()?);
    build(py, || arrays::from_rows(starts, indices, columns))
}

#[pymethods]
impl Problem {
    fn changed(
        &self,
        py: Python,
        kind: Option<&str>,
        costs: Option<Input<f64>>,
        quadratic: Option<(Input<u32>, Input<u32>, Input<f64>)>,
    ) -> PyResult<Self> {
        let kind = serde_json::from_value(kind.into()).map_err(invalid)?;
        let costs = costs.as_ref().map(Input::as_slice).transpose()?;
        let entries = match &quadratic {
            Some((i, j, values)) => Some((i.as_slice()?, j.as_slice()?, values.as_slice()?)),
            None => None,
        };
        build(py, || arrays::changed((*self.0).clone(), kind, costs, entries))
    }

    fn source(&self) -> (&str, Vec<String>) {
        let (name, warnings) = arrays::source(&self.0);
        (name, warnings.to_vec())
    }

    fn kind(&self) -> String {
        self.0.kind().to_string()
    }

    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.row_count(), self.0.column_count(), self.0.nonzero_count())
    }

    fn costs<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        PyArray1::from_slice(py, self.0.costs())
    }

    fn rows<'py>(&self, py: Python<'py>) -> (Array<'py, u32>, Array<'py, u32>) {
        let (starts, indices) = arrays::rows(&self.0);
        (starts.into_pyarray(py), indices.into_pyarray(py))
    }

    fn quadratic<'py>(
        &self,
        py: Python<'py>,
    ) -> Option<(Array<'py, u32>, Array<'py, u32>, Array<'py, f64>)> {
        let (i, j, values) = arrays::quadratic(&self.0)?;
        Some((i.into_pyarray(py), j.into_pyarray(py), values.into_pyarray(py)))
    }

    fn axes<'py>(&self, py: Python<'py>) -> Option<Vec<Axis<'py>>> {
        let axes = arrays::axes(&self.0)?.into_iter();
        Some(axes.map(|(name, labels, ranks)| (name, labels, ranks.into_pyarray(py))).collect())
    }

    fn column_names(&self) -> Option<Vec<String>> {
        arrays::column_names(&self.0)
    }
}
