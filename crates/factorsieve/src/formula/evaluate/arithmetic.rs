//! The steps that need nothing but their operands. What is cheap and cannot fail runs on whole
//! groups in vector lanes. The rest runs on the live rows alone.

use super::combine::{sign_word, update};
use super::division::{divide, to_float, to_word};
use super::register::{Bytes, Outcome, Plane, Register};
use super::{Mask, View, bytes};
use crate::formula::operations::{self, Operation, nearest_real, whole};
use crate::formula::program::Step;
use crate::formula::{Bounds, Lane};
use crate::simd::{GROUP, Ops};

const SIGN_BIT: u64 = 1 << 63;

/// `earlier` has the operands, already evaluated for `rows`.
#[inline(always)]
pub(super) fn compute(
    ops: impl Ops,
    step: Step,
    rows: &Mask,
    earlier: &[Register],
    result: &mut Register,
) -> Outcome {
    let of = |id: usize| earlier[id].view();
    match step {
        Step::Integer(operation, [a, b, _]) if result.lane == Lane::Byte => {
            bytes::operate(operation, of(a).bytes, of(b).bytes, &mut result.bytes)
        }
        Step::Integer(operation, [a, b, c]) => {
            return integer(ops, operation, rows, [of(a), of(b), of(c)], result);
        }
        Step::Real(operation, [a, b]) => {
            return real(ops, operation, rows, of(a), of(b), result);
        }
        Step::Round(operation, a) => {
            return round(ops, operation, rows, of(a), result);
        }
        Step::Compare(a, b) => return compare(ops, rows, of(a), of(b), result),
        Step::If(condition, a, b) => {
            return choose(rows, of(condition).truth, of(a), of(b), result);
        }
        Step::WithoutFours(a) => {
            map(rows, of(a), of(a), &mut result.low, |a, _| a.wrapping_shr(a.trailing_zeros() & !1))
        }
        Step::ToReal(a) => to_real(rows, of(a), &mut result.low),
        Step::ToByte(a) => result.bytes = bytes::of_truth(ops, of(a).truth),
        Step::ToInteger(a) => match of(a).lane {
            Lane::Truth => widen(rows, &bytes::of_truth(ops, of(a).truth), &mut result.low),
            _ => widen(rows, of(a).bytes, &mut result.low),
        },
        Step::Less(a, b) | Step::Greater(b, a) => {
            result.set_truth(rows, less(ops, rows, of(a), of(b)))
        }
        Step::Equal(a, b) => result.set_truth(rows, equal(ops, rows, of(a), of(b))),
        _ => unreachable!("the frame does the other steps"),
    }
    Ok(())
}

#[inline(always)]
pub(super) fn map(
    rows: &Mask,
    a: View<'_>,
    b: View<'_>,
    to: &mut Plane,
    f: impl Fn(u64, u64) -> u64,
) {
    for (group, _) in rows.groups() {
        let (a, b, to) = (a.low.group(group), b.low.group(group), to.group_mut(group));
        for at in 0..GROUP {
            to[at] = f(a[at], b[at]);
        }
    }
}

#[inline(always)]
fn widen(rows: &Mask, from: &Bytes, to: &mut Plane) {
    for (group, _) in rows.groups() {
        for (word, &byte) in to.group_mut(group).iter_mut().zip(from.group(group)) {
            *word = byte as i8 as u64;
        }
    }
}

/// Bits outside `rows` mean nothing.
#[inline(always)]
fn test(
    ops: impl Ops,
    rows: &Mask,
    a: &Plane,
    b: &Plane,
    holds: impl Fn(u64, u64) -> bool,
) -> Mask {
    let mut holding = Mask::NONE;
    for (group, _) in rows.groups() {
        let (a, b, mut flags) = (a.group(group), b.group(group), [0; GROUP]);
        for at in 0..GROUP {
            flags[at] = u8::from(holds(a[at], b[at]));
        }
        holding.0[group] = ops.equal_bits(&flags, 1);
    }
    holding
}

