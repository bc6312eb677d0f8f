//! `factorsieve tune`.

use super::job::{WithJob, visit};
use crate::args::{EngineArgs, JobArgs, ReportFormat, Selection, TuneArgs};
use crate::cluster;
use crate::failure::{Failure, Outcome, note, refuse};
use crate::format::{bar, grouped, rate, size};
use crate::output::print;
use crate::run::{Progress, Session, within_memory};
use crate::tuning::{self, Sweep, Timed, Trial, Tuning};
use factorsieve::{Caches, Count, Engine, Error, Interval, Kernel, Method, Output, Plan};
use serde_json::{Value, json};
use std::time::Duration;

const DEFAULT_STOP: u64 = 10u64.pow(16) - 1;
/// Fewer terms would time only the start-up.
const FEWEST_TERMS: u64 = 1_000_000;
/// No line of the table is longer.
const WIDTH: usize = 80;

/// A job's selection and output, on any terms.
struct Tuned<O>(Selection, O);

impl<O: Output> Timed for Tuned<O> {
    fn plan(&self, engine: &Engine, terms: Interval) -> Result<Plan, Error> {
        self.0.apply(engine.job(terms)).output(self.1.clone()).plan()
    }

    fn run(&self, engine: &Engine, terms: Interval) -> Result<(), Error> {
        self.0.apply(engine.job(terms)).output(self.1.clone()).start()?.finish()
    }
}

/// Tunes a command with these arguments.
struct Tuner<'a>(&'a TuneArgs, &'a JobArgs);

impl WithJob for Tuner<'_> {
    type Result = ();

    fn with(self, _: &'static str, session: Session, output: impl Output) -> Outcome {
        let Self(args, JobArgs { interval, engine, .. }) = self;
        if interval.is_open_ended() {
            return refuse("the runs take the end of the job, so give it a STOP");
        } else if engine.segment_size.or(engine.block_size).is_some() {
            return refuse("--segment-size and --block-size are what tune chooses: leave them out");
        }
        tune(args, engine, &Tuned(session.selection, output), session.interval)
    }
}

pub fn run(args: &TuneArgs) -> Outcome {
    if let Some(command) = &args.command {
        return visit(command, Tuner(args, command.job()));
    }
    let interval = args.interval.optional()?.unwrap_or(Interval::new(1, DEFAULT_STOP)?);
    let engine = EngineArgs { method: Method::Sieve, ..EngineArgs::default() };
    tune(args, &engine, &Tuned(Selection::default(), Count::default()), interval)
}

fn tune(args: &TuneArgs, engine: &EngineArgs, job: &dyn Timed, interval: Interval) -> Outcome {
    if interval.len() < FEWEST_TERMS {
        return refuse(format!(
            "the interval has {} terms, too few to time: give {} or more",
            interval.len(),
            grouped(FEWEST_TERMS)
        ));
    }
    let kernel = if engine.kernel == Kernel::Auto { args.kernel } else { engine.kernel };
    let mut base = Engine::builder().kernel(kernel).method(engine.method);
    base.clone().build().map_err(|error| Failure::from(error).about("--kernel"))?;
    if let Some(bytes) = engine.memory.or(cluster::allowed_memory().map(|(bytes, _)| bytes)) {
        base = within_memory(base, bytes);
    }
    if args.save {
        tuning::save(&[])?;
    }
    let thread_counts = if args.threads.is_empty() {
        vec![engine.threads.unwrap_or_else(|| cluster::allowed_threads().0)]
    } else {
        args.threads.clone()
    };
    let (mut tunings, mut objects) = (Vec::new(), Vec::new());
    for threads in thread_counts {
        let (base, mut progress) = (base.clone().threads(threads), None);
        let plan = job.plan(&base.clone().build()?, interval).map_err(Failure::before_job)?;
        let Some(cell) = plan.cell() else {
            return refuse(format!(
                "the {} method does this job, and only the sieve has sizes to tune",
                plan.method()
            ));
        };
        // A sample is shorter than its job, and must not get another method.
        let sweep = Sweep::run(job, base.method(Method::Sieve), interval, |done, planned| {
            let log_every = (!args.is_quiet()).then_some(Duration::from_secs(10));
            progress
                .get_or_insert_with(|| {
                    Progress::new(done, Some(planned), "runs", !args.is_quiet(), log_every)
                })
                .update(done);
        });
        progress.inspect(Progress::finish);
        let sweep = sweep?;
        match args.format {
            ReportFormat::Text => print(&table(threads, &cell.to_string(), &sweep))?,
            ReportFormat::Json => objects.push(object(threads, &cell.to_string(), &sweep)),
        }
        let winner = &sweep.trials[sweep.winner];
        // The planner's own block needs no saving, and a short sample's would hold a long job back.
        let block_size = Some(winner.block_size)
            .filter(|&block| block != sweep.trials[sweep.default].block_size && sweep.has_blocks);
        // The planner may have shortened the segment for this job alone, which must not hold others back.
        let segment_size = Some(winner.segment_size).filter(|&size| {
            size != sweep.trials[sweep.default].segment_size
                || size == Caches::detect().segment_size()
        });
        tunings.push(Tuning {
            cpu: tuning::cpu_model(),
            threads: threads as u64,
            cell: Some(cell),
            segment_size,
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
        if !args.is_quiet() {
            note(format!("saved in {}", path.display()));
        }
    }
    Ok(())
}

fn table(threads: usize, cell: &str, sweep: &Sweep) -> String {
    let best = sweep.trials.iter().map(Trial::rate).fold(0.0, f64::max);
    let mut text = format!("threads: {threads}; {cell} cell\neach run factors {}\n", sweep.sample);
    if text.lines().any(|line| line.len() >= WIDTH) {
        text = text.replace("], ", "],\n  ");
    }
    text += &format!(
        "{:>9} {:>13} {:>5} {:>11} {:>7}\n",
        "segment", "block", "runs", "integers/s", "spread"
    );
    for (at, trial) in sweep.trials.iter().enumerate() {
        let labels = [(sweep.default, " default"), (sweep.winner, " winner")]
            .map(|(row, label)| if row == at { label } else { "" });
        let (segment, block, speed) =
            (size(trial.segment_size), grouped(trial.block_size), rate(trial.rate()));
        text += &format!(
            "{segment:>9} {block:>13} {:>5} {speed:>11} {:>6.1}%  {}{}\n",
            trial.runs(),
            100.0 * trial.spread(),
            bar(trial.rate() / best, 12),
            labels.concat()
        );
    }
    for trial in &sweep.trials {
        let Some((median, (least, most))) = trial.gain() else { continue };
        let [median, least, most] = [median, least, most].map(|gain| 100.0 * (gain - 1.0));
        let (segment, block) = (size(trial.segment_size), grouped(trial.block_size));
        text += &format!(
            "finals: {segment}, {block}: {median:+.1}%, from {least:+.1}% to {most:+.1}%\n"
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

fn object(threads: usize, cell: &str, sweep: &Sweep) -> Value {
    let trial = |trial: &Trial| json!({ "segment_size": trial.segment_size, "block_size": trial.block_size, "runs": trial.runs(), "integers_per_second": trial.rate(), "spread": trial.spread(), "gains": trial.gains });
    json!({
        "threads": threads,
        "cell": cell,
        "first": sweep.sample.first().to_string(),
        "last": sweep.sample.last().to_string(),
        "trials": sweep.trials.iter().map(trial).collect::<Vec<_>>(),
        "default": trial(&sweep.trials[sweep.default]),
        "winner": trial(&sweep.trials[sweep.winner]),
        "gain": sweep.gain(),
    })
}
