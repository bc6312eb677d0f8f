//! The steps that need nothing but their operands. What is cheap and cannot fail runs on whole
//! groups in vector lanes. The rest runs on the live rows alone.

use super::division::{divide, valuation};
use super::planes::{map, test, to_float, to_word};
use super::reals::{close, compare, real, round, to_real};
use super::register::{Bytes, Operands, Outcome, Plane, Register};
use super::{Mask, View, bytes, wide};
use crate::formula::operations::Operation;
use crate::formula::program::Step;
use crate::formula::{Bounds, Lane};
use crate::simd::{GROUP, Ops};
use std::hint::select_unpredictable;

const SIGN_BIT: u64 = 1 << 63;

/// Does one step for `rows`. The registers in `earlier` have its operands, which have been evaluated.
#[inline(always)]
pub(super) fn compute(
    ops: impl Ops,
    step: Step,
    rows: &Mask,
    earlier: &[Register],
    result: &mut Register,
) -> Outcome {
    let of = |id: usize| &earlier[id];
    // A closure would not be inlined in so many places.
    macro_rules! both {
        ($a:ident, $b:ident) => {
            Operands { rows, a: of($a).view(), b: of($b).view() }
        };
    }
    match step {
        Step::Integer(operation, [a, b, _]) if result.lane == Lane::Byte => {
            bytes::operate(operation, &of(a).bytes, &of(b).bytes, &mut result.bytes)
        }
        Step::Integer(it, [a, b, c]) if !integer(ops, it, both!(a, b), result) => {
            return checked(it, both!(a, b), of(c).view(), result);
        }
        Step::Integer(..) => {}
        Step::Real(operation, [a, b]) => return real(ops, operation, both!(a, b), &mut result.low),
        Step::Round(operation, a) => return round(ops, operation, both!(a, a), result),
        Step::Compare(a, b) => return compare(ops, both!(a, b), result),
        Step::If(condition, a, b) => return choose(&of(condition).truth, both!(a, b), result),
        Step::WithoutFours(a) => {
            map(both!(a, a), &mut result.low, |a, _| a.wrapping_shr(a.trailing_zeros() & !1))
        }
        Step::ToReal(a) => to_real(both!(a, a), &mut result.low),
        Step::ToByte(a) => result.bytes = bytes::of_truth(ops, &of(a).truth),
        Step::ToInteger(a) => match of(a).lane {
            Lane::Truth => widen(rows, &bytes::of_truth(ops, &of(a).truth), &mut result.low),
            _ => widen(rows, &of(a).bytes, &mut result.low),
        },
        Step::Less(a, b) | Step::Greater(b, a) => result.set_truth(rows, less(ops, both!(a, b))),
        Step::Close([a, b], tolerance) => {
            result.set_truth(rows, close(ops, tolerance, both!(a, b)))
        }
        Step::Equal(a, b) => result.set_truth(rows, equal(ops, both!(a, b))),
        _ => unreachable!("the frame does the other steps"),
    }
    Ok(())
}

#[inline(always)]
fn widen(rows: &Mask, from: &Bytes, to: &mut Plane) {
    for (group, _) in rows.groups() {
        for (word, &byte) in to.group_mut(group).iter_mut().zip(from.group(group)) {
            *word = byte as i8 as u64;
        }
    }
}

/// A word to XOR into the low words of `a` and `b`, so that they compare as unsigned numbers. `None` if
/// the low words do not tell their order.
#[inline(always)]
fn bias(a: View<'_>, b: View<'_>) -> Option<u64> {
    let both = a.bounds.hull(b.bounds);
    both.is_within(Bounds::UNSIGNED)
        .then_some(0)
        .or(both.is_within(Bounds::SIGNED).then_some(SIGN_BIT))
}

#[inline(always)]
fn less(ops: impl Ops, of @ Operands { rows, a, b }: Operands<'_>) -> Mask {
    match (a.lane, bias(a, b)) {
        (Lane::Byte, _) => bytes::test(ops, a.bytes, b.bytes, |a, b| a < b),
        (Lane::Real, _) => {
            test(ops, rows, a.low, b.low, |a, b| f64::from_bits(a) < f64::from_bits(b))
        }
        (_, Some(bias)) => test(ops, rows, a.low, b.low, |a, b| a ^ bias < b ^ bias),
        _ => wide::less(ops, of),
    }
}