/// What makes the low words of both compare as unsigned numbers, if they are enough.
#[inline(always)]
fn bias(a: View<'_>, b: View<'_>) -> Option<u64> {
    let both = a.bounds.hull(b.bounds);
    both.is_within(Bounds::UNSIGNED)
        .then_some(0)
        .or(both.is_within(Bounds::SIGNED).then_some(SIGN_BIT))
}

#[inline(always)]
fn less(ops: impl Ops, rows: &Mask, a: View<'_>, b: View<'_>) -> Mask {
    match (a.lane, bias(a, b)) {
        (Lane::Byte, _) => bytes::test(ops, a.bytes, b.bytes, |a, b| a < b),
        (Lane::Real, _) => {
            test(ops, rows, a.low, b.low, |a, b| f64::from_bits(a) < f64::from_bits(b))
        }
        (_, Some(bias)) => test(ops, rows, a.low, b.low, |a, b| a ^ bias < b ^ bias),
        _ => rows.filter(|row| a.integer(row) < b.integer(row)),
    }
}

#[inline(always)]
fn equal(ops: impl Ops, rows: &Mask, a: View<'_>, b: View<'_>) -> Mask {
    if a.lane == Lane::Byte {
        return bytes::test(ops, a.bytes, b.bytes, |a, b| a == b);
    } else if a.lane == Lane::Real {
        return test(ops, rows, a.low, b.low, |a, b| f64::from_bits(a) == f64::from_bits(b));
    }
    let by_low_words = test(ops, rows, a.low, b.low, |a, b| a == b) & *rows;
    match bias(a, b) {
        Some(_) => by_low_words,
        None => by_low_words.filter(|row| a.integer(row) == b.integer(row)),
    }
}

