//! Joining reports, with proof that each term was counted exactly once.

use super::report::{Payload, Report};
use super::scope::{Coverage, Scope};
use super::sum_report::Sums;
use crate::formula::Formula;
use crate::values::{Error, Interval, Result, Summary};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

pub(crate) const NUMBERED_AFRESH: &str =
    "index, gap and run start afresh in each job, so only the shards of one job can be joined";

/// Gaps that an error message names.
const GAPS_NAMED: usize = 20;

/// Joins [`Report`]s in any order: shards of one job, adjacent whole jobs, or earlier merges.
#[derive(Clone, Debug, Default)]
pub struct Merger {
    reports: Vec<(String, Report)>,
}

impl Merger {
    /// A merger with no report yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a report. Errors call it by `name`, such as its file's.
    pub fn add(&mut self, name: impl Into<String>, report: Report) {
        self.reports.push((name.into(), report));
    }

    /// The report of the whole.
    ///
    /// # Errors
    /// [`Error::Incomplete`] for a gap, and as [`finish_partial`](Self::finish_partial).
    pub fn finish(&self) -> Result<Report> {
        let report = self.finish_partial()?;
        require_whole(&report.scope, "summaries").map(|()| report)
    }

    /// The report of what there is, which lists its gaps and can be merged again.
    ///
    /// # Errors
    /// [`Error::Mismatch`] for a duplicate, an overlap, another job or filter, or an overflow, and
    /// [`Error::InvalidArgument`] if there is no report.
    pub fn finish_partial(&self) -> Result<Report> {
        let scopes: Vec<_> =
            self.reports.iter().map(|(name, report)| (&name[..], &report.scope)).collect();
        let other = self.reports.iter().find(|(_, report)| report.sum() != self.reports[0].1.sum());
        if let Some(((name, report), (leader, first))) = other.zip(self.reports.first()) {
            let [theirs, ours] =
                [first, report].map(|it| it.sum().map_or("count".into(), |sum| sum.to_string()));
            return Err(Error::Mismatch(format!(
                "{leader} and {name} are of different jobs: '{theirs:.200}' against '{ours:.200}'"
            )));
        }
        let first = self.reports.first().and_then(|(_, report)| report.sum());
        let numbers_rows = first
            .is_some_and(|sum| sum.formulas().iter().chain(sum.key()).any(Formula::numbers_rows));
        if numbers_rows && scopes.iter().any(|(_, scope)| scope.job != scopes[0].1.job) {
            return Err(Error::Mismatch(NUMBERED_AFRESH.into()));
        }
        let sums =
            self.reports.iter().filter_map(|(_, report)| Some((&report.scope, report.sums()?)));
        let (scope, sums) = (join(&scopes)?, sums.collect::<Vec<_>>());
        let payload = match sums.is_empty() {
            true => Payload::Summary(self.total()?),
            false => Payload::Sums(Sums::join(&scope, &sums)?),
        };
        Ok(Report { scope, payload })
    }

    fn total(&self) -> Result<Summary> {
        let sum = |figure: fn(&Summary) -> i128| -> i128 {
            self.reports.iter().map(|(_, report)| figure(report.summary())).sum()
        };
        // No other count can pass that of the prime factors, or of the terms.
        let fits = u64::try_from(sum(|report| report.prime_factors.into())).is_ok()
            && i64::try_from(sum(|report| report.mobius_sum.into())).is_ok()
            && i64::try_from(sum(|report| report.liouville_sum.into())).is_ok();
        if !fits {
            return Err(Error::Mismatch("the summaries' totals are too large for 64 bits".into()));
        }
        let mut total = Summary::default();
        self.reports.iter().for_each(|(_, report)| total.merge(report.summary()));
        Ok(total)
    }
}

