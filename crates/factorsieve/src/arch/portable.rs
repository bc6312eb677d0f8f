//! The kernel for every CPU, in plain Rust. It uses no `pdep`, `pext` or fused multiply-add.

use super::{GROUP, NEVER, Ops, Routine, portable_resolve};
use crate::direct::inverse;
use crate::sieve::cell::{Cells, Resolved, Word};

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

/// `-value mod prime` for a prime above 2^16. Floats divide in vectors; integers do not.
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
        let end = len.next_multiple_of(8);
        hits[len..end].fill(u32::MAX);
        let (hits, primes) = (&mut hits[..end], &mut primes[..end]);
        let mut kept = 0;
        for group in 0..end / 8 {
            // A group is read whole before it is written; see `in_register`.
            let (group_hits, group_primes) =
                (hits.as_chunks::<8>().0[group], primes.as_chunks::<8>().0[group]);
            let (hits, primes) = (&mut hits[kept..][..8], &mut primes[kept..][..8]);
            let mut at = 0;
            for (hit, prime) in group_hits.into_iter().zip(group_primes) {
                (hits[at], primes[at]) = (hit, prime);
                at += usize::from(hit < bound);
            }
            kept += at;
        }
        kept
    }

    #[inline(always)]
    fn append<W: Word>(self, [_, word]: &mut [u64; 2], prime: u32) {
        *word = *word >> W::BITS | opaque(u64::from(prime) << (64 - W::BITS));
    }

    #[inline(always)]
    fn resolve(self, first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved) {
        portable_resolve::resolve(first, step, cells, resolved);
    }

    #[inline(always)]
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64 {
        if !bytes.iter().fold(false, |any, &byte| any | (byte == value)) {
            return 0;
        }
        bytes.iter().rfold(0, |bits, &byte| bits << 1 | u64::from(byte == value))
    }

    #[inline(always)]
    fn count_equal(self, bytes: &[u8], value: u8) -> u64 {
        let count = |group: &[u8; GROUP]| {
            group.iter().fold(0u8, |count, &byte| count + u8::from(byte == value))
        };
        bytes.as_chunks().0.iter().map(|group| u64::from(count(group))).sum()
    }

    #[inline(always)]
    fn spread_small(self, word: u64, shuffle: &[u8; 16], primes: &mut [u64; 8]) {
        *primes = std::array::from_fn(|run| word.wrapping_shr(8 * u32::from(shuffle[run])) & 0xFF);
    }

    #[inline(always)]
    fn spread_medium(self, word: u64, shuffle: &[u8; 16], primes: &mut [u64; 4]) {
        *primes =
            std::array::from_fn(|run| word.wrapping_shr(8 * u32::from(shuffle[2 * run])) & 0xFFFF);
    }
}

/// Hides a shifted prime from the compiler, which would use a double-word shift: slow on AMD.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut))]
fn opaque(mut value: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the template is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}
