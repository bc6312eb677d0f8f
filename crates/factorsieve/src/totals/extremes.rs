//! Adding a column up while its running total is watched. Only rows that could set a new extreme
//! are added one at a time.

use super::accumulator::Accumulator;
use super::lanes::{add_column, live_bytes, signed_byte_sum};
use crate::columns::Mask;
use crate::formula::{Lane, View};
use crate::simd::{GROUP, Isa, Ops, set_bits, vectorized};
use crate::values::Integers;

/// `integers` has the n of each row.
pub(super) fn watch_column(
    isa: Isa,
    values: View<'_>,
    rows: &Mask,
    integers: Integers<'_>,
    sum: &mut Accumulator,
) {
    if values.lane != Lane::Real && (values.bounds.low >= 0 || values.bounds.high <= 0) {
        return watch_monotone(isa, values, rows, integers, sum);
    }
    vectorized!(isa, |ops| watch_each(ops, values, rows, integers, sum));
}

#[inline(always)]
fn watch_each(
    ops: impl Ops,
    values: View<'_>,
    rows: &Mask,
    integers: Integers<'_>,
    sum: &mut Accumulator,
) {
    for (group, bits) in rows.groups() {
        if values.lane == Lane::Byte {
            let (fall, rise) =
                fall_and_rise(ops, &live_bytes(ops, values.bytes.group(group), bits));
            if sum.has_room(fall, rise) {
                sum.add(i128::from(rise) - i128::from(fall));
                continue;
            }
        }
        for row in set_bits(bits).map(|at| group * GROUP + at) {
            sum.add_row(values, row);
            sum.watch(integers.at(row));
        }
    }
}

/// A total that moves one way has its extremes after the first row, and after the last that is not 0.
fn watch_monotone(
    isa: Isa,
    values: View<'_>,
    rows: &Mask,
    integers: Integers<'_>,
    sum: &mut Accumulator,
) {
    let Some(first) = rows.first() else { return };
    sum.add_row(values, first);
    sum.watch(integers.at(first));
    let mut rows = *rows & !Mask::before(first + 1);
    if values.lane == Lane::Truth {
        rows = rows & *values.truth;
    }
    while let Some(last) = rows.last() {
        if values.integer(last) != 0 {
            add_column(isa, values, &rows, sum);
            return sum.watch(integers.at(last));
        }
        rows.set(last, false);
    }
}

/// The sizes of the sums of the negative and of the positive values.
#[inline(always)]
fn fall_and_rise(ops: impl Ops, bytes: &[u8; GROUP]) -> (u32, u32) {
    let mut positive = [0; GROUP];
    for (positive, &byte) in positive.iter_mut().zip(bytes) {
        *positive = (byte as i8).max(0) as u8;
    }
    let rise = ops.sum_bytes(&positive, 0) as u32;
    (rise.wrapping_sub(signed_byte_sum(ops, bytes) as u32), rise)
}
