//! Columns batch by batch.

use crate::columns::{self, Column, Parts, Raw};
use crate::form::Form;
use crate::interpreter::Signals;
use crate::process::ProcessLocal;
use factorsieve::Rows;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(100);

#[pyclass(module = "factorsieve._native")]
pub struct Batches {
    /// The mutex only makes the class shareable between threads; Python's borrow is exclusive.
    all: Mutex<ProcessLocal<Parts>>,
    /// The job's terms.
    total: u64,
    form: Form,
    signals: Signals,
}

impl Batches {
    pub fn new(all: Parts, total: u64, form: Form, signals: Signals) -> Self {
        Self { all: Mutex::new(ProcessLocal::new(all)), total, form, signals }
    }
}

#[pymethods]
impl Batches {
    /// The next batch, or `None` after the last. While it waits, `check` may raise to end the job.
    /// With `has_empty`, it gives an empty batch if no row has come for a while. The caller can then
    /// pass on the rows that it holds.
    fn next<'py>(
        &mut self,
        py: Python<'py>,
        check: Option<Py<PyAny>>,
        has_empty: bool,
    ) -> PyResult<Option<Vec<Raw<'py>>>> {
        self.signals.set_check(check);
        let all = self.all.get_mut().unwrap_or_else(PoisonError::into_inner).get();
        let all = all.ok_or_else(|| {
            PyRuntimeError::new_err(
                "these batches were started before a fork: start them in the child",
            )
        })?;
        let next = self.signals.detached(py, || {
            let started = Instant::now();
            let is_passed_over =
                |rows: &Rows| rows.is_empty() && !(has_empty && started.elapsed() > PATIENCE);
            let next = all.find(|part| !part.as_ref().is_ok_and(|(rows, _)| is_passed_over(rows)));
            let Some((rows, _)) = next.transpose()? else { return Ok(None) };
            self.form.check_fit(&rows)?;
            let columns = rows.into_columns().into_iter().map(Column::new);
            Ok(Some(columns.collect::<Result<_, _>>()?))
        })?;
        if next.is_none() {
            self.signals.finish(py, self.total)?;
        }
        Ok(next.map(|columns| columns::into_python(py, columns)))
    }
}
