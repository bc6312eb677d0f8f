//! `factorsieve tune`.

use crate::args::{ReportFormat, TuneArgs};
use crate::cluster;
use crate::failure::{Failure, Outcome, note, refuse};
use crate::format::{bar, grouped, rate, size};
use crate::output::print;
use crate::run::{Progress, within_memory};
use crate::tuning::{self, Sweep, Trial, Tuning};
use factorsieve::{Engine, Interval, Method};
use serde_json::{Value, json};
use std::time::Duration;

const DEFAULT_STOP: u64 = 10u64.pow(16) - 1;
/// Fewer terms would time only the start-up.
const FEWEST_TERMS: u64 = 1_000_000;
/// No line of the table is longer.
const WIDTH: usize = 80;

pub fn run(args: &TuneArgs) -> Outcome {
    let interval = args.interval.optional()?.unwrap_or(Interval::new(1, DEFAULT_STOP)?);
    if interval.len() < FEWEST_TERMS {
        return refuse(format!(
            "the interval has {} terms, too few to time: give {} or more",
            interval.len(),
            grouped(FEWEST_TERMS)
        ));
    }
    let mut base = Engine::builder().kernel(args.kernel).method(Method::Sieve);
    base.clone().build().map_err(|error| Failure::from(error).about("--kernel"))?;
    if let Some((bytes, _)) = cluster::allowed_memory() {
        base = within_memory(base, bytes);
    }
    if args.save {
        tuning::save(&[])?;
    }
    let thread_counts = if args.threads.is_empty() {
        vec![cluster::allowed_threads().0]
    } else {
        args.threads.clone()
    };
    let (mut tunings, mut objects) = (Vec::new(), Vec::new());
    for threads in thread_counts {
        let mut progress = None;
        let sweep = Sweep::run(base.clone().threads(threads), interval, |done, planned| {
            let log_every = (!args.quiet).then_some(Duration::from_secs(10));
            progress
                .get_or_insert_with(|| {
                    Progress::new(done, Some(planned), "runs", !args.quiet, log_every)
                })
                .update(done);
        });
        progress.inspect(Progress::finish);
        let sweep = sweep?;
        match args.format {
            ReportFormat::Text => print(&table(threads, &sweep))?,
            ReportFormat::Json => objects.push(object(threads, &sweep)),
        }
        let winner = &sweep.trials[sweep.winner];
        // The planner's own block needs no saving, and a short sample's would hold a long job back.
        let block_size = Some(winner.block_size).filter(|&block| {
            block != sweep.trials[sweep.default].block_size && sweep.sample.len() < interval.len()
        });
        tunings.push(Tuning {
            cpu: tuning::cpu_model(),
            threads: threads as u64,
            segment_size: winner.segment_size,
            block_size,
            near: block_size.map(|_| interval.last()),
            modulus: interval.modulus(),
        });
    }
    if args.format == ReportFormat::Json {
        print(&format!(
            "{}\n",
            json!({ "format_version": 1, "cpu": tuning::cpu_model(), "sweeps": objects })
        ))?;
    }
    if args.save {
        let path = tuning::save(&tunings)?;
        if !args.quiet {
            note(format!("saved in {}", path.display()));
        }
    }
    Ok(())
}

fn table(threads: usize, sweep: &Sweep) -> String {
    let best = sweep.trials.iter().map(Trial::rate).fold(0.0, f64::max);
    let mut text = format!("threads: {threads}; each run factors {}\n", sweep.sample);
    if text.len() > WIDTH {
        text = text.replace("], ", "],\n  ");
    }
    text += &format!("{:>9} {:>13} {:>5} {:>11}\n", "segment", "block", "runs", "integers/s");
    for (at, trial) in sweep.trials.iter().enumerate() {
        let labels = [(sweep.default, " default"), (sweep.winner, " winner")]
            .map(|(row, label)| if row == at { label } else { "" });
        let (segment, block, speed) =
            (size(trial.segment_size), grouped(trial.block_size), rate(trial.rate()));
        text += &format!(
            "{segment:>9} {block:>13} {:>5} {speed:>11}  {}{}\n",
            trial.runs(),
            bar(trial.rate() / best, 20),
            labels.concat()
        );
    }
    let winner = &sweep.trials[sweep.winner];
    let gain = 100.0 * (sweep.gain() - 1.0);
    text + &format!(
        "winner: --segment-size {}K --block-size {}, {gain:.1}% over the default\n\n",
        winner.segment_size.div_ceil(1024),
        winner.block_size
    )
}

fn object(threads: usize, sweep: &Sweep) -> Value {
    let trial = |trial: &Trial| json!({ "segment_size": trial.segment_size, "block_size": trial.block_size, "runs": trial.runs(), "integers_per_second": trial.rate() });
    json!({
        "threads": threads,
        "first": sweep.sample.first().to_string(),
        "last": sweep.sample.last().to_string(),
        "trials": sweep.trials.iter().map(trial).collect::<Vec<_>>(),
        "default": trial(&sweep.trials[sweep.default]),
        "winner": trial(&sweep.trials[sweep.winner]),
        "gain": sweep.gain(),
    })
}
