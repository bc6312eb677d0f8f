//! Simple loops over planes of words, which the compiler turns into vector code.

use super::Mask;
use super::register::{Operands, Plane};
use crate::simd::{GROUP, Ops, ROUNDER};

#[inline(always)]
pub(super) fn map(of: Operands<'_>, to: &mut Plane, f: impl Fn(u64, u64) -> u64) {
    for (group, _) in of.rows.groups() {
        let (a, b, to) = (of.a.low.group(group), of.b.low.group(group), to.group_mut(group));
        for at in 0..GROUP {
            to[at] = f(a[at], b[at]);
        }
    }
}

/// Sets `result` to `f(result, other)` in `rows`. The other rows keep their values, which may be final.
#[inline(always)]
pub(super) fn update(
    ops: impl Ops,
    rows: &Mask,
    result: &mut Plane,
    other: &Plane,
    f: impl Fn(u64, u64) -> u64,
) {
    for (group, bits) in rows.groups() {
        let (result, other) = (result.group_mut(group), other.group(group));
        let live = ops.bit_bytes(bits);
        for at in 0..GROUP {
            // A selection would become a masked store, which is slow on AMD.
            result[at] ^= (f(result[at], other[at]) ^ result[at]) & live[at] as i8 as u64;
        }
    }
}

/// The rows in which `holds` is true of the two words. Bits outside `rows` mean nothing.
#[inline(always)]
pub(super) fn test(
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

/// The high word of a wide integer that fits the low one.
#[inline(always)]
pub(super) fn sign_word(low: u64) -> u64 {
    (low as i64 >> 63) as u64
}

/// Converts a signed word below 2^51 in size. Unlike a cast, this vectorizes well on every CPU.
#[inline(always)]
pub(super) fn to_float(word: u64) -> f64 {
    f64::from_bits(ROUNDER.to_bits().wrapping_add(word)) - ROUNDER
}

/// The nearest signed word, for a float below 2^51 in size.
#[inline(always)]
pub(super) fn to_word(value: f64) -> u64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}
