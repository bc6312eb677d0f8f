//! Residues of up to 64 bits as two floats with signs: a multiple of 2^20, and the rest.
//!
//! A float holds a multiple of 2^k exactly if it is at most 2^(k+53). So a product is kept in three
//! sums, each on a *grid* of its own, and its quotient is taken off in two steps. Nothing is ever
//! rounded but the quotients, which need only be near.
//!
//! | sum | grid | at most | holds |
//! | --- | --- | --- | --- |
//! | top | 2^40 | 2^92 | the high parts' product, less the first quotient times most of n; most of the cross products |
//! | middle | 2^28 | 1.6 × 2^76 | what that first product rounded off, less the first quotient times the last 12 bits of n |
//! | bottom | 1 | 2^52 | the rest of the cross products, and the low parts' product, less the second quotient times the last 24 bits of n |
//!
//! The second quotient is about 2^27 at most. Times the other bits of n, it takes the top down to
//! the size of the middle, on a grid of 2^24. It ignores at most 2^41 of the bottom, so a reduced
//! value is at most n/2 + 2^42, and its low part at most 2^19.
//!
//! One operand may also be scaled by a factor f up to 64, if f × n is at most about 2^65. The top
//! and the middle stay within their bounds, and the bottom grows by at most 2^44, as does the result.

use super::{LANES, PerLane, Residues, Ring, bit_as_floats, factor_or_one, floats, zero_floats};
use super::{raise_by_steps, wrapping};
use crate::simd::{ROUNDER, Simd};

const LOW_BITS: u32 = 20;
const TOP_GRID: u32 = 2 * LOW_BITS;
const MIDDLE_GRID: u32 = 28;
/// Where the modulus is cut for the first quotient, and for the second.
const CUTS: [u32; 2] = [TOP_GRID - MIDDLE_GRID, 24];

#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd> {
    s: S,
    /// The modulus as a high and a low part, for each of [`CUTS`].
    parts: [[S::Float; 2]; 2],
    reciprocal: S::Float,
    moduli: S::Int,
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn new(s: S, moduli: &PerLane) -> Self {
        let moduli = s.load(moduli);
        let parts = [cut(s, moduli, CUTS[0]), cut(s, moduli, CUTS[1])];
        Self { s, parts, reciprocal: s.fdiv(s.fsplat(1.0), s.to_float(moduli)), moduli }
    }

    /// Adding this to a float rounds it to a multiple of 2^`grid`.
    #[inline(always)]
    fn rounder(&self, grid: u32) -> S::Float {
        self.s.fsplat(ROUNDER * (1u64 << grid) as f64)
    }

    /// `sum + a * b`, rounded to the grid of the rounder in `sum`, and exactly what that lost.
    #[inline(always)]
    fn add_product(&self, sum: S::Float, a: S::Float, b: S::Float) -> [S::Float; 2] {
        let rounded = self.s.mul_add(a, b, sum);
        [rounded, self.s.mul_add(a, b, self.s.fsub(sum, rounded))]
    }

    /// The residue of `a * b + cross + bottom`, where `cross` still has the top's rounder in it.
    #[inline(always)]
    fn reduce(&self, [a, b]: [S::Float; 2], cross: S::Float, bottom: S::Float) -> [S::Float; 2] {
        let (s, [for_first, for_second]) = (self.s, self.parts);
        let bottom = s.in_turn(bottom);
        let rounded = s.in_turn(s.fmul(a, b));
        let excess = s.mul_from(a, b, rounded);
        let rounder = self.rounder(MIDDLE_GRID);
        let first = s.in_turn(s.fsub(s.mul_add(rounded, self.reciprocal, rounder), rounder));
        let cross = s.fsub(cross, self.rounder(TOP_GRID));
        let minus_middle = s.in_turn(s.mul_add(first, for_first[1], excess));
        let top = s.in_turn(s.fadd(s.mul_from(first, for_first[0], rounded), cross));

        let second = s.in_turn(s.round_product(s.fsub(top, minus_middle), self.reciprocal));
        let low = s.in_turn(s.mul_from(second, for_second[1], bottom));
        let high = s.in_turn(s.fsub(s.mul_from(second, for_second[0], top), minus_middle));
        self.carry(high, low)
    }

    #[inline(always)]
    fn carry(&self, high: S::Float, low: S::Float) -> [S::Float; 2] {
        let (s, rounder) = (self.s, self.rounder(LOW_BITS));
        let carried = s.in_turn(s.fsub(s.fadd(low, rounder), rounder));
        [s.fadd(high, carried), s.fsub(low, carried)]
    }
}

#[inline(always)]
fn cut<S: Simd>(s: S, words: S::Int, bits: u32) -> [S::Float; 2] {
    let low = s.splat((1 << bits) - 1);
    [s.to_float(s.but_not(words, low)), s.to_float(s.and(words, low))]
}

