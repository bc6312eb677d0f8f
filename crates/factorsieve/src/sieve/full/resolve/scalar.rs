//! From cells to complete factorizations in scalar code.
//!
//! Nine cells in ten use only the upper halves of their small and medium words. Those halves fit
//! one word, whose fields are all counted at once.

use crate::sieve::cell::{Cells, Large, Medium, Small, Word};
use crate::sieve::resolved::Resolved;
use crate::simd::GROUP;
use crate::values::Sequence;

const LOWER: u64 = u32::MAX as u64;
/// The lowest bit of each field, in a word of four small fields under two medium ones.
const MIXED_EMPTY: u64 = Small::EMPTY & LOWER | Medium::EMPTY & !LOWER;

/// For the upper halves of two words: the number of distinct primes in the low four bits, that
/// of all primes in the next four, and the sum of the fields above. It vectorizes.
#[inline(always)]
fn counts_and_sum(small: u64, medium: u64, small_below: u64, medium_below: u64) -> u64 {
    let mixed = small >> 32 | medium & !LOWER;
    let below = small_below >> 32 | medium_below & !LOWER;
    let marks = differing(mixed, below) + (differing(mixed, MIXED_EMPTY) << 4);
    let marks = marks + (marks >> 32);
    let marks = marks + (marks >> 16);
    let quarters = (mixed & 0xFFFF_FFFF_00FF_00FF) + (mixed >> 8 & 0x00FF_00FF);
    let halves = (quarters & 0xFFFF_0000_FFFF) + (quarters >> 16 & 0xFFFF_0000_FFFF);
    ((halves & LOWER) + (halves >> 32)) << 8 | (marks + (marks >> 8)) & 0xFF
}

#[inline(always)]
fn upper_product(small: u64, medium: u64) -> u64 {
    let [.., a, b, c, d] = small.to_le_bytes().map(u64::from);
    (a * b) * (c * d) * (Medium::field(medium, 2) * Medium::field(medium, 3))
}

/// A 1 in the top byte of each mixed field where two words differ. Their fields must be odd.
#[inline(always)]
fn differing(a: u64, b: u64) -> u64 {
    const TOP_BITS: u64 = 0x8000_8000_8080_8080;
    ((((a ^ b) >> 1) + (TOP_BITS - MIXED_EMPTY)) & TOP_BITS) >> 7
}

#[inline(always)]
pub(super) fn resolve(band: Sequence, cells: Cells<'_>, resolved: &mut Resolved) {
    let len = cells.small.len();
    let (small, medium, large) = (cells.small, &cells.medium[..len], &cells.large[..len]);
    let (cofactors, twos) = (&mut resolved.cofactors[..len], &resolved.twos[..len]);
    let (omega, big_omega) = (&mut resolved.omega[..len], &mut resolved.big_omega[..len]);

    // Short loops overlap their iterations better than one long one.
    for row in 0..len {
        cofactors[row] =
            counts_and_sum(small[row], medium[row], small[row] << 8, medium[row] << 16);
    }
    for row in 0..len {
        (omega[row], big_omega[row]) = (cofactors[row] as u8 & 15, cofactors[row] as u8 >> 4);
    }
    let (mut n, mut step, mut weighted) = (band.first, band.step as u64, 0u64);
    for row in 0..len {
        let (small, medium) = (small[row], medium[row]);
        let (older, newest) = (Large::field(large[row], 0), Large::field(large[row], 1));
        // Six lower fields count 1 each while they are empty.
        let mut sum = (cofactors[row] >> 8) + older + newest + 6;
        let mut product = upper_product(small, medium).wrapping_mul(older * newest);
        if ((small ^ Small::EMPTY) | (medium ^ Medium::EMPTY)) & LOWER != 0 {
            std::hint::cold_path();
            let below = [small << 8 | 1, medium << 16 | 1];
            let lower = counts_and_sum(small << 32, medium << 32, below[0] << 32, below[1] << 32);
            product = product.wrapping_mul(upper_product(small << 32, medium << 32));
            sum = sum + (lower >> 8) - 6;
            omega[row] += (lower as u8 & 15)
                | (FULL * u8::from(Small::is_full(small) | Medium::is_full(medium)));
            big_omega[row] += lower as u8 >> 4;
        }
        let cofactor = (n >> (n | 1 << 63).trailing_zeros()) / (product | 1);
        cofactors[row] = cofactor;
        weighted = weighted.wrapping_add(n.wrapping_mul(cofactor.wrapping_add(sum)));
        (n, step) = (n.wrapping_add(step), step.wrapping_add(band.bend as u64));
    }
    for start in (0..len).step_by(GROUP) {
        let mut wide_flags = [0; GROUP];
        for (flags, (&cofactor, &large)) in
            wide_flags.iter_mut().zip(cofactors[start..].iter().zip(&large[start..]))
        {
            *flags = large_flags(cofactor, large);
        }
        let flags = wide_flags.map(|flags| flags as u8);
        let counts = omega[start..][..GROUP]
            .iter_mut()
            .zip(&mut big_omega[start..][..GROUP])
            .zip(&twos[start..][..GROUP]);
        for (&flags, ((omega, big_omega), &twos)) in flags.iter().zip(counts) {
            let large = (flags & 3) + (flags >> 7);
            // The top bit, spread over the byte, is `IRREGULAR`.
            let irregular = ((flags & *omega) as i8 >> 7) as u8;
            *omega = ((*omega & !FULL) + large + twos.min(1)) | irregular;
            *big_omega += large + twos;
        }
    }
    resolved.weighted_sum = weighted;
}

/// Marks a count of distinct primes whose cell has a full word.
const FULL: u8 = 0x80;

const HAS_COFACTOR: u8 = 0x80;

/// The number of large primes, and the flag. Shifts and sums alone make it vectorize.
#[inline(always)]
fn large_flags(cofactor: u64, large: u64) -> u64 {
    let is_zero = |below_2_63: u64| below_2_63.wrapping_sub(1) >> 63;
    let (older, newest) = (Large::field(large, 0), Large::field(large, 1));
    (2 - is_zero(older >> 1) - is_zero(newest >> 1))
        | ((1 - is_zero(cofactor >> 1)) * u64::from(HAS_COFACTOR))
}
