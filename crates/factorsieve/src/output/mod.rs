//! What a job makes of its integers.

mod fold;
mod part;

pub(crate) use fold::Fold;
pub(crate) use part::{Consumer, Feed, Part, Produced, Waiting};

use crate::method::Settings;
use crate::values::{Interval, Terms};

/// What an output may know of its job when it states its needs.
#[allow(dead_code)]
pub(crate) struct Context<'a> {
    pub settings: &'a Settings,
    /// The terms of this shard, or the positions in a list.
    pub interval: Interval,
    /// Terms among which all the job's integers are.
    pub hull: Terms,
    pub is_listed: bool,
    /// What the caller has said that a fold makes of each term.
    pub fold_bytes: u64,
}
