//! Running a job: its settings, paths, progress and checkpoints, and the text that streams out.

mod listing;
mod notices;
mod places;
mod progress;
mod session;
mod setup;
mod transcript;
mod written;

pub use listing::write_listing;
pub use notices::tell;
use places::Places;
pub use progress::Progress;
pub use session::{Results, Session};
pub use setup::{PROCESS_BYTES, Setup, within_memory};
pub use transcript::Transcript;
pub use written::WrittenFiles;
