//! One modular power, for any modulus up to 2^127.

use super::Montgomery;
use super::modular::word_inverse;
use std::hint::select_unpredictable;

/// The base must be below the modulus.
pub(crate) fn power(base: u128, exponent: u128, modulus: u128) -> u128 {
    let twos = modulus.trailing_zeros();
    let odd = modulus >> twos;
    let reduced = if twos == 0 { base } else { base % odd };
    let of_odd = match u64::try_from(odd) {
        Ok(1) => 0,
        Ok(odd) => {
            let ring = Montgomery::new(odd);
            let multiply = |a, b| ring.multiply(a, b);
            multiply(raise(ring.encode(reduced as u64), exponent, ring.one(), multiply), 1).into()
        }
        Err(_) => TwoWords::new(odd).power(reduced, exponent),
    };
    if twos == 0 {
        return of_odd;
    }
    // Montgomery's form needs an odd modulus, so the Chinese remainder theorem adds the twos.
    let of_twos = raise(base, exponent, 1, u128::wrapping_mul);
    let steps = of_twos.wrapping_sub(of_odd).wrapping_mul(two_word_inverse(odd));
    of_odd + odd * (steps & ((1 << twos) - 1))
}

#[inline(always)]
fn raise<T: Copy>(mut base: T, mut exponent: u128, one: T, multiply: impl Fn(T, T) -> T) -> T {
    let mut power = one;
    while exponent != 0 {
        power = multiply(power, select_unpredictable(exponent & 1 == 1, base, one));
        (base, exponent) = (multiply(base, base), exponent >> 1);
    }
    power
}

/// The inverse of an odd number modulo 2^128.
fn two_word_inverse(odd: u128) -> u128 {
    let half = u128::from(word_inverse(odd as u64));
    half.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(half)))
}

/// Arithmetic on residues that are kept multiplied by 2^128, for an odd modulus below 2^127.
struct TwoWords {
    modulus: u128,
    inverse: u128,
}

impl TwoWords {
    fn new(modulus: u128) -> Self {
        Self { modulus, inverse: two_word_inverse(modulus) }
    }

    #[inline(always)]
    fn multiply(&self, a: u128, b: u128) -> u128 {
        let (low, high) = a.carrying_mul(b, 0);
        let (_, cancelling) = low.wrapping_mul(self.inverse).carrying_mul(self.modulus, 0);
        let (difference, is_negative) = high.overflowing_sub(cancelling);
        difference.wrapping_add(select_unpredictable(is_negative, self.modulus, 0))
    }

    fn power(&self, base: u128, exponent: u128) -> u128 {
        let one = self.modulus.wrapping_neg() % self.modulus;
        // Seven squarings take 2 to 2^128, and a product with that puts the base into the form.
        let two = (2 * one).min((2 * one).wrapping_sub(self.modulus));
        let base = self.multiply(base, (0..7).fold(two, |x, _| self.multiply(x, x)));
        self.multiply(raise(base, exponent, one, |a, b| self.multiply(a, b)), 1)
    }
}
