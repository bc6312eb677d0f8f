//! One value of a formula.

use crate::system::floats;
use std::fmt;

/// The value of a [`Formula`](crate::Formula) at one integer. All values of one formula are of the
/// same kind.
///
/// A real displays as the shortest decimal that reads back the same.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Number {
    /// An exact integer. True is 1.
    Integer(i128),
    /// A finite real.
    Real(f64),
}

impl Number {
    /// The value, if it is an integer.
    pub fn to_i128(self) -> Option<i128> {
        if let Self::Integer(value) = self { Some(value) } else { None }
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => floats::standard(|| value as f64),
            Self::Real(value) => value,
        }
    }

    /// Whether a double of this size could stand for several integers.
    pub(crate) fn is_past_exact_doubles(self) -> bool {
        match self {
            Self::Integer(value) => value.unsigned_abs() >= 1 << f64::MANTISSA_DIGITS,
            Self::Real(value) => value.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64,
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Integer(value) => fmt::Display::fmt(&value, f),
            Self::Real(value) => floats::standard(|| {
                match value == 0.0 || (1e-4..1e16).contains(&value.abs()) {
                    // Adding 0 drops the sign of a negative zero.
                    true => fmt::Display::fmt(&(value + 0.0), f),
                    false => fmt::LowerExp::fmt(&value, f),
                }
            }),
        }
    }
}
