//! Running the caller's code in the workers.

use crate::batch::{Lender, batch_table};
use crate::callbacks::{Callbacks, Caller, Part};
use crate::checkpoint::Checkpoint;
use crate::engine::Engine;
use crate::job::{self, Job};
use crate::pointers;
use crate::status::{FACTORSIEVE_STOPPED, Failure, Status, guard, invalid};
use factorsieve::{Interval, Rows, Table};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const DEFAULT_SAVE_PERIOD: Duration = Duration::from_secs(60);

/// Runs your `step` on all of a job's integers in the workers, and merges its results in order. A
/// callback that does not return 0 ends it with FACTORSIEVE_STOPPED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_fold(
    engine: *const Engine,
    job: *const Job,
    callbacks: *const Callbacks,
) -> Status {
    // SAFETY: the header's rules for pointers and for callbacks.
    guard(|| unsafe {
        let mut job = job::prepare(engine, job)?;
        let callbacks = pointers::read(callbacks)?;
        if callbacks.step.is_none() {
            return invalid("step is null");
        }
        let table = batch_table(pointers::optional_text(callbacks.columns, "columns")?)?;
        let mut checkpoint = callbacks.checkpoint.as_mut();
        if let Some(checkpoint) = &mut checkpoint {
            job = checkpoint.resume(job, &table)?;
        }
        let fold = Fold {
            caller: &Caller::new(callbacks),
            terms_done: checkpoint.as_ref().map_or(0, |checkpoint| checkpoint.terms_done()),
            checkpoint,
            save_period: save_period(callbacks.save_seconds)?,
            last_save: Instant::now(),
            is_saved: false,
        };
        fold.run(&job, &table)
    })
}

fn save_period(seconds: f64) -> Result<Duration, Failure> {
    match seconds {
        0.0 => Ok(DEFAULT_SAVE_PERIOD),
        0.0.. => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => invalid(format!("save_seconds is {seconds}")),
    }
}

/// The calling thread's side.
struct Fold<'a> {
    caller: &'a Caller,
    checkpoint: Option<&'a mut Checkpoint>,
    save_period: Duration,
    last_save: Instant,
    terms_done: u64,
    is_saved: bool,
}

/// Why a fold ends early, with the part if `step` stopped in it.
struct Halt<'a>(Failure, Option<Part<'a>>);

impl<E: Into<Failure>> From<E> for Halt<'_> {
    fn from(error: E) -> Self {
        Self(error.into(), None)
    }
}

impl<'a> Fold<'a> {
    fn run(mut self, job: &factorsieve::Job<'_>, table: &Table) -> Result<(), Failure> {
        // A file that cannot be written should fail now, not after the first period.
        self.is_saved = self.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint.is_finished());
        self.save()?;
        match self.merge_all(job, table) {
            Ok(()) => self.save(),
            Err(Halt(stop @ Failure(FACTORSIEVE_STOPPED, _), part)) => {
                self.checkpoint.iter_mut().for_each(|checkpoint| checkpoint.mark_ahead());
                part.map_or(Ok(()), |part| part.merge(self.terms_done)).and(Err(stop))
            }
            Err(Halt(failure, _)) => self.save().and(Err(failure)),
        }
    }

    fn merge_all(&mut self, job: &factorsieve::Job<'_>, table: &Table) -> Result<(), Halt<'a>> {
        let (caller, seats) = (self.caller, Seats::default());
        let step = |(seat, lender): &mut (Seat<'_>, Lender), part: &mut Part<'a>, rows: &Rows| {
            part.step(seat.index, &lender.lend(table, rows)?)
                .map_err(|failure| Halt(failure, Some(std::mem::replace(part, caller.part()))))
        };
        let worker = || (seats.take(), Lender::default());
        let job = job.clone().output(table.clone());
        job.try_fold_rows(
            worker,
            || caller.part(),
            step,
            |part, terms| Ok(self.merge(part, terms)?),
        )
    }

    fn merge(&mut self, part: Part<'_>, terms: Interval) -> Result<(), Failure> {
        part.merge(self.terms_done + terms.len())?;
        (self.terms_done, self.is_saved) = (self.terms_done + terms.len(), false);
        self.checkpoint.iter_mut().try_for_each(|checkpoint| checkpoint.advance(terms))?;
        if self.last_save.elapsed() >= self.save_period { self.save() } else { Ok(()) }
    }

    fn save(&mut self) -> Result<(), Failure> {
        if let Some(checkpoint) = self.checkpoint.as_mut().filter(|_| !self.is_saved) {
            self.caller.before_save()?;
            checkpoint.save()?;
        }
        (self.last_save, self.is_saved) = (Instant::now(), true);
        Ok(())
    }
}

/// Which worker indices are taken. A job with formulas may set up its workers more than once.
#[derive(Default)]
struct Seats(Mutex<Vec<bool>>);

struct Seat<'a> {
    seats: &'a Seats,
    index: u64,
}

impl Seats {
    fn take(&self) -> Seat<'_> {
        let mut taken = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let index = taken.iter().position(|is_taken| !is_taken).unwrap_or_else(|| {
            taken.push(false);
            taken.len() - 1
        });
        taken[index] = true;
        Seat { seats: self, index: index as u64 }
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.seats.0.lock().unwrap_or_else(PoisonError::into_inner)[self.index as usize] = false;
    }
}
