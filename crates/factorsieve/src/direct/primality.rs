//! A deterministic Miller-Rabin test for 64-bit integers.

use super::Montgomery;

/// With 2, Jim Sinclair's bases: no composite below 2^64 is a strong pseudoprime to all seven.
const FURTHER_BASES: [u64; 6] = [325, 9375, 28178, 450775, 9780504, 1795265022];

/// The test to base 2 alone, which a few composites pass. `n` must be odd and above 1.
pub(crate) fn is_probable_prime(n: u64) -> bool {
    passes(&Montgomery::new(n), n, [2])
}

/// `n` must be odd and above 1.
pub(super) fn is_odd_prime(n: u64) -> bool {
    let field = Montgomery::new(n);
    passes(&field, n, [2]) && passes(&field, n, FURTHER_BASES)
}

fn passes<const N: usize>(field: &Montgomery, n: u64, bases: [u64; N]) -> bool {
    let twos = (n - 1).trailing_zeros();
    let powers = field.powers(bases.map(|base| field.encode(base)), (n - 1) >> twos);
    bases.into_iter().zip(powers).all(|(base, power)| {
        let squares = std::iter::successors(Some(power), |&x| Some(field.multiply(x, x)));
        power == field.one()
            || squares.take(twos as usize).any(|x| x == field.minus_one())
            || base.is_multiple_of(n)
    })
}
