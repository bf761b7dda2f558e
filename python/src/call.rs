//! What every call into the solver needs: no GIL, errors as exceptions, and a way to stop it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use pyo3::create_exception;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyTuple, PyType};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use tightcover::internal::describe_panic;
use tightcover::{Error, Interrupt, Progress, Settings};

create_exception!(
    tightcover,
    LimitError,
    PyRuntimeError,
    "A limit on size, memory or time is exceeded."
);
create_exception!(tightcover, DeviceError, PyRuntimeError, "The device is unavailable, or failed.");

/// Does `work` without the GIL.
pub(crate) fn call<T: Send>(
    py: Python,
    work: impl FnOnce() -> tightcover::Result<T> + Send,
) -> PyResult<T> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    outcome.map_err(|panic| PyRuntimeError::new_err(describe_panic(&*panic)))?.map_err(exception)
}

pub(crate) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Limit(_) => LimitError::new_err(message),
        Error::Device(_) => DeviceError::new_err(message),
        Error::Io { cause, .. } => io::Error::new(cause.kind(), message).into(),
        Error::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

pub(crate) fn invalid(cause: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The [`Settings`] or the options for reading that a JSON object of keyword arguments names.
pub(crate) fn named<T: DeserializeOwned>(keywords: &str) -> PyResult<T> {
    let given: Map<String, Value> = serde_json::from_str(keywords).map_err(invalid)?;
    // Each is tried alone first, so that an error can name its keyword.
    for (name, value) in &given {
        T::deserialize(json!({ name: value })).map_err(|cause| {
            let message = format!("{name}: {cause}");
            let is_of_type = cause.to_string().starts_with("invalid type");
            if is_of_type { PyTypeError::new_err(message) } else { invalid(message) }
        })?;
    }
    T::deserialize(Value::Object(given)).map_err(invalid)
}

/// Lets one thread follow and stop a call that another is in.
#[pyclass(frozen, module = "tightcover._native")]
#[derive(Default)]
pub(crate) struct Watch {
    pub(crate) interrupt: Interrupt,
    /// How many runs of a sweep have finished.
    pub(crate) finished: AtomicUsize,
    latest: Arc<Mutex<Option<Progress>>>,
}

impl Watch {
    pub(crate) fn follow(&self, settings: &mut Settings) {
        let latest = Arc::clone(&self.latest);
        settings.on_progress(move |now| *latest.lock().expect("no holder panics") = Some(now));
        settings.interrupt = self.interrupt.clone();
    }
}

#[pymethods]
impl Watch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn interrupt(&self) {
        self.interrupt.trigger();
    }

    fn finished(&self) -> usize {
        self.finished.load(Ordering::Relaxed)
    }

    /// The stage, the lower bound, the upper bound and the number of nodes.
    fn latest(&self) -> Option<(&'static str, f64, Option<f64>, u64)> {
        let now = (*self.latest.lock().expect("no holder panics"))?;
        Some((now.stage, now.lower, now.upper, now.nodes))
    }

    /// Another process gets a watch of its own.
    fn __reduce__<'py>(this: &Bound<'py, Self>) -> (Bound<'py, PyType>, Bound<'py, PyTuple>) {
        (this.get_type(), PyTuple::empty(this.py()))
    }
}
