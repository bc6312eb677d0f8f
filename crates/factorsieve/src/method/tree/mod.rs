//! The tree as a method. The workers walk it once for each block, each taking a slice of its branches.
//! Each part then takes its own integers from what all slices have found.

mod estimate;

use super::{Demand, StageKind, Start, Strategy, TermPlan, TermSource, Visit, Workload};
use super::{Footprint, Method, Obstacle, Offer, Partition, Producer, Rows, Service, Source};
use crate::columns::{CHUNK, ColumnBuffers, Packed, Window};
use crate::formula::{Picked, Place};
use crate::pipeline::{Blocking, Shape, Slice, Stop};
use crate::tree::{Found, Merged, Primes, Room, Tails, Tree};
use crate::values::{Constraints, Integers, Result, Terms};
use estimate::Estimate;
use parking_lot::RwLock;
use std::{iter::successors, ops::ControlFlow, sync::Arc};

/// A part has about this many integers, and a block at most this many.
const PART: u64 = 1 << 13;
const LARGEST_BLOCK: u64 = 1 << 21;
/// The memory allows for this many times the rows that the estimate gives a part.
const SAFETY: u64 = 2;
/// A slice should take no longer than this, so that its thread can report progress.
const SLICE_SECONDS: f64 = 0.1;
const MOST_SLICES: usize = 1 << 10;

/// A job that is done sooner than this would not win back the time that it takes to weigh the tree.
const PLANNING_SECONDS: f64 = 0.003;

/// The strategy that builds the values of one argument from their primes.
pub(super) struct Building;

impl Strategy for Building {
    fn answer(&self, workload: &Workload<'_>, rival_seconds: f64) -> Result<Offer, Obstacle> {
        let wanted = workload.settings.method;
        let may_win = wanted == Method::Auto && rival_seconds > PLANNING_SECONDS;
        if workload.domain.progression().is_none() || wanted != Method::Tree && !may_win {
            return Err(Obstacle::NoGain);
        } else if !workload.program.scans.is_empty() {
            let cause =
                "the tree leaves integers out, and a running total or a window needs them all";
            return Err(if may_win { Obstacle::NoGain } else { Obstacle::Refusal(cause.into()) });
        }
        let Footprint { per_term, per_lone_row, .. } = workload.footprint;
        let footprint = Footprint { per_term: per_term.max(per_lone_row), ..workload.footprint };
        let workload = &Workload { footprint, ..*workload };
        let arguments = workload.program.arguments.iter().enumerate();
        let buildable = arguments.filter(|(_, it)| it.constraints != Constraints::NONE);
        let estimates = buildable.flat_map(|(index, it)| {
            Some(Estimate::new(index, it.tracks.first()?.terms.progression()?, it.constraints))
        });
        let offers = estimates.map(|estimate| best(workload, &estimate));
        let chosen = offers.min_by_key(|it| (!workload.budget.fits(it), it.seconds.to_bits()));
        let obstacle = || match (wanted, workload.demand) {
            (Method::Auto, _) => Obstacle::NoGain,
            (_, Demand::Terms) => Obstacle::Refusal(refusal(workload)),
            _ => Obstacle::Refusal(format!("To list the terms, {}", refusal(workload))),
        };
        chosen.ok_or_else(obstacle)
    }
}

/// The argument that a tree builds, and how.
#[derive(Clone, Debug)]
struct TreePlan {
    argument: usize,
    terms: Terms,
    constraints: Constraints,
    tail_primes: Vec<u64>,
    /// Whether the program reads the argument's cells from the tree.
    has_window: bool,
    /// The most rows that a part is planned for.
    part_len: u64,
}

/// Says why the tree can build none of the arguments.
fn refusal(workload: &Workload<'_>) -> String {
    let program = workload.program;
    let wanted = "a bound on the primes, the exponents or the number of primes of n or of a*n+b";
    let constrained = program.arguments.iter().find(|it| it.constraints != Constraints::NONE);
    match (constrained, program.fallible_test(), program.condition_text()) {
        (Some(argument), ..) => {
            format!("the tree cannot build {}: it needs {wanted}", program.text_of(argument))
        }
        (_, Some(test), _) => format!(
            "the tree needs {wanted} before '{test}', which could fail for the terms that it would leave out"
        ),
        (.., Some(condition)) => {
            format!("the tree needs {wanted}, joined to the rest by `and`, and {condition} is none")
        }
        _ => format!("the tree needs {wanted}, such as --smooth, and this job keeps every term"),
    }
}

