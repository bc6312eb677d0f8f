//! From cells to complete factorizations in scalar code.
//!
//! Nine cells in ten use only the upper halves of their small and medium words. Those halves fit
//! one word, whose fields are all counted at once.

use crate::sieve::cell::{
    Cells, FRACTION_ROUNDER, IRREGULAR, Large, Medium, Resolved, Small, Word,
};

const LOWER: u64 = u32::MAX as u64;
/// The lowest bit of each field, in a word of four small fields under two medium ones.
const MIXED_EMPTY: u64 = Small::EMPTY & LOWER | Medium::EMPTY & !LOWER;

/// What some of a cell's fields amount to.
#[derive(Clone, Copy)]
struct Fields {
    product: u64,
    sum: u64,
    /// The distinct primes in the low four bits, under all the primes.
    counts: u8,
}

impl Fields {
    /// The upper halves of two words.
    #[inline(always)]
    fn of(small: u64, medium: u64, small_below: u64, medium_below: u64) -> Self {
        let [.., a, b, c, d] = small.to_le_bytes().map(u64::from);
        let (e, f) = (Medium::field(medium, 2), Medium::field(medium, 3));
        let mixed = small >> 32 | medium & !LOWER;
        let below = small_below >> 32 | medium_below & !LOWER;
        let marks = differing(mixed, below) + (differing(mixed, MIXED_EMPTY) << 4);
        Self {
            product: (a * b) * (c * d) * (e * f),
            sum: a + b + c + d + e + f,
            counts: (marks.wrapping_mul(Small::EMPTY) >> 56) as u8,
        }
    }
}

/// A 1 in the top byte of each mixed field where two words differ. Their fields must be odd.
#[inline(always)]
fn differing(a: u64, b: u64) -> u64 {
    const TOP_BITS: u64 = 0x8000_8000_8080_8080;
    ((((a ^ b) >> 1) + (TOP_BITS - MIXED_EMPTY)) & TOP_BITS) >> 7
}

#[inline(always)]
pub(super) fn resolve(first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved) {
    let len = cells.small.len();
    let (small, medium, large) = (cells.small, &cells.medium[..len], &cells.large[..len]);
    let (cofactors, twos) = (&mut resolved.cofactors[..len], &resolved.twos[..len]);
    let (omega, big_omega) = (&mut resolved.omega[..len], &mut resolved.big_omega[..len]);

    // Short loops overlap their iterations better than one long one.
    let (mut n, mut weighted) = (first, 0u64);
    for row in 0..len {
        let (small, medium) = (small[row], medium[row]);
        let upper = Fields::of(small, medium, small << 8, medium << 16);
        let (mut product, mut sum, mut distinct, mut all) =
            (upper.product, upper.sum + 6, upper.counts & 15, upper.counts >> 4);
        if ((small ^ Small::EMPTY) | (medium ^ Medium::EMPTY)) & LOWER != 0 {
            std::hint::cold_path();
            let lower = Fields::of(
                small << 32,
                medium << 32,
                (small << 8 | 1) << 32,
                (medium << 16 | 1) << 32,
            );
            (product, sum) = (product.wrapping_mul(lower.product), upper.sum + lower.sum);
            distinct += (lower.counts & 15)
                | (FULL * u8::from(Small::is_full(small) | Medium::is_full(medium)));
            all += lower.counts >> 4;
        }
        let (older, newest) = (Large::field(large[row], 0), Large::field(large[row], 1));
        (cofactors[row], omega[row], big_omega[row]) =
            (product.wrapping_mul(older * newest), distinct, all);
        weighted = weighted.wrapping_add(n.wrapping_mul(sum + older + newest));
        n = n.wrapping_add(step);
    }
    n = first;
    for row in 0..len {
        cofactors[row] = n.wrapping_shr(twos[row].into()) / (cofactors[row] | 1);
        weighted = weighted.wrapping_add(n.wrapping_mul(cofactors[row]));
        n = n.wrapping_add(step);
    }
    for row in 0..len {
        (omega[row], big_omega[row]) =
            finish(cofactors[row], large[row], omega[row], big_omega[row], twos[row]);
    }
    resolved.weighted_sum = weighted;
}

/// Marks a count of distinct primes whose cell has a full word.
const FULL: u8 = 0x80;

/// ω and Ω, in a form that the compiler vectorizes.
#[inline(always)]
fn finish(cofactor: u64, large: u64, distinct: u8, all: u8, twos: u8) -> (u8, u8) {
    // With a large prime in the cell, the cofactor is below 2^48.
    let float = |value: u64| f64::from_bits(value | 0x433 << 52) - (1u64 << 52) as f64;
    let over_newest = (float(cofactor) / float(large >> 32) + FRACTION_ROUNDER).to_bits();
    let (older, newest) = (large as u32, (large >> 32) as u32);
    let (low, high) = (cofactor as u32, (cofactor >> 32) as u32);
    let has_cofactor = (low ^ 1) | high != 0;
    let repeats =
        (over_newest as u32 & 0xFFFF == 0) & (newest != 1) | (low == older) & (older != 1);
    let large = u8::from(older != 1) + u8::from(newest != 1) + u8::from(has_cofactor);
    let irregular = has_cofactor & ((distinct >= FULL) | repeats);
    (
        if irregular { IRREGULAR } else { (distinct & !FULL) + large + twos.min(1) },
        all + large + twos,
    )
}
