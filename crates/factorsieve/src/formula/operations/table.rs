//! The one table of operations. A row has an operation's value on integers and on reals, and all other
//! [`Facts`] about it. The parser, the compiler, the evaluator and the sums in bulk all read this table.

use super::integers::{divide, kronecker, lcm, multiply, power, power_modulo, root, square_root};
use super::{Accuracy, Bounds, Cause, Facts, Fraction, PolynomialRule::*, Typing, accuracy};
use crate::math::Polynomial;
use crate::math::wide_gcd;
use std::cmp::Ordering::{Greater, Less};
use std::hint::select_unpredictable;

/// The values are match arms and not closures, so that vector code can inline them.
macro_rules! operations {
    (|$a:ident, $b:ident, $c:ident| $(
        $(#[$doc:meta])* $name:ident $(integers($integer:expr))? $(reals($real:expr))? { $($facts:tt)* }
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Operation {
            $($(#[$doc])* $name,)*
        }

        impl Operation {
            pub(in crate::formula) const ALL: &[Self] = &[$(Self::$name,)*];

            pub(in crate::formula) fn facts(self) -> &'static Facts {
                match self {
                    $(Self::$name => const { &Facts { $($facts)* } },)*
                }
            }

            /// The exact value, with Python's floor rule. Operands that it does not take are ignored.
            #[inline(always)]
            pub(in crate::formula) fn on_integers(self, [$a, $b, $c]: [i128; 3]) -> Result<i128, Cause> {
                match self {
                    $($(Self::$name => $integer,)?)*
                    _ => unreachable!("the compiler makes this operation's operands real"),
                }
            }

            /// The `libm` crate gives the same bits on every machine, which the system's library does not.
            #[inline(always)]
            pub(in crate::formula) fn on_reals(self, $a: f64, $b: f64) -> f64 {
                match self {
                    $($(Self::$name => $real,)?)*
                    _ => unreachable!("the parser gives this operation no real"),
                }
            }
        }
    };
}

/// What a row has unless it says otherwise: for an operation on integers, and for three other kinds.
const INTEGERS: Facts = Facts {
    call: None,
    typing: Typing::Integers,
    bounds: |_| Bounds::ANY,
    is_defined_within: |_| true,
    real_fault: |_, _| Cause::RealOverflow,
    accuracy: |_, _, _| Accuracy::UNBOUNDED,
    on_fractions: |_, _| Ok(Fraction::TooLarge),
    nanoseconds: [1.5, 0.6],
    runs_on_bytes: |_| false,
    polynomial: ConstantsOnly,
    period: |_| None,
};
const CHEAP: Facts =
    Facts { typing: Typing::Either, nanoseconds: [0.2, 0.6], runs_on_bytes: |_| true, ..INTEGERS };
const REALS: Facts = Facts { typing: Typing::Reals, nanoseconds: [10.0; 2], ..INTEGERS };
const ROUNDING: Facts = Facts { typing: Typing::Rounding, ..INTEGERS };

#[inline(always)]
fn fitting(value: Option<i128>) -> Result<i128, Cause> {
    value.ok_or(Cause::Overflow)
}

fn negated(a: &Polynomial, _: &Polynomial) -> Option<Polynomial> {
    Polynomial::default().minus(a)
}

operations! { |a, b, c|
    Add integers(fitting(a.checked_add(b))) reals(a + b) {
        bounds: |[a, b, _]| a.plus(b), polynomial: Linear(Polynomial::plus),
        accuracy: accuracy::of_sum, on_fractions: |a, b| Ok(a.plus(b)), ..CHEAP
    }
    Subtract integers(fitting(a.checked_sub(b))) reals(a - b) {
        bounds: |[a, b, _]| a.minus(b), polynomial: Linear(Polynomial::minus),
        accuracy: accuracy::of_difference, on_fractions: |a, b| Ok(a.plus(&b.negated())), ..CHEAP
    }
    Negate integers(fitting(a.checked_neg())) reals(-a) {
        bounds: |[a, ..]| a.times(-1), polynomial: Linear(negated),
        accuracy: accuracy::of_choice, on_fractions: |a, _| Ok(a.negated()), ..CHEAP
    }
    Multiply integers(fitting(multiply(a, b))) reals(a * b) {
        bounds: |[a, b, _]| a.times(b.low).hull(a.times(b.high)), polynomial: Product,
        accuracy: accuracy::of_product, on_fractions: |a, b| Ok(a.times(b)), ..CHEAP
    }
    Divide reals(a / b) {
        real_fault: |_, b| if b == 0.0 { Cause::DivisionByZero } else { Cause::RealOverflow },
        accuracy: accuracy::of_quotient, on_fractions: |a, b| Ok(a.times(&b.reciprocal()?)),
        typing: Typing::Fractions, nanoseconds: [0.6; 2], ..REALS
    }
    FloorDivide integers(fitting(divide(a, b)?.0)) {
        bounds: |[a, b, _]| a.divided_by(b), is_defined_within: |[_, b, _]| b.lacks_zero(),
        polynomial: ExactQuotient, ..INTEGERS
    }
    Modulo integers(Ok(divide(a, b)?.1)) {
        bounds: |[_, b, _]| b.of_remainders(), is_defined_within: |[_, b, _]| b.lacks_zero(),
        runs_on_bytes: |b| b.is_some_and(|b| b > 0 && b.count_ones() == 1),
        period: |[a, b, _]| Some((0, b?)).filter(|_| a.is_none()), ..INTEGERS
    }
    Power integers(power(a, b)) reals(libm::pow(a, b)) {
        bounds: |[a, b, _]| a.raised_to(b), is_defined_within: |[_, b, _]| b.low >= 0,
        real_fault: |a, b| match a {
            0.0 => Cause::DivisionByZero,
            ..0.0 if b.fract() != 0.0 => Cause::NegativeRoot,
            _ => Cause::RealOverflow,
        },
        period: |[a, b, _]| (a == Some(-1) && b.is_none()).then_some((1, 2)),
        accuracy: accuracy::of_power, on_fractions: Fraction::power,
        typing: Typing::Either, nanoseconds: [1.5, 10.0], polynomial: Power, ..INTEGERS
    }
    /// 1 + a + ... + a^b, for a small b. Only the compiler writes it, for σ.
    GeometricSum
        integers(fitting((0..b as u8).try_fold(1, |sum, _| multiply(sum, a)?.checked_add(1))))
        reals((0..b as u8).fold(1.0, |sum, _| sum * a + 1.0))
    {
        accuracy: accuracy::of_geometric_sum, on_fractions: |a, b| Ok(a.geometric_sum(b)),
        typing: Typing::Either, polynomial: GeometricSum, ..INTEGERS
    }
    Gcd integers(fitting(wide_gcd(a.unsigned_abs(), b.unsigned_abs()).try_into().ok())) {
        call: Some(("gcd", "a, b, ...")), bounds: |[a, b, _]| a.of_gcd(b), nanoseconds: [12.0; 2],
        period: |[a, b, _]| a.xor(b).map(|modulus| (a.is_some().into(), modulus)), ..INTEGERS
    }
    Lcm integers(fitting(lcm(a.unsigned_abs(), b.unsigned_abs()).try_into().ok())) {
        call: Some(("lcm", "a, b, ...")), nanoseconds: [12.0; 2],
        bounds: |[a, b, _]| Bounds::new(0, a.magnitude().saturating_mul(b.magnitude())), ..INTEGERS
    }
    Min integers(Ok(a.min(b))) reals(select_unpredictable(b < a, b, a)) {
        call: Some(("min", "a, b, ...")), polynomial: Choice(Less, |_, b| Some(b.clone())),
        bounds: |[a, b, _]| Bounds::new(a.low.min(b.low), a.high.min(b.high)),
        accuracy: accuracy::of_choice, on_fractions: |a, b| Ok(a.choice(Less, b)), ..CHEAP
    }
    Max integers(Ok(a.max(b))) reals(select_unpredictable(b > a, b, a)) {
        call: Some(("max", "a, b, ...")), polynomial: Choice(Greater, |_, b| Some(b.clone())),
        bounds: |[a, b, _]| Bounds::new(a.low.max(b.low), a.high.max(b.high)),
        accuracy: accuracy::of_choice, on_fractions: |a, b| Ok(a.choice(Greater, b)), ..CHEAP
    }
    Abs integers(fitting(a.checked_abs())) reals(a.abs()) {
        call: Some(("abs", "x")), bounds: |[a, ..]| Bounds::new(0, a.magnitude()),
        polynomial: Choice(Greater, negated),
        accuracy: accuracy::of_choice, on_fractions: |a, _| Ok(a.choice(Greater, &a.negated())), ..CHEAP
    }
    Isqrt integers(square_root(a).ok_or(Cause::NegativeRoot)) {
        call: Some(("isqrt", "x")), bounds: |[a, ..]| Bounds::new(0, a.high.max(0).isqrt()),
        is_defined_within: |[a, ..]| a.low >= 0, ..INTEGERS
    }
    IsSquare integers(Ok(square_root(a).is_some_and(|root| root * root == a).into())) {
        call: Some(("is_square", "n")), bounds: |_| Bounds::TRUTH, ..INTEGERS
    }
    Kronecker integers(Ok(kronecker(a, b).into())) {
        call: Some(("kronecker", "a, b")), bounds: |_| Bounds::SIGN, nanoseconds: [12.0; 2], ..INTEGERS
    }
    PowMod integers(power_modulo(a, b, c)) {
        call: Some(("powmod", "base, exponent, modulus")), nanoseconds: [30.0; 2],
        bounds: |[.., c]| c.of_remainders(), is_defined_within: |[_, b, c]| b.low >= 0 && c.low > 0,
        period: |[a, b, c]| Some((0, c?)).filter(|_| a.is_none() && b.is_some()), ..INTEGERS
    }
    Valuation integers(Self::Valuation.in_base(a, b)) {
        call: Some(("valuation", "x, base")), bounds: |[a, b, _]| a.of_valuation(b),
        is_defined_within: |[a, b, _]| a.low > 0 && b.low > 1, ..INTEGERS
    }
    Iroot integers(root(a, b)) {
        call: Some(("iroot", "x, degree")), bounds: |[a, ..]| Bounds::new(0, a.high.max(0)),
        is_defined_within: |[a, b, _]| a.low >= 0 && b.low > 0, ..INTEGERS
    }
    Ilog integers(Self::Ilog.in_base(a, b)) {
        call: Some(("ilog", "x, base")), bounds: |_| Bounds::new(0, 127),
        is_defined_within: |[a, b, _]| a.low > 0 && b.low > 1, ..INTEGERS
    }
    DigitSum integers(Self::DigitSum.in_base(a, b)) {
        call: Some(("digit_sum", "n, base=10")), bounds: |[a, b, _]| a.of_digit_sums(b),
        is_defined_within: |[_, b, _]| b.low > 1, ..INTEGERS
    }
    DigitReverse integers(Self::DigitReverse.in_base(a, b)) {
        call: Some(("digit_reverse", "n, base=10")), is_defined_within: |[_, b, _]| b.low > 1,
        bounds: |[a, b, _]| Bounds::new(0, a.magnitude().saturating_mul(b.high.max(2))), ..INTEGERS
    }
    /// Halves go up. Adding a half first could itself round up.
    Round reals(a.floor() + f64::from(u8::from(a - a.floor() >= 0.5))) { call: Some(("round", "x")), ..ROUNDING }
    Floor reals(a.floor()) { call: Some(("floor", "x")), ..ROUNDING }
    Ceil reals(a.ceil()) { call: Some(("ceil", "x")), ..ROUNDING }
    Log reals(libm::log(a)) {
        call: Some(("log", "x")), real_fault: |_, _| Cause::NoLogarithm,
        accuracy: accuracy::of_logarithm, ..REALS
    }
    Exp reals(libm::exp(a)) { call: Some(("exp", "x")), accuracy: accuracy::of_exponential, ..REALS }
    Sqrt reals(a.sqrt()) {
        call: Some(("sqrt", "x")), real_fault: |_, _| Cause::NegativeRoot, nanoseconds: [0.6; 2],
        accuracy: accuracy::of_root, ..REALS
    }
    Sin reals(libm::sin(a)) { call: Some(("sin", "x")), accuracy: accuracy::of_wave, ..REALS }
    Cos reals(libm::cos(a)) { call: Some(("cos", "x")), accuracy: accuracy::of_wave, ..REALS }
}
