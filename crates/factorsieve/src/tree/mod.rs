//! Listing the integers that meet some constraints, by building them from their primes. It knows nothing
//! of threads.
//!
//! | module | what it does |
//! | --- | --- |
//! | `walk` | goes through the products of ascending primes, and finds those in a run of terms |
//! | `primes` | gives the primes from any point on |
//! | `tails` | lists the products of the least primes, which end a walk that has few primes to choose from |
//! | `found` | keeps what a walk has found, and gives it back in order and factored |

mod found;
mod primes;
mod tails;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use found::{Found, Merged, Room};
pub(crate) use primes::{MOST_LISTED, Primes};
pub(crate) use tails::{MOST_TAIL_PRIMES, Tails};
pub(crate) use walk::Tree;
