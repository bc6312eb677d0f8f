//! The lengths of one job, in terms.

use super::cell::CellKind;
use crate::pipeline::Blocking;
use std::ops::RangeInclusive;

/// Each length is a multiple of the one before.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// In a plan for several sieves, the largest of their cells.
    pub cell: CellKind,
    /// Cells that stay in L1 while small primes are marked and the cells are resolved.
    pub band: usize,
    /// Cells that one bucket of large primes covers.
    pub span: usize,
    /// Cells that stay in L2 while medium primes are marked.
    pub segment: usize,
    /// Terms that a worker takes at once, and that give one output.
    pub part: u64,
    /// From the smallest primes and shortest blocks up. There is at least one.
    pub tiers: Vec<Tier>,
    /// The roots of a quadratic are kept from block to block for the primes up to this.
    pub kept_roots: u32,
}

/// A range of large primes with a block length of its own.
///
/// The largest primes are most of the table and few of the hits, so they get long blocks and are
/// walked seldom. The smaller ones get short blocks, whose buckets stay in the cache.
#[derive(Clone, Debug)]
pub(crate) struct Tier {
    pub primes: RangeInclusive<u32>,
    pub blocking: Blocking,
}

impl Layout {
    pub const MIN_SEGMENT: usize = 64;
    pub const MAX_SEGMENT: usize = 1 << 24;
    /// Indices within a block have 32 bits.
    pub const MAX_BLOCK: u64 = 1 << 31;
    pub const BAND: usize = 1 << 11;
    const LONGEST_SPAN: usize = 1 << 15;

    /// The largest segment whose planes fit `bytes`, as one part and with no tier yet.
    pub fn with_segment_bytes(cell: CellKind, bytes: u64) -> Self {
        let cells = bytes / cell.plane_bytes() as u64;
        let cells = cells.clamp(2 * Self::MIN_SEGMENT as u64, Self::MAX_SEGMENT as u64) as usize;
        let span = Self::LONGEST_SPAN.min(1 << (cells / 2).ilog2());
        let (band, segment) = (span.min(Self::BAND), (cells - span) / span * span);
        Self { cell, band, span, segment, part: segment as u64, tiers: Vec::new(), kept_roots: 0 }
    }

    /// The size of the planes of a segment and a span, which is what users call the segment size.
    pub fn segment_bytes(&self) -> u64 {
        (self.cell.plane_bytes() * (self.segment + self.span)) as u64
    }

    pub fn block(&self, tier: &Tier) -> u64 {
        tier.blocking.parts_per_block * self.part
    }

    /// The terms for each walk of the whole table: the paper's Δ.
    pub fn longest_block(&self) -> u64 {
        self.tiers.last().map_or(0, |tier| self.block(tier))
    }
}
