//! How much of a long job does not run in parallel. It needs Linux.

use clap::Parser;
use factorsieve::{Engine, Interval, phases};
use factorsieve_benches::measure::{Outcome, timed};

#[derive(Parser)]
struct Cli {
    #[arg(default_value_t = 2)]
    threads: usize,
    #[arg(default_value_t = 10_000_000_000)]
    integers: u64,
}

/// The seconds that the calling thread has spent on a CPU.
fn own_cpu_seconds() -> Outcome<f64> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat")?;
    Ok(statistics.split(' ').next().unwrap_or_default().parse::<f64>()? * 1e-9)
}

fn main() -> Outcome {
    let Cli { threads, integers } = Cli::parse();
    let end = 10u64.pow(16);
    let job =
        Engine::builder().threads(threads).build()?.job(Interval::new(end - integers, end - 1)?);
    let (summary, wall) = timed(|| job.summary());
    let (caller, busy, available) =
        (own_cpu_seconds()?, phases::seconds_in_tasks(), threads as f64 * wall);
    println!("checksum {:016x}, {wall:.2} s on {threads} threads", summary?.checksum());
    println!(
        "start-up and reducer: {caller:.3} s of CPU, {:.3}% of the tasks' time",
        100.0 * caller / busy
    );
    println!(
        "workers outside tasks: {:.3} s, {:.3}%",
        available - busy,
        100.0 * (available - busy) / busy
    );
    Ok(())
}
