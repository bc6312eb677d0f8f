//! An exact sum of integers or of reals.

use crate::formula::Number;
use crate::system::floats;
use num_bigint::{BigInt, Sign};
use std::cmp::Ordering;
use std::fmt;

/// The exact sum of a [`Formula`](crate::Formula)'s values, of any size. See
/// [`Job::sum`](crate::Job::sum).
///
/// It displays an integer in full. A real is rounded once, and displays as the shortest decimal
/// that reads back the same.
#[derive(Clone, Debug)]
pub struct Total {
    /// The value is this times 2^`exponent`. An integer's exponent is 0.
    mantissa: BigInt,
    exponent: i32,
    is_real: bool,
}

impl Total {
    pub(crate) fn new(mantissa: impl Into<BigInt>, exponent: i32, is_real: bool) -> Self {
        Self { mantissa: mantissa.into(), exponent, is_real }
    }

    pub(crate) fn zero(is_real: bool) -> Self {
        Self::new(BigInt::ZERO, 0, is_real)
    }

    /// Whether it is a sum of reals.
    pub fn is_real(&self) -> bool {
        self.is_real
    }

    /// The value, if it is a sum of integers and fits.
    pub fn to_i128(&self) -> Option<i128> {
        i128::try_from(&self.mantissa).ok().filter(|_| !self.is_real)
    }

    /// The nearest `f64`, or an infinity if it is too large for one.
    pub fn to_f64(&self) -> f64 {
        let (magnitude, dropped) =
            (self.mantissa.magnitude(), self.mantissa.bits().saturating_sub(64));
        // An odd last bit stands for all that is dropped, so that the conversion rounds once.
        let is_inexact = magnitude.trailing_zeros().is_some_and(|zeros| zeros < dropped);
        let top =
            (magnitude >> dropped).iter_u64_digits().next().unwrap_or(0) | u64::from(is_inexact);
        let size = floats::standard(|| libm::scalbn(top as f64, self.exponent + dropped as i32));
        if self.mantissa.sign() == Sign::Minus { -size } else { size }
    }

    /// Adds the total of other terms, such as another shard's. The sum is real if either is.
    pub fn merge(&mut self, other: &Self) {
        self.is_real |= other.is_real;
        if other.exponent < self.exponent {
            self.mantissa <<= self.exponent - other.exponent;
            self.exponent = other.exponent;
        }
        match other.exponent - self.exponent {
            0 => self.mantissa += &other.mantissa,
            shift => self.mantissa += &other.mantissa << shift,
        }
    }

    /// Adds an integer modulo 2^192, and keeps the residue that is nearest to 0. No true total is that large.
    pub(crate) fn merge_wrapping(&mut self, other: &Self) {
        let half = BigInt::from(1) << 191;
        self.mantissa = ((&self.mantissa + &other.mantissa + &half) & (&half * 2 - 1)) - half;
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.merge(other);
        sum
    }

    pub(crate) fn order(&self, other: &Self) -> Ordering {
        match self.exponent - other.exponent {
            0 => self.mantissa.cmp(&other.mantissa),
            shift @ 1.. => (&self.mantissa << shift).cmp(&other.mantissa),
            shift => self.mantissa.cmp(&(&other.mantissa << -shift)),
        }
    }

    /// A sum of integers as a multiple of 2^64, and a word that is added to that.
    pub(crate) fn words(&self) -> (i128, u64) {
        if let Some(narrow) = self.to_i128() {
            return (narrow >> 64, narrow as u64);
        }
        let high = &self.mantissa >> 64u32;
        let low = u64::try_from(&self.mantissa - (&high << 64u32)).unwrap_or(0);
        (i128::try_from(high).expect("there are at most 2^64 terms of 128 bits"), low)
    }

    /// The same value always gives the same mantissa, which is odd or 0, and the same exponent.
    pub(crate) fn reduced(&self) -> (BigInt, i32) {
        match self.mantissa.trailing_zeros() {
            Some(zeros) => (&self.mantissa >> zeros, self.exponent + zeros as i32),
            None => (BigInt::ZERO, 0),
        }
    }
}

impl PartialEq for Total {
    fn eq(&self, other: &Self) -> bool {
        self.is_real == other.is_real && self.order(other).is_eq()
    }
}

impl Eq for Total {}

impl fmt::Display for Total {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Even a big integer estimates its length with floats.
        floats::standard(|| self.write(f))
    }
}

impl Total {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_real {
            return match self.to_i128() {
                Some(narrow) => fmt::Display::fmt(&narrow, f),
                None => fmt::Display::fmt(&self.mantissa, f),
            };
        }
        let nearest = self.to_f64();
        if nearest.is_finite() {
            return fmt::Display::fmt(&Number::Real(nearest), f);
        }
        // Too large for a real, so it gets the leading digits of its whole part.
        let whole =
            ((&self.mantissa << self.exponent.max(0)) >> (-self.exponent).max(0)).to_string();
        let (first, others) = whole.split_at(1 + usize::from(nearest < 0.0));
        write!(f, "{first}.{others:.16}e{}", others.len())
    }
}
