//! A job's result together with what it covers: the JSON of `factorsieve count` and `sum`.

use super::fields::StoredSummary;
use super::json::{self, Kind, Object};
use super::relations;
use super::scope::{FORMULAS_VERSION, Scope, StoredScope, StoredShard};
use super::sum_report::Sums;
use crate::totals::{Sum, Totals};
use crate::values::{Error, Filter, Interval, Result, Summary};
use factorsieve_io::decode;
use serde::Serialize;
use std::{fs::File, io};

const SUMMARY: Kind = Kind {
    name: "summary",
    newest_version: FORMULAS_VERSION,
    long_keys: &["missing", "sums"],
    // This holds the summaries of 100,000 shards.
    mebibytes: 64,
    key_of_large: "formulas",
};

/// The result of a count or of a [`Sum`] that knows which integers it covers, so that it can be
/// stored and merged. [`Job::report`](crate::Job::report) makes one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub(super) scope: Scope,
    pub(super) payload: Payload,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Payload {
    Summary(Summary),
    Sums(Sums),
}

#[derive(Serialize)]
struct Stored {
    format_version: u64,
    #[serde(flatten)]
    scope: StoredScope,
    #[serde(flatten)]
    totals: StoredSummary,
}

impl Report {
    /// The report of a whole count that has no [condition](crate::Job::filter_by).
    ///
    /// # Errors
    /// If the summary cannot be of these terms and this filter.
    pub fn new(interval: Interval, filter: Filter, summary: Summary) -> Result<Self> {
        Self::of(Scope::new(interval, None, filter, None)?, Payload::Summary(summary))
    }

    /// The report of a count of [`job.shard(index, count)`](Interval::shard).
    ///
    /// # Errors
    /// If there is no such shard, or the summary cannot be of its terms and this filter.
    pub fn of_shard(
        job: Interval,
        index: u64,
        count: u64,
        filter: Filter,
        summary: Summary,
    ) -> Result<Self> {
        Self::of(Scope::new(job, Some((index, count)), filter, None)?, Payload::Summary(summary))
    }

    pub(crate) fn of(scope: Scope, payload: Payload) -> Result<Self> {
        if let Payload::Summary(summary) = &payload {
            let has_condition = scope.condition.is_some();
            relations::check_coverage(summary, scope.filter, has_condition, &scope.intervals())
                .map_err(Error::InvalidArgument)?;
        }
        Ok(Self { scope, payload })
    }

    /// The figures of a count. In the report of a [`sum`](Self::sum) they are all 0.
    pub fn summary(&self) -> &Summary {
        if let Payload::Summary(summary) = &self.payload { summary } else { &Summary::EMPTY }
    }

    /// What was added up, if this is the report of a sum.
    pub fn sum(&self) -> Option<&Sum> {
        self.sums().map(|sums| &sums.sum)
    }

    /// The totals, if this is the report of a sum. Running totals pass over any gaps.
    pub fn totals(&self) -> Option<Totals> {
        self.sums().map(|sums| sums.totals(&self.scope))
    }

    pub(super) fn sums(&self) -> Option<&Sums> {
        if let Payload::Sums(sums) = &self.payload { Some(sums) } else { None }
    }

    /// The terms that the totals are of, apart from any [`missing`](Self::missing).
    pub fn interval(&self) -> Interval {
        self.scope.interval()
    }

    /// The filter that the counted integers passed.
    pub fn filter(&self) -> Filter {
        self.scope.filter
    }

    /// The [`Formula`](crate::Formula) that they also had to satisfy, as in `count --where`.
    pub fn condition(&self) -> Option<&str> {
        self.scope.condition.as_deref()
    }

    /// The index and the count, if this is one shard of a job.
    pub fn shard(&self) -> Option<(u64, u64)> {
        self.scope.shard()
    }

    /// The gaps of a partial merge, ascending. Empty for any other report.
    pub fn missing(&self) -> Vec<Interval> {
        self.scope.missing()
    }

