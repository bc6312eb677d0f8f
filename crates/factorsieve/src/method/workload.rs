//! What a method is asked to do, and the sizes that follow from it in the same way for all.

use super::{Budget, Method};
use crate::formula::{Cost, Evaluator, Places, Program};
use crate::pipeline::Shape;
use crate::simd::Isa;
use crate::values::{Domain, Terms};
use std::sync::Arc;

/// A thread's stack, allocator arena, and buffers for one chunk and its columns.
const THREAD_BYTES: u64 = 256 << 10;
/// A thread of the pool that a short job leaves asleep.
const IDLE_THREAD_BYTES: u64 = 32 << 10;
/// The most terms of a part. That is long enough to hide the reducer's cost, and short enough to stop
/// promptly.
pub(super) const LONGEST_PART: u64 = 1 << 20;
const LONGEST_DIRECT_PART: u64 = 1 << 11;
/// The time of a part that hides the reducer's cost, and the most time that still shows progress.
const SHORT_NANOSECONDS: f64 = 2e6;
const LONGEST_NANOSECONDS: f64 = 5e8;
/// Parts are shortened so that their output stays below this.
const PART_OUTPUT_BYTES: u64 = 4 << 20;
/// A part of this size is still in a core's cache when the next step reads it.
const CACHED_BYTES: u64 = 256 << 10;

/// An engine's validated settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub threads: usize,
    pub isa: Isa,
    pub method: Method,
    pub segment_size: Option<u64>,
    pub block_size: Option<u64>,
    pub memory: Option<u64>,
}

/// The bytes that an output holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Footprint {
    /// The bytes that a part's output takes for each term, until the reducer has delivered it.
    pub per_term: u64,
    /// The bytes for each row, if a method picks only a few terms as rows. Such rows share no totals,
    /// and may be far longer than the mean.
    pub per_lone_row: u64,
    /// A bound on a part's output, however many terms the part has.
    pub most_per_part: Option<u64>,
    /// The bytes that a part holds for each term besides its output, as for rows that wait for their numbers.
    pub held_per_term: u64,
    /// Whether what a part holds goes from the workers of one job to those of another.
    pub is_passed_on: bool,
    pub per_worker: u64,
    pub shared: u64,
    pub crowding: Crowding,
}

/// What a job has learnt from the parts that had more rows than there was room for. A method that must
/// guess its rows expects `factor` times as many, among the first `terms` of those that are left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crowding {
    pub factor: u64,
    pub terms: u64,
}

impl Default for Crowding {
    fn default() -> Self {
        Self { factor: 1, terms: 0 }
    }
}

impl Crowding {
    /// After `done` more terms, a part of `len` terms was crowded. A new crowd is taken to last some
    /// hundred parts, and longer than the one before, so that the job is seldom planned again.
    pub fn after(self, done: u64, len: u64) -> Self {
        match self.terms.checked_sub(done).filter(|&left| left > 0) {
            Some(terms) => Self { factor: self.factor.saturating_mul(4), terms },
            None => Self {
                factor: 4,
                terms: len.max(1).saturating_mul(256).max(self.terms.saturating_mul(2)),
            },
        }
    }
}

/// Whether an output could do with totals alone.
#[derive(Clone, Default)]
pub(crate) enum Demand {
    /// The output shows each term, as a listing does.
    #[default]
    Terms,
    /// The output shows only totals, but needs each term for this reason.
    TermsBecause(&'static str),
    Total(TotalRequest),
}

/// What a sum asks for, besides the outputs of its program.
#[derive(Clone)]
pub(crate) struct TotalRequest {
    /// Whether the program's last output is the key of groups.
    pub has_key: bool,
    /// Where the sum wants running totals, ascending.
    pub points: Vec<u64>,
    /// How far an earlier run has come in the first block.
    pub begun: Option<BlockProgress>,
}

/// Of the block of terms that are left up to `last`, so many [pieces](super::Subtotals::pieces) have been added up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockProgress {
    pub last: u64,
    pub pieces: u64,
    pub fingerprint: u64,
}

impl TotalRequest {
    /// The index at which each *block* ends. A block has the terms from one running total to the next.
    pub(super) fn block_ends(&self, terms: Terms) -> Vec<u64> {
        let points = self.points.iter().filter(|&&x| terms.first <= x && x < terms.last());
        let mut ends: Vec<u64> =
            points.map(|&x| terms.index_of(x) + 1).chain([terms.count]).collect();
        ends.dedup();
        ends
    }
}

