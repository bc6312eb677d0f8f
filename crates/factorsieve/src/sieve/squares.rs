//! The terms in which a large prime repeats, about one in a million. The scatter looks out for
//! them, so that no cell has to be tested.
//!
//! Floats tell whether a multiple of p² may be near. Integers then decide.

use crate::math::floor_root;
use crate::simd::ROUNDER;
use crate::values::Sequence;

/// Above the rounding errors of a value and of [`is_near`]. There are under ten, each at most 2^13.
const TOLERANCE: f64 = (1 << 17) as f64;
/// A cofactor takes about as long to try as this many primes.
const COFACTOR_COST: u64 = 16;

/// Lists the index of a term once for each further copy of one of these primes, which ascend. Call
/// it once for the primes that hit a block of consecutive integers.
#[inline(always)]
pub(super) fn among_consecutive(terms: Sequence, primes: &[u32], found: &mut Vec<u32>) {
    let Some((&least, &greatest)) = primes.first().zip(primes.last()) else { return };
    let square = |prime: u32| u64::from(prime).pow(2);
    let (low, high) = terms.extent().into_inner();
    // Above the cube root, few k can make k × p² a term.
    let cofactors = low.div_ceil(square(greatest))..high / square(least) + 1;
    if cofactors.end.saturating_sub(cofactors.start) * COFACTOR_COST < primes.len() as u64 {
        for cofactor in cofactors {
            let roots = (least..=floor_root(high / cofactor, 2).min(greatest.into()) as u32).rev();
            for root in roots.take_while(|&root| cofactor * square(root) >= low) {
                if primes.binary_search(&root).is_ok() {
                    list(terms, None, root, found);
                }
            }
        }
        return;
    }
    let half = terms.count as f64 / 2.0;
    let middle = low as f64 + half;
    search(terms, primes.iter().map(|&prime| (middle, None, prime)), half + TOLERANCE, found);
}

/// Lists the further copies of these primes in any sequence. Call it for every hit.
#[inline(always)]
pub(super) fn among_hits(terms: Sequence, hits: &[u32], primes: &[u32], found: &mut Vec<u32>) {
    let [first, slope, curvature] = terms.doubled();
    let [first, slope, curvature] =
        [first as f64 / 2.0, slope as f64 / 2.0, curvature as f64 / 2.0];
    let value = move |hit: u32| first + (slope + curvature * as_float(hit)) * as_float(hit);
    let all = hits.iter().zip(primes).map(move |(&hit, &prime)| (value(hit), Some(hit), prime));
    search(terms, all, TOLERANCE, found);
}

/// Each candidate is about the value of a term, the index of that term if it is known, and a prime.
#[inline(always)]
fn search(
    terms: Sequence,
    candidates: impl Iterator<Item = (f64, Option<u32>, u32)> + Clone,
    distance: f64,
    found: &mut Vec<u32>,
) {
    let mut near = 0u64;
    for (value, _, prime) in candidates.clone() {
        near |= u64::from(is_near(value, prime, distance));
    }
    if near != 0 {
        for (value, hit, prime) in candidates {
            if is_near(value, prime, distance) {
                list(terms, hit, prime, found);
            }
        }
    }
}

/// Whether a multiple of the prime's square is within `distance`.
#[inline(always)]
fn is_near(value: f64, prime: u32, distance: f64) -> bool {
    let square = as_float(prime) * as_float(prime);
    let quotient = (value / square + ROUNDER) - ROUNDER;
    (value - quotient * square).abs() <= distance
}

/// Unlike a cast, this vectorizes well on every CPU.
#[inline(always)]
fn as_float(value: u32) -> f64 {
    f64::from_bits(ROUNDER.to_bits() | u64::from(value)) - ROUNDER
}

/// Lists `hit` once for each further copy of the prime in that term. Without a hit, the terms are consecutive.
/// The square is then longer than any block, and so has at most one multiple among them.
#[cold]
#[inline(never)]
fn list(terms: Sequence, hit: Option<u32>, prime: u32, found: &mut Vec<u32>) {
    let (prime, (low, high)) = (u64::from(prime), terms.extent().into_inner());
    let multiple = Some(high - high % (prime * prime)).filter(|&it| it >= low);
    if let Some(hit) = hit.or(multiple.map(|it| it.abs_diff(terms.first) as u32)) {
        let mut rest = terms.at(hit.into()) / prime;
        while rest.is_multiple_of(prime) {
            found.push(hit);
            rest /= prime;
        }
    }
}
