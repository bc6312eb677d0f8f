//! Arithmetic on two words that cannot overflow. It does whole groups, since a loop with no branch is
//! several times as fast as one over the live rows.

use super::register::{Operands, Plane, Register};
use super::{Mask, View};
use crate::formula::{Bounds, Lane};
use crate::simd::{GROUP, Ops};

/// One group of a node's values, whatever its lane.
#[derive(Clone, Copy)]
struct Words<'a> {
    low: &'a [u64; GROUP],
    high: &'a [u64; GROUP],
    /// All ones if the high word is the sign of the low one.
    sign: u64,
}

impl<'a> Words<'a> {
    #[inline(always)]
    fn of(view: View<'a>, group: usize) -> Self {
        let sign = if view.lane == Lane::Signed { u64::MAX } else { 0 };
        Self { low: view.low.group(group), high: view.high.group(group), sign }
    }

    #[inline(always)]
    fn halves(self, at: usize) -> (i64, u64) {
        (self.high[at] as i64 | (self.low[at] & self.sign) as i64 >> 63, self.low[at])
    }

    #[inline(always)]
    fn at(self, at: usize) -> i128 {
        whole(self.halves(at).0 as u64, self.low[at])
    }
}

#[inline(always)]
fn whole(high: u64, low: u64) -> i128 {
    (u128::from(high) << 64 | u128::from(low)) as i128
}

#[inline(always)]
fn planes(result: &mut Register) -> (&mut Plane, &mut Plane) {
    (&mut result.low, result.high.as_mut().expect("the lane is wide"))
}

#[inline(always)]
pub(super) fn map(of: Operands<'_>, result: &mut Register, f: impl Fn(i128, i128) -> i128) {
    let (low, high) = planes(result);
    for (group, _) in of.rows.groups() {
        let (a, b) = (Words::of(of.a, group), Words::of(of.b, group));
        let (low, high) = (low.group_mut(group), high.group_mut(group));
        for at in 0..GROUP {
            let value = f(a.at(at), b.at(at));
            (low[at], high[at]) = (value as u64, (value >> 64) as u64);
        }
    }
}

#[inline(always)]
pub(super) fn multiply<O: Ops>(s: O, of: Operands<'_>, to: &mut Register) {
    let Operands { rows, a, b } = of;
    if O::IS_SCALAR || !a.bounds.hull(b.bounds).is_within(Bounds::UNSIGNED) {
        return map(of, to, i128::wrapping_mul);
    }
    let ((low, high), half) = (planes(to), s.splat(u32::MAX.into()));
    for (group, _) in rows.groups() {
        for at in (0..GROUP / O::LANES).map(|vector| vector * O::LANES) {
            let (a, b) = (s.load(&a.low.group(group)[at..]), s.load(&b.low.group(group)[at..]));
            let (a_upper, b_upper, least) = (s.shr(a, 32), s.shr(b, 32), s.mul_low_halves(a, b));
            // Neither sum can carry out of its word.
            let first = s.add(s.mul_low_halves(a_upper, b), s.shr(least, 32));
            let second = s.add(s.mul_low_halves(a, b_upper), s.and(first, half));
            let carries = s.add(s.shr(first, 32), s.shr(second, 32));
            s.store(s.or(s.shl(second, 32), s.and(least, half)), &mut low.group_mut(group)[at..]);
            let upper = s.add(s.mul_low_halves(a_upper, b_upper), carries);
            s.store(upper, &mut high.group_mut(group)[at..]);
        }
    }
}

/// Joins each of these lanes to the result in the row that `owner` gives it.
#[inline(always)]
pub(super) fn join(
    lanes: &Mask,
    owner: impl Fn(usize) -> usize,
    term: View<'_>,
    result: &mut Register,
    f: impl Fn(i128, i128) -> i128,
) {
    let (low, high) = planes(result);
    for (group, bits) in lanes.groups() {
        let terms = Words::of(term, group);
        for at in crate::simd::set_bits(bits) {
            let row = owner(group * GROUP + at) % low.0.len();
            let value = f(whole(high.0[row], low.0[row]), terms.at(at % GROUP));
            (low.0[row], high.0[row]) = (value as u64, (value >> 64) as u64);
        }
    }
}

/// The rows in which a is below b. Bits outside `rows` mean nothing.
#[inline(always)]
pub(super) fn less(ops: impl Ops, Operands { rows, a, b }: Operands<'_>) -> Mask {
    let mut holding = Mask::NONE;
    for (group, _) in rows.groups() {
        let (a, b, mut flags) = (Words::of(a, group), Words::of(b, group), [0; GROUP]);
        for (at, flag) in flags.iter_mut().enumerate() {
            let (a, b) = (a.halves(at), b.halves(at));
            *flag = u64::from((a.0 < b.0) | (a.0 == b.0) & (a.1 < b.1));
        }
        holding.0[group] = ops.equal_word_bits(&flags, 1);
    }
    holding
}
