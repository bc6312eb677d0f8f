//! Where each prime first hits a run of terms, without integer division.
//!
//! A quotient is estimated in floating point. A fused multiply-add then gives the remainder
//! exactly, because the remainder is a whole number far below 2^53.

use super::NEVER;
use super::simd::{ROUNDER, Simd};

/// A 64-bit integer as the sum of two exact floats.
#[derive(Clone, Copy)]
struct Wide<S: Simd> {
    high: S::Float,
    low: S::Float,
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    fn negated(s: S, value: u64) -> Self {
        Self {
            high: s.fsplat(-((value & !0x7FF) as f64)),
            low: s.fsplat(-((value & 0x7FF) as f64)),
        }
    }

    /// A value congruent to this one. For a modulus above 2^16 the quotient is below 2^48 and
    /// off by less than 5/8, so the magnitude is below the modulus.
    #[inline(always)]
    fn reduce(self, s: S, modulus: S::Float, reciprocal: S::Float) -> S::Float {
        s.fadd(reduce(s, self.high, modulus, reciprocal), self.low)
    }
}

#[inline(always)]
fn nearest_quotient<S: Simd>(s: S, value: S::Float, reciprocal: S::Float) -> S::Float {
    s.fsub(s.mul_add(value, reciprocal, s.fsplat(ROUNDER)), s.fsplat(ROUNDER))
}

#[inline(always)]
fn reduce<S: Simd>(s: S, value: S::Float, modulus: S::Float, reciprocal: S::Float) -> S::Float {
    s.mul_from(nearest_quotient(s, value, reciprocal), modulus, value)
}

#[inline(always)]
pub(super) fn consecutive<S: Simd>(s: S, first: u64, primes: &[u32], hits: &mut [u32]) {
    let target = Wide::negated(s, first);
    for (primes, hits) in primes.chunks_exact(S::LANES).zip(hits.chunks_exact_mut(S::LANES)) {
        let prime = s.load_floats(primes);
        s.store_floats(
            s.add_if_negative(target.reduce(s, prime, s.reciprocal(prime)), prime),
            hits,
        );
    }
}

#[inline(always)]
pub(super) fn shift_roots<S: Simd>(
    s: S,
    start: u64,
    periods: &[u32],
    roots: &[u32],
    hits: &mut [u32],
) {
    // Small periods give quotients past 2^51, which only a positive value rounds to integers.
    let (high, low) = (s.fsplat((start & !0x7FF) as f64), s.fsplat((start & 0x7FF) as f64));
    let inputs = periods.chunks_exact(S::LANES).zip(roots.chunks_exact(S::LANES));
    for ((periods, roots), hits) in inputs.zip(hits.chunks_exact_mut(S::LANES)) {
        let period = s.load_floats(periods);
        let reciprocal = s.reciprocal(period);
        let near =
            s.fsub(s.load_floats(roots), Wide::<S> { high, low }.reduce(s, period, reciprocal));
        s.store_floats(s.add_if_negative(reduce(s, near, period, reciprocal), period), hits);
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
        let quotient = nearest_quotient(s, self.remainder, s.rough_reciprocal(other.remainder));
        self.remainder = s.mul_from(quotient, other.remainder, self.remainder);
        self.ratio = s.mul_from(quotient, other.ratio, self.ratio);
    }
}

/// Inverts the step modulo each prime afresh: a table of inverses would be four times as large
/// as the table of primes.
#[inline(always)]
pub(super) fn progression<S: Simd>(s: S, first: u64, step: u64, primes: &[u32], hits: &mut [u32]) {
    let (target, negated_step) = (Wide::negated(s, first), Wide::negated(s, step));
    let zero = s.fsplat(0.0);
    for (primes, hits) in primes.chunks_exact(S::LANES).zip(hits.chunks_exact_mut(S::LANES)) {
        let prime = s.load_floats(primes);
        let reciprocal = s.reciprocal(prime);
        let mut a = Row::<S> { remainder: prime, ratio: zero };
        let mut b =
            Row::<S> { remainder: negated_step.reduce(s, prime, reciprocal), ratio: s.fsplat(1.0) };
        while !s.all_zero(s.fmul(a.remainder, b.remainder)) {
            a.reduce_by(s, b);
            b.reduce_by(s, a);
        }
        // One remainder is 0 and the other ±1. If the prime divides the step, this gives 0.
        let inverse = s.mul_from(a.remainder, a.ratio, s.mul_from(b.remainder, b.ratio, zero));
        let residue = target.reduce(s, prime, reciprocal);
        let product = s.fmul(residue, inverse);
        let rounded_off = s.mul_from(residue, inverse, product);
        let hit =
            s.add_if_negative(s.fsub(reduce(s, product, prime, reciprocal), rounded_off), prime);
        s.store_floats(s.if_zero(inverse, s.fsplat(NEVER.into()), hit), hits);
    }
}
