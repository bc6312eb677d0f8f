//! The files that users keep: summaries, sums and checkpoints. `docs/formats.md` specifies them.
#![cfg_attr(not(feature = "unstable-command"), allow(dead_code, unused_imports))]

mod any_report;
mod checkpoint;
mod claim;
mod fields;
mod json;
mod lock;
mod merge;
mod progress;
mod relations;
mod report;
mod scope;
mod sum_fields;
mod sum_report;
mod target;
mod text;

pub use any_report::AnyReport;
pub use checkpoint::{
    Checkpoint, MOST_STATE_BYTES, keep_state, keep_sums, saved_state, saved_sums,
};
pub use claim::Claim;
pub use lock::lock_path;
pub use merge::Merger;
pub use report::{Report, report_of};
pub use scope::Scope;
pub use sum_report::SumReport;
pub use target::Target;
pub use text::{decode, read_limited, read_stored, utf16_order};
