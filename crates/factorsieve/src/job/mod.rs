//! A job: its integers, its options, and the ways to get its results.
#![cfg_attr(not(feature = "unstable-command"), allow(dead_code, unused_imports))]

mod arrays;
mod engine;
mod fold;
mod input;
mod iter;
mod parts;
#[cfg(feature = "unstable-phases")]
#[doc(hidden)]
pub mod phases;
mod records;
mod roots;
#[cfg(feature = "unstable-phases")]
mod scaling;
mod spec;
mod sums;
mod text;
mod values;

pub use arrays::{ArrayBatches, try_fold_arrays, try_for_each_arrays};
pub use engine::{Engine, EngineBuilder};
pub use input::Request;
pub use iter::{Batches, Factorizations};
pub use records::{plan_records, try_for_each_record};
pub use roots::Root;
pub use sums::{add_up, plan_sums, report_of};
pub use text::{plan_lines, try_for_each_line};

use crate::formula::{Formula, Reads};
use crate::method::Footprint;
use crate::output::{Consumer, Part};
use crate::plan::{Needs, Plan};
use crate::sieve::CellKind;
use crate::values::{Error, Filter, Interval, Result, Summary};
use input::Input;
use spec::JobSpec;
use std::fmt;
use std::sync::{Arc, atomic::AtomicBool};

/// The terms of an [`Interval`], or of a [list](Engine::list_job), ready to be factored by an
/// [`Engine`].
///
/// Workers take *parts*: runs of terms whose number and bounds depend on the settings. Whatever
/// they make of the parts reaches the calling thread in the order of the terms. They run only a
/// bounded way ahead, so a slow caller slows them and memory stays flat.
///
/// No result depends on the calling thread's floating-point state, such as a rounding mode or traps
/// that C code has set. Your closures run in that state, in the workers too.
///
/// # Errors
/// Every way to run a job fails with [`Error::MemoryCap`], [`Error::Resources`] or
/// [`Error::Cancelled`]. A panic in one of your closures stops the workers and continues on the
/// calling thread.
#[derive(Clone)]
#[must_use]
pub struct Job<'a> {
    spec: JobSpec<'a>,
}

impl<'a> Job<'a> {
    fn new(engine: &Engine, input: Input<'a>, whole: Interval) -> Self {
        Self { spec: JobSpec::new(engine, input, whole) }
    }

    /// Keeps only the integers that pass.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.spec.filter = filter;
        self
    }

    /// Keeps only the integers for which `condition` is not 0, among those that pass the
    /// [`filter`](Self::filter). It replaces any earlier condition. For primitive roots, its n is
    /// the prime.
    ///
    /// Every way to run the job can then fail with [`Error::Undefined`], after it has delivered
    /// all that comes before that term.
    pub fn filter_by(mut self, condition: &Formula) -> Self {
        self.spec.condition = Some(condition.clone());
        self
    }

    /// Ends the job with [`Error::Cancelled`] soon after `flag` is set, by any thread or by a
    /// signal handler.
    pub fn cancel_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.spec.cancel = Some(flag);
        self
    }

    /// Calls `report(done, total)`, both in terms, on the calling thread: after each part, and
    /// now and then while it waits for one.
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'a) -> Self {
        self.spec.progress = Some(Arc::new(report));
        self
    }

    /// Says how many bytes a fold's accumulator grows by for each term, as when it collects
    /// text. Parts are then kept short, and their output counts toward the memory cap.
    pub fn output_bytes_per_term(mut self, bytes: u64) -> Self {
        self.spec.fold_bytes = bytes;
        self
    }

    /// How a summary or a fold would run now, without running it.
    pub fn plan(&self) -> Result<Plan> {
        self.spec.plan(self.needs(all_factors()))
    }

    /// The totals over all the integers that pass the filter.
    pub fn summary(&self) -> Result<Summary> {
        let mut total = Summary::default();
        self.try_for_each_summary(|summary, _| {
            total.merge(&summary);
            Ok::<_, Error>(())
        })?;
        Ok(total)
    }

    /// Hands `take` the summary of each part in order, with the part. An error stops the job.
    pub fn try_for_each_summary<E: From<Error>>(
        &self,
        take: impl FnMut(Summary, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        self.spec.for_each_part(self.needs(all_factors()), Summarize, take)
    }

    /// Those of a fold that reads this.
    fn needs(&self, reads: Reads) -> Needs {
        Needs {
            reads,
            footprint: Footprint { per_term: self.spec.fold_bytes, ..Footprint::default() },
        }
    }
}

fn all_factors() -> Reads {
    Reads { cell: Some(CellKind::Full), ..Reads::default() }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field(
                if self.spec.is_listed() { "positions" } else { "interval" },
                &self.spec.interval,
            )
            .field("filter", &self.spec.filter)
            .field("condition", &self.spec.condition)
            .finish_non_exhaustive()
    }
}

struct Summarize;

impl Consumer for Summarize {
    type Worker = ();
    type Made = Summary;

    fn worker(&self) {}

    fn consume(&self, (): &mut (), part: Part<'_>) -> Summary {
        part.summary()
    }
}
