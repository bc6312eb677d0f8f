//! The ways to read factorizations through the public API, on one thread and just below 1e16.
//! Each prints its total and its seconds.

use clap::{Parser, ValueEnum};
use factorsieve::{Batch, Engine, Error, Factored, Interval, Job, PrimeFunction};
use factorsieve_benches::measure::{Outcome, timed};

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    /// The summary, as `factorsieve count` makes it
    Count,
    Phi,
    Tau,
    Radical,
    LeastPrime,
    GreatestPrime,
    Sigma,
    Carmichael,
    /// The sum of the column of sigma
    SigmaColumn,
    /// The multiplicative function p^e + 1
    Unitary,
    /// A fold that works phi out from the (prime, exponent) pairs
    Pairs,
    /// Batches that are borrowed in the worker
    FoldBatches,
    /// The function of the C example circle.c, on borrowed batches
    Circle,
    /// Owned batches, in order
    Batches,
    /// The ordered iterator
    Iterator,
    /// All values of phi into one array, as the Python module returns them
    Array,
}

#[derive(Parser)]
struct Cli {
    way: Way,
    #[arg(default_value_t = 100_000_000)]
    integers: u64,
}

fn add(sum: &mut u128, part: u128) {
    *sum += part;
}

fn sum_of<T: Into<u128>>(
    job: &Job<'_>,
    term: impl Fn(&Factored<'_>) -> T + Sync,
) -> Result<u128, Error> {
    job.fold(|| 0, |sum, n| *sum += term(n).into(), add)
}

fn sum_of_batches(job: &Job<'_>, term: impl Fn(&Batch) -> u64 + Sync) -> Result<u128, Error> {
    let mut sum = 0;
    let step = |(): &mut (), part: &mut u64, batch: &Batch| {
        *part += term(batch);
        Ok(())
    };
    let merge = |part, _| {
        sum += u128::from(part);
        Ok::<_, Error>(())
    };
    job.try_fold_batches(|| (), || 0, step, merge).map(|()| sum)
}

fn lattice_points(batch: &Batch) -> u64 {
    let factor = |(&prime, &exponent): (&u64, &u8)| {
        let (residue, e) = (prime % 4, u64::from(exponent));
        1 + u64::from(residue == 1) * e - u64::from(residue == 3) * (e % 2)
    };
    let ways = |ends: &[u32]| {
        let entries = ends[0] as usize..ends[1] as usize;
        let powers = batch.primes()[entries.clone()].iter().zip(&batch.exponents()[entries]);
        4 * powers.map(factor).product::<u64>()
    };
    batch.offsets().windows(2).map(ways).sum()
}

fn phi_from_pairs(n: &Factored<'_>) -> u64 {
    n.iter().map(|(prime, exponent)| (prime - 1) * prime.pow(exponent - 1)).product()
}

fn total(values: &[u64]) -> u128 {
    values.iter().map(|&value| u128::from(value)).sum()
}

fn run(way: Way, interval: Interval, array: &mut Vec<u64>) -> Result<u128, Error> {
    let job = &Engine::builder().threads(1).build()?.job(interval);
    match way {
        Way::Count => Ok(job.summary()?.checksum().into()),
        Way::Phi => sum_of(job, |n| n.phi()),
        Way::Tau => sum_of(job, |n| n.tau()),
        Way::Radical => sum_of(job, |n| n.radical()),
        Way::LeastPrime => sum_of(job, |n| n.least_prime()),
        Way::GreatestPrime => sum_of(job, |n| n.greatest_prime()),
        Way::Sigma => sum_of(job, |n| n.sigma()),
        Way::Carmichael => sum_of(job, |n| n.carmichael()),
        Way::SigmaColumn => {
            job.fold_columns(|| 0, |sum, columns| *sum += columns.sigma().iter().sum::<u128>(), add)
        }
        Way::Unitary => {
            let unitary = PrimeFunction::multiplicative(interval, |p, e| p.pow(e) + 1);
            job.fold_columns(|| 0, |sum, columns| *sum += total(&columns.evaluate(&unitary)), add)
        }
        Way::Pairs => sum_of(job, phi_from_pairs),
        Way::FoldBatches => sum_of_batches(job, |batch| batch.primes().len() as u64),
        Way::Circle => sum_of_batches(job, lattice_points),
        Way::Batches => job.batches()?.map(|batch| Ok(batch?.primes().len() as u128)).sum(),
        Way::Iterator => {
            job.factorizations()?.map(|factors| Ok(u128::from(factors?.greatest_prime()))).sum()
        }
        Way::Array => {
            array.reserve_exact(interval.len() as usize);
            let outcome = job.clone().output_bytes_per_term(8).try_fold_columns(
                || (),
                Vec::new,
                |(), part, columns| {
                    part.extend_from_slice(columns.phi());
                    Ok(())
                },
                |part, _| {
                    array.extend(part);
                    Ok(())
                },
            );
            outcome.map(|()| 0)
        }
    }
}

fn main() -> Outcome {
    let Cli { way, integers } = Cli::parse();
    let (end, mut array) = (10u64.pow(16), Vec::new());
    let interval = Interval::new(end - integers, end - 1)?;
    let (sum, seconds) = timed(|| run(way, interval, &mut array));
    println!("{} {seconds:.3}", sum? + total(&array));
    Ok(())
}
