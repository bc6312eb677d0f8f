//! The files that users keep: summaries, sums and checkpoints. `docs/formats.md` specifies them.

mod checkpoint;
mod fields;
mod json;
mod merge;
mod progress;
mod relations;
mod report;
mod scope;
mod sum_fields;
mod sum_report;

pub use checkpoint::Checkpoint;
pub(crate) use checkpoint::Delivered;
pub use merge::Merger;
pub(crate) use report::Payload;
pub use report::Report;
pub(crate) use scope::Scope;
pub(crate) use sum_report::Sums;
