//! The sieve as Hartman and Sorenson describe it (arXiv:2406.09150), and measuring helpers.

pub mod divisors;
pub mod forecast;
/// Makes the manual's Rust examples doctests.
#[cfg(doctest)]
mod manual;
pub mod measure;
pub mod one_level;
pub mod primes;
mod simulation;
