//! Floor division and remainders in vector lanes, where the operands' bounds allow that.

use super::arithmetic::map;
use super::register::Plane;
use super::{Mask, View};
use crate::formula::operations::Operation;
use crate::formula::{Bounds, Lane};
use crate::simd::{GROUP, ROUNDER};

/// Within these, a float quotient is off by less than 1, and its remainder is exact.
const IN_FLOATS: Bounds = Bounds::new(-(1 << 50), 1 << 50);

/// Does `//` or `%` for a result that fits a word. False if it has no fast way.
#[inline(always)]
pub(super) fn divide(
    operation: Operation,
    rows: &Mask,
    a: View<'_>,
    b: View<'_>,
    to: &mut Plane,
) -> bool {
    if !b.bounds.is_within(Bounds::FACTORABLE) {
        return false;
    }
    let (part, divisor) = (usize::from(operation == Operation::Modulo), b.bounds.low as u64);
    let is_constant = b.bounds.low == b.bounds.high;
    let is_dense = 8 * rows.count() > GROUP * rows.groups().count();
    let is_short = a.bounds.hull(b.bounds).is_within(IN_FLOATS);
    // A negative a has the quotient !(!a / b), and the remainder b - 1 - !a % b.
    let sign_bit = u64::from(a.lane == Lane::Signed);
    macro_rules! in_lanes {
        (|$a:ident, $b:pat_param| $both:expr) => {
            match part {
                0 => map(
                    rows,
                    a,
                    b,
                    to,
                    #[inline(always)]
                    |$a, $b| $both[0],
                ),
                _ => map(
                    rows,
                    a,
                    b,
                    to,
                    #[inline(always)]
                    |$a, $b| $both[1],
                ),
            }
        };
    }
    if is_constant && part == 1 && divisor.is_power_of_two() {
        map(rows, a, b, to, |a, _| a & (divisor - 1));
    } else if a.lane == Lane::Wide {
        return false;
    } else if is_dense && is_short && is_constant {
        let (divisor, reciprocal) = (divisor as f64, 1.0 / divisor as f64);
        in_lanes!(|a, _| corrected(to_float(a), divisor, to_float(a) * reciprocal));
    } else if is_dense && is_short {
        in_lanes!(|a, b| corrected(to_float(a), to_float(b), to_float(a) / to_float(b)));
    } else if is_dense && is_constant && divisor < 1 << 61 {
        let reciprocal = u64::MAX / divisor;
        in_lanes!(|a, _| signed(a, sign_bit, divisor, |a| by_halves(a, divisor, reciprocal)));
    } else {
        rows.for_each(|row| {
            let divisor = b.low.0[row];
            to.0[row] =
                signed(a.low.0[row], sign_bit, divisor, |a| [a / divisor, a % divisor])[part];
        });
    }
    true
}

#[inline(always)]
fn signed(a: u64, sign_bit: u64, divisor: u64, divide: impl Fn(u64) -> [u64; 2]) -> [u64; 2] {
    let sign = (a >> 63 & sign_bit).wrapping_neg();
    let [quotient, rest] = divide(a ^ sign);
    [quotient ^ sign, (rest ^ sign).wrapping_add(divisor & sign)]
}

/// For a signed word below 2^51 in size. Unlike a cast, this vectorizes well on every CPU.
#[inline(always)]
pub(super) fn to_float(word: u64) -> f64 {
    f64::from_bits(ROUNDER.to_bits().wrapping_add(word)) - ROUNDER
}

/// The nearest signed word, for a float below 2^51 in size.
#[inline(always)]
pub(super) fn to_word(value: f64) -> u64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

#[inline(always)]
fn corrected(a: f64, divisor: f64, estimate: f64) -> [u64; 2] {
    let quotient = (estimate + ROUNDER) - ROUNDER;
    let rest = a - quotient * divisor;
    let both = if rest < 0.0 { [quotient - 1.0, rest + divisor] } else { [quotient, rest] };
    [to_word(both[0]), to_word(both[1])]
}

/// Vector units multiply halves of words. Three such products give a quotient at most 3 too small.
#[inline(always)]
fn by_halves(a: u64, divisor: u64, reciprocal: u64) -> [u64; 2] {
    let halves = |word: u64| (word >> 32, word & u64::from(u32::MAX));
    let ((high, low), (upper, lower)) = (halves(a), halves(reciprocal));
    let mut quotient = high * upper + ((high * lower) >> 32) + ((low * upper) >> 32);
    let mut rest = a.wrapping_sub(quotient.wrapping_mul(divisor));
    for times in [2, 1] {
        let fits = u64::from(rest as i64 >= (times * divisor) as i64).wrapping_neg();
        (quotient, rest) = (quotient + (times & fits), rest - ((times * divisor) & fits));
    }
    [quotient, rest]
}
