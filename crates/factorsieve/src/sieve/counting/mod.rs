//! Sieving counting cells, for jobs that need only ω, Ω and what follows from them.
//!
//! A tally is an eighth of a word, so a whole span stays in L1 while most primes are marked. Only
//! the largest below 2^16 are marked over the segment, in L2.

mod cell;
mod marks;

pub(super) use marks::Marks;

use super::buckets::Offset;
use super::cell::{Cells, FIRST_LARGE};
use super::plane::{Adding, Plane};
use super::resolved::Resolved;
use super::segment::{BUCKET_PLANE, Place, Segment};
use super::strides::{Cursors, STRIDE_SLACK};
use super::{Band, Layout};
use crate::simd::{GROUP, Ops, Routine};
use crate::system::halves_mut;
use crate::values::Terms;
use cell::{Hit, complete_weight, counts};

/// What a band has in place of its words of primes.
static NO_WORDS: [u64; Layout::BAND] = [0; Layout::BAND];

/// The bytes of a band's extras, and of the tallies of a segment and of a span.
pub(super) fn plane_bytes(layout: &Layout) -> [usize; 3] {
    [(2, layout.band), (1, layout.segment), (1, layout.span)]
        .map(|(width, cells)| Plane::<u8>::MARGIN + width * (cells + STRIDE_SLACK))
}

#[inline(always)]
pub(super) fn sieve_band<'a>(marks: &Marks, place: Place<'_>, own: &'a mut Segment) -> Band<'a> {
    let (isa, layout, offset) = (place.sieve.isa, &place.sieve.layout, place.offset);
    let Segment { planes, cursors: [of_near, of_far, of_powers, _], resolved } = own;
    let [extra_bytes, far_bytes, _] = plane_bytes(layout);
    let (extras, rest) = planes.bytes_mut().split_at_mut(extra_bytes);
    let (far, span) = rest.split_at_mut(far_bytes);
    let (mut far, mut span) = (Plane::new(far), Plane::new(span));

    let in_span = offset & (layout.span - 1);
    if in_span == 0 {
        let in_segment = offset % layout.segment;
        if in_segment == 0 {
            isa.run(MarkFar { marks, place, cursors: of_far, plane: &mut far });
        }
        let far = &far.cells()[in_segment..][..layout.span];
        isa.run(MarkSpan { marks, place, cursors: of_near, far, plane: &mut span });
    }
    let (tallies, extras) = (&span.cells()[in_span..], Plane::new(halves_mut(extras)));
    isa.run(Resolve { marks, place, cursors: of_powers, tallies, extras, resolved });

    let terms = place.terms();
    let words = &NO_WORDS[..(terms.count as usize).next_multiple_of(GROUP)];
    let cells = Cells { small: words, medium: words, large: words };
    Band { isa, terms, cell: layout.cell, cells, resolved, divisors: &[] }
}

struct MarkFar<'a, 'b> {
    marks: &'a Marks,
    place: Place<'a>,
    cursors: &'a mut Cursors,
    plane: &'a mut Plane<'b, u8>,
}

impl Routine for MarkFar<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { marks, place, cursors, plane } = self;
        plane.cells().fill(0);
        marks.far.mark(ops, place, cursors, plane);
    }
}

struct MarkSpan<'a, 'b> {
    marks: &'a Marks,
    place: Place<'a>,
    cursors: &'a mut Cursors,
    far: &'a [u8],
    plane: &'a mut Plane<'b, u8>,
}

impl Routine for MarkSpan<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { marks, place, cursors, far, plane } = self;
        let Layout { band, span, .. } = place.sieve.layout;
        for start in (0..span).step_by(band) {
            let mut patterns = [&[][..]; marks::TALLY_PATTERNS];
            for (cells, pattern) in patterns.iter_mut().zip(&marks.tallies) {
                *cells = &pattern.from(place.index + start as u64)[..band];
            }
            let (far, tallies) = (&far[start..][..band], &mut plane.cells()[start..][..band]);
            for row in 0..band {
                tallies[row] =
                    patterns.iter().fold(far[row], |sum, cells| sum.wrapping_add(cells[row]));
            }
        }
        marks.near.mark(ops, place, cursors, plane);
        let tally = Hit::first(FIRST_LARGE).tally.into();
        for (piece_start, buckets) in &place.hits.buckets {
            let (bucket, plane) =
                ((piece_start + place.offset) / span, plane.part(0, BUCKET_PLANE));
            buckets.hits.apply::<Offset, Adding<u8>>(ops, bucket, plane, |_| tally);
        }
    }
}

struct Resolve<'a> {
    marks: &'a Marks,
    place: Place<'a>,
    cursors: &'a mut Cursors,
    tallies: &'a [u8],
    extras: Plane<'a, u16>,
    resolved: &'a mut Resolved,
}

impl Routine for Resolve<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let Self { marks, place, cursors, tallies, mut extras, resolved } = self;
        let band = place.sieve.layout.band;
        let (a, b) = (marks.extras[0].from(place.index), marks.extras[1].from(place.index));
        for (extra, (a, b)) in extras.cells()[..band].iter_mut().zip(a.iter().zip(b)) {
            *extra = a + b;
        }
        marks.powers.mark(ops, place, cursors, &mut extras);
        let extras = &mut extras.cells()[..band];
        for &(row, extra) in place.rare_hits() {
            extras[usize::from(row)] += extra;
        }
        for row in place.repeated_large() {
            extras[row] += Hit::repeat(FIRST_LARGE).extra;
        }
        count(place.terms(), &tallies[..band], extras, resolved);
    }
}

#[inline(always)]
fn count(terms: Terms, tallies: &[u8], extras: &[u16], resolved: &mut Resolved) {
    let mut start = 0;
    // The test changes at each power of 4.
    while start < terms.count as usize {
        let complete = complete_weight(terms.at(start as u64));
        let end = match complete == complete_weight(terms.last()) {
            true => tallies.len(),
            false => (((1 << (2 * complete)) - terms.first) / terms.step + 1) as usize,
        };
        let cells = tallies[start..end].iter().zip(&extras[start..end]);
        let outputs =
            resolved.omega[start..end].iter_mut().zip(&mut resolved.big_omega[start..end]);
        for (((&tally, &extra), &twos), (omega, big_omega)) in
            cells.zip(&resolved.twos[start..end]).zip(outputs)
        {
            (*omega, *big_omega) = counts(tally, extra, twos, complete);
        }
        start = end;
    }
}
