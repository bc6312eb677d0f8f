//! Sieving full cells, which keep their primes.
//!
//! Each class of primes is marked over the shortest run that repays its loop: small primes over a
//! band in L1, medium ones over the segment in L2, and large ones from a bucket.

mod marks;
mod resolve;

pub(super) use marks::Marks;
#[cfg(test)]
pub(super) use resolve::resolve;

use super::band::Band;
use super::buckets::WithPrime;
use super::cell::{Cells, FIRST_MEDIUM, Large, Medium, Small, Word};
use super::layout::Layout;
use super::plane::Plane;
use super::resolved::IRREGULAR;
use super::segment::{BUCKET_PLANE, Place, Segment, Steps};
use super::strides::{Cursors, STRIDE_SLACK};
use crate::simd::{GROUP, Ops, vectorized};

const MARGIN: usize = Plane::<u64>::MARGIN;

/// The words of the small, the medium and the large plane.
pub(super) fn plane_words(layout: &Layout) -> [usize; 3] {
    [layout.band + STRIDE_SLACK, layout.segment + STRIDE_SLACK, layout.span].map(|len| MARGIN + len)
}

#[inline(always)]
pub(super) fn sieve_band<'a>(
    marks: &'a Marks,
    place: Place<'_>,
    segment: &'a mut Segment,
    steps: Steps,
) -> Band<'a> {
    let Place { isa, layout, offset, .. } = place;
    let Segment { planes, cursors: [of_small, of_powers, of_medium], resolved } = segment;
    let [small_words, medium_words, _] = plane_words(layout);
    let (small, rest) = planes.words_mut().split_at_mut(small_words);
    let (medium, large) = rest.split_at_mut(medium_words);
    let (in_segment, in_span) = (offset % layout.segment, offset & (layout.span - 1));

    if steps.medium && in_segment == 0 {
        let mut plane = Plane::new(medium);
        vectorized!(mark_medium: isa, |ops| {
            plane.cells()[..layout.segment].fill(Medium::EMPTY);
            marks.medium.mark(ops, place.start(), of_medium, &mut plane);
        });
    }
    // With no large prime to add, the plane stays as the first span leaves it.
    if steps.large && in_span == 0 && (offset == 0 || marks.has_large) {
        vectorized!(mark_large: isa, |ops| mark_large(ops, marks, place, Plane::new(large)));
    }
    let medium = &mut medium[MARGIN + in_segment..][..layout.band];
    if steps.small {
        let (cursors, plane) = ([of_small, of_powers], Plane::new(small));
        vectorized!(mark_small: isa, |ops| mark_small(ops, marks, place, cursors, plane, medium));
    }

    let terms = place.terms();
    let len = (terms.count as usize).next_multiple_of(GROUP);
    let cells = Cells {
        small: &small[MARGIN..][..len],
        medium: &medium[..len],
        large: &large[MARGIN + in_span..][..len],
    };
    if steps.resolve {
        let steps = Steps { large: marks.has_large, ..steps };
        vectorized!(resolve_cells: isa, |ops| resolve::resolve(ops, terms, cells, steps, resolved));
        let common = marks.common_squares.iter().flat_map(|class| class.rows(place.index, len));
        place.repeated_large().chain(common).for_each(|row| resolved.omega[row] = IRREGULAR);
    }
    Band { isa, terms, cell: layout.cell, cells, resolved, divisors: &marks.divisors }
}

/// Marks a band's small words, and adds the rare powers to those and to its medium words.
#[inline(always)]
fn mark_small(
    ops: impl Ops,
    marks: &Marks,
    place: Place<'_>,
    [of_small, of_powers]: [&mut Cursors; 2],
    mut plane: Plane<'_, u64>,
    medium: &mut [u64],
) {
    let band = place.layout.band;
    plane.cells()[..band].copy_from_slice(&marks.pattern.from(place.index)[..band]);
    marks.small.mark(ops, place.start(), of_small, &mut plane);
    let small = &mut plane.cells()[..band];
    marks.patterned_powers.repeat(ops, place.start(), of_powers, small);
    for &(row, prime) in place.rare_hits() {
        let row = usize::from(row);
        match prime.into() {
            ..FIRST_MEDIUM => small[row] = Small::repeat(small[row], prime.into()),
            _ => medium[row] = Medium::repeat(medium[row], prime.into()),
        }
    }
}

#[inline(always)]
fn mark_large(ops: impl Ops, marks: &Marks, place: Place<'_>, mut plane: Plane<'_, u64>) {
    let span = place.layout.span;
    plane.cells()[..span].fill(marks.common_large);
    for (part_start, buckets) in &place.hits.buckets {
        let (bucket, plane) = ((part_start + place.offset) / span, plane.cut(0, BUCKET_PLANE));
        buckets.hits.apply::<WithPrime, Large>(ops, bucket, plane, |prime| prime);
    }
}
