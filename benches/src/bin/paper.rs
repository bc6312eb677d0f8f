//! The paper's Table 1 and its space bound, with the engine beside them.

use clap::{Parser, Subcommand};
use factorsieve::{Engine, Interval, Method};
use factorsieve_benches::measure::{Outcome, Run};
use factorsieve_benches::one_level::Variant;

const PAPER_END: u64 = 10u64.pow(16);
/// The counts for the paper's billion integers, and from PARI/GP for their last hundredth.
const FULL: (u64, (u64, u64)) = (1_000_000_000, (27_147_369, 3_883_730_055));
const SHORT: (u64, (u64, u64)) = (10_000_000, (271_666, 38_837_233));

#[derive(Parser)]
struct Cli {
    #[command(subcommand)]
    experiment: Experiment,
}

#[derive(Subcommand)]
enum Experiment {
    /// Time and peak memory of each variant and segment size; half an hour and 8 GiB
    Table {
        /// Only the last 1e7 integers, with segments a sixteenth as long
        #[arg(long)]
        short: bool,
    },
    /// Peak memory against x at the smallest segment size, beside the bound
    Memory,
    /// One run of a variant, or else of the engine
    #[command(hide = true)]
    Run { end: u64, len: u64, delta: usize, variant: Option<Variant> },
}

fn main() -> Outcome {
    match Cli::parse().experiment {
        Experiment::Table { short: false } => table(FULL, [21, 23, 25, 27]),
        Experiment::Table { short: true } => table(SHORT, [17, 19, 21, 23]),
        Experiment::Memory => memory(),
        Experiment::Run { end, len, delta, variant: Some(variant) } => {
            Run::report(|| Ok(variant.count(end - len..end, delta)))
        }
        Experiment::Run { end, len, delta, variant: None } => Run::report(|| {
            let builder = Engine::builder().threads(1).method(Method::Sieve);
            let engine =
                if delta > 0 { builder.block_size(delta as u64) } else { builder }.build()?;
            let summary = engine.job(Interval::new(end - len, end - 1)?).summary()?;
            Ok((summary.primes(), summary.prime_divisors()))
        }),
    }
}

/// A `delta` of 0 leaves the engine its default.
fn run(end: u64, len: u64, delta: u64, variant: Option<Variant>) -> Outcome<Run> {
    let mut arguments = vec!["run".to_owned(), end.to_string(), len.to_string(), delta.to_string()];
    arguments.extend(variant.map(|variant| format!("{variant:?}").to_lowercase()));
    Run::in_child(&arguments)
}

fn table((len, counts): (u64, (u64, u64)), exponents: [u32; 4]) -> Outcome {
    let cell = |delta: u64, variant: Option<Variant>| -> Outcome<String> {
        let run = run(PAPER_END, len, delta, variant)?;
        if run.counts != counts {
            return Err(
                format!("{variant:?} at {delta} counted {:?}, not {counts:?}", run.counts).into()
            );
        }
        Ok(format!("{:.1} s, {:.0} MiB", run.seconds, run.mebibytes))
    };
    println!("| Δ | Plain | Pack | Gap | Both | engine |\n| --- | --- | --- | --- | --- | --- |");
    for exponent in exponents {
        let variants = Variant::ALL.map(Some).into_iter().chain([None]);
        let cells: Vec<String> =
            variants.map(|variant| cell(1 << exponent, variant)).collect::<Outcome<_>>()?;
        println!("| 2^{exponent} | {} |", cells.join(" | "));
    }
    println!("| default | | | | | {} |", cell(0, None)?);
    println!("\nEvery run found {} primes and {} prime divisors.", counts.0, counts.1);
    Ok(())
}

fn memory() -> Outcome {
    println!(
        "| x | Δ | bound, MiB | Both, MiB | Both / bound | engine, MiB |\n| --- | --- | --- | --- | --- | --- |"
    );
    // What a process takes before it sieves anything is no part of the bound.
    let idle = |variant| run(100, 10, 10, variant).map(|run| run.mebibytes);
    let (both_idle, engine_idle) = (idle(Some(Variant::Both))?, idle(None)?);
    for exponent in 13..=19 {
        let x = 10u64.pow(exponent);
        let (root, log) = ((x as f64).sqrt(), (x as f64).ln());
        let delta = (root / (log * log.ln())) as u64;
        let bound = root / log.ln() / 8.0 / f64::from(1 << 20);
        let (both, engine) =
            (run(x, 2 * delta, delta, Some(Variant::Both))?, run(x, 2 * delta, delta, None)?);
        if both.counts != engine.counts {
            return Err(format!(
                "at {x}, Both counted {:?} and the engine {:?}",
                both.counts, engine.counts
            )
            .into());
        }
        let (both, engine) = (both.mebibytes - both_idle, engine.mebibytes - engine_idle);
        println!(
            "| 1e{exponent} | {delta} | {bound:.3} | {both:.1} | {:.1} | {engine:.1} |",
            both / bound
        );
    }
    Ok(())
}
