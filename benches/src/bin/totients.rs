//! φ(n) for the integers just below 1e16 on one thread, through the public API alone.

use clap::{Parser, ValueEnum};
use factorsieve::{Engine, Error, Factored, Interval};
use factorsieve_benches::measure::{Outcome, timed};

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    /// A fold that calls `phi`
    Method,
    /// A fold that works it out from the (prime, exponent) pairs
    Pairs,
    /// All values into one array, as the Python module returns them
    Array,
}

#[derive(Parser)]
struct Cli {
    way: Way,
    #[arg(default_value_t = 1_000_000_000)]
    integers: u64,
}

fn from_pairs(n: &Factored<'_>) -> u64 {
    n.iter().map(|(prime, exponent)| (prime - 1) * prime.pow(exponent - 1)).product()
}

fn main() -> Outcome {
    let Cli { way, integers } = Cli::parse();
    let end = 10u64.pow(16);
    let job = Engine::builder().threads(1).build()?.job(Interval::new(end - integers, end - 1)?);
    let add = |sum: &mut u128, part: u128| *sum += part;
    let mut all: Vec<u64> = Vec::new();
    let (sum, seconds) = timed(|| match way {
        Way::Method => job.fold(|| 0, |sum, n| *sum += u128::from(n.phi()), add),
        Way::Pairs => job.fold(|| 0, |sum, n| *sum += u128::from(from_pairs(n)), add),
        Way::Array => {
            all.reserve_exact(integers as usize);
            let push = |(): &mut (), part: &mut Vec<u64>, n: &Factored<'_>| {
                part.push(n.phi());
                Ok::<_, Error>(())
            };
            let keep = |part: Vec<u64>, _| {
                all.extend(part);
                Ok(())
            };
            job.output_bytes_per_term(8).try_fold(|| (), Vec::new, push, keep).map(|()| 0)
        }
    });
    println!("{} {seconds:.3}", sum? + all.iter().map(|&phi| u128::from(phi)).sum::<u128>());
    Ok(())
}
