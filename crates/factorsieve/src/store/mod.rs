//! The files that users keep: summaries, sums and checkpoints. `docs/formats.md` specifies them.
#![cfg_attr(not(feature = "unstable-command"), allow(dead_code, unused_imports))]

mod any_report;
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

pub use any_report::AnyReport;
pub use checkpoint::{
    Checkpoint, MOST_STATE_BYTES, keep_state, keep_sums, saved_state, saved_sums,
};
pub use merge::Merger;
pub use report::{Report, report_of};
pub use scope::Scope;
pub use sum_report::SumReport;
