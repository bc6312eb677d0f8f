//! Sieving counting cells, for jobs that need only ω, Ω and what follows from them.
//!
//! A tally is an eighth of a word, so a whole span stays in L1 while most primes are marked. Only
//! the largest below 2^16 are marked over the segment, in L2.

mod cell;
mod marks;

pub(super) use marks::Marks;

use super::band::Band;
use super::buckets::Offset;
use super::cell::{Cells, FIRST_LARGE};
use super::layout::Layout;
use super::pattern::{add_all, add_up};
use super::plane::{ByAddition, Plane};
use super::resolved::Resolved;
use super::segment::{BUCKET_PLANE, Place, Segment};
use super::strides::{Cursors, STRIDE_SLACK};
use crate::simd::{GROUP, Ops, vectorized};
use crate::system::halves_mut;
use crate::values::Sequence;
use cell::{Hit, complete_weight, counts};

/// What a band has in place of its words of primes.
static NO_WORDS: [u64; Layout::BAND] = [0; Layout::BAND];

/// The bytes of a band's extras, and of the tallies of a segment and of a span.
pub(super) fn plane_bytes(layout: &Layout) -> [usize; 3] {
    [(2, layout.band), (1, layout.segment), (1, layout.span)]
        .map(|(width, cells)| Plane::<u8>::MARGIN + width * (cells + STRIDE_SLACK))
}

#[inline(always)]
pub(super) fn sieve_band<'a>(
    marks: &Marks,
    place: Place<'_>,
    segment: &'a mut Segment,
) -> Band<'a> {
    let Place { isa, layout, offset, .. } = place;
    let Segment { planes, cursors: [of_near, of_far, of_powers], resolved } = segment;
    let [extra_bytes, far_bytes, _] = plane_bytes(layout);
    let (extras, rest) = planes.bytes_mut().split_at_mut(extra_bytes);
    let (far, span) = rest.split_at_mut(far_bytes);
    let (mut far, mut span) = (Plane::new(far), Plane::new(span));

    let in_span = offset & (layout.span - 1);
    if in_span == 0 {
        let in_segment = offset % layout.segment;
        if in_segment == 0 {
            far.cells().fill(0);
            vectorized!(mark_far: isa, |ops| marks.far.mark(ops, place.start(), of_far, &mut far));
        }
        let far = &far.cells()[in_segment..][..layout.span];
        vectorized!(mark_span: isa, |ops| mark_span(ops, marks, place, of_near, far, &mut span));
    }
    let (tallies, mut extras) =
        (&span.cells()[in_span..][..layout.band], Plane::new(halves_mut(extras)));
    vectorized!(count: isa, |ops| {
        mark_extras(ops, marks, place, of_powers, &mut extras);
        count(ops, place.terms(), tallies, &extras.cells()[..layout.band], resolved);
    });

    let terms = place.terms();
    let words = &NO_WORDS[..(terms.count as usize).next_multiple_of(GROUP)];
    let cells = Cells { small: words, medium: words, large: words };
    Band { isa, terms, cell: layout.cell, cells, resolved, divisors: &[] }
}

#[inline(always)]
fn mark_span(
    ops: impl Ops,
    marks: &Marks,
    place: Place<'_>,
    cursors: &mut Cursors,
    far: &[u8],
    plane: &mut Plane<'_, u8>,
) {
    let span = place.layout.span;
    add_all(&marks.tallies, place.index, place.layout.band, far, &mut plane.cells()[..span]);
    marks.near.mark(ops, place.start(), cursors, plane);
    let tally = Hit::first(FIRST_LARGE).tally.into();
    for (part_start, buckets) in &place.hits.buckets {
        let (bucket, plane) = ((part_start + place.offset) / span, plane.cut(0, BUCKET_PLANE));
        buckets.hits.apply::<Offset, ByAddition<u8>>(ops, bucket, plane, |_| tally);
    }
}

#[inline(always)]
fn mark_extras(
    ops: impl Ops,
    marks: &Marks,
    place: Place<'_>,
    cursors: &mut Cursors,
    extras: &mut Plane<'_, u16>,
) {
    let band = place.layout.band;
    let (first, second) = (marks.extras[0].from(place.index), marks.extras[1].from(place.index));
    add_up(first, [second], extras.cells()[..band].as_chunks_mut().0, u16::wrapping_add);
    marks.powers.mark(ops, place.start(), cursors, extras);
    let extras = &mut extras.cells()[..band];
    for &(row, extra) in place.rare_hits() {
        extras[usize::from(row)] += extra;
    }
    for row in place.repeated_large() {
        extras[row] += Hit::repeat(FIRST_LARGE).extra;
    }
}

#[inline(always)]
fn count(ops: impl Ops, terms: Sequence, tallies: &[u8], extras: &[u16], resolved: &mut Resolved) {
    let Resolved { omega, big_omega, twos, .. } = resolved;
    let (least, greatest) = terms.extent().into_inner();
    let complete = complete_weight(least);
    // The test changes at each power of 4, which few bands have.
    if complete != complete_weight(greatest) {
        for row in 0..terms.count as usize {
            let complete = complete_weight(terms.at(row as u64));
            let extra = extras[row].to_le_bytes();
            (omega[row], big_omega[row]) = counts(tallies[row], extra, twos[row], complete);
        }
        return;
    }
    let cells = tallies.as_chunks::<GROUP>().0.iter().zip(extras.as_chunks::<GROUP>().0);
    let outputs = omega.as_chunks_mut().0.iter_mut().zip(big_omega.as_chunks_mut().0);
    for (((tallies, extras), twos), (omega, big_omega)) in
        cells.zip(twos.as_chunks::<GROUP>().0).zip(outputs)
    {
        let (mut distinct, mut all) = ([0; GROUP], [0; GROUP]);
        let [low, high] = ops.unzip(extras);
        for row in 0..GROUP {
            (distinct[row], all[row]) =
                counts(tallies[row], [low[row], high[row]], twos[row], complete);
        }
        (*omega, *big_omega) = (distinct, all);
    }
}
