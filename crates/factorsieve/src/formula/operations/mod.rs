//! What each operation means for one value. Vector code is only ever a faster way to the same.

mod bounds;
mod digits;
mod fraction;
mod integers;

pub(crate) use bounds::Bounds;
pub(crate) use fraction::Fraction;
pub(super) use integers::jacobi_form;

use std::cmp::Ordering;
use std::{fmt, hint::select_unpredictable};

/// 2^127, the least real above every integer of a formula.
const INTEGER_LIMIT: f64 = -(i128::MIN as f64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Negate,
    Power,
    Abs,
    Min,
    Max,
    FloorDivide,
    Modulo,
    Gcd,
    Lcm,
    Isqrt,
    IsSquare,
    Kronecker,
    PowMod,
    Valuation,
    Iroot,
    Ilog,
    DigitSum,
    DigitReverse,
    /// 1 + a + ... + a^b, for a small b.
    GeometricSum,
    Divide,
    Log,
    Sqrt,
    Exp,
    Sin,
    Cos,
    Floor,
    Ceil,
    Round,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Typing {
    /// Real if any operand is.
    Either,
    Integers,
    Reals,
    /// From a real to an integer.
    Rounding,
}

/// Why a part of a formula has no value. A wider tag would stall each check of an outcome.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(super) enum Cause {
    Overflow,
    RealOverflow,
    DivisionByZero,
    NegativeExponent,
    NoInverse,
    NegativeRoot,
    NoLogarithm,
    NotPrime,
    NotCoprime,
    SmallBase,
    SmallDegree,
    ValuationOfZero,
    NoValues,
    LargeFraction,
    Unfactorable(i128),
}

impl Operation {
    pub(super) fn typing(self) -> Typing {
        use Operation::*;
        match self {
            Add | Subtract | Multiply | Negate | Power | Abs | Min | Max | GeometricSum => {
                Typing::Either
            }
            FloorDivide | Modulo | Gcd | Lcm | Isqrt | IsSquare | Kronecker | PowMod
            | Valuation | Iroot | Ilog | DigitSum | DigitReverse => Typing::Integers,
            Divide | Log | Sqrt | Exp | Sin | Cos => Typing::Reals,
            Floor | Ceil | Round => Typing::Rounding,
        }
    }

    /// Whether it has a form for bytes, given its second operand if that is a constant.
    pub(super) fn runs_on_bytes(self, constant: Option<i128>) -> bool {
        use Operation::*;
        match self {
            Add | Subtract | Multiply | Negate | Abs | Min | Max => true,
            Modulo => constant.is_some_and(|divisor| divisor > 0 && divisor.count_ones() == 1),
            _ => false,
        }
    }

    /// The `libm` crate gives the same bits on every machine, which the system's library does not.
    #[inline(always)]
    pub(super) fn on_reals(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Min => select_unpredictable(b < a, b, a),
            Self::Max => select_unpredictable(b > a, b, a),
            Self::Sqrt => a.sqrt(),
            Self::Power => libm::pow(a, b),
            Self::Log => libm::log(a),
            Self::Exp => libm::exp(a),
            Self::Sin => libm::sin(a),
            Self::Cos => libm::cos(a),
            Self::GeometricSum => (0..b as u8).fold(1.0, |sum, _| sum * a + 1.0),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            // Adding a half first could itself round up.
            Self::Round => a.floor() + f64::from(u8::from(a - a.floor() >= 0.5)),
            _ => unreachable!("the parser gives this operation no real"),
        }
    }

    /// Why [`on_reals`](Self::on_reals) was not finite.
    pub(super) fn real_fault(self, a: f64, b: f64) -> Cause {
        match self {
            Self::Divide if b == 0.0 => Cause::DivisionByZero,
            Self::Power if a == 0.0 => Cause::DivisionByZero,
            Self::Power if a < 0.0 && b.fract() != 0.0 => Cause::NegativeRoot,
            Self::Sqrt => Cause::NegativeRoot,
            Self::Log => Cause::NoLogarithm,
            _ => Cause::RealOverflow,
        }
    }
}

/// The integer that a whole real is.
#[inline(always)]
pub(super) fn whole(real: f64) -> Result<i128, Cause> {
    // The narrow conversion is one instruction.
    if real.abs() < i64::MAX as f64 {
        Ok((real as i64).into())
    } else if (-INTEGER_LIMIT..INTEGER_LIMIT).contains(&real) {
        Ok(real as i128)
    } else {
        Err(Cause::Overflow)
    }
}

#[inline(always)]
pub(super) fn nearest_real(integer: i128) -> f64 {
    i64::try_from(integer).map_or_else(|_| integer as f64, |narrow| narrow as f64)
}

/// Compares exactly, where converting the integer would round it.
#[inline(always)]
pub(super) fn order(integer: i128, real: f64) -> Ordering {
    match nearest_real(integer).partial_cmp(&real) {
        Some(Ordering::Equal) | None => {
            whole(real).map_or(Ordering::Less, |real| integer.cmp(&real))
        }
        Some(order) => order,
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "overflow: the integer needs more than 127 bits",
            Self::RealOverflow => "overflow: the real is above 1.8e308 in size",
            Self::DivisionByZero => "division by zero",
            Self::NegativeExponent => "an integer has a negative exponent; x^-k is the real power",
            Self::NoInverse => "the exponent is negative, and the base has no inverse",
            Self::NegativeRoot => "a root of a negative number",
            Self::NoLogarithm => "the logarithm of a number that is not positive",
            Self::NotPrime => "the argument is not prime",
            Self::NotCoprime => "the integer is not coprime to the modulus, and so has no order",
            Self::SmallBase => "the base is below 2",
            Self::SmallDegree => "the degree of the root is below 1",
            Self::ValuationOfZero => "0 has no valuation, since every power divides it",
            Self::NoValues => "the loop has no value, and so no least or greatest",
            Self::LargeFraction => {
                let bits = fraction::MOST_BITS;
                return write!(f, "doubles cannot decide this, and its exact fractions pass the limit of {bits} bits");
            }
            Self::Unfactorable(value) => {
                return write!(f, "the argument {value} is outside [1, 2^64-1]");
            }
        })
    }
}