/// The fastest offer for this estimate that fits the budget, or else the smallest.
fn best(workload: &Workload<'_>, estimate: &Estimate) -> Offer {
    let workers = workload.settings.threads as u64;
    let largest = LARGEST_BLOCK.max(2 * workers * longest_part(workload));
    let blocks = successors(Some(largest), |&rows| Some(rows / 2).filter(|&it| it >= 1 << 9));
    let each = blocks.flat_map(|block| {
        estimate.tail_choices().map(move |tails| with(workload, estimate, tails, block))
    });
    let (fitting, others): (Vec<_>, Vec<_>) = each.partition(|offer| workload.budget.fits(offer));
    // A large block is worth its memory only if it saves a good share of the time.
    let least = fitting.iter().map(|offer| offer.seconds).fold(f64::INFINITY, f64::min);
    let good = fitting.into_iter().filter(|offer| offer.seconds <= 1.1 * least);
    let smallest = others.into_iter().min_by_key(|it| it.memory);
    good.min_by_key(|it| it.memory).or(smallest).expect("there is a block size")
}

fn longest_part(workload: &Workload<'_>) -> u64 {
    PART.min(workload.longest_output() / SAFETY).max(16)
}

fn with(workload: &Workload<'_>, estimate: &Estimate, tails: usize, block: u64) -> Offer {
    let (program, plan) = (workload.program, estimate.plan(tails));
    let part = longest_part(workload).min(block / 2);
    let (knots, threads) =
        (estimate.knots(part, workload.footprint.crowding), workload.settings.threads);
    let parts = knots.last().map_or(1, |knot| knot.0.ceil() as u64).max(1);
    let (parts_per_block, rows) = ((block / part).min(parts), estimate.rows());
    let blocks = parts.div_ceil(parts_per_block);
    let walk = estimate.walk_seconds(tails, blocks);
    let shape = workload.shape_of(parts, (walk * 1e3) as u64);
    let slices = ((walk / SLICE_SECONDS) as usize).clamp(shape.workers, MOST_SLICES.max(threads));
    let ring = blocks.min(if shape.workers > 1 { 2 } else { 1 });
    let blocking = Blocking { parts_per_block, slices, rounds: 1, ring: ring as usize };
    let shape = Shape { tiers: vec![blocking], ..shape };

    let mut places = vec![Vec::new(); program.arguments.len()];
    let has_window = !program.is_moving(&program.arguments[plan.argument]);
    if has_window {
        places[plan.argument].push(Place { window: 0, lag: 0 });
    }
    let each = workload.row_nanoseconds(|at| at == plan.argument, |at| places[at].is_empty());
    let (setup_bytes, setup) = estimate.setup(tails);
    let found = found_bytes(blocking, SAFETY * part);
    let buffers = SAFETY * part * Merged::BYTES + Window::CHUNK_BYTES as u64 + (128 << 10);
    let part_len = SAFETY * part;
    let plan = Arc::new(TreePlan { has_window, part_len, ..plan });
    Offer {
        method: Method::Tree,
        seconds: setup + blocks as f64 * walk + estimate.row_seconds() + 1e-9 * rows * each,
        memory: setup_bytes + found + workload.memory(&shape, SAFETY * part, &places, buffers),
        shape,
        partition: Partition::Uneven(knots),
        kind: StageKind::Terms { plan, places, part_len },
        table_limit: 0,
        table_size: 0,
        reserve: 0,
    }
}

/// The memory for what the walks find, in the blocks that are held at once.
fn found_bytes(Blocking { parts_per_block, ring, slices, .. }: Blocking, part_len: u64) -> u64 {
    ring as u64 * (parts_per_block * part_len / SAFETY + 64 * slices as u64) * Found::BYTES
}

impl TermPlan for TreePlan {
    fn service(&self, argument: usize) -> Service {
        let method = if argument == self.argument { Method::Tree } else { Method::Direct };
        Service { method, sieve: None }
    }

