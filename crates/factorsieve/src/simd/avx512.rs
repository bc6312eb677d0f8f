//! AVX-512 with the extensions of Skylake-SP, which every later AVX-512 CPU has.

use super::avx2::Avx2;
use super::lanes::{Simd, intrinsic_ops};
use super::x86::{self, shared_ops};
use super::{GROUP, Ops, Pair, hints, portable};
use std::arch::x86_64::*;

/// Exists only on a CPU with AVX-512 F, CD, BW, DQ and VL.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512cd")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        present.then_some(Self(()))
    }
}

impl Simd for Avx512 {
    const LANES: usize = 8;
    const HAS_WORD_PRODUCT: bool = true;
    type Int = __m512i;
    type Float = __m512d;

    /// Here integers multiply faster than they turn into floats.
    #[inline(always)]
    fn product_of_halves(self, words: [__m512i; 3]) -> __m512d {
        let mut product = self.splat(1);
        for word in words {
            // SAFETY: the CPU has AVX-512.
            product =
                unsafe { _mm512_mullo_epi64(product, _mm512_mul_epu32(word, self.shr(word, 32))) };
        }
        self.to_float(product)
    }

    intrinsic_ops! {
        load(from: &[u64]) -> __m512i = _mm512_loadu_si512(from[..8].as_ptr().cast());
        store(a: __m512i, to: &mut [u64]) -> () = _mm512_storeu_si512(to[..8].as_mut_ptr().cast(), a);
        load_bytes(from: &[u8]) -> __m512i = _mm512_loadu_si512(from[..64].as_ptr().cast());
        store_bytes(a: __m512i, to: &mut [u8]) -> () = _mm512_storeu_si512(to[..64].as_mut_ptr().cast(), a);
        load_widened(from: &[u8]) -> __m512i = _mm512_cvtepu8_epi64(_mm_loadu_si64(from[..8].as_ptr()));
        store_equal_bytes(a: __m512i, b: __m512i, to: &mut [u8]) -> () =
            to[..8].copy_from_slice(&_mm512_cmpeq_epi8_mask(a, b).to_le_bytes());
        load_floats(from: &[u32]) -> __m512d = _mm512_cvtepu32_pd(_mm256_loadu_si256(from[..8].as_ptr().cast()));
        store_floats(a: __m512d, to: &mut [u32]) -> () =
            _mm256_storeu_si256(to[..8].as_mut_ptr().cast(), _mm512_cvttpd_epu32(a));

        splat(value: u64) -> __m512i = _mm512_set1_epi64(value as i64);
        and(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        add(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        sub(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi64(a, b);
        shl(a: __m512i, bits: u64) -> __m512i = _mm512_sllv_epi64(a, _mm512_set1_epi64(bits as i64));
        shr(a: __m512i, bits: u64) -> __m512i = _mm512_srlv_epi64(a, _mm512_set1_epi64(bits as i64));
        opaque(a: __m512i) -> __m512i = opaque(a);
        shl_each(a: __m512i, bits: __m512i) -> __m512i = _mm512_sllv_epi64(a, bits);
        shr_each(a: __m512i, bits: __m512i) -> __m512i = _mm512_srlv_epi64(a, bits);
        mul_high16(a: __m512i, b: __m512i) -> __m512i = mul_high16(a, b);
        mul_low_halves(a: __m512i, b: __m512i) -> __m512i = _mm512_mul_epu32(a, b);
        mul(a: __m512i, b: __m512i) -> __m512i = _mm512_mullo_epi64(a, b);
        high_halves16(a: __m512i) -> __m512i = _mm512_srli_epi16::<8>(a);
        high_halves32(a: __m512i) -> __m512i = _mm512_srli_epi32::<16>(a);
        mul16(a: __m512i, b: __m512i) -> __m512i = _mm512_mullo_epi16(a, b);
        mul32(a: __m512i, b: __m512i) -> __m512i = _mm512_mullo_epi32(a, b);
        byte_sum(a: __m512i) -> __m512i = _mm512_sad_epu8(a, _mm512_setzero_si512());
        or(a: __m512i, b: __m512i) -> __m512i = _mm512_or_si512(a, b);
        but_not(a: __m512i, b: __m512i) -> __m512i = _mm512_andnot_si512(b, a);
        add8(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi8(a, b);
        sub8(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi8(a, b);
        min8(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu8(a, b);
        equal8(a: __m512i, b: __m512i) -> __m512i = _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b));
        count_ones8(a: __m512i) -> __m512i = {
            let (table, nibble) = (_mm512_broadcast_i32x4(x86::ones_in_nibbles()), _mm512_set1_epi8(15));
            _mm512_add_epi8(
                _mm512_shuffle_epi8(table, _mm512_and_si512(a, nibble)),
                _mm512_shuffle_epi8(table, _mm512_and_si512(_mm512_srli_epi16::<4>(a), nibble)),
            )
        };

        split(a: __m512i) -> [__m512d; 2] = {
            let low = _mm512_set1_epi64(u32::MAX.into());
            [_mm512_cvtepu64_pd(_mm512_andnot_si512(low, a)), _mm512_cvtepu64_pd(_mm512_and_si512(low, a))]
        };
        to_float(a: __m512i) -> __m512d = _mm512_cvtepu64_pd(a);
        signed_to_float(a: __m512i) -> __m512d = _mm512_cvtepi64_pd(a);
        to_bits(a: __m512d) -> __m512i = _mm512_castpd_si512(a);
        with_bits(a: __m512i) -> __m512d = _mm512_castsi512_pd(a);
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
        if_zero(test: __m512d, yes: __m512d, no: __m512d) -> __m512d =
            _mm512_mask_blend_pd(_mm512_cmpeq_pd_mask(test, _mm512_setzero_pd()), no, yes);
        all_zero(a: __m512d) -> bool = _mm512_cmpneq_pd_mask(a, _mm512_setzero_pd()) == 0;
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut value: __m512i) -> __m512i {
    // SAFETY: the template is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(zmm_reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// The compiler would widen and pack the lanes around its own form of this instruction.
#[inline]
#[target_feature(enable = "avx512bw")]
fn mul_high16(a: __m512i, b: __m512i) -> __m512i {
    let high;
    // SAFETY: the CPU has the instruction, and it touches only these registers.
    unsafe {
        std::arch::asm!("vpmulhuw {}, {}, {}", lateout(zmm_reg) high, in(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack, preserves_flags));
    }
    high
}

impl Ops for Avx512 {
    type Interleaved = Pair<Pair<Self>>;

    #[inline(always)]
    fn interleaved(self) -> Self::Interleaved {
        Pair(Pair(self))
    }

    shared_ops!();

    #[inline(always)]
    fn look_up(self, table: &[u8; 16], places: &[u8; GROUP]) -> [u8; GROUP] {
        let mut entries = [0; GROUP];
        for at in (0..GROUP).step_by(8 * Self::LANES) {
            let places = self.load_bytes(&places[at..]);
            // SAFETY: the CPU has AVX-512, and the table has the 16 bytes that are loaded.
            let found = unsafe {
                _mm512_shuffle_epi8(
                    _mm512_broadcast_i32x4(_mm_loadu_si128(table.as_ptr().cast())),
                    places,
                )
            };
            self.store_bytes(found, &mut entries[at..]);
        }
        entries
    }

    #[inline(always)]
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64 {
        // SAFETY: the CPU has AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(self.load_bytes(bytes), self.splat8(value)) }
    }

    #[inline(always)]
    fn equal_word_bits(self, words: &[u64; GROUP], value: u64) -> u64 {
        let mut bits = 0;
        for at in (0..GROUP).step_by(8) {
            // SAFETY: the CPU has AVX-512.
            let eight =
                unsafe { _mm512_cmpeq_epi64_mask(self.load(&words[at..]), self.splat(value)) };
            // The compiler would otherwise move the masks into a vector to join them, and vectorize the caller's loop.
            bits = hints::opaque(bits | u64::from(eight) << at);
        }

        bits
    }

    #[inline(always)]
    fn bit_bytes(self, bits: u64) -> [u8; GROUP] {
        let mut bytes = [0; GROUP];
        // SAFETY: the CPU has AVX-512.
        self.store_bytes(unsafe { _mm512_movm_epi8(bits) }, &mut bytes);
        bytes
    }

    #[inline(always)]
    fn add_up_doubles(self, mut previous: u32, bytes: &[u8], all_sums: &mut [u32]) {
        let (groups, tail) = bytes.as_chunks::<32>();
        let (outputs, _) = all_sums.as_chunks_mut::<32>();
        // SAFETY: the CPU has AVX-512, and the load and the two stores cover exactly their arrays.
        unsafe {
            let zero = _mm512_setzero_si512();
            for (group, output) in groups.iter().zip(outputs) {
                // A multiplication gives the running sums of four bytes, in 16 bits each.
                let widened = _mm512_cvtepu8_epi16(_mm256_loadu_si256(group.as_ptr().cast()));
                let doubles = _mm512_set1_epi16(2);
                let fours = _mm512_mullo_epi64(widened, doubles);
                let totals = _mm512_srli_epi64::<48>(fours);
                let mut through = _mm512_add_epi64(totals, _mm512_alignr_epi64::<7>(totals, zero));
                through = _mm512_add_epi64(through, _mm512_alignr_epi64::<6>(through, zero));
                through = _mm512_add_epi64(through, _mm512_alignr_epi64::<4>(through, zero));
                let before =
                    _mm512_mullo_epi64(_mm512_sub_epi64(through, totals), _mm512_set1_epi16(1));
                let sums = _mm512_add_epi16(fours, before);
                let (low, high) =
                    (_mm512_castsi512_si256(sums), _mm512_extracti64x4_epi64::<1>(sums));
                let (base, output) =
                    (_mm512_set1_epi32(previous as i32), output.as_mut_ptr().cast::<__m512i>());
                _mm512_storeu_si512(output, _mm512_add_epi32(base, _mm512_cvtepu16_epi32(low)));
                let later = _mm512_add_epi32(base, _mm512_cvtepu16_epi32(high));
                _mm512_storeu_si512(output.add(1), later);
                previous += _mm256_extract_epi16::<15>(high) as u32;
            }
        }
        portable::add_up_doubles(previous, tail, &mut all_sums[groups.len() * 32..]);
    }

    #[inline(always)]
    fn accumulate<const IS_MAX: bool>(self, start: u64, words: &mut [u64]) -> u64 {
        // Each step doubles how many words a lane has joined, with those that the step before has left over.
        let (eights, tail) = words.as_chunks_mut::<8>();
        let mut left = [self.splat(start * u64::from(IS_MAX)); 3];
        let mut all = self.splat(start);
        // SAFETY: the CPU has AVX-512.
        unsafe {
            macro_rules! join {
                ($a:expr, $b:expr) => {
                    if IS_MAX { _mm512_max_epi64($a, $b) } else { _mm512_add_epi64($a, $b) }
                };
            }
            for eight in eights.iter_mut() {
                let ones = self.load(eight);
                let twos = join!(ones, _mm512_alignr_epi64::<7>(ones, left[0]));
                let fours = join!(twos, _mm512_alignr_epi64::<6>(twos, left[1]));
                all = join!(all, join!(fours, _mm512_alignr_epi64::<4>(fours, left[2])));
                left = [ones, twos, fours];
                self.store(all, eight);
            }
        }
        portable::accumulate::<IS_MAX>(eights.last().map_or(start, |eight| eight[7]), tail)
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, keys: &mut [u32], values: &mut [u32]) -> usize {
        let end = len.next_multiple_of(16);
        keys[len..end].fill(u32::MAX);
        let (keys, values) = (keys[..end].as_mut_ptr(), values[..end].as_mut_ptr());
        let mut kept = 0;
        for at in (0..end).step_by(16) {
            debug_assert!(kept <= at);
            // SAFETY: the CPU has AVX-512, and `kept <= at` and `at + 16 <= end`.
            unsafe {
                let key = _mm512_loadu_si512(keys.add(at).cast());
                let value = _mm512_loadu_si512(values.add(at).cast());
                let below = _mm512_cmplt_epu32_mask(key, _mm512_set1_epi32(bound as i32));
                // Compressing in a register is far faster than into memory on Zen 4.
                for (lanes, to) in [(key, keys), (value, values)] {
                    let lanes = _mm512_mask_compress_epi32(lanes, below, lanes);
                    _mm512_storeu_si512(to.add(kept).cast(), lanes);
                }
                kept += below.count_ones() as usize;
            }
        }
        kept
    }

    #[inline(always)]
    fn spread(self, words: [u64; 2], places: &[u8; 16], to: &mut [u64; 8]) {
        // SAFETY: the CPU has AVX-512.
        self.store(unsafe { _mm512_cvtepu16_epi64(x86::shuffled(words, places)) }, to);
    }
}
