//! Keys for the prime powers of a cell's small and medium words, worked out in vector lanes. A
//! table with an entry for each key then gives a row's values with no branch and no check.

use crate::math::odd_primes_below;
use crate::sieve::cell::{FIRST_LARGE, FIRST_MEDIUM, Medium, Small, Word};
use crate::simd::GROUP;

/// Any key that belongs to no prime power stands for an empty field.
pub(crate) const KEYS: usize = 1 << 16;
/// A medium prime's key is its half, and so below this.
const FIRST_SMALL_KEY: u16 = 1 << 15;

#[inline(always)]
pub(super) fn small_key(prime: u8, earlier_copies: u8) -> u16 {
    FIRST_SMALL_KEY | u16::from(earlier_copies) << 8 | u16::from(prime)
}

/// The key, prime and exponent of each power up to `last` that a small word can hold.
pub(crate) fn small_powers(last: u64) -> impl Iterator<Item = (usize, u64, u32)> {
    odd_primes_below(FIRST_MEDIUM).into_iter().flat_map(move |prime| {
        let power = move |exponent| {
            (small_key(prime as u8, exponent as u8 - 1).into(), prime.into(), exponent)
        };
        (1..=last.ilog(prime.into()).min(Small::FIELDS)).map(power)
    })
}

/// The key, prime and exponent of the first power of each medium prime up to `last`.
pub(super) fn medium_primes(last: u64) -> impl Iterator<Item = (usize, u64, u32)> {
    let primes = odd_primes_below(last.saturating_add(1).min(FIRST_LARGE.into()) as u32);
    let medium = primes.into_iter().filter(|&prime| prime >= FIRST_MEDIUM);
    medium.map(|prime| (medium_key(prime.into()), prime.into(), 1))
}

pub(super) fn medium_key(prime: u64) -> usize {
    prime as usize / 2
}

/// For each row, the keys of the lower and of the upper half of its small word.
#[repr(align(64))]
pub(crate) struct SmallKeys(pub [[[u16; 4]; 2]; GROUP]);

impl SmallKeys {
    pub const EMPTY: Self = Self([[[0; 4]; 2]; GROUP]);

    /// The last copy of a prime gets the key of its whole power, and the others count as empty.
    #[inline(always)]
    pub fn set(&mut self, words: &[u64; GROUP]) {
        let (mut primes, mut earlier_copies) = ([[0; 8]; GROUP], [[0; 8]; GROUP]);
        for at in 0..GROUP {
            // Count the copies below each field, 1, 2 and then 4 fields at a time, within its run.
            let mut earlier = Small::run_starts(words[at]) ^ Small::EMPTY;
            let mut within_run = earlier.wrapping_mul(0xFF);
            primes[at] = (words[at] & !(within_run >> 8)).to_le_bytes();
            for bits in [8, 16, 32] {
                earlier += earlier << bits & within_run;
                within_run &= within_run << bits;
            }
            earlier_copies[at] = earlier.to_le_bytes();
        }
        let fields = primes.as_flattened().iter().zip(earlier_copies.as_flattened());
        for (key, (&prime, &earlier)) in
            self.0.as_flattened_mut().as_flattened_mut().iter_mut().zip(fields)
        {
            *key = small_key(prime, earlier);
        }
    }
}

/// The keys of a medium word in which no prime repeats. As bytes, each can be loaded by itself.
#[derive(Clone, Copy, Default)]
pub(super) struct MediumKeys([u8; 8]);

impl MediumKeys {
    #[inline(always)]
    pub fn of(word: u64) -> Self {
        Self((word >> 1 & (0x7FFF * Medium::EMPTY)).to_le_bytes())
    }

    /// The keys of the lower or the upper half.
    #[inline(always)]
    pub fn half(&self, half: usize) -> [u16; 2] {
        let keys = &self.0.as_chunks().0[2 * half..];
        [u16::from_le_bytes(keys[0]), u16::from_le_bytes(keys[1])]
    }
}
