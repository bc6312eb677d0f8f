//! Completely factors every integer of an interval or arithmetic progression below 2^64, on all
//! cores and in little memory.
//!
//! *How many of the million integers from 10^12 on are prime, and how many squarefree?*
//!
//! ```
//! use factorsieve::Interval;
//!
//! let summary = factorsieve::summarize(Interval::new(1_000_000_000_000, 1_000_000_999_999)?)?;
//! assert_eq!((summary.primes(), summary.squarefree()), (36_249, 607_940));
//! # Ok::<(), factorsieve::Error>(())
//! ```
//!
//! *What are the factors of 2^64 − 1?*
//!
//! ```
//! assert_eq!(factorsieve::factor(u64::MAX)?.primes(), [3, 5, 17, 257, 641, 65537, 6700417]);
//! # Ok::<(), factorsieve::Error>(())
//! ```
//!
//! *Which integers up to ten million are perfect?*
//!
//! ```
//! use factorsieve::{Engine, Interval};
//!
//! let perfect = Engine::new().job(Interval::new(1, 10_000_000)?).fold(
//!     Vec::new,
//!     |found, n| found.extend((n.sigma() == 2 * n.n() as u128).then_some(n.n())),
//!     |all, found| all.extend(found),
//! )?;
//! assert_eq!(perfect, [6, 28, 496, 8128]);
//! # Ok::<(), factorsieve::Error>(())
//! ```
//!
//! *What is the first integer of the form 4k + 1 with five distinct prime factors?*
//!
//! ```
//! use factorsieve::{Engine, Filter, Interval};
//!
//! let terms = Interval::new(1, 1_000_000_000)?.progression(4, 1)?;
//! let mut found = Engine::new().job(terms).filter(Filter::new().omega(5)).factorizations()?;
//! assert_eq!(found.next().unwrap()?.to_string(), "3*5*7*11*19");
//! # Ok::<(), factorsieve::Error>(())
//! ```
//!
//! *How many n up to a million have φ(n) = φ(n + 1)?* A [`Formula`] needs no closure.
//!
//! ```
//! use factorsieve::{Engine, Interval};
//!
//! let job = Engine::new().job(Interval::new(1, 1_000_000)?);
//! assert_eq!(job.sum(&"phi(n) == phi(n+1)".parse()?)?.to_i128(), Some(68));
//! # Ok::<(), factorsieve::Error>(())
//! ```
//!
//! # The one way to run a job
//!
//! | step | calls |
//! | --- | --- |
//! | An [`Engine`] holds the threads and the prime table, and makes a [`Job`] | [`Engine::job`], [`Engine::list_job`], [`Engine::stream_job`] |
//! | Choose its integers | [`Job::filter`], [`Job::filter_by`], [`Job::shard`] |
//! | Choose its [`Output`] | [`Job::output`] with a [`Sum`], a [`Listing`] or a [`Table`]; or else it is a [`Count`] |
//! | Plan it, and take the parts of the [`Run`] in order | [`Job::start`], or [`Job::resume`] with a checkpoint |
//! | Store and join results | [`Run::report`], [`Report`], [`Merger`], [`Snapshot`], [`Engine::join_listing`] |
//!
//! Code of your own runs in the workers as a fold: on each factorization with [`Job::fold`], or on
//! slices of each [`Function`] with [`Job::fold_columns`]. The library prints nothing and leaves
//! rayon's global pool alone.
//!
//! The sieve builds on Samuel Hartman and Jonathan P. Sorenson, *Reducing the Space Used by the
//! Sieve of Eratosthenes When Factoring*, [arXiv:2406.09150](https://arxiv.org/abs/2406.09150).

mod bulk;
mod columns;
mod convolution;
mod direct;
mod format;
mod formula;
mod job;
mod math;
mod method;
mod output;
mod pipeline;
mod plan;
mod sieve;
mod simd;
mod store;
mod system;
mod table;
mod totals;
mod tree;
mod values;

pub use columns::{Columns, Factored, Function, PrimeFunction, Values};
pub use format::{Array, Column, Element, Entries, Format, Rows};
pub use formula::{Formula, Number};
#[cfg(feature = "unstable-phases")]
#[doc(hidden)]
pub use job::phases;
pub use job::{Batches, Engine, EngineBuilder, Factorizations, Job, Request, Root, Run};
pub use method::Method;
pub use output::{Count, Lines, Listing, Output, RecordTable, Table};
pub use plan::{Argument, Plan};
pub use sieve::CellKind;
pub use simd::Kernel;
pub use store::{Checkpoint, Effort, Merger, Report, Snapshot};
pub use system::{Caches, Limits};
pub use totals::{Points, RunningTotals, Sum, Total, Totals};
pub use values::{Batch, Error, Factorization, Filter, Interval, Notice, Result, Summary};

/// Factors every term on all cores, and returns the totals.
///
/// # Errors
/// If the system refuses memory or threads.
pub fn summarize(interval: Interval) -> Result<Summary> {
    Engine::new().job(interval).summary()
}

/// Factors one integer on this thread, with no table. For many, [`Engine::list_job`] is over twice
/// as fast on each core.
///
/// # Errors
/// If `n` is 0.
pub fn factor(n: u64) -> Result<Factorization> {
    (n > 0).then(|| direct::factor(n)).ok_or_else(no_factorization)
}

/// Factors one integer of up to 128 bits on this thread, and gives each prime with its exponent, ascending. Every
/// prime is proven, and the hardest integers take a few milliseconds.
///
/// ```
/// let fermat = (1 << 64) + 1;
/// assert_eq!(factorsieve::factor_wide(fermat)?, [(274_177, 1), (67_280_421_310_721, 1)]);
/// # Ok::<(), factorsieve::Error>(())
/// ```
///
/// # Errors
/// If `n` is 0.
pub fn factor_wide(n: u128) -> Result<Vec<(u128, u32)>> {
    (n > 0).then(|| direct::factor_wide(n).powers).ok_or_else(no_factorization)
}

fn no_factorization() -> Error {
    Error::invalid("0 has no factorization")
}
