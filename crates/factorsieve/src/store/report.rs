//! A summary together with what it covers: the JSON of `factorsieve count`.

use super::fields::Totals;
use super::json::{self, Kind, Object};
use super::relations;
use super::scope::{Scope, StoredScope};
use crate::values::{Error, Filter, Interval, Result, Summary};
use factorsieve_io::decode;
use serde::Serialize;

/// Only a result with a condition or with sums has this version. Earlier releases read the others.
pub(super) const FORMULAS_VERSION: u64 = 2;
pub(super) const SUMMARY: Kind =
    Kind { name: "summary", newest_version: FORMULAS_VERSION, long_keys: &["missing", "sums"] };

/// A [`Summary`] that knows which integers it covers, so that it can be stored and merged.
///
/// ```
/// use factorsieve::{Engine, Filter, Interval, Merger, Report};
///
/// let (engine, whole) = (Engine::new(), Interval::new(1, 1000)?);
/// let mut merger = Merger::new();
/// for index in [2, 0, 1] {
///     let summary = engine.job(whole.shard(index, 3)?).summary()?;
///     let json = Report::of_shard(whole, index, 3, Filter::new(), summary)?.to_json();
///     merger.add(format!("part {index}"), Report::from_json(json.as_bytes())?);
/// }
/// assert_eq!(merger.finish()?.summary().primes(), 168);
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub(super) scope: Scope,
    pub(super) summary: Summary,
}

#[derive(Serialize)]
struct Stored {
    format_version: u64,
    #[serde(flatten)]
    scope: StoredScope,
    #[serde(flatten)]
    totals: Totals,
}

impl Report {
    /// The report of a whole job.
    ///
    /// # Errors
    /// If the summary cannot be of these terms and this filter.
    pub fn new(interval: Interval, filter: Filter, summary: Summary) -> Result<Self> {
        report_of(Scope::new(interval, None, filter, None)?, summary)
    }

    /// The report of [`job.shard(index, count)`](Interval::shard).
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
        report_of(Scope::new(job, Some((index, count)), filter, None)?, summary)
    }

    fn checked(self) -> Result<Self, String> {
        let (filter, has_condition) = (self.scope.filter, self.scope.condition.is_some());
        relations::check_coverage(&self.summary, filter, has_condition, &self.scope.stretches())
            .map(|()| self)
    }

    /// The totals.
    pub fn summary(&self) -> &Summary {
        &self.summary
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

    /// One JSON object and a newline. Every later release reads it.
    pub fn to_json(&self) -> String {
        json::line(&Stored {
            format_version: if self.scope.condition.is_some() { FORMULAS_VERSION } else { 1 },
            scope: self.scope.stored(),
            totals: Totals::of(&self.summary),
        })
    }

    /// Reads [`to_json`](Self::to_json)'s output, also reformatted, reordered or as UTF-16.
    ///
    /// # Errors
    /// [`Error::Unreadable`] if it is damaged, contradicts itself or has a newer format version.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        SUMMARY.object(&decode(bytes)).and_then(Self::from_object).map_err(Error::Unreadable)
    }

    /// Reads one or more reports: end to end, one a line, or in a JSON array.
    ///
    /// # Errors
    /// As for [`from_json`](Self::from_json).
    pub fn all_from_json(bytes: &[u8]) -> Result<Vec<Self>> {
        let (text, mut all) = (decode(bytes), Vec::new());
        let keep = |object| Self::from_object(object).map(|report| all.push(report));
        SUMMARY.for_each_object(&text, keep).map_err(Error::Unreadable)?;
        Ok(all)
    }

    fn from_object(object: Object<'_>) -> Result<Self, String> {
        Self::read(&object).map_err(|cause| SUMMARY.invalid(cause))
    }

    pub(super) fn read(object: &Object<'_>) -> Result<Self, String> {
        if has_sums(object) {
            return Err("it has the sums of formulas, not the figures of a count".into());
        }
        let (stored, totals) = (StoredScope::read(object)?, Totals::read(object)?);
        let (summary, scope) = (totals.summary()?, stored.scope()?);
        if object.version() == FORMULAS_VERSION && scope.condition.is_none() {
            return Err("it has format version 2, but neither `where` nor `formulas`".into());
        }
        Self { scope, summary }.checked()
    }
}

/// The report of a job that may have a condition.
pub fn report_of(scope: Scope, summary: Summary) -> Result<Report> {
    Report { scope, summary }.checked().map_err(Error::InvalidArgument)
}

pub(super) fn has_sums(object: &Object<'_>) -> bool {
    object.version() >= FORMULAS_VERSION && object.has("formulas")
}
