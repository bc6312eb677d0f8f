//! The one loop that runs a plan: stage by stage, it starts the workers and takes what they make in
//! the order of the terms.

use super::input::Intake;
use super::spec::JobSpec;
use crate::formula::Evaluator;
use crate::output::{Consumer, Feed, Produced, Relay};
use crate::pipeline::{Event, Reducer, Shape, Stop};
use crate::plan::{Needs, Plan, Stage};
use crate::system::floats;
use crate::values::{Error, Interval, Result};
use std::sync::Arc;

/// What the workers make of each part. It ends after an error, and dropping it stops them.
pub(super) struct Parts<'a, C: Consumer> {
    pub spec: JobSpec<'a>,
    pub plan: Plan,
    pub consumer: Arc<C>,
    /// Whether even a single worker gets a thread, for a caller that has work of its own.
    pub runs_ahead: bool,
    /// How many stages have been started.
    started: usize,
    running: Option<Reducer<Feed<C>>>,
    intake: Intake,
    /// How many of the terms that were left have been delivered.
    done: u64,
    /// The error to give next, now that all before its term has been delivered.
    error: Option<Error>,
}

impl<'a> JobSpec<'a> {
    /// Runs a consumer that may borrow, and hands `take` what it makes of each part.
    pub fn for_each_part<C: Consumer, E: From<Error>>(
        &self,
        needs: Needs,
        consumer: C,
        mut take: impl FnMut(C::Made, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        // SAFETY: the parts are dropped in this function, after a panic too.
        let mut parts = unsafe { Parts::borrowing(self.planned(needs)?, consumer) };
        parts.try_for_each(|next| next.map_err(E::from).and_then(|(made, terms)| take(made, terms)))
    }
}

impl<'a, C: Consumer> Parts<'a, C> {
    /// Nothing starts before the first part is asked for.
    pub fn new(planned: (JobSpec<'a>, Plan), consumer: C) -> Self
    where
        C: 'static,
    {
        // SAFETY: the consumer borrows nothing.
        unsafe { Self::borrowing(planned, consumer) }
    }

    /// # Safety
    /// The result must be dropped before anything that `consumer` borrows ends.
    unsafe fn borrowing((spec, plan): (JobSpec<'a>, Plan), consumer: C) -> Self {
        let (consumer, runs_ahead) = (Arc::new(consumer), false);
        let (running, intake, error) = Default::default();
        let mut parts =
            Self { spec, plan, consumer, runs_ahead, started: 0, running, intake, done: 0, error };
        parts.end_after_last_row();
        parts
    }

    /// The index of the row that ends the job, unless its output counts them itself.
    fn last_row(&self) -> Option<u64> {
        self.spec.first.filter(|_| self.plan.stages[0].program.has_last_row)
    }

    fn end_after_last_row(&mut self) {
        if self.last_row().zip(self.spec.numbering).is_some_and(|(last, it)| it.rows >= last) {
            self.end(None);
        }
    }

    /// Stops the workers. The error, if any, is all that is still to come.
    pub fn end(&mut self, error: Option<Error>) {
        (self.running, self.started, self.error) = (None, self.plan.stages.len(), error);
    }

    /// Builds the table, the source and the evaluator that a stage needs.
    pub fn feed(&self, Stage { program, scheme, .. }: &Stage) -> Result<Feed<C>> {
        let JobSpec { engine, cancel, .. } = &self.spec;
        let (isa, part_len, consumer) =
            (engine.settings().isa, scheme.part_len, self.consumer.clone());
        let table = engine.table_to(scheme.table_limit, cancel, &|| self.spec.report(self.done))?;
        let (places, has_tables) = (scheme.places.clone(), scheme.sieves().is_some());
        let given = self.spec.is_listed().then(|| self.intake.waiting.clone());
        let evaluator = Evaluator::new(program.clone(), places, isa, has_tables);
        let numbering = self.spec.numbering.filter(|_| program.holds_rows);
        let relay = numbering.map(|before| Relay::new(before, self.last_row()));
        Ok(Feed {
            source: scheme.source(isa, program.terms, table)?,
            evaluator,
            partition: scheme.partition.clone(),
            part_len,
            given,
            consumer,
            relay,
        })
    }

    /// Starts the next stage, unless one is running or none is left.
    pub fn start(&mut self) -> Result<()> {
        let Some(stage) = self.plan.stages.get(self.started).filter(|_| self.running.is_none())
        else {
            return Ok(());
        };
        let (feed, shape) = (floats::standard(|| self.feed(stage))?, stage.scheme.shape.clone());
        let (pool, shape) = match feed.given {
            Some(_) => (None, Shape { parts: 0, ..shape }),
            None => (self.spec.engine.pool_for(&shape, self.runs_ahead)?, shape),
        };
        let stop = Stop::watching(self.spec.cancel.clone());
        // SAFETY: the reducer is dropped with `self`, which is in time by the promise to `borrowing`.
        self.running = Some(unsafe { Reducer::borrowing(feed, shape, pool, stop) });
        self.started += 1;
        Ok(())
    }

    /// The terms that the work so far amounts to.
    fn progress(&self) -> u64 {
        let of_stage = |it: &Reducer<Feed<C>>| {
            self.plan.stages[self.started - 1].offset + it.work().source.progress()
        };
        self.running.as_ref().map_or(0, of_stage).max(self.done)
    }

    fn advance(&mut self) -> Result<Option<(C::Made, Interval)>> {
        // The caller has dealt with the last part by now.
        let progress = self.progress();
        if self.running.is_some() && progress > 0 {
            self.spec.report(progress);
        }
        loop {
            self.error.take().map_or_else(|| self.start(), Err)?;
            let Some(reducer) = &mut self.running else { return Ok(None) };
            let (Stage { offset, scheme, .. }, spec) =
                (&self.plan.stages[self.started - 1], &self.spec);
            while spec.is_listed()
                && let Some(waiting) = reducer.room()?
                && self.intake.read(&spec.input, spec.remaining(), scheme.part_len, waiting == 0)
            {
                reducer.add_part(|| spec.engine.pool_for(&scheme.shape, self.runs_ahead))?;
            }
            let is_bulk = scheme.is_bulk();
            match reducer.next_event()? {
                Event::Output(Produced { made, through, fault, numbering }) => {
                    let indices = self.done..offset + through;
                    self.done = indices.end;
                    if let Some(fault) = fault {
                        self.end(Some(fault.into()));
                    }
                    if numbering.is_some() {
                        (self.spec.numbering, *self.spec.delivered.lock()) = (numbering, numbering);
                        self.end_after_last_row();
                    }
                    if !indices.is_empty() || is_bulk {
                        return Ok(Some((made, self.spec.remaining().slice(indices))));
                    }
                }
                Event::Waiting => self.spec.report(self.progress()),
                Event::Finished => {
                    self.running = None;
                    self.intake.outcome()?;
                    let shortfall = self.plan.shortfall.clone().map(Error::Resources);
                    self.error = shortfall.filter(|_| self.started == self.plan.stages.len());
                }
            }
        }
    }
}

impl<C: Consumer> Iterator for Parts<'_, C> {
    type Item = Result<(C::Made, Interval)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.end(None)).transpose()
    }
}
