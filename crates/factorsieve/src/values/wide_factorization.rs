//! The factorization of an integer of up to 128 bits.

use super::Factorization;
use crate::math::wide_gcd;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// No integer below 2^128 has more distinct prime factors.
pub(crate) const MAX_WIDE_OMEGA: usize = 26;

/// A positive integer with its primes. Such integers are slow to factor, so a plain list serves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct WideFactorization {
    pub n: u128,
    /// Each prime with its exponent, ascending.
    pub powers: Vec<(u128, u32)>,
}

impl From<&Factorization> for WideFactorization {
    fn from(factors: &Factorization) -> Self {
        let powers = factors.iter().map(|(prime, exponent)| (prime.into(), exponent)).collect();
        Self { n: factors.n().into(), powers }
    }
}

impl WideFactorization {
    /// About the most memory of one, with its list.
    pub const BYTES: usize = size_of::<Self>() + 8 * size_of::<(u128, u32)>();

    /// About the most memory that [`divisors`](Self::divisors) takes.
    pub const DIVISOR_BYTES: usize = 2 << 20;

    /// `n` with no prime recorded yet.
    pub fn start(n: u128) -> Self {
        Self { n, powers: Vec::new() }
    }

    /// Records `prime^exponent`, in any order.
    pub fn include(&mut self, prime: u128, exponent: u32) {
        match self.powers.binary_search_by_key(&prime, |it| it.0) {
            Ok(at) => self.powers[at].1 += exponent,
            Err(at) => self.powers.insert(at, (prime, exponent)),
        }
    }

    /// The factorization of `n`, all of whose primes are among these.
    pub fn over(n: u128, primes: impl Iterator<Item = u128>) -> Self {
        let (mut factors, mut rest) = (Self::start(n), n);
        for prime in primes {
            while rest.is_multiple_of(prime) {
                rest /= prime;
                factors.include(prime, 1);
            }
        }
        factors
    }

    /// The same as a [`Factorization`]. The integer must be below 2^64.
    pub fn narrowed(&self) -> Factorization {
        let mut factors = Factorization::start(self.n as u64);
        self.powers
            .iter()
            .for_each(|&(prime, exponent)| factors.include(prime as u64, exponent as u8));
        factors
    }

    pub fn primes(&self) -> impl DoubleEndedIterator<Item = u128> {
        self.powers.iter().map(|it| it.0)
    }

    pub fn exponents(&self) -> impl Iterator<Item = u32> {
        self.powers.iter().map(|it| it.1)
    }

    pub fn tau(&self) -> u32 {
        self.exponents().map(|exponent| exponent + 1).product()
    }

    pub fn phi(&self) -> u128 {
        self.primes().fold(self.n, |rest, prime| rest - rest / prime)
    }

    /// σ(n). A sum that does not fit is given as 2^128 − 1.
    pub fn sigma(&self) -> u128 {
        let sum = |&(prime, exponent): &(u128, u32)| {
            (0..exponent).fold(1u128, |sum, _| sum.saturating_mul(prime).saturating_add(1))
        };
        self.powers.iter().map(sum).fold(1, u128::saturating_mul)
    }

    pub fn carmichael(&self) -> u128 {
        self.powers.iter().fold(1, |lcm, &(prime, exponent)| {
            let order =
                (prime - 1) * prime.pow(exponent - 1 - u32::from(prime == 2 && exponent >= 3));
            lcm / wide_gcd(lcm, order) * order
        })
    }

    /// Every divisor, ascending. There can be hundreds of millions, so they are not all listed first.
    ///
    /// The prime powers are dealt into two halves, which have about √τ divisors each. Every divisor of n is one of
    /// the first half's times one of the second's, and a heap merges those products.
    pub fn divisors(&self) -> impl Iterator<Item = u128> + use<> {
        let mut halves = [vec![1], vec![1]];
        for &(prime, exponent) in &self.powers {
            let half = &mut halves[usize::from(halves[0].len() > halves[1].len())];
            (0..half.len() * exponent as usize).for_each(|at| half.push(half[at] * prime));
        }
        let [first, mut second] = halves;
        second.sort_unstable();
        let mut next: BinaryHeap<_> =
            first.iter().zip(0u32..).map(|(&it, at)| Reverse((it, at, 0u32))).collect();
        std::iter::from_fn(move || {
            let Reverse((divisor, at, place)) = next.pop()?;
            let other = second.get(place as usize + 1);
            next.extend(other.map(|other| Reverse((first[at as usize] * other, at, place + 1))));
            Some(divisor)
        })
    }
}