#[inline(always)]
fn equal(ops: impl Ops, Operands { rows, a, b }: Operands<'_>) -> Mask {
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

/// Does an operation that cannot fail, in lanes. False if it has no such way for these operands.
#[inline(always)]
fn integer(ops: impl Ops, operation: Operation, of: Operands<'_>, result: &mut Register) -> bool {
    use Operation::*;
    // Bounds saturate, so a result that stays inside them cannot overflow.
    let is_safe = result.view().bounds.magnitude() < i128::MAX;
    let (to, is_word) = (&mut *result.low, result.lane != Lane::Wide);
    let is_natural = of.a.bounds.is_within(Bounds::UNSIGNED);
    match (operation, bias(of.a, of.b)) {
        (Add, _) if !is_word && is_safe => wide::map(of, result, i128::wrapping_add),
        (Subtract, _) if !is_word && is_safe => wide::map(of, result, i128::wrapping_sub),
        (Multiply, _) if !is_word && is_safe => wide::multiply(ops, of, result),
        (Min, None) if !is_word => wide::map(of, result, i128::min),
        (Max, None) if !is_word => wide::map(of, result, i128::max),
        _ if !is_word => return false,
        (Add, ..) => map(of, to, u64::wrapping_add),
        (Subtract, ..) => map(of, to, u64::wrapping_sub),
        (Multiply, ..) => map(of, to, u64::wrapping_mul),
        (Negate, ..) => map(of, to, |a, _| a.wrapping_neg()),
        (Abs, Some(SIGN_BIT)) => map(of, to, |a, _| (a as i64).unsigned_abs()),
        (Min, Some(bias)) => map(of, to, |a, b| (a ^ bias).min(b ^ bias) ^ bias),
        (Max, Some(bias)) => map(of, to, |a, b| (a ^ bias).max(b ^ bias) ^ bias),
        (Isqrt, _) if is_natural => map(of, to, |a, _| square_root(a)),
        (IsSquare, _) if is_natural => {
            map(of, to, |a, _| (square_root(a).wrapping_pow(2) == a).into())
        }
        (Valuation, _) if of.a.bounds.is_within(Bounds::POSITIVE_WORDS) => {
            return valuation(of, to);
        }
        (Modulo | FloorDivide, _) => return divide(ops, operation, of, to),
        _ => return false,
    }
    true
}

/// The floor of the square root. The root of the nearest float is off by far less than 1, so one
/// correction is enough.
#[inline(always)]
fn square_root(word: u64) -> u64 {
    let nearest = to_float(word >> 32) * (1u64 << 32) as f64 + to_float(word & u64::from(u32::MAX));
    let root = to_word(nearest.sqrt()).min(u32::MAX.into());
    root - u64::from(root * root > word)
}

#[inline(never)]
fn checked(operation: Operation, of: Operands<'_>, c: View<'_>, result: &mut Register) -> Outcome {
    let Operands { rows, a, b } = of;
    result.set_each(rows, |row| {
        operation.on_integers([a.integer(row), b.integer(row), c.integer(row)])
    })
}

#[inline(always)]
fn choose(condition: &Mask, Operands { rows, a, b }: Operands<'_>, to: &mut Register) -> Outcome {
    let is_wide = to.lane == Lane::Wide;
    if is_wide && (a.lane, b.lane) != (Lane::Wide, Lane::Wide) {
        return to.set_each(rows, |row| Ok(if condition.has(row) { a } else { b }.integer(row)));
    }
    select(rows, condition, [a.low, b.low], &mut to.low);
    if let Some(high) = &mut to.high {
        select(rows, condition, [a.high, b.high], high);
    }
    Ok(())
}

#[inline(always)]
fn select(rows: &Mask, condition: &Mask, [a, b]: [&Plane; 2], to: &mut Plane) {
    for (group, _) in rows.groups() {
        let (a, b, to) = (a.group(group), b.group(group), to.group_mut(group));
        if condition.0[group] == 0 {
            *to = *b;
            continue;
        }
        for at in 0..GROUP {
            to[at] = select_unpredictable(condition.0[group] >> at & 1 == 1, a[at], b[at]);
        }
    }
}
