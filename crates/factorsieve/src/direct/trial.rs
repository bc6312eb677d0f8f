//! Trial division by multiplying with inverses modulo 2^64.

use super::modular::word_inverse;
use crate::Factorization;

/// [`DIVISORS`] holds the odd primes below this.
pub(super) const BOUND: u64 = 1 << 10;

pub(super) const DIVISORS: [Divisor; 171] = {
    let mut divisors = [Divisor::new(3); 171];
    let (mut found, mut candidate) = (1, 5);
    while candidate < BOUND {
        let mut at = 0;
        while at < found && !candidate.is_multiple_of(divisors[at].prime) {
            at += 1;
        }
        if at == found {
            divisors[found] = Divisor::new(candidate);
            found += 1;
        }
        candidate += 2;
    }
    assert!(found == divisors.len());
    divisors
};

/// An odd prime, ready for division tests that cost one multiplication.
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    prime: u64,
    inverse: u64,
    largest_quotient: u64,
}

impl Divisor {
    pub const fn new(prime: u64) -> Self {
        Self { prime, inverse: word_inverse(prime), largest_quotient: u64::MAX / prime }
    }

    #[inline]
    pub fn prime(&self) -> u64 {
        self.prime
    }

    #[inline]
    pub fn divides(&self, n: u64) -> bool {
        n.wrapping_mul(self.inverse) <= self.largest_quotient
    }

    /// Moves every power of this prime from `rest`, which must not be 0, to `factors`.
    #[inline]
    pub fn extract(&self, rest: &mut u64, factors: &mut Factorization) {
        let mut exponent = 0;
        while self.divides(*rest) {
            *rest = rest.wrapping_mul(self.inverse);
            exponent += 1;
        }
        if exponent > 0 {
            factors.include(self.prime, exponent);
        }
    }
}

/// A plain sieve, for bounds up to 2^16.
pub(crate) fn odd_primes_below(bound: u32) -> Vec<u32> {
    let mut composite = vec![false; bound as usize / 2];
    let mut primes = Vec::new();
    for half in 1..composite.len() {
        if !composite[half] {
            let prime = 2 * half + 1;
            primes.push(prime as u32);
            composite
                .iter_mut()
                .skip(prime * prime / 2)
                .step_by(prime)
                .for_each(|mark| *mark = true);
        }
    }
    primes
}
