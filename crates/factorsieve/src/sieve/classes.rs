//! Which terms a prime power divides.
//!
//! Their indices lie in one residue class, or there are none. That holds whatever the step shares
//! with the prime, so a progression needs no special case after this point.

use super::cell::{FIRST_LARGE, FIRST_MEDIUM};
use crate::direct;
use crate::math::{gcd, odd_primes_below};
use crate::values::Terms;
use std::iter::successors;

/// The terms with index `root` modulo `period`.
#[derive(Clone, Copy)]
pub(super) struct Class {
    pub period: u64,
    pub root: u64,
}

impl Class {
    /// Each power of `prime` that divides some term, ascending, with its class.
    pub fn of_powers(terms: Terms, prime: u32) -> impl Iterator<Item = (u64, Self)> {
        let prime = u64::from(prime);
        // A higher power hits only where this one does.
        successors(Some(prime), move |power| power.checked_mul(prime)).map_while(move |power| {
            let (root, period) = (power <= terms.last()).then(|| terms.multiples_of(power))??;
            Some((power, Self { period, root }))
        })
    }

    /// The members of the class among the `len` indices from `start` on, counted from `start`.
    pub fn rows(self, start: u64, len: usize) -> impl Iterator<Item = usize> + Clone {
        let (behind, clamped) = (start % self.period, |row: u64| row.min(len as u64) as usize);
        let first =
            self.root.checked_sub(behind).unwrap_or_else(|| self.period - behind + self.root);
        (clamped(first)..len).step_by(clamped(self.period).max(1))
    }
}

/// The odd primes below 2^16 that the terms need. The small ones are always among them.
pub(super) fn strided_primes(terms: Terms, bound: u64) -> Vec<u32> {
    let end = terms.last().isqrt().min(bound) + 1;
    odd_primes_below(end.clamp(FIRST_MEDIUM.into(), FIRST_LARGE.into()) as u32)
}

/// The large primes that divide every term. The scatter passes them over.
pub(super) fn common_large_primes(terms: Terms) -> Vec<u32> {
    let common = direct::factor(gcd(terms.first, terms.step));
    let narrow = common.primes().iter().filter_map(|&prime| u32::try_from(prime).ok());
    narrow.filter(|&prime| prime >= FIRST_LARGE).collect()
}
