//! What commands read: the numbers of `factor`, as arguments or as text, and the files of `merge`.
//!
//! | module | what it does |
//! | --- | --- |
//! | `numbers` | gives `factor` its numbers, from any of the sources below |
//! | `words`, `table` | cut standard input as GNU `factor` does, or into rows and cells |
//! | `token` | reads one argument, word or cell |
//! | `stream`, `encoding` | read standard input as UTF-8, in flat memory |
//! | `paths` | finds the files of `merge` |

mod encoding;
mod numbers;
mod paths;
mod stream;
mod table;
mod token;
mod words;

pub use numbers::Numbers;
pub use paths::{entries_of, expand};
pub use table::FieldChoice;
