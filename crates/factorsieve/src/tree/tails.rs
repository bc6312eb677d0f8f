//! The products of a few least primes, in order.
//!
//! With a low bound on the primes, nearly every product in the walk is itself one of the integers, so a
//! walk for each block would repeat all the earlier ones. Instead the walk leaves the least primes out,
//! and each of its products is completed by the tails that take it into the block.

use crate::values::{Between, Factorization};
use std::ops::Range;

/// An exponent has six bits of a word.
pub(crate) const MOST_TAIL_PRIMES: usize = 10;
const EXPONENT_BITS: usize = 6;

pub(crate) struct Tails {
    primes: Vec<u64>,
    /// Ascending, from 1.
    values: Vec<u64>,
    exponents: Vec<u64>,
}

impl Tails {
    /// The memory for each while they are made.
    pub const BYTES: u64 = 48;

    /// The tails up to `last`. With no prime, the only one is 1.
    pub fn new(primes: &[u64], exponents: Between, last: u64) -> Self {
        let mut all = vec![(1u64, 0u64)];
        for (at, &prime) in primes.iter().enumerate() {
            for index in 0..all.len() {
                let (value, packed) = all[index];
                let multiples = exponents.all().map_while(|exponent| {
                    let multiple = prime.checked_pow(exponent as u32)?.checked_mul(value)?;
                    (multiple <= last)
                        .then_some((multiple, packed | exponent << (EXPONENT_BITS * at)))
                });
                all.extend(multiples);
            }
        }
        all.sort_unstable();
        let (values, exponents) = all.into_iter().unzip();
        Self { primes: primes.into(), values, exponents }
    }

    /// The walk has only the primes above this.
    pub(super) fn greatest_prime(&self) -> Option<u64> {
        self.primes.last().copied()
    }

    /// The tails from `first` to `last`, each with its index.
    #[inline]
    pub(super) fn between(&self, first: u64, last: u64) -> impl Iterator<Item = (u32, u64)> {
        let start = self.values.partition_point(|&value| value < first);
        let indices: Range<u32> = start as u32..u32::MAX;
        indices
            .zip(self.values[start..].iter().copied())
            .take_while(move |&(_, value)| value <= last)
    }

    #[inline]
    pub(super) fn include(&self, index: u32, factors: &mut Factorization) {
        let packed = self.exponents[index as usize];
        for (at, &prime) in self.primes.iter().enumerate() {
            if let exponent @ 1.. = (packed >> (EXPONENT_BITS * at)) % (1 << EXPONENT_BITS) {
                factors.include(prime, exponent as u8);
            }
        }
    }
}
