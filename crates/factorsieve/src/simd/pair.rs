//! Wider lanes out of any narrower ones.

use super::Simd;

/// Two vectors as one. The kernels are long chains of dependent steps, and a CPU overlaps two
/// chains far better when their instructions alternate.
#[derive(Clone, Copy)]
pub(crate) struct Pair<S>(pub S);

macro_rules! each_half {
    ($($name:ident($($argument:ident: $type:ident),*) -> $output:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self::$type),*) -> Self::$output {
            [self.0.$name($($argument[0]),*), self.0.$name($($argument[1]),*)]
        }
    )*};
}

/// A load and a store of entries of which a lane has `$each`.
macro_rules! in_memory {
    ($($load:ident, $store:ident: $entry:ty, $each:literal, $type:ident;)*) => {$(
        #[inline(always)]
        fn $load(self, from: &[$entry]) -> Self::$type {
            [self.0.$load(from), self.0.$load(&from[$each * S::LANES..])]
        }

        #[inline(always)]
        fn $store(self, value: Self::$type, to: &mut [$entry]) {
            self.0.$store(value[0], to);
            self.0.$store(value[1], &mut to[$each * S::LANES..]);
        }
    )*};
}

impl<S: Simd> Simd for Pair<S> {
    const LANES: usize = 2 * S::LANES;
    const HAS_WORD_PRODUCT: bool = S::HAS_WORD_PRODUCT;
    type Int = [S::Int; 2];
    type Float = [S::Float; 2];

    in_memory! {
        load, store: u64, 1, Int;
        load_bytes, store_bytes: u8, 8, Int;
        load_floats, store_floats: u32, 1, Float;
    }

    #[inline(always)]
    fn store_equal_bytes(self, a: Self::Int, b: Self::Int, to: &mut [u8]) {
        self.0.store_equal_bytes(a[0], b[0], to);
        self.0.store_equal_bytes(a[1], b[1], &mut to[S::LANES..]);
    }

    #[inline(always)]
    fn splat(self, value: u64) -> Self::Int {
        [self.0.splat(value); 2]
    }

    #[inline(always)]
    fn fsplat(self, value: f64) -> Self::Float {
        [self.0.fsplat(value); 2]
    }

    #[inline(always)]
    fn shl(self, a: Self::Int, bits: u64) -> Self::Int {
        [self.0.shl(a[0], bits), self.0.shl(a[1], bits)]
    }

    #[inline(always)]
    fn shr(self, a: Self::Int, bits: u64) -> Self::Int {
        [self.0.shr(a[0], bits), self.0.shr(a[1], bits)]
    }

    #[inline(always)]
    fn load_widened(self, from: &[u8]) -> Self::Int {
        [self.0.load_widened(from), self.0.load_widened(&from[S::LANES..])]
    }

    #[inline(always)]
    fn split(self, a: Self::Int) -> [Self::Float; 2] {
        let (first, second) = (self.0.split(a[0]), self.0.split(a[1]));
        [[first[0], second[0]], [first[1], second[1]]]
    }

    #[inline(always)]
    fn product_of_halves(self, [a, b, c]: [Self::Int; 3]) -> Self::Float {
        [self.0.product_of_halves([a[0], b[0], c[0]]), self.0.product_of_halves([a[1], b[1], c[1]])]
    }

    #[inline(always)]
    fn all_zero(self, a: Self::Float) -> bool {
        self.0.all_zero(a[0]) & self.0.all_zero(a[1])
    }

    each_half! {
        and(a: Int, b: Int) -> Int;
        add(a: Int, b: Int) -> Int;
        sub(a: Int, b: Int) -> Int;
        opaque(a: Int) -> Int;
        shl_each(a: Int, bits: Int) -> Int;
        shr_each(a: Int, bits: Int) -> Int;
        mul_high16(a: Int, b: Int) -> Int;
        mul_low_halves(a: Int, b: Int) -> Int;
        mul(a: Int, b: Int) -> Int;
        high_halves16(a: Int) -> Int;
        high_halves32(a: Int) -> Int;
        mul16(a: Int, b: Int) -> Int;
        mul32(a: Int, b: Int) -> Int;
        byte_sum(a: Int) -> Int;
        or(a: Int, b: Int) -> Int;
        but_not(a: Int, b: Int) -> Int;
        add8(a: Int, b: Int) -> Int;
        sub8(a: Int, b: Int) -> Int;
        min8(a: Int, b: Int) -> Int;
        equal8(a: Int, b: Int) -> Int;
        count_ones8(a: Int) -> Int;
        to_float(a: Int) -> Float;
        signed_to_float(a: Int) -> Float;
        to_bits(a: Float) -> Int;
        with_bits(a: Int) -> Float;
        fadd(a: Float, b: Float) -> Float;
        fsub(a: Float, b: Float) -> Float;
        fmul(a: Float, b: Float) -> Float;
        fdiv(a: Float, b: Float) -> Float;
        mul_add(a: Float, b: Float, c: Float) -> Float;
        mul_from(a: Float, b: Float, c: Float) -> Float;
        in_turn(a: Float) -> Float;
        reciprocal(a: Float) -> Float;
        rough_reciprocal(a: Float) -> Float;
        add_if_negative(a: Float, b: Float) -> Float;
        if_zero(test: Float, yes: Float, no: Float) -> Float;
    }
}
