//! Factoring the *wide* integers, which are those from 2^64 to 2^128 − 1.
//!
//! An integer is taken apart only until its pieces are primes or fit one word. The words of many integers then go to
//! the [`Factorer`] together, which keeps its lanes full.
//!
//! | step | what it finds |
//! | --- | --- |
//! | trial division | the primes up to [`TRIAL_BOUND`] |
//! | `proof` | whether a cofactor is prime |
//! | a few elliptic curves | most primes of up to a third of the cofactor's bits |
//! | integer roots | the perfect powers, on which the next step would fail |
//! | `quadratic_sieve`, `relations` | a divisor of any other composite, in a few milliseconds at most |

mod proof;
mod quadratic_sieve;
mod relations;
#[cfg(test)]
mod tests;

use super::curves::{Attempt, Findings};
use super::{Factorer, TRIAL_BOUND, schedule, trial};
use crate::math::rings::{LANES, TwoWords};
use crate::math::{two_word_inverse, wide_gcd};
use crate::pipeline::Stop;
use crate::simd::Isa;
use crate::values::WideFactorization;

/// One factor of an integer.
enum Piece {
    Prime(u128),
    /// A factor below 2^64, which may be composite.
    Word(u64),
    /// What trial division has left, if the caller wants no greater primes.
    Unsplit(u128),
}

/// The pieces of one integer, whose product it is. The cheap ones come first, and each is found only when it is
/// asked for, since a proof needs just some of them.
struct Pieces {
    isa: Isa,
    found: Vec<Piece>,
    /// The wide factors that have no small prime, each with the number of curves that have failed on it.
    cofactors: Vec<(u128, u8)>,
}

impl Pieces {
    /// The primes above `bound` need not be found.
    fn new(isa: Isa, n: u128, bound: u64) -> Self {
        let (mut rest, mut from) = (n >> n.trailing_zeros(), 0);
        let mut found = Vec::from_iter((0..n.trailing_zeros()).map(|_| Piece::Prime(2)));
        while rest > u64::MAX.into()
            && let Some(primes) = trial::next_primes(isa, rest, &mut from)
        {
            for prime in primes.map(u128::from) {
                // A product with the inverse is the quotient if that is whole. Otherwise it is too large to be one.
                let inverse = two_word_inverse(prime);
                while rest.wrapping_mul(inverse).checked_mul(prime).is_some() {
                    rest = rest.wrapping_mul(inverse);
                    found.push(Piece::Prime(prime));
                }
            }
        }
        let mut pieces = Self { isa, found: Vec::new(), cofactors: Vec::new() };
        match rest > u64::MAX.into() && bound <= TRIAL_BOUND {
            true => pieces.found.push(Piece::Unsplit(rest)),
            false => pieces.add(rest, 0),
        }
        pieces.found.extend(found);
        pieces
    }

    fn add(&mut self, factor: u128, tries: u8) {
        match u64::try_from(factor) {
            Ok(1) => {}
            Ok(word) => self.found.push(Piece::Word(word)),
            Err(_) => self.cofactors.push((factor, tries)),
        }
    }
}

impl Iterator for Pieces {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        while self.found.is_empty() {
            let (n, mut tries) = self.cofactors.pop()?;
            let ring = TwoWords::new(n);
            if proof::is_prime(self.isa, &ring) {
                return Some(Piece::Prime(n));
            }
            let divisor = by_curves(&ring, &mut tries)
                .or_else(|| root(n))
                .unwrap_or_else(|| quadratic_sieve::proper_divisor(n));
            [divisor, n / divisor].into_iter().for_each(|factor| self.add(factor, tries));
        }
        self.found.pop()
    }
}

/// A proper divisor of the ring's modulus, if one of the curves that are left for it finds any.
fn by_curves(ring: &TwoWords, tries: &mut u8) -> Option<u128> {
    let n = ring.modulus();
    while let Some(level) = schedule::wide_level(n, *tries) {
        let curves = [schedule::curve((*tries).into()); LANES];
        let Findings { in_all, in_first_stage } =
            Attempt { chain: schedule::chain(level), curves }.findings(ring);
        *tries += 1;
        let mut divisors = [in_all, in_first_stage].into_iter().map(|it| wide_gcd(n, it));
        if let Some(divisor @ 2..) = divisors.find(|&divisor| divisor < n) {
            return Some(divisor);
        }
    }
    None
}

/// A root of `n`, if that is a perfect power. With no small prime, it is at most a ninth power.
fn root(n: u128) -> Option<u128> {
    let nearest = |degree: u32| match degree {
        2 => n.isqrt(),
        _ => libm::pow(n as f64, 1.0 / f64::from(degree)).round() as u128,
    };
    [2, 3, 5, 7]
        .into_iter()
        .find_map(|it| Some(nearest(it)).filter(|root| root.checked_pow(it) == Some(n)))
}

/// Whether a wide integer is prime. This is far faster than factoring it.
pub(crate) fn is_wide_prime(isa: Isa, n: u128) -> bool {
    n % 2 == 1
        && trial::next_primes(isa, n, &mut 0).is_none()
        && proof::is_prime(isa, &TwoWords::new(n))
}

impl Factorer {
    /// As [`factor_up_to`](Self::factor_up_to), for integers of any size. One of them can take milliseconds, so this
    /// gives `None` as soon as `stop` is set.
    pub fn factor_wide(
        &mut self,
        bound: u64,
        integers: impl Iterator<Item = u128>,
        stop: &Stop,
    ) -> Option<Vec<WideFactorization>> {
        let (mut all, mut words) = (Vec::new(), Vec::new());
        for n in integers {
            if stop.is_set() {
                return None;
            }
            let mut factors = WideFactorization::start(n);
            for piece in Pieces::new(self.isa, n, bound) {
                match piece {
                    Piece::Prime(factor) | Piece::Unsplit(factor) => factors.include(factor, 1),
                    Piece::Word(word) => words.push((all.len(), word)),
                }
            }
            all.push(factors);
        }
        for (word, factors) in
            words.iter().zip(self.factor_up_to(bound, words.iter().map(|it| it.1)))
        {
            factors
                .iter()
                .for_each(|(prime, exponent)| all[word.0].include(prime.into(), exponent));
        }
        Some(all)
    }
}
