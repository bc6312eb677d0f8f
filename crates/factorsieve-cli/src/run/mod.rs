//! What `count`, `list` and `roots` share: settings, output, progress and checkpoints.

mod listing;
mod output;
mod progress;
mod session;
mod setup;

pub use listing::Listing;
pub use output::{Document, print};
pub use progress::Progress;
pub use session::Session;
pub use setup::{PROCESS_BYTES, Setup, within_memory};