impl<S: Simd> Residues for Wide<S> {
    type Value = [S::Float; 2];

    #[inline(always)]
    fn constants(&self, values: &PerLane) -> Self::Value {
        let (s, [high, low]) = (self.s, self.parts[0]);
        let values = s.remainder(s.to_float(s.load(values)), s.fadd(high, low), self.reciprocal);
        self.carry(s.fsplat(0.0), values)
    }

    #[inline(always)]
    fn add(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        [self.s.fadd(a[0], b[0]), self.s.fadd(a[1], b[1])]
    }

    #[inline(always)]
    fn subtract(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        [self.s.fsub(a[0], b[0]), self.s.fsub(a[1], b[1])]
    }

    #[inline(always)]
    fn multiply(&self, [a, a_low]: Self::Value, [b, b_low]: Self::Value) -> Self::Value {
        let [cross, lost] = self.add_product(self.rounder(TOP_GRID), a, b_low);
        let [cross, also_lost] = self.add_product(cross, a_low, b);
        self.reduce([a, b], cross, self.s.mul_add(a_low, b_low, self.s.fadd(lost, also_lost)))
    }

    #[inline(always)]
    fn square(&self, [a, low]: Self::Value) -> Self::Value {
        let [cross, lost] = self.add_product(self.rounder(TOP_GRID), a, self.s.fadd(low, low));
        self.reduce([a, a], cross, self.s.mul_add(low, low, lost))
    }
}

impl<S: Simd> Ring for Wide<S> {
    const LANES: usize = S::LANES;

    /// A residue above half its modulus loses that, which is exact on both sides of the first cut.
    #[inline(always)]
    fn residues(&self, values: &PerLane) -> Self::Value {
        let (s, [high, low]) = (self.s, self.parts[0]);
        let [upper, lower] = cut(s, s.load(values), CUTS[0]);
        let times = s.round_product(upper, self.reciprocal);
        let (upper, rounder) = (s.mul_from(times, high, upper), self.rounder(LOW_BITS));
        let top = s.fsub(s.fadd(upper, rounder), rounder);
        self.carry(top, s.fadd(s.fsub(upper, top), s.mul_from(times, low, lower)))
    }

    #[inline(always)]
    fn integers(&self, [high, low]: Self::Value) -> PerLane {
        let (s, mut all) = (self.s, [0; LANES]);
        let sign = s.shr(s.to_bits(s.fadd(s.fadd(high, low), s.fsplat(0.0))), 63);
        let high = s.shl(s.to_bits(s.fadd(high, self.rounder(LOW_BITS))), LOW_BITS.into());
        let low = s.sub(s.to_bits(s.fadd(low, self.rounder(0))), s.splat(ROUNDER.to_bits()));
        s.store(s.add(s.add(high, low), s.and(self.moduli, s.sub(s.splat(0), sign))), &mut all);
        all
    }

    #[inline(always)]
    fn square_times(
        &self,
        [a, low]: Self::Value,
        [_, factors]: Self::Value,
        words: &PerLane,
        bit: u32,
    ) -> Self::Value {
        let (s, factor) = (self.s, factor_or_one(self.s, factors, words, bit));
        let (scaled, scaled_low) = (s.fmul(a, factor), s.fmul(low, factor));
        let [cross, lost] = self.add_product(self.rounder(TOP_GRID), scaled, s.fadd(low, low));
        self.reduce([a, scaled], cross, s.mul_add(low, scaled_low, lost))
    }

    #[inline(always)]
    fn raise(&self, starts: &PerLane, bases: &PerLane, exponents: &PerLane, bits: u32) -> PerLane {
        if wrapping::serves(self.s, self.moduli) {
            wrapping::raise(self.s, self.moduli, starts, bases, exponents, bits)
        } else {
            raise_by_steps(self, starts, bases, exponents, bits)
        }
    }

    #[inline(always)]
    fn pick(&self, words: &PerLane, bit: u32, [clear, set]: [Self::Value; 2]) -> Self::Value {
        let (s, bits) = (self.s, bit_as_floats(self.s, words, bit));
        [s.if_zero(bits, clear[0], set[0]), s.if_zero(bits, clear[1], set[1])]
    }

    #[inline(always)]
    fn zeros(&self, [high, low]: Self::Value) -> u32 {
        zero_floats(self.s, self.s.fadd(high, low))
    }

    #[inline(always)]
    fn associates(&self, [high, low]: Self::Value) -> PerLane {
        let (high, low) = (floats(self.s, high), floats(self.s, low));
        let mut all = [0; LANES];
        for ((value, high), low) in all.iter_mut().zip(high).zip(low) {
            let steps = (high / f64::from(1 << LOW_BITS)) as i64;
            *value =
                ((i128::from(steps) << LOW_BITS) + i128::from(low as i64)).unsigned_abs() as u64;
        }
        all
    }
}
