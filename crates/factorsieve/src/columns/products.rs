//! φ, σ, the radical and the core of a group of cells: each is a product with a term for every field.
//!
//! Products of 64 bits are slow on most CPUs, so the fields first multiply in narrow lanes.

use super::Group;
use crate::sieve::cell::{Large, Medium, Small, Word, multiply_fields};
use crate::simd::{GROUP, Ops, Pair, Simd, set_bits};

/// σ(n) < 7n for every n below 2^64.
const SIGMA_FITS_BELOW: u64 = u64::MAX / 7;

/// The first copy of each prime p counts p - 1, and the others p.
#[inline(always)]
pub(super) fn phi(ops: impl Ops, group: Group<'_>, to: &mut [u64; GROUP]) {
    let (s, shifts) = (Pair(ops), each_cell!(group, |cell| cell.twos.saturating_sub(1)));
    for at in places(s) {
        let [small, medium, large, cofactor] = words(s, group, at);
        let small = s.sub(small, run_starts::<_, Small>(s, small));
        let medium = s.sub(medium, run_starts::<_, Medium>(s, medium));
        let [of_large, of_cofactor] = large_starts(s, large, cofactor);
        let halves = multiply_fields(s, [small, medium]);
        let odd = product(s, halves, s.sub(large, of_large), s.sub(cofactor, of_cofactor));
        s.store(s.shl_each(odd, s.load_widened(&shifts[at..])), &mut to[at..]);
    }
}

/// The first copy of each prime counts itself, and the others 1.
#[inline(always)]
pub(super) fn radical(ops: impl Ops, group: Group<'_>, to: &mut [u64; GROUP]) {
    let (s, shifts) = (Pair(ops), each_cell!(group, |cell| cell.twos.min(1)));
    for at in places(s) {
        let [small, medium, large, cofactor] = words(s, group, at);
        let firsts = [first_copies::<_, Small>(s, small), first_copies::<_, Medium>(s, medium)];
        let odd = product(s, multiply_fields(s, firsts), large, cofactor);
        s.store(s.shl_each(odd, s.load_widened(&shifts[at..])), &mut to[at..]);
    }
}

/// The last copy of each prime counts itself if the copies are odd in number, and all others 1.
#[inline(always)]
pub(super) fn core(ops: impl Ops, group: Group<'_>, to: &mut [u64; GROUP]) {
    let (s, shifts) = (Pair(ops), each_cell!(group, |cell| cell.twos & 1));
    for at in places(s) {
        let [small, medium, large, cofactor] = words(s, group, at);
        let unpaired = [unpaired::<_, Small>(s, small), unpaired::<_, Medium>(s, medium)];
        let odd = product(s, multiply_fields(s, unpaired), large, cofactor);
        s.store(s.shl_each(odd, s.load_widened(&shifts[at..])), &mut to[at..]);
    }
}

/// No row's integer is above `greatest`.
#[inline(always)]
pub(super) fn sigma<O: Ops>(ops: O, group: Group<'_>, greatest: u64, to: &mut [u128; GROUP]) {
    let low = if O::IS_SCALAR {
        each_cell!(group, |cell| cell.low_sigma())
    } else {
        low_sigmas(ops, group)
    };
    if greatest < SIGMA_FITS_BELOW {
        return to.iter_mut().zip(low).for_each(|(to, low)| *to = low.into());
    }
    let high: [u64; GROUP] = each_cell!(group, |cell| cell.high_sigma());
    for at in 0..GROUP {
        to[at] = u128::from(high[at]) << 64 | u128::from(low[at]);
    }
}

/// σ modulo 2^64. Each half of a small word goes by Horner's rule in 32 bits, and any other prime p
/// counts p + 1. That leaves the few rows where a prime is in both halves, or a medium one repeats.
#[inline(always)]
fn low_sigmas(ops: impl Ops, group: Group<'_>) -> [u64; GROUP] {
    let (s, mut low, mut misfits) = (Pair(ops), [0; GROUP], [0; GROUP]);
    for at in places(s) {
        let [small, medium, large, cofactor] = words(s, group, at);
        let (small_starts, starts) =
            (run_starts::<_, Small>(s, small), run_starts::<_, Medium>(s, medium));
        let of_medium = s.add(medium, starts);
        let halves =
            [divisor_sums(s, small, small_starts), multiply_fields(s, [small, of_medium])[1]];
        let [of_large, of_cofactor] = large_starts(s, large, cofactor);
        let odd = product(s, halves, s.add(large, of_large), s.add(cofactor, of_cofactor));
        let doubled = s.shl_each(s.add(odd, odd), s.load_widened(&group.twos[at..]));
        s.store(s.sub(doubled, odd), &mut low[at..]);

        let later = later_copies::<_, Medium>(s, medium, starts);
        let in_both_halves =
            s.but_not(s.and(small, s.splat(0xFE << 32)), whole_fields::<_, Small>(s, small_starts));
        s.store(s.or(later, in_both_halves), &mut misfits[at..]);
    }
    for at in set_bits(!ops.equal_word_bits(&misfits, 0)) {
        low[at] = group.cell(at).low_sigma();
    }
    low
}

