//! Greatest common divisors and Jacobi symbols of many pairs side by side.

use super::{RoundLimit, gcd, jacobi};
use crate::simd::{GROUP, Ops, Pair, Simd};

/// Below this, every quotient and remainder of Euclid's algorithm is exact in floats.
pub(crate) const FLOAT_BOUND: u64 = 1 << 50;

/// The gcd, with either sign, of floats from 1 to [`FLOAT_BOUND`] and any words.
#[inline(always)]
pub(crate) fn float_gcd<S: Simd>(s: S, value: S::Float, other: S::Int) -> S::Float {
    const LOW_BITS: u64 = 0x7FF;
    // A float holds all but the low bits of 64.
    let high = s.to_float(s.but_not(other, s.splat(LOW_BITS)));
    let low = s.to_float(s.and(other, s.splat(LOW_BITS)));
    let (mut a, mut b) = (value, s.fadd(s.remainder(high, value, s.reciprocal(value)), low));
    let mut limit = RoundLimit::default();
    while !s.all_zero(s.fmul(a, b)) {
        limit.count();
        a = s.remainder(a, b, s.rough_reciprocal(b));
        b = s.remainder(b, a, s.rough_reciprocal(a));
    }
    s.fadd(a, b)
}

/// Replaces each of `a` by its gcd with the same entry of `b`.
#[inline(always)]
pub(crate) fn gcd_group<O: Ops>(ops: O, a: &mut [u64; GROUP], b: &[u64; GROUP]) {
    if O::IS_SCALAR {
        // One division evens out their sizes, which the binary method needs.
        return a.iter_mut().zip(b).for_each(|(a, &b)| *a = gcd(b, a.checked_rem(b).unwrap_or(*a)));
    }
    let (mut lesser, mut any) = ([0; GROUP], 0);
    for at in 0..GROUP {
        (lesser[at], a[at]) = (a[at].min(b[at]), a[at].max(b[at]));
        any |= lesser[at];
    }
    if any >= FLOAT_BOUND {
        for (lesser, greater) in lesser.iter_mut().zip(&mut *a) {
            while *lesser >= FLOAT_BOUND {
                (*lesser, *greater) = (*greater % *lesser, *lesser);
            }
        }
    }
    let (mut found, zeros) = (lesser, lesser);
    found.iter_mut().for_each(|value| *value |= u64::from(*value == 0));
    // Each step waits for the one before, so it takes many vectors to fill the CPU.
    in_lanes(Pair(Pair(Pair(ops))), &mut found, a);
    for at in 0..GROUP {
        a[at] = if zeros[at] == 0 { a[at] } else { found[at] };
    }
}

#[inline(always)]
fn in_lanes<S: Simd>(s: S, values: &mut [u64; GROUP], others: &[u64; GROUP]) {
    for (values, others) in values.chunks_exact_mut(S::LANES).zip(others.chunks_exact(S::LANES)) {
        let gcd = float_gcd(s, s.to_float(s.load(values)), s.load(others));
        s.store(s.magnitude(gcd), values);
    }
}

/// Replaces each of `a` by the bits of its Jacobi symbol over the same entry of `n`, which is odd.
#[inline(always)]
pub(crate) fn jacobi_group<O: Ops>(_: O, a: &mut [u64; GROUP], n: &[u64; GROUP]) {
    /// Four bits for each value of a word's last four: how many of those are trailing zeros.
    const TWOS: u64 = 0x0102_0103_0102_0104;
    if O::IS_SCALAR {
        return a.iter_mut().zip(n).for_each(|(a, &n)| *a = jacobi(*a, n) as u64);
    }
    let (mut n, mut flips, mut any) = (*n, [0; GROUP], 1);
    // The binary method: each round takes up to four twos off, and subtracts if none is left.
    while any != 0 {
        any = 0;
        for at in 0..GROUP {
            let twos = TWOS >> (4 * (a[at] & 15)) & 7;
            let (top, bottom) = (a[at] >> twos, n[at]);
            let is_odd = (top & 1).wrapping_neg();
            let swaps = is_odd & u64::from(top < bottom).wrapping_neg();
            flips[at] ^= twos << 1 & (bottom ^ bottom >> 1) ^ swaps & top & bottom;
            n[at] = bottom ^ swaps & (top ^ bottom);
            a[at] = (top.wrapping_sub(bottom & is_odd) ^ swaps).wrapping_sub(swaps);
            any |= a[at];
        }
    }
    for at in 0..GROUP {
        a[at] = if n[at] == 1 { 1u64.wrapping_sub(flips[at] & 2) } else { 0 };
    }
}
