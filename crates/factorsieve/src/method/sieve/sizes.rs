//! The lengths of segments, parts and blocks, and the memory that they take.

use super::{Shared, SievePlan, candidates};
use crate::columns::Window;
use crate::formula::Places;
use crate::method::workload::LONGEST_PART;
use crate::method::{Method, Offer, Partition, Settings, StageKind, Workload};
use crate::pipeline::{Blocking, Shape};
use crate::sieve::{CellKind, Layout, PIECE_BYTES, SieveSpec, Tier, cell::FIRST_LARGE};
use crate::simd::Kernel;
use crate::system::Caches;
use crate::table::{BUILDER_BYTES, PrimeTable, prime_count_bound};
use crate::values::Sequence;
use std::{iter::successors, sync::Arc};

const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;
/// The bytes of what all workers share besides the buckets: the marks of the primes below 2^16,
/// channels and the like.
const SHARED_BYTES: u64 = MIB;
/// A memory cap shrinks the default segment no further.
const SMALLEST_DEFAULT_SEGMENT: u64 = 32 * KIB;
/// Workers that share one block. More would leave each bucket only a few hits per slice.
const TEAM: usize = 32;
/// What the buckets of the blocks in flight may take for every eight threads, unless a block size was
/// set.
const DEFAULT_RING_BYTES: u64 = 256 * MIB;
/// From tier to tier, primes grow 16-fold and blocks 4-fold. For a given memory, the walks cost
/// least when the block grows as the square root of the primes.
const TIER_PRIMES: u32 = 16;
const TIER_BLOCKS: u64 = 4;

/// The roots of quadratics may take so many times the rest of the memory.
const ROOT_SHARE: u64 = 2;

/// Each slice of a sieve of logarithms has one weight, so it has at least so many in each tier.
const WEIGHED_SLICES: usize = 4;

/// Fitted times. The first is that of building the prime table, for each integer that it covers.
const TABLE_NANOSECONDS: f64 = 0.37;
/// The time to set up a sieve, and that of its strides for each integer up to their greatest prime.
const SETUP_NANOSECONDS: f64 = 1e5;
const STRIDE_NANOSECONDS: f64 = 20.0;
/// The time for each prime of the table in each block: with consecutive terms, and in a progression.
const WALK_NANOSECONDS: [f64; 2] = [1.0, 2.5];
/// The time to find the roots of a quadratic modulo one prime: in vector lanes, and without.
const ROOT_NANOSECONDS: [f64; 2] = [50.0, 330.0];
/// The time for each term near 1e12, by the kind of cell. The portable kernel takes so many times as long.
const PORTABLE_FACTOR: f64 = 2.5;
const FULL_NANOSECONDS: f64 = 5.0;
const COUNTING_NANOSECONDS: f64 = 1.6;
const PATTERN_NANOSECONDS: f64 = 0.3;

pub(super) struct Sizer<'a> {
    workload: &'a Workload<'a>,
    /// The sieves, which run in step and with the same lengths.
    sieves: &'a [Shared],
    places: &'a Places,
    /// What the program and the output cost after the sieves, for each term of all.
    later_nanoseconds: f64,
}

impl<'a> Sizer<'a> {
    /// `None` if there is no sieve.
    pub fn new(
        workload: &'a Workload<'a>,
        sieves: &'a [Shared],
        places: &'a Places,
    ) -> Option<Self> {
        let later_nanoseconds = match sieves.first()?.spec.cell {
            CellKind::Logarithms => workload.nanoseconds_after_logarithms(places),
            _ => workload.row_nanoseconds(|_| false, |index| places[index].is_empty()),
        };
        Some(Self { workload, sieves, places, later_nanoseconds })
    }

    /// No offer takes less time than this.
    pub fn least_seconds(&self) -> f64 {
        self.seconds(u64::MAX, 0)
    }

