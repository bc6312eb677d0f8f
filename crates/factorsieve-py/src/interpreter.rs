//! Working without the interpreter's lock, still answering Ctrl-C, and raising its exceptions.

use factorsieve::{Error, Notice};
use numpy::PyArray1;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// An exception that can be made without the interpreter's lock.
pub struct Raised(pub PyErr);

impl From<Error> for Raised {
    fn from(error: Error) -> Self {
        Self(exception(error))
    }
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::MemoryCap { needed, .. } => {
            PyMemoryError::new_err(format!("this job needs memory={needed} or more"))
        }
        Error::Resources(message) => PyMemoryError::new_err(message),
        Error::InvalidArgument(message) | Error::Undefined { message, .. } => {
            PyValueError::new_err(message)
        }
        Error::Mismatch(message) | Error::Incomplete(message) | Error::Unreadable(message) => {
            PyValueError::new_err(message)
        }
        // Python picks the subclass by the number, as FileNotFoundError.
        Error::Io { path, source, .. } if source.raw_os_error().is_some() => {
            PyOSError::new_err((source.raw_os_error(), source.to_string(), path.into_os_string()))
        }
        Error::Io { .. } => PyOSError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}

/// Runs Python's signal handlers now and then, and keeps what one of them raises.
#[derive(Clone)]
pub struct Signals(Arc<Mutex<State>>);

struct State {
    last_poll: Instant,
    /// Python code to run in place of the handlers, which only the main thread can run.
    check: Option<Py<PyAny>>,
    /// The caller's function for progress.
    progress: Option<Py<PyAny>>,
    raised: Option<PyErr>,
}

impl Signals {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(State {
            last_poll: Instant::now(),
            check: None,
            progress: None,
            raised: None,
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_check(&self, check: Option<Py<PyAny>>) {
        self.state().check = check;
    }

    pub fn set_progress(&self, progress: Option<Py<PyAny>>) {
        self.state().progress = progress;
    }

    /// Runs the handlers, and reports the `terms` that are done and their total. False once Python has raised.
    pub fn poll(&self, terms: Option<(u64, u64)>) -> bool {
        let mut state = self.state();
        if state.raised.is_none() && state.last_poll.elapsed() >= SIGNAL_PERIOD {
            let run = |py: Python<'_>| {
                state
                    .check
                    .as_ref()
                    .map_or_else(|| py.check_signals(), |it| it.call0(py).map(drop))?;
                // Only the last call says that all is done.
                let call = state.progress.as_ref().zip(terms.filter(|(done, total)| done < total));
                call.map_or(Ok(()), |(progress, terms)| progress.call1(py, terms).map(drop))
            };
            (state.raised, state.last_poll) =
                (Python::try_attach(run).and_then(Result::err), Instant::now());
        }
        state.raised.is_none()
    }

    /// Tells the caller, once, that all these terms are done.
    pub fn finish(&self, py: Python<'_>, total: u64) -> PyResult<()> {
        let progress = self.state().progress.take();
        progress.map_or(Ok(()), |progress| progress.call1(py, (total, total)).map(drop))
    }

    /// Gives a notice to Python's `warnings`. False if that has raised it as an exception.
    pub fn warn(&self, notice: &Notice) -> bool {
        let call = |py: Python<'_>| {
            let module = py.import("factorsieve._notices");
            module
                .and_then(|it| it.call_method1("warn", (notice.to_string(), notice.is_warning())))
                .err()
        };
        let (raised, mut state) = (Python::try_attach(call).flatten(), self.state());
        state.raised = state.raised.take().or(raised);
        state.raised.is_none()
    }

    pub fn detached<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Raised> + Send,
    ) -> PyResult<T> {
        let outcome = py.detach(work);
        self.state().raised.take().map_or(outcome.map_err(|raised| raised.0), Err)
    }
}
