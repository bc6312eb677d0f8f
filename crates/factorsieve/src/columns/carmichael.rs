//! Carmichael's λ of a group of cells: a running least common multiple, one field at a time.
//!
//! The first copy of a prime p brings in p - 1. A further copy just multiplies by p, because all
//! that came before is made of smaller primes.

use super::Group;
use super::cell::lowered;
use crate::math::{FLOAT_BOUND, float_gcd, gcd};
use crate::sieve::cell::{Medium, Small, Word};
use crate::simd::{GROUP, Ops, Pair, Simd};

#[inline(always)]
pub(super) fn carmichael(ops: impl Ops, group: Group<'_>) -> [u64; GROUP] {
    // The group modulo 2^e is not cyclic from e = 3 on.
    let mut lcm = each_cell!(group, |cell| {
        1u64.wrapping_shl(cell.twos.saturating_sub(1 + u8::from(cell.twos >= 3)).into())
    });
    let small: [u64; GROUP] = each_cell!(group, |cell| lowered::<Small>(cell.small));
    let medium: [u64; GROUP] = each_cell!(group, |cell| lowered::<Medium>(cell.medium));
    include_fields::<Small>(ops, &mut lcm, &small);
    include_fields::<Medium>(ops, &mut lcm, &medium);
    let large = [
        each_cell!(group, |cell| cell.large_primes()[0]),
        each_cell!(group, |cell| cell.large_primes()[1]),
        each_cell!(group, |cell| cell.large_primes()[2]),
    ];
    for mut orders in large {
        for order in &mut orders {
            *order = (*order & !1).max(1);
        }
        include(ops, &mut lcm, &orders);
    }
    lcm
}

#[inline(always)]
fn include_fields<W: Word>(ops: impl Ops, lcm: &mut [u64; GROUP], words: &[u64; GROUP]) {
    for index in 0..W::FIELDS {
        let mut orders = [0; GROUP];
        for (order, &word) in orders.iter_mut().zip(words) {
            *order = W::field(word, index);
        }
        include(ops, lcm, &orders);
    }
}

/// An even order is some p - 1. An odd one is a repeated prime or an empty field.
#[inline(always)]
fn include<O: Ops>(ops: O, lcm: &mut [u64; GROUP], orders: &[u64; GROUP]) {
    let (mut sharing, mut any_order, mut any_lcm) = ([0; GROUP], 0, 0);
    for at in 0..GROUP {
        sharing[at] = if orders[at].is_multiple_of(2) { orders[at] } else { 1 };
        any_order |= orders[at];
        any_lcm |= lcm[at].wrapping_sub(1);
    }
    if any_order <= 1 {
        return;
    }
    if O::IS_SCALAR || any_lcm >= FLOAT_BOUND {
        for (lcm, &other) in lcm.iter_mut().zip(&sharing).filter(|(_, other)| **other > 1) {
            *lcm /= gcd(*lcm, other);
        }
    } else {
        // Each step waits for the one before, so it takes many vectors to fill the CPU.
        divide_by_gcd(Pair(Pair(Pair(ops))), lcm, &sharing);
    }
    for (lcm, &order) in lcm.iter_mut().zip(orders) {
        *lcm = lcm.wrapping_mul(order);
    }
}

/// `values` must be from 1 to [`FLOAT_BOUND`], and `others` may be anything.
#[inline(always)]
fn divide_by_gcd<S: Simd>(s: S, values: &mut [u64; GROUP], others: &[u64; GROUP]) {
    for (values, others) in values.chunks_exact_mut(S::LANES).zip(others.chunks_exact(S::LANES)) {
        let value = s.to_float(s.load(values));
        s.store(s.magnitude(s.fdiv(value, float_gcd(s, value, s.load(others)))), values);
    }
}
