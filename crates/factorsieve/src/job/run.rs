//! A job that has been planned, and gives its output part by part.

use super::Job;
use super::input::Input;
use super::parts::Parts;
use super::spec::JobSpec;
use crate::method::Settings;
use crate::output::{Count, Output, Reduce};
use crate::plan::Plan;
use crate::store::{Checkpoint, Effort, Payload, Report, Scope, Sums};
use crate::system::{cpu_time, floats};
use crate::totals::{Sum, Totals};
use crate::values::{Error, Interval, Result, Summary};
use std::time::{Duration, Instant};
use std::{fmt, iter::FusedIterator};

/// How often a run that is left to itself saves its checkpoint.
const SAVE_PERIOD: Duration = Duration::from_secs(60);

/// A job in progress: an iterator over what its [`Output`] makes of each part, with the part's terms.
///
/// A sum [in bulk](Plan::is_in_bulk) has many parts with no term, at which it can be saved.
///
/// Workers start with the first call of `next`. It ends after an error, and dropping it stops them.
#[must_use]
pub struct Run<'a, O: Output> {
    output: O,
    parts: Parts<'a, O::Consumer>,
    pub(super) state: O::State,
    checkpoint: Option<Checkpoint>,
    history: History,
    /// The clock, the CPU time and the terms that were done, when the run was made.
    start: (Instant, Duration, u64),
}

/// What has happened in a run so far.
#[derive(Default)]
struct History {
    /// Whether an earlier run has done some terms whose result this run does not have.
    skips_terms: bool,
    has_delivered: bool,
    /// Whether a part has been delivered since the last save.
    is_unsaved: bool,
    has_failed: bool,
}

impl<'a, O: Output> Run<'a, O> {
    pub(super) fn new(job: &Job<'a, O>, checkpoint: Option<Checkpoint>) -> Result<Self> {
        let Job { spec, output } = job;
        let start = (Instant::now(), cpu_time(), spec.done);
        let (mut needs, consumer, mut state) =
            floats::standard(|| output.prepare(&spec.planner()))?;
        let restore = |it| floats::standard(|| output.restore(&mut state, &mut needs, it));
        checkpoint.iter().try_for_each(restore)?;
        let parts = Parts::new(spec, needs, consumer).map_err(|it| with_enough(it, spec, output));
        let (output, mut parts) = (output.clone(), parts?);
        if O::is_complete(&parts.consumer, &state) {
            parts.end(None);
        }
        let history =
            History { skips_terms: spec.done > 0 && checkpoint.is_none(), ..History::default() };
        Ok(Self { output, parts, state, checkpoint, history, start })
    }

    /// The plan that runs.
    pub fn plan(&self) -> &Plan {
        &self.parts.plan
    }

    /// The terms of its job or shard, with the end that an [open-ended](Job::open_ended) job has got.
    pub fn interval(&self) -> Interval {
        self.parts.spec.interval
    }

    /// Starts the workers now. Even a single one then gets a thread of its own, and goes on while
    /// you work on its last part.
    pub fn ahead(mut self) -> Result<Self> {
        self.parts.runs_ahead = true;
        self.parts.start().map(|()| self)
    }

    /// The checkpoint of a run from [`Job::resume`], for counters of your own such as a file's length.
    pub fn checkpoint(&mut self) -> Option<&mut Checkpoint> {
        self.checkpoint.as_mut()
    }

    /// Saves the checkpoint, if there is one, as covering all parts that have been given. Make what
    /// you have written of them durable first.
    pub fn save(&mut self) -> Result<()> {
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        if self.history.is_unsaved {
            floats::standard(|| self.output.store(&self.state, checkpoint));
        }
        let ((started, cpu_before, from), settings) =
            (self.start, self.parts.spec.engine.settings());
        checkpoint.set_effort(Effort::of_run(
            (settings.isa.kernel(), settings.threads),
            [cpu_time().saturating_sub(cpu_before), started.elapsed()],
            [from, self.parts.spec.done + self.parts.reached],
        ));
        checkpoint.save().map(|()| self.history.is_unsaved = false)
    }

