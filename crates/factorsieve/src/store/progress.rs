//! What a checkpoint holds, and its JSON.

use super::fields::{Bounds, Conditions, Decimal, Hex, StoredSummary};
use super::json::{self, Kind, Object};
use super::sum_fields::StoredSums;
use crate::values::{Filter, Interval, Summary};
use factorsieve_io::decode;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Only a checkpoint with sums or a state has this version. Earlier releases read the others.
const LONG_VERSION: u64 = 2;
/// Only one that was saved in the middle of a sum in bulk has this version.
const BULK_VERSION: u64 = 3;
pub(super) const CHECKPOINT: Kind = Kind {
    name: "checkpoint",
    newest_version: BULK_VERSION,
    long_keys: &["counters", "sums", "state", "begun"],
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
    pub terms_done: Decimal,
    #[serde(serialize_with = "StoredSummary::write")]
    pub summary: Summary,
    pub counters: BTreeMap<String, Decimal>,
    #[serde(flatten)]
    pub payload: Option<Payload>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub begun: Option<StoredBegun>,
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
            terms_done: 0.into(),
            summary: Summary::EMPTY,
            counters: BTreeMap::new(),
            payload: None,
            begun: None,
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
        self.format_version = if begun.is_some() { BULK_VERSION } else { LONG_VERSION };
        (self.payload, self.begun) = (Some(payload), begun);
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
        Ok((progress, object.get("crc32")?))
    }
}