#[inline(always)]
fn integer(
    ops: impl Ops,
    operation: Operation,
    rows: &Mask,
    [a, b, c]: [View<'_>; 3],
    result: &mut Register,
) -> Outcome {
    use Operation::*;
    // Bounds saturate, so a result that stays inside them cannot overflow.
    let is_safe = result.view().bounds.magnitude() < i128::MAX;
    let (to, is_word) = (&mut *result.low, result.lane != Lane::Wide);
    let is_natural = a.bounds.is_within(Bounds::UNSIGNED);
    match (operation, bias(a, b)) {
        (Add, _) if !is_word && is_safe => return wide(rows, a, b, result, i128::wrapping_add),
        (Subtract, _) if !is_word && is_safe => {
            return wide(rows, a, b, result, i128::wrapping_sub);
        }
        (Multiply, _) if !is_word && is_safe => {
            return wide(rows, a, b, result, i128::wrapping_mul);
        }
        (Min, None) if !is_word => return wide(rows, a, b, result, i128::min),
        (Max, None) if !is_word => return wide(rows, a, b, result, i128::max),
        _ if !is_word => return checked(operation, rows, [a, b, c], result),
        (Add, ..) => map(rows, a, b, to, u64::wrapping_add),
        (Subtract, ..) => map(rows, a, b, to, u64::wrapping_sub),
        (Multiply, ..) => map(rows, a, b, to, u64::wrapping_mul),
        (Negate, ..) => map(rows, a, b, to, |a, _| a.wrapping_neg()),
        (Abs, Some(SIGN_BIT)) => map(rows, a, b, to, |a, _| (a as i64).unsigned_abs()),
        (Min, Some(bias)) => map(rows, a, b, to, |a, b| (a ^ bias).min(b ^ bias) ^ bias),
        (Max, Some(bias)) => map(rows, a, b, to, |a, b| (a ^ bias).max(b ^ bias) ^ bias),
        (Isqrt, _) if is_natural => map(rows, a, b, to, |a, _| square_root(a)),
        (IsSquare, _) if is_natural => {
            map(rows, a, b, to, |a, _| (square_root(a).wrapping_pow(2) == a).into())
        }
        (Modulo | FloorDivide, _) if divide(ops, operation, rows, a, b, to) => {}
        _ => return checked(operation, rows, [a, b, c], result),
    }
    Ok(())
}

/// The root of the nearest float is within far less than 1 of the true one.
#[inline(always)]
fn square_root(word: u64) -> u64 {
    let nearest = to_float(word >> 32) * (1u64 << 32) as f64 + to_float(word & u64::from(u32::MAX));
    let root = to_word(nearest.sqrt()).min(u32::MAX.into());
    root - u64::from(root * root > word)
}

#[inline(always)]
fn wide(
    rows: &Mask,
    a: View<'_>,
    b: View<'_>,
    result: &mut Register,
    f: impl Fn(i128, i128) -> i128,
) -> Outcome {
    let high = result.high.as_mut().expect("the lane is wide");
    let [a_sign, b_sign] = [a, b].map(|it| u64::from(it.lane == Lane::Signed));
    let whole = |low: u64, high: u64, sign: u64| {
        i128::from((high | (low >> 63 & sign).wrapping_neg()) as i64) << 64 | i128::from(low)
    };
    rows.for_each(|row| {
        let value = f(
            whole(a.low.0[row], a.high.0[row], a_sign),
            whole(b.low.0[row], b.high.0[row], b_sign),
        );
        (result.low.0[row], high.0[row]) = (value as u64, (value >> 64) as u64);
    });
    Ok(())
}

/// One of the two is real. Rounding the other keeps their order, so only ties need an exact look.
#[inline(always)]
fn compare(ops: impl Ops, rows: &Mask, a: View<'_>, b: View<'_>, result: &mut Register) -> Outcome {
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

/// `floor` or `ceil`. Reals below 2^50 in size are done in lanes.
#[inline(always)]
fn round(
    ops: impl Ops,
    operation: Operation,
    rows: &Mask,
    a: View<'_>,
    result: &mut Register,
) -> Outcome {
    let sign = if operation == Operation::Floor { 0 } else { u64::MAX };
    update(ops, rows, &mut result.low, a.low, |_, bits| {
        // The ceiling is the negative of the floor of the negative.
        let real = f64::from_bits(bits ^ sign << 63);
        let nearest = to_word(real);
        (nearest.wrapping_sub((to_float(nearest) > real).into()) ^ sign).wrapping_sub(sign)
    });
    if let Some(high) = &mut result.high {
        update(ops, rows, high, &result.low, |_, low| sign_word(low));
    }
    let is_long = |bits, _| f64::from_bits(bits).abs() >= (1u64 << 50) as f64;
    let long = test(ops, rows, a.low, a.low, is_long) & *rows;
    result.set_each(&long, |row| whole(operation.on_reals(a.real(row), 0.0)))
}

#[inline(never)]
fn checked(
    operation: Operation,
    rows: &Mask,
    [a, b, c]: [View<'_>; 3],
    result: &mut Register,
) -> Outcome {
    result.set_each(rows, |row| {
        operation.on_integers([a.integer(row), b.integer(row), c.integer(row)])
    })
}

#[inline(always)]
fn real(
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
fn to_real(rows: &Mask, a: View<'_>, to: &mut Plane) {
    match a.lane {
        Lane::Signed => map(rows, a, a, to, |a, _| (a as i64 as f64).to_bits()),
        Lane::Unsigned => map(rows, a, a, to, |a, _| (a as f64).to_bits()),
        _ => rows.for_each(|row| to.0[row] = nearest_real(a.integer(row)).to_bits()),
    }
}

#[inline(always)]
fn choose(
    rows: &Mask,
    condition: &Mask,
    a: View<'_>,
    b: View<'_>,
    result: &mut Register,
) -> Outcome {
    if result.lane == Lane::Wide {
        return result
            .set_each(rows, |row| Ok(if condition.has(row) { a } else { b }.integer(row)));
    }
    for (group, _) in rows.groups() {
        let (a, b, to) = (a.low.group(group), b.low.group(group), result.low.group_mut(group));
        for at in 0..GROUP {
            to[at] =
                std::hint::select_unpredictable(condition.0[group] >> at & 1 == 1, a[at], b[at]);
        }
    }
    Ok(())
}
