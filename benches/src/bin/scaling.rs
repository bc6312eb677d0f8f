//! `count` on many cores, simulated: the real plan and schedule, with task times from this machine.

use clap::Parser;
use factorsieve::{Engine, Interval};
use factorsieve_benches::forecast::{Forecast, forecast};
use factorsieve_benches::measure::{Outcome, timed};
use std::time::Duration;

#[derive(Parser)]
struct Cli {
    /// The job's length; it ends just below --end
    integers: f64,
    #[arg(long, default_value_t = 1e16)]
    end: f64,
    #[arg(long, value_delimiter = ',', default_value = "8,16,32,64,128,256")]
    workers: Vec<usize>,
    #[arg(long, default_value_t = 5)]
    rounds: usize,
    /// Also run each job for real, which needs a core for each worker
    #[arg(long)]
    check: bool,
}

#[derive(Clone)]
struct Run {
    forecast: Forecast,
    /// The forecast for one worker.
    alone: Duration,
    /// With `--check`.
    real_seconds: Option<f64>,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn run_for_real(interval: Interval, workers: usize) -> Outcome<f64> {
    let job = Engine::builder().threads(workers).build()?.job(interval);
    let (summary, seconds) = timed(|| job.summary());
    summary?;
    Ok(seconds)
}

fn main() -> Outcome {
    let Cli { integers, end, workers: counts, rounds, check } = Cli::parse();
    let first = (end as u64).checked_sub(integers as u64).ok_or("the job is longer than --end")?;
    let interval = Interval::new(first, (end as u64).saturating_sub(1))?;
    let mut runs = vec![Vec::new(); counts.len()];
    for _ in 0..rounds.max(1) {
        // Each round has its own run on one worker, so that drift hits all alike.
        let alone = forecast(interval, 1)?.wall;
        for (runs, &workers) in runs.iter_mut().zip(&counts) {
            let forecast = forecast(interval, workers)?;
            let real_seconds = check.then(|| run_for_real(interval, workers)).transpose()?;
            runs.push(Run { forecast, alone, real_seconds });
        }
    }
    println!("| workers | seconds | times one worker | in tasks | serial ms | planned MiB |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for (runs, workers) in runs.iter().zip(counts) {
        let of_runs = |figure: fn(&Run) -> f64| median(runs.iter().map(figure));
        let busy = of_runs(|run| run.forecast.in_tasks.div_duration_f64(run.forecast.wall));
        println!(
            "| {workers} | {:.3} | {:.1} | {:.1}% | {:.1} | {} |",
            of_runs(|run| run.forecast.wall.as_secs_f64()),
            of_runs(|run| run.alone.div_duration_f64(run.forecast.wall)),
            100.0 * busy / workers as f64,
            1e3 * of_runs(|run| run.forecast.serial.as_secs_f64()),
            runs[0].forecast.memory >> 20,
        );
        if check {
            let ratio = median(
                runs.iter()
                    .filter_map(|run| Some(run.real_seconds? / run.forecast.wall.as_secs_f64())),
            );
            println!("A real run takes {ratio:.2} times as long.");
        }
    }
    Ok(())
}
