//! Exact sums of formulas. A real is a fraction over a power of two, so reals add exactly too, and
//! no total depends on how the terms were divided among workers or shards.
//!
//! | module | what it does |
//! | --- | --- |
//! | `total` | is one exact sum |
//! | `course` | adds its running extremes |
//! | `question`, `sums` | say what is asked, and hold the answer for a run of terms |
//! | `adder`, `accumulator`, `lanes` | make that answer in a worker, mostly without big integers |
//! | `groups`, `extremes` | do the same for those two parts of it |
#![cfg_attr(not(feature = "unstable-command"), allow(dead_code, unused_imports))]

mod accumulator;
mod adder;
mod course;
mod extremes;
mod groups;
mod lanes;
mod question;
mod sums;
mod total;

pub(crate) use adder::Adder;
pub(crate) use course::{Course, Extreme};
pub use question::{Heading, Marks, Question};
pub use sums::Sums;
pub use total::Total;
