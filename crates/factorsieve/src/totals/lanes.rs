//! The exact sum of a column's live rows, in vector lanes.

use super::accumulator::{Accumulator, exact_parts};
use crate::columns::{CHUNK, Mask};
use crate::formula::{Lane, View};
use crate::math::RoundLimit;
use crate::simd::{GROUP, Isa, Ops, vectorized};
use std::hint::select_unpredictable;

#[inline(never)]
pub(crate) fn add_column(isa: Isa, values: View<'_>, rows: &Mask, sum: &mut Accumulator) {
    vectorized!(isa, |ops| add_in_lanes(ops, values, rows, sum));
}

#[inline(always)]
fn add_in_lanes(ops: impl Ops, values: View<'_>, rows: &Mask, sum: &mut Accumulator) {
    let (low, high) = (&values.low.0, &values.high.0);
    match values.lane {
        Lane::Truth => sum.add((*values.truth & *rows).count() as i128),
        Lane::Byte => sum.add(byte_sum(ops, &values.bytes.0, rows).into()),
        Lane::Real => add_reals(low, rows, sum),
        Lane::Signed if values.bounds.low == values.bounds.high => {
            sum.add(values.bounds.low * rows.count() as i128)
        }
        Lane::Signed if values.bounds.magnitude() < i128::from(i64::MAX) / CHUNK as i128 => {
            sum.add((wrapping_sum(low, rows, |word| word) as i64).into())
        }
        Lane::Signed => sum.add(signed_sum(low, rows)),
        Lane::Unsigned => sum.add(unsigned_sum(low, rows)),
        Lane::Ball | Lane::Fraction => unreachable!("only decisions read these lanes"),
        Lane::Wide => {
            let (mut of_high, of_low) = (signed_sum(high, rows), unsigned_sum(low, rows));
            // Each addition takes as much of the high words' sum as 128 bits hold.
            while of_high != 0 {
                let part = of_high.clamp(i64::MIN.into(), i64::MAX.into());
                sum.add(part << 64);
                of_high -= part;
            }
            sum.add(of_low);
        }
    }
}

#[inline(always)]
fn byte_sum(ops: impl Ops, bytes: &[u8; CHUNK], rows: &Mask) -> i32 {
    if *rows == !Mask::NONE {
        return signed_byte_sum(ops, bytes);
    }
    let mut live = [[0; GROUP]; CHUNK / GROUP];
    for ((live, bytes), bits) in live.iter_mut().zip(bytes.as_chunks().0).zip(rows.0) {
        *live = live_bytes(ops, bytes, bits);
    }
    signed_byte_sum(ops, live.as_flattened())
}

/// The bytes whose bit is set, with 0 in place of the others.
#[inline(always)]
pub(super) fn live_bytes(ops: impl Ops, bytes: &[u8; GROUP], live: u64) -> [u8; GROUP] {
    let mut kept = ops.bit_bytes(live);
    for (kept, byte) in kept.iter_mut().zip(bytes) {
        *kept &= byte;
    }
    kept
}

/// CPUs have one instruction for a sum of unsigned bytes, so 128 is added to each and taken back.
#[inline(always)]
pub(super) fn signed_byte_sum(ops: impl Ops, bytes: &[u8]) -> i32 {
    ops.sum_bytes(bytes, 128) as i32 - 128 * bytes.len() as i32
}

#[inline(always)]
fn wrapping_sum(words: &[u64; CHUNK], rows: &Mask, part: impl Fn(u64) -> u64) -> u64 {
    let mut sum = 0u64;
    if *rows == !Mask::NONE {
        for &word in words {
            sum = sum.wrapping_add(part(word));
        }
        return sum;
    }
    for (group, bits) in rows.groups() {
        for (at, &word) in words.as_chunks::<GROUP>().0[group].iter().enumerate() {
            sum = sum.wrapping_add(select_unpredictable(bits >> at & 1 == 1, part(word), 0));
        }
    }
    sum
}

/// The sum of the upper halves cannot wrap, nor can that of the lower ones, which is what remains.
#[inline(always)]
fn sum_by_halves(words: &[u64; CHUNK], rows: &Mask, upper_half: impl Fn(u64) -> u64) -> i128 {
    let upper = wrapping_sum(words, rows, upper_half);
    let lower = wrapping_sum(words, rows, |word| word).wrapping_sub(upper << 32);
    (i128::from(upper as i64) << 32) + i128::from(lower)
}

#[inline(always)]
fn signed_sum(words: &[u64; CHUNK], rows: &Mask) -> i128 {
    sum_by_halves(words, rows, |word| (word as i64 >> 32) as u64)
}

#[inline(always)]
fn unsigned_sum(words: &[u64; CHUNK], rows: &Mask) -> i128 {
    sum_by_halves(words, rows, |word| word >> 32)
}

/// Each pass rounds every term to one grid, 50 bits below the greatest, by adding a large constant.
/// The rounded terms add as integers, and what rounding left over is exact and goes to the next pass.
#[inline(always)]
fn add_reals(bits: &[u64; CHUNK], rows: &Mask, sum: &mut Accumulator) {
    const MAGNITUDE: u64 = u64::MAX >> 1;
    const HIGHEST_FINITE_EXPONENT: u64 = 2046;
    let (mut rests, mut greatest) = ([[0.0; GROUP]; CHUNK / GROUP], 0);
    for (group, live) in rows.groups() {
        for (at, &bits) in bits.as_chunks::<GROUP>().0[group].iter().enumerate() {
            let bits = select_unpredictable(live >> at & 1 == 1, bits, 0);
            (rests[group][at], greatest) = (f64::from_bits(bits), greatest.max(bits & MAGNITUDE));
        }
    }
    let mut limit = RoundLimit::default();
    while greatest != 0 {
        limit.count();
        let exponent = (greatest >> 52) + 3;
        if exponent > HIGHEST_FINITE_EXPONENT {
            return rests.as_flattened().iter().for_each(|&rest| sum.add_scaled(exact_parts(rest)));
        }
        // 1.5 times a power of two: adding any of the terms leaves its exponent as it is. For the
        // smallest reals the grid is their own.
        let exponent = if greatest >> 52 == 0 && greatest < 1 << 50 { 1 } else { exponent };
        let (rounder, mut units) = (f64::from_bits(exponent << 52 | 1 << 51), 0i64);
        greatest = 0;
        for (group, _) in rows.groups() {
            for rest in &mut rests[group] {
                let rounded = *rest + rounder;
                units =
                    units.wrapping_add(rounded.to_bits().wrapping_sub(rounder.to_bits()) as i64);
                *rest -= rounded - rounder;
                greatest = greatest.max(rest.to_bits() & MAGNITUDE);
            }
        }
        let zeros = units.trailing_zeros() % 64;
        sum.add_scaled(((units >> zeros).into(), exponent as i32 - 1075 + zeros as i32));
    }
}
