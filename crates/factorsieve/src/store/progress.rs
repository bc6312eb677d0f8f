//! What a checkpoint holds, and its JSON.

use super::fields::{Bounds, Conditions, Decimal, Hex, Totals};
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
};

#[derive(Debug)]
pub(super) struct Progress {
    pub interval: Interval,
    pub filter: Filter,
    pub task: String,
    pub terms_done: u64,
    pub summary: Summary,
    pub counters: BTreeMap<String, Decimal>,
    pub sums: Option<StoredSums>,
    /// The bytes of a program that embeds the engine.
    pub state: Option<Hex>,
}

#[derive(Serialize)]
struct Stored<S, H> {
    format_version: u64,
    task: String,
    job: Bounds,
    modulus: Decimal,
    residue: Decimal,
    filter: Conditions,
    terms_done: Decimal,
    summary: Totals,
    counters: BTreeMap<String, Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sums: Option<S>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<H>,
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
            sums: None,
            state: None,
        }
    }

    pub fn describe(&self) -> String {
        format!("'{}' of {} with filter {}", self.task, self.interval, self.filter)
    }

    pub fn to_json(&self) -> String {
        let mut stored = Stored {
            format_version: if self.sums.is_some() || self.state.is_some() {
                LONG_VERSION
            } else {
                1
            },
            task: self.task.clone(),
            job: Bounds::of(self.interval),
            modulus: self.interval.modulus().into(),
            residue: self.interval.residue().into(),
            filter: Conditions::of(self.filter),
            terms_done: self.terms_done.into(),
            summary: Totals::of(&self.summary),
            counters: self.counters.clone(),
            sums: self.sums.as_ref(),
            state: self.state.as_ref(),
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
            sums: stored.sums,
            state: stored.state,
        })
    }
}

impl Stored<StoredSums, Hex> {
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
            sums: if object.version() < LONG_VERSION { None } else { object.long("sums")? },
            state: if object.version() < LONG_VERSION { None } else { object.long("state")? },
            crc32: object.get("crc32")?,
        })
    }
}
