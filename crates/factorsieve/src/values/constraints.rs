//! What a job's conditions demand of an integer's factorization.

use super::{Factorization, MAX_OMEGA};
use std::ops::RangeInclusive;

/// No term passes unless its integer has all of these. Each range includes its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Constraints {
    /// Of each prime, and of each exponent.
    pub primes: Between,
    pub exponents: Between,
    pub omega: Between,
    pub big_omega: Between,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Between {
    pub least: u64,
    pub most: u64,
}

impl Constraints {
    pub const NONE: Self = Self {
        primes: Between { least: 2, most: u64::MAX },
        exponents: Between { least: 1, most: 63 },
        omega: Between { least: 0, most: MAX_OMEGA as u64 },
        big_omega: Between { least: 0, most: 63 },
    };

    /// Whether the integer 1, which has no prime, meets them.
    pub fn admit_one(&self) -> bool {
        self.omega.least == 0 && self.big_omega.least == 0
    }

    /// What the integers above 1 that meet them lie within. `None` if there is no such integer.
    pub fn sizes(&self) -> Option<RangeInclusive<u64>> {
        let Self { primes, exponents, omega, big_omega } = *self;
        let least_omega = omega.least.max(1).max(big_omega.least.div_ceil(exponents.most.max(1)));
        let most_omega = omega.most.min(big_omega.most / exponents.least);
        // The least and the greatest number of prime factors.
        let least = big_omega.least.max(least_omega.saturating_mul(exponents.least));
        let most = big_omega.most.min(most_omega * exponents.most);
        let ranges = [primes.all(), exponents.all(), least_omega..=most_omega, least..=most];
        if ranges.iter().any(RangeInclusive::is_empty) {
            return None;
        }
        Some(primes.least.checked_pow(least as u32)?..=primes.most.saturating_pow(most as u32))
    }

    /// A bound on the multiples of `divisor` that meet them, if it is 0 or the divisor itself. No multiple
    /// of 4 is squarefree, and no multiple of 3 but 3 is prime.
    pub fn greatest_multiple(&self, divisor: &Factorization) -> Option<u64> {
        let is_allowed =
            |(p, e): (u64, u32)| self.primes.has(p) && u64::from(e) <= self.exponents.most;
        let [omega, big_omega] = [divisor.omega(), divisor.big_omega()].map(u64::from);
        if omega > self.omega.most
            || big_omega > self.big_omega.most
            || !divisor.iter().all(is_allowed)
        {
            return Some(0);
        }
        (big_omega == self.big_omega.most).then_some(divisor.n())
    }
}

impl Default for Constraints {
    fn default() -> Self {
        Self::NONE
    }
}

impl Between {
    /// Keeps what is also from `least` to `most`. An empty range may end up with any ends.
    pub fn narrow(&mut self, least: i128, most: i128) {
        self.least = least.clamp(self.least.into(), u64::MAX.into()) as u64;
        self.most = most.clamp(0, self.most.into()) as u64;
    }

    pub fn has(self, value: u64) -> bool {
        self.all().contains(&value)
    }

    pub fn all(self) -> RangeInclusive<u64> {
        self.least..=self.most
    }
}
