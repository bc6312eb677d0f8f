//! All listings: factor lines, columns, CSV and JSON Lines as text, and arrays for other languages.
//!
//! | module | what it does |
//! | --- | --- |
//! | `field` | says what a column holds |
//! | `arrays`, `array` | fill an array for each column |
//! | `form` | says what a line looks like |
//! | `template`, `stretch` | lay that out as runs of words, each of up to eight bytes |
//! | `writer` | strings them together for each row |
//! | `factors` | writes a row's prime powers straight from its cell |
//! | `digits` | makes words of digits in vector lanes |
//! | `line` | is the buffer, written in whole words |
//! | `plain` | writes one value at a time: rare rows, divisors and primitive roots |
#![cfg_attr(not(feature = "unstable-command"), allow(dead_code, unused_imports))]

mod array;
mod arrays;
mod digits;
mod factors;
mod field;
mod form;
mod line;
mod plain;
mod stretch;
mod template;
mod writer;

pub use array::{Array, Element};
pub use arrays::{ArrayForm, Arrays, Column};
pub(crate) use arrays::{Filler, batch_row_bytes};
pub use field::Field;
pub use form::{LineForm, Style, csv_header};
pub(crate) use line::Lines;
pub use line::Text;
pub use plain::write_root;
pub(crate) use template::Template;
pub(crate) use writer::Writer;