    fn start(&self, start: Start<'_>) -> Result<Arc<dyn TermSource>> {
        let Start { offer, isa, terms, leeway, .. } = start;
        let (Self { constraints, tail_primes, .. }, last) = (self, self.terms.last());
        let blocking @ Blocking { slices, ring, .. } = offer.shape.tiers[0];
        let tree = Tree {
            isa,
            constraints: *constraints,
            foreign: estimate::foreign_part(self.terms),
            primes: Primes::new(isa, estimate::greatest_prime(constraints, last)),
            tails: Tails::new(tail_primes, constraints.exponents, last),
            room: Room::new((leeway * found_bytes(blocking, self.part_len) as f64) as i64),
        };
        let blocks = (0..ring).map(|_| (0..slices).map(|_| RwLock::default()).collect()).collect();
        let (plan, partition) = (self.clone(), offer.partition.clone());
        let most_rows = (leeway * self.part_len as f64) as usize;
        Ok(Arc::new(TreeSource { tree, plan, terms, partition, blocking, most_rows, blocks }))
    }
}

struct TreeSource {
    tree: Tree,
    plan: TreePlan,
    /// The values of n.
    terms: Terms,
    partition: Partition,
    blocking: Blocking,
    /// A part with more rows is crowded.
    most_rows: usize,
    /// What each slice has found in each block in flight. The schedule keeps writers and readers apart.
    blocks: Vec<Vec<RwLock<Found>>>,
}

struct Worker {
    source: Arc<TreeSource>,
    merged: Merged,
    integers: Vec<u64>,
    cells: Box<Packed>,
    columns: ColumnBuffers,
    is_crowded: bool,
}

impl TreeSource {
    fn block(&self, number: u64) -> &[RwLock<Found>] {
        &self.blocks[(number % self.blocks.len() as u64) as usize]
    }

    /// The argument's values in so many parts from `part` on. `None` if those parts have no term.
    fn values(&self, part: u64, parts: u64) -> Option<Terms> {
        let [start, end] = [part, part.saturating_add(parts)].map(|it| self.partition.start(it));
        (start < end).then(|| self.plan.terms.run(start, end - start))
    }
}

impl TermSource for TreeSource {
    fn producer(self: Arc<Self>) -> Result<Box<dyn Producer>> {
        let (merged, integers, columns, is_crowded) = Default::default();
        let cells = Packed::new(self.tree.isa);
        Ok(Box::new(Worker { source: self, merged, integers, cells, columns, is_crowded }))
    }
}

impl Source for TreeSource {
    fn prepare(&self, Slice { block, index, .. }: Slice, stop: &Stop) -> Result<()> {
        let Blocking { parts_per_block, slices, .. } = self.blocking;
        if let Some(values) = self.values(block * parts_per_block, parts_per_block) {
            self.tree.walk(values, (index, slices), stop, &mut self.block(block)[index].write());
        }
        Ok(())
    }
}

impl Producer for Worker {
    fn is_crowded(&self) -> bool {
        self.is_crowded
    }

    fn produce(&mut self, number: u64, _: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()> {
        let Self { source, merged, integers, cells, columns, is_crowded } = self;
        *is_crowded = false;
        let Some(values) = source.values(number, 1) else { return ControlFlow::Continue(()) };
        let block = source.block(number / source.blocking.parts_per_block);
        let walks: Vec<_> = block.iter().map(RwLock::read).collect();
        *is_crowded = !merged.set(&walks, (values.first, values.last()), source.most_rows);
        if *is_crowded {
            return ControlFlow::Break(());
        }
        integers.clear();
        integers.extend(
            merged.values().map(|value| source.terms.at(source.plan.terms.index_of(value))),
        );
        (0..).step_by(CHUNK).zip(integers.chunks(CHUNK)).try_for_each(|(start, integers)| {
            let rows = Rows::Picked(Picked { integers, smooth: &[] });
            if !source.plan.has_window {
                return visit(rows, &[]);
            }
            cells.clear();
            merged.factor(start..start + integers.len(), &walks, &source.tree.tails, |it| {
                cells.push_factored(it)
            });
            visit(rows, &[Window::of(columns.lend(cells.chunk()))])
        })
    }
}