impl Demand {
    /// Says how far an earlier run has come, if this asks for a total.
    pub fn resume_from(&mut self, begun: Option<BlockProgress>) {
        if let Self::Total(request) = self {
            request.begun = begun;
        }
    }
}

/// One stage of a job, as the planner describes it to the methods.
#[derive(Clone, Copy)]
pub(crate) struct Workload<'a> {
    pub settings: &'a Settings,
    pub budget: &'a Budget<'a>,
    pub program: &'a Arc<Program>,
    pub domain: Domain,
    pub demand: &'a Demand,
    pub footprint: Footprint,
    /// How far the engine's prime table will reach when the stage starts.
    pub held_limit: u32,
    /// The [costs](Program::costs) of the program, guessed or measured.
    pub costs: &'a [Cost],
    /// The time that the output takes for each row that passes.
    pub output_nanoseconds: f64,
}

impl Workload<'_> {
    /// The most terms of a part, by the size of its output.
    pub(super) fn longest_output(&self) -> u64 {
        let Footprint { per_term, held_per_term, most_per_part, is_passed_on, .. } = self.footprint;
        // Several workers need long parts more, since each part wakes the one reducer.
        let is_cached = is_passed_on && self.settings.threads == 1;
        let by_held = if is_cached { CACHED_BYTES / held_per_term.max(1) } else { u64::MAX };
        by_held.min(match (most_per_part, held_per_term) {
            (Some(..=PART_OUTPUT_BYTES), 0) => u64::MAX,
            (Some(..=PART_OUTPUT_BYTES), held) => PART_OUTPUT_BYTES / held,
            (_, held) => PART_OUTPUT_BYTES / per_term.saturating_add(held).max(1),
        })
    }

    /// The most terms of a part, by the size of its output and by its time.
    pub(super) fn longest_part(&self, factors_directly: bool) -> u64 {
        let (program, nanoseconds) =
            (self.program, self.row_nanoseconds(|_| false, |_| factors_directly));
        let lasting = |most: f64, nanoseconds: f64| (most / nanoseconds) as u64;
        let by_time = match self.domain.progression() {
            // A scan goes through all integers between the terms. Its job has its own parts, so these are only
            // as short as they must be.
            Some(terms) if !program.scans.is_empty() => {
                let by_scans = lasting(LONGEST_NANOSECONDS, terms.step as f64);
                lasting(SHORT_NANOSECONDS, nanoseconds)
                    .clamp(LONGEST_DIRECT_PART, LONGEST_PART)
                    .min(by_scans)
            }
            _ if factors_directly || program.has_long_loop() => LONGEST_DIRECT_PART,
            _ => LONGEST_PART,
        };
        self.longest_output().min(by_time).min(lasting(LONGEST_NANOSECONDS, nanoseconds))
    }

    /// The shape of a run whose parts need no preparation. If there are few parts, it still gets a
    /// worker for each of `tasks`, as far as there are threads.
    pub(super) fn shape(&self, part_len: u64, tasks: u64) -> Shape {
        self.shape_of(self.domain.count().div_ceil(part_len), tasks)
    }

    pub(super) fn shape_of(&self, parts: u64, tasks: u64) -> Shape {
        let workers = parts.max(tasks).clamp(1, self.settings.threads as u64) as usize;
        let Footprint { per_term, held_per_term, most_per_part, .. } = self.footprint;
        let is_small = held_per_term == 0
            && (per_term == 0 || most_per_part.is_some_and(|bytes| bytes <= 64 << 10));
        Shape::independent(parts, workers, if is_small { 16 } else { 2 } * workers + 1)
    }

    /// The bytes of the threads, the evaluator and the output, with `buffers` more for each worker.
    pub(super) fn memory(&self, shape: &Shape, part: u64, places: &Places, buffers: u64) -> u64 {
        let Footprint { per_term, held_per_term, most_per_part, per_worker, shared, .. } =
            self.footprint;
        let (tables, scratch) = Evaluator::bytes(self.program, places);
        let idle = if shape.workers > 1 { self.settings.threads - shape.workers } else { 0 };
        // The reducer has one more output in hand than are in flight.
        let parts = shape.in_flight as u64 + 1;
        let terms = (parts * part).min(self.domain.count());
        let outputs = terms
            .saturating_mul(per_term)
            .min(most_per_part.unwrap_or(u64::MAX).saturating_mul(parts));
        let outputs = outputs.saturating_add(terms.saturating_mul(held_per_term));
        shape.workers as u64 * (THREAD_BYTES + per_worker + scratch + buffers)
            + idle as u64 * IDLE_THREAD_BYTES
            + tables
            + shared.saturating_add(outputs).min(u64::MAX / 2)
    }
}
