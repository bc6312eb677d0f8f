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
use crate::values::Terms;

/// Primes that are decoded at once.
const BATCH: usize = 1024;

#[repr(align(64))]
struct Lanes([u32; BATCH]);

/// Files the hits among `terms` of the primes that `reader` has.
#[inline(always)]
pub(super) fn scatter<E: Entry>(
    ops: impl Ops,
    terms: Terms,
    mut reader: Reader<'_>,
    into: &mut Scattered,
    stop: &Stop,
) {
    let Scattered { hits: buckets, squares } = into;
    let (first, step, count) = (terms.first, terms.step, terms.count as u32);
    let (Lanes(primes), Lanes(hits)) = (&mut Lanes([0; BATCH]), &mut Lanes([0; BATCH]));
    let staged = &mut { Staged::<BATCH>::EMPTY };
    buckets.clear();
    squares.clear();
    loop {
        let mut len = reader.read(ops, primes);
        if len == 0 || stop.is_set() {
            break;
        }
        let (least, padded) = (primes[0], len.next_multiple_of(GROUP));
        primes[len..padded].fill(least);
        if step == 1 {
            hits::consecutive(ops, first, &primes[..padded], &mut hits[..padded]);
        } else {
            hits::progression(ops, first, step, &primes[..padded], &mut hits[..padded]);
        }
        // Each round files one hit of every prime that is still inside the block.
        len = ops.keep_below(count, len, hits, primes);
        if step == 1 {
            squares::among_consecutive(terms, &primes[..len], squares);
        }
        while len > 0 {
            if step > 1 {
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
