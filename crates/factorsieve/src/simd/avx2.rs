//! AVX2 with FMA and BMI2, as on Haswell, Zen and later. It uses no `pdep` or `pext`.

use super::lanes::{Simd, UNITS, WORDS, intrinsic_ops};
use super::x86::{self, shared_ops};
use super::{GROUP, Ops, Pair, portable};
use std::arch::x86_64::*;

/// Exists only on a CPU with AVX2, FMA and the bit instructions of that generation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

impl Simd for Avx2 {
    const LANES: usize = 4;
    type Int = __m256i;
    type Float = __m256d;

    intrinsic_ops! {
        load(from: &[u64]) -> __m256i = _mm256_loadu_si256(from[..4].as_ptr().cast());
        store(a: __m256i, to: &mut [u64]) -> () = _mm256_storeu_si256(to[..4].as_mut_ptr().cast(), a);
        load_bytes(from: &[u8]) -> __m256i = _mm256_loadu_si256(from[..32].as_ptr().cast());
        store_bytes(a: __m256i, to: &mut [u8]) -> () = _mm256_storeu_si256(to[..32].as_mut_ptr().cast(), a);
        load_widened(from: &[u8]) -> __m256i = _mm256_cvtepu8_epi64(_mm_loadu_si32(from[..4].as_ptr()));
        store_equal_bytes(a: __m256i, b: __m256i, to: &mut [u8]) -> () =
            to[..4].copy_from_slice(&_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)).to_le_bytes());
        load_floats(from: &[u32]) -> __m256d =
            Self(()).split(_mm256_cvtepu32_epi64(_mm_loadu_si128(from[..4].as_ptr().cast())))[1];
        store_floats(a: __m256d, to: &mut [u32]) -> () = {
            let bits = _mm256_castpd_si256(_mm256_add_pd(a, _mm256_set1_pd(UNITS)));
            _mm_storeu_si128(to[..4].as_mut_ptr().cast(), low_words(bits))
        };

        splat(value: u64) -> __m256i = _mm256_set1_epi64x(value as i64);
        and(a: __m256i, b: __m256i) -> __m256i = _mm256_and_si256(a, b);
        add(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi64(a, b);
        sub(a: __m256i, b: __m256i) -> __m256i = _mm256_sub_epi64(a, b);
        shl(a: __m256i, bits: u64) -> __m256i = _mm256_sllv_epi64(a, _mm256_set1_epi64x(bits as i64));
        shr(a: __m256i, bits: u64) -> __m256i = _mm256_srlv_epi64(a, _mm256_set1_epi64x(bits as i64));
        opaque(a: __m256i) -> __m256i = opaque(a);
        shl_each(a: __m256i, bits: __m256i) -> __m256i = _mm256_sllv_epi64(a, bits);
        shr_each(a: __m256i, bits: __m256i) -> __m256i = _mm256_srlv_epi64(a, bits);
        mul_high16(a: __m256i, b: __m256i) -> __m256i = mul_high16(a, b);
        mul_low_halves(a: __m256i, b: __m256i) -> __m256i = _mm256_mul_epu32(a, b);
        high_halves16(a: __m256i) -> __m256i = _mm256_srli_epi16::<8>(a);
        high_halves32(a: __m256i) -> __m256i = _mm256_srli_epi32::<16>(a);
        mul16(a: __m256i, b: __m256i) -> __m256i = _mm256_mullo_epi16(a, b);
        mul32(a: __m256i, b: __m256i) -> __m256i = _mm256_mullo_epi32(a, b);
        byte_sum(a: __m256i) -> __m256i = _mm256_sad_epu8(a, _mm256_setzero_si256());
        or(a: __m256i, b: __m256i) -> __m256i = _mm256_or_si256(a, b);
        but_not(a: __m256i, b: __m256i) -> __m256i = _mm256_andnot_si256(b, a);
        add8(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi8(a, b);
        sub8(a: __m256i, b: __m256i) -> __m256i = _mm256_sub_epi8(a, b);
        min8(a: __m256i, b: __m256i) -> __m256i = _mm256_min_epu8(a, b);
        equal8(a: __m256i, b: __m256i) -> __m256i = _mm256_cmpeq_epi8(a, b);
        count_ones8(a: __m256i) -> __m256i = {
            let (table, nibble) = (_mm256_broadcastsi128_si256(x86::ones_in_nibbles()), _mm256_set1_epi8(15));
            _mm256_add_epi8(
                _mm256_shuffle_epi8(table, _mm256_and_si256(a, nibble)),
                _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16::<4>(a), nibble)),
            )
        };

        split(a: __m256i) -> [__m256d; 2] = {
            let (words, units) = (_mm256_set1_pd(WORDS), _mm256_set1_pd(UNITS));
            let high = _mm256_or_si256(_mm256_srli_epi64::<32>(a), _mm256_castpd_si256(words));
            let low = _mm256_blend_epi32::<0xAA>(a, _mm256_castpd_si256(units));
            [_mm256_sub_pd(_mm256_castsi256_pd(high), words), _mm256_sub_pd(_mm256_castsi256_pd(low), units)]
        };
        to_bits(a: __m256d) -> __m256i = _mm256_castpd_si256(a);
        with_bits(a: __m256i) -> __m256d = _mm256_castsi256_pd(a);
        fsplat(value: f64) -> __m256d = _mm256_set1_pd(value);
        fadd(a: __m256d, b: __m256d) -> __m256d = _mm256_add_pd(a, b);
        fsub(a: __m256d, b: __m256d) -> __m256d = _mm256_sub_pd(a, b);
        fmul(a: __m256d, b: __m256d) -> __m256d = _mm256_mul_pd(a, b);
        fdiv(a: __m256d, b: __m256d) -> __m256d = _mm256_div_pd(a, b);
        mul_add(a: __m256d, b: __m256d, c: __m256d) -> __m256d = _mm256_fmadd_pd(a, b, c);
        mul_from(a: __m256d, b: __m256d, c: __m256d) -> __m256d = _mm256_fnmadd_pd(a, b, c);
        reciprocal(a: __m256d) -> __m256d = _mm256_div_pd(_mm256_set1_pd(1.0), a);
        rough_reciprocal(a: __m256d) -> __m256d = _mm256_and_pd(
            _mm256_div_pd(_mm256_set1_pd(1.0), a),
            _mm256_cmp_pd::<_CMP_NEQ_OQ>(a, _mm256_setzero_pd()),
        );
        add_if_negative(a: __m256d, b: __m256d) -> __m256d =
            _mm256_add_pd(a, _mm256_and_pd(b, _mm256_cmp_pd::<_CMP_LT_OQ>(a, _mm256_setzero_pd())));
        if_zero(test: __m256d, yes: __m256d, no: __m256d) -> __m256d =
            _mm256_blendv_pd(no, yes, _mm256_cmp_pd::<_CMP_EQ_OQ>(test, _mm256_setzero_pd()));
        in_turn(a: __m256d) -> __m256d = in_turn(a);
        all_zero(a: __m256d) -> bool =
            _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_NEQ_UQ>(a, _mm256_setzero_pd())) == 0;
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn in_turn(mut value: __m256d) -> __m256d {
    // SAFETY: the template is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(nomem, nostack, preserves_flags));
    }
    value
}

