//! What commands read: the numbers of `factor`, as arguments or as text, and the files of `merge`.

mod encoding;
mod paths;
mod stream;
mod token;

pub use paths::files_named_by;
pub use stream::{Stream, Word};
pub use token::{read_argument, read_cell};
