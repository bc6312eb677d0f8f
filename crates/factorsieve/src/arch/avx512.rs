//! AVX-512 with the extensions of Skylake-SP, which every later AVX-512 CPU has.

use super::avx2::Avx2;
use super::simd::{Simd, register_ops};
use super::x86::{self, X86};
use super::{Routine, portable};
use crate::sieve::cell::Counts;
use std::arch::x86_64::*;

/// Exists only on a CPU with AVX-512 F, BW, DQ and VL.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        present.then_some(Self(()))
    }

    pub fn enter<R: Routine>(self, routine: R) -> R::Output {
        #[target_feature(
            enable = "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi1,bmi2,lzcnt,popcnt"
        )]
        fn compiled<R: Routine>(ops: Avx512, routine: R) -> R::Output {
            routine.run(x86::Vector(ops))
        }
        // SAFETY: `detect` saw each of these features.
        unsafe { compiled(self, routine) }
    }
}

impl Simd for Avx512 {
    const LANES: usize = 8;
    type Int = __m512i;
    type Float = __m512d;
    type Mask = __mmask8;

    #[inline(always)]
    fn load(self, from: &[u64]) -> __m512i {
        // SAFETY: the CPU has AVX-512, and the slice has the 64 bytes.
        unsafe { _mm512_loadu_si512(from[..8].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, value: __m512i, to: &mut [u64]) {
        // SAFETY: the CPU has AVX-512, and the slice has the 64 bytes.
        unsafe { _mm512_storeu_si512(to[..8].as_mut_ptr().cast(), value) }
    }

    #[inline(always)]
    fn store_counts(self, value: __m512i, to: &mut [Counts]) {
        // SAFETY: the CPU has AVX-512, the slice has the 16 bytes, and `Counts` is any `u16`.
        unsafe { _mm_storeu_si128(to[..8].as_mut_ptr().cast(), _mm512_cvtepi64_epi16(value)) }
    }

    #[inline(always)]
    fn load_floats(self, from: &[u32]) -> __m512d {
        // SAFETY: the CPU has AVX-512, and the slice has the 32 bytes.
        unsafe { _mm512_cvtepu32_pd(_mm256_loadu_si256(from[..8].as_ptr().cast())) }
    }

    #[inline(always)]
    fn store_floats(self, value: __m512d, to: &mut [u32]) {
        // SAFETY: the CPU has AVX-512, and the slice has the 32 bytes.
        unsafe { _mm256_storeu_si256(to[..8].as_mut_ptr().cast(), _mm512_cvttpd_epu32(value)) }
    }

    register_ops! {
        splat(value: u64) -> __m512i = _mm512_set1_epi64(value as i64);
        and(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        or(a: __m512i, b: __m512i) -> __m512i = _mm512_or_si512(a, b);
        xor(a: __m512i, b: __m512i) -> __m512i = _mm512_xor_si512(a, b);
        add(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        sub(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi64(a, b);
        shl(a: __m512i, bits: u64) -> __m512i = _mm512_sllv_epi64(a, _mm512_set1_epi64(bits as i64));
        shr(a: __m512i, bits: u64) -> __m512i = _mm512_srlv_epi64(a, _mm512_set1_epi64(bits as i64));
        high_halves16(a: __m512i) -> __m512i = _mm512_srli_epi16::<8>(a);
        high_halves32(a: __m512i) -> __m512i = _mm512_srli_epi32::<16>(a);
        mul16(a: __m512i, b: __m512i) -> __m512i = _mm512_mullo_epi16(a, b);
        mul32(a: __m512i, b: __m512i) -> __m512i = _mm512_mullo_epi32(a, b);
        mul_wide(a: __m512i, b: __m512i) -> __m512i = _mm512_mul_epu32(a, b);
        min8(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu8(a, b);
        min16(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu16(a, b);
        min32(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu32(a, b);
        byte_sum(a: __m512i) -> __m512i = _mm512_sad_epu8(a, _mm512_setzero_si512());

        eq(a: __m512i, b: __m512i) -> __mmask8 = _mm512_cmpeq_epi64_mask(a, b);
        both(a: __mmask8, b: __mmask8) -> __mmask8 = _kand_mask8(a, b);
        either(a: __mmask8, b: __mmask8) -> __mmask8 = _kor_mask8(a, b);
        but_not(a: __mmask8, b: __mmask8) -> __mmask8 = _kandn_mask8(b, a);
        select(mask: __mmask8, yes: __m512i, no: __m512i) -> __m512i = _mm512_mask_blend_epi64(mask, no, yes);

        to_float(a: __m512i) -> __m512d = _mm512_cvtepu64_pd(a);
        to_bits(a: __m512d) -> __m512i = _mm512_castpd_si512(a);
        as_float(bits: __m512i) -> __m512d = _mm512_castsi512_pd(bits);
        fsplat(value: f64) -> __m512d = _mm512_set1_pd(value);
        fadd(a: __m512d, b: __m512d) -> __m512d = _mm512_add_pd(a, b);
        fsub(a: __m512d, b: __m512d) -> __m512d = _mm512_sub_pd(a, b);
        fmul(a: __m512d, b: __m512d) -> __m512d = _mm512_mul_pd(a, b);
        fdiv(a: __m512d, b: __m512d) -> __m512d = _mm512_div_pd(a, b);
        mul_add(a: __m512d, b: __m512d, c: __m512d) -> __m512d = _mm512_fmadd_pd(a, b, c);
        mul_from(a: __m512d, b: __m512d, c: __m512d) -> __m512d = _mm512_fnmadd_pd(a, b, c);
        reciprocal(a: __m512d) -> __m512d = {
            // Two Newton steps from 14 bits outrun the divider.
            let one = _mm512_set1_pd(1.0);
            let rough = _mm512_rcp14_pd(a);
            let better = _mm512_fmadd_pd(rough, _mm512_fnmadd_pd(a, rough, one), rough);
            _mm512_fmadd_pd(better, _mm512_fnmadd_pd(a, better, one), better)
        };
        rough_reciprocal(a: __m512d) -> __m512d =
            _mm512_maskz_rcp14_pd(_mm512_cmpneq_pd_mask(a, _mm512_setzero_pd()), a);
        add_if_negative(a: __m512d, b: __m512d) -> __m512d =
            _mm512_mask_add_pd(a, _mm512_cmplt_pd_mask(a, _mm512_setzero_pd()), a, b);
        all_zero(a: __m512d) -> bool = _mm512_cmpneq_pd_mask(a, _mm512_setzero_pd()) == 0;
    }
}

impl X86 for Avx512 {
    #[inline(always)]
    fn decode_gaps(self, mut previous: u32, half_gaps: &[u8], primes: &mut [u32]) {
        let (groups, tail) = half_gaps.as_chunks::<16>();
        let (outputs, _) = primes.as_chunks_mut::<16>();
        // SAFETY: the CPU has AVX-512, and each load and store covers exactly one array.
        unsafe {
            let zero = _mm512_setzero_si512();
            let mut base = _mm512_set1_epi32(previous as i32);
            for (group, output) in groups.iter().zip(outputs) {
                let mut sums = _mm512_cvtepu8_epi32(_mm_loadu_si128(group.as_ptr().cast()));
                sums = _mm512_add_epi32(sums, _mm512_slli_epi64::<32>(sums));
                sums =
                    _mm512_mask_add_epi32(sums, 0xCCCC, sums, _mm512_shuffle_epi32::<0x55>(sums));
                let lasts = _mm512_shuffle_epi32::<0xFF>(sums);
                let before = _mm512_add_epi32(lasts, _mm512_alignr_epi32::<12>(lasts, zero));
                let before = _mm512_add_epi32(before, _mm512_alignr_epi32::<8>(before, zero));
                sums = _mm512_add_epi32(sums, _mm512_sub_epi32(before, lasts));
                sums = _mm512_add_epi32(sums, sums);
                _mm512_storeu_si512(output.as_mut_ptr().cast(), _mm512_add_epi32(base, sums));
                base =
                    _mm512_add_epi32(base, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums));
            }
            previous = _mm512_cvtsi512_si32(base) as u32;
        }
        portable::decode_gaps(previous, tail, &mut primes[groups.len() * 16..]);
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, hits: &mut [u32], primes: &mut [u32]) -> usize {
        let end = len.next_multiple_of(16);
        hits[len..end].fill(u32::MAX);
        let (hits, primes) = (hits[..end].as_mut_ptr(), primes[..end].as_mut_ptr());
        let mut kept = 0;
        for at in (0..end).step_by(16) {
            debug_assert!(kept <= at);
            // SAFETY: the CPU has AVX-512, and `kept <= at` and `at + 16 <= end`.
            unsafe {
                let hit = _mm512_loadu_si512(hits.add(at).cast());
                let prime = _mm512_loadu_si512(primes.add(at).cast());
                let below = _mm512_cmplt_epu32_mask(hit, _mm512_set1_epi32(bound as i32));
                // Compressing in a register is far faster than into memory on Zen 4.
                _mm512_storeu_si512(
                    hits.add(kept).cast(),
                    _mm512_mask_compress_epi32(hit, below, hit),
                );
                _mm512_storeu_si512(
                    primes.add(kept).cast(),
                    _mm512_mask_compress_epi32(prime, below, prime),
                );
                kept += below.count_ones() as usize;
            }
        }
        kept
    }

    #[inline(always)]
    fn widen_bytes(self, bytes: __m128i, to: &mut [u64; 8]) {
        // SAFETY: the CPU has AVX-512.
        self.store(unsafe { _mm512_cvtepu8_epi64(bytes) }, to);
    }
}
