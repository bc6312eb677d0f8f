//! Conditions that select integers by their factorization.

use super::Factorization;
use std::fmt;

/// Conditions that must all hold. The default passes every integer.
///
/// ```
/// use factorsieve::{Engine, Filter, Interval};
///
/// let semiprimes = Filter::new().big_omega(2);
/// let summary = Engine::new().job(Interval::new(1, 100)?).filter(semiprimes).summary()?;
/// assert_eq!(summary.integers(), 34);
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct Filter {
    pub(crate) primes: bool,
    pub(crate) squarefree: bool,
    pub(crate) smooth: Option<u64>,
    pub(crate) rough: Option<u64>,
    pub(crate) omega: Option<u32>,
    pub(crate) big_omega: Option<u32>,
}

impl Filter {
    /// The filter that passes every integer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the primes.
    pub fn primes(mut self) -> Self {
        self.primes = true;
        self
    }

    /// Keeps the integers that no prime divides twice.
    pub fn squarefree(mut self) -> Self {
        self.squarefree = true;
        self
    }

    /// Keeps the integers with no prime factor above `bound`, and so also 1. The sieve then needs
    /// no prime above `bound`, which saves time and memory.
    pub fn smooth(mut self, bound: u64) -> Self {
        self.smooth = Some(bound);
        self
    }

    /// Keeps the integers with no prime factor below `bound`, and so also 1.
    pub fn rough(mut self, bound: u64) -> Self {
        self.rough = Some(bound);
        self
    }

    /// Keeps the integers with exactly `count` distinct prime factors.
    pub fn omega(mut self, count: u32) -> Self {
        self.omega = Some(count);
        self
    }

    /// Keeps the integers with exactly `count` prime factors, counted with multiplicity.
    pub fn big_omega(mut self, count: u32) -> Self {
        self.big_omega = Some(count);
        self
    }

    /// Whether this integer passes.
    pub fn accepts(&self, factors: &Factorization) -> bool {
        let primes = factors.primes();
        (!self.primes || factors.is_prime())
            && (!self.squarefree || factors.is_squarefree())
            && self.omega.is_none_or(|count| factors.omega() == count)
            && self.big_omega.is_none_or(|count| factors.big_omega() == count)
            && primes.first().is_none_or(|&least| least >= self.least_allowed())
            && primes.last().is_none_or(|&greatest| greatest <= self.greatest_allowed())
    }

    pub(crate) fn passes_all(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn least_allowed(&self) -> u64 {
        self.rough.unwrap_or(0)
    }

    pub(crate) fn greatest_allowed(&self) -> u64 {
        self.smooth.unwrap_or(u64::MAX)
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [
            self.primes.then(|| "primes".to_owned()),
            self.squarefree.then(|| "squarefree".to_owned()),
            self.smooth.map(|bound| format!("{bound}-smooth")),
            self.rough.map(|bound| format!("{bound}-rough")),
            self.omega.map(|count| format!("omega = {count}")),
            self.big_omega.map(|count| format!("big omega = {count}")),
        ];
        let names: Vec<String> = names.into_iter().flatten().collect();
        if names.is_empty() { f.write_str("none") } else { f.write_str(&names.join(", ")) }
    }
}
