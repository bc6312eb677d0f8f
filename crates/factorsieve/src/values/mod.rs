//! What callers pass in and get back. None of it knows how integers are factored.

mod batch;
mod constraints;
mod error;
mod factorization;
mod filter;
mod integers;
mod interval;
mod summary;

pub use batch::Batch;
pub(crate) use batch::{BatchPool, Records, Unpack, Unpacked};
pub(crate) use constraints::{Between, Constraints};
pub use error::{Error, Result};
pub use factorization::Factorization;
pub(crate) use factorization::{EXPONENT_SLOTS, MAX_OMEGA, PRIME_SLOTS, sign, write_divisors};
pub use filter::Filter;
pub(crate) use integers::Integers;
pub use interval::Interval;
pub(crate) use interval::Terms;
pub use summary::Summary;
