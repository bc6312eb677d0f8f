//! Arithmetic modulo several numbers side by side, one to a lane.
//!
//! An algorithm is written once against [`Ring`], and [`Arithmetic::run`] gives it the fastest of:
//!
//! | module | a residue is | for |
//! | --- | --- | --- |
//! | `narrow` | one float | moduli below [`NARROW_BELOW`] |
//! | `wide` | two floats | all greater ones |
//! | `words` | an integer in Montgomery's form | too few moduli to fill the lanes, and CPUs without any |
//!
//! With AVX-512, the wide ring hands its powers of small bases to `wrapping` if the moduli allow it.
//! A modulus above 2^64 has `two_words`, which works on one residue at a time.

mod narrow;
#[cfg(test)]
mod tests;
mod two_words;
mod wide;
mod words;
mod wrapping;

pub(crate) use two_words::TwoWords;

use crate::simd::{Isa, Kernel, Pair, Simd, vectorized};
use narrow::{NARROW_BELOW, Narrow};
use wide::Wide;
use words::Words;

/// The most lanes of a ring. Each step waits for the one before, so it takes several vectors to
/// fill a CPU.
pub(crate) const LANES: usize = 32;
/// The lanes of a ring in floats, unless its vectors have eight. More would not fit the registers.
const FEWER_LANES: usize = 16;

/// An integer for each lane. A ring with fewer lanes uses the first.
pub(crate) type PerLane = [u64; LANES];

/// In floats, moduli must be at least this. In words they must be odd.
pub(crate) const LEAST_MODULUS: u64 = 1 << 16;

/// The sums and products of residues, which are all that an elliptic curve needs.
///
/// A product or a constant is *reduced*. Sums and differences need not be, so an operand of a
/// product must be a reduced value, or the sum or difference of two.
pub(crate) trait Residues {
    type Value: Copy;

    /// Each must be below 2^48.
    fn constants(&self, values: &PerLane) -> Self::Value;
    fn add(&self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn subtract(&self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn multiply(&self, a: Self::Value, b: Self::Value) -> Self::Value;

    #[inline(always)]
    fn square(&self, a: Self::Value) -> Self::Value {
        self.multiply(a, a)
    }
}

/// Residues whose moduli have one word each, with the steps that read or choose by lane.
pub(crate) trait Ring: Residues + Copy {
    const LANES: usize;

    /// Each must be below its modulus.
    fn residues(&self, values: &PerLane) -> Self::Value;
    /// The least residues that are not negative, of a reduced value.
    fn integers(&self, a: Self::Value) -> PerLane;

    /// The square of a reduced value, times the factor in each lane whose word has this bit. The
    /// factors must be [small](Arithmetic::is_small_factor) constants.
    #[inline(always)]
    fn square_times(
        &self,
        a: Self::Value,
        factors: Self::Value,
        words: &PerLane,
        bit: u32,
    ) -> Self::Value {
        self.multiply(self.square(a), self.pick(words, bit, [self.constants(&[1; LANES]), factors]))
    }

    /// The least residues after a step of [`square_times`](Self::square_times) for each of the
    /// lowest `bits` of the exponents, from the top down. Each start must be a constant.
    #[inline(always)]
    fn raise(&self, starts: &PerLane, bases: &PerLane, exponents: &PerLane, bits: u32) -> PerLane {
        raise_by_steps(self, starts, bases, exponents, bits)
    }

    /// In each lane, the first of `values` if this bit of its word is 0, and else the second.
    fn pick(&self, words: &PerLane, bit: u32, values: [Self::Value; 2]) -> Self::Value;

    /// A bit for each lane that is 0 modulo its modulus. `a` must be a reduced value, give or take
    /// a few constants below 2^12.
    fn zeros(&self, a: Self::Value) -> u32;

    /// Integers that share with each modulus the same factors as a reduced value does.
    fn associates(&self, a: Self::Value) -> PerLane;
}

#[inline(always)]
fn raise_by_steps<R: Ring>(
    ring: &R,
    starts: &PerLane,
    bases: &PerLane,
    exponents: &PerLane,
    bits: u32,
) -> PerLane {
    let (mut power, bases) = (ring.constants(starts), ring.constants(bases));
    for bit in (0..bits).rev() {
        power = ring.square_times(power, bases, exponents, bit);
    }
    ring.integers(power)
}

/// Work in a ring. `run` and all that it calls must be `#[inline(always)]`, as in any routine.
pub(crate) trait InRing {
    type Output;
    /// Work whose moduli are all narrow is not compiled for the wide ring.
    const MAY_BE_WIDE: bool = true;

    fn run<R: Ring>(self, ring: &R) -> Self::Output;
}

/// A kind of ring.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Arithmetic {
    Floats(Isa),
    Words,
}

impl Arithmetic {
    /// The fastest for this many moduli.
    pub fn for_moduli(isa: Isa, count: usize) -> Self {
        const TOO_FEW: usize = 3;
        if count <= TOO_FEW || matches!(isa, Isa::Portable) {
            Self::Words
        } else {
            Self::Floats(isa)
        }
    }

