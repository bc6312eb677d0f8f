//! The keywords of a call, applied to a job.

use crate::interpreter::Signals;
use crate::process::{self, Settings};
use factorsieve::{Engine, Filter, Formula, Job, Result};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    primes: bool,
    squarefree: bool,
    smooth: Option<u64>,
    rough: Option<u64>,
    omega: Option<u64>,
    big_omega: Option<u64>,
    #[pyo3(item("where"))]
    condition: Option<String>,
    pub first: Option<u64>,
    pub is_open_ended: bool,
    pub shard: Option<(u64, u64)>,
    pub checkpoint: Option<PathBuf>,
    pub progress: Option<Py<PyAny>>,
    pub records: Option<String>,
    pub distinct: Option<String>,
    /// Whether the call only wants its plan.
    pub is_planning: bool,
}

impl Options {
    fn filter(&self) -> Filter {
        let count = |value: u64| value.try_into().unwrap_or(u32::MAX);
        let mut filter = if self.primes { Filter::new().primes() } else { Filter::new() };
        filter = if self.squarefree { filter.squarefree() } else { filter };
        filter = self.smooth.map_or(filter, |bound| filter.smooth(bound));
        filter = self.rough.map_or(filter, |bound| filter.rough(bound));
        filter = self.omega.map_or(filter, |value| filter.omega(count(value)));
        self.big_omega.map_or(filter, |value| filter.big_omega(count(value)))
    }
}

/// What a job and any sample of its terms share.
pub struct Setting {
    pub engine: Engine,
    filter: Filter,
    condition: Option<Formula>,
    pub signals: Signals,
    stop: Arc<AtomicBool>,
}

impl Setting {
    pub fn new(py: Python<'_>, options: &Options, settings: Settings) -> Result<Self> {
        Ok(Self {
            engine: process::engine(py, settings)?,
            filter: options.filter(),
            condition: options.condition.as_deref().map(str::parse).transpose()?,
            signals: Signals::new(),
            stop: Arc::default(),
        })
    }

    pub fn passes_all(&self) -> bool {
        self.filter == Filter::new() && self.condition.is_none()
    }

    /// As [`apply`](Self::apply), for the job that the caller has asked for. A sample gives neither
    /// a warning nor progress.
    pub fn apply_with_warnings(&self, job: Job<'static>) -> Job<'static> {
        let (signals, stop) = (self.signals.clone(), self.stop.clone());
        let (watcher, flag) = (signals.clone(), stop.clone());
        let job = self.apply(job).on_notice(move |notice| {
            stop.fetch_or(!signals.warn(notice), Relaxed);
        });
        job.on_progress(move |done, total| {
            flag.fetch_or(!watcher.poll(Some((done, total))), Relaxed);
        })
    }

    pub fn apply(&self, job: Job<'static>) -> Job<'static> {
        let (watcher, stop) = (self.signals.clone(), self.stop.clone());
        let job = self.condition.iter().fold(job.filter(self.filter), Job::filter_by);
        job.cancel_flag(stop.clone()).on_progress(move |_, _| {
            stop.fetch_or(!watcher.poll(None), Relaxed);
        })
    }
}
