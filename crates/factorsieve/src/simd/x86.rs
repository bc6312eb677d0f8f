//! What AVX2 and AVX-512 do with the same instructions.

use std::arch::x86_64::*;

/// The methods of [`Ops`](super::Ops) that need only AVX2, for a token that proves it.
macro_rules! shared_ops {
    () => {
        /// One instruction loads the word, shifts it and brings in the value.
        #[inline(always)]
        fn shift_in(self, bits: u32, words: &mut [u64; 2], value: u32) {
            // SAFETY: the CPU has AVX2, and only `words` is read and written.
            unsafe {
                let both = _mm_loadu_si128(words.as_ptr().cast());
                let value = _mm_cvtsi32_si128(value as i32);
                let shifted = match bits {
                    8 => _mm_alignr_epi8::<9>(value, both),
                    16 => _mm_alignr_epi8::<10>(value, both),
                    _ => _mm_alignr_epi8::<12>(value, both),
                };
                _mm_storeu_si64((&raw mut words[1]).cast(), shifted);
            }
        }
    };
}
pub(super) use shared_ops;

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn shuffled([low, high]: [u64; 2], places: &[u8; 16]) -> __m128i {
    // SAFETY: the load covers exactly `places`.
    let places = unsafe { _mm_loadu_si128(places.as_ptr().cast()) };
    _mm_shuffle_epi8(_mm_set_epi64x(high as i64, low as i64), places)
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn ones_in_nibbles() -> __m128i {
    _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4)
}
