//! What every kind of cell works with: a worker's buffers, and the place of the band to fill.

use super::blocks::PartHits;
use super::layout::Layout;
use super::resolved::Resolved;
use super::strides::Cursors;
use crate::simd::Isa;
use crate::system::Pages;
use crate::values::Sequence;

/// A bucket's offsets have 16 bits, so its plane has this many cells of address space.
pub(super) const BUCKET_PLANE: usize = 1 << 16;

/// A worker's buffers, reused for every segment of a job.
pub(crate) struct Segment {
    pub(super) planes: Pages,
    /// For each of the cell's sets of strides.
    pub(super) cursors: [Cursors; 3],
    pub(super) resolved: Box<Resolved>,
}

/// The steps of a part with full cells. Only benchmarks leave any of the first four out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Steps {
    pub small: bool,
    pub medium: bool,
    pub large: bool,
    pub resolve: bool,
    /// Whether resolving works out ω and Ω. Without them, ω only tells the irregular cells.
    pub counts: bool,
    /// Whether it works out the band's share of a summary's checksum.
    pub checksum: bool,
}

impl Steps {
    pub const ALL: Self = Self {
        small: true,
        medium: true,
        large: true,
        resolve: true,
        counts: true,
        checksum: true,
    };
}

/// The term at which a band starts.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub isa: Isa,
    pub layout: &'a Layout,
    pub all_terms: &'a Sequence,
    pub hits: &'a PartHits<'a>,
    pub index: u64,
    /// The band's distance from the start of its part. Unless that is 0, the cursors are in place.
    pub offset: usize,
}

impl<'a> Place<'a> {
    /// The band's terms.
    #[inline(always)]
    pub fn terms(self) -> Sequence {
        self.all_terms.run(self.index, self.layout.band as u64)
    }

    /// The band's index, if it is the first of its part.
    #[inline(always)]
    pub fn start(self) -> Option<u64> {
        (self.offset == 0).then_some(self.index)
    }

    /// The band's rare powers: the row, and what the hit carries.
    #[inline(always)]
    pub fn rare_hits(self) -> &'a [(u16, u16)] {
        let (part_start, rare) = &self.hits.rare;
        rare.of_band((part_start + self.offset) >> self.layout.band.ilog2())
    }

    /// A row for each further copy of a scattered prime.
    #[inline(always)]
    pub fn repeated_large(self) -> impl Iterator<Item = usize> {
        let rows =
            self.hits.squares.iter().map(move |(offset, _)| offset.wrapping_sub(self.offset));
        rows.filter(move |&row| row < self.layout.band)
    }
}
