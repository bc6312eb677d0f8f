//! Factoring one integer by itself: trial division, a primality test, and Pollard's rho.

mod modular;
mod montgomery;
mod primality;
mod rho;
mod trial;

pub(crate) use modular::{gcd, inverse, jacobi, multiply};
pub(crate) use montgomery::Montgomery;
pub(crate) use primality::are_probable_primes;
pub(crate) use trial::{Divisor, odd_primes_below};

use crate::Factorization;

/// Factors `n`, which must not be 0.
pub(crate) fn factor(n: u64) -> Factorization {
    let mut factors = Factorization::start(n);
    let twos = n.trailing_zeros();
    if twos > 0 {
        factors.include(2, twos as u8);
    }
    let mut rest = n >> twos;
    for divisor in &trial::DIVISORS {
        if divisor.prime() * divisor.prime() > rest {
            break;
        }
        divisor.extract(&mut rest, &mut factors);
    }
    if rest > 1 {
        split(rest, 1, &mut factors);
    }
    factors
}

/// Records `n^exponent`, for an `n` that is prime or has no factor below the trial bound.
fn split(n: u64, exponent: u8, factors: &mut Factorization) {
    if n < trial::BOUND * trial::BOUND || primality::is_odd_prime(n) {
        factors.include(n, exponent);
    } else if n.isqrt().pow(2) == n {
        split(n.isqrt(), 2 * exponent, factors);
    } else {
        let divisor = rho::proper_divisor(n);
        split(divisor, exponent, factors);
        split(n / divisor, exponent, factors);
    }
}
