//! Floor division, remainders and valuations in vector lanes, where the operands' bounds allow that.

use super::planes::{map, to_float, to_word};
use super::register::{Operands, Plane};
use crate::formula::operations::Operation;
use crate::formula::{Bounds, Lane};
use crate::math::Divisor;
use crate::simd::{GROUP, Ops, Portable, ROUNDER, Simd};

/// Within these, a float quotient is off by less than 1, and its remainder is exact.
const IN_FLOATS: Bounds = Bounds::new(-(1 << 50), 1 << 50);

/// Does `//` or `%` for a result that fits a word. False if it has no fast way.
#[inline(always)]
pub(super) fn divide<O: Ops>(ops: O, way: Operation, of: Operands<'_>, to: &mut Plane) -> bool {
    let Operands { rows, a, b } = of;
    if !b.bounds.is_within(Bounds::POSITIVE_WORDS) {
        return false;
    }
    let (part, divisor) = (usize::from(way == Operation::Modulo), b.bounds.low as u64);
    let is_constant = b.bounds.low == b.bounds.high;
    let is_dense = 8 * rows.count() > GROUP * rows.groups().count();
    let is_short = a.bounds.hull(b.bounds).is_within(IN_FLOATS);
    let sign_bit = u64::from(a.lane == Lane::Signed);
    macro_rules! in_lanes {
        (|$a:ident, $b:pat_param| $both:expr) => {
            match part {
                0 => map(
                    of,
                    to,
                    #[inline(always)]
                    |$a, $b| $both[0],
                ),
                _ => map(
                    of,
                    to,
                    #[inline(always)]
                    |$a, $b| $both[1],
                ),
            }
        };
    }
    if is_constant && part == 1 && divisor.is_power_of_two() {
        map(of, to, |a, _| a & (divisor - 1));
    } else if a.lane == Lane::Wide {
        return false;
    } else if is_dense && is_short && is_constant {
        let (divisor, reciprocal) = (divisor as f64, 1.0 / divisor as f64);
        in_lanes!(|a, _| corrected(to_float(a), divisor, to_float(a) * reciprocal));
    } else if is_dense && is_short {
        in_lanes!(|a, b| corrected(to_float(a), to_float(b), to_float(a) / to_float(b)));
    } else if is_dense && is_constant && divisor < 1 << 61 && !O::IS_SCALAR {
        let (s, reciprocal) = (ops.interleaved(), u64::MAX / divisor);
        for (group, _) in rows.groups() {
            for at in (0..GROUP).step_by(O::Interleaved::LANES) {
                let (sign, size) = folded(s, s.load(&a.low.group(group)[at..]), sign_bit);
                let both = unfolded(s, by_halves(s, size, divisor, reciprocal), sign, divisor);
                s.store(if part == 0 { both[0] } else { both[1] }, &mut to.group_mut(group)[at..]);
            }
        }
    } else {
        rows.for_each(|row| {
            let ((sign, size), divisor) = (folded(Portable, a.low.0[row], sign_bit), b.low.0[row]);
            to.0[row] = unfolded(Portable, [size / divisor, size % divisor], sign, divisor)[part];
        });
    }
    true
}

/// Does `valuation` of positive words, if the base is 2 or an odd constant. False if it is neither.
#[inline(always)]
pub(super) fn valuation(of: Operands<'_>, to: &mut Plane) -> bool {
    let Bounds { low: base, high } = of.b.bounds;
    match u64::try_from(base) {
        Ok(2) if high == 2 => map(of, to, |a, _| a.trailing_zeros().into()),
        Ok(odd @ 3..) if high == base && odd % 2 == 1 => {
            let divisor = Divisor::new(odd);
            for (group, _) in of.rows.groups() {
                // A row that is not live may hold 0, which every power divides.
                let (mut rests, to) =
                    (of.a.low.group(group).map(|it| it.max(1)), to.group_mut(group));
                let mut any = true;
                *to = [0; GROUP];
                while std::mem::take(&mut any) {
                    for (rest, exponent) in rests.iter_mut().zip(&mut *to) {
                        let divides = divisor.divides(*rest);
                        *rest = if divides { rest.wrapping_mul(divisor.inverse()) } else { 1 };
                        (*exponent, any) = (*exponent + u64::from(divides), any | divides);
                    }
                }
            }
        }
        _ => return false,
    }
    true
}

/// Gives a mask that is all ones where `a` is negative, and `a` with its bits flipped there. That word
/// can be divided as an unsigned number.
#[inline(always)]
fn folded<S: Simd>(s: S, a: S::Int, sign_bit: u64) -> (S::Int, S::Int) {
    let sign = s.sub(s.splat(0), s.and(s.shr(a, 63), s.splat(sign_bit)));
    (sign, s.xor(a, sign))
}

/// Undoes [`folded`] for a quotient and a remainder. A negative a has the quotient !(!a / b), and the
/// remainder b - 1 - !a % b.
#[inline(always)]
fn unfolded<S: Simd>(
    s: S,
    [quotient, rest]: [S::Int; 2],
    sign: S::Int,
    divisor: u64,
) -> [S::Int; 2] {
    [s.xor(quotient, sign), s.add(s.xor(rest, sign), s.and(s.splat(divisor), sign))]
}

#[inline(always)]
fn corrected(a: f64, divisor: f64, estimate: f64) -> [u64; 2] {
    let quotient = (estimate + ROUNDER) - ROUNDER;
    let rest = a - quotient * divisor;
    let both = if rest < 0.0 { [quotient - 1.0, rest + divisor] } else { [quotient, rest] };
    [to_word(both[0]), to_word(both[1])]
}

/// The quotient and the remainder by a constant, from its reciprocal. Vector units multiply only halves
/// of words. Three such products give a quotient that is at most 3 too small, and two steps correct it.
#[inline(always)]
fn by_halves<S: Simd>(s: S, a: S::Int, divisor: u64, reciprocal: u64) -> [S::Int; 2] {
    let (high, upper) = (s.shr(a, 32), s.splat(reciprocal >> 32));
    let cross = [s.mul_low_halves(high, s.splat(reciprocal)), s.mul_low_halves(a, upper)];
    let mut quotient =
        s.add(s.mul_low_halves(high, upper), s.add(s.shr(cross[0], 32), s.shr(cross[1], 32)));
    let mut rest = s.sub(a, s.mul(quotient, s.splat(divisor)));
    for times in [2, 1] {
        let fits = s.sub(s.splat(0), s.shr(s.sub(s.splat(times * divisor - 1), rest), 63));
        quotient = s.add(quotient, s.and(fits, s.splat(times)));
        rest = s.sub(rest, s.and(fits, s.splat(times * divisor)));
    }
    [quotient, rest]
}
