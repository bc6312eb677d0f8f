//! The files that users keep: summaries and checkpoints. `docs/formats.md` specifies both.

mod checkpoint;
mod fields;
mod merge;
mod report;
mod text;

pub use checkpoint::Checkpoint;
pub(crate) use fields::Decimal;
pub use merge::Merger;
pub use report::Report;
