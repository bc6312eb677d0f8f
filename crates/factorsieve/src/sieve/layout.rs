//! The nested lengths of one job, in terms, and the memory that they imply.

use super::scatter;
use crate::interval::Terms;

/// Each length is a multiple of the one before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// Cells that stay in L1 while small primes are marked and the cells are resolved.
    pub band: usize,
    /// Cells that one bucket of large primes covers.
    pub span: usize,
    /// Cells that stay in L2 while medium primes are marked.
    pub segment: usize,
    /// Terms that a worker takes at once, and that give one output.
    pub piece: u64,
    /// Terms for each walk of the prime table: the paper's Δ.
    pub block: u64,
    /// Parts of the table that are scattered side by side.
    pub slices: usize,
    /// Blocks whose buckets are held at once.
    pub ring: usize,
}

impl Layout {
    pub const MIN_SEGMENT: usize = 64;
    pub const MAX_SEGMENT: usize = 1 << 24;
    /// Indices within a block have 32 bits.
    pub const MAX_BLOCK: u64 = 1 << 31;
    pub const BAND: usize = 1 << 11;
    const SPAN: usize = 1 << 15;

    /// The largest segment whose planes fit `bytes`, as one piece and one block.
    pub fn with_segment_bytes(bytes: u64) -> Self {
        let words =
            (bytes / 8).clamp(2 * Self::MIN_SEGMENT as u64, Self::MAX_SEGMENT as u64) as usize;
        let span = Self::SPAN.min(1 << (words / 2).ilog2());
        let segment = (words - span) / span * span;
        Self {
            band: span.min(Self::BAND),
            span,
            segment,
            piece: segment as u64,
            block: segment as u64,
            slices: 1,
            ring: 1,
        }
    }

    /// The size of the medium and large planes, which is what users call the segment size.
    pub fn segment_bytes(&self) -> u64 {
        8 * (self.segment + self.span) as u64
    }

    /// The buckets and rare hits of all blocks in the ring.
    pub fn ring_bytes(&self, terms: Terms) -> u64 {
        let buckets: u64 =
            scatter::slices(terms, self).iter().map(|slice| slice.layout.bytes()).sum();
        self.ring as u64 * (buckets + self.block / 32)
    }
}
