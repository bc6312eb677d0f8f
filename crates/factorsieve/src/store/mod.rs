//! The files that users keep: summaries, sums and checkpoints. `docs/formats.md` specifies them.

mod checkpoint;
mod effort;
mod fields;
mod json;
mod merge;
mod progress;
mod relations;
mod report;
mod scope;
mod snapshot;
mod sum_fields;
mod sum_report;
mod task;
#[cfg(test)]
mod tests;

pub use checkpoint::Checkpoint;
pub(crate) use checkpoint::{Delivered, RECORD_COUNT};
pub use effort::Effort;

pub use merge::Merger;
pub(crate) use merge::NUMBERED_AFRESH;
pub(crate) use report::Payload;
pub use report::Report;
pub(crate) use scope::Scope;
pub use snapshot::Snapshot;
pub(crate) use sum_report::Sums;
pub(crate) use task::{ListingTask, Ranking};
