//! The one loop that runs a plan: stage by stage, it starts the workers and takes what they make in
//! the order of the terms.

use super::input::Intake;
use super::scans::Scans;
use super::spec::JobSpec;
use crate::direct;
use crate::formula::Doubt;
use crate::output::{Consumer, Dropped, Feed, Handed, Produced, Relay};
use crate::pipeline::{Event, Reducer, Shape, Stop};
use crate::plan::{Needs, Plan, Stage};
use crate::system::floats;
use crate::values::{Error, Integers, Interval, Result};
use std::sync::Arc;

/// If a job must give up its method for lack of memory, and the rest would then take longer than this,
/// it fails.
const UNBEARABLE_SECONDS: f64 = 3600.0;

/// About what a sieve takes for each term, and the time that a job may lose for lack of one.
const SIEVE_NANOSECONDS: u64 = 5;
const MOST_LOST_NANOSECONDS: u64 = 20_000_000;

/// What the workers make of each part. It ends after an error, and dropping it stops them.
pub(super) struct Parts<'a, C: Consumer> {
    pub spec: JobSpec<'a>,
    pub plan: Plan,
    needs: Needs,
    pub consumer: Arc<C>,
    /// Whether even a single worker gets a thread, for a caller that has work of its own.
    pub runs_ahead: bool,
    /// How many stages have been started.
    started: usize,
    running: Option<Reducer<Feed<C>>>,
    /// Reads the integers, if the caller gives them.
    intake: Option<Intake>,
    handed: Handed,
    scans: Scans<'a>,
    /// The error of a scan's job. It comes once the parts before it have been delivered.
    scan_error: Option<Error>,
    /// The time that a [hopeful](crate::formula::Program::is_hopeful) plan has lost by factoring directly.
    lost_nanoseconds: u64,
    /// How many terms of the present plan have been delivered.
    done: u64,
    /// How many terms of that plan the work amounted to, when its last part came.
    pub reached: u64,
    /// The error to give next. All terms before it have been delivered.
    error: Option<Error>,
    /// The first doubt in the part that was given last.
    doubt: Option<Doubt>,
    has_warned: bool,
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
        let mut parts = unsafe { Parts::borrowing(self, needs, consumer)? };
        while let Some((made, terms)) = parts.next().transpose()? {
            parts.warn_of_doubt(terms, None);
            take(made, terms)?;
        }
        Ok(())
    }
}

