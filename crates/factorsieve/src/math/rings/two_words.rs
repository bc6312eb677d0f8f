//! Residues modulo one odd number of up to 128 bits, in Montgomery's form: each is kept multiplied by 2^128.

use super::{PerLane, Residues};
use crate::math::power::raise;
use crate::math::two_word_inverse;
use std::hint::select_unpredictable;

pub(crate) struct TwoWords {
    modulus: u128,
    inverse: u128,
    one: u128,
    /// The form of 2^128. A product with it puts an integer into the form.
    encoder: u128,
}

impl TwoWords {
    /// `modulus` must be odd and above 1.
    pub fn new(modulus: u128) -> Self {
        let one = modulus.wrapping_neg() % modulus;
        let ring = Self { modulus, inverse: two_word_inverse(modulus), one, encoder: 0 };
        // Seven squarings take 2 to 2^128.
        Self { encoder: (0..7).fold(ring.add(one, one), |x, _| ring.square(x)), ..ring }
    }

    pub fn modulus(&self) -> u128 {
        self.modulus
    }

    pub fn one(&self) -> u128 {
        self.one
    }

    #[inline(always)]
    pub fn encode(&self, integer: u128) -> u128 {
        self.multiply(integer, self.encoder)
    }

    pub fn decode(&self, residue: u128) -> u128 {
        self.multiply(residue, 1)
    }

    pub fn raise(&self, base: u128, exponent: u128) -> u128 {
        raise(base, exponent, self.one, |a, b| self.multiply(a, b))
    }
}

impl Residues for TwoWords {
    type Value = u128;

    #[inline(always)]
    fn constants(&self, values: &PerLane) -> u128 {
        self.encode(values[0].into())
    }

    #[inline(always)]
    fn add(&self, a: u128, b: u128) -> u128 {
        self.subtract(a, self.modulus - b)
    }

    #[inline(always)]
    fn subtract(&self, a: u128, b: u128) -> u128 {
        let (difference, is_negative) = a.overflowing_sub(b);
        difference.wrapping_add(select_unpredictable(is_negative, self.modulus, 0))
    }

    /// One operand may be any integer of two words.
    #[inline(always)]
    fn multiply(&self, a: u128, b: u128) -> u128 {
        let (low, high) = a.carrying_mul(b, 0);
        let (_, cancelling) = low.wrapping_mul(self.inverse).carrying_mul(self.modulus, 0);
        self.subtract(high, cancelling)
    }
}
