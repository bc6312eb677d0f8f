//! Conditions that select integers by their factorization.

use crate::Factorization;
use serde::{Deserialize, Serialize};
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
    pub(crate) conditions: Conditions,
}

/// A filter's fields, in the form that stored files have them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Conditions {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub primes: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub squarefree: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smooth: Option<crate::store::Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rough: Option<crate::store::Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub omega: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub big_omega: Option<u32>,
}

impl Filter {
    /// The filter that passes every integer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the primes.
    pub fn primes(mut self) -> Self {
        self.conditions.primes = true;
        self
    }

    /// Keeps the integers that no prime divides twice.
    pub fn squarefree(mut self) -> Self {
        self.conditions.squarefree = true;
        self
    }

    /// Keeps the integers with no prime factor above `bound`, and so also 1.
    pub fn smooth(mut self, bound: u64) -> Self {
        self.conditions.smooth = Some(bound.into());
        self
    }

    /// Keeps the integers with no prime factor below `bound`, and so also 1.
    pub fn rough(mut self, bound: u64) -> Self {
        self.conditions.rough = Some(bound.into());
        self
    }

    /// Keeps the integers with exactly `count` distinct prime factors.
    pub fn omega(mut self, count: u32) -> Self {
        self.conditions.omega = Some(count);
        self
    }

    /// Keeps the integers with exactly `count` prime factors, counted with multiplicity.
    pub fn big_omega(mut self, count: u32) -> Self {
        self.conditions.big_omega = Some(count);
        self
    }

    /// Whether this integer passes.
    pub fn accepts(&self, factors: &Factorization) -> bool {
        let primes = factors.primes();
        self.accepts_counts(factors.omega(), factors.big_omega())
            && primes.first().is_none_or(|&least| least >= self.least_allowed())
            && primes.last().is_none_or(|&greatest| greatest <= self.greatest_allowed())
    }

    pub(crate) fn passes_all(&self) -> bool {
        *self == Self::default()
    }

    /// Free of branches on its arguments, so that loops over it vectorize.
    #[inline(always)]
    pub(crate) fn accepts_counts(&self, omega: u32, big_omega: u32) -> bool {
        let wanted = &self.conditions;
        (!wanted.primes | (big_omega == 1))
            & (!wanted.squarefree | (omega == big_omega))
            & (wanted.omega.unwrap_or(omega) == omega)
            & (wanted.big_omega.unwrap_or(big_omega) == big_omega)
    }

    pub(crate) fn least_allowed(&self) -> u64 {
        self.conditions.rough.map_or(0, |bound| bound.0)
    }

    pub(crate) fn greatest_allowed(&self) -> u64 {
        self.conditions.smooth.map_or(u64::MAX, |bound| bound.0)
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wanted = &self.conditions;
        let names = [
            wanted.primes.then(|| "primes".to_owned()),
            wanted.squarefree.then(|| "squarefree".to_owned()),
            wanted.smooth.map(|bound| format!("{}-smooth", bound.0)),
            wanted.rough.map(|bound| format!("{}-rough", bound.0)),
            wanted.omega.map(|count| format!("omega = {count}")),
            wanted.big_omega.map(|count| format!("big omega = {count}")),
        ];
        let names: Vec<String> = names.into_iter().flatten().collect();
        if names.is_empty() { f.write_str("none") } else { f.write_str(&names.join(", ")) }
    }
}
