//! Which integers a stored result covers.

use super::fields::{Bounds, Conditions, Decimal};
use super::json::Object;
use crate::formula::Formula;
use crate::values::{Filter, Interval, Result};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Only a report with a condition or with sums has this version. Earlier releases read the others.
pub(super) const FORMULAS_VERSION: u64 = 2;

/// A job, what selects its integers, and how much of it was done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Scope {
    pub(super) job: Interval,
    pub(super) filter: Filter,
    /// A formula in its standard spelling.
    pub(super) condition: Option<String>,
    pub(super) coverage: Coverage,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Coverage {
    Whole,
    Shard {
        index: u64,
        count: u64,
        indices: Range<u64>,
    },
    /// `missing` ascends, and no range is empty.
    Partial {
        missing: Vec<Range<u64>>,
        shard_count: Option<u64>,
    },
}

#[derive(Serialize)]
pub(super) struct StoredScope {
    first: Decimal,
    last: Decimal,
    modulus: Decimal,
    residue: Decimal,
    filter: Conditions,
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    condition: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<StoredShard>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    partial: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    missing: Vec<Bounds>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard_count: Option<Decimal>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredShard {
    pub index: Decimal,
    pub count: Decimal,
    /// The bounds of all shards together.
    pub job: Bounds,
}

impl StoredShard {
    pub fn of(job: Interval, (index, count): (u64, u64)) -> Self {
        Self { index: index.into(), count: count.into(), job: Bounds::of(job) }
    }
}

impl Scope {
    /// Of the whole job, or of the shard with this index and count.
    pub fn new(
        job: Interval,
        shard: Option<(u64, u64)>,
        filter: Filter,
        condition: Option<&Formula>,
    ) -> Result<Self> {
        let coverage = match shard {
            Some((index, count)) => {
                Coverage::Shard { index, count, indices: job.shard_indices(index, count)? }
            }
            None => Coverage::Whole,
        };
        Ok(Self { job, filter, condition: condition.map(Formula::to_string), coverage })
    }

    /// The scope of a run that has stopped after the first `done` terms of this job or shard.
    pub(super) fn cut_short(self, done: u64) -> Self {
        let start = self.covered()[0].start;
        let mut missing = vec![0..start, start + done..self.job.len()];
        if done == 0 {
            missing = std::iter::once(0..self.job.len()).collect();
        }
        missing.retain(|gap| !gap.is_empty());
        Self { coverage: Coverage::Partial { missing, shard_count: self.shard_count() }, ..self }
    }

    /// The indices of the job's terms that were done, ascending. Only a partial merge has more or
    /// fewer than one range, and then none is empty.
    pub(super) fn covered(&self) -> Vec<Range<u64>> {
        let missing = match &self.coverage {
            Coverage::Whole => return std::iter::once(0..self.job.len()).collect(),
            Coverage::Shard { indices, .. } => return vec![indices.clone()],
            Coverage::Partial { missing, .. } => missing,
        };
        let starts = [0].into_iter().chain(missing.iter().map(|gap| gap.end));
        let ends = missing.iter().map(|gap| gap.start).chain([self.job.len()]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|range| !range.is_empty()).collect()
    }

    /// The terms that were done, as intervals.
    pub(super) fn intervals(&self) -> Vec<Interval> {
        self.covered().into_iter().map(|indices| self.job.slice(indices)).collect()
    }

    /// The terms, apart from any [`missing`](Self::missing).
    pub fn interval(&self) -> Interval {
        match &self.coverage {
            Coverage::Shard { indices, .. } => self.job.slice(indices.clone()),
            _ => self.job,
        }
    }

    /// The index and the count, if this is one shard of a job.
    pub fn shard(&self) -> Option<(u64, u64)> {
        let Coverage::Shard { index, count, .. } = self.coverage else { return None };
        Some((index, count))
    }

    /// The gaps of a partial merge, ascending.
    pub fn missing(&self) -> Vec<Interval> {
        let Coverage::Partial { missing, .. } = &self.coverage else { return Vec::new() };
        missing.iter().map(|gap| self.job.slice(gap.clone())).collect()
    }

    pub(super) fn shard_count(&self) -> Option<u64> {
        match self.coverage {
            Coverage::Whole => None,
            Coverage::Shard { count, .. } => Some(count),
            Coverage::Partial { shard_count, .. } => shard_count,
        }
    }

