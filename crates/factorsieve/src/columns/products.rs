//! φ and the radical of a group of cells: each is a product with a term for every field.
//!
//! One loop over all of that would be a long chain of 64-bit multiplications, which most CPUs part
//! together. So the fields first multiply in narrow lanes, and each later step has a short loop.

use super::Group;
use super::cell::{first_copies, lowered};
use crate::sieve::cell::{Large, Medium, Small, Word, multiply_fields};
use crate::simd::{GROUP, Ops};

/// The first copy of each prime p counts p - 1, and the others p.
#[inline(always)]
pub(super) fn phi(ops: impl Ops, group: Group<'_>) -> [u64; GROUP] {
    let small = each_cell!(group, |cell| lowered::<Small>(cell.small));
    let medium = each_cell!(group, |cell| lowered::<Medium>(cell.medium));
    let others = each_cell!(group, |cell| {
        cell.over_large(|prime| prime - 1).wrapping_shl(cell.twos.saturating_sub(1).into())
    });
    product(ops, small, medium, others)
}

#[inline(always)]
pub(super) fn radical(ops: impl Ops, group: Group<'_>) -> [u64; GROUP] {
    let small = each_cell!(group, |cell| first_copies::<Small>(cell.small));
    let medium = each_cell!(group, |cell| first_copies::<Medium>(cell.medium));
    let others = each_cell!(group, |cell| cell.over_large(|prime| prime) << cell.twos.min(1));
    product(ops, small, medium, others)
}

/// Each of `others`, times all fields of its small and its medium word.
#[inline(always)]
fn product<O: Ops>(
    ops: O,
    mut small: [u64; GROUP],
    mut medium: [u64; GROUP],
    mut others: [u64; GROUP],
) -> [u64; GROUP] {
    for at in (0..GROUP).step_by(O::LANES) {
        let words = [ops.load(&small[at..]), ops.load(&medium[at..])];
        let [of_small, of_medium] = multiply_fields(ops, words);
        ops.store(of_small, &mut small[at..]);
        ops.store(of_medium, &mut medium[at..]);
    }
    let whole = |halves: u64| Large::field(halves, 0) * Large::field(halves, 1);
    for (small, &medium) in small.iter_mut().zip(&medium) {
        *small = whole(*small).wrapping_mul(whole(medium));
    }
    for (other, &of_words) in others.iter_mut().zip(&small) {
        *other = other.wrapping_mul(of_words);
    }
    others
}
