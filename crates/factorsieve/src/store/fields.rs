//! The groups of JSON fields that summaries and checkpoints share.

use super::json::Object;
use super::relations;
use crate::values::{Filter, Interval, Summary};
use serde::{Deserialize, Serialize, Serializer};

/// A 64-bit integer as a decimal string, since many JSON readers round above 2^53.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(super) struct Decimal(pub u64);

impl From<u64> for Decimal {
    fn from(value: u64) -> Self {
        Self(value)
    }
}

impl From<Decimal> for String {
    fn from(value: Decimal) -> Self {
        value.0.to_string()
    }
}

impl TryFrom<String> for Decimal {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let refused = |_| format!("\"{text}\" is not a decimal integer below 2^64");
        text.parse().map(Self).map_err(refused)
    }
}

/// Bytes as a string of hex digits.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Hex(#[serde(with = "hex")] pub Vec<u8>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Bounds {
    pub first: Decimal,
    pub last: Decimal,
}

impl Bounds {
    pub fn of(interval: Interval) -> Self {
        Self { first: interval.first().into(), last: interval.last().into() }
    }

    /// `first` is one above `last` in an empty slice.
    pub fn interval(self, modulus: Decimal, residue: Decimal) -> Result<Interval, String> {
        let (first, last) = (self.first.0, self.last.0);
        let interval = match last.checked_add(1) == Some(first) {
            true => Interval::new(first, first).map(|single| single.slice(0..0)),
            false => Interval::new(first, last),
        };
        interval.and_then(|it| it.progression(modulus.0, residue.0)).map_err(|it| it.to_string())
    }
}

/// A filter's fields, in the form that stored files have them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Conditions {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    primes: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    squarefree: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    smooth: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rough: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    omega: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    big_omega: Option<u32>,
}

impl Conditions {
    pub fn of(filter: Filter) -> Self {
        let Filter { primes, squarefree, smooth, rough, omega, big_omega } = filter;
        let [smooth, rough] = [smooth, rough].map(|bound| bound.map(Decimal));
        Self { primes, squarefree, smooth, rough, omega, big_omega }
    }

    pub fn filter(self) -> Filter {
        let Self { primes, squarefree, omega, big_omega, .. } = self;
        let [smooth, rough] = [self.smooth, self.rough].map(|bound| bound.map(|bound| bound.0));
        Filter { primes, squarefree, smooth, rough, omega, big_omega }
    }
}

/// Defines the fields of a stored summary once: each has its type, and its value in a [`Summary`].
macro_rules! stored_summary {
    (|$summary:ident| $($name:ident: $type:ty = $value:expr,)*) => {
        #[derive(Serialize, Deserialize)]
        pub(super) struct StoredSummary {
            $($name: $type,)*
        }

        impl StoredSummary {
            pub fn of($summary: &Summary) -> Self {
                Self { $($name: $value,)* }
            }

            pub fn read(object: &Object<'_>) -> Result<Self, String> {
                Ok(Self { $($name: object.get(stringify!($name))?,)* })
            }
        }
    };
}

stored_summary! { |summary|
    integers: u64 = summary.integers(),
    primes: u64 = summary.primes(),
    squarefree: u64 = summary.squarefree(),
    prime_divisors: u64 = summary.prime_divisors(),
    prime_factors: u64 = summary.prime_factors(),
    mobius_sum: i64 = summary.mobius_sum(),
    liouville_sum: i64 = summary.liouville_sum(),
    omega_histogram: Vec<u64> = summary.omega_histogram().to_vec(),
    checksum: String = format!("{:016x}", summary.checksum()),
}

impl StoredSummary {
    pub fn write<S: Serializer>(summary: &Summary, to: S) -> Result<S::Ok, S::Error> {
        Self::of(summary).serialize(to)
    }

    pub fn summary(&self) -> Result<Summary, String> {
        let is_hex =
            self.checksum.len() == 16 && self.checksum.bytes().all(|byte| byte.is_ascii_hexdigit());
        let checksum = u64::from_str_radix(&self.checksum, 16).ok().filter(|_| is_hex);
        let mut summary = Summary {
            primes: self.primes,
            squarefree: self.squarefree,
            prime_factors: self.prime_factors,
            mobius_sum: self.mobius_sum,
            liouville_sum: self.liouville_sum,
            checksum: checksum.ok_or("the checksum is not 16 hex digits")?,
            ..Summary::default()
        };
        let histogram = summary.omega_histogram.get_mut(..self.omega_histogram.len());
        histogram.ok_or("omega_histogram is too long")?.copy_from_slice(&self.omega_histogram);
        relations::check_figures(&summary, self.integers, self.prime_divisors).map(|()| summary)
    }
}
