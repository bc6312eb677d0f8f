//! The buckets of the blocks in flight, and how large they must be.

use super::buckets::{BucketLayout, Buckets, Entry, Offset, WithPrime};
use super::cell::CellKind;
use super::layout::{Layout, Tier};
use super::rare::RareHits;
use super::roots::RootTable;
use crate::table::prime_count_bound;
use crate::values::{Result, Sequence};
use parking_lot::{RwLock, RwLockReadGuard};
use std::ops::RangeInclusive;

impl CellKind {
    /// The bytes of one hit in a bucket.
    pub(crate) fn hit_bytes(self) -> usize {
        match self {
            Self::Logarithms | Self::Counting => Offset::BYTES,
            Self::Full => WithPrime::BYTES,
        }
    }
}

impl Layout {
    /// The buckets and rare hits of all blocks in flight.
    pub fn bucket_bytes(&self, terms: Sequence) -> u64 {
        let of_tier =
            |tier: &Tier| RareHits::bytes(self.block(tier), self.band) * tier.blocking.ring as u64;
        let rare = self.tiers.first().map_or(0, of_tier);
        self.sum_over_buckets(terms, BucketLayout::bytes) + rare
    }

    /// The address space that they map and do not use.
    pub fn bucket_reserve(&self, terms: Sequence) -> u64 {
        self.sum_over_buckets(terms, |layout| layout.reserve() as u64)
    }

    fn sum_over_buckets(&self, terms: Sequence, bytes: fn(BucketLayout) -> u64) -> u64 {
        let of_tier = |tier: &Tier| {
            let block: u64 = self.slices(terms, tier).iter().map(|slice| bytes(slice.1)).sum();
            tier.blocking.ring as u64 * block
        };
        self.tiers.iter().map(of_tier).sum()
    }

    /// Splits a tier's primes into ranges that take about equally long to scatter.
    fn slices(&self, terms: Sequence, tier: &Tier) -> Vec<(RangeInclusive<u32>, BucketLayout)> {
        let (below, last, count) =
            (tier.primes.start() - 1, *tier.primes.end(), tier.blocking.slices);
        // By Mertens' theorem, the primes up to x hit each term ln ln x + const times.
        let hits = |x: u32| f64::from(x).ln().ln();
        let walk_cost = if terms.is_consecutive() { 0.4 } else { 1.5 };
        let cost = |x: u32| hits(x) * self.block(tier) as f64 + prime_count_bound(x) * walk_cost;
        let mut start = below;
        let slice = |number: usize| {
            let share = cost(below) + (cost(last) - cost(below)) * number as f64 / count as f64;
            let (mut low, mut end) = (start, last);
            while number < count && end - low > 1 {
                let middle = low.midpoint(end);
                if cost(middle) < share { low = middle } else { end = middle }
            }
            let buckets = (self.block(tier) / self.span as u64) as usize;
            let (density, hit_bytes) = (hits(end) - hits(start), self.cell.hit_bytes());
            let primes = std::mem::replace(&mut start, end).saturating_add(1)..=end;
            (primes, BucketLayout::new(self.span, buckets, density, hit_bytes))
        };
        (1..=count).map(slice).collect()
    }
}

/// What one slice of the primes does to one block.
pub(super) struct Scattered {
    pub hits: Buckets,
    /// The index of a term for each further copy of a prime in it.
    pub squares: Vec<u32>,
}

/// One block's hits. The schedule keeps writers and readers apart, so no lock ever waits.
pub(super) struct Block {
    pub buckets: Vec<RwLock<Scattered>>,
    /// Used in the first tier only.
    pub rare: RwLock<RareHits>,
}

/// One tier's blocks in flight.
pub(super) struct Ring {
    pub block_len: u64,
    /// The primes of each slice.
    pub slices: Vec<RangeInclusive<u32>>,
    /// For a quadratic, the roots of each slice.
    pub roots: Vec<RootTable>,
    blocks: Vec<Block>,
}

impl Ring {
    pub fn new(terms: Sequence, layout: &Layout, tier: &Tier) -> Result<Self> {
        let (slices, layouts): (Vec<_>, Vec<_>) = layout.slices(terms, tier).into_iter().unzip();
        let with_roots = slices.iter().filter(|_| terms.bend != 0);
        let block = |_| {
            let scattered = |hits| RwLock::new(Scattered { hits, squares: Vec::new() });
            let buckets = layouts.iter().map(|&layout| Buckets::new(layout).map(scattered));
            Ok(Block { buckets: buckets.collect::<Result<_>>()?, rare: RwLock::default() })
        };
        Ok(Self {
            block_len: layout.block(tier),
            roots: with_roots.map(|it| RootTable::new(it.clone(), layout.kept_roots)).collect(),
            blocks: (0..tier.blocking.ring).map(block).collect::<Result<_>>()?,
            slices,
        })
    }

    pub fn block(&self, number: u64) -> &Block {
        &self.blocks[(number % self.blocks.len() as u64) as usize]
    }
}

/// All hits of one part. Each set comes with the part's index in that set's block.
pub(super) struct PartHits<'a> {
    pub buckets: Vec<(usize, RwLockReadGuard<'a, Scattered>)>,
    pub rare: (usize, RwLockReadGuard<'a, RareHits>),
    /// Each counts from the start of the part, and comes with its set's place among `buckets`.
    pub squares: Vec<(usize, usize)>,
}

impl<'a> PartHits<'a> {
    /// For the part of `len` terms from `start` on.
    pub fn new(rings: &'a [Ring], start: u64, len: usize) -> Self {
        let locate = |ring: &'a Ring| {
            ((start % ring.block_len) as usize, ring.block(start / ring.block_len))
        };
        let buckets = rings.iter().map(locate).flat_map(|(index, block)| {
            block.buckets.iter().map(move |buckets| (index, buckets.read()))
        });
        let (buckets, (index, first)): (Vec<_>, _) = (buckets.collect(), locate(&rings[0]));
        let offsets = buckets.iter().enumerate().flat_map(|(set, (index, scattered))| {
            scattered
                .squares
                .iter()
                .map(move |&square| ((square as usize).wrapping_sub(*index), set))
        });
        let squares = offsets.filter(|&(offset, _)| offset < len).collect();
        Self { buckets, rare: (index, first.rare.read()), squares }
    }
}
