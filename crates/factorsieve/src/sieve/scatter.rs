//! The block level: one walk of the prime table files every large prime's hits by bucket.
//!
//! Most large primes miss any one segment, so visiting them per segment would cost far more than
//! the sieving. No state passes from block to block.

use super::blocks::Scattered;
use super::buckets::{Entry, Staged};
use super::{hits, squares};
use crate::pipeline::Stop;
use crate::simd::{GROUP, Ops};
use crate::table::Reader;
use crate::values::Sequence;

/// Primes that are decoded at once.
const BATCH: usize = 2048;

#[repr(align(64))]
struct Lanes([u32; BATCH]);

/// The primes to scatter over a block.
pub(super) enum Primes<'a> {
    /// For a line, the first hits are worked out from the primes alone.
    OfTable(Reader<'a>),
    /// For a quadratic they come from its roots. Those count from the first term of the job, which lies
    /// `start` terms before the block. No prime is below `least`.
    WithRoots { primes: &'a [u32], roots: &'a [u32], start: u64, least: u32 },
}

/// Adds the hits of some primes among `terms` to those that `into` has.
#[inline(always)]
pub(super) fn scatter<E: Entry>(
    ops: impl Ops,
    terms: Sequence,
    mut source: Primes<'_>,
    into: &mut Scattered,
    stop: &Stop,
) {
    let Scattered { hits: buckets, squares } = into;
    let (count, is_consecutive) = (terms.count as u32, terms.is_consecutive());
    let (Lanes(primes), Lanes(hits)) = (&mut Lanes([0; BATCH]), &mut Lanes([0; BATCH]));
    let staged = &mut { Staged::<BATCH>::EMPTY };
    loop {
        let (mut len, least) = source.next(ops, terms, primes, hits);
        if len == 0 || stop.is_set() {
            break;
        }
        // Each round files one hit of every prime that is still inside the block.
        len = ops.keep_below(count, len, hits, primes);
        if is_consecutive {
            squares::among_consecutive(terms, &primes[..len], squares);
        }
        while len > 0 {
            if !is_consecutive {
                squares::among_hits(terms, &hits[..len], &primes[..len], squares);
            }
            buckets.extend::<E, BATCH>(&hits[..len], &primes[..len], staged);
            if least >= count {
                break;
            }
            for (hit, &prime) in hits[..len].iter_mut().zip(&primes[..len]) {
                *hit += prime.min(count);
            }
            len = ops.keep_below(count, len, hits, primes);
        }
    }
}

impl Primes<'_> {
    /// Writes the next primes and their first hits. Gives their number, and a lower bound on them.
    #[inline(always)]
    fn next(
        &mut self,
        ops: impl Ops,
        terms: Sequence,
        batch: &mut [u32; BATCH],
        hits: &mut [u32; BATCH],
    ) -> (usize, u32) {
        match self {
            Self::OfTable(reader) => {
                let len = reader.read(ops, batch);
                let (least, padded) = (batch[0], len.next_multiple_of(GROUP));
                batch[len..padded].fill(least);
                hits::of_line(ops, terms, &batch[..padded], &mut hits[..padded]);
                (len, least)
            }
            Self::WithRoots { primes, roots, start, least } => {
                let (len, Lanes(next_roots)) = (primes.len().min(BATCH), &mut Lanes([0; BATCH]));
                let padded = len.next_multiple_of(GROUP);
                batch[..len].copy_from_slice(&primes[..len]);
                batch[len..padded].fill(*least);
                next_roots[..len].copy_from_slice(&roots[..len]);
                (*primes, *roots) = (&primes[len..], &roots[len..]);
                hits::shift_roots(
                    ops,
                    *start,
                    &batch[..padded],
                    &next_roots[..padded],
                    &mut hits[..padded],
                );
                (len, *least)
            }
        }
    }
}
