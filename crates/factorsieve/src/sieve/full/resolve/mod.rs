//! From cells to complete factorizations: the last prime of each integer, and its ω and Ω.

mod count;
mod scalar;
mod vector;

use crate::sieve::cell::Cells;
use crate::sieve::resolved::Resolved;
use crate::sieve::segment::Steps;
use crate::simd::Ops;
use crate::values::Sequence;

/// Resolves a band as if no large prime repeated. The caller marks the other rows.
/// Without the step `large`, every large word must be empty.
#[inline(always)]
pub(in crate::sieve) fn resolve<O: Ops>(
    ops: O,
    band: Sequence,
    cells: Cells<'_>,
    steps: Steps,
    resolved: &mut Resolved,
) {
    if O::IS_SCALAR {
        scalar::resolve(band, cells, resolved);
    } else {
        vector::resolve(ops, band, cells, steps, resolved);
    }
}
