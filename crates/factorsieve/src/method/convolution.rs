//! Sums by convolution as a method: when it applies, and how its work is shared out.
//!
//! A block's total is the sum up to its last term, less the sum up to the integer before its first. Each part of the
//! block takes one [`Piece`] of both. So the job moves past the block's terms only with its last part.

use super::{Demand, Method, Obstacle, Offer, Partition, Source, StageKind, Start, Strategy};
use super::{Subtotals, TotalPlan, TotalRequest, TotalSource, Totaler, Workload};
use crate::convolution::{Convolution, Piece, Sizes, Tables};
use crate::formula::{Classes, Summand};
use crate::math::W192;
use crate::pipeline::Stop;
use crate::table::{BUILDER_BYTES, PrimeTable};
use crate::values::Result;
use parking_lot::Mutex;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A job with fewer terms, or one that is done sooner than this, would not win back the time of planning.
const SHORTEST: u64 = 1 << 26;
const PLANNING_SECONDS: f64 = 1e-3;
/// A block of one second has so many pieces. Each has a cost of its own that grows with x, so their number grows
/// only as the square root of the time. It does not depend on the threads, so that any run can resume a block.
const PIECES: f64 = 64.0;
const MOST_PIECES: u64 = 1 << 14;
/// Fitted times: for each piece, for each byte of the tables, and for each integer that the prime table covers.
const PIECE_NANOSECONDS: f64 = 2e3;
const BYTE_NANOSECONDS: f64 = 1.5;
const TABLE_NANOSECONDS: f64 = 0.2;
/// Raise this whenever a piece comes to hold other terms, so that no old checkpoint is taken for a new one.
const RULE_OF_PIECES: u32 = 1;

/// The strategy that adds up multiplicative functions by convolution.
pub(super) struct ByConvolution;

#[derive(Clone, Debug)]
struct ConvolutionPlan {
    classes: Arc<Classes>,
    /// The functions whose sum is each formula.
    formulas: Vec<Vec<(Arc<Convolution>, Sizes)>>,
    /// An integer below the first term, with no other of its progression in between; and then the last term of each block.
    edges: Vec<u64>,
    pieces: u64,
    /// A hash of all that decides what a piece holds, apart from the edges.
    way: u64,
    /// How many pieces of the first block an earlier run has added up.
    done: u64,
}

impl Strategy for ByConvolution {
    fn answer(&self, workload: &Workload<'_>, rival_seconds: f64) -> Result<Offer, Obstacle> {
        let (Some(terms), Demand::Total(request)) =
            (workload.domain.progression(), workload.demand)
        else {
            return Err(Obstacle::NoGain);
        };
        let is_wanted = match workload.settings.method {
            Method::Auto => terms.count >= SHORTEST && rival_seconds > PLANNING_SECONDS,
            method => method == Method::Tree && terms.count > 0,
        };
        if !is_wanted || request.has_key || workload.program.holds_rows {
            return Err(Obstacle::NoGain);
        }
        let found = Summand::as_multiplicative(workload.program, |classes, formulas| {
            let of_formula =
                |all: Vec<_>| all.into_iter().map(|it| Convolution::new(classes, it)).collect();
            let formulas: Vec<Vec<_>> =
                formulas.into_iter().map(of_formula).collect::<Option<_>>()?;
            Some(offer(workload, request, classes, formulas))
        });
        let (offer, budget) = (found.ok_or(Obstacle::NoGain)?, workload.budget);
        let fits = budget.fits(&offer) && budget.too_little_free(&offer).is_none();
        if fits || workload.settings.method == Method::Tree {
            Ok(offer)
        } else {
            Err(offer.lacks_memory())
        }
    }
}

