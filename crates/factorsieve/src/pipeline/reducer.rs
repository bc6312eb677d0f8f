//! The caller's side of a run: outputs come off a bounded channel and leave in order.

use super::schedule::Schedule;
use super::workers::{Message, Workers};
use super::{Shape, Stop, Work};
use crate::values::{Error, Result};
use crossbeam_channel::Receiver;
use rayon::ThreadPool;
use std::sync::Arc;
use std::time::Duration;

/// How long the reducer waits before it looks at the cancel flag and at a busy pool.
const PATIENCE: Duration = Duration::from_millis(20);

pub(crate) enum Event<T> {
    /// The next part's output.
    Output(T),
    /// Nothing yet; a chance to report progress.
    Waiting,
    Finished,
}

/// A run in progress. Dropping it stops the workers and waits for them.
pub(crate) struct Reducer<W: Work> {
    workers: Arc<Workers<W>>,
    inbox: Receiver<Message<W::Output>>,
    /// Part p waits at p modulo the most parts in flight.
    early: Vec<Option<W::Output>>,
    next: u64,
    parts: u64,
    /// How many parts of gated work have been admitted.
    admitted: u64,
    pool_is_busy: bool,
}

impl<W: Work> Reducer<W> {
    pub fn start(work: W, shape: Shape, pool: Option<Arc<ThreadPool>>, stop: Stop) -> Self
    where
        W: 'static,
    {
        // SAFETY: the work borrows nothing.
        unsafe { Self::borrowing(work, shape, pool, stop) }
    }

    /// # Safety
    /// The result must be dropped before anything that `work` borrows ends.
    pub unsafe fn borrowing(
        work: W,
        shape: Shape,
        pool: Option<Arc<ThreadPool>>,
        stop: Stop,
    ) -> Self {
        let (outbox, inbox) = crossbeam_channel::bounded(shape.in_flight + shape.workers);
        let workers = Arc::new(Workers::new(work, &shape, pool, stop, outbox));
        let early = (0..shape.in_flight).map(|_| None).collect();
        let reducer = Self {
            workers,
            inbox,
            early,
            next: 0,
            parts: shape.parts,
            admitted: 0,
            pool_is_busy: false,
        };
        // SAFETY: `drop` closes the gate, and the caller promises that it runs in time.
        unsafe { reducer.workers.gate.open(reducer.workers.clone()) };
        reducer.workers.start();
        reducer
    }

    pub fn work(&self) -> &W {
        &self.workers.work
    }

    /// How many parts have not been delivered, unless that is all that may be in flight.
    pub fn room(&self) -> Result<Option<u64>> {
        let waiting = Some(self.parts - self.next).filter(|&it| it < self.early.len() as u64);
        if self.workers.stop.is_set() && waiting.is_some() {
            Err(Error::Cancelled)
        } else {
            Ok(waiting)
        }
    }

    /// For a run that started with no parts and no pool. It gets a `pool` when two parts first wait
    /// together, so that a trickle starts no threads.
    pub fn add_part(&mut self, pool: impl Fn() -> Result<Option<Arc<ThreadPool>>>) -> Result<()> {
        if self.next < self.parts && self.workers.pool.get().is_none() {
            pool()?.map(|pool| self.workers.pool.set(pool));
        }
        self.parts += 1;
        self.workers.update(Schedule::add_part);
        Ok(())
    }

    /// For gated work: the next part to admit, and how many before it have not been delivered. `None` if there
    /// is no room for it, or if an output should be taken first.
    pub fn part_to_admit(&self) -> Option<(u64, u64)> {
        let (in_flight, waiting) =
            (self.early.len() as u64, self.admitted.saturating_sub(self.next));
        let has_output =
            !self.inbox.is_empty() || self.early[(self.next % in_flight) as usize].is_some();
        let most = if self.workers.pool.get().is_some() { in_flight } else { 1 };
        let is_due =
            self.work().is_gated() && self.admitted < self.parts && waiting < most && !has_output;
        is_due.then_some((self.admitted, waiting))
    }

    pub fn admit_part(&mut self) {
        self.admitted += 1;
        self.workers.update(|schedule| schedule.admitted = self.admitted);
    }

    /// A worker's panic continues on this thread.
    pub fn next_event(&mut self) -> Result<Event<W::Output>> {
        let in_flight = self.early.len() as u64;
        loop {
            if self.next == self.parts {
                // Only releases are left, and dropping the work would do them one at a time.
                while self.workers.help() {}
                return Ok(Event::Finished);
            }
            if self.workers.stop.is_set() {
                return Err(Error::Cancelled);
            }
            if let Some(output) = self.early[(self.next % in_flight) as usize].take() {
                self.next += 1;
                self.workers.update(Schedule::mark_delivered);
                return Ok(Event::Output(output));
            }
            match self.receive() {
                Some(Message::Output(part, output)) => {
                    self.early[(part % in_flight) as usize] = Some(output)
                }
                Some(Message::Failed(error)) => return Err(error),
                Some(Message::Panicked(payload)) => std::panic::resume_unwind(payload),
                None => return Ok(Event::Waiting),
            }
        }
    }

    /// If this thread belongs to the pool, or the pool starts nothing, waiting could last for
    /// ever. Then this thread does a task itself.
    fn receive(&mut self) -> Option<Message<W::Output>> {
        if let Ok(message) = self.inbox.try_recv() {
            return Some(message);
        }
        let awaited_pool = self.workers.awaits_pool();
        self.pool_is_busy &= awaited_pool;
        let in_pool =
            self.workers.pool.get().is_none_or(|pool| pool.current_thread_index().is_some());
        if (in_pool || self.pool_is_busy) && self.workers.help() {
            return self.inbox.try_recv().ok();
        }
        let message = self.inbox.recv_timeout(PATIENCE).ok();
        self.pool_is_busy |= awaited_pool && message.is_none();
        message
    }
}

impl<W: Work> Drop for Reducer<W> {
    fn drop(&mut self) {
        self.workers.stop.set();
        self.workers.gate.close();
    }
}
