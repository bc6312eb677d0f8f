//! Single phases and tasks of the engine, for this repository's benchmarks. No part of it is stable.

#![allow(missing_docs)]

use super::parts::Parts;
use super::{Engine, Job};
use crate::columns::tally;
use crate::method::Method;
use crate::output::{Count, Reduce};
use crate::pipeline::workers::do_task;
use crate::pipeline::{Event, Reducer, Stop, Work};
use crate::sieve::{Segment, Sieve, SieveSpec, Steps};
use crate::simd::Kernel;
use crate::values::{Error, Interval, Result, Summary};
use rayon::ThreadPool;
use std::{hint::black_box, sync::Arc};

pub use crate::pipeline::schedule::{Blocking, Schedule, Shape, Slice, Task};
pub use crate::pipeline::workers::LINGER;

/// What a benchmark times. `Sieve` is the four phases before it together.
#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Table,
    Scatter,
    Small,
    Medium,
    Large,
    Resolve,
    Sieve,
    SieveAndTally,
}

pub struct Bench {
    terms: u64,
    table_limit: u32,
    sieve: Sieve,
    segment: Segment,
    /// The scatter tasks of the longest block, ending with those for the first part.
    slices: Vec<Slice>,
    block: u64,
    part: u64,
}

impl Bench {
    pub fn new(interval: Interval, kernel: Kernel) -> Result<Self> {
        let engine = Engine::builder().threads(1).kernel(kernel).method(Method::Sieve).build()?;
        let offer = engine.job(interval).plan()?.stages.swap_remove(0).offer;
        let layout = offer.layout().ok_or_else(|| Error::invalid("the interval is empty"))?;
        let table_limit = offer.table_limit;
        let spec = SieveSpec { terms: interval.terms().into(), bound: u64::MAX, cell: layout.cell };
        let (block, part, mut slices) = (layout.longest_block(), layout.part, Vec::new());
        for (tier, primes) in layout.tiers.iter().enumerate() {
            let (len, count) = (layout.block(primes), primes.blocking.slices);
            for block in (0..(block + len / 2) / len).rev() {
                slices.extend((0..count).map(|index| Slice { tier, block, index }));
            }
        }
        let table = engine.table_to(table_limit, &None, &|| ())?;
        let sieve = Sieve::new(engine.settings().isa, spec, layout, table)?;
        let (segment, terms) = (sieve.new_segment()?, interval.len());
        let mut bench = Self { terms, table_limit, sieve, segment, slices, block, part };
        bench.run(Phase::Scatter)?;
        bench.run(Phase::Sieve).map(|_| bench)
    }

    /// Runs one phase, and returns the number of integers that it served.
    pub fn run(&mut self, phase: Phase) -> Result<u64> {
        let steps = match phase {
            Phase::Table => {
                let engine = Engine::builder().threads(1).build()?;
                return engine.table_to(self.table_limit, &None, &|| ()).map(|_| self.terms);
            }
            Phase::Scatter => {
                let scatter = |&slice| self.sieve.scatter(slice, &Stop::default());
                return self.slices.iter().try_for_each(scatter).map(|()| self.block);
            }
            Phase::Small => Steps { small: true, ..Steps::default() },
            Phase::Medium => Steps { medium: true, ..Steps::default() },
            Phase::Large => Steps { large: true, ..Steps::default() },
            Phase::Resolve => Steps { small: false, medium: false, large: false, ..Steps::ALL },
            Phase::Sieve | Phase::SieveAndTally => Steps::ALL,
        };
        let (mut summary, mut bands) = (Summary::default(), self.sieve.bands(&mut self.segment, 0));
        while let Some(mut band) = bands.next(steps) {
            if let Phase::SieveAndTally = phase {
                tally(&mut band, black_box(&mut summary));
            }
        }
        Ok(self.part)
    }
}

/// Real work, whose tasks a simulation does one at a time.
pub trait Tasks {
    /// Gives a closure that does a task with the buffers of one of so many workers.
    fn runner(&self, workers: usize) -> Box<dyn FnMut(usize, Task) -> Result<()> + '_>;
}

impl<W: Work> Tasks for W {
    fn runner(&self, workers: usize) -> Box<dyn FnMut(usize, Task) -> Result<()> + '_> {
        let mut buffers: Vec<_> = (0..workers).map(|_| None).collect();
        Box::new(move |at, task| do_task(self, task, &mut buffers[at], &Stop::default()).map(drop))
    }
}

/// The tasks of building the job's prime table, which its engine then has.
pub fn table_tasks(job: &Job<'_>) -> Result<(impl Tasks + use<>, Shape)> {
    let (engine, limit) = (&job.spec.engine, job.plan()?.stages[0].offer.table_limit);
    let (_, extension) = engine.table().extension(limit);
    let shape = extension.shape(engine.threads());
    engine.table_to(limit, &None, &|| ()).map(|_| (extension, shape))
}

pub fn count_tasks(job: &Job<'_>) -> Result<(impl Tasks + use<>, Shape)> {
    let parts = Parts::new(&job.spec, Count.prepare(&job.spec.planner())?.0, Count)?;
    let stage = &parts.plan.stages[0];
    Ok((parts.feed(stage)?, stage.offer.shape.clone()))
}

pub fn start_pool(engine: &Engine) -> Result<Arc<ThreadPool>> {
    Ok(engine.pool_for(&Shape::independent(2, 2, 2), true)?.expect("two workers need a pool"))
}

pub fn deliver_empty_parts(pool: Arc<ThreadPool>, parts: u64) -> Result<()> {
    let shape = Shape::independent(parts, pool.current_num_threads(), 1000);
    let mut reducer = Reducer::start((), shape, Some(pool), Stop::default());
    while !matches!(reducer.next_event()?, Event::Finished) {}
    Ok(())
}

impl Work for () {
    type Worker = ();
    type Output = ();

    fn worker(&self) -> Result<()> {
        Ok(())
    }

    fn produce(&self, (): &mut (), _: u64, _: &Stop) {}
}
