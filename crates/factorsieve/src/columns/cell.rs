//! Functions of one resolved cell, with no branch and no loop of unknown length, so that a loop
//! over cells vectorizes.
//!
//! They are right for regular cells. For any other they give some value, and never overflow.

use crate::sieve::IRREGULAR;
use crate::sieve::cell::{FIELDS, Large, Medium, Small, Word, sum_of_fields};
use crate::simd::Portable;
use crate::values::Factorization;

/// An integer's twos, its words of odd primes, and what is left after those. `B` and `W` are a byte
/// and a word, or hold one for each of many integers.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Fields<B, W> {
    pub small: W,
    pub medium: W,
    pub large: W,
    /// 1, or a prime that is above those of the small and medium words.
    pub cofactor: W,
    pub twos: B,
    pub omega: B,
    pub big_omega: B,
}

pub(crate) type Cell = Fields<u8, u64>;

impl<B, W> Fields<B, W> {
    #[inline(always)]
    pub fn map<'a, C, X>(
        &'a self,
        byte: impl Fn(&'a B) -> C,
        word: impl Fn(&'a W) -> X,
    ) -> Fields<C, X> {
        let (small, medium, large) = (word(&self.small), word(&self.medium), word(&self.large));
        let (twos, omega, big_omega) = (byte(&self.twos), byte(&self.omega), byte(&self.big_omega));
        Fields { small, medium, large, cofactor: word(&self.cofactor), twos, omega, big_omega }
    }
}

impl Cell {
    /// The cell that holds these factors, which is irregular if none can.
    pub fn of(factors: &Factorization) -> Self {
        let mut cell = Self {
            twos: factors.n().trailing_zeros() as u8,
            small: Small::EMPTY,
            medium: Medium::EMPTY,
            large: Large::EMPTY,
            cofactor: 1,
            omega: factors.omega() as u8,
            big_omega: factors.big_omega() as u8,
        };
        let fits =
            factors.iter().filter(|&(prime, _)| prime > 2).all(|(prime, exponent)| match prime {
                ..=Small::MASK => append::<Small>(&mut cell.small, prime, exponent),
                _ if prime <= Medium::MASK => append::<Medium>(&mut cell.medium, prime, exponent),
                _ if prime < factors.greatest_prime() => {
                    append::<Large>(&mut cell.large, prime, 1) && exponent == 1
                }
                _ => {
                    cell.cofactor = prime;
                    exponent == 1
                }
            });
        Self { omega: if fits { cell.omega } else { IRREGULAR }, ..cell }
    }

    /// The slow way back, for a regular cell of `n`.
    pub fn factorization(self, n: u64) -> Factorization {
        let mut factors = Factorization::start(n);
        if self.twos > 0 {
            factors.include(2, self.twos);
        }
        let odd = Small::fields(self.small).chain(Medium::fields(self.medium));
        for prime in odd.chain(self.large_primes()).filter(|&prime| prime > 1) {
            factors.include(prime, 1);
        }
        factors
    }

    #[inline(always)]
    pub fn is_regular(self) -> bool {
        self.omega != IRREGULAR
    }

    /// Whether the lower half of the small word is in use, as in one cell in twenty.
    #[inline(always)]
    pub fn has_many_small(self) -> bool {
        (self.small ^ Small::EMPTY) as u32 != 0
    }

    /// Whether the lower half of the medium word is in use, as in one cell in thirty.
    #[inline(always)]
    pub fn has_many_medium(self) -> bool {
        (self.medium ^ Medium::EMPTY) as u32 != 0
    }

    /// 0 unless the lower half of either word is in use.
    #[inline(always)]
    pub fn crowding(self) -> u64 {
        ((self.small ^ Small::EMPTY) | (self.medium ^ Medium::EMPTY)) << 32
    }

    /// 0 unless a medium prime repeats.
    #[inline(always)]
    pub fn medium_repeats(self) -> u64 {
        // A field that starts no run is empty, or else a further copy.
        self.medium & !Medium::run_starts(self.medium).wrapping_mul(Medium::MASK) & !Medium::EMPTY
    }

    /// The two large primes and the cofactor, ascending from any 1s.
    #[inline(always)]
    pub fn large_primes(self) -> [u64; 3] {
        let (a, b) = (Large::field(self.large, 0), Large::field(self.large, 1));
        let (low, high) = (a.min(b), a.max(b));
        [low.min(self.cofactor), low.max(self.cofactor).min(high), high.max(self.cofactor)]
    }

    /// The product of a term for each of the large primes and the cofactor, or 1 for a 1.
    #[inline(always)]
    pub fn over_large(self, term: impl Fn(u64) -> u64) -> u64 {
        let of = |prime: u64| if prime > 1 { term(prime) } else { 1 };
        let (a, b) = (of(Large::field(self.large, 0)), of(Large::field(self.large, 1)));
        a.wrapping_mul(b).wrapping_mul(of(self.cofactor))
    }

    #[inline(always)]
    pub fn tau(self) -> u32 {
        let of_words = divisor_sum::<Small>(self.small, 0) * divisor_sum::<Medium>(self.medium, 0);
        ((u64::from(self.twos) + 1) * of_words * self.over_large(|_| 2)) as u32
    }