    /// Runs to the end. The checkpoint is saved at the start, after the first part, once a minute, and when the
    /// run ends or is cancelled. A count then has its whole [`summary`](Run::summary), and a sum its
    /// [`totals`](Run::totals).
    pub fn finish(&mut self) -> Result<()> {
        if self.history.has_failed {
            return Err(Error::invalid("the run has ended with an error, and has no whole result"));
        }
        // A checkpoint that cannot be written should fail now, and a new shard should show as running.
        if !self.history.has_delivered
            && self.checkpoint.as_ref().is_some_and(|it| !it.is_resumed())
        {
            self.save()?;
        }
        let mut due = Instant::now();
        let outcome = loop {
            match self.next().transpose() {
                Ok(Some(_)) if Instant::now() < due => {}
                Ok(Some(_)) => due = self.save().map(|()| Instant::now() + SAVE_PERIOD)?,
                last => break last,
            }
        };
        if self.history.is_unsaved && matches!(outcome, Ok(_) | Err(Error::Cancelled)) {
            self.save()?;
        }
        outcome.map(drop)
    }

    fn report_of(mut self, payload: impl FnOnce(O, O::State) -> Payload) -> Result<Report> {
        let spec = &self.parts.spec;
        if !matches!(spec.input, Input::Interval)
            || spec.first.is_some()
            || self.history.skips_terms
        {
            return Err(Error::invalid(
                "a report needs a job over a whole interval, or a shard of one",
            ));
        }
        let scope = Scope::new(spec.whole, spec.shard, spec.filter, spec.condition.as_ref())?;
        self.finish()?;
        Report::of(scope, payload(self.output, self.state))
    }
}

/// Raises the cap that a refusal asks for, until the job fits under it. The first figure may be too
/// low, since a sum keeps more groups under a higher cap.
fn with_enough(mut error: Error, spec: &JobSpec<'_>, output: &impl Output) -> Error {
    while let Error::MemoryCap { needed, .. } = &mut error {
        let spec = JobSpec {
            settings: Settings { memory: Some(*needed), ..spec.settings },
            ..spec.clone()
        };
        match floats::standard(|| spec.planned(&mut output.prepare(&spec.planner())?.0)) {
            Err(Error::MemoryCap { needed: more, .. }) => *needed = more + (more - *needed) / 2,
            _ => break,
        }
    }
    error
}

impl Run<'_, Count> {
    /// Runs to the end, and gives the result as it can be stored and merged. A checkpoint is saved
    /// once a minute, at the end, and if the job is cancelled.
    ///
    /// # Errors
    /// Also [`Error::InvalidArgument`] for a list, or if the run has already given an error.
    pub fn report(self) -> Result<Report> {
        self.report_of(|_, summary| Payload::Summary(summary))
    }

    /// The summary of the parts so far, and of those that an earlier run has saved.
    pub fn summary(&self) -> &Summary {
        &self.state
    }
}

impl Run<'_, Sum> {
    /// Runs to the end, and saves and fails as a count does. A [streaming](Sum::streaming) sum fails.
    pub fn report(self) -> Result<Report> {
        self.output.task(true)?;
        self.report_of(|sum, so_far| Payload::Sums(Sums { sum, each: vec![so_far.totals] }))
    }

    /// The totals of the parts so far, and of those that an earlier run has saved.
    pub fn totals(&self) -> &Totals {
        &self.state.totals
    }
}

impl<O: Output> Iterator for Run<'_, O> {
    type Item = Result<(O::Part, Interval)>;

    fn next(&mut self) -> Option<Self::Item> {
        let left = self.parts.spec.remaining();
        let of_no_term = || {
            let is_due = left.is_empty() && !self.history.has_delivered && !self.history.has_failed;
            Some(Ok((self.output.of_no_term(left).filter(|_| is_due)?, left)))
        };
        let next = self.parts.next().or_else(of_no_term)?.and_then(|(made, mut terms)| {
            let (item, error) = O::reduce(&self.parts.consumer, &mut self.state, made, &mut terms);
            self.parts.warn_of_doubt(terms, O::take_doubt(&mut self.state));
            if error.is_some() || O::is_complete(&self.parts.consumer, &self.state) {
                self.parts.end(error);
            }
            (self.history.has_delivered, self.history.is_unsaved) = (true, true);
            self.checkpoint.iter_mut().try_for_each(|it| it.advance(terms, &Summary::EMPTY))?;
            Ok((item, terms))
        });
        self.history.has_failed |= next.is_err();
        Some(next)
    }
}

impl<O: Output> FusedIterator for Run<'_, O> {}

impl<O: Output> fmt::Debug for Run<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("job", &self.parts.spec).finish_non_exhaustive()
    }
}