fn offer(
    workload: &Workload<'_>,
    request: &TotalRequest,
    classes: &Classes,
    formulas: Vec<Vec<Convolution>>,
) -> Offer {
    let (terms, last) = (workload.program.terms, classes.last);
    let with_sizes = |it: Convolution| {
        let sizes = Sizes::new(&it, last);
        (Arc::new(it), sizes)
    };
    let formulas: Vec<Vec<_>> =
        formulas.into_iter().map(|all| all.into_iter().map(with_sizes).collect()).collect();
    let functions = || formulas.iter().flatten();
    let ends = request.block_ends(terms);
    let before = terms.first.saturating_sub(if terms.count > 1 { terms.step } else { 1 });
    let edges: Vec<u64> =
        [before].into_iter().chain(ends.iter().map(|end| terms.at(end - 1))).collect();

    // The time grows with x, so some of the edges tell that of all.
    let seconds_to = |x: u64| functions().map(|it| it.0.seconds(x)).sum::<f64>();
    let runs = edges.chunks(edges.len().div_ceil(16));
    let of_sums: f64 = runs.map(|run| run.len() as f64 * seconds_to(run[run.len() / 2])).sum();
    let pieces = ((PIECES * seconds_to(last).sqrt()) as u64).clamp(1, MOST_PIECES);
    let table_limit = functions().map(|it| it.1.table_limit).max().unwrap_or(0);
    let (bytes, parts) =
        (functions().map(|it| it.1.bytes()).sum::<u64>(), pieces * ends.len() as u64);
    let of_setup = PIECE_NANOSECONDS * (parts * functions().count() as u64) as f64
        + BYTE_NANOSECONDS * bytes as f64
        + TABLE_NANOSECONDS * f64::from(table_limit.saturating_sub(workload.held_limit));

    let shape = workload.shape_of(parts, u64::from(table_limit) >> 22);
    let [buffers, reserve] =
        [0, 1].map(|at| functions().map(|it| it.0.worker_bytes(last)[at]).max().unwrap_or(0));
    let table_size = PrimeTable::bytes(workload.held_limit.max(table_limit));
    let places = vec![Vec::new(); workload.program.arguments.len()];
    let own = workload.memory(&shape, 1, &places, buffers + BUILDER_BYTES as u64);

    let way = hash((RULE_OF_PIECES, &formulas, pieces));
    let begun =
        request.begun.filter(|it| (it.last, it.fingerprint) == (edges[1], hash((way, before))));
    let done = begun.map_or(0, |it| it.pieces.min(pieces));
    let plan =
        ConvolutionPlan { classes: Arc::new(classes.clone()), formulas, edges, pieces, way, done };
    Offer {
        method: Method::Tree,
        seconds: of_sums + 1e-9 * of_setup,
        memory: bytes
            + table_size
            + own
            + pieces * (plan.formulas.len() as u64 + 3) * size_of::<W192>() as u64,
        reserve: reserve * shape.workers as u64,
        table_limit,
        table_size,
        shape,
        partition: Partition::Blocks(pieces, ends),
        kind: StageKind::Total(Arc::new(plan)),
    }
}

/// A hash that is never 0. Another build may have another hash, and then starts a begun block afresh.
fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value).max(1)
}

impl TotalPlan for ConvolutionPlan {
    fn start(&self, Start { isa, table, terms, .. }: Start<'_>) -> Result<Arc<dyn TotalSource>> {
        let start = |(convolution, sizes): &(_, Sizes)| {
            Tables::new(convolution, &self.classes, *sizes, isa, &table)
        };
        let tables = self.formulas.iter().map(|all| all.iter().map(start).collect()).collect();
        let latest = (0..self.pieces).map(|_| Mutex::default()).collect();
        Ok(Arc::new(ConvolutionSource {
            plan: self.clone(),
            step: terms.step,
            tables,
            latest,
            progress: AtomicU64::new(0),
        }))
    }
}

struct ConvolutionSource {
    plan: ConvolutionPlan,
    step: u64,
    tables: Vec<Vec<Tables>>,
    /// For each piece, the latest x and the sums up to it. The next block starts from those.
    latest: Vec<Mutex<(u64, Vec<W192>)>>,
    /// How many terms the work so far amounts to.
    progress: AtomicU64,
}

impl Source for ConvolutionSource {
    fn progress(&self) -> u64 {
        self.progress.load(Relaxed)
    }
}

impl TotalSource for ConvolutionSource {
    fn totaler(self: Arc<Self>) -> Box<dyn Totaler> {
        Box::new(self)
    }
}

impl ConvolutionSource {
    /// One piece of each formula's sum up to `x`.
    fn sums(&self, x: u64, piece: Piece, stop: &Stop) -> Result<Vec<W192>> {
        let latest = &self.latest[piece.index as usize];
        let (known, sums) = latest.lock().clone();
        if x == 0 {
            return Ok(vec![W192::default(); self.tables.len()]);
        } else if x == known {
            return Ok(sums);
        }
        let of_formula = |all: &Vec<Tables>| {
            all.iter().try_fold(W192::default(), |sum, it| Ok(sum + it.add_up(x, piece, stop)?))
        };
        let sums = self.tables.iter().map(of_formula).collect::<Result<Vec<_>>>()?;
        *latest.lock() = (x, sums.clone());
        Ok(sums)
    }
}

impl Totaler for Arc<ConvolutionSource> {
    fn add_up(&mut self, number: u64, stop: &Stop) -> Result<Option<Subtotals>> {
        let ConvolutionPlan { ref edges, pieces, way, done, .. } = self.plan;
        let (block, piece) =
            ((number / pieces) as usize, Piece { index: number % pieces, count: pieces });
        let (before, last) = (edges[block], edges[block + 1]);
        if number < done {
            return Ok(Some(Subtotals { last, ..Subtotals::default() }));
        }
        let (lower, upper) = (self.sums(before, piece, stop)?, self.sums(last, piece, stop)?);
        let totals =
            upper.into_iter().zip(lower).map(|(upper, lower)| (upper - lower).into()).collect();
        let passed = before - edges[0] + (last - before) / pieces * piece.index;
        self.progress.fetch_max(passed / self.step, Relaxed);
        Ok(Some(Subtotals {
            last,
            pieces: piece.index + 1..piece.index + 2,
            fingerprint: hash((way, before)),
            groups: [(0, totals)].into(),
        }))
    }
}
