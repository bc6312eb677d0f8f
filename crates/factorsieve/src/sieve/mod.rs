//! The two-level sieve, in the order in which data flows. It knows nothing of threads.
//!
//! | module | what it does | how often |
//! | --- | --- | --- |
//! | `spec`, `layout` | say what is sieved, and fix the lengths of bands, spans, segments and blocks | once a job |
//! | `classes` | finds which terms each prime below 2^16 and each power divides | once a job |
//! | `roots` | does that for the large primes, if the terms are quadratic | once a job, as memory allows |
//! | `scatter` | walks the prime table and files the large primes' `hits` in the `buckets` of `blocks` | once a block |
//! | `rare`, `squares` | list the hits of high powers | once a block |
//! | `full`, `counting`, `logarithms` | write `pattern`s, `strides` and buckets into the `plane`s of a `segment` | once a segment |
//! | `resolved`, `band` | hold what columns read: the cells, each integer's last prime, ω and Ω | once a band |
//!
//! The three kinds of cell import the shared parts, and only `driver` imports them.

mod band;
mod blocks;
mod buckets;
pub(crate) mod cell;
mod classes;
mod counting;
mod driver;
mod full;
mod hits;
mod layout;
mod logarithms;
mod pattern;
mod plane;
mod rare;
mod resolved;
mod roots;
mod scatter;
mod segment;
mod spec;
mod squares;
mod strides;
#[cfg(test)]
mod tests;

pub(crate) use band::Band;
pub use cell::CellKind;
pub(crate) use driver::Sieve;
pub(crate) use layout::{Layout, Tier};
pub(crate) use resolved::IRREGULAR;
pub(crate) use roots::PIECE_BYTES;
pub(crate) use segment::{Segment, Steps};
pub(crate) use spec::SieveSpec;
