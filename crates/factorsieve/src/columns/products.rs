//! φ and the radical of a group of cells: each is a product with a term for every field.
//!
//! Products of 64 bits are slow on most CPUs, so the fields first multiply in narrow lanes.

use super::Group;
use crate::sieve::cell::{Large, Medium, Small, Word, multiply_fields};
use crate::simd::{GROUP, Ops, Simd};

/// The first copy of each prime p counts p - 1, and the others p.
#[inline(always)]
pub(super) fn phi(ops: impl Ops, group: Group<'_>) -> [u64; GROUP] {
    product::<_, true>(ops.interleaved(), group)
}

/// The first copy of each prime counts itself, and the others 1.
#[inline(always)]
pub(super) fn radical(ops: impl Ops, group: Group<'_>) -> [u64; GROUP] {
    product::<_, false>(ops.interleaved(), group)
}

#[inline(always)]
fn product<S: Simd, const IS_PHI: bool>(s: S, group: Group<'_>) -> [u64; GROUP] {
    let (mut products, mut shifts) = ([0; GROUP], [0; GROUP]);
    for (shift, twos) in shifts.iter_mut().zip(group.twos) {
        *shift = if IS_PHI { twos.saturating_sub(1) } else { *twos.min(&1) };
    }
    for at in (0..GROUP).step_by(S::LANES) {
        let small = terms::<S, Small, IS_PHI>(s, s.load(&group.small[at..]));
        let medium = terms::<S, Medium, IS_PHI>(s, s.load(&group.medium[at..]));
        let (mut large, mut cofactor) = (s.load(&group.large[at..]), s.load(&group.cofactor[at..]));
        if IS_PHI {
            large = s.sub(large, differing::<S, Large>(s, large, s.splat(Large::EMPTY)));
            cofactor = s.sub(cofactor, s.is_nonzero(s.shr(cofactor, 1)));
        }
        let [small, medium] = multiply_fields(s, [small, medium]);
        let of_words = s.mul(whole(s, small), whole(s, medium));
        let odd = s.mul(of_words, s.mul(whole(s, large), cofactor));
        s.store(s.shl_each(odd, s.load_widened(&shifts[at..])), &mut products[at..]);
    }
    products
}

/// What each field of a sorted word counts.
#[inline(always)]
fn terms<S: Simd, W: Word, const IS_PHI: bool>(s: S, word: S::Int) -> S::Int {
    let below = s.or(s.shl(word, W::BITS.into()), s.splat(1));
    let starts = differing::<S, W>(s, word, below);
    match IS_PHI {
        true => s.sub(word, starts),
        false => s.or(s.and(word, s.sub(s.shl(starts, W::BITS.into()), starts)), s.splat(W::EMPTY)),
    }
}

/// A 1 in each field where two words of odd fields differ.
#[inline(always)]
fn differing<S: Simd, W: Word>(s: S, a: S::Int, b: S::Int) -> S::Int {
    if W::BITS == 8 && S::LANES > 1 {
        return s.but_not(s.splat(W::EMPTY), s.equal8(a, b));
    }
    // Halving the differences leaves each field a free top bit.
    let halved = s.shr(s.xor(a, b), 1);
    let carried = s.add(halved, s.splat(W::EMPTY * (W::MASK >> 1)));
    s.and(s.shr(carried, (W::BITS - 1).into()), s.splat(W::EMPTY))
}

/// The product of a word's halves.
#[inline(always)]
fn whole<S: Simd>(s: S, halves: S::Int) -> S::Int {
    s.mul_low_halves(halves, s.shr(halves, 32))
}
