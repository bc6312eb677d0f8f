//! Arithmetic on 64-bit integers that knows nothing of sieves or jobs.

mod divisor;
mod modular;
mod montgomery;
mod primality;
mod primes;
pub(crate) mod rings;
mod round_limit;

pub(crate) use divisor::Divisor;
pub(crate) use modular::{gcd, gcds, inverse, is_square, jacobi, multiply};
pub(crate) use montgomery::Montgomery;
pub(crate) use primality::primes_first;
pub(crate) use primes::odd_primes_below;
pub(crate) use round_limit::{RoundLimit, faulty_floats};
