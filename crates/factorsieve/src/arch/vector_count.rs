//! ω and Ω from the comparisons of `vector_resolve`, 32 integers an instruction.

use std::arch::x86_64::*;

/// Integers that go through all passes of the resolve step together, within L1.
pub(super) const STRIP: usize = 512;

/// For each integer and comparison of two words, a bit for each byte that is equal.
pub(super) struct EqualBytes {
    pub small_empty: [u8; STRIP],
    pub small_as_below: [u8; STRIP],
    pub medium_empty: [u8; STRIP],
    pub medium_as_below: [u8; STRIP],
    pub large_empty: [u8; STRIP],
    pub cofactor_one: [u8; STRIP],
    pub cofactor_older: [u8; STRIP],
    pub fraction_zero: [u8; STRIP],
}

impl EqualBytes {
    pub const NONE: Self = Self {
        small_empty: [0; STRIP],
        small_as_below: [0; STRIP],
        medium_empty: [0; STRIP],
        medium_as_below: [0; STRIP],
        large_empty: [0; STRIP],
        cofactor_one: [0; STRIP],
        cofactor_older: [0; STRIP],
        fraction_zero: [0; STRIP],
    };

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn count(&self, twos: &[u8], omega: &mut [u8], big_omega: &mut [u8]) {
        let splat = |byte: u8| _mm256_set1_epi8(byte as i8);
        let (and, or, but_not, add) = (
            |a, b| _mm256_and_si256(a, b),
            |a, b| _mm256_or_si256(a, b),
            |a, b| _mm256_andnot_si256(b, a),
            |a, b| _mm256_add_epi8(a, b),
        );
        // -1 where all of `bits` are set, and 0 elsewhere.
        let has = |bytes, bits: u8| _mm256_cmpeq_epi8(and(bytes, splat(bits)), splat(bits));
        let outputs =
            omega.as_chunks_mut::<32>().0.iter_mut().zip(big_omega.as_chunks_mut::<32>().0);
        for ((group, twos), (omega, big_omega)) in
            (0..STRIP / 32).zip(twos.as_chunks::<32>().0).zip(outputs)
        {
            let column = |bytes: &[u8; STRIP]| load(&bytes.as_chunks().0[group]);
            // A medium prime has a high byte, and a large one has one of two.
            let small = but_not(splat(0xFF), column(&self.small_empty));
            let medium = but_not(splat(0b1010_1010), column(&self.medium_empty));
            let no_older = has(column(&self.large_empty), 0b0000_1100);
            let no_newest = has(column(&self.large_empty), 0b1100_0000);
            let no_cofactor = has(column(&self.cofactor_one), 0xFF);
            let large = add(add(splat(3), no_older), add(no_newest, no_cofactor));
            let all = add(add(count_ones(small), count_ones(medium)), large);

            let as_below = column(&self.medium_as_below);
            let medium_repeats = and(medium, and(as_below, add(as_below, as_below)));
            let repeats = add(
                count_ones(and(small, column(&self.small_as_below))),
                count_ones(medium_repeats),
            );
            let distinct =
                add(_mm256_sub_epi8(all, repeats), _mm256_min_epu8(load(twos), splat(1)));

            let full = or(has(small, 0b01), has(medium, 0b10));
            let newest_repeats = but_not(has(column(&self.fraction_zero), 0b11), no_newest);
            let irregular = but_not(
                or(or(full, newest_repeats), has(column(&self.cofactor_older), 0xFF)),
                no_cofactor,
            );
            // All bits set is `IRREGULAR`.
            store(or(distinct, irregular), omega);
            store(add(all, load(twos)), big_omega);
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn count_ones(bytes: __m256i) -> __m256i {
    let of_nibble =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    let count =
        |nibbles| _mm256_shuffle_epi8(of_nibble, _mm256_and_si256(nibbles, _mm256_set1_epi8(15)));
    _mm256_add_epi8(count(bytes), count(_mm256_srli_epi16::<4>(bytes)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: the load covers exactly `bytes`.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store(value: __m256i, bytes: &mut [u8; 32]) {
    // SAFETY: the store covers exactly `bytes`.
    unsafe { _mm256_storeu_si256(bytes.as_mut_ptr().cast(), value) }
}