impl<'a, C: Consumer> Parts<'a, C> {
    /// Nothing starts before the first part is asked for.
    pub fn new(spec: &JobSpec<'a>, needs: Needs, consumer: C) -> Result<Self>
    where
        C: 'static,
    {
        // SAFETY: the consumer borrows nothing.
        unsafe { Self::borrowing(spec, needs, consumer) }
    }

    /// # Safety
    /// The result must be dropped before anything that `consumer` borrows ends.
    unsafe fn borrowing(spec: &JobSpec<'a>, mut needs: Needs, consumer: C) -> Result<Self> {
        let (spec, plan) = spec.planned(&mut needs)?;
        let (consumer, runs_ahead) = (Arc::new(consumer), false);
        let (intake, (started, running, done, reached, error, doubt, has_warned)) =
            (Intake::of(&spec.input, needs.wide_formulas.is_some()), Default::default());
        let handed =
            Handed { integers: intake.as_ref().map(|it| it.waiting.clone()), ..Handed::default() };
        let (scans, scan_error, lost_nanoseconds) = Default::default();
        let mut parts = Self {
            handed,
            scans,
            scan_error,
            lost_nanoseconds,
            spec,
            plan,
            needs,
            consumer,
            runs_ahead,
            started,
            running,
            intake,
            done,
            reached,
            error,
            doubt,
            has_warned,
        };
        parts.end_after_last_row();
        Ok(parts)
    }

    /// Plans the terms that are left again, since a part had more rows than the estimate allowed for.
    fn make_room(&mut self, part_len: u64) -> Result<()> {
        let crowding = &mut self.needs.footprint.crowding;
        *crowding = crowding.after(self.done, part_len);
        self.plan_again()
    }

    /// Notes that a part of so many terms has had so many integers `factored` directly. If a sieve would have been
    /// far faster than the plan hoped, the terms that are left get a new plan.
    fn check_hope(&mut self, terms: u64, factored: u64) -> Result<()> {
        let program = &self.plan.stages[self.started - 1].program;
        if !program.is_hopeful() || self.intake.is_some() || self.running.is_none() {
            return Ok(());
        }
        let spent =
            factored * floats::standard(|| direct::nanoseconds(program.terms.last().into()) as u64);
        self.lost_nanoseconds =
            (self.lost_nanoseconds + spent).saturating_sub(terms.saturating_mul(SIEVE_NANOSECONDS));
        self.needs.reads.is_dense = self.lost_nanoseconds > MOST_LOST_NANOSECONDS
            && self.done < self.spec.remaining().len();
        if self.needs.reads.is_dense { self.plan_again() } else { Ok(()) }
    }

    fn plan_again(&mut self) -> Result<()> {
        (self.running, self.scan_error) = (None, None);
        self.scans.stop();
        self.handed.lookups.lock().clear();
        self.needs.demand.resume_from(None);
        (self.spec.done, self.done, self.reached) = (self.spec.done + self.done, 0, 0);
        (self.plan, self.started) = (self.spec.planner().plan(self.needs.clone())?, 0);
        match self.plan.wanted_memory().filter(|_| self.plan.seconds() > UNBEARABLE_SECONDS) {
            Some(needed) => Err(Error::MemoryCap { needed, direct_fits: false }),
            None => Ok(()),
        }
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

    /// Warns of the run's first doubt, if that lies among the `terms` that the last part has come to. The
    /// output may have found an `other` one.
    pub fn warn_of_doubt(&mut self, terms: Interval, other: Option<Doubt>) {
        let first = self.doubt.take().into_iter().chain(other).min_by_key(|doubt| doubt.index);
        if let Some(doubt) = first.filter(|doubt| doubt.index < terms.len() && !self.has_warned) {
            self.has_warned = true;
            self.spec.notify(doubt.into());
        }
    }

    /// Stops the workers. Nothing more is delivered, apart from `error`.
    pub fn end(&mut self, error: Option<Error>) {
        (self.running, self.started, self.error) = (None, self.plan.stages.len(), error);
        self.scans.stop();
    }

    /// Builds the prime table that a stage needs, and starts its method.
    pub fn feed(&self, stage: &Stage) -> Result<Feed<C>> {
        let JobSpec { engine, cancel, .. } = &self.spec;
        let table =
            engine.table_to(stage.offer.table_limit, cancel, &|| self.spec.report(self.done))?;
        let numbering = self.spec.numbering.filter(|_| stage.program.holds_rows);
        let relay = numbering.map(|before| Relay::new(before, self.last_row()));
        Feed::new(
            stage,
            (engine.settings().isa, table),
            (self.handed.clone(), relay),
            self.consumer.clone(),
        )
    }

    /// Starts the next stage, unless one is running or none is left.
    pub fn start(&mut self) -> Result<()> {
        let Some(stage) = self.plan.stages.get(self.started).filter(|_| self.running.is_none())
        else {
            return Ok(());
        };
        if self.started == 0 {
            self.spec.announce(&self.plan, &self.needs.reads);
            if self.spec.done == 0 {
                self.spec.numbering = Some(self.spec.look_back(&self.needs.reads)?);
            }
        }
        let (feed, shape) = (floats::standard(|| self.feed(stage))?, stage.offer.shape.clone());
        let (pool, shape) = match self.intake {
            Some(_) => (None, Shape { parts: 0, ..shape }),
            None => (self.spec.engine.pool_for(&shape, self.runs_ahead)?, shape),
        };
        let stop = Stop::watching(self.spec.cancel.clone());
        // SAFETY: the reducer is dropped with `self`, which is in time by the promise to `borrowing`.
        self.running = Some(unsafe { Reducer::borrowing(feed, shape, pool, stop) });
        self.scans.start_stage(&self.spec, &stage.program);
        self.started += 1;
        Ok(())
    }

    /// Gives the workers all parts that there is room for, with the integers and the scans that each needs.
    fn supply(&mut self) -> Result<()> {
        let Self { running: Some(reducer), spec, handed, scans, scan_error, .. } = self else {
            return Ok(());
        };
        let Stage { offer, span, program, .. } = &self.plan.stages[self.started - 1];
        let mut hand = |number: u64, terms: Integers<'_>| -> Result<()> {
            if !program.scans.is_empty() {
                let lookups = scans.lookups(terms, program.terms.last())?;
                handed.lookups.lock().insert(number, lookups);
            }
            Ok(())
        };
        while let Some(intake) = &mut self.intake
            && let Some(waiting) = reducer.room()?
            && let Some((number, given)) =
                intake.read(&spec.input, spec.remaining(), offer.partition.start(1), waiting == 0)
        {
            if given.wide.is_empty() {
                hand(number, Integers::Listed(&given.integers))?;
            }
            intake.hand_over(given);
            reducer.add_part(|| spec.engine.pool_for(&offer.shape, self.runs_ahead))?;
        }
        while let Some((number, waiting)) = reducer.part_to_admit() {
            if scan_error.is_some() {
                return scan_error.take_if(|_| waiting == 0).map_or(Ok(()), Err);
            }
            let [start, end] = [number, number + 1].map(|part| offer.partition.start(part));
            match hand(number, Integers::Terms(span.part(start, end).kept)) {
                Ok(()) => reducer.admit_part(),
                Err(error) => *scan_error = Some(error),
            }
        }
        Ok(())
    }

    /// The terms that the work so far amounts to.
    fn progress(&self) -> u64 {
        let of_stage = |it: &Reducer<Feed<C>>| {
            self.plan.stages[self.started - 1].offset + it.work().progress()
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
            self.supply()?;
            let Some(reducer) = &mut self.running else { return Ok(None) };
            let offset = self.plan.stages[self.started - 1].offset;
            match reducer.next_event()? {
                Event::Output(Err(Dropped::Crowded(part_len))) => self.make_room(part_len)?,
                Event::Output(Err(Dropped::Failed(error))) => return Err(error),
                Event::Output(Ok(Produced {
                    made,
                    through,
                    is_empty,
                    fault,
                    doubt,
                    numbering,
                    factored,
                })) => {
                    let indices = self.done..offset + through;
                    (self.done, self.doubt) = (indices.end, doubt);
                    self.reached = self.progress();
                    if let Some(fault) = fault {
                        self.end(Some(fault.into()));
                    }
                    if numbering.is_some() {
                        (self.spec.numbering, *self.spec.delivered.lock()) = (numbering, numbering);
                        self.end_after_last_row();
                    }
                    let terms = self.spec.remaining().slice(indices);
                    self.check_hope(terms.len(), factored)?;
                    if !is_empty {
                        return Ok(Some((made, terms)));
                    }
                }
                Event::Waiting => self.spec.report(self.progress()),
                Event::Finished => {
                    self.running = None;
                    self.intake.iter().try_for_each(Intake::outcome)?;
                    let shortfall = self.plan.shortfall.clone().map(Error::Resources);
                    let is_last = self.started == self.plan.stages.len();
                    self.error = shortfall.filter(|_| is_last);
                    if is_last && self.error.is_none() {
                        self.spec.announce_end();
                    }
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
