//! The segment level: one worker's private planes, filled with every hit and resolved, band by band.

use super::blocks::PieceHits;
use super::resolved::Resolved;
use super::{Band, CellKind, Layout, Marks, Sieve, counting, full, strides::Cursors};
use crate::system::Pages;
use crate::values::{Error, Result, Terms};
use std::iter::StepBy;
use std::ops::{ControlFlow, Range};

/// A bucket's offsets have 16 bits, so its plane has this many cells of address space.
pub(super) const BUCKET_PLANE: usize = 1 << 16;

/// A worker's buffers, reused for every segment of a job.
pub(crate) struct Segment {
    pub(super) planes: Pages,
    /// For each of the cell's sets of strides.
    pub(super) cursors: [Cursors; 3],
    pub(super) resolved: Box<Resolved>,
}

/// The steps of a piece with full cells. Only benchmarks leave any out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Steps {
    pub small: bool,
    pub medium: bool,
    pub large: bool,
    pub resolve: bool,
}

impl Steps {
    pub const ALL: Self = Self { small: true, medium: true, large: true, resolve: true };
}

impl Layout {
    /// The plane that takes the buckets comes last.
    fn plane_bytes(&self) -> usize {
        match self.cell {
            CellKind::Full => 8 * full::plane_words(self).iter().sum::<usize>(),
            CellKind::Counting => counting::plane_bytes(self).iter().sum(),
        }
    }

    /// The address space that one worker maps and does not use.
    pub fn worker_reserve(&self) -> usize {
        self.cell.plane_bytes() * (BUCKET_PLANE - self.span)
    }

    /// One worker's planes, resolved columns and cursors.
    pub fn worker_bytes(&self) -> u64 {
        (self.plane_bytes() + size_of::<Resolved>() + (88 << 10)) as u64
    }
}

impl Sieve {
    pub fn new_segment(&self) -> Result<Segment> {
        Ok(Segment {
            planes: Pages::with_reserve(self.layout.plane_bytes(), self.layout.worker_reserve())
                .map_err(Error::resources)?,
            cursors: Default::default(),
            resolved: Resolved::new(self.terms, self.layout.band),
        })
    }

    /// Sieves one piece of a scattered block, and shows `visit` its bands in order.
    pub fn sieve_piece(
        &self,
        segment: &mut Segment,
        piece: u64,
        visit: &mut dyn FnMut(Band<'_>) -> ControlFlow<()>,
    ) {
        self.run_steps(Steps::ALL, segment, piece, visit);
    }

    #[inline(always)]
    pub fn run_steps(
        &self,
        steps: Steps,
        segment: &mut Segment,
        piece: u64,
        visit: &mut dyn FnMut(Band<'_>) -> ControlFlow<()>,
    ) {
        let mut bands = self.bands(segment, piece);
        while bands.next_with(steps).is_some_and(|band| visit(band).is_continue()) {}
    }

    /// The same piece, one band at a time, so that several sieves can keep in step.
    pub fn bands<'a>(&'a self, segment: &'a mut Segment, piece: u64) -> Bands<'a> {
        let start = piece * self.layout.piece;
        let len = self.terms.run(start, self.layout.piece).count as usize;
        let hits = PieceHits::new(&self.rings, start, len);
        Bands { sieve: self, hits, segment, start, offsets: (0..len).step_by(self.layout.band) }
    }
}

/// The bands of one piece that are still to be sieved.
pub(crate) struct Bands<'a> {
    sieve: &'a Sieve,
    hits: PieceHits<'a>,
    segment: &'a mut Segment,
    start: u64,
    offsets: StepBy<Range<usize>>,
}

impl Bands<'_> {
    pub fn next(&mut self) -> Option<Band<'_>> {
        self.next_with(Steps::ALL)
    }

    #[inline(always)]
    fn next_with(&mut self, steps: Steps) -> Option<Band<'_>> {
        let (sieve, offset) = (self.sieve, self.offsets.next()?);
        let place = Place { sieve, hits: &self.hits, index: self.start + offset as u64, offset };
        self.segment.resolved.start_band(place.terms());
        Some(match &sieve.marks {
            Marks::Full(marks) => full::sieve_band(marks, place, self.segment, steps),
            Marks::Counting(marks) => counting::sieve_band(marks, place, self.segment),
        })
    }
}

/// The term at which a band starts.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub sieve: &'a Sieve,
    pub hits: &'a PieceHits<'a>,
    pub index: u64,
    /// From the start of the piece. Past it, the cursors are already in place.
    pub offset: usize,
}

impl<'a> Place<'a> {
    /// Those of the band.
    #[inline(always)]
    pub fn terms(self) -> Terms {
        self.sieve.terms.run(self.index, self.sieve.layout.band as u64)
    }

    /// The band's rare powers: the row, and what the hit carries.
    #[inline(always)]
    pub fn rare_hits(self) -> &'a [(u16, u16)] {
        let (piece_start, rare) = &self.hits.rare;
        rare.of_band((piece_start + self.offset) >> self.sieve.layout.band.ilog2())
    }

    /// A row for each further copy of a scattered prime.
    #[inline(always)]
    pub fn repeated_large(self) -> impl Iterator<Item = usize> {
        let rows = self.hits.squares.iter().map(move |offset| offset.wrapping_sub(self.offset));
        rows.filter(move |&row| row < self.sieve.layout.band)
    }
}
