//! Joins the values of one round to a loop's results so far, as by adding them in a `sum`.

use super::careful::Careful;
use super::planes::{sign_word, update};
use super::register::{Plane, Register};
use super::spread::Spread;
use super::{Mask, View, wide};
use crate::formula::Lane;
use crate::formula::syntax::Fold;
use crate::math::gcd_group;
use crate::simd::{GROUP, Ops, in_register, set_bits};

/// What the rounds so far have shown, beside the values in the loop's own register.
pub(super) struct Progress {
    /// For `all` and `any`, the rows whose answer is known.
    pub decided: Mask,
    /// For `min` and `max`, the rows that have had a value.
    pub seen: Mask,
    /// The rows whose result has overflowed. A `prod` or an `lcm` leaves this set again if a later term
    /// is 0.
    pub overflowed: Mask,
}

impl Progress {
    pub const NONE: Self = Self { decided: Mask::NONE, seen: Mask::NONE, overflowed: Mask::NONE };
}

impl Fold {
    /// The result of a loop with no round, as an integer or as the bits of a real.
    pub(super) fn identity(self, lane: Lane) -> i128 {
        let (least, greatest) = match lane {
            Lane::Real => (f64::MIN.to_bits().into(), f64::MAX.to_bits().into()),
            Lane::Unsigned => (0, u64::MAX.into()),
            Lane::Wide => (i128::MIN, i128::MAX),
            _ => (i64::MIN.into(), i64::MAX.into()),
        };
        match self {
            Self::Product if lane == Lane::Real => 1f64.to_bits().into(),
            Self::Product | Self::All | Self::Lcm => 1,
            Self::Sum | Self::Any | Self::Gcd => 0,
            Self::Min => greatest,
            Self::Max => least,
        }
    }
}

/// Runs `$body` with `$join` as the fold's operation on words, if it has one for this lane, and
/// otherwise `$other`. The arms in brackets are for reals.
macro_rules! with_join {
    ($fold:expr, $lane:expr, [$($real:ident)*], |$join:ident| $body:expr, $other:expr) => {{
        macro_rules! with {
            ($operation:expr) => {{
                let $join = $operation;
                $body
            }};
        }
        match ($fold, $lane) {
            $((Fold::$real, Lane::Real) => with!(|a, b| {
                Fold::$real.operation().on_reals(f64::from_bits(a), f64::from_bits(b)).to_bits()
            }),)*
            (Fold::Sum, Lane::Signed | Lane::Unsigned) => with!(u64::wrapping_add),
            (Fold::Product, Lane::Signed | Lane::Unsigned) => with!(u64::wrapping_mul),
            (Fold::Min, Lane::Signed) => with!(|a, b| (a as i64).min(b as i64) as u64),
            (Fold::Max, Lane::Signed) => with!(|a, b| (a as i64).max(b as i64) as u64),
            (Fold::Min, Lane::Unsigned) => with!(u64::min),
            (Fold::Max, Lane::Unsigned) => with!(u64::max),
            _ => $other,
        }
    }};
}

/// Sets the results of `rows` to the fold's identity. The other rows are kept, since they may hold
/// their final values.
#[inline(always)]
pub(super) fn start(ops: impl Ops, fold: Fold, rows: &Mask, result: &mut Register) {
    if fold.is_test() {
        return;
    }
    let identity = fold.identity(result.lane);
    if result.lane.is_slow() {
        return start_slowly(fold, rows, result);
    }
    update(ops, rows, &mut result.low, &Plane::ZERO, |_, _| identity as u64);
    if let Some(high) = &mut result.high {
        update(ops, rows, high, &Plane::ZERO, |_, _| (identity >> 64) as u64);
    }
}

#[inline(never)]
fn start_slowly(fold: Fold, rows: &Mask, result: &mut Register) {
    let identity = match fold {
        Fold::Min | Fold::Max => Careful::Empty,
        _ => Careful::of_integer(fold.identity(result.lane), result.lane),
    };
    rows.for_each(|row| result.careful[row] = identity.clone());
}

