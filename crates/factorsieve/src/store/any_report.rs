//! Whatever `merge` is given: summaries or sums.

use super::merge::{join, require_whole};
use super::report::{SUMMARY, has_sums};
use super::scope::StoredShard;
use super::{Merger, Report, Scope, SumReport};
use crate::values::{Error, Result};
use factorsieve_io::decode;

/// The stored result of `count` or of `sum`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AnyReport {
    /// Of `count`.
    Summary(Box<Report>),
    /// Of `sum`.
    Sums(Box<SumReport>),
}

impl AnyReport {
    /// As [`Report::all_from_json`].
    pub fn all_from_json(bytes: &[u8]) -> Result<Vec<Self>> {
        let (text, mut all) = (decode(bytes), Vec::new());
        let outcome = SUMMARY.for_each_object(&text, |object| {
            let report = match has_sums(&object) {
                true => SumReport::read(&object).map(|report| Self::Sums(report.into())),
                false => Report::read(&object).map(|report| Self::Summary(report.into())),
            };
            report.map(|report| all.push(report)).map_err(|cause| SUMMARY.invalid(cause))
        });
        outcome.map(|()| all).map_err(Error::Unreadable)
    }

    /// The index and the count, if these bytes are one shard's report. Sums can be long, so their
    /// start is enough.
    pub fn shard_at_start(bytes: &[u8]) -> Option<(u64, u64)> {
        if let Ok([report]) = Self::all_from_json(bytes).as_deref() {
            return report.scope().shard();
        }
        let text = decode(bytes);
        let (_, rest) = text.strip_prefix(r#"{"format_version":2,"#)?.split_once(r#""shard":"#)?;
        let shard: StoredShard =
            serde_json::Deserializer::from_str(rest).into_iter().next()?.ok()?;
        Some((shard.index.0, shard.count.0))
    }

    /// Which integers it covers.
    pub fn scope(&self) -> &Scope {
        match self {
            Self::Summary(report) => &report.scope,
            Self::Sums(report) => &report.scope,
        }
    }

    fn task(&self) -> String {
        match self {
            Self::Summary(_) => "count".into(),
            Self::Sums(report) => report.heading().to_string(),
        }
    }

    /// Whether nothing is lost if it replaces `old`.
    pub fn supersedes(&self, old: &Self) -> bool {
        self.task() == old.task() && self.scope().includes(old.scope())
    }

    /// As a [`Merger`] does. Each report comes with its name.
    pub fn merge(parts: &[(String, Self)], allows_gaps: bool) -> Result<Self> {
        let (mut merger, mut sums) = (Merger::new(), Vec::new());
        for (name, part) in parts {
            match (part, &parts[0]) {
                (Self::Summary(report), (_, Self::Summary(_))) => {
                    merger.add(name, Report::clone(report))
                }
                (Self::Sums(report), (_, Self::Sums(first)))
                    if report.heading() == first.heading() =>
                {
                    sums.push(&**report)
                }
                (_, (leader, first)) => {
                    let (theirs, ours) = (first.task(), part.task());
                    return Err(Error::Mismatch(format!(
                        "{leader} and {name} are of different jobs: '{theirs:.200}' against '{ours:.200}'"
                    )));
                }
            }
        }
        let Some(first) = sums.first() else {
            let merged = if allows_gaps { merger.finish_partial() } else { merger.finish() };
            return Ok(Self::Summary(merged?.into()));
        };
        let scope =
            join(&parts.iter().map(|(name, part)| (&name[..], part.scope())).collect::<Vec<_>>())?;
        if !allows_gaps {
            require_whole(&scope)?;
        }
        Ok(Self::Sums(SumReport::joined(scope, first.heading(), &sums)?.into()))
    }
}
