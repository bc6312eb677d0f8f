//! The two-level sieve, in the order in which data flows. It knows nothing of threads.
//!
//! | module | what it does | how often |
//! | --- | --- | --- |
//! | `layout` | fixes the lengths of bands, buckets, segments and blocks | once a job |
//! | `classes` | finds which terms each prime below 2^16 and each power divides | once a job |
//! | `scatter` | walks the prime table and files the large primes' `hits` in the `buckets` of `blocks` | once a block |
//! | `rare`, `squares` | list the hits of high powers | once a block |
//! | `segment` | writes `pattern`s, `strides` and buckets into the `plane`s of `full` or `counting` cells | once a segment |
//! | `resolved`, `band` | hold what columns read: the cells, each integer's last prime, ω and Ω | once a band |

mod band;
mod blocks;
mod buckets;
pub(crate) mod cell;
mod classes;
mod counting;
mod full;
mod hits;
mod layout;
mod pattern;
mod plane;
mod rare;
mod resolved;
mod scatter;
mod segment;
mod squares;
mod strides;
#[cfg(test)]
mod tests;

pub(crate) use band::Band;
pub(crate) use layout::{Layout, Tier};
pub(crate) use resolved::IRREGULAR;
pub(crate) use segment::Segment;
#[cfg(feature = "unstable-phases")]
pub(crate) use segment::Steps;

use crate::simd::Isa;
use crate::table::PrimeTable;
use crate::values::{Result, Terms};
use blocks::Ring;
use buckets::{Entry, Offset, WithPrime};
use rare::RarePowers;
use std::sync::Arc;

/// What a sieve finds out about each integer. A later kind can do all that an earlier one can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellKind {
    /// How many primes it has, with and without repeats.
    Counting,
    /// Its primes.
    Full,
}

impl CellKind {
    /// What a term takes in the plane of a segment or a span.
    pub(crate) fn plane_bytes(self) -> usize {
        match self {
            Self::Counting => size_of::<u8>(),
            Self::Full => size_of::<u64>(),
        }
    }

    /// What a hit takes in a bucket.
    pub(crate) fn hit_bytes(self) -> usize {
        match self {
            Self::Counting => Offset::BYTES,
            Self::Full => WithPrime::BYTES,
        }
    }
}

/// Terms to sieve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sieved {
    pub terms: Terms,
    /// No prime above this is looked for. A cofactor above it may then be composite, which is
    /// enough to tell that its integer is not smooth. A counting cell has no bound.
    pub bound: u64,
    pub cell: CellKind,
}

impl Sieved {
    /// How far the prime table must reach.
    pub fn table_limit(&self) -> u32 {
        table_limit(self.terms, self.bound)
    }

    /// Its own part of a job's layout.
    pub fn layout(&self, of_job: &Layout) -> Layout {
        of_job.for_sieve(self.cell, self.table_limit())
    }
}

/// What all workers of one job share.
pub(crate) struct Sieve {
    isa: Isa,
    terms: Terms,
    bound: u64,
    layout: Layout,
    table: Arc<PrimeTable>,
    marks: Marks,
    /// One for each tier.
    rings: Vec<Ring>,
}

enum Marks {
    Full(Box<full::Marks>),
    Counting(Box<counting::Marks>),
}

impl Marks {
    fn rare_powers(&self) -> &RarePowers {
        match self {
            Self::Full(marks) => &marks.rare_powers,
            Self::Counting(marks) => &marks.rare_powers,
        }
    }
}

impl Sieve {
    pub fn new(isa: Isa, sieved: Sieved, layout: &Layout, table: Arc<PrimeTable>) -> Result<Self> {
        let (Sieved { terms, bound, cell }, layout) = (sieved, sieved.layout(layout));
        assert!(cell == CellKind::Full || bound == u64::MAX, "counts need every prime");
        let rings = layout
            .tiers
            .iter()
            .map(|tier| Ring::new(terms, &layout, tier))
            .collect::<Result<_>>()?;
        let marks = match cell {
            CellKind::Full => Marks::Full(full::Marks::new(terms, bound, &layout).into()),
            CellKind::Counting => Marks::Counting(counting::Marks::new(terms, &layout).into()),
        };
        Ok(Self { isa, terms, bound, table, marks, rings, layout })
    }
}

/// 0 if no large prime is needed.
fn table_limit(terms: Terms, bound: u64) -> u32 {
    let root = terms.last().isqrt().min(bound) as u32;
    if root < cell::FIRST_LARGE { 0 } else { root }
}
