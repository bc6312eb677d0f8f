//! The vector operations that the AVX2 and AVX-512 kernels are written in.

use crate::sieve::cell::Counts;

/// A token that proves that the CPU has one instruction set. Lanes have 64 bits unless a
/// method's name gives another width.
pub(super) trait Simd: Copy {
    const LANES: usize;
    type Int: Copy;
    type Float: Copy;
    type Mask: Copy;

    fn load(self, from: &[u64]) -> Self::Int;
    fn store(self, value: Self::Int, to: &mut [u64]);
    /// Stores the low 16 bits of each lane.
    fn store_counts(self, value: Self::Int, to: &mut [Counts]);
    fn load_floats(self, from: &[u32]) -> Self::Float;
    /// Each lane must be a whole number that fits.
    fn store_floats(self, value: Self::Float, to: &mut [u32]);

    fn splat(self, value: u64) -> Self::Int;
    fn and(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn or(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn xor(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn add(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn sub(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn shl(self, a: Self::Int, bits: u64) -> Self::Int;
    fn shr(self, a: Self::Int, bits: u64) -> Self::Int;
    fn high_halves16(self, a: Self::Int) -> Self::Int;
    fn high_halves32(self, a: Self::Int) -> Self::Int;
    fn mul16(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn mul32(self, a: Self::Int, b: Self::Int) -> Self::Int;
    /// The full product of the lanes' low 32 bits.
    fn mul_wide(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn min8(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn min16(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn min32(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn byte_sum(self, a: Self::Int) -> Self::Int;

    fn eq(self, a: Self::Int, b: Self::Int) -> Self::Mask;
    fn both(self, a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn either(self, a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn but_not(self, a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(self, mask: Self::Mask, yes: Self::Int, no: Self::Int) -> Self::Int;

    /// Converts unsigned lanes, rounding to nearest.
    fn to_float(self, a: Self::Int) -> Self::Float;
    fn to_bits(self, a: Self::Float) -> Self::Int;
    fn as_float(self, bits: Self::Int) -> Self::Float;
    fn fsplat(self, value: f64) -> Self::Float;
    fn fadd(self, a: Self::Float, b: Self::Float) -> Self::Float;
    fn fsub(self, a: Self::Float, b: Self::Float) -> Self::Float;
    fn fmul(self, a: Self::Float, b: Self::Float) -> Self::Float;
    fn fdiv(self, a: Self::Float, b: Self::Float) -> Self::Float;
    /// `a * b + c`, rounded once.
    fn mul_add(self, a: Self::Float, b: Self::Float, c: Self::Float) -> Self::Float;
    /// `c - a * b`, rounded once.
    fn mul_from(self, a: Self::Float, b: Self::Float, c: Self::Float) -> Self::Float;
    /// `1 / a` with a relative error below 2^-51.
    fn reciprocal(self, a: Self::Float) -> Self::Float;
    /// `1 / a` with a relative error below 2^-13, and 0 for 0.
    fn rough_reciprocal(self, a: Self::Float) -> Self::Float;
    fn add_if_negative(self, a: Self::Float, b: Self::Float) -> Self::Float;
    fn all_zero(self, a: Self::Float) -> bool;
}

/// Adding this to a float below 2^51 rounds it to a whole number, held in the low bits.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;
/// Floats whose mantissas count in units of 1 and of 2^32.
pub(super) const UNITS: f64 = (1u64 << 52) as f64;
pub(super) const WORDS: f64 = (1u128 << 84) as f64;

/// Two exact floats, a multiple of 2^32 and the rest, whose sum is `a`.
#[inline(always)]
pub(super) fn split<S: Simd>(s: S, a: S::Int) -> (S::Float, S::Float) {
    let high = s.or(s.shr(a, 32), s.splat(WORDS.to_bits()));
    let low = s.or(s.and(a, s.splat(u32::MAX.into())), s.splat(UNITS.to_bits()));
    (s.fsub(s.as_float(high), s.fsplat(WORDS)), s.fsub(s.as_float(low), s.fsplat(UNITS)))
}

/// Implements methods of [`Simd`] that touch no memory.
macro_rules! register_ops {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $output {
            // SAFETY: `self` exists only if the CPU has these instructions.
            unsafe { $body }
        }
    )*};
}
pub(super) use register_ops;
