//! Totals over many factorizations.

use super::{Factorization, MAX_OMEGA};

/// Totals over the integers of a job that pass its filter.
///
/// Each figure is taken from the complete factorization of each integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub(crate) primes: u64,
    pub(crate) squarefree: u64,
    pub(crate) prime_factors: u64,
    pub(crate) mobius_sum: i64,
    pub(crate) liouville_sum: i64,
    pub(crate) omega_histogram: [u64; MAX_OMEGA + 1],
    pub(crate) checksum: u64,
}

impl Summary {
    pub(crate) const EMPTY: Self = Self {
        primes: 0,
        squarefree: 0,
        prime_factors: 0,
        mobius_sum: 0,
        liouville_sum: 0,
        omega_histogram: [0; _],
        checksum: 0,
    };

    /// How many integers were counted.
    pub fn integers(&self) -> u64 {
        self.omega_histogram.iter().fold(0, |sum, &count| sum.wrapping_add(count))
    }

    /// How many of them are prime.
    pub fn primes(&self) -> u64 {
        self.primes
    }

    /// How many of them are squarefree.
    pub fn squarefree(&self) -> u64 {
        self.squarefree
    }

    /// The sum of ω(n): 18 counts 2.
    pub fn prime_divisors(&self) -> u64 {
        (0..)
            .zip(self.omega_histogram)
            .fold(0, |sum, (omega, count)| sum.wrapping_add(count.wrapping_mul(omega)))
    }

    /// The sum of Ω(n): 18 counts 3.
    pub fn prime_factors(&self) -> u64 {
        self.prime_factors
    }

    /// The sum of the Möbius function.
    pub fn mobius_sum(&self) -> i64 {
        self.mobius_sum
    }

    /// The sum of the Liouville function.
    pub fn liouville_sum(&self) -> i64 {
        self.liouville_sum
    }

    /// Entry k counts the integers with k distinct prime factors. The last entry is not zero.
    pub fn omega_histogram(&self) -> &[u64] {
        let len =
            self.omega_histogram.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
        &self.omega_histogram[..len]
    }

    /// The sum of n × (the sum of n's prime factors, with multiplicity), modulo 2^64.
    ///
    /// It shows that two runs found the same factors. It is not cryptographic.
    pub fn checksum(&self) -> u64 {
        self.checksum
    }

    /// Adds the totals of other integers. To have gaps and overlaps checked, merge
    /// [`Report`](crate::Report)s.
    pub fn merge(&mut self, other: &Self) {
        self.primes = self.primes.wrapping_add(other.primes);
        self.squarefree = self.squarefree.wrapping_add(other.squarefree);
        self.prime_factors = self.prime_factors.wrapping_add(other.prime_factors);
        self.mobius_sum = self.mobius_sum.wrapping_add(other.mobius_sum);
        self.liouville_sum = self.liouville_sum.wrapping_add(other.liouville_sum);
        for (count, other) in self.omega_histogram.iter_mut().zip(other.omega_histogram) {
            *count = count.wrapping_add(other);
        }
        self.checksum = self.checksum.wrapping_add(other.checksum);
    }

    #[inline(never)]
    pub(crate) fn include(&mut self, factors: &Factorization) {
        self.primes += u64::from(factors.is_prime());
        self.squarefree += u64::from(factors.is_squarefree());
        self.prime_factors += u64::from(factors.big_omega());
        self.mobius_sum += i64::from(factors.mobius());
        self.liouville_sum += i64::from(factors.liouville());
        self.omega_histogram[factors.omega() as usize] += 1;
        self.checksum = self.checksum.wrapping_add(factors.n().wrapping_mul(factors.factor_sum()));
    }
}
