//! ω and Ω from the comparisons of `vector`, with one byte an integer.

use crate::sieve::resolved::{EqualBytes, STRIP};
use crate::simd::Simd;

impl EqualBytes {
    /// Marks the irregular cells, and gives the others an ω of 0.
    #[inline(always)]
    pub fn mark_irregular<S: Simd>(&self, s: S, omega: &mut [u8]) {
        let width = 8 * S::LANES;
        for (vector, omega) in (0..STRIP / width).zip(omega.chunks_exact_mut(width)) {
            s.store_bytes(self.irregular(s, vector * width), omega);
        }
    }

    /// `IRREGULAR` has all bits set. A cell is so if a word is full, and has left a cofactor.
    #[inline(always)]
    fn irregular<S: Simd>(&self, s: S, at: usize) -> S::Int {
        let small_has_room = has(s, s.load_bytes(&self.small_empty[at..]), 0b01);
        let has_room = s.and(small_has_room, has(s, s.load_bytes(&self.medium_empty[at..]), 0b10));
        let no_cofactor = has(s, s.load_bytes(&self.cofactor_one[at..]), 0xFF);
        s.but_not(s.splat8(0xFF), s.or(has_room, no_cofactor))
    }

    #[inline(always)]
    pub fn count<S: Simd>(&self, s: S, twos: &[u8], omega: &mut [u8], big_omega: &mut [u8]) {
        let width = 8 * S::LANES;
        let outputs = omega.chunks_exact_mut(width).zip(big_omega.chunks_exact_mut(width));
        for ((vector, twos), (omega, big_omega)) in
            (0..STRIP / width).zip(twos.chunks_exact(width)).zip(outputs)
        {
            let (at, twos) = (vector * width, s.load_bytes(twos));
            // A medium prime has a high byte, and a large one has one of two.
            let small = s.but_not(s.splat8(0xFF), s.load_bytes(&self.small_empty[at..]));
            let medium = s.but_not(s.splat8(0b1010_1010), s.load_bytes(&self.medium_empty[at..]));
            let no_older = has(s, s.load_bytes(&self.large_empty[at..]), 0b0000_1100);
            let no_newest = has(s, s.load_bytes(&self.large_empty[at..]), 0b1100_0000);
            let no_cofactor = has(s, s.load_bytes(&self.cofactor_one[at..]), 0xFF);
            let large = s.add8(s.add8(s.splat8(3), no_older), s.add8(no_newest, no_cofactor));
            let all = s.add8(s.add8(s.count_ones8(small), s.count_ones8(medium)), large);

            let as_below = s.load_bytes(&self.medium_as_below[at..]);
            let medium_repeats = s.and(medium, s.and(as_below, s.add8(as_below, as_below)));
            let small_repeats = s.and(small, s.load_bytes(&self.small_as_below[at..]));
            let repeats = s.add8(s.count_ones8(small_repeats), s.count_ones8(medium_repeats));
            let distinct = s.add8(s.sub8(all, repeats), s.min8(twos, s.splat8(1)));

            s.store_bytes(s.or(distinct, self.irregular(s, at)), omega);
            s.store_bytes(s.add8(all, twos), big_omega);
        }
    }
}

/// -1 in the bytes that have all of `bits` set, and 0 in the others.
#[inline(always)]
fn has<S: Simd>(s: S, bytes: S::Int, bits: u8) -> S::Int {
    s.equal8(s.and(bytes, s.splat8(bits)), s.splat8(bits))
}
