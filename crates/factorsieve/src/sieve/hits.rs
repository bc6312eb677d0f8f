//! Where each prime first hits a run of terms, without integer division.
//!
//! A quotient is estimated in floating point. A fused multiply-add then gives the remainder
//! exactly, because the remainder is a whole number far below 2^53.

use crate::math::{RoundLimit, inverse};
use crate::simd::{Ops, Pair, Simd};
use crate::values::Sequence;

/// What [`of_line`] gives for a prime that divides the step.
pub(super) const NEVER: u32 = u32::MAX;

/// For each prime above 2^16, the least index at which it divides a value of this line.
#[inline(always)]
pub(super) fn of_line<O: Ops>(ops: O, line: Sequence, primes: &[u32], hits: &mut [u32]) {
    let (first, step, is_falling) = (line.first, line.step.unsigned_abs() as u64, line.step < 0);
    if !O::IS_SCALAR {
        // The index times the size of the step is congruent to this.
        let (s, sign) = (Pair(Pair(ops)), if is_falling { 1.0 } else { -1.0 });
        if !step.is_power_of_two() {
            return progression_in_lanes(s, Wide::new(s, sign, first), step, primes, hits);
        }
        consecutive_in_lanes(s, Wide::new(s, sign, first), primes, hits);
    } else {
        for (&prime, hit) in primes.iter().zip(&mut *hits) {
            let distance = distance_to_multiple(first, prime);
            *hit = if is_falling && distance > 0 { prime - distance } else { distance };
        }
    }
    if step.is_power_of_two() {
        // Halving modulo a prime needs no inverse. That serves the odd terms of every job on primes.
        for _ in 0..step.ilog2() {
            for (&prime, hit) in primes.iter().zip(&mut *hits) {
                *hit = *hit / 2 + ((*hit % 2).wrapping_neg() & (prime / 2 + 1));
            }
        }
    } else {
        for (&prime, hit) in primes.iter().zip(hits) {
            *hit = inverse(step, prime.into())
                .map_or(NEVER, |inverse| (u64::from(*hit) * inverse % u64::from(prime)) as u32);
        }
    }
}

/// For each period, `(root - start) mod period`.
#[inline(always)]
pub(super) fn shift_roots<O: Ops>(
    ops: O,
    start: u64,
    periods: &[u32],
    roots: &[u32],
    hits: &mut [u32],
) {
    if !O::IS_SCALAR {
        return shift_in_lanes(Pair(Pair(ops)), start, periods, roots, hits);
    }
    for ((&period, &root), hit) in periods.iter().zip(roots).zip(hits) {
        let behind = (start % u64::from(period)) as u32;
        *hit = root.wrapping_sub(behind).wrapping_add(period * u32::from(root < behind));
    }
}

/// `-value mod prime` for a prime above 2^16. Floats divide in vectors; integers do not.
#[inline(always)]
fn distance_to_multiple(value: u64, prime: u32) -> u32 {
    // The sum's low bits hold the quotient, which is below 2^48, to within 5/8.
    let quotient =
        (value as f64 / f64::from(prime) + (1u64 << 52) as f64).to_bits() & ((1 << 52) - 1);
    let distance = quotient.wrapping_mul(prime.into()).wrapping_sub(value) as i64;
    (distance + ((distance >> 63) & i64::from(prime))) as u32
}

/// A 64-bit integer as the sum of two exact floats.
#[derive(Clone, Copy)]
struct Wide<S: Simd> {
    high: S::Float,
    low: S::Float,
}

impl<S: Simd> Wide<S> {
    /// `value` times a `sign` of 1 or -1.
    #[inline(always)]
    fn new(s: S, sign: f64, value: u64) -> Self {
        Self {
            high: s.fsplat(sign * (value & !0x7FF) as f64),
            low: s.fsplat(sign * (value & 0x7FF) as f64),
        }
    }

