//! One modular power, for any modulus up to 2^127.

use super::rings::TwoWords;
use super::{Montgomery, two_word_inverse};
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
        Err(_) => {
            let ring = TwoWords::new(odd);
            ring.decode(ring.raise(ring.encode(reduced), exponent))
        }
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
pub(super) fn raise<T: Copy>(
    mut base: T,
    mut exponent: u128,
    one: T,
    multiply: impl Fn(T, T) -> T,
) -> T {
    let mut power = one;
    while exponent != 0 {
        power = multiply(power, select_unpredictable(exponent & 1 == 1, base, one));
        (base, exponent) = (multiply(base, base), exponent >> 1);
    }
    power
}
