//! The tree as a method. Workers walk it once for each block, a slice each, as they scatter the sieve's
//! primes. Each part then takes its own integers from what they have found.

mod estimate;

use super::{
    Budget, Design, Footprint, Method, Partition, Producer, Rows, Scheme, Source, Visit, Workload,
};
use crate::columns::{CHUNK, ColumnBuffers, Packed, Window};
use crate::formula::{Picked, Place};
use crate::pipeline::{Blocking, Shape, Slice, Stop};
use crate::simd::Isa;
use crate::tree::{Found, Merged, Primes, Tails, Tree};
use crate::values::{Constraints, Integers, Result, Terms};
use estimate::Estimate;
use parking_lot::RwLock;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A part has about this many integers, and a block at most this many.
const PART: u64 = 1 << 13;
const LARGEST_BLOCK: u64 = 1 << 21;
/// A part may have this many times as many as the estimate says, and the memory is still enough.
const SAFETY: u64 = 2;
/// A slice should take no longer, so that its thread reports progress.
const SLICE_SECONDS: f64 = 0.1;
const MOST_SLICES: usize = 1 << 10;

/// The argument that a tree builds, and how.
#[derive(Clone, Debug)]
pub(crate) struct Building {
    pub argument: usize,
    terms: Terms,
    constraints: Constraints,
    tail_primes: Vec<u64>,
}

/// One for each argument that a tree could build.
pub(super) fn schemes(workload: &Workload<'_>, budget: &Budget<'_>) -> Vec<Scheme> {
    let Footprint { per_term, per_lone_row, .. } = workload.footprint;
    let footprint = Footprint { per_term: per_term.max(per_lone_row), ..workload.footprint };
    let workload = &Workload { footprint, ..*workload };
    let arguments = workload.program.arguments.iter().enumerate();
    let buildable = arguments.filter(|(_, it)| it.constraints != Constraints::NONE);
    let estimates =
        buildable.filter(|_| !workload.is_listed && workload.count > 0).flat_map(|(index, it)| {
            Some(Estimate::new(index, it.tracks.first()?.terms, it.constraints))
        });
    estimates.map(|estimate| best(workload, &estimate, budget)).collect()
}

/// Why a workload that has terms gets no scheme.
pub(crate) fn obstacle(workload: &Workload<'_>) -> String {
    let (program, wanted) = (
        workload.program,
        "a bound on the primes, the exponents or the number of primes of n or of a*n+b",
    );
    let constrained = program.arguments.iter().find(|it| it.constraints != Constraints::NONE);
    match (constrained, program.fallible_test()) {
        (Some(argument), _) => {
            format!("the tree cannot build {}: it needs {wanted}", program.text_of(argument))
        }
        (_, Some(test)) => format!(
            "the tree needs {wanted} before '{test}', which could fail for the terms that it would leave out"
        ),
        _ if program.has_condition() => format!(
            "the tree needs {wanted}, joined to the rest by `and`, and {} is none",
            program.condition_text()
        ),
        _ => format!("the tree needs {wanted}, such as --smooth, and this job keeps every term"),
    }
}

/// The fastest within `budget`, or else the smallest.
fn best(workload: &Workload<'_>, estimate: &Estimate, budget: &Budget<'_>) -> Scheme {
    let workers = workload.settings.threads as u64;
    let part = PART.min(workload.longest_output() / SAFETY).max(16);
    let blocks = std::iter::successors(Some(LARGEST_BLOCK.max(2 * workers * part)), |&rows| {
        Some(rows / 2).filter(|&it| it >= 1 << 9)
    });
    let each = blocks.flat_map(|block| {
        estimate
            .tail_choices()
            .map(move |tails| with(workload, estimate, tails, block, part.min(block / 2)))
    });
    let (fitting, others): (Vec<_>, Vec<_>) = each.partition(|scheme| budget.fits(scheme));
    // A large block is worth its memory only if it saves a good share of the time.
    let least = fitting.iter().map(|scheme| scheme.seconds).fold(f64::INFINITY, f64::min);
    let good = fitting.into_iter().filter(|scheme| scheme.seconds <= 1.1 * least);
    good.min_by_key(|it| it.memory)
        .or(others.into_iter().min_by_key(|it| it.memory))
        .expect("there is a block size")
}

