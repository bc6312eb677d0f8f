//! All of a job but its output.

use super::Engine;
use super::input::Input;
use crate::formula::Formula;
use crate::plan::Planner;
use crate::system::floats;
use crate::values::{Error, Filter, Interval, Result};
use std::fmt;
use std::sync::{Arc, atomic::AtomicBool};

pub(super) const ONLY_ONCE: &str = "a job over a stream has neither shards nor a checkpoint";

#[derive(Clone)]
pub(super) struct JobSpec<'a> {
    pub engine: Engine,
    pub input: Input<'a>,
    /// The terms of all shards together. For a list or a stream, the positions of its integers.
    pub whole: Interval,
    /// The index and the count.
    pub shard: Option<(u64, u64)>,
    /// The terms of this shard.
    pub interval: Interval,
    /// How many of those an earlier run has done.
    pub done: u64,
    pub filter: Filter,
    pub condition: Option<Formula>,
    pub cancel: Option<Arc<AtomicBool>>,
    pub progress: Option<Arc<dyn Fn(u64, u64) + Send + Sync + 'a>>,
    /// What a caller's fold says that it makes of each term.
    pub fold_bytes: u64,
}

impl JobSpec<'_> {
    pub fn remaining(&self) -> Interval {
        self.interval.slice(self.done..u64::MAX)
    }

    pub fn is_listed(&self) -> bool {
        !matches!(self.input, Input::Interval)
    }

    /// What selects its integers besides its terms and filter, as a checkpoint's task ends.
    pub fn selection(&self) -> Result<String> {
        let list = match &self.input {
            Input::Interval => None,
            Input::List(all) => {
                let (all, mut crc) = ((**all).as_ref(), crc32fast::Hasher::new());
                all.iter().for_each(|n| crc.update(&n.to_le_bytes()));
                Some(format!(" over {} integers with CRC {:08x}", all.len(), crc.finalize()))
            }
            Input::Stream(_) => return Err(Error::invalid(ONLY_ONCE)),
        };
        Ok(list.into_iter().chain(self.condition.iter().map(|it| format!(" where {it}"))).collect())
    }

    pub fn planner(&self) -> Planner<'_> {
        Planner {
            settings: self.engine.settings(),
            held_limit: self.engine.table().limit(),
            has_pool: self.engine.has_pool(),
            interval: self.interval,
            terms: self.remaining().terms(),
            is_listed: self.is_listed(),
            filter: &self.filter,
            condition: self.condition.as_ref(),
            fold_bytes: self.fold_bytes,
        }
    }

    /// Tells the caller that this many of the remaining terms are done.
    pub fn report(&self, done: u64) {
        if let Some(report) = &self.progress {
            floats::as_host(|| report(self.done + done, self.interval.len()));
        }
    }
}

impl fmt::Debug for JobSpec<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field(if self.is_listed() { "positions" } else { "interval" }, &self.interval)
            .field("filter", &self.filter)
            .field("condition", &self.condition)
            .finish_non_exhaustive()
    }
}
