//! Proves that an integer above 2^64 is prime, or shows that it is composite. No answer is only probable.

use super::{Piece, Pieces};
use crate::direct;
use crate::math::rings::{Residues, TwoWords};
use crate::math::wide_gcd;
use crate::simd::Isa;
use std::hint::select_unpredictable;

/// No composite below this passes the strong test to the base 2 and to these (Sorenson and Webster, 2017).
const TESTED_BELOW: u128 = 3_317_044_064_679_887_385_961_981;
const ODD_BASES: [u8; 12] = [3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41];

/// Whether the ring's modulus is prime. It must be odd, and above 2^64.
pub(super) fn is_prime(isa: Isa, ring: &TwoWords) -> bool {
    let odd = (ring.modulus() - 1) >> (ring.modulus() - 1).trailing_zeros();
    // Nearly all composites fail to the base 2, whose powers need doublings in place of products.
    // The power for the exponent's first seven bits still fits two words.
    let rest = odd.ilog2().saturating_sub(6);
    let of_two = (0..rest).rev().fold(ring.encode(1 << (odd >> rest)), |power, bit| {
        let square = ring.square(power);
        ring.add(square, select_unpredictable(odd >> bit & 1 == 1, square, 0))
    });
    let passes = |power| passes_strong_test(ring, power);
    passes(of_two)
        && match ring.modulus() < TESTED_BELOW {
            true => powers_of_odd_bases(ring, odd).into_iter().all(passes),
            false => by_predecessor(isa, ring, odd),
        }
}

/// The modulus must be below [`TESTED_BELOW`]. A residue times a base then fits two words, and that is all that an
/// operand of a product needs. The bases go side by side, which keeps the multiplier busy.
fn powers_of_odd_bases(ring: &TwoWords, exponent: u128) -> [u128; ODD_BASES.len()] {
    let mut powers = [ring.one(); _];
    for bit in (0..=exponent.ilog2()).rev() {
        let factors = select_unpredictable(exponent >> bit & 1 == 1, &ODD_BASES, &[1; _]);
        for (power, &factor) in powers.iter_mut().zip(factors) {
            *power = ring.multiply(*power, *power * u128::from(factor));
        }
    }
    powers
}

/// With n − 1 = d × 2^s for an odd d, takes a base to the power d. Modulo a prime, either that is 1, or one of its
/// first s squares, from itself on, is −1.
fn passes_strong_test(ring: &TwoWords, power: u128) -> bool {
    let squares = std::iter::successors(Some(power), |&it| Some(ring.square(it)));
    let mut squares = squares.take((ring.modulus() - 1).trailing_zeros() as usize);
    power == ring.one() || squares.any(|it| it == ring.modulus() - ring.one())
}

/// The test of Brillhart, Lehmer and Selfridge (1975). It needs the primes of a divisor F of n − 1 with F³ ≥ n.
///
/// Each of those primes q needs a base a with a^(n−1) ≡ 1, for which a^((n−1)/q) − 1 is coprime to n. Every prime
/// of n is then 1 modulo F. So n is prime, or else it is (xF + 1)(yF + 1), which its digits in base F would show.
fn by_predecessor(isa: Isa, ring: &TwoWords, odd: u128) -> bool {
    let (n, mut part, mut primes) = (ring.modulus(), 1u128, Vec::new());
    let mut pieces = Pieces::new(isa, n - 1, u64::MAX);
    while part.saturating_pow(3) < n {
        part *= match pieces.next().expect("all pieces together are n - 1") {
            Piece::Prime(prime) => *primes.push_mut(prime),
            Piece::Word(word) => {
                primes.extend(direct::factor(word).primes().iter().map(|&it| u128::from(it)));
                word.into()
            }
            Piece::Unsplit(_) => unreachable!("no bound is set"),
        };
    }
    primes.dedup();
    // A composite fails the strong test to most bases, so this loop ends for it too.
    let mut base = ring.one();
    while !primes.is_empty() {
        base = ring.add(base, ring.one());
        let mut divisors = Vec::new();
        primes.retain(|prime| {
            let power = ring.raise(base, (n - 1) / prime);
            divisors.extend((power != ring.one()).then(|| ring.subtract(power, ring.one())));
            power == ring.one()
        });
        let product = divisors.into_iter().fold(ring.one(), |all, it| ring.multiply(all, it));
        if !passes_strong_test(ring, ring.raise(base, odd)) || wide_gcd(n, product) > 1 {
            return false;
        }
    }
    // With n = xy F² + (x + y) F + 1, the discriminant of the digits is (x − y)².
    let (high, low) = ((n - 1) / part / part, (n - 1) / part % part);
    high == 0 || low.pow(2).checked_sub(4 * high).is_none_or(|it| it.isqrt().pow(2) != it)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factors_of_the_predecessor_decide_without_the_other_tests() {
        let decides = |n: u128| {
            by_predecessor(Isa::best(), &TwoWords::new(n), (n - 1) >> (n - 1).trailing_zeros())
        };
        // Small integers have every shape of n - 1, and the Carmichael numbers among them are the hard cases.
        let carmichael = [9_746_347_772_161, 1_436_697_831_295_441, 3_825_123_056_546_413_051];
        for n in (1001..30_000).step_by(2).chain(carmichael) {
            assert_eq!(decides(n.into()), primal_check::miller_rabin(n), "{n}");
        }
    }
}
