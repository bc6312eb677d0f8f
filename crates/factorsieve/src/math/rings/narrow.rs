//! Residues as single floats, with a sign. A product takes six instructions.
//!
//! A reduced value is at most 2n/3. So a product of sums has a quotient of at most 16n/9, which is
//! estimated to within 2^-52 of itself: a sixth, for the greatest n. Rounding adds a half.

use super::{LANES, PerLane, Residues, Ring, bit_as_floats, factor_or_one, floats, zero_floats};
use crate::simd::Simd;

pub(super) const NARROW_BELOW: u64 = 3 << 47;

#[derive(Clone, Copy)]
pub(super) struct Narrow<S: Simd> {
    s: S,
    modulus: S::Float,
    reciprocal: S::Float,
}

impl<S: Simd> Narrow<S> {
    #[inline(always)]
    pub fn new(s: S, moduli: &PerLane) -> Self {
        let modulus = s.to_float(s.load(moduli));
        Self { s, modulus, reciprocal: s.fdiv(s.fsplat(1.0), modulus) }
    }
}

impl<S: Simd> Residues for Narrow<S> {
    type Value = S::Float;

    #[inline(always)]
    fn constants(&self, values: &PerLane) -> S::Float {
        self.residues(values)
    }

    #[inline(always)]
    fn add(&self, a: S::Float, b: S::Float) -> S::Float {
        self.s.fadd(a, b)
    }

    #[inline(always)]
    fn subtract(&self, a: S::Float, b: S::Float) -> S::Float {
        self.s.fsub(a, b)
    }

    #[inline(always)]
    fn multiply(&self, a: S::Float, b: S::Float) -> S::Float {
        let s = self.s;
        let rounded = s.fmul(a, b);
        let excess = s.mul_from(a, b, rounded);
        s.fsub(s.remainder(rounded, self.modulus, self.reciprocal), excess)
    }
}

impl<S: Simd> Ring for Narrow<S> {
    const LANES: usize = S::LANES;

    #[inline(always)]
    fn residues(&self, values: &PerLane) -> S::Float {
        self.s.remainder(self.s.to_float(self.s.load(values)), self.modulus, self.reciprocal)
    }

    #[inline(always)]
    fn integers(&self, a: S::Float) -> PerLane {
        let mut all = [0; LANES];
        self.s.store(self.s.magnitude(self.s.add_if_negative(a, self.modulus)), &mut all);
        all
    }

    /// The quotient is estimated beside the product, not from it, which shortens the wait for each step. A small
    /// factor f has fn < 2^50. So af is exact, and the quotient, at most 4fn/9, is still estimated to within a sixth.
    #[inline(always)]
    fn square_times(&self, a: S::Float, factors: S::Float, words: &PerLane, bit: u32) -> S::Float {
        let (s, factor) = (self.s, factor_or_one(self.s, factors, words, bit));
        let quotient = s.round_product(a, s.fmul(a, s.fmul(factor, self.reciprocal)));
        let scaled = s.fmul(a, factor);
        let rounded = s.fmul(a, scaled);
        s.fsub(s.mul_from(quotient, self.modulus, rounded), s.mul_from(a, scaled, rounded))
    }

    #[inline(always)]
    fn pick(&self, words: &PerLane, bit: u32, [clear, set]: [S::Float; 2]) -> S::Float {
        self.s.if_zero(bit_as_floats(self.s, words, bit), clear, set)
    }

    #[inline(always)]
    fn zeros(&self, a: S::Float) -> u32 {
        zero_floats(self.s, a)
    }

    #[inline(always)]
    fn associates(&self, a: S::Float) -> PerLane {
        let mut all = [0; LANES];
        for (integer, value) in all.iter_mut().zip(floats(self.s, a)) {
            *integer = (value as i64).unsigned_abs();
        }
        all
    }
}
