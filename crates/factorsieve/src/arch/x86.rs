//! What the two x86 kernels share: they differ only in their [`Simd`] and [`X86`] primitives.

use super::simd::Simd;
use super::{GROUP, Ops, runs, vector_hits, vector_resolve};
use crate::sieve::cell::{Cells, Counts, Resolved};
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
        vector_hits::consecutive(self.0, first, primes, hits);
    }

    #[inline(always)]
    fn progression_hits(self, first: u64, step: u64, primes: &[u32], hits: &mut [u32]) {
        vector_hits::progression(self.0, first, step, primes, hits);
    }

    #[inline(always)]
    fn shift_roots(self, start: u64, periods: &[u32], roots: &[u32], hits: &mut [u32]) {
        vector_hits::shift_roots(self.0, start, periods, roots, hits);
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, hits: &mut [u32], primes: &mut [u32]) -> usize {
        self.0.keep_below(bound, len, hits, primes)
    }

    #[inline(always)]
    fn resolve(self, first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved) {
        vector_resolve::resolve(self.0, first, step, cells, resolved);
    }

    #[inline(always)]
    fn irregular_bits(self, counts: &[Counts; GROUP]) -> u32 {
        // SAFETY: `S` proves AVX2, and the two loads cover exactly `counts`.
        unsafe {
            let halves = counts.as_ptr().cast::<__m256i>();
            // Only the irregular mark has its sign bit set.
            let signs =
                _mm256_packs_epi16(_mm256_loadu_si256(halves), _mm256_loadu_si256(halves.add(1)));
            _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(signs)) as u32
        }
    }

    #[inline(always)]
    fn unpack_small(self, word: u64, primes: &mut [u64; 8]) -> (u64, usize) {
        // SAFETY: `S` proves AVX2, and nothing here touches memory.
        unsafe {
            let fields = _mm_cvtsi64_si128(word as i64);
            let lower = _mm_or_si128(_mm_slli_epi64::<8>(fields), _mm_cvtsi64_si128(1));
            let starts = !_mm_movemask_epi8(_mm_cmpeq_epi8(fields, lower)) as u8;
            let runs = &runs::SMALL[starts as usize];
            self.0.widen_bytes(
                _mm_shuffle_epi8(fields, _mm_cvtsi64_si128(runs.starts as i64)),
                primes,
            );
            (runs.lengths, starts.count_ones() as usize)
        }
    }

    #[inline(always)]
    fn unpack_medium(self, word: u64, primes: &mut [u64; 4]) -> (u64, usize) {
        // SAFETY: `S` proves AVX2, and the store covers exactly `primes`.
        unsafe {
            let fields = _mm_cvtsi64_si128(word as i64);
            let lower = _mm_or_si128(_mm_slli_epi64::<16>(fields), _mm_cvtsi64_si128(1));
            let same = _mm_cmpeq_epi16(fields, lower);
            let starts = !_mm_movemask_epi8(_mm_packs_epi16(same, same)) & 0xF;
            let runs = &runs::MEDIUM[starts as usize];
            let distinct = _mm_shuffle_epi8(fields, _mm_cvtsi64_si128(runs.starts as i64));
            _mm256_storeu_si256(primes.as_mut_ptr().cast(), _mm256_cvtepu16_epi64(distinct));
            (runs.lengths, starts.count_ones() as usize)
        }
    }
}