    /// The time of sieving with blocks of this length, with that of the prime table and the formulas.
    fn seconds(&self, block: u64, kept_roots: u32) -> f64 {
        let missing = self.table_limit().saturating_sub(self.workload.held_limit);
        let table = TABLE_NANOSECONDS * f64::from(missing);
        let is_portable = self.workload.settings.isa.kernel() == Kernel::Portable;
        let by_kernel = if is_portable { PORTABLE_FACTOR } else { 1.0 };
        let of_sieve = |spec @ SieveSpec { terms, cell, bound }| {
            let (greatest, least) = (bound.min(terms.greatest()).max(100) as f64, 100f64.ln().ln());
            let sieved_to = match cell {
                CellKind::Logarithms => greatest,
                _ => terms.greatest().isqrt() as f64,
            };
            let strided = sieved_to.min(65_536.0);
            let mut setup = SETUP_NANOSECONDS + STRIDE_NANOSECONDS * strided;
            let primes = prime_count_bound(spec.table_limit());
            let mut walk = primes * WALK_NANOSECONDS[usize::from(inverts_step(terms))];
            if terms.bend != 0 {
                let each = ROOT_NANOSECONDS[usize::from(is_portable)];
                let kept = prime_count_bound(kept_roots).min(primes);
                setup += strided / strided.ln().max(1.0) * ROOT_NANOSECONDS[1] + kept * each;
                walk += (primes - kept) * each;
            }
            // Greater terms have more primes, and those lie further from the cache.
            let by_size = 0.4 + f64::from(terms.greatest().ilog2()) / 66.0;
            let per_term = match cell {
                CellKind::Full => FULL_NANOSECONDS * by_size * by_kernel,
                CellKind::Counting => COUNTING_NANOSECONDS * by_size * by_kernel,
                // The primes below 100 are in patterns, and Mertens' theorem has the hits of the others.
                CellKind::Logarithms => PATTERN_NANOSECONDS + greatest.ln().ln() - least,
            };
            setup + walk * terms.count.div_ceil(block) as f64 + per_term * terms.count as f64
        };
        let later = self.later_nanoseconds * self.workload.domain.count() as f64;
        (table + later + self.specs().map(of_sieve).sum::<f64>()) * 1e-9
    }

    /// The fastest sieve within the budget, or else the smallest.
    pub fn best(&self) -> Offer {
        let (plain, budget) = (self.best_without_roots(), self.workload.budget);
        // Roots are worth keeping for the primes that more than one block needs.
        let (layout, count) = (layout_of(&plain), self.workload.domain.count());
        let repeated = layout.tiers.iter().filter(|tier| layout.block(tier) < count);
        let most = repeated.map(|tier| *tier.primes.end()).max();
        let most = most.filter(|_| self.specs().any(|spec| spec.terms.bend != 0));
        let limits =
            successors(most, |&limit| (limit > 8 * FIRST_LARGE).then(|| limit - limit / 8));
        let mut offers = limits
            .map(|it| self.offer(Layout { kept_roots: it, ..layout.clone() }, plain.shape.clone()));
        let fitting =
            offers.find(|it| it.memory <= (1 + ROOT_SHARE) * plain.memory && budget.fits(it));
        fitting.unwrap_or(plain)
    }

    fn best_without_roots(&self) -> Offer {
        let budget = self.workload.budget;
        let Settings { threads, segment_size, block_size, .. } = *self.workload.settings;
        let ((wanted, smallest), segment) = (self.block_range(), self.segment_bytes());
        let mut best = self.sieve_with(segment, wanted, true);
        let ring = self.sum_over_sieves(layout_of(&best), Layout::bucket_bytes);
        let allowed = DEFAULT_RING_BYTES * threads.div_ceil(8) as u64;
        if block_size.is_none() && ring > allowed {
            let block = layout_of(&best).longest_block() as f64 * allowed as f64 / ring as f64;
            best = self.sieve_with(segment, block as u64, true);
        }
        if budget.fits(&best) {
            return best;
        }
        let halved = |&bytes: &u64| {
            let may_shrink = segment_size.is_none() && bytes > SMALLEST_DEFAULT_SEGMENT;
            may_shrink.then_some((bytes / 2).max(SMALLEST_DEFAULT_SEGMENT))
        };
        let mut segments: Vec<u64> = successors(Some(segment), halved).collect();
        // A long block matters more than a long segment. So the segments that take over half of the
        // free memory are tried last.
        let free = budget.ceiling().saturating_sub(best.table_size);
        segments.sort_by_cached_key(|&bytes| {
            (self.sieve_with(bytes, 1, false).memory - best.table_size).max(free / 2)
        });
        let shortened =
            |&block: &u64| (block > smallest).then_some((block - block.div_ceil(12)).max(smallest));
        let blocks = successors(Some(layout_of(&best).longest_block()), shortened);
        // With few workers, waiting for each block's preparation costs less than halving the block to
        // hold two.
        let overlaps: &[bool] = if threads > 8 { &[true, false] } else { &[false] };
        for &overlap in overlaps {
            for &segment in &segments {
                for offer in blocks.clone().map(|block| self.sieve_with(segment, block, overlap)) {
                    if budget.fits(&offer) {
                        return offer;
                    } else if offer.memory < best.memory {
                        best = offer;
                    }
                }
            }
        }
        best
    }

