//! Sums in bulk as a method: when it applies, and how its work is shared out.
//!
//! A *block* is the terms from one running total to the next. Its preparation fills the tables, and each
//! of its parts adds up the terms of some [stems](Ends::stems). So a part's terms lie all over its block,
//! and the job moves past them only with the block's last part.

mod estimate;
mod strategy;

pub(super) use strategy::InBulk;

use super::{Method, Offer, Partition, Source, StageKind, Start, Subtotals, TotalPlan};
use super::{TotalRequest, TotalSource, Totaler, Workload};
use crate::bulk::{Bulk, Ends, Extent, RoundSlice, Sizes, Started, Walker};
use crate::pipeline::{Blocking, Shape, Slice, Stop};
use crate::table::{BUILDER_BYTES, PrimeTable};
use crate::values::{Result, Terms};
use estimate::Estimate;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A part, and all the slices of a round, should take about so long. That is brief enough for progress
/// and signals.
const PART_SECONDS: f64 = 0.02;
const ROUND_SECONDS: f64 = 0.2;
const MOST_TASKS: u64 = 1 << 16;
/// Each worker should have this much to do in a block. With less, it costs more than it gains.
const WORKER_SECONDS: f64 = 0.001;
/// The choices for the bytes of a worker's states. The greatest that fits the memory is taken.
const STATE_BYTES: [u64; 3] = [16 << 20, 2 << 20, 256 << 10];
/// A part is expected to have one group for each so many bytes of states.
const BYTES_PER_GROUP: u64 = 256;
/// The first share s of the stems has about s to this power of the walk's time.
const STEM_EXPONENT: f64 = 0.75;

struct BulkPlan {
    bulk: Arc<Bulk>,
    sizes: Sizes,
    blocks: Arc<[Block]>,
}

#[derive(Clone, Copy)]
struct Block {
    ends: Ends,
    /// The indices of the block's terms. A block with no term only fills the tables for the next
    /// block's lower end.
    start: u64,
    end: u64,
    stems_done: u64,
    /// The share of the block's time that goes to the tables.
    table_share: f64,
}

impl std::fmt::Debug for BulkPlan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("BulkPlan").field("sizes", &self.sizes).finish_non_exhaustive()
    }
}

/// Cuts the terms at each running total. The caller fills in `table_share`.
fn blocks(terms: Terms, greatest_prime: u64, request: &TotalRequest) -> Vec<Block> {
    let has_lower_rows = |x: u64, upper: Extent| x > upper.reach && upper.rows > 0;
    let (mut all, mut lower, mut start) =
        (Vec::new(), Extent::new(terms.first - 1, greatest_prime, 0), 0);
    for end in request.block_ends(terms) {
        let upper = Extent::new(terms.at(end - 1), greatest_prime, 0);
        let mut block =
            Block { ends: Ends { lower, upper }, start, end, stems_done: 0, table_share: 0.0 };
        if has_lower_rows(lower.x, upper) {
            let filling = Block { ends: Ends { lower, upper: lower }, end: 0, ..block };
            all.extend((start == 0).then_some(filling));
            block.ends.upper.side = 1 - lower.side;
        } else {
            block.ends.lower.rows = 0;
        }
        block.stems_done = request
            .begun
            .filter(|it| start == 0 && (it.last, it.fingerprint) == (upper.x, 0))
            .map_or(0, |it| it.pieces);
        (lower, start) = (block.ends.upper, end);
        all.push(block);
    }
    all
}

