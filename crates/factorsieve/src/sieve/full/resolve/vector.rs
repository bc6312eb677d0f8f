//! From cells to complete factorizations, with no branch.
//!
//! An empty field holds 1, so all fields are multiplied blindly, and dividing the integer by that
//! product leaves the last prime. Counting wastes 64-bit lanes, so comparisons leave one byte an
//! integer, and a last pass counts 16 to 64 integers an instruction.

use crate::sieve::cell::{Cells, Large, Medium, Small, Word, multiply_fields, sum_of_fields};
use crate::sieve::resolved::{EqualBytes, Resolved, STRIP, Strip};
use crate::sieve::segment::Steps;
use crate::simd::{EXACT_BELOW, GROUP, Pair, Simd};
use crate::values::Sequence;

#[inline(always)]
pub(super) fn resolve<S: Simd>(
    s: S,
    band: Sequence,
    cells: Cells<'_>,
    steps: Steps,
    resolved: &mut Resolved,
) {
    let (strip, step) = (&mut resolved.strip, band.step as u64);
    let (is_progression, is_short) = (band.progression().is_some(), band.greatest() < EXACT_BELOW);
    let offsets: [u64; GROUP] = std::array::from_fn(|lane| step.wrapping_mul(lane as u64));
    resolved.weighted_sum = 0;
    for start in (0..cells.small.len()).step_by(STRIP) {
        let rows = start..cells.small.len().min(start + STRIP);
        let cells = Cells {
            small: &cells.small[rows.clone()],
            medium: &cells.medium[rows.clone()],
            large: &cells.large[rows.clone()],
        };
        match steps.large {
            true => strip.multiply::<_, true>(Pair(s), cells, steps),
            false => strip.multiply::<_, false>(Pair(s), cells, steps),
        }
        let (twos, cofactors) =
            (&resolved.twos[rows.clone()], &mut resolved.cofactors[rows.clone()]);
        let (pair, first) = (Pair(s), band.at(start as u64));
        let sum = match (is_progression, is_short) {
            (true, true) => strip.divide::<_, true>(pair, first, step, &offsets, twos, cofactors),
            (true, false) => strip.divide::<_, false>(pair, first, step, &offsets, twos, cofactors),
            (false, _) => {
                band.moved(start as i128).list(cofactors);
                strip.divide_listed(pair, twos, cofactors);
                0
            }
        };
        resolved.weighted_sum = resolved.weighted_sum.wrapping_add(sum);
        let (omega, big_omega) = (&mut resolved.omega[rows.clone()], &mut resolved.big_omega[rows]);
        match steps.counts {
            true => strip.equal.count(s, twos, omega, big_omega),
            false => strip.equal.mark_irregular(s, omega),
        }
    }
}

impl Strip {
    #[inline(always)]
    fn multiply<S: Simd, const HAS_LARGE: bool>(&mut self, s: S, cells: Cells<'_>, steps: Steps) {
        let words = cells
            .small
            .chunks_exact(S::LANES)
            .zip(cells.medium.chunks_exact(S::LANES))
            .zip(cells.large.chunks_exact(S::LANES));
        for (vector, ((small, medium), large)) in (0..STRIP / S::LANES).zip(words) {
            let at = vector * S::LANES;
            let (small, medium) = (s.load(small), s.load(medium));
            let large = if HAS_LARGE { s.load(large) } else { s.splat(Large::EMPTY) };
            s.store_equal_bytes(small, s.splat(Small::EMPTY), &mut self.equal.small_empty[at..]);
            s.store_equal_bytes(medium, s.splat(Medium::EMPTY), &mut self.equal.medium_empty[at..]);
            if steps.counts {
                let EqualBytes { small_as_below, medium_as_below, large_empty, .. } =
                    &mut self.equal;
                s.store_equal_bytes(small, s.shl(small, 8), &mut small_as_below[at..]);
                s.store_equal_bytes(medium, s.shl(medium, 16), &mut medium_as_below[at..]);
                s.store_equal_bytes(large, s.splat(Large::EMPTY), &mut large_empty[at..]);
            }

            let [of_small, of_medium] = multiply_fields(s, [small, medium]);
            let product = s.product_of_halves([large, of_medium, of_small]);
            s.store(s.to_bits(product), &mut self.products[at..]);
            if steps.checksum {
                s.store(sum_of_fields(s, [small, medium, large]), &mut self.field_sums[at..]);
            }
        }
    }

