//! Exact operations on integers of 128 bits, with Python's floor rule. Most values fit one word, and
//! take a shorter way.

use super::{Cause, nearest_real};
use crate::math;
use num_bigint::BigUint;

type Exact = Result<i128, Cause>;

#[inline(always)]
pub(super) fn multiply(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Some(i128::from(a) * i128::from(b)),
        _ => a.checked_mul(b),
    }
}

/// The floor of the quotient, if that fits, and the remainder, which has the divisor's sign.
#[inline(always)]
pub(super) fn divide(a: i128, b: i128) -> Result<(Option<i128>, i128), Cause> {
    match (u64::try_from(a), u64::try_from(b)) {
        (_, Ok(0)) => Err(Cause::DivisionByZero),
        (Ok(a), Ok(b)) => Ok((Some((a / b).into()), (a % b).into())),
        // Only the quotient by -1 can overflow, and that leaves no remainder.
        _ => Ok(match a.checked_div(b).map(|quotient| (quotient, a - quotient * b)) {
            None => (None, 0),
            Some((quotient, rest)) if rest == 0 || (rest < 0) == (b < 0) => (Some(quotient), rest),
            Some((quotient, rest)) => (Some(quotient - 1), rest + b),
        }),
    }
}

#[inline(always)]
pub(super) fn power(base: i128, exponent: i128) -> Exact {
    match (base, exponent) {
        (_, 0) => Ok(1),
        (_, 1) => Ok(base),
        (1 | -1, _) => Ok(if exponent & 1 == 0 { 1 } else { base }),
        (0, ..=-1) => Err(Cause::DivisionByZero),
        (_, ..=-1) => Err(Cause::NegativeExponent),
        (2, ..127) => Ok(1 << exponent),
        _ => {
            // Any greater exponent gives 0 or overflows, as this one does.
            let exponent = exponent.min(128) as u32;
            let in_a_word = i64::try_from(base).ok().and_then(|base| base.checked_pow(exponent));
            in_a_word.map(i128::from).or_else(|| base.checked_pow(exponent)).ok_or(Cause::Overflow)
        }
    }
}

/// The least common multiple, or the greatest integer if that overflows.
pub(super) fn lcm(a: u128, b: u128) -> u128 {
    (a / math::wide_gcd(a, b).max(1)).saturating_mul(b)
}

/// The floor of the square root. The root of a float is off by at most 2^12, and one step of Newton's
/// method leaves the floor or one more.
pub(super) fn square_root(value: i128) -> Option<i128> {
    let value = u128::try_from(value).ok()?;
    let nearest = (value >> 64) as u64 as f64 * (1u128 << 64) as f64 + value as u64 as f64;
    let mut root = u128::from(nearest.sqrt() as u64 + 1);
    if value >> 100 > 0 {
        root = (root + value / root) / 2;
    }
    for _ in 0..2 {
        root -= u128::from(root * root > value);
    }
    Some(root as i128)
}

/// The floor of a root of any degree. From the cube root on, a root has at most 43 bits, so the root of
/// a float is off by less than 1.
pub(super) fn root(value: i128, degree: i128) -> Exact {
    match (value, degree) {
        (_, ..=0) => Err(Cause::SmallDegree),
        (..0, _) => Err(Cause::NegativeRoot),
        (0 | 1, _) | (_, 1) => Ok(value),
        (_, 2) => square_root(value).ok_or(Cause::NegativeRoot),
        _ => {
            let nearest = i128::from(nearest_real(value).powf(1.0 / degree as f64).round() as u64);
            Ok(nearest - i128::from(!power(nearest, degree).is_ok_and(|power| power <= value)))
        }
    }
}

/// The Kronecker symbol of a and b as a sign, and the top and the odd bottom of a Jacobi symbol.
#[inline(always)]
pub(in crate::formula) fn jacobi_form(a: i128, b: i128) -> (i8, u128, u128) {
    if b == 0 || (a | b) & 1 == 0 {
        return ((b == 0 && a.unsigned_abs() == 1).into(), 1, 1);
    }
    let twos = b.trailing_zeros();
    let odd = b.unsigned_abs() >> twos;
    let flips = (a < 0) & ((b < 0) ^ (odd % 4 == 3)) ^ (twos % 2 == 1) & two_flips(a as u128);
    (1 - 2 * i8::from(flips), a.unsigned_abs(), odd)
}

/// Whether the Jacobi symbol of 2 over an odd number is -1.
fn two_flips(odd: u128) -> bool {
    matches!(odd % 8, 3 | 5)
}

pub(super) fn kronecker(a: i128, b: i128) -> i32 {
    let (mut sign, mut a, mut n) = jacobi_form(a, b);
    while a != 0 && (a | n) > u64::MAX.into() {
        let twos = a.trailing_zeros();
        a >>= twos;
        sign *= 1 - 2 * i8::from((twos % 2 == 1 && two_flips(n)) ^ (a & n & 2 != 0));
        (a, n) = (n % a, a);
    }
    u64::try_from(n).map_or(0, |n| i32::from(sign) * math::jacobi(a as u64, n))
}

/// A negative exponent is a power of the inverse.
pub(super) fn power_modulo(base: i128, exponent: i128, modulus: i128) -> Exact {
    let size = modulus.unsigned_abs();
    let base = match divide(base, modulus)?.1 {
        negative @ ..0 => size - negative.unsigned_abs(),
        base => base as u128,
    };
    let base = match u64::try_from(size) {
        _ if exponent >= 0 => Some(base),
        Ok(size) => math::inverse(base as u64, size).map(u128::from),
        Err(_) => BigUint::from(base).modinv(&size.into()).and_then(|it| it.try_into().ok()),
    };
    let power = math::power(base.ok_or(Cause::NoInverse)?, exponent.unsigned_abs(), size);
    Ok(divide(power as i128, modulus)?.1)
}
