//! What a checkpoint holds, and its JSON.

use super::fields::{Bounds, Conditions, Decimal, Hex, StoredSummary};
use super::json::{self, Kind, Object};
use super::scope::StoredShard;
use super::sum_fields::StoredSums;
use crate::totals::{Sum, Totals};
use crate::values::{Filter, Interval, Notice, Summary};
use factorsieve_io::decode;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, path::Path};

/// Only a checkpoint with sums or a state has this version. Earlier releases read the others.
const LONG_VERSION: u64 = 2;
/// Only one that was saved in the middle of a sum in bulk has this version.
const BULK_VERSION: u64 = 3;
/// Only the checkpoint of a shard, of distinct keys, of a convolution, or of a job that decides on fractions, has this version.
const SHARD_VERSION: u64 = 4;
pub(super) const CHECKPOINT: Kind = Kind {
    name: "checkpoint",
    newest_version: SHARD_VERSION,
    long_keys: &["counters", "sums", "state", "begun", "records", "keys"],
    mebibytes: 16,
    key_of_large: "task",
};

/// What a checkpoint of version 2 has besides.
#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Payload {
    Sums(StoredSums),
    /// The bytes of a program that embeds the engine.
    State(Hex),
}

/// The subtotals of the terms that are not done, up to `last` and for the first so many stems.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredBegun {
    pub last: Decimal,
    pub stems: Decimal,
    /// In a sum by convolution, `stems` counts the pieces of the way that has this fingerprint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<Decimal>,
    pub sums: StoredSums,
}

/// The fields of the file, in its order.
#[derive(Debug, Serialize)]
pub(super) struct Progress {
    format_version: u64,
    pub task: String,
    job: Bounds,
    modulus: Decimal,
    residue: Decimal,
    filter: Conditions,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<StoredShard>,
    pub terms_done: Decimal,
    #[serde(serialize_with = "StoredSummary::write")]
    pub summary: Summary,
    pub counters: BTreeMap<String, Decimal>,
    #[serde(flatten)]
    pub payload: Option<Payload>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub begun: Option<StoredBegun>,
    /// The terms of a shard's first records, if its lines do not show them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub records: Option<Vec<Decimal>>,
    /// The distinct keys so far, ascending.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keys: Option<Vec<String>>,
    /// Whether all decisions on fractions so far were exact. Earlier releases made them in doubles.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub exact_decisions: bool,
    /// The record so far, if it is a fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_record: Option<String>,
    #[serde(skip)]
    pub interval: Interval,
}

impl Progress {
    pub fn start(interval: Interval, filter: Filter, task: String) -> Self {
        Self {
            format_version: 1,
            task,
            job: Bounds::of(interval),
            modulus: interval.modulus().into(),
            residue: interval.residue().into(),
            filter: Conditions::of(filter),
            shard: None,
            terms_done: 0.into(),
            summary: Summary::EMPTY,
            counters: BTreeMap::new(),
            payload: None,
            begun: None,
            records: None,
            keys: None,
            exact_decisions: false,
            exact_record: None,
            interval,
        }
    }

    pub fn filter(&self) -> Filter {
        self.filter.filter()
    }

    pub fn describe(&self) -> String {
        format!("'{}' of {} with filter {}", self.task, self.interval, self.filter())
    }

    pub fn set_payload(&mut self, payload: Payload, begun: Option<StoredBegun>) {
        (self.payload, self.begun) = (Some(payload), begun);
        self.set_version();
    }

    /// Takes the least version that has all the fields that are set, so that earlier releases read the file
    /// if they can.
    pub fn set_version(&mut self) {
        self.format_version = match self {
            Self { shard: Some(_), .. } | Self { exact_record: Some(_), .. } => SHARD_VERSION,
            Self { exact_decisions: true, .. } | Self { keys: Some(_), .. } => SHARD_VERSION,
            Self { begun: Some(StoredBegun { fingerprint: Some(_), .. }), .. } => SHARD_VERSION,
            Self { begun: Some(_), .. } => BULK_VERSION,
            Self { payload: Some(_), .. } => LONG_VERSION,
            _ => 1,
        };
    }

    /// The warning for a job that decides on fractions, if some of those decisions were made in doubles.
    pub fn doubt(&self, path: &Path) -> Option<Notice> {
        let cause = "was begun by a release that made decisions on fractions in doubles, so its terms so far may hold wrong ones: delete it to start afresh";
        let is_doubtful = !self.exact_decisions && self.terms_done.0 > 0;
        is_doubtful.then(|| Notice::warning(format!("the checkpoint {} {cause}", path.display())))
    }

    pub fn counter(&self, name: &str) -> Option<u64> {
        self.counters.get(name).map(|value| value.0)
    }

    pub fn remaining(&self) -> Interval {
        self.interval.slice(self.terms_done.0..u64::MAX)
    }

    pub fn sums(&self) -> Option<&StoredSums> {
        if let Some(Payload::Sums(sums)) = &self.payload { Some(sums) } else { None }
    }

    /// The totals of the terms that are done.
    pub fn totals(&self, sum: &Sum) -> Result<Totals, String> {
        match self.sums() {
            Some(stored) => stored.totals(sum),
            None if self.terms_done.0 > 0 => Err("it has no sums".into()),
            None => Ok(Totals::empty(sum)),
        }
    }

    pub fn record_terms(&self) -> Option<Vec<u64>> {
        self.records.as_ref().map(|terms| terms.iter().map(|term| term.0).collect())
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes);
        let (progress, crc32) =
            Self::read(&CHECKPOINT.object(&text)?).map_err(|cause| CHECKPOINT.invalid(cause))?;
        if crc32 != json::crc32(&progress) || progress.terms_done.0 > progress.interval.len() {
            return Err("the checkpoint is damaged: its contents do not match their CRC".into());
        }
        Ok(progress)
    }

    fn read(object: &Object<'_>) -> Result<(Self, String), String> {
        let damaged = |cause: String| format!("it is damaged: {cause}");
        let (task, job): (_, Bounds) = (object.get("task")?, object.get("job")?);
        let (modulus, residue) = (object.get("modulus")?, object.get("residue")?);
        let interval = job.interval(modulus, residue).map_err(damaged)?;
        let mut progress = Self {
            job,
            residue,
            terms_done: object.get("terms_done")?,
            summary: object.get::<StoredSummary>("summary")?.summary().map_err(damaged)?,
            counters: object.long("counters")?,
            ..Self::start(interval, object.get::<Conditions>("filter")?.filter(), task)
        };
        if object.version() >= LONG_VERSION {
            let (sums, state): (Option<_>, Option<_>) =
                (object.long("sums")?, object.long("state")?);
            (progress.format_version, progress.payload) =
                (LONG_VERSION, sums.map(Payload::Sums).or(state.map(Payload::State)));
        }
        if object.version() >= BULK_VERSION {
            (progress.format_version, progress.begun) = (BULK_VERSION, object.long("begun")?);
        }
        if object.version() >= SHARD_VERSION {
            (progress.format_version, progress.shard) = (SHARD_VERSION, object.optional("shard")?);
            progress.exact_decisions = object.optional("exact_decisions")?.unwrap_or_default();
            progress.exact_record = object.optional("exact_record")?;
            (progress.records, progress.keys) = (object.long("records")?, object.long("keys")?);
        }
        Ok((progress, object.get("crc32")?))
    }
}
