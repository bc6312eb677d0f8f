//! A summary's time on more cores than there are.

use crate::simulation::{Delays, simulate};
use factorsieve::{Engine, Interval, Method, Result, phases};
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

/// Simulates a summary on a new engine, with a core for each thread.
pub fn forecast(interval: Interval, threads: usize) -> Result<Forecast> {
    let (delays, engine) = (Delays::measure(&sieving_engine(1)?)?, sieving_engine(threads)?);
    let (pool, starting) = timed(|| phases::start_pool(&engine));
    pool?;

    let job = engine.job(interval);
    let (building, shape) = phases::table_tasks(&job)?;
    // Until the pool sleeps, its threads would take time from the tasks.
    std::thread::sleep(Duration::from_millis(200));
    let table = simulate(&building, &shape, delays)?;

    let (planned, planning) = timed(|| phases::count_tasks(&job));
    let (counting, shape) = planned?;
    let sieve = simulate(&counting, &shape, delays)?;
    let serial = starting + planning + timed(|| drop(counting)).1;
    Ok(Forecast {
        wall: serial + table.wall + sieve.wall,
        serial,
        in_tasks: table.in_tasks + sieve.in_tasks,
        memory: job.plan()?.memory(),
    })
}
