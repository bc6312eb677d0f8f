//! Measures what a program costs, by running it on a few chunks from across its terms.
//!
//! No table of constants can price every formula, or tell how many terms pass a test. The cells that a sieve
//! would give the program come from the direct method here, and only the program itself is timed.

use super::sieve::{Shared, share};
use super::{Method, Offer, StageKind, Workload, machine};
use crate::columns::{CHUNK, Mask, WindowBuffers};
use crate::direct;
use crate::formula::{Cost, Evaluator, Frame, Numbering};
use crate::pipeline::Stop;
use crate::values::Integers;
use std::time::{Duration, Instant};

/// Sampling may take this share of the time that is guessed for the job, within these bounds in seconds.
const SHARE_OF_JOB: f64 = 0.005;
const LEAST_SECONDS: f64 = 0.0015;
const MOST_SECONDS: f64 = 0.1;
/// A sample that has not ended after so long is given up.
const LATEST_SECONDS: f64 = 0.3;
/// Where the chunks lie, in sixteenths of the terms. At least the first two are taken.
const PLACES: [u64; 8] = [5, 11, 15, 1, 9, 7, 3, 13];
/// Fewer rows than this tell too little about the time of each.
const FEWEST_ROWS: usize = 16;

/// The costs of a program. They are measured as far as the chunks allow, and otherwise guessed.
pub(crate) struct Sample {
    /// The [costs](crate::formula::Program::costs) of the tests in their order, and of the outputs.
    pub costs: Vec<Cost>,
    /// The cost of each test if it came first.
    alone: Vec<Cost>,
}

/// How a test, or the outputs, fared on each chunk: the nanoseconds, and the rows that went in and came out.
#[derive(Clone, Default)]
struct Trials(Vec<(f64, usize, usize)>);

impl Workload<'_> {
    /// `offer` is the best one by the guessed costs. The size of the sample depends only on those, so the
    /// shares are the same in every run.
    pub fn sample(&self, offer: &Offer) -> Sample {
        let (program, isa) = (self.program, self.settings.isa);
        let guesses = Sample { costs: program.costs(), alone: program.costs_alone() };
        // The values of a scan depend on all earlier terms.
        let Some(terms) = self.domain.progression().filter(|_| program.scans.is_empty()) else {
            return guesses;
        };
        let tracked =
            (0..program.arguments.len()).filter(|&at| !program.arguments[at].tracks.is_empty());
        let (sieves, places) = share(program, &tracked.collect::<Vec<_>>());
        let seconds = (SHARE_OF_JOB * offer.wall_seconds()).clamp(LEAST_SECONDS, MOST_SECONDS);
        let Some((chunks, rows)) = size_within(seconds, &sieves, &guesses) else { return guesses };
        let rows = terms.count.min(rows as u64);
        // A loop without the table that a sieve gives it would seem several times too slow.
        let evaluator =
            Evaluator::new(program.clone(), places, isa, offer.layout().is_some()).with_patterns();
        let (mut scratch, tests) = (evaluator.scratch(), guesses.alone.len());
        let mut buffers: Vec<_> =
            sieves.iter().map(|it| WindowBuffers::new(isa, it.reach, true)).collect();
        let (mut in_turn, mut alone) =
            (vec![Trials::default(); tests + 1], vec![Trials::default(); tests]);
        // A search may take far more rounds than was guessed.
        let has_search =
            program.has_search().then(|| Instant::now() + Duration::from_secs_f64(LATEST_SECONDS));
        let stop = &has_search.map_or_else(Stop::default, Stop::at);

        for start in PLACES[..chunks].iter().map(|place| (terms.count - rows) / 16 * place) {
            let each = buffers.iter_mut().zip(&sieves);
            let windows: Vec<_> =
                each.map(|(it, sieve)| it.factored(sieve.spec.terms.run(start, rows))).collect();
            let (integers, all) =
                (Integers::Terms(terms.run(start, rows)), Mask::before(rows as usize));
            let frame = &mut evaluator.frame(&mut scratch, integers, 0, &windows, stop);
            let test =
                |rows, at| Trials::time(&mut in_turn[at], frame, rows, |it| it.test(at, &rows));
            let passing = (0..tests).fold(all, test);
            // The true numbers of the rows are not known, but any will do for the time.
            frame.number_rows(&mut Numbering::default(), 0);
            in_turn[tests].time(frame, passing, |frame| {
                program.common_outputs().fold(passing, |rows, at| frame.compute(at, &rows))
            });
            // A test that could fail never moves, so its cost alone is of no use.
            for at in (0..tests).filter(|&at| !guesses.alone[at].may_fail) {
                let frame = &mut evaluator.frame(&mut scratch, integers, 0, &windows, stop);
                alone[at].time(frame, all, |frame| frame.test(at, &all));
            }
        }
        if stop.is_set() {
            let Sample { mut costs, alone } = guesses;
            costs[0].nanoseconds += 1e9 * LATEST_SECONDS / rows as f64;
            return Sample { costs, alone };
        }
        let alone: Vec<Cost> =
            alone.iter().zip(guesses.alone).map(|(it, guess)| it.cost(guess)).collect();
        let costs = in_turn.iter().zip(guesses.costs).enumerate().map(|(at, (trials, guess))| {
            let Some(&Cost { nanoseconds, share, .. }) = alone.get(at) else {
                return trials.cost(guess);
            };
            let cost = trials.cost(Cost { nanoseconds, share, ..guess });
            // A job gathers the few rows that pass a screen, and so keeps its lanes as full as they are alone.
            let most = if evaluator.has_screen() { nanoseconds } else { f64::INFINITY };
            Cost { nanoseconds: cost.nanoseconds.min(most), ..cost }
        });
        Sample { costs: costs.collect(), alone }
    }

    /// The [rank](Cost::rank) of each test of a sample, if the stage takes this offer.
    pub fn ranks(&self, Sample { alone, .. }: &Sample, offer: &Offer) -> Vec<f64> {
        let is_direct = |index: usize| match &offer.kind {
            StageKind::Terms { plan, .. } => plan.service(index).method == Method::Direct,
            StageKind::Total(_) => false,
        };
        let factoring = |cost: &Cost| {
            let reads = cost.reads.iter().filter(|read| is_direct(read.0));
            reads.map(|&read| self.program.direct_nanoseconds(read)).sum()
        };
        alone.iter().map(|cost| cost.rank(factoring(cost))).collect()
    }
}