/// The lanes whose value decides `all` or `any`.
#[inline(always)]
pub(super) fn deciding(fold: Fold, lanes: &Mask, term: View<'_>) -> Mask {
    *lanes & if fold == Fold::Any { *term.truth } else { !*term.truth }
}

/// One round of a loop: the values of its body, and the results that they are joined to.
pub(super) struct Round<'a> {
    pub fold: Fold,
    pub term: View<'a>,
    pub result: &'a mut Register,
    pub progress: &'a mut Progress,
}

/// Joins the values of a round in which each row has its own lane.
#[inline(always)]
pub(super) fn in_place(ops: impl Ops, rows: &Mask, round: Round<'_>) {
    let Round { fold, term, result, progress } = round;
    progress.seen = progress.seen | *rows;
    with_join!(fold, result.lane, [Sum Product Min Max], |join| update(ops, rows, &mut result.low, term.low, join), {
        let mut round = Round { fold, term, result, progress };
        let left = match fold {
            Fold::Product if term.lane == Lane::Signed && !is_safe(round.result) => multiply_narrow(ops, rows, term.low, round.result),
            Fold::Gcd | Fold::Lcm => by_euclid(ops, rows, &mut round),
            _ => *rows,
        };
        checked(&left, |row| row, &mut round);
        forgive_zeros(rows, |row| row, &mut round);
    });
}

/// Joins the values of a round in which each row has a run of lanes. `words` is scratch space.
#[inline(always)]
pub(super) fn by_runs(
    ops: impl Ops,
    spread: &Spread,
    lanes: &Mask,
    words: &mut Plane,
    mut round: Round<'_>,
) {
    let identity = round.fold.identity(round.result.lane) as u64;
    for (group, &bits) in lanes.0.iter().enumerate() {
        let (live, to) = (ops.bit_bytes(bits), words.group_mut(group));
        for (at, &word) in round.term.low.group(group).iter().enumerate() {
            to[at] = identity ^ (word ^ identity) & live[at] as i8 as u64;
        }
    }
    // Reals go one by one, in their order.
    with_join!(
        round.fold,
        round.result.lane,
        [],
        |join| for run in &spread.runs {
            let to = &mut round.result.low.0[usize::from(run.row)];
            // Runs are short, and one scalar loop has fewer branches to mispredict than vector code.
            *to = words.0[run.lanes()].iter().fold(*to, |all, &word| {
                in_register(0);
                join(all, word)
            });
        },
        {
            checked(lanes, |lane| spread.owner(lane), &mut round);
            forgive_zeros(lanes, |lane| spread.owner(lane), &mut round);
        }
    );
}

/// Does the rows whose product fits one word, and returns the others. A round may have few rows, and
/// vector code could not tell an overflow cheaply.
#[inline(always)]
fn multiply_narrow<O: Ops>(ops: O, rows: &Mask, terms: &Plane, result: &mut Register) -> Mask {
    let (Some(high), low, mut left) = (&mut result.high, &mut result.low, Mask::NONE) else {
        return *rows;
    };
    // Most products are positive, and floats show in vector lanes that those fit.
    let mut rows = *rows;
    for (group, bits) in { rows }.groups().filter(|_| !O::IS_SCALAR) {
        let (low, high, terms) = (low.group_mut(group), high.group(group), terms.group(group));
        let (live, mut fit) = (ops.bit_bytes(bits), [0; GROUP]);
        for at in 0..GROUP {
            let fits = (low[at] as f64 * (terms[at] as f64) < (1u64 << 62) as f64)
                & (high[at] == 0)
                & (live[at] != 0);
            (low[at], fit[at]) =
                (low[at].wrapping_mul(if fits { terms[at] } else { 1 }), fits.into());
        }
        rows.0[group] &= !ops.equal_word_bits(&fit, 1);
    }
    rows.for_each(|row| match (low.0[row] as i64).checked_mul(terms.0[row] as i64) {
        Some(product) if high.0[row] == sign_word(low.0[row]) => {
            (low.0[row], high.0[row]) = (product as u64, sign_word(product as u64))
        }
        _ => left.add(row),
    });
    left
}