/// The places of each byte's set bits, ascending, one to a byte.
static SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut bits: usize = 1;
    while bits < 256 {
        table[bits] = table[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
        bits += 1;
    }
    table
};

/// The low 32 bits of each lane, side by side.
#[inline]
#[target_feature(enable = "avx2")]
fn low_words(value: __m256i) -> __m128i {
    let even = _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6);
    _mm256_castsi256_si128(_mm256_permutevar8x32_epi32(value, even))
}

#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut value: __m256i) -> __m256i {
    // SAFETY: the template is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// The compiler would widen and pack the lanes around its own form of this instruction.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_high16(a: __m256i, b: __m256i) -> __m256i {
    let high;
    // SAFETY: the CPU has the instruction, and it touches only these registers.
    unsafe {
        std::arch::asm!("vpmulhuw {}, {}, {}", lateout(ymm_reg) high, in(ymm_reg) a, in(ymm_reg) b, options(pure, nomem, nostack, preserves_flags));
    }
    high
}

impl Ops for Avx2 {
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
            // SAFETY: the CPU has AVX2, and the table has the 16 bytes that are loaded.
            let found = unsafe {
                _mm256_shuffle_epi8(
                    _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast())),
                    places,
                )
            };
            self.store_bytes(found, &mut entries[at..]);
        }
        entries
    }

    #[inline(always)]
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64 {
        let (value, mut bits) = (self.splat8(value), [0; 8]);
        self.store_equal_bytes(self.load_bytes(bytes), value, &mut bits);
        self.store_equal_bytes(self.load_bytes(&bytes[32..]), value, &mut bits[4..]);
        u64::from_le_bytes(bits)
    }

    #[inline(always)]
    fn unzip(self, halves: &[u16; GROUP]) -> [[u8; GROUP]; 2] {
        let (mut low, mut high) = ([0; GROUP], [0; GROUP]);
        for at in [0, 32] {
            // SAFETY: the CPU has AVX2, and each load covers exactly its slice.
            unsafe {
                let a = _mm256_loadu_si256(halves[at..][..16].as_ptr().cast());
                let b = _mm256_loadu_si256(halves[at + 16..][..16].as_ptr().cast());
                let c = _mm256_permute2x128_si256::<0x20>(a, b);
                let (d, byte) = (_mm256_permute2x128_si256::<0x31>(a, b), _mm256_set1_epi16(0xFF));
                let highs = _mm256_packus_epi16(self.high_halves16(c), self.high_halves16(d));
                let lows = _mm256_packus_epi16(self.and(c, byte), self.and(d, byte));
                self.store_bytes(lows, &mut low[at..]);
                self.store_bytes(highs, &mut high[at..]);
            }
        }
        [low, high]
    }

    #[inline(always)]
    fn add_up_doubles(self, mut previous: u32, bytes: &[u8], all_sums: &mut [u32]) {
        let (groups, tail) = bytes.as_chunks::<16>();
        let (outputs, _) = all_sums.as_chunks_mut::<16>();
        // SAFETY: the CPU has AVX2, and the load and the two stores cover exactly their arrays.
        unsafe {
            let (mut base, last) = (_mm256_set1_epi32(previous as i32), _mm256_set1_epi32(7));
            let fourth = _mm256_set_epi64x(0x0706_0706_0706_0706, -1, 0x0706_0706_0706_0706, -1);
            for (group, output) in groups.iter().zip(outputs) {
                // Each half of the vector gets the running sums of its eight bytes, in 16 bits each.
                let mut sums = _mm256_cvtepu8_epi16(_mm_loadu_si128(group.as_ptr().cast()));
                sums = _mm256_add_epi16(sums, _mm256_slli_epi64::<16>(sums));
                sums = _mm256_add_epi16(sums, _mm256_slli_epi64::<32>(sums));
                sums = _mm256_add_epi16(sums, _mm256_shuffle_epi8(sums, fourth));
                sums = _mm256_add_epi16(sums, sums);
                let halves = [_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums)];
                for (half, output) in halves.into_iter().zip(output.as_chunks_mut::<8>().0) {
                    let half = _mm256_cvtepu16_epi32(half);
                    _mm256_storeu_si256(output.as_mut_ptr().cast(), _mm256_add_epi32(base, half));
                    base = _mm256_add_epi32(base, _mm256_permutevar8x32_epi32(half, last));
                }
            }
            previous = _mm256_cvtsi256_si32(base) as u32;
        }
        portable::add_up_doubles(previous, tail, &mut all_sums[groups.len() * 16..]);
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, keys: &mut [u32], values: &mut [u32]) -> usize {
        let end = len.next_multiple_of(8);
        keys[len..end].fill(u32::MAX);
        let (keys, values) = (keys[..end].as_mut_ptr(), values[..end].as_mut_ptr());
        let mut kept = 0;
        for at in (0..end).step_by(8) {
            debug_assert!(kept <= at);
            // SAFETY: the CPU has AVX2, and `kept <= at` and `at + 8 <= end`.
            unsafe {
                let key = _mm256_loadu_si256(keys.add(at).cast());
                let value = _mm256_loadu_si256(values.add(at).cast());
                let beyond =
                    _mm256_cmpeq_epi32(key, _mm256_max_epu32(key, _mm256_set1_epi32(bound as i32)));
                let below = !_mm256_movemask_ps(_mm256_castsi256_ps(beyond)) as u8;
                let order =
                    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(SET_BITS[below as usize] as i64));
                _mm256_storeu_si256(keys.add(kept).cast(), _mm256_permutevar8x32_epi32(key, order));
                let value = _mm256_permutevar8x32_epi32(value, order);
                _mm256_storeu_si256(values.add(kept).cast(), value);
                kept += below.count_ones() as usize;
            }
        }
        kept
    }

    #[inline(always)]
    fn spread(self, words: [u64; 2], places: &[u8; 16], to: &mut [u64; 8]) {
        // SAFETY: the CPU has AVX2.
        let halves = unsafe {
            let bytes = x86::shuffled(words, places);
            [_mm256_cvtepu16_epi64(bytes), _mm256_cvtepu16_epi64(_mm_srli_si128::<8>(bytes))]
        };
        self.store(halves[0], &mut to[..4]);
        self.store(halves[1], &mut to[4..]);
    }
}
