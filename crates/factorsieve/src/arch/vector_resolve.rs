//! From cells to complete factorizations, one vector of integers at a time and with no branch.
//!
//! An empty field holds 1, so all fields are multiplied blindly. Dividing the integer by that
//! product leaves the last prime. `docs/algorithm.md` derives the error bounds.

use super::simd::{ROUNDER, Simd, WORDS, split};
use crate::sieve::cell::{Cells, Counts, FIELDS, Large, Medium, Resolved, Small, Word};

const LOW_WORD: u64 = u32::MAX as u64;
/// Adding this leaves 16 bits of a float's fraction in the low bits.
const FRACTION_ROUNDER: f64 = (1u64 << 36) as f64;

#[inline(always)]
pub(super) fn resolve<S: Simd>(
    s: S,
    first: u64,
    step: u64,
    cells: Cells<'_>,
    resolved: &mut Resolved,
) {
    let lanes: [u64; 8] =
        std::array::from_fn(|lane| first.wrapping_add(step.wrapping_mul(lane as u64)));
    let mut n = s.load(&lanes);
    let advance = s.splat(step.wrapping_mul(S::LANES as u64));
    let len = cells.small.len();
    let (medium, large) = (&cells.medium[..len], &cells.large[..len]);
    let (cofactors, sums, counts) =
        (&mut resolved.cofactors[..len], &mut resolved.sums[..len], &mut resolved.counts[..len]);
    for at in (0..len / S::LANES).map(|vector| vector * S::LANES) {
        let words = Words::<S> {
            small: s.load(&cells.small[at..]),
            medium: s.load(&medium[at..]),
            large: s.load(&large[at..]),
        };
        let lowest_bit = s.to_float(s.and(n, s.sub(s.splat(0), n)));
        let twos = s.sub(s.shr(s.to_bits(lowest_bit), 52), s.splat(1023));
        let (cofactor, may_repeat) = words.divide(s, n, lowest_bit);
        let complete = s.eq(cofactor, s.splat(1));

        // `min(field, 2)` is 2 for a prime and 1 for an empty field.
        let large_marks = s.add(
            s.min32(words.large, s.splat(2 * Large::EMPTY)),
            s.select(complete, s.splat(1), s.splat(2)),
        );
        let marks = s.add(
            s.min8(words.small, s.splat(2 * Small::EMPTY)),
            s.min16(words.medium, s.splat(2 * Medium::EMPTY)),
        );
        let odd_factors = s.sub(s.byte_sum(s.add(marks, large_marks)), s.splat(FIELDS + 1));
        let starts = s.add(s.add(words.run_starts(s), large_marks), s.min32(twos, s.splat(1)));
        let omega = s.sub(s.byte_sum(starts), s.splat(Large::FIELDS as u64 + 1));
        let big_omega = s.add(odd_factors, twos);

        // Each empty field, and a cofactor of 1, put a surplus 1 into the sum.
        let sum = s.add(
            s.add(words.field_sum(s), cofactor),
            s.sub(s.add(big_omega, twos), s.splat(FIELDS + 1)),
        );
        let regular = s.either(complete, s.but_not(words.have_room(s), may_repeat));
        let both_counts = s.select(
            regular,
            s.or(omega, s.shl(big_omega, 8)),
            s.splat(Counts::IRREGULAR.bits().into()),
        );

        s.store(cofactor, &mut cofactors[at..]);
        s.store(sum, &mut sums[at..]);
        s.store_counts(both_counts, &mut counts[at..]);
        n = s.add(n, advance);
    }
}

struct Words<S: Simd> {
    small: S::Int,
    medium: S::Int,
    large: S::Int,
}

impl<S: Simd> Words<S> {
    /// The cofactor, and where a large prime may divide it. A false alarm only costs time.
    #[inline(always)]
    fn divide(&self, s: S, n: S::Int, lowest_bit: S::Float) -> (S::Int, S::Mask) {
        let byte_pairs = s
            .mul16(s.and(self.small, s.splat(0x00FF * Medium::EMPTY)), s.high_halves16(self.small));
        let small = s.to_float(product_of_halves(s, products_of_pairs(s, byte_pairs)));
        let medium = s.to_float(product_of_halves(s, products_of_pairs(s, self.medium)));
        let large = s.to_float(product_of_halves(s, self.large));
        let divisor = s.fmul(s.fmul(small, medium), s.fmul(large, lowest_bit));

        // One division yields both 1 / divisor and 1 / (divisor * newest).
        let newest = s.and(self.large, s.splat(LOW_WORD));
        let newest_float = s.to_float(newest);
        let finer = s.fdiv(s.fsplat(1.0), s.fmul(divisor, newest_float));
        let reciprocal = s.fmul(finer, newest_float);

        // A float cannot hold a 64-bit quotient, so take its multiple of 2^32, then the rest.
        let (high, low) = split(s, n);
        let upper = s.mul_add(high, reciprocal, s.fsplat(WORDS));
        let remainder = s.fadd(s.mul_from(s.fsub(upper, s.fsplat(WORDS)), divisor, high), low);
        let lower = s.mul_add(remainder, reciprocal, s.fsplat(ROUNDER));
        let cofactor =
            s.add(s.shl(s.to_bits(upper), 32), s.sub(s.to_bits(lower), s.splat(ROUNDER.to_bits())));

        let over_newest =
            s.to_bits(s.mul_add(s.fadd(high, low), finer, s.fsplat(FRACTION_ROUNDER)));
        let whole = s.eq(s.and(over_newest, s.splat(0xFFFF)), s.splat(0));
        let newest_repeats = s.but_not(whole, s.eq(newest, s.splat(1)));
        (cofactor, s.either(newest_repeats, s.eq(cofactor, s.shr(self.large, 32))))
    }

    /// A 1 in each small or medium field that differs from the field below it.
    #[inline(always)]
    fn run_starts(&self, s: S) -> S::Int {
        let small = s.xor(self.small, s.or(s.shl(self.small, 8), s.splat(1)));
        let medium = s.xor(self.medium, s.or(s.shl(self.medium, 16), s.splat(1)));
        s.add(s.min8(small, s.splat(Small::EMPTY)), s.min16(medium, s.splat(Medium::EMPTY)))
    }

    #[inline(always)]
    fn field_sum(&self, s: S) -> S::Int {
        let pairs =
            s.add(s.and(self.medium, s.splat(0xFFFF * Large::EMPTY)), s.high_halves32(self.medium));
        let medium = s.add(s.and(pairs, s.splat(LOW_WORD)), s.shr(pairs, 32));
        let large = s.add(s.and(self.large, s.splat(LOW_WORD)), s.shr(self.large, 32));
        s.add(s.byte_sum(self.small), s.add(medium, large))
    }

    /// Where neither the small nor the medium word can have lost a prime.
    #[inline(always)]
    fn have_room(&self, s: S) -> S::Mask {
        let (small, medium) =
            (s.and(self.small, s.splat(0xFE)), s.and(self.medium, s.splat(0xFFFE)));
        s.both(s.eq(small, s.splat(0)), s.eq(medium, s.splat(0)))
    }
}

#[inline(always)]
fn products_of_pairs<S: Simd>(s: S, fields16: S::Int) -> S::Int {
    s.mul32(s.and(fields16, s.splat(0xFFFF * Large::EMPTY)), s.high_halves32(fields16))
}

#[inline(always)]
fn product_of_halves<S: Simd>(s: S, fields32: S::Int) -> S::Int {
    s.mul_wide(fields32, s.shr(fields32, 32))
}
