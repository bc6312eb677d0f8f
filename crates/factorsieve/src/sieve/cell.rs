//! Packed divisors: the odd primes found so far in one integer, in three 64-bit words.
//!
//! Hartman and Sorenson give each prime exactly the bits it needs and record where it ends. Here
//! each size class has a word of equal fields, so that appending is a shift and an OR, the i-th
//! prime is a shift and a mask, and vector code needs no loop to unpack. The words live in
//! separate planes, so each sieving pass touches 8 bytes a term.
//!
//! A full word drops its oldest prime, which then turns up in the cofactor. Such *irregular*
//! integers, a few in a thousand, are finished by division in `band`.

use crate::simd::Simd;

/// Primes from here on go in the [`Medium`] and the [`Large`] word.
pub(crate) const FIRST_MEDIUM: u32 = 1 << Small::BITS;
pub(crate) const FIRST_LARGE: u32 = 1 << Medium::BITS;
/// The fields of a whole cell.
pub(crate) const FIELDS: u64 = (Small::FIELDS + Medium::FIELDS + Large::FIELDS) as u64;

/// What a sieve finds out about each integer. The full cell can do all that the others can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CellKind {
    /// Whether its primes are within a bound, from the sum of their logarithms.
    Logarithms = -1,
    /// How many primes it has, with and without repeats.
    Counting,
    /// A term's primes.
    Full,
}

impl std::fmt::Display for CellKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Logarithms => "logarithmic",
            Self::Counting => "counting",
            Self::Full => "full",
        })
    }
}

impl CellKind {
    /// The bytes of one term in the plane of a segment or a span.
    pub(crate) fn plane_bytes(self) -> usize {
        match self {
            Self::Logarithms | Self::Counting => size_of::<u8>(),
            Self::Full => size_of::<u64>(),
        }
    }
}

/// A word of equal fields. Primes enter at the top, and empty fields hold 1.
pub(crate) trait Word {
    const BITS: u32;
    const FIELDS: u32 = 64 / Self::BITS;
    const MASK: u64 = (1 << Self::BITS) - 1;
    const EMPTY: u64 = u64::MAX / Self::MASK;

    #[inline(always)]
    fn append(word: u64, prime: u64) -> u64 {
        word >> Self::BITS | prime << (64 - Self::BITS)
    }

    /// Puts a second copy of `prime` beside the first, so that the word stays sorted. If the
    /// word has dropped that prime, nothing changes.
    #[inline(always)]
    fn repeat(word: u64, prime: u64) -> u64 {
        let difference = word ^ (prime * Self::EMPTY);
        // The lowest set bit marks the lowest field that is zero.
        let matches =
            (difference.wrapping_sub(Self::EMPTY) & !difference) >> (Self::BITS - 1) & Self::EMPTY;
        let below = (matches & matches.wrapping_neg()).saturating_sub(1);
        word & !below | word >> Self::BITS & below
    }

    #[inline(always)]
    fn field(word: u64, index: u32) -> u64 {
        word >> (index * Self::BITS) & Self::MASK
    }

    /// All fields, the empty ones first and the newest last.
    #[inline(always)]
    fn fields(word: u64) -> impl Iterator<Item = u64> {
        (0..Self::FIELDS).map(move |index| Self::field(word, index))
    }

    /// A 1 in each field of a sorted word that holds the first copy of a prime.
    #[inline(always)]
    fn run_starts(word: u64) -> u64 {
        // All fields are odd, so halving their differences leaves each a free top bit.
        let halved = (word ^ (word << Self::BITS | 1)) >> 1;
        halved.wrapping_add(Self::EMPTY * (Self::MASK >> 1)) >> (Self::BITS - 1) & Self::EMPTY
    }

    #[inline(always)]
    fn is_full(word: u64) -> bool {
        Self::field(word, 0) != 1
    }
}

/// Eight primes below 2^8, ascending and with repeats.
pub(crate) struct Small;
/// Four primes below 2^16, ascending and with repeats.
pub(crate) struct Medium;
/// Two distinct primes below 2^32, in any order. An integer has at most three such factors, so
/// what is left of it after two is 1 or a prime, whichever two they are.
pub(crate) struct Large;

impl Word for Small {
    const BITS: u32 = 8;
}

impl Word for Medium {
    const BITS: u32 = 16;
}

impl Word for Large {
    const BITS: u32 = 32;
}

/// For small and for medium words, the product of each half's fields, in that half.
#[inline(always)]
pub(crate) fn multiply_fields<S: Simd>(s: S, [small, medium]: [S::Int; 2]) -> [S::Int; 2] {
    let low_halves32 = s.splat(Medium::MASK * Large::EMPTY);
    let low_bytes = s.and(small, s.splat(Small::MASK * Medium::EMPTY));
    let byte_pairs = s.mul16(low_bytes, s.high_halves16(small));
    [
        s.mul32(s.and(byte_pairs, low_halves32), s.high_halves32(byte_pairs)),
        s.mul32(s.and(medium, low_halves32), s.high_halves32(medium)),
    ]
}

/// The sum of all fields of a small, a medium and a large word.
#[inline(always)]
pub(crate) fn sum_of_fields<S: Simd>(s: S, [small, medium, large]: [S::Int; 3]) -> S::Int {
    let even = s.and(medium, s.splat(Medium::MASK * Large::EMPTY));
    let (pairs, low) = (s.add(even, s.high_halves32(medium)), s.splat(Large::MASK));
    let of_pairs = s.add(s.and(pairs, low), s.shr(pairs, 32));
    s.add(s.add(s.byte_sum(small), of_pairs), s.add(s.and(large, low), s.shr(large, 32)))
}

/// The three words of each of a run of terms.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub small: &'a [u64],
    pub medium: &'a [u64],
    pub large: &'a [u64],
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small(primes: &[u64]) -> u64 {
        primes.iter().fold(Small::EMPTY, |word, &prime| Small::append(word, prime))
    }

    #[test]
    fn packs_the_papers_2730() {
        let word = small(&[3, 5, 7, 13]);
        assert_eq!(word, 0x0D07_0503_0101_0101);
        assert_eq!(Small::field(word, 4 + 2), 7);
        assert_eq!(2 * Small::fields(word).product::<u64>(), 2730);
    }

    #[test]
    fn a_repeat_keeps_the_word_sorted() {
        assert_eq!(Small::repeat(small(&[3, 5, 251]), 5), small(&[3, 5, 5, 251]));
        assert_eq!(Small::repeat(small(&[3, 3, 251]), 251), small(&[3, 3, 251, 251]));
    }

    #[test]
    fn a_full_word_drops_its_least_prime() {
        let full = small(&[3, 5, 7, 11, 13, 17, 19, 23, 29]);
        assert!(Small::is_full(full));
        assert_eq!(Small::field(full, 0), 5);
        assert_eq!(Small::repeat(full, 3), full);
        assert_eq!(Small::repeat(full, 11), small(&[7, 11, 11, 13, 17, 19, 23, 29]));
    }
}
