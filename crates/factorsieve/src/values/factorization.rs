//! One integer's factorization, and the arithmetic functions that follow from it.

use crate::math::{Divisor, gcd};
use crate::simd::in_register;
use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::{fmt, hint::select_unpredictable};

/// No integer below 2^64 has more distinct prime factors.
pub(crate) const MAX_OMEGA: usize = 15;
/// No integer below 2^64 has more divisors.
pub(crate) const MAX_TAU: u32 = 184_320;
/// Slots that a kernel may write to when it unpacks one integer with whole-vector stores.
pub(crate) const PRIME_SLOTS: usize = 16;
pub(crate) const EXPONENT_SLOTS: usize = 23;
pub(crate) type PrimeSlots = [u64; PRIME_SLOTS];
pub(crate) type ExponentSlots = [u8; EXPONENT_SLOTS];

/// A positive integer with its complete prime factorization. It owns no heap memory.
///
/// ```
/// let factors = factorsieve::factor(360)?;
/// assert!(factors.iter().eq([(2, 3), (3, 2), (5, 1)]));
/// assert_eq!(factors.to_string(), "2^3*3^2*5");
/// assert_eq!((factors.phi(), factors.sigma(), factors.tau()), (96, 1170, 24));
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Factorization {
    pub(crate) n: u64,
    /// Slots from `len` on hold leftovers.
    pub(crate) primes: PrimeSlots,
    pub(crate) exponents: ExponentSlots,
    pub(crate) len: u8,
}

impl Factorization {
    /// `n` with no prime recorded yet.
    pub(crate) const fn start(n: u64) -> Self {
        Self { n, primes: [0; PRIME_SLOTS], exponents: [0; EXPONENT_SLOTS], len: 0 }
    }

    /// Forgets all primes, and records this many twos.
    #[inline]
    pub(crate) fn start_with_twos(&mut self, twos: u8) {
        (self.primes[0], self.exponents[0], self.len) = (2, twos, u8::from(twos > 0));
    }

    /// Records `prime^exponent`, in any order; ascending order is the fastest.
    #[inline]
    pub(crate) fn include(&mut self, prime: u64, exponent: u8) {
        let len = self.len as usize;
        if len == 0 || self.primes[len - 1] < prime {
            (self.primes[len], self.exponents[len]) = (prime, exponent);
            self.len += 1;
        } else if self.primes[len - 1] == prime {
            self.exponents[len - 1] += exponent;
        } else {
            self.include_before_last(prime, exponent);
        }
    }

    /// Records these primes, which ascend from the greatest so far and may repeat. Any 1s among them are left out.
    /// The loop does not branch on a prime, since such a branch would be hard to predict.
    #[inline(always)]
    pub(crate) fn include_ascending(&mut self, primes: impl IntoIterator<Item = u64>) {
        // With no prime so far, this is the last slot. It holds none either, and is only written as it is.
        let mut at = usize::from(self.len).wrapping_sub(1);
        let (mut last, mut exponent) =
            (self.primes[at % PRIME_SLOTS], self.exponents[at % PRIME_SLOTS]);
        for prime in primes {
            let is_new = prime > last.max(1);
            (at, last) = (at.wrapping_add(is_new.into()), last.max(prime));
            exponent = select_unpredictable(is_new, 0, exponent).wrapping_add((prime > 1).into());
            (self.primes[at % PRIME_SLOTS], self.exponents[at % PRIME_SLOTS]) = (last, exponent);
        }
        self.len = at.wrapping_add(1) as u8;
    }

    /// Moves every power of a prime here from `rest`, which must not be 0.
    #[inline]
    pub(crate) fn extract(&mut self, divisor: &Divisor, rest: &mut u64) {
        if let exponent @ 1.. = divisor.remove_from(rest) {
            self.include(divisor.prime(), exponent);
        }
    }

    #[cold]
    fn include_before_last(&mut self, prime: u64, exponent: u8) {
        self.len -= 1;
        let last = (self.primes[self.len as usize], self.exponents[self.len as usize]);
        self.include(prime, exponent);
        self.include(last.0, last.1);
    }

    /// The factorization of a divisor of this integer.
    #[inline]
    pub(crate) fn of_divisor(&self, divisor: u64) -> Self {
        let (mut factors, mut rest) = (Self::start(divisor), divisor >> divisor.trailing_zeros());
        factors.start_with_twos(divisor.trailing_zeros() as u8);
        for &prime in self.primes().iter().filter(|&&prime| prime > 2) {
            while rest >= prime && rest.is_multiple_of(prime) {
                rest /= prime;
                factors.include(prime, 1);
            }
        }
        factors
    }

