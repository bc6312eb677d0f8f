//! σ_k of a chunk, in two words. Integers that wrap give the low word, and floats give the high one.

use super::products::{places, run_starts, words};
use super::{CHUNK, Chunk, Group};
use crate::sieve::cell::{Large, Medium, Small, Word};
use crate::simd::{GROUP, Pair, Simd, vectorized};

/// A value modulo 2^64, and its approximation.
type Both<S> = (<S as Simd>::Int, <S as Simd>::Float);

/// Whether [`power_sums`] is right for sums up to `most`. A float goes through at most 16 k + 8
/// roundings, and must end within 2^63 of the sum.
pub(crate) fn has_power_sums(most: i128, power: i128) -> bool {
    (2..64).contains(&power) && most.saturating_mul(16 * power + 8) < 1 << 116
}

/// The low and the high words of the sum of each row's divisors to this power.
pub(crate) fn power_sums(chunk: &Chunk<'_>, power: u32, [low, high]: [&mut [u64; CHUNK]; 2]) {
    vectorized!(chunk.isa, |ops| for index in chunk.groups() {
        let to = [&mut low.as_chunks_mut().0[index], &mut high.as_chunks_mut().0[index]];
        of_group(Pair(ops), chunk.group(index), power, to);
    });
    for irregular in chunk.irregular {
        let of_power = |(prime, exponent): (u64, u32)| {
            (0..exponent).fold(1, |sum, _| sum * u128::from(prime).pow(power) + 1)
        };
        let sum: u128 = irregular.factors.iter().map(of_power).product();
        (low[irregular.row % CHUNK], high[irregular.row % CHUNK]) =
            (sum as u64, (sum >> 64) as u64);
    }
}

#[inline(always)]
fn of_group(s: impl Simd, group: Group<'_>, power: u32, [low, high]: [&mut [u64; GROUP]; 2]) {
    const WORD: f64 = (1u128 << 64) as f64;
    // The powers of 2 add up to a bit in every k-th place.
    let every_kth = (0..64).step_by(power as usize).fold(0, |bits, place| bits | 1u64 << place);
    for at in places(s) {
        let [small, medium, large, cofactor] = words(s, group, at);
        let top = s.mul_low_halves(s.load_widened(&group.twos[at..]), s.splat(power.into()));
        let (top, is_past) =
            (s.and(top, s.splat(127)), s.sub(s.splat(0), s.is_nonzero(s.shr(top, 6))));
        let up_to_top = s.sub(s.shl_each(s.splat(2), s.and(top, s.splat(63))), s.splat(1));
        let series = s.fsub(s.scale(s.fsplat((1u64 << power) as f64), top), s.fsplat(1.0));
        let mut all = (
            s.and(s.or(up_to_top, is_past), s.splat(every_kth)),
            s.fmul(series, s.fsplat(1.0 / ((1u64 << power) - 1) as f64)),
        );
        all = with_word::<_, Small>(s, all, small, power);
        all = with_word::<_, Medium>(s, all, medium, power);
        all = with_word::<_, Large>(s, all, large, power);
        let is_prime = s.sub(s.splat(0), s.is_nonzero(s.shr(cofactor, 1)));
        let base = (cofactor, s.to_float(cofactor));
        let ratio = raised(s, base, s.mul(cofactor, cofactor), power);
        all = step(s, all, ratio, chosen(s, is_prime, all, (s.splat(0), s.fsplat(0.0))));
        s.store(all.0, &mut low[at..]);
        let above = s.fmul(s.fsub(all.1, s.to_float(all.0)), s.fsplat(1.0 / WORD));
        s.store(s.magnitude(above), &mut high[at..]);
    }
}

/// Horner's rule: if m has none of p, then σ(m p^e) = p^k σ(m p^(e-1)) + σ(m).
#[inline(always)]
fn with_word<S: Simd, W: Word>(s: S, mut all: Both<S>, word: S::Int, power: u32) -> Both<S> {
    let (starts, mut before_run) = (run_starts::<S, W>(s, word), (s.splat(0), s.fsplat(0.0)));
    // The lower half is empty in most vectors.
    let lower = s.shl(s.xor(word, s.splat(W::EMPTY)), 32);
    let first = if s.lane_sum(s.shr(lower, 32)) == 0 { W::FIELDS / 2 } else { 0 };
    for shift in (first..W::FIELDS).map(|field| s.splat((field * W::BITS).into())) {
        let prime = s.and(s.shr_each(word, shift), s.splat(W::MASK));
        let is_start = s.sub(s.splat(0), s.and(s.shr_each(starts, shift), s.splat(1)));
        before_run = chosen(s, is_start, all, before_run);
        let ratio = raised(s, (prime, s.split(prime)[1]), s.mul_low_halves(prime, prime), power);
        all = step(s, all, ratio, before_run);
    }
    all
}

#[inline(always)]
fn raised<S: Simd>(s: S, base: Both<S>, square: S::Int, power: u32) -> Both<S> {
    let mut all = (square, s.fmul(base.1, base.1));
    for _ in 2..power {
        all = (s.mul(all.0, base.0), s.fmul(all.1, base.1));
    }
    all
}

#[inline(always)]
fn step<S: Simd>(s: S, all: Both<S>, ratio: Both<S>, added: Both<S>) -> Both<S> {
    (s.add(s.mul(all.0, ratio.0), added.0), s.fadd(s.fmul(all.1, ratio.1), added.1))
}

#[inline(always)]
fn chosen<S: Simd>(s: S, mask: S::Int, yes: Both<S>, no: Both<S>) -> Both<S> {
    let bits = s.or(s.and(s.to_bits(yes.1), mask), s.but_not(s.to_bits(no.1), mask));
    (s.or(s.and(yes.0, mask), s.but_not(no.0, mask)), s.with_bits(bits))
}