    /// Factors of σ. Each fits 64 bits, though their product need not.
    #[inline(always)]
    fn sigma_factors(self) -> [u64; 5] {
        let successor = |prime: u64| prime.wrapping_add((prime > 1).into());
        let (a, b) = (Large::field(self.large, 0), Large::field(self.large, 1));
        [
            2u64.wrapping_shl(self.twos.into()).wrapping_sub(1),
            divisor_sum::<Small>(self.small, 1),
            divisor_sum::<Medium>(self.medium, 1),
            successor(a).wrapping_mul(successor(b)),
            successor(self.cofactor),
        ]
    }

    /// σ modulo 2^64.
    #[inline(always)]
    pub fn low_sigma(self) -> u64 {
        let [a, b, c, d, e] = self.sigma_factors();
        a.wrapping_mul(b).wrapping_mul(c.wrapping_mul(d)).wrapping_mul(e)
    }

    /// σ divided by 2^64. Floats have σ to 14 digits, and this quotient is below 7.
    #[inline(always)]
    pub fn high_sigma(self) -> u64 {
        const WORD: f64 = (1u128 << 64) as f64;
        let [a, b, c, d, e] = self.sigma_factors();
        let estimate = (a as f64 * b as f64) * (c as f64 * d as f64) * e as f64;
        ((estimate - self.low_sigma() as f64) / WORD + crate::simd::ROUNDER).to_bits() & 7
    }

    /// A regular cell has no large prime twice.
    #[inline(always)]
    pub fn is_powerful(self) -> bool {
        let singles = single_copies::<Small>(self.small) | single_copies::<Medium>(self.medium);
        (singles | (self.large ^ Large::EMPTY) | (self.cofactor ^ 1) == 0) & (self.twos != 1)
    }

    /// The least of the primes from 3 to 251, or 1.
    #[inline(always)]
    pub fn least_small_prime(self) -> u64 {
        oldest::<Small>(self.small)
    }

    /// 1 for the integer 1.
    #[inline(always)]
    pub fn least_prime(self) -> u64 {
        // Less 2, an empty field wraps around and is the greatest.
        let key = |prime: u64| prime.wrapping_sub(2);
        let of_words = key(self.least_small_prime()).min(key(oldest::<Medium>(self.medium)));
        let of_large = key(Large::field(self.large, 0)).min(key(Large::field(self.large, 1)));
        let odd = of_words.min(of_large).min(key(self.cofactor)).wrapping_add(2);
        if self.twos > 0 { 2 } else { odd }
    }

    /// 1 for the integer 1.
    #[inline(always)]
    pub fn greatest_prime(self) -> u64 {
        let of_words = Small::field(self.small, Small::FIELDS - 1)
            .max(Medium::field(self.medium, Medium::FIELDS - 1));
        of_words.max(self.large_primes()[2]).max(1 + u64::from(self.twos.min(1)))
    }

    /// The sum of the prime factors with multiplicity.
    #[inline(always)]
    pub fn factor_sum(self) -> u64 {
        sum_of_fields(Portable, [self.small, self.medium, self.large])
            .wrapping_add(self.cofactor)
            .wrapping_add(correction(self.big_omega, self.twos) as u64)
    }
}

/// From the sum of the fields and cofactor to the sum of the primes: it lacks the twos, and has a
/// surplus 1 for each empty field and for a cofactor of 1.
#[inline(always)]
pub(super) fn correction(big_omega: u8, twos: u8) -> i16 {
    i16::from(big_omega) + i16::from(twos) - (FIELDS + 1) as i16
}

/// False if the word drops a prime.
fn append<W: Word>(word: &mut u64, prime: u64, copies: u32) -> bool {
    // All copies go in at once, since a loop over them would mispredict.
    let bits = (copies * W::BITS).min(u64::BITS);
    let dropped = (*word ^ W::EMPTY) & !u64::MAX.unbounded_shl(bits);
    *word = word.unbounded_shr(bits) | (prime * W::EMPTY) << (u64::BITS - bits);
    dropped == 0 && copies <= W::FIELDS
}

/// A sorted word with p - 1 in place of the first copy of each prime p.
#[inline(always)]
pub(super) fn lowered<W: Word>(word: u64) -> u64 {
    word ^ W::run_starts(word)
}

/// A 1 in each field of a sorted word that holds the only copy of a prime.
#[inline(always)]
fn single_copies<W: Word>(word: u64) -> u64 {
    let starts = W::run_starts(word);
    starts & (starts >> W::BITS | 1 << (64 - W::BITS))
}

/// The sum of the divisors of a sorted word's product, each to a `power` of 0 or 1.
///
/// This is Horner's rule: if m has none of p, then σ(m p^e) = p σ(m p^(e-1)) + σ(m).
#[inline(always)]
fn divisor_sum<W: Word>(word: u64, power: u32) -> u64 {
    let starts = W::run_starts(word);
    let (mut sum, mut before_run) = (1u64, 0);
    for index in 0..W::FIELDS {
        before_run = if W::field(starts, index) != 0 { sum } else { before_run };
        sum = sum.wrapping_mul(W::field(word, index).pow(power)).wrapping_add(before_run);
    }
    sum
}

/// The least prime of a sorted word, or 1: a binary search past the empty fields.
#[inline(always)]
fn oldest<W: Word>(mut word: u64) -> u64 {
    for bits in [32, 16, 8] {
        if bits >= W::BITS && (word ^ W::EMPTY) & ((1 << bits) - 1) == 0 {
            word >>= bits;
        }
    }
    word & W::MASK
}
