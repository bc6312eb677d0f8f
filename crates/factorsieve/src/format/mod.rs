//! Rows as lines of text, and as arrays.
//!
//! | module | what it does |
//! | --- | --- |
//! | `column` | says what a column holds |
//! | `rows`, `array` | fill an array for each column |
//! | `syntax` | says what a line looks like in each format |
//! | `template`, `stretch` | lay that out as runs of words, each of up to eight bytes |
//! | `writer` | strings them together for each row |
//! | `factors` | writes a row's prime powers straight from its cell |
//! | `running` | writes the running totals of a sum |
//! | `digits` | makes words of digits in vector lanes |
//! | `line` | is the buffer, written in whole words |
//! | `plain` | writes one value at a time: rare rows, reals and divisors |

mod array;
mod column;
mod digits;
mod factors;
mod line;
mod plain;
mod rows;
mod running;
mod stretch;
mod syntax;
mod template;
mod writer;

pub use array::{Array, Element};
pub use column::Column;
pub(crate) use column::Field;
pub(crate) use line::LineBuffer;
pub(crate) use rows::Filler;
pub use rows::{Entries, Rows};
pub use syntax::Format;
pub(crate) use syntax::Syntax;
pub(crate) use template::Template;
pub(crate) use writer::Writer;
