//! The terms in which a large prime repeats, about one in a million. The scatter looks out for
//! them, so that no cell has to be tested.
//!
//! Floats tell whether a multiple of p² may be near. Integers then decide.

use super::classes::Class;
use crate::simd::ROUNDER;
use crate::values::Terms;

/// Above the rounding errors of [`is_near`], each of which is at most 2^11.
const TOLERANCE: f64 = (1 << 15) as f64;
/// A cofactor takes about as long to try as this many primes.
const COFACTOR_COST: u64 = 16;

/// Lists the index of a term once for each further copy of one of these primes, which ascend. Call
/// it once for the primes that hit a block of consecutive integers.
#[inline(always)]
pub(super) fn among_consecutive(terms: Terms, primes: &[u32], found: &mut Vec<u32>) {
    let Some((&least, &greatest)) = primes.first().zip(primes.last()) else { return };
    let square = |prime: u32| u64::from(prime).pow(2);
    // Above the cube root, few k can make k × p² a term.
    let cofactors = terms.first.div_ceil(square(greatest))..terms.last() / square(least) + 1;
    if cofactors.end.saturating_sub(cofactors.start) * COFACTOR_COST < primes.len() as u64 {
        for cofactor in cofactors {
            let roots =
                (least..=(terms.last() / cofactor).isqrt().min(greatest.into()) as u32).rev();
            for root in roots.take_while(|&root| cofactor * square(root) >= terms.first) {
                if primes.binary_search(&root).is_ok() {
                    list(terms, root, found);
                }
            }
        }
        return;
    }
    let half = terms.count as f64 / 2.0;
    let middle = terms.first as f64 + half;
    search(terms, primes.iter().map(|&prime| (middle, prime)), half + TOLERANCE, found);
}

/// Lists the further copies of these primes for any step. Call it for every hit.
#[inline(always)]
pub(super) fn among_hits(terms: Terms, hits: &[u32], primes: &[u32], found: &mut Vec<u32>) {
    let (first, step) = (terms.first as f64, terms.step as f64);
    let values = hits.iter().map(|&hit| first + step * as_float(hit));
    // A term that p divides and p² does not is over 2^16 away, so no prime is listed twice.
    search(terms, values.zip(primes.iter().copied()), TOLERANCE, found);
}

#[inline(always)]
fn search(
    terms: Terms,
    pairs: impl Iterator<Item = (f64, u32)> + Clone,
    distance: f64,
    found: &mut Vec<u32>,
) {
    let mut near = 0u64;
    for (value, prime) in pairs.clone() {
        near |= u64::from(is_near(value, prime, distance));
    }
    if near != 0 {
        let suspects = pairs.filter(|&(value, prime)| is_near(value, prime, distance));
        suspects.for_each(|(_, prime)| list(terms, prime, found));
    }
}

/// Whether a multiple of the prime's square is within `distance`, which is below half of it.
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

/// A square is longer than any block, so each power hits at most once.
#[cold]
#[inline(never)]
fn list(terms: Terms, prime: u32, found: &mut Vec<u32>) {
    found.extend(Class::of_powers(terms, prime).skip(1).map(|(_, class)| class.root as u32));
}
