//! The operations of formulas, such as `+`, `gcd` and `log`. Each is defined here for one value, and
//! vector code is only ever a faster way to the same result.
//!
//! | module | what it does |
//! | --- | --- |
//! | `table` | has a row for each operation, with all that is known of it |
//! | `integers`, `digits` | compute the values that take more than a line |
//! | `bounds` | does arithmetic on ranges of integers |
//! | `accuracy` | bounds the errors of doubles |
//! | `fraction` | does arithmetic on exact fractions |

mod accuracy;
mod bounds;
mod digits;
mod fraction;
mod integers;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use accuracy::Accuracy;
pub(crate) use bounds::Bounds;
pub(crate) use fraction::{Fraction, MOST_BITS};
pub(super) use integers::jacobi_form;
pub(crate) use table::Operation;

use crate::math::Polynomial;
use crate::values::MAX_TAU;
use std::{cmp::Ordering, fmt};

/// 2^127, the least real above every integer of a formula.
const INTEGER_LIMIT: f64 = -(i128::MIN as f64);

/// All that is known of an operation besides its values. Its functions take three operands. If the
/// operation has fewer, the first stands in for the rest.
pub(super) struct Facts {
    /// The function's name, and its arguments as the help shows them. An operator has neither.
    pub call: Option<(&'static str, &'static str)>,
    pub typing: Typing,
    /// What its values on integers lie within, given the same for its operands.
    pub bounds: fn([Bounds; 3]) -> Bounds,
    /// Whether all such integers surely give a value, unless that overflows.
    pub is_defined_within: fn([Bounds; 3]) -> bool,
    /// Why its value on these reals is not finite.
    pub real_fault: fn(f64, f64) -> Cause,
    /// The accuracy of its values on reals, given that of its two operands and the range of those values.
    pub accuracy: fn(Accuracy, Accuracy, Accuracy) -> Accuracy,
    /// Its exact value, if it takes fractions to fractions.
    pub on_fractions: fn(&Fraction, &Fraction) -> Result<Fraction, Cause>,
    /// The rough time for each row: on integers of one word, and on reals.
    pub nanoseconds: [f64; 2],
    /// Whether the evaluator can do it on bytes, given its second operand if that is a constant.
    pub runs_on_bytes: fn(Option<i128>) -> bool,
    pub polynomial: PolynomialRule,
    /// If its value depends on one operand only through a residue: that operand's place, and the
    /// modulus. It is given the operands that are constants. For `x % 7` the answer is (0, 7).
    pub period: fn(Constants) -> Option<(usize, i128)>,
}

/// The value of each operand that is a constant.
pub(super) type Constants = [Option<i128>; 3];
type OfTwo = fn(&Polynomial, &Polynomial) -> Option<Polynomial>;

/// What an operation makes of polynomials, for a sum in bulk.
#[derive(Clone, Copy)]
pub(super) enum PolynomialRule {
    /// The result has only monomials that its operands have.
    Linear(OfTwo),
    Product,
    /// The next two need a constant exponent.
    Power,
    GeometricSum,
    /// The result is a polynomial only if the division leaves no remainder.
    ExactQuotient,
    /// The result is the first operand if that compares so with a rival, and otherwise the rival. The
    /// function makes the rival from the operands.
    Choice(Ordering, OfTwo),
    /// The operands must be constants.
    ConstantsOnly,
}

/// The types of an operation's operands and result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Typing {
    /// The result has the widest type among the operands.
    Either,
    Integers,
    /// The same, but at least a fraction.
    Fractions,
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
    NoPrimeBelow,
    LongLoop,
    NegativeCount,
    LargeFraction,
    Unfactorable(i128),
    LargeTerm,
    WideList,
    ManyDivisors,
}

impl Operation {
    pub(super) fn bounds(self, operands: [Bounds; 3]) -> Bounds {
        (self.facts().bounds)(operands)
    }

    /// Whether it could have no value, or overflow its `result`, for operands within these bounds.
    pub(super) fn may_fail(self, operands: [Bounds; 3], result: Bounds) -> bool {
        result.magnitude() == i128::MAX || !(self.facts().is_defined_within)(operands)
    }

    /// As [`Facts::period`], with a positive modulus.
    pub(super) fn period(self, constants: Constants) -> Option<(usize, u64)> {
        let (operand, modulus) = (self.facts().period)(constants)?;
        Some((operand, u64::try_from(modulus.unsigned_abs()).ok().filter(|&it| it > 0)?))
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
            Self::NoPrimeBelow => "there is no prime below 2",
            Self::LongLoop => "the loop takes more than 1e9 rounds, which is the limit",
            Self::NegativeCount => "the function cannot be applied a negative number of times",
            Self::LargeFraction => {
                return write!(f, "doubles cannot decide this, and its exact fractions pass the limit of {MOST_BITS} bits");
            }
            Self::Unfactorable(value) => {
                return write!(f, "the argument {value} is outside [1, 2^127-1]");
            }
            Self::LargeTerm => "filters and formulas take integers up to 2^127-1",
            Self::WideList => {
                "the integer is above 2^64-1, so an array cannot hold its primes; a listing can"
            }
            Self::ManyDivisors => {
                return write!(f, "the list would have more than {MAX_TAU} divisors, which is the limit");
            }
        })
    }
}