    /// The factorization of `n`, which is the product of `parts` but for powers of the `other` primes.
    pub(crate) fn of_product(n: u64, parts: impl Iterator<Item = Self>, other: &[u64]) -> Self {
        let mut all = Self::start(n);
        for part in parts {
            let kept = part.iter().filter(|(prime, _)| !other.contains(prime));
            kept.for_each(|(prime, exponent)| all.include(prime, exponent as u8));
        }
        for &prime in other {
            let mut rest = n;
            while rest.is_multiple_of(prime) {
                rest /= prime;
                all.include(prime, 1);
            }
        }
        all
    }

    /// The integer itself.
    #[inline]
    pub fn n(&self) -> u64 {
        self.n
    }

    /// The distinct prime factors, ascending. Empty for 1.
    #[inline]
    pub fn primes(&self) -> &[u64] {
        &self.primes[..self.len as usize]
    }

    /// The exponent of each of [`primes`](Self::primes).
    #[inline]
    pub fn exponents(&self) -> &[u8] {
        &self.exponents[..self.len as usize]
    }

    /// The (prime, exponent) pairs, ascending.
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u64, u32)> + ExactSizeIterator + Clone {
        self.primes()
            .iter()
            .zip(self.exponents())
            .map(|(&prime, &exponent)| (prime, exponent.into()))
    }

    /// Whether n is prime.
    #[inline]
    pub fn is_prime(&self) -> bool {
        self.len == 1 && self.exponents[0] == 1
    }

    /// Whether no prime divides n twice.
    #[inline]
    pub fn is_squarefree(&self) -> bool {
        self.exponent_bytes() & (u128::MAX / 0xFF * 0xFE) == 0
    }

    /// Whether each of its primes divides n twice or more. True for 1.
    #[inline]
    pub fn is_powerful(&self) -> bool {
        !self.exponents().contains(&1)
    }

    /// Whether n is a square, a cube or a higher power. False for 1.
    #[inline(never)]
    pub fn is_power(&self) -> bool {
        self.iter().fold(0, |common, (_, exponent)| gcd(common, exponent.into())) > 1
    }

    /// Whether n has exactly one distinct prime factor.
    #[inline]
    pub fn is_prime_power(&self) -> bool {
        self.len == 1
    }

    /// ω(n), the number of distinct prime factors.
    #[inline]
    pub fn omega(&self) -> u32 {
        self.len.into()
    }

    /// Ω(n), the number of prime factors with multiplicity.
    #[inline]
    pub fn big_omega(&self) -> u32 {
        let bytes = self.exponent_bytes();
        // The multiplication adds all bytes into the top one; Ω is below 64, so none carries.
        ((bytes as u64 + (bytes >> 64) as u64).wrapping_mul(u64::MAX / 0xFF) >> 56) as u32
    }

    /// The Möbius function μ(n).
    #[inline]
    pub fn mobius(&self) -> i8 {
        i8::from(self.is_squarefree()) * sign(self.omega())
    }

    /// The Liouville function λ(n) = (−1)^Ω(n).
    #[inline]
    pub fn liouville(&self) -> i8 {
        sign(self.big_omega())
    }

    /// Euler's totient φ(n).
    #[inline]
    pub fn phi(&self) -> u64 {
        self.n / self.radical() * self.product(|prime| prime.wrapping_sub(1))
    }

    /// σ(n), the sum of the divisors, which can pass 2^64.
    #[inline]
    pub fn sigma(&self) -> u128 {
        let geometric_sum =
            |prime: u128, exponent| (1..exponent).fold(prime + 1, |sum, _| sum * prime + 1);
        self.iter().map(|(prime, exponent)| geometric_sum(prime.into(), exponent)).product()
    }

    /// τ(n), the number of divisors.
    #[inline]
    pub fn tau(&self) -> u32 {
        self.iter().map(|(_, exponent)| exponent + 1).product()
    }

    /// Carmichael's function: the exponent of the multiplicative group modulo n.
    pub fn carmichael(&self) -> u64 {
        self.iter().fold(1, |lcm, (prime, exponent)| {
            // The group modulo 2^e is not cyclic from e = 3 on.
            let halved = u32::from(prime == 2 && exponent >= 3);
            let order = (prime - 1) * prime.pow(exponent - 1 - halved);
            lcm / gcd(lcm, order) * order
        })
    }

    /// The product of the distinct prime factors.
    #[inline]
    pub fn radical(&self) -> u64 {
        self.product(|prime| prime)
    }

    /// The squarefree part: the product of the primes whose exponents are odd.
    #[inline]
    pub fn core(&self) -> u64 {
        self.iter().map(|(prime, exponent)| if exponent % 2 == 1 { prime } else { 1 }).product()
    }

    /// The least prime factor, or 1 for n = 1.
    #[inline]
    pub fn least_prime(&self) -> u64 {
        self.primes().first().copied().unwrap_or(1)
    }

    /// The greatest prime factor, or 1 for n = 1.
    #[inline]
    pub fn greatest_prime(&self) -> u64 {
        self.primes().last().copied().unwrap_or(1)
    }

    /// Every divisor, ascending. [`for_each_divisor`](Self::for_each_divisor) does not allocate.
    pub fn divisors(&self) -> Vec<u64> {
        let mut divisors = Vec::with_capacity(self.tau() as usize);
        self.list_divisors(&mut divisors);
        divisors
    }

    pub(crate) fn list_divisors(&self, divisors: &mut Vec<u64>) {
        divisors.resize(self.tau() as usize, 0);
        write_divisors((self.primes(), self.exponents()), divisors);
        divisors.sort_unstable();
    }

    /// Calls `visit` once with each divisor, in no promised order.
    pub fn for_each_divisor(&self, mut visit: impl FnMut(u64)) {
        self.visit_multiples(1, 0, &mut visit);
    }

    fn visit_multiples(&self, divisor: u64, from: usize, visit: &mut impl FnMut(u64)) {
        visit(divisor);
        for (at, (prime, exponent)) in self.iter().enumerate().skip(from) {
            let mut multiple = divisor;
            for _ in 0..exponent {
                multiple *= prime;
                self.visit_multiples(multiple, at + 1, visit);
            }
        }
    }

    /// The sum of the prime factors with multiplicity, which never exceeds n.
    pub(crate) fn factor_sum(&self) -> u64 {
        self.iter().map(|(prime, exponent)| prime * u64::from(exponent)).sum()
    }

    /// The exponents as bytes of one integer, zero past the last.
    #[inline]
    fn exponent_bytes(&self) -> u128 {
        u128::from_le_bytes(std::array::from_fn(|at| self.exponents[at]))
            & ((1 << (8 * self.len)) - 1)
    }

    /// A loop over ω primes would mispredict once per integer, so the usual ones are masked.
    #[inline]
    fn product(&self, term: impl Fn(u64) -> u64) -> u64 {
        const USUAL: usize = 6;
        let len = self.len as usize;
        let usual: u64 =
            (0..USUAL).map(|at| select_unpredictable(at < len, term(self.primes[at]), 1)).product();
        (USUAL..len).fold(usual, |product, at| product * term(self.primes[at]))
    }
}

