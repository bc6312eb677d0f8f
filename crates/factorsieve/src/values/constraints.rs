//! What a job's conditions demand of an integer's factorization.

use super::MAX_OMEGA;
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