    /// Moduli that differ in this cannot share a ring.
    pub fn is_wide(modulus: u64) -> bool {
        modulus >= NARROW_BELOW
    }

    /// Whether the ring of this modulus has the room to multiply by `factor` along with a square.
    #[inline(always)]
    pub fn is_small_factor(factor: u64, modulus: u64) -> bool {
        let room = if Self::is_wide(modulus) { 1 << 57 } else { NARROW_BELOW >> 7 };
        (factor <= 64) & ((modulus >> 8).wrapping_mul(factor) < room)
    }

    pub fn lanes(self) -> usize {
        match self {
            Self::Floats(isa) if isa.kernel() == Kernel::Avx512 => LANES,
            Self::Floats(_) => FEWER_LANES,
            Self::Words => Words::LANES,
        }
    }

    pub fn run<W: InRing>(self, moduli: &PerLane, work: W) -> W::Output {
        debug_assert!(moduli[..self.lanes()].iter().all(|&modulus| {
            let is_alike = Self::is_wide(modulus) == Self::is_wide(moduli[0]);
            is_alike
                && if matches!(self, Self::Floats(_)) {
                    modulus >= LEAST_MODULUS
                } else {
                    modulus % 2 == 1
                }
        }));
        match self {
            Self::Floats(isa) if W::MAY_BE_WIDE && Self::is_wide(moduli[0]) => {
                vectorized!(wide_ring: isa, |ops| widened::<_, W, true>(ops, moduli, work))
            }
            Self::Floats(isa) => {
                vectorized!(narrow_ring: isa, |ops| widened::<_, W, false>(ops, moduli, work))
            }
            Self::Words => work.run(&Words::new(moduli)),
        }
    }
}

/// Runs `work` with as many vectors side by side as give the [lanes](Arithmetic::lanes) of its ring.
#[inline(always)]
fn widened<S: Simd, W: InRing, const IS_WIDE: bool>(s: S, moduli: &PerLane, work: W) -> W::Output {
    macro_rules! run_in {
        ($s:expr) => {
            if IS_WIDE {
                work.run(&Wide::new($s, moduli))
            } else {
                work.run(&Narrow::new($s, moduli))
            }
        };
    }
    if const { 4 * S::LANES == LANES || 4 * S::LANES == FEWER_LANES } {
        run_in!(Pair(Pair(s)))
    } else if const { 8 * S::LANES == FEWER_LANES } {
        run_in!(Pair(Pair(Pair(s))))
    } else {
        unreachable!("a kernel with one lane works in words")
    }
}

/// Floats that are 0 in the lanes whose word lacks this bit.
#[inline(always)]
fn bit_as_floats<S: Simd>(s: S, words: &PerLane, bit: u32) -> S::Float {
    s.with_bits(s.and(s.shr(s.shl(s.load(words), (63 - bit).into()), 1), s.splat(1 << 62)))
}

/// The factor in each lane whose word has this bit, and 1 in the others.
#[inline(always)]
fn factor_or_one<S: Simd>(s: S, factors: S::Float, words: &PerLane, bit: u32) -> S::Float {
    // A bit as a float is 0 or 2.
    let half_excess = s.mul_add(factors, s.fsplat(0.5), s.fsplat(-0.5));
    s.mul_add(bit_as_floats(s, words, bit), half_excess, s.fsplat(1.0))
}

/// The value of each lane. An array's `map` would not be inlined for so many.
#[inline(always)]
fn floats<S: Simd>(s: S, a: S::Float) -> impl Iterator<Item = f64> {
    let mut bits = [0; LANES];
    s.store(s.to_bits(a), &mut bits);
    (0..S::LANES).map(move |lane| f64::from_bits(bits[lane]))
}

#[inline(always)]
fn zero_floats<S: Simd>(s: S, a: S::Float) -> u32 {
    let mut zeros = 0;
    for (lane, value) in floats(s, a).enumerate() {
        zeros |= u32::from(value == 0.0) << lane;
    }
    zeros
}
