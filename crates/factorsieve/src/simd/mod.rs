//! Vector operations, with one file for each instruction set. Nothing here knows of primes.
//!
//! An algorithm is written once against [`Ops`], or as plain loops that the compiler vectorizes.
//! [`vectorized`] compiles it once per instruction set and enters the copy for this CPU.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod hints;
mod kernel;
mod lanes;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod pair;
mod portable;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use hints::{in_register, opaque, prefetch};
pub use kernel::Kernel;
pub(crate) use kernel::{Isa, routine_for, vectorized};
pub(crate) use lanes::{EXACT_BELOW, ROUNDER, Simd};
pub(crate) use pair::Pair;
pub(crate) use portable::Portable;

/// Slices that kernels process have a multiple of this length, so that no loop has a tail.
pub(crate) const GROUP: usize = 64;

/// An instruction set: its lanes, and the steps that move data across them. All sets give
/// identical results.
pub(crate) trait Ops: Simd {
    /// One lane and no fused multiply-add, where another algorithm is often faster.
    const IS_SCALAR: bool = Self::LANES == 1;

    /// Several vectors as one, for a long chain of steps that the CPU would not overlap by itself.
    type Interleaved: Simd;

    fn interleaved(self) -> Self::Interleaved;

    /// The running sums of twice each byte, from `start` on. Any length.
    fn add_up_doubles(self, start: u32, bytes: &[u8], sums: &mut [u32]);

    /// Replaces each signed word by the wrapping sum of `start` and all words through it, or with `IS_MAX` by the
    /// greatest of those. Gives the last result. Any length.
    #[inline(always)]
    fn accumulate<const IS_MAX: bool>(self, start: u64, words: &mut [u64]) -> u64 {
        portable::accumulate::<IS_MAX>(start, words)
    }

    /// Moves the pairs among the first `len` whose key is below `bound` to the front, and counts
    /// them. Both slices must reach to the next multiple of [`GROUP`].
    fn keep_below(self, bound: u32, len: usize, keys: &mut [u32], values: &mut [u32]) -> usize;

    /// Shifts `value` into the top 8, 16 or 32 `bits` of the second word. The first is whatever
    /// lies before it in memory.
    fn shift_in(self, bits: u32, words: &mut [u64; 2], value: u32);

    /// One bit for each byte that equals `value`.
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64;

    /// One bit for each word that equals `value`.
    #[inline(always)]
    fn equal_word_bits(self, words: &[u64; GROUP], value: u64) -> u64 {
        if Self::IS_SCALAR {
            return words.iter().rfold(0, |bits, &word| bits << 1 | u64::from(word == value));
        }
        let mut bytes = [0; GROUP];
        for at in (0..GROUP).step_by(Self::LANES) {
            let word = self.opaque(self.load(&words[at..]));
            self.store_equal_bytes(word, self.splat(value), &mut bytes[at..]);
        }
        self.equal_bits(&bytes, u8::MAX)
    }

    /// A byte for each bit: all ones or all zeros.
    #[inline(always)]
    fn bit_bytes(self, bits: u64) -> [u8; GROUP] {
        const OWN_BIT: u64 = u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);
        let mut bytes = [0; GROUP];
        for (eight, byte) in bytes.as_chunks_mut().0.iter_mut().zip(bits.to_le_bytes()) {
            *eight = (u64::from_le_bytes([byte; 8]) & OWN_BIT).to_le_bytes();
        }
        for byte in &mut bytes {
            *byte = if *byte == 0 { 0 } else { u8::MAX };
        }
        bytes
    }

    /// The entry of `table` for each of the `places`, which must be below 16.
    #[inline(always)]
    fn look_up(self, table: &[u8; 16], places: &[u8; GROUP]) -> [u8; GROUP] {
        places.map(|at| table[usize::from(at % 16)])
    }

    /// The low bytes, and the high ones.
    #[inline(always)]
    fn unzip(self, halves: &[u16; GROUP]) -> [[u8; GROUP]; 2] {
        let (mut low, mut high) = ([0; GROUP], [0; GROUP]);
        for (at, half) in halves.iter().enumerate() {
            [low[at], high[at]] = half.to_le_bytes();
        }
        [low, high]
    }

    /// The sum of the bytes after `flip`, which is 0 or 128, is added to each modulo 256.
    #[inline(always)]
    fn sum_bytes(self, bytes: &[u8], flip: u8) -> u64 {
        let mut total = self.splat(0);
        for bytes in bytes.chunks_exact(8 * Self::LANES) {
            total = self
                .add(total, self.byte_sum(self.add8(self.load_bytes(bytes), self.splat8(flip))));
        }
        self.lane_sum(total)
    }

    /// Picks sixteen bytes from two words, and widens each pair of them. A place of 128 gives 0.
    fn spread(self, words: [u64; 2], places: &[u8; 16], to: &mut [u64; 8]);
}

/// The places of a mask's set bits, ascending.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize % 64);
        mask &= mask.wrapping_sub(1);
        place
    })
}
