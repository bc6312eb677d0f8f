//! The lengths of segments, parts and blocks, and the memory that they take.

use super::{Budget, Demand, Footprint, Plan, Settings};
use crate::direct::Factorer;
use crate::pipeline::{Blocking, Shape};
use crate::sieve::{CellKind, Layout, Tier, cell::FIRST_LARGE};
use crate::system::Caches;
use crate::table::{BUILDER_BYTES, PrimeTable, prime_count_bound};
use std::iter::successors;

const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;
/// The marks of primes below 2^16, channels and the like.
const SHARED_BYTES: u64 = MIB;
/// A thread's stack, allocator arena and row buffers.
const THREAD_BYTES: u64 = 256 * KIB;
/// A thread of the pool that a short job leaves asleep.
const IDLE_THREAD_BYTES: u64 = 32 * KIB;
/// A memory cap shrinks the default segment no further.
const SMALLEST_DEFAULT_SEGMENT: u64 = 32 * KIB;
/// Long enough to hide the reducer's cost, and short enough to stop promptly.
const LONGEST_PART: u64 = 1 << 20;
const LONGEST_DIRECT_PART: u64 = 1 << 11;
/// Fewer integers leave many of the direct method's lanes empty.
const SHORTEST_DIRECT_PART: u64 = 1 << 7;
/// Parts are shortened so that their output stays below this.
const PART_OUTPUT_BYTES: u64 = 4 * MIB;
/// Workers that share one block. More would leave each bucket only a few hits per slice.
const TEAM: usize = 32;
/// What buckets may take for every eight threads when nobody set a block size.
const DEFAULT_RING_BYTES: u64 = 256 * MIB;
/// From tier to tier, primes grow 16-fold and blocks 4-fold. For a given memory, the walks cost
/// least when the block grows as the square root of the primes.
const TIER_PRIMES: u32 = 16;
const TIER_BLOCKS: u64 = 4;

pub(super) struct Sizer<'a> {
    pub settings: &'a Settings,
    pub demand: Demand<'a>,
}

