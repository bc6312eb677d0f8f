//! Exact sums of formulas. A real is a fraction over a power of two, so reals add exactly too, and
//! no total depends on how the terms were divided among workers or shards.
//!
//! | module | what it does |
//! | --- | --- |
//! | `total` | is one exact sum |
//! | `series` | adds its running extremes |
//! | `sum`, `answer` | say what is asked, and hold the answer for a run of terms |
//! | `steps`, `running` | hold the running totals of one part, from its start and from the job's |
//! | `adder`, `accumulator`, `lanes` | make that answer in a worker, mostly without big integers |
//! | `groups`, `extremes` | do the same for the groups and the extremes |

mod accumulator;
mod adder;
mod answer;
mod extremes;
mod groups;
mod lanes;
mod running;
mod series;
mod steps;
mod sum;
#[cfg(test)]
mod tests;
mod total;

pub(crate) use accumulator::{Accumulator, exact_parts};
pub(crate) use adder::Adder;
pub use answer::Totals;
pub(crate) use lanes::add_column;
pub use running::RunningTotals;
pub(crate) use series::{Extreme, Series};
pub(crate) use steps::Steps;
pub use sum::{Points, Sum};
pub use total::Total;