fn with(
    workload: &Workload<'_>,
    estimate: &Estimate,
    tails: usize,
    block: u64,
    part: u64,
) -> Scheme {
    let (program, building) = (workload.program, estimate.building(tails));
    let (knots, threads) = (estimate.knots(part), workload.settings.threads);
    let parts = knots.last().map_or(1, |knot| knot.0.ceil() as u64).max(1);
    let (parts_per_block, rows) = ((block / part).min(parts), estimate.rows());
    let blocks = parts.div_ceil(parts_per_block);
    let walk = estimate.walk_seconds(tails, blocks);
    let shape = workload.shape_of(parts, (walk * 1e3) as u64);
    let slices = ((walk / SLICE_SECONDS) as usize).clamp(shape.workers, MOST_SLICES.max(threads));
    let ring = blocks.min(if shape.workers > 1 { 2 } else { 1 });
    let shape = Shape {
        tiers: vec![Blocking { parts_per_block, slices, rounds: 1, ring: ring as usize }],
        ..shape
    };

    let mut places = vec![Vec::new(); program.arguments.len()];
    if !program.is_moving(&program.arguments[building.argument]) {
        places[building.argument].push(Place { window: 0, lag: 0 });
    }
    let later = rows * workload.nanoseconds_for(|at| places[at].is_empty()) * 1e-9;
    let (setup_bytes, setup) = estimate.setup(tails);
    let found = SAFETY * ring * parts_per_block * part * Found::BYTES / 2;
    let buffers = SAFETY * part * Merged::BYTES + Window::CHUNK_BYTES as u64 + (128 << 10);
    Scheme {
        method: Method::Tree,
        seconds: setup + blocks as f64 * walk + estimate.row_seconds() + later,
        memory: setup_bytes + found + workload.memory((&shape, SAFETY * part), &places, buffers),
        shape,
        partition: Partition::Uneven(knots),
        part_len: SAFETY * part,
        places,
        design: Design::Tree(building),
        table_limit: 0,
        table_size: 0,
        reserve: 0,
    }
}

impl Building {
    pub(super) fn source(&self, isa: Isa, scheme: &Scheme, terms: Terms) -> Box<dyn Source> {
        let (Self { constraints, tail_primes, .. }, last) = (self, self.terms.last());
        let tree = Tree {
            isa,
            constraints: *constraints,
            foreign: estimate::foreign_part(self.terms),
            primes: Primes::new(isa, estimate::greatest_prime(constraints, last)),
            tails: Tails::new(tail_primes, constraints.exponents, last),
            room: crate::tree::Room::new(i64::MAX),
        };
        let blocking @ Blocking { slices, ring, .. } = scheme.shape.tiers[0];
        let blocks = (0..ring).map(|_| (0..slices).map(|_| RwLock::default()).collect()).collect();
        let (partition, has_window) =
            (scheme.partition.clone(), !scheme.places[self.argument].is_empty());
        Box::new(Arc::new(Running {
            tree,
            built: self.terms,
            terms,
            partition,
            blocking,
            has_window,
            blocks,
        }))
    }
}

struct Running {
    tree: Tree,
    /// The argument's values, and those of n.
    built: Terms,
    terms: Terms,
    partition: Partition,
    blocking: Blocking,
    has_window: bool,
    /// What each slice has found in each block in flight. The schedule keeps writers and readers apart.
    blocks: Vec<Vec<RwLock<Found>>>,
}

struct Worker {
    running: Arc<Running>,
    merged: Merged,
    integers: Vec<u64>,
    cells: Box<Packed>,
    columns: ColumnBuffers,
}

impl Running {
    fn block(&self, number: u64) -> &[RwLock<Found>] {
        &self.blocks[(number % self.blocks.len() as u64) as usize]
    }

    /// The argument's values in so many parts, if those have any.
    fn values(&self, part: u64, parts: u64) -> Option<Terms> {
        let [start, end] = [part, part.saturating_add(parts)].map(|it| self.partition.start(it));
        (start < end).then(|| self.built.run(start, end - start))
    }
}

impl Source for Arc<Running> {
    fn producer(&self) -> Result<Box<dyn Producer>> {
        let (merged, integers, columns) = Default::default();
        Ok(Box::new(Worker {
            running: self.clone(),
            merged,
            integers,
            cells: Packed::new(self.tree.isa),
            columns,
        }))
    }

    fn prepare(&self, Slice { block, index, .. }: Slice, stop: &Stop) -> Result<()> {
        let Blocking { parts_per_block, slices, .. } = self.blocking;
        if let Some(values) = self.values(block * parts_per_block, parts_per_block) {
            self.tree.walk(values, (index, slices), stop, &mut self.block(block)[index].write());
        }
        Ok(())
    }
}

impl Producer for Worker {
    fn produce(&mut self, number: u64, _: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()> {
        let Self { running, merged, integers, cells, columns } = self;
        let Some(values) = running.values(number, 1) else { return ControlFlow::Continue(()) };
        let walks: Vec<_> = running
            .block(number / running.blocking.parts_per_block)
            .iter()
            .map(RwLock::read)
            .collect();
        merged.set(&walks, (values.first, values.last()), usize::MAX);
        integers.clear();
        integers
            .extend(merged.values().map(|value| running.terms.at(running.built.index_of(value))));
        (0..).step_by(CHUNK).zip(integers.chunks(CHUNK)).try_for_each(|(start, integers)| {
            let rows = Rows::Picked(Picked { integers, are_smooth: false });
            if !running.has_window {
                return visit(rows, &[]);
            }
            cells.clear();
            merged.factor(start..start + integers.len(), &walks, &running.tree.tails, |it| {
                cells.push_factored(it)
            });
            visit(rows, &[Window::of(columns.lend(cells.chunk()))])
        })
    }
}
