//! Powers of small bases in words that wrap around, for the least moduli of the wide ring.
//!
//! A product less a multiple of n is exact modulo 2^64. So it is exact as a signed word too, if the
//! multiple is near enough. Floats estimate that multiple, and a second estimate finishes the
//! reduction. That is faster than two floats, on a CPU that multiplies words in lanes.
//!
//! A reduced value a is at most n/2 + 2^13, with a sign. With a base b up to 64, the first quotient
//! is q = a²b/n, which is at most about 2^58. Its six roundings lose up to 6q/2^53, or about 192,
//! and its grid loses up to 64. So the first remainder is under 257n, which fits a signed word.

use super::{LANES, PerLane};
use crate::simd::{ROUNDER, Simd};

/// The most bits of a modulus.
const MODULUS_BITS: u64 = 54;
/// The first quotient is rounded to a multiple of 2^`GRID`. A float counts up to 2^52 of those.
const GRID: u64 = 7;

/// Whether [`raise`] is exact for all these moduli, and fast on this CPU.
#[inline(always)]
pub(super) fn serves<S: Simd>(s: S, moduli: S::Int) -> bool {
    S::HAS_WORD_PRODUCT && s.lane_sum(s.shr(moduli, MODULUS_BITS)) == 0
}

/// Does the work of [`Ring::raise`](super::Ring::raise). Each start must be at most half its modulus.
#[inline(always)]
pub(super) fn raise<S: Simd>(
    s: S,
    moduli: S::Int,
    starts: &PerLane,
    bases: &PerLane,
    exponents: &PerLane,
    bits: u32,
) -> PerLane {
    let (one, reciprocal) = (s.splat(1), s.fdiv(s.fsplat(1.0), s.to_float(moduli)));
    let excess = s.sub(s.load(bases), one);
    // A rounder leaves the quotient in the low bits of a float. The high bits are the rounder's own,
    // and adding their product with n beforehand cancels them.
    let (coarse, fine) = ((1u64 << (52 + GRID)) as f64, ROUNDER);
    let grid_moduli = s.shl(moduli, GRID);
    let coarse_bias = s.opaque(s.mul(s.splat(coarse.to_bits()), grid_moduli));
    let fine_bias = s.opaque(s.mul(s.splat(fine.to_bits()), moduli));
    // Each step takes the top bit of the exponents, and shifts it out.
    let mut exponents = s.shl_each(s.load(exponents), s.splat((64 - bits).into()));
    let mut power = s.load(starts);
    for _ in 0..bits {
        let factor = s.add(s.and(s.sub(s.splat(0), s.shr(exponents, 63)), excess), one);
        exponents = s.add(exponents, exponents);
        let float = s.in_turn(s.signed_to_float(power));
        let scaled = s.in_turn(s.fmul(float, s.fmul(s.to_float(factor), reciprocal)));
        let product = s.opaque(s.add(s.mul(s.mul(power, power), factor), coarse_bias));
        let first = s.to_bits(s.in_turn(s.mul_add(float, scaled, s.fsplat(coarse))));
        let rest = s.opaque(s.sub(product, s.mul(first, grid_moduli)));
        let float = s.in_turn(s.signed_to_float(rest));
        let second = s.to_bits(s.in_turn(s.mul_add(float, reciprocal, s.fsplat(fine))));
        power = s.sub(s.opaque(s.add(rest, fine_bias)), s.mul(second, moduli));
    }
    let mut all = [0; LANES];
    s.store(s.add(power, s.and(moduli, s.sub(s.splat(0), s.shr(power, 63)))), &mut all);
    all
}