    fn specs(&self) -> impl Iterator<Item = SieveSpec> {
        self.sieves.iter().map(|shared| shared.spec)
    }

    fn table_limit(&self) -> u32 {
        self.specs().map(|spec| spec.table_limit()).max().unwrap_or(0)
    }

    /// The largest cell, which sets the lengths of all sieves.
    fn cell(&self) -> CellKind {
        self.specs().map(|spec| spec.cell).max().unwrap_or(CellKind::Full)
    }

    fn sum_over_sieves(&self, layout: &Layout, bytes: fn(&Layout, Sequence) -> u64) -> u64 {
        self.specs().map(|spec| bytes(&spec.layout(layout), spec.terms)).sum()
    }

    /// The most terms of a part, unless one segment has more.
    fn longest_part(&self) -> u64 {
        self.workload.longest_part(match self.cell() {
            CellKind::Logarithms => self.later_nanoseconds > 20.0,
            _ => self.workload.program.factors_directly(self.places),
        })
    }

    fn segment_bytes(&self) -> u64 {
        // In a short segment, half of the bytes go to the span's plane.
        let bytes_for = |terms: u64| terms.saturating_mul(2 * self.cell().plane_bytes() as u64);
        let share = self
            .workload
            .domain
            .count()
            .div_ceil(self.workload.settings.threads as u64)
            .max(1 << 11);
        let useful = bytes_for(share.min(Layout::MAX_SEGMENT as u64).next_power_of_two());
        let default = || {
            let by_output = bytes_for(self.workload.longest_output());
            Caches::detect().segment_size().min(by_output.max(SMALLEST_DEFAULT_SEGMENT))
        };
        let bytes = self.workload.settings.segment_size.unwrap_or_else(default).min(useful);
        match self.cell() {
            CellKind::Full => bytes,
            // A cell of one byte fits eight times the terms into a segment, which could make the parts
            // too long.
            _ => bytes.min(self.longest_part().max(bytes / 8)),
        }
    }

    /// The block that is wanted, and the smallest that a memory cap may force.
    fn block_range(&self) -> (u64, u64) {
        let primes = prime_count_bound(self.table_limit()) as u64;
        // A walk of the table should cost little beside the sieving, and costs more in a progression.
        let is_costly = self.specs().any(|spec| inverts_step(spec.terms));
        let by_table = if is_costly { primes * 8 } else { primes * 14 / 5 };
        // Smaller hits allow longer blocks in the same memory.
        let by_table = by_table * (CellKind::Full.hit_bytes() / self.cell().hit_bytes()) as u64;
        let default = by_table.max(2 * LONGEST_PART * self.team().max(2));
        let wanted = self.workload.settings.block_size.unwrap_or(default).min(Layout::MAX_BLOCK);
        (wanted, wanted.min(primes / 32))
    }

    fn team(&self) -> u64 {
        self.workload.settings.threads.min(TEAM) as u64
    }

    /// Each tier's greatest prime and its block, from the smallest up.
    fn tier_sizes(&self, block: u64, segment: u64) -> Vec<(u32, u64)> {
        let top = (self.table_limit().max(FIRST_LARGE), block);
        // Every block must still have a few segments for each worker.
        let is_worthwhile = |&(primes, block): &(u32, u64)| {
            primes > 4 * FIRST_LARGE && block >= 8 * self.team() * segment
        };
        let next = |&(primes, block): &(u32, u64)| {
            Some((primes / TIER_PRIMES, block / TIER_BLOCKS)).filter(is_worthwhile)
        };
        let mut sizes: Vec<_> = successors(Some(top), next).collect();
        // Tiers whose blocks all hold the whole job are merged into one.
        sizes.dedup_by(|smaller, _| smaller.1 >= self.workload.domain.count());
        sizes.reverse();
        sizes
    }

