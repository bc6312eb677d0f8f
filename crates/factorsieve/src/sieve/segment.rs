//! The segment level: one worker's private planes, filled with every hit and resolved.
//!
//! Each class of primes is marked over the shortest run that repays its loop: small primes over a
//! band in L1, medium ones over the segment in L2, and large ones from a bucket.

use super::cell::{Cells, Large, Medium, Resolved, Small, Word};
use super::marks::PATTERN_PERIOD;
use super::scatter::BlockHits;
use super::{Band, Sieve};
use crate::Result;
use crate::arch::{Cursors, GROUP, Ops, Pages, Routine, STRIDE_SLACK};
use std::ops::ControlFlow;

/// A worker's buffers, reused for every segment of a job.
pub(crate) struct Segment {
    planes: Pages,
    small: Cursors,
    small_powers: Cursors,
    near: Cursors,
    far: Cursors,
    medium_powers: Cursors,
    resolved: Resolved,
}

impl Sieve {
    pub fn new_segment(&self) -> Result<Segment> {
        Ok(Segment {
            planes: Pages::new(8 * self.layout.plane_words())?,
            small: Cursors::new(),
            small_powers: Cursors::new(),
            near: Cursors::new(),
            far: Cursors::new(),
            medium_powers: Cursors::new(),
            resolved: Resolved::new(self.layout.band),
        })
    }

    /// Sieves one piece of a scattered block, and shows `visit` its bands in order.
    pub fn sieve_piece(
        &self,
        segment: &mut Segment,
        piece: u64,
        visit: &mut dyn FnMut(Band<'_>) -> ControlFlow<()>,
    ) {
        let start = piece * self.layout.piece;
        let hits = self.blocks.read(start / self.layout.block);
        self.isa.run(SievePiece { sieve: self, segment, hits: &hits, start, visit });
    }
}

struct SievePiece<'a> {
    sieve: &'a Sieve,
    segment: &'a mut Segment,
    hits: &'a BlockHits<'a>,
    start: u64,
    visit: &'a mut dyn FnMut(Band<'_>) -> ControlFlow<()>,
}

impl Routine for SievePiece<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { sieve, segment, hits, start, visit } = self;
        let (isa, marks, layout) = (sieve.isa, &sieve.marks, &sieve.layout);
        marks.small.seek(ops, start, &mut segment.small);
        marks.small_powers.seek(ops, start, &mut segment.small_powers);
        marks.near.seek(ops, start, &mut segment.near);
        marks.far.seek(ops, start, &mut segment.far);
        marks.medium_powers.seek(ops, start, &mut segment.medium_powers);

        let (small, rest) = segment.planes.words_mut().split_at_mut(layout.band + STRIDE_SLACK);
        let (large, medium) = rest.split_at_mut(layout.span);
        let in_block = (start % layout.block) as usize;
        let (mut rare_small, mut rare_medium) =
            (from(&hits.rare.small, in_block), from(&hits.rare.medium, in_block));

        for offset in (0..sieve.terms.run(start, layout.piece).count as usize).step_by(layout.band)
        {
            let (index, in_block) = (start + offset as u64, in_block + offset);
            if offset.is_multiple_of(layout.segment) {
                for band in (0..layout.segment).step_by(layout.band) {
                    // This band's slack is the next band's start, which is cleared afterwards.
                    let cells = &mut medium[band..][..layout.band + STRIDE_SLACK];
                    cells.fill(Medium::EMPTY);
                    marks.near.append::<Medium>(&mut segment.near, cells);
                }
                marks.far.append::<Medium>(&mut segment.far, medium);
                marks.medium_powers.repeat::<Medium>(&mut segment.medium_powers, medium);
                repeat_rare::<Medium>(&mut rare_medium, in_block, &mut medium[..layout.segment]);
            }
            if offset.is_multiple_of(layout.span) {
                large.fill(marks.common_large);
                for buckets in &hits.buckets {
                    buckets.apply(in_block / layout.span, large, Large::append);
                }
            }
            let phase = (index % PATTERN_PERIOD as u64) as usize;
            small[..layout.band].copy_from_slice(&marks.pattern[phase..][..layout.band]);
            marks.small.append::<Small>(&mut segment.small, small);
            marks.small_powers.repeat::<Small>(&mut segment.small_powers, small);
            repeat_rare::<Small>(&mut rare_small, in_block, &mut small[..layout.band]);

            let terms = sieve.terms.run(index, layout.band as u64);
            let len = (terms.count as usize).next_multiple_of(GROUP);
            let cells = Cells {
                small: &small[..len],
                medium: &medium[offset % layout.segment..][..len],
                large: &large[offset % layout.span..][..len],
            };
            ops.resolve(terms.first, terms.step, cells, &mut segment.resolved);
            if visit(Band {
                isa,
                terms,
                cells,
                resolved: &mut segment.resolved,
                divisors: &marks.divisors,
            })
            .is_break()
            {
                return;
            }
        }
    }
}

fn from(hits: &[(u32, u16)], index: usize) -> &[(u32, u16)] {
    &hits[hits.partition_point(|hit| (hit.0 as usize) < index)..]
}

/// Applies and removes the hits that fall in `cells`, which start at index `start` of the block.
fn repeat_rare<W: Word>(hits: &mut &[(u32, u16)], start: usize, cells: &mut [u64]) {
    while let Some((&(index, prime), rest)) = hits.split_first()
        && let Some(cell) = cells.get_mut(index as usize - start)
    {
        *cell = W::repeat(*cell, prime.into());
        *hits = rest;
    }
}
