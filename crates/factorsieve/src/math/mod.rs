//! Arithmetic on integers that knows nothing of sieves or jobs.

mod divisor;
mod euclid;
mod modular;
mod montgomery;
mod polynomial;
mod power;
mod powers;
mod primality;
mod primes;
mod quadratic;
pub(crate) mod rings;
mod roots;
mod round_limit;
mod square_modulus;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use divisor::Divisor;
pub(crate) use euclid::{FLOAT_BOUND, float_gcd, gcd_group, jacobi_group};
pub(crate) use modular::{
    gcd, gcds, inverse, is_square, jacobi, multiply, two_word_inverse, wide_gcd,
};
pub(crate) use montgomery::Montgomery;
pub(crate) use polynomial::{Monomial, Polynomial, run_of_sign};
pub(crate) use power::power;
pub(crate) use powers::{Power, raise_all};
pub(crate) use primality::primes_first;
pub(crate) use primes::odd_primes_below;
pub(crate) use quadratic::{Quadratic, Roots, residue, roots_modulo};
pub(crate) use roots::floor_root;
pub(crate) use round_limit::{RoundLimit, faulty_floats};
pub(crate) use square_modulus::PowerModuloSquare;
pub(crate) use words::{W32, W64, W128, W192, Word};
