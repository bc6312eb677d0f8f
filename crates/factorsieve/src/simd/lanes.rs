//! Arithmetic in vector lanes.

use super::GROUP;

/// A token that proves that the CPU has an instruction set. Lanes have 64 bits unless a
/// method's name gives another width.
pub(crate) trait Simd: Copy {
    const LANES: usize;
    /// Whether [`mul`](Self::mul) and [`signed_to_float`](Self::signed_to_float) are one instruction each.
    const HAS_WORD_PRODUCT: bool = false;
    type Int: Copy;
    type Float: Copy;

    fn load(self, from: &[u64]) -> Self::Int;
    fn store(self, value: Self::Int, to: &mut [u64]);
    fn load_bytes(self, from: &[u8]) -> Self::Int;
    fn store_bytes(self, value: Self::Int, to: &mut [u8]);
    /// One byte a lane.
    fn load_widened(self, from: &[u8]) -> Self::Int;
    /// Stores one byte a lane, with a bit for each of its bytes where `a` and `b` agree.
    fn store_equal_bytes(self, a: Self::Int, b: Self::Int, to: &mut [u8]);
    fn load_floats(self, from: &[u32]) -> Self::Float;
    /// Each lane must be a whole number that fits.
    fn store_floats(self, value: Self::Float, to: &mut [u32]);

