//! Sieving cells of logarithms, for jobs that look for smooth integers.
//!
//! A cell is one byte, so a whole span stays in L1. One comparison then leaves a bit for each term.

mod weights;

use super::buckets::Offset;
use super::classes::{Class, common_large_primes};
use super::layout::Layout;
use super::pattern::{self, Pattern};
use super::plane::{ByAddition, Plane};
use super::rare::{RARE_PERIOD, RarePowers};
use super::segment::{BUCKET_PLANE, Place, Segment};
use super::spec::SieveSpec;
use super::strides::{STRIDE_SLACK, Strides};
use crate::math::odd_primes_below;
use crate::sieve::cell::FIRST_LARGE;
use crate::simd::{GROUP, Ops, vectorized};
use std::ops::RangeInclusive;
use weights::Weights;

/// The periods of the patterns. Each takes the prime powers whose classes have a period that divides it.
const PERIODS: [u64; 11] = [
    64 * 81,
    125 * 49,
    11 * 13 * 37,
    17 * 19 * 23,
    29 * 31,
    41 * 43,
    47 * 53,
    59 * 61,
    67 * 71,
    73 * 79,
    83 * 89,
];

pub(super) struct Marks {
    weights: Weights,
    patterns: [Pattern<u8>; PERIODS.len()],
    /// What hits a span often enough to repay a visit to each span.
    near: Strides<ByAddition<u8>>,
    far: Strides<ByAddition<u8>>,
    pub rare_powers: RarePowers,
    /// The weight of the primes of each slice, tier by tier.
    of_slices: Vec<u8>,
}

impl Marks {
    /// `slices` has the primes that are scattered together.
    pub fn new(
        SieveSpec { terms, bound, .. }: SieveSpec,
        layout: &Layout,
        slices: &[RangeInclusive<u32>],
    ) -> Self {
        let weights = Weights::new(
            bound.try_into().expect("the table has the primes"),
            terms.greatest(),
            slices,
        );
        let mut marks = Self {
            weights,
            patterns: PERIODS.map(|period| Pattern::new(0, period, layout.band)),
            near: Strides::new(layout.span),
            far: Strides::new(layout.segment),
            rare_powers: Vec::new(),
            of_slices: slices.iter().map(|primes| weights.of(*primes.end())).collect(),
        };
        let odd = odd_primes_below(
            bound.min(terms.greatest()).saturating_add(1).min(FIRST_LARGE.into()) as u32,
        );
        let primes = [2].into_iter().chain(odd).chain(common_large_primes(terms));
        for prime in primes.filter(|&prime| u64::from(prime) <= bound) {
            let weight = weights.of(prime);
            for (power, class) in Class::of_powers(terms, prime) {
                match PERIODS.iter().position(|period| period % class.period == 0) {
                    Some(at) => marks.patterns[at].mark(class, |cell| cell.wrapping_add(weight)),
                    None if power > prime.into() && class.period >= RARE_PERIOD => {
                        marks.rare_powers.push((weight.into(), class))
                    }
                    None if class.period < layout.span as u64 / 2 => {
                        marks.near.add(weight.into(), class)
                    }
                    None => marks.far.add(weight.into(), class),
                }
            }
        }
        marks
    }
}

/// The bytes of the cells of a segment and of a span.
pub(super) fn plane_bytes(layout: &Layout) -> [usize; 2] {
    [layout.segment, layout.span].map(|cells| Plane::<u8>::MARGIN + cells + STRIDE_SLACK)
}

/// Adds a bit to `smooth` for each of a span's first `len` terms, in whole words. No smooth term lacks
/// its bit. The result is whether no other has one.
pub(super) fn sieve_span(
    marks: &Marks,
    place: Place<'_>,
    len: usize,
    segment: &mut Segment,
    smooth: &mut Vec<u64>,
) -> bool {
    let Place { isa, layout, offset, .. } = place;
    let Segment { planes, cursors: [of_near, of_far, _], .. } = segment;
    let (far, span) = planes.bytes_mut().split_at_mut(plane_bytes(layout)[0]);
    let (mut far, mut span, in_segment) =
        (Plane::new(far), Plane::new(span), offset % layout.segment);
    if in_segment == 0 && !marks.far.is_empty() {
        far.cells().fill(0);
        vectorized!(mark_far: isa, |ops| marks.far.mark(ops, place.start(), of_far, &mut far));
    }
    let (far, terms) = (&far.cells()[in_segment..], place.all_terms.run(place.index, len as u64));
    let threshold = marks.weights.threshold(*terms.extent().start());
    vectorized!(mark_near: isa, |ops| {
        let cells = &mut span.cells()[..layout.span];
        pattern::add_all(&marks.patterns, place.index, layout.band, far, cells);
        marks.near.mark(ops, place.start(), of_near, &mut span);
        add_listed_hits(ops, marks, place, len, &mut span);
        for cells in &span.cells().as_chunks::<GROUP>().0[..len.div_ceil(GROUP)] {
            let mut capped = [0; GROUP];
            capped.iter_mut().zip(cells).for_each(|(capped, &cell)| *capped = cell.min(threshold));
            smooth.push(ops.equal_bits(&capped, threshold));
        }
    });
    marks.weights.is_decisive(threshold, terms.greatest())
}

/// The hits of scattered primes and of rare powers.
#[inline(always)]
fn add_listed_hits(
    ops: impl Ops,
    marks: &Marks,
    place: Place<'_>,
    len: usize,
    span: &mut Plane<'_, u8>,
) {
    for ((part_start, buckets), &weight) in place.hits.buckets.iter().zip(&marks.of_slices) {
        let (bucket, plane) =
            ((part_start + place.offset) / place.layout.span, span.cut(0, BUCKET_PLANE));
        buckets.hits.apply::<Offset, ByAddition<u8>>(ops, bucket, plane, |_| weight.into());
    }
    let cells = &mut span.cells()[..len];
    for start in (0..len).step_by(place.layout.band) {
        for &(row, weight) in (Place { offset: place.offset + start, ..place }).rare_hits() {
            cells[start + usize::from(row)] += weight as u8;
        }
    }
    for &(offset, slice) in &place.hits.squares {
        if let Some(cell) = cells.get_mut(offset.wrapping_sub(place.offset)) {
            *cell += marks.of_slices[slice];
        }
    }
}
