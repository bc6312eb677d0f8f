//! All of a job but its output.

use super::Engine;
use super::input::Input;
use super::notices::Notices;
use crate::formula::{Formula, Numbering};
use crate::method::Settings;
use crate::plan::{Needs, Plan, Planner};
use crate::store::Delivered;
use crate::system::floats;
use crate::values::{Domain, Error, Filter, Interval, Result};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

pub(super) const ONLY_ONCE: &str = "a job over a stream has neither shards nor a checkpoint";

type Progress<'a> = Arc<dyn Fn(u64, u64) + Send + Sync + 'a>;

#[derive(Clone)]
pub(super) struct JobSpec<'a> {
    pub engine: Engine,
    /// The engine's settings, but for a job that serves another and has only a share of its memory.
    pub settings: Settings,
    pub input: Input<'a>,
    /// The terms of all shards together. For a list or a stream, the positions of its integers.
    pub whole: Interval,
    /// The shard's index, and the number of shards.
    pub shard: Option<(u64, u64)>,
    /// The terms of this shard.
    pub interval: Interval,
    /// How many of those terms an earlier run has done.
    pub done: u64,
    /// The numbering of the rows that are done, if it is known. `delivered` passes that of later rows
    /// to the checkpoint.
    pub numbering: Option<Numbering>,
    pub delivered: Delivered,
    /// How many rows are wanted, if not all.
    pub first: Option<u64>,
    pub is_open_ended: bool,
    /// Whether such a job ends early, since an argument would pass 2^64 - 1.
    pub ends_at_words: bool,
    pub filter: Filter,
    pub condition: Option<Formula>,
    pub cancel: Option<Arc<AtomicBool>>,
    pub progress: Option<Progress<'a>>,
    /// The progress that was reported last.
    pub reported: Arc<AtomicU64>,
    pub notices: Notices<'a>,
    /// The bytes that a caller's fold says it makes of each term.
    pub fold_bytes: u64,
}

impl<'a> JobSpec<'a> {
    pub fn remaining(&self) -> Interval {
        self.interval.slice(self.done..u64::MAX)
    }

    pub fn domain(&self) -> Domain {
        match self.input {
            Input::Interval => Domain::Progression(self.remaining().terms()),
            Input::List(_) | Input::Stream { .. } => Domain::List(self.remaining().len()),
        }
    }

    /// The end of a checkpoint's task, which says what selects the job's integers besides its terms and
    /// filter.
    pub fn selection(&self) -> Result<String> {
        let list = match &self.input {
            Input::Interval => None,
            Input::List(all) => {
                let (all, mut crc) = ((**all).as_ref(), crc32fast::Hasher::new());
                all.iter().for_each(|n| crc.update(&n.to_le_bytes()));
                Some(format!(" over {} integers with CRC {:08x}", all.len(), crc.finalize()))
            }
            Input::Stream { .. } => return Err(Error::invalid(ONLY_ONCE)),
        };
        let condition = self.condition.iter().map(|it| format!(" where {it}"));
        let first = self.first.map(|it| format!(" first {it}"));
        Ok(list.into_iter().chain(condition).chain(first).collect())
    }

    /// Plans the job for these needs. A job with no end first gets one, before any argument passes 2^64
    /// - 1, so the job is given back too.
    pub fn planned(&self, needs: &mut Needs) -> Result<(Self, Plan)> {
        let mut spec = Self { reported: Arc::default(), ..self.clone() };
        if self.is_open_ended {
            spec.interval = self.interval.slice(0..self.planner().terms_within_words(&needs.reads));
            (spec.whole, spec.ends_at_words) =
                (spec.interval, spec.interval.len() < self.interval.len());
        }
        spec.plan_scans(needs)?;
        let plan = spec.planner().plan(needs.clone())?;
        if spec.numbering.is_none() && plan.stages[0].program.holds_rows {
            return Err(Error::Mismatch(
                "the checkpoint is of a job that did not number its rows".into(),
            ));
        }
        Ok((spec, plan))
    }

    pub fn planner(&self) -> Planner<'_> {
        Planner {
            settings: &self.settings,
            held_limit: self.engine.table().limit(),
            has_pool: self.engine.has_pool(),
            interval: self.interval,
            domain: self.domain(),
            filter: &self.filter,
            condition: self.condition.as_ref(),
            fold_bytes: self.fold_bytes,
            is_shard: self.shard.is_some(),
            first: self.first,
            is_open_ended: self.is_open_ended,
            has_wide_terms: matches!(self.input, Input::Stream { is_wide: true, .. }),
        }
    }

    /// The progress of a job that this one waits for. It repeats this job's own, since the caller may watch
    /// for signals when it hears of any.
    pub fn waiting(&self) -> Option<Progress<'a>> {
        let outer = self.clone();
        Some(Arc::new(move |_, _| outer.report(outer.reported.load(Relaxed))))
    }

    /// Tells the caller that this many of the remaining terms are done.
    pub fn report(&self, done: u64) {
        self.reported.store(done, Relaxed);
        if let Some(report) = &self.progress {
            floats::as_host(|| report(self.done + done, self.interval.len()));
        }
    }
}

impl fmt::Debug for JobSpec<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if let Input::Interval = self.input { "interval" } else { "positions" };
        f.debug_struct("Job")
            .field(name, &self.interval)
            .field("filter", &self.filter)
            .field("condition", &self.condition)
            .finish_non_exhaustive()
    }
}
