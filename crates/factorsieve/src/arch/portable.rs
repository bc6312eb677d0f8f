//! The kernel for every CPU, in plain integer arithmetic.

use super::{GROUP, NEVER, Ops, Routine, runs};
use crate::direct::inverse;
use crate::sieve::cell::{Cells, Counts, FIELDS, Large, Medium, Resolved, Small, Word};

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Portable {
    #[inline(never)]
    pub fn enter<R: Routine>(self, routine: R) -> R::Output {
        routine.run(self)
    }
}

#[inline(always)]
pub(super) fn decode_gaps(mut previous: u32, half_gaps: &[u8], primes: &mut [u32]) {
    for (&half_gap, prime) in half_gaps.iter().zip(primes) {
        previous += 2 * u32::from(half_gap);
        *prime = previous;
    }
}

/// `-value mod prime` for a prime above 2^16. Many CPUs divide floats faster than integers.
#[inline(always)]
fn distance_to_multiple(value: u64, prime: u32) -> u32 {
    // The sum's low bits hold the quotient, which is below 2^48, to within 5/8.
    let quotient =
        (value as f64 / f64::from(prime) + (1u64 << 52) as f64).to_bits() & ((1 << 52) - 1);
    let distance = quotient.wrapping_mul(prime.into()).wrapping_sub(value) as i64;
    (distance + ((distance >> 63) & i64::from(prime))) as u32
}

impl Ops for Portable {
    #[inline(always)]
    fn decode_gaps(self, previous: u32, half_gaps: &[u8], primes: &mut [u32]) {
        decode_gaps(previous, half_gaps, primes);
    }

    #[inline(always)]
    fn consecutive_hits(self, first: u64, primes: &[u32], hits: &mut [u32]) {
        for (&prime, hit) in primes.iter().zip(hits) {
            *hit = distance_to_multiple(first, prime);
        }
    }

    #[inline(always)]
    fn progression_hits(self, first: u64, step: u64, primes: &[u32], hits: &mut [u32]) {
        for (&prime, hit) in primes.iter().zip(hits) {
            let distance = u64::from(distance_to_multiple(first, prime));
            *hit = inverse(step, prime.into())
                .map_or(NEVER, |inverse| (distance * inverse % u64::from(prime)) as u32);
        }
    }

    #[inline(always)]
    fn shift_roots(self, start: u64, periods: &[u32], roots: &[u32], hits: &mut [u32]) {
        for ((&period, &root), hit) in periods.iter().zip(roots).zip(hits) {
            let behind = (start % u64::from(period)) as u32;
            *hit = root + period * u32::from(root < behind) - behind;
        }
    }

    #[inline(always)]
    fn keep_below(self, bound: u32, len: usize, hits: &mut [u32], primes: &mut [u32]) -> usize {
        let (hits, primes) = (&mut hits[..len], &mut primes[..len]);
        let mut kept = 0;
        for at in 0..len {
            let hit = hits[at];
            (hits[kept], primes[kept]) = (hit, primes[at]);
            kept += usize::from(hit < bound);
        }
        kept
    }

    #[inline(always)]
    fn resolve(self, first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved) {
        let inputs = cells.small.iter().zip(cells.medium).zip(cells.large);
        let outputs =
            resolved.cofactors.iter_mut().zip(&mut resolved.sums).zip(&mut resolved.counts);
        let mut n = first;
        for (((&small, &medium), &large), ((cofactor, sum), counts)) in inputs.zip(outputs) {
            (*cofactor, *sum, *counts) = resolve_one(n, small, medium, large);
            n = n.wrapping_add(step);
        }
    }

    #[inline(always)]
    fn irregular_bits(self, counts: &[Counts; GROUP]) -> u32 {
        if counts.iter().fold(0, |all, counts| all | counts.bits()) != Counts::IRREGULAR.bits() {
            return 0;
        }
        counts.iter().rfold(0, |bits, &counts| bits << 1 | u32::from(counts == Counts::IRREGULAR))
    }

    #[inline(always)]
    fn unpack_small(self, word: u64, primes: &mut [u64; 8]) -> (u64, usize) {
        let starts = run_starts::<Small>(word);
        let runs = &runs::SMALL[(starts.wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize];
        *primes = runs.starts.to_le_bytes().map(|byte| (word >> (8 * byte)) & 0xFF);
        (runs.lengths, field_total::<Small>(starts) as usize)
    }

    #[inline(always)]
    fn unpack_medium(self, word: u64, primes: &mut [u64; 4]) -> (u64, usize) {
        let starts = run_starts::<Medium>(word);
        let runs = &runs::MEDIUM[(starts.wrapping_mul(0x1000_2000_4000_8000) >> 60) as usize];
        *primes =
            std::array::from_fn(|run| (word >> (8 * runs.starts.to_le_bytes()[2 * run])) & 0xFFFF);
        (runs.lengths, field_total::<Medium>(starts) as usize)
    }
}

/// A 1 in each field where two words differ. Their fields must be odd.
#[inline(always)]
fn differing<W: Word>(a: u64, b: u64) -> u64 {
    let halved = (a ^ b) >> 1;
    ((halved + W::EMPTY * (W::MASK >> 1)) >> (W::BITS - 1)) & W::EMPTY
}

#[inline(always)]
fn run_starts<W: Word>(word: u64) -> u64 {
    differing::<W>(word, word << W::BITS | 1)
}

/// The sum of a word's fields, which must fit one field.
#[inline(always)]
fn field_total<W: Word>(word: u64) -> u64 {
    word.wrapping_mul(W::EMPTY) >> (64 - W::BITS)
}

#[inline(always)]
fn resolve_one(n: u64, small: u64, medium: u64, large: u64) -> (u64, u64, Counts) {
    let (mut divisor, mut sum) = (1u64, 0);
    for field in Small::fields(small).chain(Medium::fields(medium)).chain(Large::fields(large)) {
        divisor = divisor.wrapping_mul(field);
        sum += field;
    }
    // Cells past the last term hold primes of integers that wrapped around 2^64.
    let twos = n.trailing_zeros() % 64;
    let cofactor = (n >> twos) / (divisor | 1);

    let (newest, older) = (Large::field(large, 0), Large::field(large, 1));
    let large_marks = differing::<Large>(large, Large::EMPTY) + u64::from(cofactor != 1);
    let odd_factors = field_total::<Small>(
        differing::<Small>(small, Small::EMPTY)
            + differing::<Medium>(medium, Medium::EMPTY)
            + large_marks,
    );
    let omega = field_total::<Small>(
        run_starts::<Small>(small) + run_starts::<Medium>(medium) + large_marks,
    ) + u64::from(twos > 0);
    let big_omega = odd_factors + u64::from(twos);
    // Each empty field, and a cofactor of 1, put a surplus 1 into the sum.
    let sum = (sum + big_omega + u64::from(twos) - (FIELDS + 1)).wrapping_add(cofactor);

    let repeats = (newest != 1) & (cofactor % (newest | 1) == 0) | (cofactor == older);
    let irregular = (cofactor != 1) & (Small::is_full(small) | Medium::is_full(medium) | repeats);
    (
        cofactor,
        sum,
        if irregular { Counts::IRREGULAR } else { Counts::new(omega as u32, big_omega as u32) },
    )
}
