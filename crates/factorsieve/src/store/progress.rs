//! What a checkpoint holds, and its JSON.

use super::fields::{Bounds, Conditions, Decimal, Hex, StoredSummary};
use super::json::{self, Kind, Object};
use super::sum_fields::StoredSums;
use crate::values::{Filter, Interval, Summary};
use factorsieve_io::decode;
use serde::Serialize;
use std::collections::BTreeMap;

/// Only a checkpoint with sums or a state has this version. Earlier releases read the others.
const LONG_VERSION: u64 = 2;
pub(super) const CHECKPOINT: Kind = Kind {
    name: "checkpoint",
    newest_version: LONG_VERSION,
    long_keys: &["counters", "sums", "state"],
    mebibytes: 16,
    key_of_large: "task",
};

#[derive(Debug)]
pub(super) struct Progress {
    pub interval: Interval,
    pub filter: Filter,
    pub task: String,
    pub terms_done: u64,
    pub summary: Summary,
    pub counters: BTreeMap<String, Decimal>,
    pub payload: Option<Payload>,
}

/// What a checkpoint of version 2 has besides.
#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Payload {
    Sums(StoredSums),
    /// The bytes of a program that embeds the engine.
    State(Hex),
}

#[derive(Serialize)]
struct Stored<P> {
    format_version: u64,
    task: String,
    job: Bounds,
    modulus: Decimal,
    residue: Decimal,
    filter: Conditions,
    terms_done: Decimal,
    summary: StoredSummary,
    counters: BTreeMap<String, Decimal>,
    #[serde(flatten)]
    payload: Option<P>,
    /// Of this object as compact JSON, with this field empty.
    crc32: String,
}

impl Progress {
    pub fn start(interval: Interval, filter: Filter, task: &str) -> Self {
        Self {
            interval,
            filter,
            task: task.to_owned(),
            terms_done: 0,
            summary: Summary::default(),
            counters: BTreeMap::new(),
            payload: None,
        }
    }

    pub fn describe(&self) -> String {
        format!("'{}' of {} with filter {}", self.task, self.interval, self.filter)
    }

    pub fn to_json(&self) -> String {
        let mut stored = Stored {
            format_version: if self.payload.is_some() { LONG_VERSION } else { 1 },
            task: self.task.clone(),
            job: Bounds::of(self.interval),
            modulus: self.interval.modulus().into(),
            residue: self.interval.residue().into(),
            filter: Conditions::of(self.filter),
            terms_done: self.terms_done.into(),
            summary: StoredSummary::of(&self.summary),
            counters: self.counters.clone(),
            payload: self.payload.as_ref(),
            crc32: String::new(),
        };
        stored.crc32 = json::crc32(&stored);
        json::line(&stored)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes);
        let mut stored =
            Stored::read(&CHECKPOINT.object(&text)?).map_err(|cause| CHECKPOINT.invalid(cause))?;
        let damaged = |cause: String| format!("the checkpoint is damaged: {cause}");
        let interval = stored.job.interval(stored.modulus, stored.residue).map_err(damaged)?;
        let summary = stored.summary.summary().map_err(damaged)?;
        if std::mem::take(&mut stored.crc32) != json::crc32(&stored)
            || stored.terms_done.0 > interval.len()
        {
            return Err(damaged("its contents do not match their CRC".into()));
        }
        let filter = stored.filter.filter();
        Ok(Self {
            interval,
            filter,
            task: stored.task,
            terms_done: stored.terms_done.0,
            summary,
            counters: stored.counters,
            payload: stored.payload,
        })
    }
}

impl Stored<Payload> {
    fn read(object: &Object<'_>) -> Result<Self, String> {
        Ok(Self {
            format_version: object.get("format_version")?,
            task: object.get("task")?,
            job: object.get("job")?,
            modulus: object.get("modulus")?,
            residue: object.get("residue")?,
            filter: object.get("filter")?,
            terms_done: object.get("terms_done")?,
            summary: object.get("summary")?,
            counters: object.long("counters")?,
            payload: match object.version() {
                ..LONG_VERSION => None,
                _ => (object.long::<Option<_>>("sums")?.map(Payload::Sums))
                    .or(object.long::<Option<_>>("state")?.map(Payload::State)),
            },
            crc32: object.get("crc32")?,
        })
    }
}
