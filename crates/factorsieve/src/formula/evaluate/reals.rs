//! The steps on reals, and those between reals and integers.

use super::planes::{map, sign_word, test, to_float, to_word, update};
use super::register::{Outcome, Plane, Register};
use super::{Mask, View};
use crate::formula::Lane;
use crate::formula::operations::{self, Operation, nearest_real, whole};
use crate::simd::Ops;

#[inline(always)]
pub(super) fn real(
    ops: impl Ops,
    operation: Operation,
    rows: &Mask,
    a: View<'_>,
    b: View<'_>,
    result: &mut Register,
) -> Outcome {
    macro_rules! in_lanes_for {
        ($($variant:ident)*) => {
            match operation {
                $(Operation::$variant => map(rows, a, b, &mut result.low, |a, b| {
                    Operation::$variant.on_reals(f64::from_bits(a), f64::from_bits(b)).to_bits()
                }),)*
                _ => rows.for_each(|row| result.low.0[row] = operation.on_reals(a.real(row), b.real(row)).to_bits()),
            }
        };
    }
    in_lanes_for!(Add Subtract Multiply Divide Negate Abs Min Max Sqrt);
    match (not_finite(ops, rows, &result.low)).first() {
        Some(row) => Err((row, operation.real_fault(a.real(row), b.real(row)))),
        None => Ok(()),
    }
}

#[inline(always)]
fn not_finite(ops: impl Ops, rows: &Mask, reals: &Plane) -> Mask {
    test(ops, rows, reals, reals, |bits, _| !f64::from_bits(bits).is_finite()) & *rows
}

#[inline(always)]
pub(super) fn to_real(rows: &Mask, a: View<'_>, to: &mut Plane) {
    match a.lane {
        Lane::Signed => map(rows, a, a, to, |a, _| (a as i64 as f64).to_bits()),
        Lane::Unsigned => map(rows, a, a, to, |a, _| (a as f64).to_bits()),
        _ => rows.for_each(|row| to.0[row] = nearest_real(a.integer(row)).to_bits()),
    }
}

/// One of the two is real. Rounding the other keeps their order, so only ties need an exact look.
#[inline(always)]
pub(super) fn compare(
    ops: impl Ops,
    rows: &Mask,
    a: View<'_>,
    b: View<'_>,
    result: &mut Register,
) -> Outcome {
    let (integer, real, sign) = if a.lane == Lane::Real { (b, a, -1) } else { (a, b, 1) };
    let mut signs = Plane::ZERO;
    to_real(rows, integer, &mut signs);
    update(ops, rows, &mut signs, real.low, |a, b| {
        let (a, b) = (f64::from_bits(a), f64::from_bits(b));
        (sign * (i64::from(a > b) - i64::from(a < b))) as u64
    });
    update(ops, rows, &mut result.low, &signs, |_, sign| sign);
    let order = |row| operations::order(integer.integer(row), real.real(row)) as i64;
    result.set_each(&(*rows & signs.equal_to(ops, rows, 0)), |row| Ok((sign * order(row)).into()))
}

/// `floor`, `ceil` or `round`. Reals below 2^50 in size are done in lanes.
#[inline(always)]
pub(super) fn round(
    ops: impl Ops,
    operation: Operation,
    rows: &Mask,
    a: View<'_>,
    result: &mut Register,
) -> Outcome {
    let sign = if operation == Operation::Ceil { u64::MAX } else { 0 };
    // The conversion takes halves to the even side, so `round` moves those that went down.
    let (least, step) = if operation == Operation::Round { (0.5, 1) } else { (0.0, 0) };
    update(ops, rows, &mut result.low, a.low, |_, bits| {
        // The ceiling is the negative of the floor of the negative.
        let real = f64::from_bits(bits ^ sign << 63);
        let nearest = to_word(real);
        let is_below = real - to_float(nearest) < least;
        (nearest.wrapping_add(step).wrapping_sub(is_below.into()) ^ sign).wrapping_sub(sign)
    });
    if let Some(high) = &mut result.high {
        update(ops, rows, high, &result.low, |_, low| sign_word(low));
    }
    let is_long = |bits, _| f64::from_bits(bits).abs() >= (1u64 << 50) as f64;
    let long = test(ops, rows, a.low, a.low, is_long) & *rows;
    result.set_each(&long, |row| whole(operation.on_reals(a.real(row), 0.0)))
}