    /// The filter and the condition, in words.
    pub fn selection(&self) -> String {
        match &self.condition {
            None => self.filter.to_string(),
            Some(condition) if self.filter.passes_all() => format!("where {condition}"),
            Some(condition) => format!("{}, where {condition}", self.filter),
        }
    }

    /// Whether it selects as `old` does, and has all the terms that `old` has.
    pub(super) fn includes(&self, old: &Self) -> bool {
        let class = |scope: &Self| (scope.selection(), scope.job.modulus(), scope.job.residue());
        let holds = |outer: Interval, inner: Interval| {
            inner.is_empty() || outer.first() <= inner.first() && inner.last() <= outer.last()
        };
        let (bounds, old_gaps) = (old.interval(), old.missing());
        let was_missing = |gap: &Interval| {
            let shared =
                Interval::new(gap.first().max(bounds.first()), gap.last().min(bounds.last()));
            let Ok(shared) = shared else { return true };
            let at = old_gaps.partition_point(|old| old.last() < shared.first());
            old_gaps.get(at).is_some_and(|&old| holds(old, shared))
        };
        class(self) == class(old)
            && holds(self.interval(), bounds)
            && self.missing().iter().all(was_missing)
    }

    pub(super) fn stored(&self) -> StoredScope {
        let Bounds { first, last } = Bounds::of(self.interval());
        let missing: Vec<Bounds> = self.missing().into_iter().map(Bounds::of).collect();
        StoredScope {
            first,
            last,
            modulus: self.job.modulus().into(),
            residue: self.job.residue().into(),
            filter: Conditions::of(self.filter),
            condition: self.condition.clone(),
            shard: self.shard().map(|shard| StoredShard::of(self.job, shard)),
            partial: !missing.is_empty(),
            shard_count: self.shard_count().filter(|_| !missing.is_empty()).map(Decimal),
            missing,
        }
    }
}

impl StoredScope {
    pub fn read(object: &Object<'_>) -> Result<Self, String> {
        Ok(Self {
            first: object.get("first")?,
            last: object.get("last")?,
            modulus: object.get("modulus")?,
            residue: object.get("residue")?,
            filter: object.optional("filter")?.unwrap_or_default(),
            // Version 1 ignores keys that it does not know.
            condition: if object.version() > 1 { object.optional("where")? } else { None },
            shard: object.optional("shard")?,
            partial: object.optional("partial")?.unwrap_or_default(),
            missing: object.long("missing")?,
            shard_count: object.optional("shard_count")?,
        })
    }

    pub fn scope(&self) -> Result<Scope, String> {
        let interval = |bounds: Bounds| bounds.interval(self.modulus, self.residue);
        let stated = interval(Bounds { first: self.first, last: self.last })?;
        let condition = self.condition.as_deref().map(Formula::stored).transpose();
        let (filter, condition) =
            (self.filter.filter(), condition.map_err(|cause| format!("`where`: {cause}"))?);
        if self.partial == self.missing.is_empty() || self.partial && self.shard.is_some() {
            return Err("partial, missing and shard contradict each other".into());
        }
        if let Some(shard) = &self.shard {
            let (job, shard) = (interval(shard.job)?, Some((shard.index.0, shard.count.0)));
            let scope = Scope::new(job, shard, filter, condition.as_ref());
            let scope =
                Some(scope.map_err(|it| it.to_string())?).filter(|it| it.interval() == stated);
            return Ok(scope.ok_or("first and last are not those of its shard")?);
        }
        let mut missing: Vec<Range<u64>> = Vec::new();
        for &bounds in &self.missing {
            let (gap, done) = (interval(bounds)?, missing.last().map_or(0, |last| last.end));
            if gap.is_empty() || stated.hull(gap) != stated || stated.indices_of(gap).start < done {
                Err("the missing ranges are empty, out of order or outside the interval")?;
            }
            missing.push(stated.indices_of(gap));
        }
        let shard_count = self.shard_count.map(|count| count.0).filter(|&count| count > 0);
        let coverage =
            if self.partial { Coverage::Partial { missing, shard_count } } else { Coverage::Whole };
        Ok(Scope { job: stated, filter, condition: condition.map(|it| it.to_string()), coverage })
    }
}
