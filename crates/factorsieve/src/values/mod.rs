//! What callers pass in and get back. None of it knows how integers are factored.

mod batch;
mod constraints;
mod error;
mod factorization;
mod filter;
mod integers;
mod interval;
mod notice;
mod sequence;
mod summary;
#[cfg(test)]
mod tests;
mod wide_factorization;

pub use batch::Batch;
pub(crate) use batch::{BatchPool, Records, Unpack, Unpacked};
pub(crate) use constraints::{Between, Constraints};
pub use error::{Error, Result};
pub use factorization::Factorization;
pub(crate) use factorization::{
    ExponentSlots, MAX_OMEGA, MAX_TAU, PrimeSlots, sign, write_divisors,
};
pub use filter::Filter;
pub(crate) use integers::Integers;
pub use interval::Interval;
pub(crate) use interval::{Domain, Terms};
pub use notice::Notice;
pub(crate) use sequence::{Sequence, vertex};
pub use summary::Summary;
pub(crate) use wide_factorization::{MAX_WIDE_OMEGA, WideFactorization};
