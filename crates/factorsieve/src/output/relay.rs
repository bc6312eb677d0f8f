//! Hands the numbering of rows from each part to the next.
//!
//! A worker first finds its part's rows, and only then waits for the count of those before. Parts start
//! in order, so the one that it waits for is already running, and the wait is short.

use crate::formula::Numbering;
use crate::pipeline::Stop;
use parking_lot::{Condvar, Mutex};
use std::time::Duration;

/// How long a worker waits before it looks at the stop flag.
const PATIENCE: Duration = Duration::from_millis(10);

pub(crate) struct Relay {
    /// The job ends with the row that has this index.
    last_row: u64,
    /// The part whose turn it is, and the numbering before it. `None` once a part has failed.
    next: Mutex<Option<(u64, Numbering)>>,
    passed: Condvar,
}

/// A guard for one part's turn. If the worker fails or panics before it has passed the numbering on,
/// dropping the guard frees the later parts from waiting.
pub(super) struct Turn<'a>(pub &'a Relay, pub u64);

impl Relay {
    pub fn new(before: Numbering, last_row: Option<u64>) -> Self {
        let (last_row, next) = (last_row.unwrap_or(u64::MAX), Mutex::new(Some((0, before))));
        Self { last_row, next, passed: Condvar::new() }
    }

    /// How many more rows the job wants after these.
    pub(super) fn room(&self, numbering: Numbering) -> usize {
        self.last_row.saturating_sub(numbering.rows).try_into().unwrap_or(usize::MAX)
    }

    /// How many more rows the job wants after the parts that have had their turn. No later part needs
    /// to find more.
    pub(super) fn most_room(&self) -> usize {
        self.next.lock().map_or(0, |(_, numbering)| self.room(numbering))
    }

    /// Waits for this part's turn, gives the numbering before it, and passes on what `after` makes of
    /// that. `None` if the job is ending.
    pub(super) fn pass(
        &self,
        part: u64,
        stop: &Stop,
        after: impl FnOnce(Numbering) -> Numbering,
    ) -> Option<Numbering> {
        let mut next = self.next.lock();
        while next.is_some_and(|(turn, _)| turn < part) && !stop.is_set() {
            self.passed.wait_for(&mut next, PATIENCE);
        }
        let (_, before) = next.filter(|&(turn, _)| turn == part)?;
        *next = Some((part + 1, after(before)));
        self.passed.notify_all();
        Some(before)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let Self(relay, part) = *self;
        let mut next = relay.next.lock();
        *next = next.filter(|&(turn, _)| turn > part);
        relay.passed.notify_all();
    }
}