    fn sieve_with(&self, segment_bytes: u64, block: u64, overlap: bool) -> Offer {
        let (count, limit) = (self.workload.domain.count(), self.table_limit());
        let mut layout = Layout::with_segment_bytes(self.cell(), segment_bytes);
        let segment = layout.segment as u64;
        let tier_sizes = self.tier_sizes(block, segment);

        let share = count / (8 * self.workload.settings.threads as u64);
        let longest = self.longest_part().min(tier_sizes[0].1 / (2 * self.team())).min(share);
        layout.part = (longest / segment).max(1) * segment;
        let parts = count.div_ceil(layout.part);
        // A short job still needs every thread to build and walk a large table.
        let shape = self.workload.shape(layout.part, u64::from(limit) >> 22);
        let workers = shape.workers;

        let mut below = FIRST_LARGE;
        for (greatest, block) in tier_sizes {
            // Equal blocks: a short last one would cost a whole walk.
            let blocks = parts.div_ceil((block / layout.part).max(1));
            let ahead = if overlap && workers > 1 { workers.div_ceil(TEAM) } else { 0 };
            let ring = blocks.min(1 + ahead as u64) as usize;
            // A slice is also short enough for its thread to report progress in time.
            let slices = match (limit, ring) {
                (0, _) => 1,
                (_, 1) => (2 * workers - 1).next_multiple_of(workers).min(4 * TEAM),
                _ => workers.min(TEAM),
            };
            let is_weighed = limit > 0 && layout.cell == CellKind::Logarithms;
            let slices =
                slices.max((greatest >> 30) as usize).max(usize::from(is_weighed) * WEIGHED_SLICES);
            let blocking =
                Blocking { parts_per_block: parts.div_ceil(blocks), slices, rounds: 1, ring };
            layout.tiers.push(Tier { primes: below + 1..=greatest, blocking });
            below = greatest;
        }
        let tiers = layout.tiers.iter().map(|tier| tier.blocking).collect();
        self.offer(layout, Shape { tiers, ..shape })
    }

    fn offer(&self, layout: Layout, shape: Shape) -> Offer {
        let (limit, workers) = (self.table_limit(), shape.workers);
        let table_size = PrimeTable::bytes(limit.max(self.workload.held_limit));
        // The buffers of one plain window are part of every thread's bytes already.
        let (windows, places) = match layout.cell {
            CellKind::Logarithms => {
                let bits = self.sieves.len() as u64 * candidates::Worker::bytes(layout.part);
                (bits, vec![Vec::new(); self.places.len()])
            }
            _ => {
                let each = self.sieves.iter().map(|it| Window::bytes(it.reach, layout.band));
                ((each.sum::<usize>() - Window::CHUNK_BYTES) as u64, self.places.clone())
            }
        };
        let planes = self.sum_over_sieves(&layout, |layout, _| layout.worker_bytes());
        let finds_roots = self.specs().any(|spec| spec.terms.bend != 0 && spec.table_limit() > 0);
        let buffers = planes.max(if limit > 0 { BUILDER_BYTES as u64 } else { 0 })
            + windows
            + u64::from(finds_roots) * PIECE_BYTES;
        let reserve = self.sum_over_sieves(&layout, |layout, _| layout.worker_reserve() as u64);
        let buckets = self.sum_over_sieves(&layout, Layout::bucket_bytes);
        let roots = self.sum_over_sieves(&layout, Layout::root_bytes);
        let own = self.workload.memory(&shape, layout.part, &places, buffers);
        let (part_len, all) = (layout.part, self.sieves.to_vec());
        let plan = Arc::new(SievePlan { all, layout: layout.clone(), places: self.places.clone() });
        Offer {
            method: Method::Sieve,
            seconds: self.seconds(layout.longest_block(), layout.kept_roots),
            memory: SHARED_BYTES + table_size + buckets + roots + own,
            reserve: self.sum_over_sieves(&layout, Layout::bucket_reserve)
                + workers as u64 * reserve,
            shape,
            partition: Partition::Even(part_len),
            kind: StageKind::Terms { part_len, places, plan },
            table_limit: limit,
            table_size,
        }
    }
}

fn layout_of(offer: &Offer) -> &Layout {
    offer.layout().expect("the sizer's offers have sieves")
}

/// Whether each walk of the table must invert the step modulo each prime.
fn inverts_step(terms: Sequence) -> bool {
    terms.bend == 0 && !terms.step.unsigned_abs().is_power_of_two()
}