/// Writes and counts the divisors of the product of these powers: 1 first, and the others in no order.
///
/// The greatest primes go first. They seldom repeat, so the loops' lengths can be predicted.
#[inline(always)]
pub(crate) fn write_divisors((primes, exponents): (&[u64], &[u8]), to: &mut [u64]) -> usize {
    let mut end = 1;
    to[0] = 1;
    for (&prime, &exponent) in primes.iter().zip(exponents).rev() {
        let (start, all) = (end, Cell::from_mut(&mut *to).as_slice_of_cells());
        end *= usize::from(exponent) + 1;
        for (multiple, divisor) in all[start..end].iter().zip(all) {
            // This keeps the loop scalar, which is faster at these lengths.
            in_register(end);
            multiple.set(divisor.get() * prime);
        }
    }
    end
}

#[inline]
pub(crate) fn sign(exponent: u32) -> i8 {
    1 - 2 * (exponent & 1) as i8
}

impl PartialEq for Factorization {
    fn eq(&self, other: &Self) -> bool {
        self.n == other.n && self.iter().eq(other.iter())
    }
}

impl Eq for Factorization {}

impl Hash for Factorization {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.n.hash(state);
    }
}

/// Writes `2^3*3^2*5`, and `1` for 1.
impl fmt::Display for Factorization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.len == 0 {
            return f.write_str("1");
        }
        for (at, (prime, exponent)) in self.iter().enumerate() {
            write!(f, "{}{prime}", if at == 0 { "" } else { "*" })?;
            if exponent > 1 {
                write!(f, "^{exponent}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Factorization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {self}", self.n)
    }
}
