//! Joining one round's values to a fold's results so far.

use super::planes::{sign_word, update};
use super::register::{Plane, Register};
use super::{Mask, View};
use crate::formula::Lane;
use crate::formula::operations::Operation;
use crate::formula::syntax::Fold;
use crate::simd::Ops;

/// What the rounds so far have shown, beside the values in the fold's own register.
pub(super) struct Progress {
    /// For `all` and `any`, the rows whose answer is known.
    pub decided: Mask,
    /// A product is in the clear again if a later factor is 0.
    pub overflowed: Mask,
}

#[inline(always)]
pub(super) fn combine(
    ops: impl Ops,
    fold: Fold,
    rows: &Mask,
    term: View<'_>,
    result: &mut Register,
    progress: &mut Progress,
) {
    let (low, real) = (&mut *result.low, f64::from_bits);
    match (fold, result.lane, &mut result.high) {
        (Fold::All, ..) => progress.decided = progress.decided | *rows & !*term.truth,
        (Fold::Any, ..) => progress.decided = progress.decided | *rows & *term.truth,
        (Fold::Product, Lane::Real, _) => {
            update(ops, rows, low, term.low, |a, b| (real(a) * real(b)).to_bits())
        }
        (Fold::Sum, Lane::Real, _) => {
            update(ops, rows, low, term.low, |a, b| (real(a) + real(b)).to_bits())
        }
        (Fold::Product, _, None) => update(ops, rows, low, term.low, u64::wrapping_mul),
        (Fold::Sum, _, None) => update(ops, rows, low, term.low, u64::wrapping_add),
        (Fold::Sum, _, Some(high)) => checked(Operation::Add, rows, term, [low, high], progress),
        (Fold::Product, _, Some(high)) => {
            let left = match term.lane {
                Lane::Signed => multiply_narrow(rows, term.low, [low, high]),
                _ => *rows,
            };
            checked(Operation::Multiply, &left, term, [low, high], progress);
            let zeros = (progress.overflowed & *rows).filter(|row| term.integer(row) == 0);
            progress.overflowed = progress.overflowed & !zeros;
        }
    }
}

/// Does the rows whose product fits one word, and returns the others. A round may have few rows, and
/// vector code could not tell an overflow cheaply.
#[inline(always)]
fn multiply_narrow(rows: &Mask, terms: &Plane, [low, high]: [&mut Plane; 2]) -> Mask {
    let mut left = Mask::NONE;
    rows.for_each(|row| match (low.0[row] as i64).checked_mul(terms.0[row] as i64) {
        Some(product) if high.0[row] == sign_word(low.0[row]) => {
            (low.0[row], high.0[row]) = (product as u64, sign_word(product as u64))
        }
        _ => left.add(row),
    });
    left
}

#[inline(always)]
fn checked(
    operation: Operation,
    rows: &Mask,
    term: View<'_>,
    [low, high]: [&mut Plane; 2],
    progress: &mut Progress,
) {
    rows.for_each(
        #[inline(always)]
        |row| {
            let before = i128::from(high.0[row] as i64) << 64 | i128::from(low.0[row]);
            match operation.on_integers([before, term.integer(row), 0]) {
                Ok(value) => (low.0[row], high.0[row]) = (value as u64, (value >> 64) as u64),
                Err(_) => progress.overflowed.add(row),
            }
        },
    );
}
