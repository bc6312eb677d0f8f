//! What the two x86 kernels share: they differ only in their [`Simd`] and [`X86`] primitives.

use super::simd::{Pair, Simd};
use super::{GROUP, Ops, vector_hits, vector_resolve};
use crate::sieve::cell::{Cells, Resolved, Word};
use std::arch::x86_64::*;

/// Steps that move data across lanes. An implementor's existence proves that the CPU has AVX2.
pub(super) trait X86: Simd {
    fn decode_gaps(self, previous: u32, half_gaps: &[u8], primes: &mut [u32]);
    fn keep_below(self, bound: u32, len: usize, hits: &mut [u32], primes: &mut [u32]) -> usize;
    fn widen_bytes(self, bytes: __m128i, to: &mut [u64; 8]);
}

#[derive(Clone, Copy)]
pub(super) struct Vector<S>(pub S);

impl<S: X86> Ops for Vector<S> {
    #[inline(always)]
    fn decode_gaps(self, previous: u32, half_gaps: &[u8], primes: &mut [u32]) {
        self.0.decode_gaps(previous, half_gaps, primes);
    }

    #[inline(always)]
    fn consecutive_hits(self, first: u64, primes: &[u32], hits: &mut [u32]) {
        vector_hits::consecutive(Pair(Pair(self.0)), first, primes, hits);
    }

    #[inline(always)]
    fn progression_hits(self, first: u64, step: u64, primes: &[u32], hits: &mut [u32]) {
        vector_hits::progression(Pair(Pair(self.0)), first, step, primes, hits);
    }

    #[inline(always)]
    fn shift_roots(self, start: u64, periods: &[u32], roots: &[u32], hits: &mut [u32]) {
        vector_hits::shift_roots(Pair(Pair(self.0)), start, periods, roots, hits);
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, hits: &mut [u32], primes: &mut [u32]) -> usize {
        self.0.keep_below(bound, len, hits, primes)
    }

    /// One instruction loads the word, shifts it and brings in the prime.
    #[inline(always)]
    fn append<W: Word>(self, words: &mut [u64; 2], prime: u32) {
        // SAFETY: `S` proves AVX2, and only `words` is read and written.
        unsafe {
            let (both, prime) =
                (_mm_loadu_si128(words.as_ptr().cast()), _mm_cvtsi32_si128(prime as i32));
            let shifted = match W::BITS {
                8 => _mm_alignr_epi8::<9>(prime, both),
                16 => _mm_alignr_epi8::<10>(prime, both),
                _ => _mm_alignr_epi8::<12>(prime, both),
            };
            _mm_storeu_si64((&raw mut words[1]).cast(), shifted);
        }
    }

    #[inline(always)]
    fn resolve(self, first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved) {
        vector_resolve::resolve(Pair(self.0), first, step, cells, resolved);
    }

    #[inline(always)]
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64 {
        // SAFETY: `S` proves AVX2, and the two loads cover exactly `bytes`.
        unsafe {
            let (halves, value) = (bytes.as_ptr().cast::<__m256i>(), _mm256_set1_epi8(value as i8));
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), value));
            let high =
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves.add(1)), value));
            u64::from(high as u32) << 32 | u64::from(low as u32)
        }
    }

    #[inline(always)]
    fn count_equal(self, bytes: &[u8], value: u8) -> u64 {
        let mut count = 0;
        for group in bytes.as_chunks().0 {
            count += u64::from(self.equal_bits(group, value).count_ones());
        }
        count
    }

    #[inline(always)]
    fn spread_small(self, word: u64, shuffle: &[u8; 16], primes: &mut [u64; 8]) {
        // SAFETY: `S` proves AVX2.
        self.0.widen_bytes(unsafe { shuffled(word, shuffle) }, primes);
    }

    #[inline(always)]
    fn spread_medium(self, word: u64, shuffle: &[u8; 16], primes: &mut [u64; 4]) {
        // SAFETY: `S` proves AVX2, and the store covers exactly `primes`.
        unsafe {
            _mm256_storeu_si256(
                primes.as_mut_ptr().cast(),
                _mm256_cvtepu16_epi64(shuffled(word, shuffle)),
            )
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn shuffled(word: u64, shuffle: &[u8; 16]) -> __m128i {
    // SAFETY: the load covers exactly `shuffle`.
    _mm_shuffle_epi8(_mm_cvtsi64_si128(word as i64), unsafe {
        _mm_loadu_si128(shuffle.as_ptr().cast())
    })
}
