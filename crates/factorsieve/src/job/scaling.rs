//! A summary's time on more cores than there are, for this repository's benchmarks.

use super::Engine;
use super::parts::Parts;
use crate::method::Method;
use crate::output::Count;
use crate::pipeline::Shape;
use crate::pipeline::simulation::{Delays, simulate};
use crate::sieve::{CellKind, SieveSpec};
use crate::values::{Interval, Result};
use std::time::{Duration, Instant};

/// The outcome of a simulation.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// From the start of the job to its end.
    pub wall: Duration,
    /// What the calling thread takes of that alone: to start threads, plan, map and unmap.
    pub serial: Duration,
    /// The time of all workers in tasks.
    pub in_tasks: Duration,
    /// The plan's bytes.
    pub memory: u64,
}

/// The calling thread's time on a CPU, where Linux tells it. Threads that it starts may have no
/// other core here, and would count on a clock.
fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let on_cpu = || {
        // This brings the figure up to date.
        std::thread::yield_now();
        let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        statistics.split(' ').next()?.parse().ok().map(Duration::from_nanos)
    };
    let (before, started) = (on_cpu(), Instant::now());
    let (result, wall) = (work(), started.elapsed());
    (result, on_cpu().zip(before).map_or(wall, |(after, before)| after - before))
}

fn sieving_engine(threads: usize) -> Result<Engine> {
    Engine::builder().threads(threads).method(Method::Sieve).memory(u64::MAX).build()
}

/// Simulates [`Job::summary`](super::Job::summary) on a new engine, with a core for each thread.
pub fn forecast(interval: Interval, threads: usize) -> Result<Forecast> {
    let pool_of = |engine: &Engine| engine.pool_for(&Shape::independent(2, 2, 2), true);
    let delays = Delays::measure(&pool_of(&sieving_engine(1)?)?.expect("two workers need a pool"))?;
    let engine = sieving_engine(threads)?;
    let (pool, starting) = timed(|| pool_of(&engine));
    pool?;

    let limit =
        SieveSpec { terms: interval.terms(), bound: u64::MAX, cell: CellKind::Full }.table_limit();
    let (_, extension) = engine.table().extension(limit);
    engine.table_to(limit, &None, &|| ())?;
    // Until the pool sleeps, its threads would take time from the tasks.
    std::thread::sleep(Duration::from_millis(200));
    let table = simulate(&extension, &extension.shape(threads), delays)?;

    let job = engine.job(interval);
    let (launched, planning) = timed(|| -> Result<_> {
        let parts = Parts::new(&job.spec, job.plan()?, Count);
        Ok((parts.feed(&parts.plan.stages[0])?, parts.plan.stages[0].scheme.shape.clone()))
    });
    let (feed, shape) = launched?;
    let sieve = simulate(&feed, &shape, delays)?;
    let serial = starting + planning + timed(|| drop(feed)).1;
    Ok(Forecast {
        wall: serial + table.wall + sieve.wall,
        serial,
        in_tasks: table.in_tasks + sieve.in_tasks,
        memory: job.plan()?.memory(),
    })
}