/// The offer with the most room for states that fits the budget, or else the smallest.
fn offer(workload: &Workload<'_>, bulk: &Arc<Bulk>, request: &TotalRequest) -> Offer {
    let (program, estimate) = (workload.program, Estimate::new(bulk, workload.program));
    let mut blocks = blocks(program.terms, bulk.summand.classes.greatest_prime(), request);
    let (mut seconds, mut longest) = (0.0, [0.0f64; 2]);
    for block in &mut blocks {
        let times @ [tables, walk] = [estimate.tables(block.ends.upper), estimate.walk(block.ends)];
        (seconds, block.table_share) = (seconds + tables + walk, tables / (tables + walk));
        longest = [0, 1].map(|at| longest[at].max(times[at]));
    }
    let workers = (((longest[0] + longest[1]) / WORKER_SECONDS) as u64)
        .clamp(1, workload.settings.threads as u64);
    let tasks = |seconds: f64, each: f64, least: u64| {
        ((seconds / each) as u64).min(MOST_TASKS).max(least * (workers - 1)).max(1)
    };
    let extents = || blocks.iter().map(|block| block.ends.upper);
    let blocking = Blocking {
        parts_per_block: tasks(longest[1], PART_SECONDS, 32),
        slices: tasks(longest[0] / 4.0, ROUND_SECONDS, 1).next_multiple_of(workers) as usize,
        rounds: extents().map(Extent::rounds).max().unwrap_or(1),
        ring: 1,
    };
    let shape = workload.shape_of(blocking.parts_per_block * blocks.len() as u64, workers);
    let shape = Shape { tiers: vec![blocking], workers: workers as usize, ..shape };
    let sizes = |state_bytes: u64| Sizes {
        reach: extents().map(|it| it.reach).max().unwrap_or(0),
        rows: extents().map(|it| it.rows).max().unwrap_or(0),
        has_two_ends: extents().any(|it| it.side == 1),
        state_bytes: state_bytes.min(bulk.most_state_bytes()) as usize,
        most_groups: (state_bytes.min(bulk.most_state_bytes()) / BYTES_PER_GROUP)
            .saturating_mul(workload.footprint.crowding.factor) as usize,
    };
    let partition =
        Partition::Blocks(blocking.parts_per_block, blocks.iter().map(|it| it.end).collect());
    let (places, all) =
        (vec![Vec::new(); program.arguments.len()], Arc::<[Block]>::from(&blocks[..]));
    let [roomy, modest, least] = STATE_BYTES.map(sizes).map(|sizes| {
        let (shared, buffers) = bulk.bytes(sizes);
        let table_size = PrimeTable::bytes(workload.held_limit.max(bulk.table_limit()));
        let buffers = buffers + BUILDER_BYTES as u64;
        let own = workload.memory(&shape, sizes.most_groups as u64, &places, buffers);
        let plan = BulkPlan { bulk: bulk.clone(), sizes, blocks: all.clone() };
        Offer {
            method: Method::Tree,
            seconds,
            shape: shape.clone(),
            partition: partition.clone(),
            kind: StageKind::Total(Arc::new(plan)),
            table_limit: bulk.table_limit(),
            table_size,
            memory: shared + table_size + own,
            reserve: 0,
        }
    });
    let budget = workload.budget;
    let fits = |offer: &Offer| budget.fits(offer) && budget.too_little_free(offer).is_none();
    [roomy, modest].into_iter().find(fits).unwrap_or(least)
}

impl TotalPlan for BulkPlan {
    fn start(&self, start: Start<'_>) -> Result<Arc<dyn TotalSource>> {
        let most_groups = (start.leeway * self.sizes.most_groups as f64) as usize;
        let sizes = Sizes { most_groups, ..self.sizes };
        let started = self.bulk.start(start.isa, sizes, &start.table)?;
        let (blocks, blocking) = (self.blocks.clone(), start.offer.shape.tiers[0]);
        Ok(Arc::new(BulkSource { started, blocks, blocking, progress: AtomicU64::new(0) }))
    }
}

struct BulkSource {
    started: Arc<dyn Started>,
    blocks: Arc<[Block]>,
    blocking: Blocking,
    /// How many terms the work so far amounts to.
    progress: AtomicU64,
}

struct Worker {
    source: Arc<BulkSource>,
    walker: Box<dyn Walker>,
}

impl BulkSource {
    fn note_progress(&self, &Block { start, end, .. }: &Block, share: f64) {
        let terms = (share * (end - start) as f64) as u64;
        self.progress.fetch_max(start + terms.min((end - start).saturating_sub(1)), Relaxed);
    }
}

impl TotalSource for BulkSource {
    fn totaler(self: Arc<Self>) -> Box<dyn Totaler> {
        Box::new(Worker { walker: self.started.clone().walker(), source: self })
    }
}

impl Source for BulkSource {
    fn prepare(&self, Slice { block, index, .. }: Slice, stop: &Stop) -> Result<()> {
        let (block, count) = (&self.blocks[block as usize], self.blocking.slices);
        let slice = RoundSlice { index: index % count, count };
        let filled = self.started.fill(block.ends.upper, index / count, slice, stop);
        self.note_progress(block, block.table_share * filled);
        Ok(())
    }

    fn progress(&self) -> u64 {
        self.progress.load(Relaxed)
    }
}

impl Totaler for Worker {
    fn add_up(&mut self, number: u64, stop: &Stop) -> Result<Option<Subtotals>> {
        let parts = self.source.blocking.parts_per_block;
        let (block, part) = (&self.source.blocks[(number / parts) as usize], number % parts);
        let stems = if block.start < block.end { block.ends.stems() } else { 0 };
        let done =
            libm::pow(block.stems_done.min(stems) as f64 / stems.max(1) as f64, STEM_EXPONENT);
        let share = |part: u64| done + (1.0 - done) * part as f64 / parts as f64;
        let stems_of = |share| (libm::pow(share, 1.0 / STEM_EXPONENT) * stems as f64) as u64;
        let edge = |part: u64| match part {
            0 => block.stems_done.min(stems),
            _ if part == parts => stems,
            _ => stems_of(share(part)).max(block.stems_done).min(stems),
        };
        let stems = edge(part) + 1..edge(part + 1) + 1;
        let groups = self.walker.add_up(block.ends, stems.clone(), stop);
        self.source
            .note_progress(block, block.table_share + (1.0 - block.table_share) * share(part + 1));
        Ok(groups.map(|groups| Subtotals {
            last: block.ends.upper.x,
            pieces: stems,
            fingerprint: 0,
            groups,
        }))
    }
}