    fn splat(self, value: u64) -> Self::Int;
    fn and(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn or(self, a: Self::Int, b: Self::Int) -> Self::Int;
    /// The bits of `a` that `b` lacks.
    fn but_not(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn add(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn sub(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn shl(self, a: Self::Int, bits: u64) -> Self::Int;
    fn shr(self, a: Self::Int, bits: u64) -> Self::Int;
    /// Shifts each lane by its own count, up to 64.
    fn shl_each(self, a: Self::Int, bits: Self::Int) -> Self::Int;
    fn shr_each(self, a: Self::Int, bits: Self::Int) -> Self::Int;
    fn high_halves16(self, a: Self::Int) -> Self::Int;
    fn high_halves32(self, a: Self::Int) -> Self::Int;
    fn mul16(self, a: Self::Int, b: Self::Int) -> Self::Int;
    /// The high 16 bits of each product of 16 by 16.
    fn mul_high16(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn mul32(self, a: Self::Int, b: Self::Int) -> Self::Int;
    /// The whole product of the low 32 bits of each.
    fn mul_low_halves(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn byte_sum(self, a: Self::Int) -> Self::Int;
    fn add8(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn sub8(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn min8(self, a: Self::Int, b: Self::Int) -> Self::Int;
    /// All bits set in the bytes that are equal, and none in the others.
    fn equal8(self, a: Self::Int, b: Self::Int) -> Self::Int;
    fn count_ones8(self, a: Self::Int) -> Self::Int;

    /// Two exact floats, a multiple of 2^32 and the rest, whose sum is `a`.
    fn split(self, a: Self::Int) -> [Self::Float; 2];
    fn to_bits(self, a: Self::Float) -> Self::Int;
    fn with_bits(self, a: Self::Int) -> Self::Float;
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
    fn if_zero(self, test: Self::Float, yes: Self::Float, no: Self::Float) -> Self::Float;
    fn all_zero(self, a: Self::Float) -> bool;

    /// The same floats, worked out before those of any later call. The compiler would otherwise
    /// take a [`Pair`](super::Pair)'s chains apart, to save registers.
    #[inline(always)]
    fn in_turn(self, a: Self::Float) -> Self::Float {
        a
    }

    /// The same lanes, of which the compiler knows nothing. It would otherwise turn a tree of products
    /// into a chain.
    #[inline(always)]
    fn opaque(self, a: Self::Int) -> Self::Int {
        a
    }

    #[inline(always)]
    fn splat8(self, byte: u8) -> Self::Int {
        self.splat(u64::from_le_bytes([byte; 8]))
    }

    #[inline(always)]
    fn xor(self, a: Self::Int, b: Self::Int) -> Self::Int {
        self.or(self.but_not(a, b), self.but_not(b, a))
    }

    /// The product modulo 2^64.
    #[inline(always)]
    fn mul(self, a: Self::Int, b: Self::Int) -> Self::Int {
        let cross = self
            .add(self.mul_low_halves(self.shr(a, 32), b), self.mul_low_halves(a, self.shr(b, 32)));
        self.add(self.mul_low_halves(a, b), self.shl(cross, 32))
    }

    /// 1 where `a`, which must be at most 2^63, is not 0.
    #[inline(always)]
    fn is_nonzero(self, a: Self::Int) -> Self::Int {
        self.shr(self.sub(self.splat(0), a), 63)
    }

    /// The nearest float.
    #[inline(always)]
    fn to_float(self, a: Self::Int) -> Self::Float {
        let [high, low] = self.split(a);
        self.fadd(high, low)
    }

    /// The nearest float to a word with a sign.
    #[inline(always)]
    fn signed_to_float(self, a: Self::Int) -> Self::Float {
        let [high, low] = self.split(self.add(a, self.splat(1 << 63)));
        self.fadd(self.fsub(high, self.fsplat((1u64 << 63) as f64)), low)
    }

    /// The size of a whole number below 2^51.
    #[inline(always)]
    fn magnitude(self, a: Self::Float) -> Self::Int {
        let size = self.with_bits(self.but_not(self.to_bits(a), self.splat(1 << 63)));
        self.sub(self.to_bits(self.fadd(size, self.fsplat(ROUNDER))), self.splat(ROUNDER.to_bits()))
    }

    /// The sum of all lanes, modulo 2^64.
    #[inline(always)]
    fn lane_sum(self, a: Self::Int) -> u64 {
        let mut lanes = [0; GROUP];
        self.store(a, &mut lanes);
        lanes[..Self::LANES].iter().fold(0, |sum, &lane| sum.wrapping_add(lane))
    }

    /// The product of all 32-bit halves of three words, which must be below 2^64. It is exact
    /// below 2^53, and otherwise has a relative error below 2^-50.
    #[inline(always)]
    fn product_of_halves(self, [a, b, c]: [Self::Int; 3]) -> Self::Float {
        self.fmul(self.fmul(half_by_half(self, a), half_by_half(self, b)), half_by_half(self, c))
    }

    /// `a` times 2 to the `exponent`, for an `a` that is not 0 and a result in range.
    #[inline(always)]
    fn scale(self, a: Self::Float, exponent: Self::Int) -> Self::Float {
        self.with_bits(self.add(self.to_bits(a), self.shl(exponent, 52)))
    }

    /// `(high + low) / divisor`, which must be whole and below 2^64. `high` is a multiple of 2^32,
    /// `low` is below 2^44, and the divisor may be off as a [product](Self::product_of_halves) is.
    #[inline(always)]
    fn exact_quotient(self, [high, low]: [Self::Float; 2], divisor: Self::Float) -> Self::Int {
        // A float cannot hold a 64-bit quotient, so take its multiple of 2^32, then the rest.
        // A divisor that a float rounds leaves no such multiple.
        let reciprocal = self.fdiv(self.fsplat(1.0), divisor);
        // The low bits of the first rounder cancel the bits of the second, when the two parts are added.
        let rounder = self.fsplat(WORDS + ROUNDER.to_bits().wrapping_neg() as f64);
        let upper = self.mul_add(high, reciprocal, rounder);
        let left = self.mul_from(self.fsub(upper, rounder), divisor, high);
        let lower = self.mul_add(self.fadd(left, low), reciprocal, self.fsplat(ROUNDER));
        self.add(self.shl(self.to_bits(upper), 32), self.to_bits(lower))
    }

    /// A whole quotient of an `n` below [`EXACT_BELOW`], where one division rounds nothing.
    #[inline(always)]
    fn short_quotient(self, n: Self::Float, divisor: Self::Float) -> Self::Int {
        let in_low_bits = self.fadd(self.fdiv(n, divisor), self.fsplat(UNITS));
        self.sub(self.to_bits(in_low_bits), self.splat(UNITS.to_bits()))
    }

    /// The whole number nearest to `a * b`, which must be positive or above -2^51.
    #[inline(always)]
    fn round_product(self, a: Self::Float, b: Self::Float) -> Self::Float {
        self.fsub(self.mul_add(a, b, self.fsplat(ROUNDER)), self.fsplat(ROUNDER))
    }

    /// `value` less about the nearest multiple of `modulus`: exact, if that is below 2^53.
    #[inline(always)]
    fn remainder(
        self,
        value: Self::Float,
        modulus: Self::Float,
        reciprocal: Self::Float,
    ) -> Self::Float {
        self.mul_from(self.round_product(value, reciprocal), modulus, value)
    }
}

#[inline(always)]
fn half_by_half<S: Simd>(s: S, word: S::Int) -> S::Float {
    let high = s.with_bits(s.or(s.shr(word, 32), s.splat(UNITS.to_bits())));
    s.fmul(s.fsub(high, s.fsplat(UNITS)), s.split(word)[1])
}

/// Adding this to a float below 2^51 rounds it to a whole number, held in the low bits.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// Floats whose mantissas count in units of 1 and of 2^32.
pub(super) const UNITS: f64 = EXACT_BELOW as f64;
pub(super) const WORDS: f64 = (1u128 << 84) as f64;
pub(crate) const EXACT_BELOW: u64 = 1 << 52;

/// Implements methods of [`Simd`]. One that touches memory takes its pointer from a slice that it has
/// cut to the bytes of the instruction.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
macro_rules! intrinsic_ops {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $output {
            // SAFETY: `self` exists only if the CPU has these instructions, and each pointer is to a
            // slice with all the bytes that are read or written.
            unsafe { $body }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) use intrinsic_ops;
