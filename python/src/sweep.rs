//! Sweeps. Tasks and records cross as JSON, which any executor can ship.

use std::sync::atomic::Ordering;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use serde_json::{Value, from_str, from_value, json};
use tightcover::internal::{self, Task};
use tightcover::{ReadOptions, Settings};

use crate::call::{Watch, call, invalid, named};

#[pyclass(module = "tightcover._native")]
pub(crate) struct Sweep(internal::Sweep);

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python, request: &str, watch: &Watch) -> PyResult<Self> {
        let request: Value = from_str(request).map_err(invalid)?;
        named::<Settings>(&request["settings"].to_string())?;
        named::<ReadOptions>(&request["reading"].to_string())?;
        let request = from_value(request).map_err(invalid)?;
        call(py, || internal::Sweep::open(&request, &watch.interrupt)).map(Self)
    }

    fn total(&self) -> usize {
        self.0.total()
    }

    fn removed_line(&self) -> Option<&str> {
        self.0.removed_line()
    }

    fn columns(&self) -> Vec<String> {
        self.0.columns()
    }

    fn pending(&self) -> Vec<String> {
        self.0.pending().map(|task| json!(task).to_string()).collect()
    }

    fn records(&self) -> Vec<String> {
        self.0.records().map(|record| json!(record).to_string()).collect()
    }

    fn add(&mut self, py: Python, task: &str, record: &str) -> PyResult<()> {
        let (task, record) = (parsed(task)?, from_str(record).map_err(invalid)?);
        call(py, || self.0.add(&task, record))
    }

    fn lose(&mut self, task: &str, cause: String) -> PyResult<()> {
        self.0.lose(&parsed(task)?, cause);
        Ok(())
    }

    fn run(&mut self, py: Python, watch: &Watch) -> PyResult<()> {
        call(py, || {
            self.0.run(&watch.interrupt, |_| {
                watch.finished.fetch_add(1, Ordering::Relaxed);
            })
        })
    }
}

fn parsed(task: &str) -> PyResult<Task> {
    from_str(task).map_err(invalid)
}

/// The record of `task`, or none if it needs its `files` to be sent.
#[pyfunction]
#[pyo3(signature = (task, files, watch))]
pub(crate) fn run_task(
    py: Python,
    task: &str,
    files: Option<Vec<PyBackedBytes>>,
    watch: &Watch,
) -> PyResult<Option<String>> {
    let task = parsed(task)?;
    let files = files.map(|files| files.iter().map(|file| file.to_vec()).collect());
    let record = call(py, || internal::run_on_worker(&task, files, &watch.interrupt))?;
    Ok(record.map(|record| json!(record).to_string()))
}

/// The content of the files of `task`.
#[pyfunction]
pub(crate) fn files_of<'py>(py: Python<'py>, task: &str) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    let task = parsed(task)?;
    let files = call(py, || internal::files_of(&task))?;
    Ok(files.iter().map(|file| PyBytes::new(py, file.as_ref())).collect())
}
