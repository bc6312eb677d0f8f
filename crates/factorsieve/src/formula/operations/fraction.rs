//! Exact fractions, for the decisions that doubles cannot make.

use super::integers::{self, multiply};
use super::{Cause, Operation};
use crate::math::wide_gcd;
use num_bigint::BigInt;
use num_rational::BigRational;
use std::cmp::Ordering;
use std::fmt;

/// The most bits of a numerator or a denominator, in lowest terms. At that size one step takes about a
/// millisecond.
pub(crate) const MOST_BITS: u64 = 4096;

#[derive(Clone, Debug)]
pub(crate) enum Fraction {
    /// A numerator and a positive denominator. They are not reduced, since that would take most of the
    /// time.
    Small(i128, i128),
    Big(Box<BigRational>),
    /// A fraction that has passed [`MOST_BITS`]. That is an error only if a decision needs it.
    TooLarge,
}

impl Fraction {
    /// The value of a literal in its standard spelling, such as `0.25` or `1e-30`.
    pub fn of_decimal(text: &str) -> Self {
        let (digits, scale) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, places) = digits.split_once('.').unwrap_or((digits, ""));
        let digits: BigInt = [whole, places].concat().parse().expect("the parser wrote them");
        let scale = scale.parse::<i32>().expect("the parser wrote it") - places.len() as i32;
        Self::from(BigRational::from(BigInt::from(10)).pow(scale) * digits)
    }

    /// Reads what [`Display`](fmt::Display) writes.
    pub fn read(text: &str) -> Self {
        let is_short = text.len() as u64 <= MOST_BITS;
        let value = is_short.then(|| text.parse::<BigRational>().ok()).flatten();
        value.map_or(Self::TooLarge, Self::from)
    }

    pub fn is(&self, real: f64) -> bool {
        self.big() == BigRational::from_float(real)
    }

    fn big(&self) -> Option<BigRational> {
        match self {
            &Self::Small(top, bottom) => Some(BigRational::new(top.into(), bottom.into())),
            Self::Big(big) => Some((**big).clone()),
            Self::TooLarge => None,
        }
    }

    /// Uses `small` on two numerators and denominators, or `big` if that overflows.
    #[inline(always)]
    fn either(
        &self,
        other: &Self,
        small: impl Fn([i128; 4]) -> Option<(i128, i128)>,
        big: fn(BigRational, BigRational) -> BigRational,
    ) -> Self {
        if let (&Self::Small(a, b), &Self::Small(c, d)) = (self, other)
            && let Some((top, bottom)) = small([a, b, c, d])
        {
            return Self::Small(top, bottom);
        }
        self.slowly(other, big)
    }

    #[cold]
    fn slowly(&self, other: &Self, big: fn(BigRational, BigRational) -> BigRational) -> Self {
        self.big().zip(other.big()).map_or(Self::TooLarge, |(a, b)| big(a, b).into())
    }

    #[inline]
    pub(super) fn plus(&self, other: &Self) -> Self {
        // The least common denominator keeps a sum over divisors small.
        let small = |[a, b, c, d]: [i128; 4]| {
            let common = if b.min(d) == 1 { 1 } else { wide_gcd(b as u128, d as u128) as i128 };
            let [left, right] = if common == 1 { [d, b] } else { [d / common, b / common] };
            Some((multiply(a, left)?.checked_add(multiply(c, right)?)?, multiply(b, left)?))
        };
        self.either(other, small, |a, b| a + b)
    }

    #[inline]
    pub(super) fn times(&self, other: &Self) -> Self {
        self.either(other, |[a, b, c, d]| multiply(a, c).zip(multiply(b, d)), |a, b| a * b)
    }

    #[inline]
    pub(super) fn negated(&self) -> Self {
        self.either(self, |[a, b, ..]| Some((a.checked_neg()?, b)), |a, _| -a)
    }

    #[inline]
    pub(super) fn reciprocal(&self) -> Result<Self, Cause> {
        let small = |[a, b, ..]: [i128; 4]| Some((b * a.signum(), a.checked_abs()?));
        match self {
            Self::Small(0, _) => Err(Cause::DivisionByZero),
            _ => Ok(self.either(self, small, |a, _| a.recip())),
        }
    }

    /// The power with an exponent that is an integer. A power that is too large is known by its bits
    /// after a few squarings.
    pub(super) fn power(&self, exponent: &Self) -> Result<Self, Cause> {
        let &Self::Small(exponent, 1) = exponent else { return Ok(Self::TooLarge) };
        let base = if exponent < 0 { self.reciprocal()? } else { self.clone() };
        let size = exponent.unsigned_abs();
        Ok((0..u128::BITS - size.leading_zeros()).rev().fold(Self::Small(1, 1), |power, bit| {
            let square = power.times(&power);
            if size >> bit & 1 == 1 { square.times(&base) } else { square }
        }))
    }

    /// 1 + x + ... + x^`last`.
    pub(super) fn geometric_sum(&self, last: &Self) -> Self {
        let (&Self::Small(last, 1), one) = (last, Self::Small(1, 1)) else { return Self::TooLarge };
        (0..last).fold(one.clone(), |sum, _| sum.times(self).plus(&one))
    }

    /// This fraction if it compares with `other` as `wanted`, and otherwise `other`.
    pub(super) fn choice(&self, wanted: Ordering, other: &Self) -> Self {
        let choose = |order| if order == wanted { self.clone() } else { other.clone() };
        self.order(other).map_or(Self::TooLarge, choose)
    }

    pub(in crate::formula) fn order(&self, other: &Self) -> Result<Ordering, Cause> {
        if let (&Self::Small(a, b), &Self::Small(c, d)) = (self, other)
            && let Some((left, right)) = multiply(a, d).zip(multiply(c, b))
        {
            return Ok(left.cmp(&right));
        }
        self.big().zip(other.big()).map(|(a, b)| a.cmp(&b)).ok_or(Cause::LargeFraction)
    }

    /// Does `floor`, `ceil` or `round`.
    pub(in crate::formula) fn rounded(&self, way: Operation) -> Result<i128, Cause> {
        let half = |shift: i128| if way == Operation::Round { shift } else { 0 };
        if let &Self::Small(top, bottom) = self {
            let (floor, rest) = integers::divide(top, bottom)?;
            let goes_up = way == Operation::Ceil && rest > 0 || half(rest) >= bottom - rest;
            return floor.map(|floor| floor + i128::from(goes_up)).ok_or(Cause::Overflow);
        }
        let value =
            self.big().ok_or(Cause::LargeFraction)? + BigRational::new(half(1).into(), 2.into());
        let whole = if way == Operation::Ceil { value.ceil() } else { value.floor() };
        whole.to_integer().try_into().or(Err(Cause::Overflow))
    }
}

impl From<BigRational> for Fraction {
    fn from(value: BigRational) -> Self {
        match (value.numer().try_into(), value.denom().try_into()) {
            (Ok(top), Ok(bottom)) => Self::Small(top, bottom),
            _ if value.numer().bits().max(value.denom().bits()) > MOST_BITS => Self::TooLarge,
            _ => Self::Big(Box::new(value)),
        }
    }
}

/// In lowest terms, such as `7/3`. A fraction that is too large is empty.
impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.big().map_or(Ok(()), |value| value.fmt(f))
    }
}