    /// The filter and the condition in words, or `none`.
    pub fn selection(&self) -> String {
        self.scope.selection()
    }

    /// Whether it is of the same job as `old` and has all its terms, so that it can replace that.
    pub fn supersedes(&self, old: &Self) -> bool {
        self.sum() == old.sum() && self.scope.includes(&old.scope)
    }

    /// One JSON object and a newline. Every later release reads it.
    pub fn to_json(&self) -> String {
        match &self.payload {
            Payload::Sums(sums) => sums.to_json(&self.scope),
            Payload::Summary(summary) => json::line(&Stored {
                format_version: if self.scope.condition.is_some() { FORMULAS_VERSION } else { 1 },
                scope: self.scope.stored(),
                totals: StoredSummary::of(summary),
            }),
        }
    }

    /// Reads the reports of counts and of sums in [`to_json`](Self::to_json)'s output, also
    /// reformatted, reordered or as UTF-16. Several may be end to end, on lines, or in a JSON array.
    ///
    /// # Errors
    /// [`Error::Unreadable`] if one is damaged, contradicts itself or has a newer format version.
    pub fn parse(bytes: &[u8]) -> Result<Vec<Self>> {
        Self::parse_with(bytes, Self::read_any)
    }

    /// Reads the reports in the rest of a file. One that is too large to hold reports is not read.
    ///
    /// # Errors
    /// [`Error::Unreadable`], also if reading fails.
    pub fn read(file: &File) -> Result<Vec<Self>> {
        let unreadable = |error: io::Error| Error::Unreadable(error.to_string());
        Self::parse(&SUMMARY.read(file, "file of summaries").map_err(unreadable)?)
    }

    /// The [`shard`](Self::shard) of the report that starts with these bytes, which need not be all.
    pub fn shard_at_start(bytes: &[u8]) -> Option<(u64, u64)> {
        let shard: StoredShard = SUMMARY.opening(&decode(bytes))?.get("shard").ok()?;
        Some((shard.index.0, shard.count.0))
    }

    /// [`parse`](Self::parse) for just one report, which must be of a count.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        let read = |object| Self::read_count(&object).map_err(|cause| SUMMARY.invalid(cause));
        SUMMARY.object(&decode(bytes)).and_then(read).map_err(Error::Unreadable)
    }

    /// [`parse`](Self::parse) for reports that must be of counts.
    pub fn all_from_json(bytes: &[u8]) -> Result<Vec<Self>> {
        Self::parse_with(bytes, Self::read_count)
    }

    fn parse_with(
        bytes: &[u8],
        read: fn(&Object<'_>) -> Result<Self, String>,
    ) -> Result<Vec<Self>> {
        let (text, mut all) = (decode(bytes), Vec::new());
        let keep = |object| read(&object).map(|it| all.push(it)).map_err(|it| SUMMARY.invalid(it));
        SUMMARY.for_each_object(&text, keep).map_err(Error::Unreadable)?;
        Ok(all)
    }

    fn read_count(object: &Object<'_>) -> Result<Self, String> {
        if SUMMARY.is_large(object) {
            return Err("it has the sums of formulas, not the figures of a count".into());
        }
        let (stored, totals) = (StoredScope::read(object)?, StoredSummary::read(object)?);
        let (summary, scope) = (totals.summary()?, stored.scope()?);
        if object.version() == FORMULAS_VERSION && scope.condition.is_none() {
            return Err("it has format version 2, but neither `where` nor `formulas`".into());
        }
        Self::of(scope, Payload::Summary(summary)).map_err(|error| error.to_string())
    }

    fn read_any(object: &Object<'_>) -> Result<Self, String> {
        if !SUMMARY.is_large(object) {
            return Self::read_count(object);
        }
        Sums::read(object).map(|(scope, sums)| Self { scope, payload: Payload::Sums(sums) })
    }
}
