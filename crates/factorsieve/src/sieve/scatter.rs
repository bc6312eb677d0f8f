//! The block level: one walk of the prime table files every large prime's hits by bucket.
//!
//! Most large primes miss any one segment, so visiting them per segment would cost far more than
//! the sieving. No state passes from block to block.

use super::cell::{FIRST_LARGE, FIRST_MEDIUM};
use super::{Layout, Sieve, table_limit};
use crate::Result;
use crate::arch::{BucketLayout, Buckets, GROUP, Ops, Routine, Staged};
use crate::interval::Terms;
use crate::pipeline::Stop;
use crate::table::{Reader, prime_count_bound};
use parking_lot::{RwLock, RwLockReadGuard};
use std::ops::RangeInclusive;

/// Primes that are decoded at once.
const BATCH: usize = 1024;

/// A range of primes that one task scatters, into buckets of its own.
pub(super) struct Slice {
    primes: RangeInclusive<u32>,
    pub layout: BucketLayout,
}

/// Splits the large primes into ranges that take about equally long.
pub(super) fn slices(terms: Terms, layout: &Layout) -> Vec<Slice> {
    let limit = table_limit(terms).max(FIRST_LARGE);
    // By Mertens' theorem, the primes up to x hit each term ln ln x + const times.
    let hits = |x: u32| f64::from(x).ln().ln() - f64::from(FIRST_LARGE).ln().ln();
    let walk_cost = if terms.step == 1 { 0.3 } else { 1.5 };
    let cost = |x: u32| {
        hits(x) * layout.block as f64
            + (prime_count_bound(x) - prime_count_bound(FIRST_LARGE)) * walk_cost
    };
    let mut start = FIRST_LARGE;
    let slice = |index: usize| {
        let share = cost(limit) * index as f64 / layout.slices as f64;
        let (mut end, mut above) = (start, limit);
        while index < layout.slices && above - end > 1 {
            let middle = end.midpoint(above);
            if cost(middle) < share { end = middle } else { above = middle }
        }
        let buckets = (layout.block / layout.span as u64) as usize;
        let slice = Slice {
            primes: start.saturating_add(1)..=above,
            layout: BucketLayout::new(layout.span, buckets, hits(above) - hits(start)),
        };
        start = above;
        slice
    };
    (1..=layout.slices).map(slice).collect()
}

/// Hits of rare prime powers, as (index in the block, prime), ascending.
#[derive(Default)]
pub(super) struct RareHits {
    pub small: Vec<(u32, u16)>,
    pub medium: Vec<(u32, u16)>,
}

/// One block's hits. The schedule keeps writers and readers apart, so no lock ever waits.
struct Block {
    buckets: Vec<RwLock<Buckets>>,
    rare: RwLock<RareHits>,
}

/// The ring of blocks in flight.
pub(super) struct Blocks {
    slices: Vec<Slice>,
    ring: Vec<Block>,
}

pub(super) struct BlockHits<'a> {
    pub buckets: Vec<RwLockReadGuard<'a, Buckets>>,
    pub rare: RwLockReadGuard<'a, RareHits>,
}

impl Blocks {
    pub fn new(terms: Terms, layout: &Layout) -> Result<Self> {
        let slices = slices(terms, layout);
        let block = |_| {
            let buckets = slices.iter().map(|slice| Buckets::new(slice.layout).map(RwLock::new));
            Ok(Block { buckets: buckets.collect::<Result<_>>()?, rare: RwLock::default() })
        };
        Ok(Self { ring: (0..layout.ring).map(block).collect::<Result<_>>()?, slices })
    }

    fn slot(&self, block: u64) -> &Block {
        &self.ring[(block % self.ring.len() as u64) as usize]
    }

    pub fn read(&self, block: u64) -> BlockHits<'_> {
        let slot = self.slot(block);
        BlockHits {
            buckets: slot.buckets.iter().map(RwLock::read).collect(),
            rare: slot.rare.read(),
        }
    }
}

impl Sieve {
    /// Scatters one slice of the table over one block.
    pub fn scatter(&self, block: u64, slice: usize, stop: &Stop) -> Result<()> {
        let start = block * self.layout.block;
        let terms = self.terms.run(start, self.layout.block);
        let slot = self.blocks.slot(block);
        if slice == 0 {
            self.list_rare_hits(start, terms.count, &mut slot.rare.write());
        }
        let range = &self.blocks.slices[slice].primes;
        let mut buckets = slot.buckets[slice].write();
        loop {
            let reader = self.table.reader(*range.start()..=table_limit(terms).min(*range.end()));
            self.isa.run(Scatter { terms, reader, buckets: &mut buckets, stop });
            if !buckets.overran() {
                return Ok(());
            }
            *buckets = buckets.enlarged()?;
        }
    }

    fn list_rare_hits(&self, start: u64, count: u64, hits: &mut RareHits) {
        hits.small.clear();
        hits.medium.clear();
        for &(prime, class) in &self.marks.rare_powers {
            let behind = start % class.period;
            let mut index = class
                .root
                .checked_sub(behind)
                .unwrap_or_else(|| class.period - behind + class.root);
            let list =
                if u32::from(prime) < FIRST_MEDIUM { &mut hits.small } else { &mut hits.medium };
            while index < count {
                list.push((index as u32, prime));
                index = index.saturating_add(class.period);
            }
        }
        hits.small.sort_unstable_by_key(|hit| hit.0);
        hits.medium.sort_unstable_by_key(|hit| hit.0);
    }
}

struct Scatter<'a> {
    terms: Terms,
    reader: Reader<'a>,
    buckets: &'a mut Buckets,
    stop: &'a Stop,
}

#[repr(align(64))]
struct Lanes([u32; BATCH]);

impl Routine for Scatter<'_> {
    type Output = ();

    #[inline(always)]
    fn run(mut self, ops: impl Ops) {
        let Terms { first, step, count } = self.terms;
        let count = count as u32;
        let (Lanes(primes), Lanes(hits)) = (&mut Lanes([0; BATCH]), &mut Lanes([0; BATCH]));
        let staged = &mut { Staged::<BATCH>::EMPTY };
        self.buckets.clear();
        loop {
            let mut len = self.reader.read(ops, primes);
            if len == 0 || self.stop.is_set() {
                break;
            }
            let (least, padded) = (primes[0], len.next_multiple_of(GROUP));
            primes[len..padded].fill(least);
            if step == 1 {
                ops.consecutive_hits(first, &primes[..padded], &mut hits[..padded]);
            } else {
                ops.progression_hits(first, step, &primes[..padded], &mut hits[..padded]);
            }
            // Each round files one hit of every prime that is still inside the block.
            while len > 0 {
                len = ops.keep_below(count, len, hits, primes);
                self.buckets.extend(&hits[..len], &primes[..len], staged);
                if least >= count {
                    break;
                }
                for (hit, &prime) in hits[..len].iter_mut().zip(&primes[..len]) {
                    *hit += prime.min(count);
                }
            }
        }
    }
}