/// Does a gcd or an lcm for the groups that have many rows and only words, and returns the other rows.
#[inline(always)]
fn by_euclid(ops: impl Ops, rows: &Mask, round: &mut Round<'_>) -> Mask {
    let (&mut Round { fold, term, ref mut result, .. }, mut left) = (round, *rows);
    for (group, bits) in rows.groups() {
        let high = result.high.as_ref().map(|plane| plane.group(group));
        let is_wide = high.is_some_and(|high| ops.equal_word_bits(high, 0) & bits != bits);
        if is_wide || term.lane != Lane::Signed || bits.count_ones() < GROUP as u32 / 8 {
            continue;
        }
        let (mut gcds, mut sizes) = ([1; GROUP], [1; GROUP]);
        for at in set_bits(bits) {
            (gcds[at], sizes[at]) =
                (result.low.group(group)[at], (term.low.group(group)[at] as i64).unsigned_abs());
        }
        gcd_group(ops, &mut gcds, &sizes);
        for at in set_bits(bits) {
            let (row, share) = (group * GROUP + at, sizes[at] / gcds[at].max(1));
            let multiple = i128::from(result.low.0[row]) * i128::from(share);
            result.set(row, if fold == Fold::Gcd { gcds[at].into() } else { multiple });
        }
        left.0[group] = 0;
    }
    left
}

/// Bounds saturate, so a result that stays inside them cannot overflow.
#[inline(always)]
fn is_safe(result: &Register) -> bool {
    result.view().bounds.magnitude() < i128::MAX
}

#[inline(never)]
fn checked(lanes: &Mask, owner: impl Fn(usize) -> usize, round: &mut Round<'_>) {
    let Round { fold, term, ref mut result, ref mut progress } = *round;
    macro_rules! with_a_loop_for {
        ($($fold:ident)*) => {
            match (fold, result.lane) {
                (_, Lane::Ball | Lane::Fraction) => lanes.for_each(|lane| {
                    let so_far = &mut result.careful[owner(lane)];
                    *so_far = so_far.apply(fold.operation(), &term.careful[lane]).expect("no fold divides");
                }),
                (Fold::Sum, Lane::Wide) if is_safe(result) => wide::join(lanes, owner, term, result, i128::wrapping_add),
                (Fold::Product, Lane::Wide) if is_safe(result) => wide::join(lanes, owner, term, result, i128::wrapping_mul),
                (_, Lane::Real) => lanes.for_each(|lane| {
                    let value = fold.operation().on_reals(result.view().real(owner(lane)), term.real(lane));
                    result.low.0[owner(lane)] = value.to_bits();
                }),
                $((Fold::$fold, _) => lanes.for_each(|lane| {
                    let operands = [result.view().integer(owner(lane)), term.integer(lane), 0];
                    match Fold::$fold.operation().on_integers(operands) {
                        Ok(value) => result.set(owner(lane), value),
                        Err(_) => progress.overflowed.add(owner(lane)),
                    }
                }),)*
                _ => unreachable!("a test has no values to join"),
            }
        };
    }
    with_a_loop_for!(Sum Product Min Max Gcd Lcm)
}

/// Clears the overflow of each row whose term is 0. Nothing overflows after a 0, so the order within a
/// round does not matter.
#[inline(always)]
fn forgive_zeros(lanes: &Mask, owner: impl Fn(usize) -> usize, round: &mut Round<'_>) {
    let Round { fold, term, ref mut progress, .. } = *round;
    if matches!(fold, Fold::Product | Fold::Lcm) && !progress.overflowed.is_empty() {
        let zeros = lanes.filter(|lane| term.integer(lane) == 0);
        zeros.for_each(|lane| progress.overflowed.set(owner(lane), false));
    }
}
