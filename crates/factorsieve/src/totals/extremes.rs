//! Adding a column up while its running total is watched. Only rows that could set a new extreme
//! are added one at a time.

use super::accumulator::Accumulator;
use super::lanes::{add_column, live_bytes, signed_byte_sum};
use crate::columns::Mask;
use crate::formula::{Lane, View};
use crate::simd::{GROUP, Isa, Ops, set_bits, vectorized};
use crate::values::Integers;

impl Accumulator {
    pub fn watch_column(&mut self, isa: Isa, values: View<'_>, rows: &Mask, n: Integers<'_>) {
        if values.lane != Lane::Real && (values.bounds.low >= 0 || values.bounds.high <= 0) {
            return self.watch_monotone(isa, values, rows, n);
        }
        vectorized!(isa, |ops| self.watch_each(ops, values, rows, n));
    }

    #[inline(always)]
    fn watch_each(&mut self, ops: impl Ops, values: View<'_>, rows: &Mask, n: Integers<'_>) {
        for (group, bits) in rows.groups() {
            if values.lane == Lane::Byte {
                let (fall, rise) =
                    fall_and_rise(ops, &live_bytes(ops, values.bytes.group(group), bits));
                if self.has_room(fall, rise) {
                    self.add(i128::from(rise) - i128::from(fall));
                    continue;
                }
            }
            for row in set_bits(bits).map(|at| group * GROUP + at) {
                self.add_row(values, row);
                self.watch(n.at(row));
            }
        }
    }

    /// A total that moves one way has its extremes after the first row, and after the last that is not 0.
    fn watch_monotone(&mut self, isa: Isa, values: View<'_>, rows: &Mask, n: Integers<'_>) {
        let Some(first) = rows.first() else { return };
        self.add_row(values, first);
        self.watch(n.at(first));
        let mut rows = *rows & !Mask::before(first + 1);
        if values.lane == Lane::Truth {
            rows = rows & *values.truth;
        }
        while let Some(last) = rows.last() {
            if values.integer(last) != 0 {
                add_column(isa, values, &rows, self);
                return self.watch(n.at(last));
            }
            rows.set(last, false);
        }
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
