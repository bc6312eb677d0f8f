//! Pollard's rho with Brent's cycle search. It is slower than the curves, but sure to end.

use crate::math::{Montgomery, faulty_floats, gcd, primes_first};
use crate::simd::Isa;

/// Independent walks that run side by side, since one alone leaves the multiplier idle.
const WALKS: usize = 2;
/// Steps between two gcds.
const STRETCH: u64 = 128;

/// A divisor of the odd composite `n`, other than 1 and `n`.
pub(super) fn proper_divisor(n: u64) -> u64 {
    // The search would never end for a prime. The portable test uses no float.
    if primes_first(Isa::Portable, &mut [n], |&n| n) > 0 {
        faulty_floats(&format!("the prime {n} was taken for a composite"));
    }
    let ring = Montgomery::new(n);
    let mut attempt = 0;
    loop {
        let constants = std::array::from_fn(|walk| (attempt * WALKS as u64 + walk as u64 + 1) % n);
        if let Some(divisor) = search(&ring, n, constants) {
            return divisor;
        }
        attempt += 1;
    }
}

/// `None` if a walk closes its cycle modulo every prime factor at once.
fn search(ring: &Montgomery, n: u64, constants: [u64; WALKS]) -> Option<u64> {
    let advance = |points: [u64; WALKS]| -> [u64; WALKS] {
        std::array::from_fn(|walk| {
            ring.subtract(ring.multiply(points[walk], points[walk]), constants[walk])
        })
    };
    let mut points = [ring.one(); WALKS];
    let mut length = 16u64;
    loop {
        let anchors = points;
        for _ in 0..length {
            points = advance(points);
        }
        for _ in 0..length.div_ceil(STRETCH) {
            let mut replay = points;
            let mut products = [ring.one(); WALKS];
            for _ in 0..length.min(STRETCH) {
                points = advance(points);
                for walk in 0..WALKS {
                    products[walk] =
                        ring.multiply(products[walk], points[walk].abs_diff(anchors[walk]));
                }
            }
            match gcd(products.into_iter().fold(ring.one(), |all, one| ring.multiply(all, one)), n)
            {
                1 => {}
                divisor if divisor < n => return Some(divisor),
                // Every factor turned up within this stretch: go through it one step at a time.
                _ => loop {
                    replay = advance(replay);
                    let mut divisors =
                        (0..WALKS).map(|walk| gcd(replay[walk].abs_diff(anchors[walk]), n));
                    if let Some(divisor) = divisors.find(|&divisor| divisor > 1) {
                        return (divisor < n).then_some(divisor);
                    }
                },
            }
        }
        length *= 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_composite_is_split() {
        assert!(
            [4_294_967_279, 4_294_967_291].contains(&proper_divisor(18_446_743_979_220_271_189))
        );
    }

    #[test]
    #[should_panic(expected = "the prime 18446744073709551557")]
    fn a_prime_is_an_error() {
        proper_divisor(18_446_744_073_709_551_557);
    }
}