/// σ of the product of each half's fields, in that half: if m has none of p, then σ(m p^e) is
/// p σ(m p^(e-1)) + σ(m).
#[inline(always)]
fn divisor_sums<S: Simd>(s: S, small: S::Int, starts: S::Int) -> S::Int {
    let (bytes, ones) = (s.splat(0xFF * Large::EMPTY), s.splat(Large::EMPTY));
    let mut before_run = s.and(starts, ones);
    let mut sums = s.add(s.and(small, bytes), before_run);
    for bits in [8, 16, 24] {
        let is_start = whole_fields::<_, Large>(s, s.and(s.shr(starts, bits), ones));
        before_run = s.or(s.and(sums, is_start), s.but_not(before_run, is_start));
        sums = s.add(s.mul32(sums, s.and(s.shr(small, bits), bytes)), before_run);
    }
    sums
}

/// Where each vector of a group starts.
#[inline(always)]
pub(super) fn places<S: Simd>(_: S) -> impl Iterator<Item = usize> {
    (0..GROUP / S::LANES).map(|vector| vector * S::LANES)
}

#[inline(always)]
pub(super) fn words<S: Simd>(s: S, group: Group<'_>, at: usize) -> [S::Int; 4] {
    let (small, medium) = (s.load(&group.small[at..]), s.load(&group.medium[at..]));
    [small, medium, s.load(&group.large[at..]), s.load(&group.cofactor[at..])]
}

/// The product of `last` and of all halves of the other words.
#[inline(always)]
fn product<S: Simd>(s: S, [small, medium]: [S::Int; 2], large: S::Int, last: S::Int) -> S::Int {
    let of_words = s.opaque(s.mul(whole(s, small), whole(s, medium)));
    s.mul(of_words, s.opaque(s.mul(whole(s, large), last)))
}

/// As [`Word::run_starts`].
#[inline(always)]
pub(super) fn run_starts<S: Simd, W: Word>(s: S, word: S::Int) -> S::Int {
    differing::<S, W>(s, word, s.or(s.shl(word, W::BITS.into()), s.splat(1)))
}

/// A 1 for each field of a large word, and for a cofactor, that is a prime.
#[inline(always)]
pub(super) fn large_starts<S: Simd>(s: S, large: S::Int, cofactor: S::Int) -> [S::Int; 2] {
    [differing::<S, Large>(s, large, s.splat(Large::EMPTY)), s.is_nonzero(s.shr(cofactor, 1))]
}

/// 0 unless a prime repeats in a sorted word that has these starts of runs.
#[inline(always)]
pub(super) fn later_copies<S: Simd, W: Word>(s: S, word: S::Int, starts: S::Int) -> S::Int {
    s.but_not(word, s.or(whole_fields::<S, W>(s, starts), s.splat(W::EMPTY)))
}

/// A sorted word with 1 in place of each further copy of a prime.
#[inline(always)]
fn first_copies<S: Simd, W: Word>(s: S, word: S::Int) -> S::Int {
    s.or(s.and(word, whole_fields::<S, W>(s, run_starts::<S, W>(s, word))), s.splat(W::EMPTY))
}

/// A sorted word with 1 in place of each pair of copies of a prime.
#[inline(always)]
fn unpaired<S: Simd, W: Word>(s: S, word: S::Int) -> S::Int {
    // A 1 in the fields 0, 2, 4 and so on.
    let (even, bits) = (s.splat(u64::MAX / (u64::MAX >> (64 - 2 * W::BITS))), W::BITS.into());
    let starts = run_starts::<S, W>(s, word);
    let later = s.but_not(s.splat(W::EMPTY), starts);
    // A carry from the start of each run that starts in an even field goes through its later copies.
    let carried = s.add(whole_fields::<S, W>(s, later), s.shl(s.and(starts, even), bits));
    let from_even = s.or(s.and(starts, even), s.but_not(later, carried));
    // A run is odd in length if it starts and ends in fields of the same parity.
    let ends = s.but_not(s.splat(W::EMPTY), s.shr(later, bits));
    let kept = s.but_not(ends, s.xor(from_even, even));
    s.or(s.and(word, whole_fields::<S, W>(s, kept)), s.splat(W::EMPTY))
}

/// All bits of the fields that have a 1.
#[inline(always)]
fn whole_fields<S: Simd, W: Word>(s: S, ones: S::Int) -> S::Int {
    s.sub(s.shl(ones, W::BITS.into()), ones)
}

/// A 1 in each field where two words of odd fields differ.
#[inline(always)]
fn differing<S: Simd, W: Word>(s: S, a: S::Int, b: S::Int) -> S::Int {
    if W::BITS == 8 && S::LANES > 2 {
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
    s.opaque(s.mul_low_halves(halves, s.shr(halves, 32)))
}
