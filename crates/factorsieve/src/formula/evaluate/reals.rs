//! The steps on reals, and those between reals and integers.

use super::Mask;
use super::planes::{map, sign_word, test, to_float, to_word, update};
use super::register::{Operands, Outcome, Plane, Register};
use crate::formula::Lane;
use crate::formula::operations::{self, Operation, nearest_real, whole};
use crate::formula::program::Tolerance;
use crate::simd::Ops;

#[inline(always)]
pub(super) fn real(ops: impl Ops, step: Operation, of: Operands<'_>, to: &mut Plane) -> Outcome {
    let Operands { rows, a, b } = of;
    macro_rules! in_lanes_for {
        ($($variant:ident)*) => {
            match step {
                $(Operation::$variant => map(of, to, |a, b| {
                    Operation::$variant.on_reals(f64::from_bits(a), f64::from_bits(b)).to_bits()
                }),)*
                _ => rows.for_each(|row| to.0[row] = step.on_reals(a.real(row), b.real(row)).to_bits()),
            }
        };
    }
    in_lanes_for!(Add Subtract Multiply Divide Negate Abs Min Max Sqrt);
    let not_finite = test(ops, rows, to, to, |bits, _| !f64::from_bits(bits).is_finite()) & *rows;
    let fault = |row| (row, (step.facts().real_fault)(a.real(row), b.real(row)));
    not_finite.first().map(fault).map_or(Ok(()), Err)
}

#[inline(always)]
pub(super) fn to_real(of @ Operands { rows, a, .. }: Operands<'_>, to: &mut Plane) {
    match a.lane {
        Lane::Signed => map(of, to, |a, _| (a as i64 as f64).to_bits()),
        Lane::Unsigned => map(of, to, |a, _| (a as f64).to_bits()),
        _ => rows.for_each(|row| to.0[row] = nearest_real(a.integer(row)).to_bits()),
    }
}

/// Gives -1, 0 or 1 for the order of an integer and a real, either of which may come first. Rounding
/// the integer to a real keeps their order, so only ties need an exact comparison.
#[inline(always)]
pub(super) fn compare(ops: impl Ops, of: Operands<'_>, result: &mut Register) -> Outcome {
    let Operands { rows, a, b } = of;
    let (integer, real, sign) = if a.lane == Lane::Real { (b, a, -1) } else { (a, b, 1) };
    let mut signs = Plane::ZERO;
    to_real(Operands { a: integer, ..of }, &mut signs);
    update(ops, rows, &mut signs, real.low, |a, b| {
        let (a, b) = (f64::from_bits(a), f64::from_bits(b));
        (sign * (i64::from(a > b) - i64::from(a < b))) as u64
    });
    update(ops, rows, &mut result.low, &signs, |_, sign| sign);
    let order = |row| operations::order(integer.integer(row), real.real(row)) as i64;
    result.set_each(&(*rows & signs.equal_to(ops, rows, 0)), |row| Ok((sign * order(row)).into()))
}

/// The rows in which a decision on these doubles is close. Bits outside `rows` mean nothing.
#[inline(always)]
pub(super) fn close(ops: impl Ops, mut tolerance: Tolerance, of: Operands<'_>) -> Mask {
    macro_rules! with_a_loop_for {
($($pattern:pat => $way:expr),*) => {
            match tolerance.way {
                $($pattern => {
                    tolerance.way = $way;
                    test(ops, of.rows, of.a.low, of.b.low, #[inline(always)] |a, b| {
                        tolerance.has(f64::from_bits(a), f64::from_bits(b))
                    })
                })*
            }
};
}
    with_a_loop_for!(None => None, Some(Operation::Round) => Some(Operation::Round), _ => Some(Operation::Floor))
}

/// `floor`, `ceil` or `round`. Reals below 2^50 in size are done in lanes.
#[inline(always)]
pub(super) fn round(ops: impl Ops, way: Operation, of: Operands<'_>, to: &mut Register) -> Outcome {
    let Operands { rows, a, .. } = of;
    let sign = if way == Operation::Ceil { u64::MAX } else { 0 };
    // The conversion takes halves to the even side, so `round` moves those that went down.
    let (least, step) = if way == Operation::Round { (0.5, 1) } else { (0.0, 0) };
    update(ops, rows, &mut to.low, a.low, |_, bits| {
        // The ceiling is the negative of the floor of the negative.
        let real = f64::from_bits(bits ^ sign << 63);
        let nearest = to_word(real);
        let is_below = real - to_float(nearest) < least;
        (nearest.wrapping_add(step).wrapping_sub(is_below.into()) ^ sign).wrapping_sub(sign)
    });
    if let Some(high) = &mut to.high {
        update(ops, rows, high, &to.low, |_, low| sign_word(low));
    }
    let is_long = |bits, _| f64::from_bits(bits).abs() >= (1u64 << 50) as f64;
    let long = test(ops, rows, a.low, a.low, is_long) & *rows;
    to.set_each(&long, |row| whole(way.on_reals(a.real(row), 0.0)))
}
