//! The steps on bytes. A whole chunk is only a few vectors, so every row is worked out.

use super::Mask;
use super::register::Bytes;
use crate::formula::operations::Operation;
use crate::simd::{GROUP, Ops};

/// Does an operation whose facts say that it runs on bytes.
#[inline(always)]
pub(super) fn operate(operation: Operation, a: &Bytes, b: &Bytes, to: &mut Bytes) {
    match operation {
        Operation::Add => map(a, b, to, i8::wrapping_add),
        Operation::Subtract => map(a, b, to, i8::wrapping_sub),
        Operation::Multiply => map(a, b, to, i8::wrapping_mul),
        Operation::Negate => map(a, b, to, |a, _| a.wrapping_neg()),
        Operation::Abs => map(a, b, to, |a, _| a.wrapping_abs()),
        Operation::Min => map(a, b, to, i8::min),
        Operation::Max => map(a, b, to, i8::max),
        Operation::Modulo => map(a, b, to, |a, power_of_two| a & power_of_two.wrapping_sub(1)),
        _ => unreachable!("the compiler gives the others words"),
    }
}

#[inline(always)]
fn map(a: &Bytes, b: &Bytes, to: &mut Bytes, f: impl Fn(i8, i8) -> i8) {
    for (to, (&a, &b)) in to.0.iter_mut().zip(a.0.iter().zip(&b.0)) {
        *to = f(a as i8, b as i8) as u8;
    }
}

#[inline(always)]
pub(super) fn test(ops: impl Ops, a: &Bytes, b: &Bytes, holds: impl Fn(i8, i8) -> bool) -> Mask {
    let mut flags = Bytes([0; _]);
    map(a, b, &mut flags, |a, b| holds(a, b).into());
    flags.equal_to(ops, 1)
}

#[inline(always)]
pub(super) fn of_truth(ops: impl Ops, truth: &Mask) -> Bytes {
    let mut bytes = Bytes([0; _]);
    for (group, bits) in bytes.0.as_chunks_mut::<GROUP>().0.iter_mut().zip(truth.0) {
        for (byte, all_bits) in group.iter_mut().zip(ops.bit_bytes(bits)) {
            *byte = all_bits & 1;
        }
    }
    bytes
}
