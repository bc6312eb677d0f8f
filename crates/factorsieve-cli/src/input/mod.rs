//! The numbers that `factor` is given: as arguments, or as a stream of text.

mod encoding;
mod stream;
mod token;

pub use stream::{Stream, Word};
pub use token::{read_argument, read_cell};