/// What the named reports cover together, if no term is in two of them.
pub(super) fn join(reports: &[(&str, &Scope)]) -> Result<Scope> {
    let job = common_job(reports)?;
    refuse_repeated_shards(reports)?;
    let mut ranges: Vec<(Range<u64>, &str)> = Vec::new();
    for (name, report) in reports {
        let shift = if report.job.is_empty() { 0 } else { job.indices_of(report.job).start };
        let covered = report.covered().into_iter().filter(|range| !range.is_empty());
        ranges.extend(covered.map(|range| (range.start + shift..range.end + shift, *name)));
    }
    ranges.sort_by_key(|(range, _)| range.start);

    let mut missing = Vec::new();
    let mut before = (0..0, "");
    for (range, name) in ranges.into_iter().chain([(job.len()..job.len(), "")]) {
        if range.start < before.0.end {
            let fault = if range == before.0 { "are duplicates" } else { "overlap" };
            let shared = job.slice(range.start..range.end.min(before.0.end));
            let cause = format!("{} and {name} {fault}: both cover {shared}", before.1);
            return Err(Error::Mismatch(cause));
        }
        if range.start > before.0.end {
            missing.push(before.0.end..range.start);
        }
        before = (range, name);
    }
    let of_job = reports.iter().filter(|(_, report)| report.job == job);
    let mut counts = of_job.filter_map(|(_, report)| report.shard_count());
    let shard_count = counts.next().filter(|&first| counts.all(|count| count == first));
    let coverage = match missing[..] {
        [] => Coverage::Whole,
        _ => Coverage::Partial { missing, shard_count },
    };
    Ok(Scope { job, coverage, ..reports[0].1.clone() })
}

/// Refuses a scope with gaps. The error calls what was joined `parts`.
pub(super) fn require_whole(scope: &Scope, parts: &str) -> Result<()> {
    let Coverage::Partial { missing, shard_count } = &scope.coverage else { return Ok(()) };
    let name = |gap: &Range<u64>| {
        let terms = scope.job.slice(gap.clone());
        let Some(count) = *shard_count else { return terms.to_string() };
        match shards_of(scope.job, count, gap) {
            (first, last) if first == last => format!("shard {first} of {count} ({terms})"),
            (first, last) => format!("shards {first}-{last} of {count} ({terms})"),
        }
    };
    let mut names: Vec<String> = missing.iter().take(GAPS_NAMED).map(name).collect();
    if missing.len() > GAPS_NAMED {
        names.push(format!("and {} more gaps", missing.len() - GAPS_NAMED));
    }
    Err(Error::Incomplete(format!("the {parts} leave a gap: missing {}", names.join(", "))))
}

/// A shard names its job, and all reports must then lie within that. A shard of a smaller job may be among them,
/// if that job has taken over terms that no shard has done. With no shard, the job reaches from the first
/// report to the last.
fn common_job(reports: &[(&str, &Scope)]) -> Result<Interval> {
    let is_sharded = |report: &Scope| report.shard_count().is_some();
    let naming = reports.iter().rev().filter(|(_, report)| report.coverage != Coverage::Whole);
    let leader = naming.max_by_key(|(_, it)| (it.job.len(), is_sharded(it))).or(reports.first());
    let (leader_name, leader) =
        leader.ok_or_else(|| Error::invalid("there is no summary to merge"))?;
    let takes_over = |smaller: Interval| {
        let outer = reports.iter().filter(|(_, report)| report.job == leader.job);
        let mut done = outer.flat_map(|(_, report)| report.intervals());
        smaller.len() < leader.job.len() && !done.any(|it| it.overlaps(smaller))
    };
    let (mut job, mut seen) = (leader.job, HashSet::from([leader.job]));
    for (name, report) in reports {
        let differ = |what: &str, theirs: String, ours: String| {
            Error::Mismatch(format!("{leader_name} and {name} {what}: {theirs} against {ours}"))
        };
        if (report.filter, &report.condition) != (leader.filter, &leader.condition) {
            return Err(differ("have different filters", leader.selection(), report.selection()));
        }
        job = job.hull(report.job);
        let class = |terms: Interval| (terms.modulus(), terms.residue());
        if class(report.job) != class(job)
            || is_sharded(leader) && job != leader.job
            || is_sharded(report) && seen.insert(report.job) && !takes_over(report.job)
        {
            Err(differ("are of different jobs", leader.job.to_string(), report.job.to_string()))?;
        }
    }
    Ok(job)
}

/// Empty shards cover nothing, so only their labels show a repeat.
fn refuse_repeated_shards(reports: &[(&str, &Scope)]) -> Result<()> {
    let mut seen = HashMap::new();
    for (name, report) in reports {
        if let Some((index, count)) = report.shard()
            && let Some(other) = seen.insert((report.job, index, count), name)
        {
            return Err(Error::Mismatch(format!(
                "{other} and {name} are duplicates: both are shard {index} of {count}"
            )));
        }
    }
    Ok(())
}

/// The first and last of `count` shards that hold terms of `gap`.
fn shards_of(job: Interval, count: u64, gap: &Range<u64>) -> (u64, u64) {
    let holder =
        |index: u64| (((index as u128 + 1) * count as u128 - 1) / job.len() as u128) as u64;
    (holder(gap.start), holder(gap.end - 1))
}