impl Sizer<'_> {
    pub fn direct(&self) -> Plan {
        let count = self.demand.count;
        let factors = !self.demand.sieves.is_empty() || self.demand.factors_directly;
        let longest = self.longest_part().min(if factors { LONGEST_DIRECT_PART } else { u64::MAX });
        let share = count.div_ceil(4 * self.settings.threads as u64 - 3);
        let part_len = share.max(SHORTEST_DIRECT_PART).min(longest).max(16);
        let factorer = if factors { part_len.min(count) * Factorer::ROW_BYTES as u64 } else { 0 };
        let parts = count.div_ceil(part_len);
        let (workers, in_flight) = self.workers_and_parts_in_flight(parts);
        Plan {
            shape: Shape::independent(parts, workers, in_flight),
            part_len,
            layout: None,
            arguments: Vec::new(),
            kernel: self.settings.isa.kernel(),
            table_size: 0,
            memory: self.demand.footprint.shared
                + self.thread_bytes(workers, factorer)
                + self.output_bytes(in_flight, part_len),
        }
    }

    /// The fastest sieve within `budget`, or else the smallest.
    pub fn sieve(&self, budget: &Budget<'_>) -> Plan {
        let (wanted, smallest) = self.block_range();
        let segment = self.segment_bytes();
        let mut best = self.sieve_with(segment, wanted, true);
        if self.settings.block_size.is_none() {
            let ring = best.layout.as_ref().map_or(0, |layout| self.bucket_bytes(layout));
            let allowed = DEFAULT_RING_BYTES * self.settings.threads.div_ceil(8) as u64;
            if ring > allowed {
                best = self.sieve_with(
                    segment,
                    (best.block_size() as f64 * allowed as f64 / ring as f64) as u64,
                    true,
                );
            }
        }
        if budget.fits(&best) {
            return best;
        }
        let halved = |&bytes: &u64| {
            let may_shrink =
                self.settings.segment_size.is_none() && bytes > SMALLEST_DEFAULT_SEGMENT;
            may_shrink.then_some((bytes / 2).max(SMALLEST_DEFAULT_SEGMENT))
        };
        let mut segments: Vec<u64> = successors(Some(segment), halved).collect();
        // The block matters more, so segments that take over half of what is free come last.
        let free = budget.ceiling().saturating_sub(best.table_size);
        segments.sort_by_cached_key(|&bytes| {
            (self.sieve_with(bytes, 1, false).memory - best.table_size).max(free / 2)
        });
        let shortened =
            |&block: &u64| (block > smallest).then_some((block - block.div_ceil(12)).max(smallest));
        let blocks = successors(Some(best.block_size()), shortened);
        // A few workers lose less by waiting for each block than by halving it.
        let overlaps: &[bool] = if self.settings.threads > 8 { &[true, false] } else { &[false] };
        for &overlap in overlaps {
            for &segment in &segments {
                for plan in blocks.clone().map(|block| self.sieve_with(segment, block, overlap)) {
                    if budget.fits(&plan) {
                        return plan;
                    } else if plan.memory < best.memory {
                        best = plan;
                    }
                }
            }
        }
        best
    }

    fn bucket_bytes(&self, layout: &Layout) -> u64 {
        self.demand.sum_over_sieves(layout, Layout::bucket_bytes)
    }

    fn longest_part(&self) -> u64 {
        // A sieve's part is never shorter than its segment.
        let by_time = if self.demand.factors_directly { LONGEST_DIRECT_PART } else { LONGEST_PART };
        by_time.min(self.demand.footprint.terms_within(PART_OUTPUT_BYTES))
    }

    fn segment_bytes(&self) -> u64 {
        // The planes of a short segment are half for its span.
        let bytes_for =
            |terms: u64| terms.saturating_mul(2 * self.demand.cell().plane_bytes() as u64);
        let share = self.demand.count.div_ceil(self.settings.threads as u64).max(1 << 11);
        let useful = bytes_for(share.min(Layout::MAX_SEGMENT as u64).next_power_of_two());
        let default = || {
            let by_output = bytes_for(self.demand.footprint.terms_within(PART_OUTPUT_BYTES));
            Caches::detect().segment_size().min(by_output.max(SMALLEST_DEFAULT_SEGMENT))
        };
        let bytes = self.settings.segment_size.unwrap_or_else(default).min(useful);
        match self.demand.cell() {
            CellKind::Full => bytes,
            // The same bytes hold eight times the terms, which could make parts too long.
            CellKind::Counting => bytes.min(self.longest_part().max(bytes / 8)),
        }
    }

    /// The block that is wanted, and the smallest that a memory cap may force.
    fn block_range(&self) -> (u64, u64) {
        let primes = prime_count_bound(self.demand.table_limit()) as u64;
        // A walk of the table should cost little beside the sieving, and costs more in a progression.
        let by_table = if self.demand.sieves.iter().all(|own| own.terms.step == 1) {
            primes * 14 / 5
        } else {
            primes * 8
        };
        // Smaller hits allow longer blocks in the same memory.
        let by_table =
            by_table * (CellKind::Full.hit_bytes() / self.demand.cell().hit_bytes()) as u64;
        let by_threads = 2 * LONGEST_PART * self.team().max(2);
        let wanted =
            self.settings.block_size.unwrap_or(by_table.max(by_threads)).min(Layout::MAX_BLOCK);
        (wanted, wanted.min(primes / 32))
    }

    fn team(&self) -> u64 {
        self.settings.threads.min(TEAM) as u64
    }

    /// Each tier's greatest prime and its block, from the smallest up.
    fn tier_sizes(&self, block: u64, segment: u64) -> Vec<(u32, u64)> {
        let top = (self.demand.table_limit().max(FIRST_LARGE), block);
        // Every block must still have a few segments for each worker.
        let is_worthwhile = |&(primes, block): &(u32, u64)| {
            primes > 4 * FIRST_LARGE && block >= 8 * self.team() * segment
        };
        let next = |&(primes, block): &(u32, u64)| {
            Some((primes / TIER_PRIMES, block / TIER_BLOCKS)).filter(is_worthwhile)
        };
        let mut sizes: Vec<_> = successors(Some(top), next).collect();
        // Tiers whose blocks all hold the whole job are one.
        sizes.dedup_by(|smaller, _| smaller.1 >= self.demand.count);
        sizes.reverse();
        sizes
    }

    fn sieve_with(&self, segment_bytes: u64, block: u64, overlap: bool) -> Plan {
        let (count, limit) = (self.demand.count, self.demand.table_limit());
        let mut layout = Layout::with_segment_bytes(self.demand.cell(), segment_bytes);
        let segment = layout.segment as u64;
        let tier_sizes = self.tier_sizes(block, segment);

        let share = count / (8 * self.settings.threads as u64);
        layout.part = (self.longest_part().min(tier_sizes[0].1 / (2 * self.team())).min(share)
            / segment)
            .max(1)
            * segment;
        let parts = count.div_ceil(layout.part);
        // A short job still needs every thread to build and walk a large table.
        let (workers, in_flight) =
            self.workers_and_parts_in_flight(parts.max(u64::from(limit) >> 22));

        let mut below = FIRST_LARGE;
        for (greatest, block) in tier_sizes {
            // Equal blocks: a short last one would cost a whole walk.
            let blocks = parts.div_ceil((block / layout.part).max(1));
            let ring = if overlap && workers > 1 {
                blocks.min(1 + workers.div_ceil(TEAM) as u64) as usize
            } else {
                1
            };
            // A slice is also short enough for its thread to report progress in time.
            let slices = match (limit, ring) {
                (0, _) => 1,
                (_, 1) => (2 * workers - 1).next_multiple_of(workers).min(4 * TEAM),
                _ => workers.min(TEAM),
            };
            let blocking = Blocking {
                parts_per_block: parts.div_ceil(blocks),
                slices: slices.max((greatest >> 30) as usize),
                ring,
            };
            layout.tiers.push(Tier { primes: below + 1..=greatest, blocking });
            below = greatest;
        }
        let table_size = PrimeTable::bytes(limit.max(self.demand.held_limit));
        let planes = self.demand.sum_over_sieves(&layout, |own, _| own.worker_bytes());
        let buffers = planes.max(if limit > 0 { BUILDER_BYTES as u64 } else { 0 });
        let memory = SHARED_BYTES
            + self.demand.footprint.shared
            + table_size
            + self.thread_bytes(workers, buffers)
            + self.bucket_bytes(&layout);
        Plan {
            shape: Shape {
                parts,
                tiers: layout.tiers.iter().map(|tier| tier.blocking).collect(),
                workers,
                in_flight,
            },
            part_len: layout.part,
            kernel: self.settings.isa.kernel(),
            table_size,
            memory: memory + self.output_bytes(in_flight, layout.part),
            layout: Some(layout),
            arguments: Vec::new(),
        }
    }

    fn thread_bytes(&self, workers: usize, buffers: u64) -> u64 {
        let idle = if workers > 1 { self.settings.threads - workers } else { 0 };
        workers as u64 * (THREAD_BYTES + self.demand.footprint.per_worker + buffers)
            + idle as u64 * IDLE_THREAD_BYTES
    }

    fn workers_and_parts_in_flight(&self, parts: u64) -> (usize, usize) {
        let workers = parts.clamp(1, self.settings.threads as u64) as usize;
        let Footprint { per_term, most_per_part, .. } = self.demand.footprint;
        let ahead = if per_term == 0 || most_per_part <= 64 * KIB { 16 } else { 2 };
        (workers, ahead * workers + 1)
    }

    /// The outputs of the parts in flight, and the one that the reducer has in hand.
    fn output_bytes(&self, in_flight: usize, part_len: u64) -> u64 {
        let terms = ((in_flight as u64 + 1) * part_len).min(self.demand.count);
        let by_parts = self.demand.footprint.most_per_part.saturating_mul(in_flight as u64 + 1);
        terms.saturating_mul(self.demand.footprint.per_term).min(by_parts).min(u64::MAX / 2)
    }
}
