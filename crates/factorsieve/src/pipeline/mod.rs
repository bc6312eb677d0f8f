//! Runs parts of work on a rayon pool and delivers their outputs in order.
//!
//! No worker ever blocks. With nothing to do it soon returns its thread to the pool, and it is
//! summoned again when there is. So paused jobs cannot starve others on the same pool.

mod gate;
mod reducer;
#[allow(missing_docs, reason = "only the benchmarks see it")]
pub(crate) mod schedule;
pub(crate) mod workers;

pub(crate) use reducer::{Event, Reducer};
pub(crate) use schedule::{Blocking, Shape, Slice};

use crate::values::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// Work in numbered parts. Runs of parts form blocks, which may need preparing first.
///
/// Its methods run in the standard floating-point state.
pub(crate) trait Work: Send + Sync {
    /// Private buffers, reused from part to part.
    type Worker: Send;
    type Output: Send;

    fn worker(&self) -> Result<Self::Worker>;

    /// Whether each part must wait until the reducer [admits](Reducer::admit_part) it.
    fn is_gated(&self) -> bool {
        false
    }

    /// Does one slice of a block's preparation. It may return early once `stop` is set.
    fn prepare(&self, _slice: Slice, _stop: &Stop) -> Result<()> {
        Ok(())
    }

    /// Does one part. It may return early once `stop` is set: the output is then discarded.
    fn produce(&self, worker: &mut Self::Worker, part: u64, stop: &Stop) -> Self::Output;

    /// May give back a slice's memory early. What is left is dropped on the caller's thread.
    fn release(&self, _slice: Slice) {}
}

/// Tells workers to give up. Once seen set it stays set, even if the caller clears their flag.
#[derive(Default)]
pub(crate) struct Stop {
    latched: AtomicBool,
    requested: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
}

impl Stop {
    pub fn watching(requested: Option<Arc<AtomicBool>>) -> Self {
        Self { requested, ..Self::default() }
    }

    pub fn at(deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..Self::default() }
    }

    fn set(&self) {
        self.latched.store(true, Relaxed);
    }

    /// Vector loops ask this, so it is inlined, and only the clock is read in a function of its own.
    #[inline(always)]
    pub fn is_set(&self) -> bool {
        #[cold]
        #[inline(never)]
        fn has_passed(deadline: Instant) -> bool {
            Instant::now() > deadline
        }
        if self.requested.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.deadline.is_some_and(has_passed)
        {
            self.set();
        }
        self.latched.load(Relaxed)
    }
}