    /// A value congruent to this one. For a modulus above 2^16 the quotient is below 2^48 and
    /// off by less than 5/8, so the magnitude is below the modulus.
    #[inline(always)]
    fn reduce(self, s: S, modulus: S::Float, reciprocal: S::Float) -> S::Float {
        s.fadd(s.remainder(self.high, modulus, reciprocal), self.low)
    }
}

#[inline(always)]
fn consecutive_in_lanes<S: Simd>(s: S, target: Wide<S>, primes: &[u32], hits: &mut [u32]) {
    for (primes, hits) in primes.chunks_exact(S::LANES).zip(hits.chunks_exact_mut(S::LANES)) {
        let prime = s.load_floats(primes);
        let residue = target.reduce(s, prime, s.reciprocal(prime));
        s.store_floats(s.add_if_negative(residue, prime), hits);
    }
}

#[inline(always)]
fn shift_in_lanes<S: Simd>(s: S, start: u64, periods: &[u32], roots: &[u32], hits: &mut [u32]) {
    // Small periods give quotients past 2^51, which only a positive value rounds to integers.
    let start = Wide::new(s, 1.0, start);
    let inputs = periods.chunks_exact(S::LANES).zip(roots.chunks_exact(S::LANES));
    for ((periods, roots), hits) in inputs.zip(hits.chunks_exact_mut(S::LANES)) {
        let period = s.load_floats(periods);
        let reciprocal = s.reciprocal(period);
        let near = s.fsub(s.load_floats(roots), start.reduce(s, period, reciprocal));
        s.store_floats(s.add_if_negative(s.remainder(near, period, reciprocal), period), hits);
    }
}

/// A remainder of Euclid's algorithm, and its ratio to `-step` modulo the prime.
#[derive(Clone, Copy)]
struct Row<S: Simd> {
    remainder: S::Float,
    ratio: S::Float,
}

impl<S: Simd> Row<S> {
    /// Any quotient keeps the invariant, so a rough one will do. A finished lane gets 0.
    #[inline(always)]
    fn reduce_by(&mut self, s: S, other: Self) {
        let quotient = s.round_product(self.remainder, s.rough_reciprocal(other.remainder));
        self.remainder = s.mul_from(quotient, other.remainder, self.remainder);
        self.ratio = s.mul_from(quotient, other.ratio, self.ratio);
    }
}

/// Inverts the step modulo each prime afresh: a table of inverses would be four times as large
/// as the table of primes.
#[inline(always)]
fn progression_in_lanes<S: Simd>(
    s: S,
    target: Wide<S>,
    step: u64,
    primes: &[u32],
    hits: &mut [u32],
) {
    let (negated_step, zero) = (Wide::new(s, -1.0, step), s.fsplat(0.0));
    for (primes, hits) in primes.chunks_exact(S::LANES).zip(hits.chunks_exact_mut(S::LANES)) {
        let prime = s.load_floats(primes);
        let reciprocal = s.reciprocal(prime);
        let mut a = Row::<S> { remainder: prime, ratio: zero };
        let mut b =
            Row::<S> { remainder: negated_step.reduce(s, prime, reciprocal), ratio: s.fsplat(1.0) };
        let mut limit = RoundLimit::default();
        while !s.all_zero(s.fmul(a.remainder, b.remainder)) {
            limit.count();
            a.reduce_by(s, b);
            b.reduce_by(s, a);
        }
        // One remainder is 0 and the other ±1. If the prime divides the step, this gives 0.
        let inverse = s.mul_from(a.remainder, a.ratio, s.mul_from(b.remainder, b.ratio, zero));
        let residue = target.reduce(s, prime, reciprocal);
        let product = s.fmul(residue, inverse);
        let rounded_off = s.mul_from(residue, inverse, product);
        let hit =
            s.add_if_negative(s.fsub(s.remainder(product, prime, reciprocal), rounded_off), prime);
        s.store_floats(s.if_zero(inverse, s.fsplat(NEVER.into()), hit), hits);
    }
}
