//! Multiplication modulo an odd number without division.

use super::modular::{multiply, word_inverse};
use std::hint::select_unpredictable;

/// Arithmetic on residues that are kept multiplied by 2^64.
#[derive(Clone, Copy)]
pub(crate) struct Montgomery {
    modulus: u64,
    inverse: u64,
    one: u64,
}

impl Montgomery {
    /// `modulus` must be odd and above 1.
    pub fn new(modulus: u64) -> Self {
        Self { modulus, inverse: word_inverse(modulus), one: modulus.wrapping_neg() % modulus }
    }

    #[inline]
    pub fn one(&self) -> u64 {
        self.one
    }

    pub fn encode(&self, n: u64) -> u64 {
        multiply(n, self.one, self.modulus)
    }

    #[inline]
    pub fn add(&self, a: u64, b: u64) -> u64 {
        self.subtract(a, self.modulus - b)
    }

    #[inline]
    pub fn subtract(&self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        select_unpredictable(a < b, difference.wrapping_add(self.modulus), difference)
    }

    #[inline]
    pub fn multiply(&self, a: u64, b: u64) -> u64 {
        let product = a as u128 * b as u128;
        let cancelling = (product as u64).wrapping_mul(self.inverse) as u128 * self.modulus as u128;
        self.subtract((product >> 64) as u64, (cancelling >> 64) as u64)
    }
}