    /// What the integers from `at` on are divided by: the product of their fields, and their twos.
    #[inline(always)]
    fn divisor<S: Simd>(&self, s: S, at: usize, twos: &[u8]) -> S::Float {
        s.scale(s.with_bits(s.load(&self.products[at..])), s.load_widened(twos))
    }

    /// Replaces each integer by its cofactor.
    #[inline(always)]
    fn divide_listed<S: Simd>(&mut self, s: S, twos: &[u8], integers: &mut [u64]) {
        let columns = twos.chunks_exact(S::LANES).zip(integers.chunks_exact_mut(S::LANES));
        for (vector, (twos, integers)) in (0..STRIP / S::LANES).zip(columns) {
            let at = vector * S::LANES;
            let cofactor = s.exact_quotient(s.split(s.load(integers)), self.divisor(s, at, twos));
            s.store(cofactor, integers);
            s.store_equal_bytes(cofactor, s.splat(1), &mut self.equal.cofactor_one[at..]);
        }
    }

    /// Finds the cofactors of a progression, whose integers need no list. Returns the strip's share of the
    /// weighted sum.
    #[inline(always)]
    fn divide<S: Simd, const IS_SHORT: bool>(
        &mut self,
        s: S,
        first: u64,
        step: u64,
        offsets: &[u64],
        twos: &[u8],
        cofactors: &mut [u64],
    ) -> u64 {
        let (mut total, mut total_of_totals) = (s.splat(0), s.splat(0));
        let advance = step.wrapping_mul(S::LANES as u64);
        // The two parts of n advance apart. A strip is too short for the low one to grow large.
        let [mut high, mut low] = s.split(s.add(s.splat(first), s.load(offsets)));
        let [high_advance, low_advance] = s.split(s.splat(advance));
        let (mut n, whole_advance) = (s.fadd(high, low), s.fadd(high_advance, low_advance));
        let end = first.wrapping_add(step.wrapping_mul(cofactors.len() as u64));
        let columns = twos.chunks_exact(S::LANES).zip(cofactors.chunks_exact_mut(S::LANES));
        for (vector, (twos, cofactors)) in (0..STRIP / S::LANES).zip(columns) {
            let at = vector * S::LANES;
            let divisor = self.divisor(s, at, twos);
            let cofactor = match IS_SHORT {
                true => s.short_quotient(n, divisor),
                false => s.exact_quotient([high, low], divisor),
            };
            s.store(cofactor, cofactors);
            s.store_equal_bytes(cofactor, s.splat(1), &mut self.equal.cofactor_one[at..]);
            total = s.add(total, s.add(cofactor, s.load(&self.field_sums[at..])));
            total_of_totals = s.add(total_of_totals, total);
            (high, low) = (s.fadd(high, high_advance), s.fadd(low, low_advance));
            n = s.fadd(n, whole_advance);
        }
        // Summation by parts weighs each sum by its integer with no multiplication in the loop.
        let mut totals = [0; GROUP];
        s.store(total, &mut totals);
        let mut weighted = advance.wrapping_mul(s.lane_sum(total_of_totals)).wrapping_neg();
        for (&offset, total) in offsets[..S::LANES].iter().zip(totals) {
            weighted = weighted.wrapping_add(end.wrapping_add(offset).wrapping_mul(total));
        }
        weighted
    }
}