/// The number of chunks, and the rows of each, that take about so many `seconds`. `None` if that is too
/// little for a sample.
fn size_within(seconds: f64, sieves: &[Shared], guesses: &Sample) -> Option<(usize, usize)> {
    let factoring = |sieve: &Shared| direct::nanoseconds(sieve.spec.terms.greatest().into());
    let per_chunk: f64 = sieves.iter().map(|it| it.reach as f64 * factoring(it)).sum();
    let steps = guesses.costs.iter().chain(&guesses.alone).map(|cost| cost.nanoseconds);
    let per_row: f64 = steps.chain(sieves.iter().map(factoring)).sum();
    let chunks =
        ((1e9 * seconds / (per_chunk + CHUNK as f64 * per_row)) as usize).clamp(2, PLACES.len());
    let rows = ((1e9 * seconds / chunks as f64 - per_chunk) / per_row) as usize;
    (rows >= FEWEST_ROWS).then_some((chunks, rows.min(CHUNK)))
}

impl Trials {
    /// Times `step` on these rows, and gives the rows that it leaves.
    fn time(
        &mut self,
        frame: &mut Frame<'_>,
        rows: Mask,
        step: impl FnOnce(&mut Frame<'_>) -> Mask,
    ) -> Mask {
        let started = Instant::now();
        let left = step(frame);
        self.0.push((1e9 * started.elapsed().as_secs_f64(), rows.count(), left.count()));
        left
    }

    /// The measured cost, or `guess` if too few rows were tried.
    fn cost(&self, guess: Cost) -> Cost {
        let mut trials = self.0.clone();
        let (tried, passed) = trials.iter().fold((0, 0), |all, it| (all.0 + it.1, all.1 + it.2));
        if tried < 2 * FEWEST_ROWS {
            return guess;
        }
        // The slowest chunk does not count. It has met cold caches, or been interrupted.
        trials.sort_by(|a, b| a.0.total_cmp(&b.0));
        trials.pop();
        let (time, rows) = trials.iter().fold((0.0, 0), |all, it| (all.0 + it.0, all.1 + it.1));
        // Unit tests compare plans, so there the clock must not decide. The shares are always the same.
        let is_timed = rows > 0 && !cfg!(test);
        let nanoseconds =
            if is_timed { time / rows as f64 / machine::slowness() } else { guess.nanoseconds };
        // Some terms may pass although none in the sample has.
        Cost { nanoseconds, share: (passed as f64).max(0.25) / tried as f64, ..guess }
    }
}
