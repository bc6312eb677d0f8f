//! Answers that owe nothing to the library, and random settings to run it with.
#![allow(dead_code)]

use factorsieve::{
    Engine, EngineBuilder, Error, Factorization, Filter, Interval, Job, Kernel, Method, Summary,
};
use fastrand::Rng;

pub fn terms(interval: Interval) -> impl Iterator<Item = u64> {
    let (modulus, residue) = (interval.modulus() as u128, interval.residue() as u128);
    let first = interval.first() as u128;
    let start = first + (residue + modulus - first % modulus) % modulus;
    (0..)
        .map(move |index| start + index * modulus)
        .take_while(move |&n| n <= interval.last() as u128)
        .map(|n| n as u64)
}

pub fn by_trial_division(mut n: u64) -> Vec<(u64, u32)> {
    let mut pairs = Vec::new();
    let mut divisor = 2;
    while n > 1 {
        if divisor * divisor > n {
            divisor = n;
        }
        let mut exponent = 0;
        while n.is_multiple_of(divisor) {
            (n, exponent) = (n / divisor, exponent + 1);
        }
        pairs.extend((exponent > 0).then_some((divisor, exponent)));
        divisor += 1;
    }
    pairs
}

/// Ascending primes whose product is n are its one factorization.
pub fn assert_is_factorization(factors: &Factorization) {
    assert!(factors.primes().is_sorted_by(|a, b| a < b), "{factors:?}");
    assert!(
        factors.iter().all(|(prime, exponent)| exponent > 0 && primal_check::miller_rabin(prime)),
        "{factors:?}"
    );
    assert_eq!(
        factors.iter().map(|(prime, exponent)| (prime as u128).pow(exponent)).product::<u128>(),
        factors.n() as u128
    );
}

pub fn assert_summarizes(summary: &Summary, all: &[Factorization]) {
    let big_omega = |factors: &Factorization| factors.iter().map(|pair| pair.1 as u64).sum::<u64>();
    let sign = |factors: &Factorization| if big_omega(factors) % 2 == 0 { 1 } else { -1 };
    let squarefree = || all.iter().filter(|factors| factors.iter().all(|pair| pair.1 == 1));
    let weight = |factors: &Factorization| {
        factors.n().wrapping_mul(factors.iter().map(|(p, e)| p * e as u64).sum())
    };
    let mut histogram =
        vec![0; all.iter().map(|factors| factors.primes().len() + 1).max().unwrap_or(0)];
    all.iter().for_each(|factors| histogram[factors.primes().len()] += 1);

    assert_eq!(summary.integers(), all.len() as u64);
    assert_eq!(summary.omega_histogram(), histogram);
    assert_eq!(
        summary.primes(),
        all.iter().filter(|factors| big_omega(factors) == 1).count() as u64
    );
    assert_eq!(summary.squarefree(), squarefree().count() as u64);
    assert_eq!(
        summary.prime_divisors(),
        all.iter().map(|factors| factors.primes().len() as u64).sum::<u64>()
    );
    assert_eq!(summary.prime_factors(), all.iter().map(big_omega).sum::<u64>());
    assert_eq!(summary.mobius_sum(), squarefree().map(sign).sum::<i64>());
    assert_eq!(summary.liouville_sum(), all.iter().map(sign).sum::<i64>());
    assert_eq!(summary.checksum(), all.iter().map(weight).fold(0, u64::wrapping_add));
}

pub fn sieving() -> EngineBuilder {
    Engine::builder().method(Method::Sieve)
}

/// Any kernel, a few threads, and segments and blocks from tiny to ordinary.
pub fn random_sieve(rng: &mut Rng) -> EngineBuilder {
    let builder = sieving()
        .kernel(rng.choice(Kernel::available()).unwrap())
        .threads(rng.choice([1, 2, 3, 16]).unwrap());
    let (segment, block) = (1024 << rng.u32(0..10), 1 << rng.u32(8..22));
    builder.segment_size(rng.u64(segment..2 * segment)).block_size(rng.u64(block..2 * block))
}

/// Up to `most` terms below 2^`bits`, often in a class that shares factors with its modulus.
pub fn random_interval(rng: &mut Rng, bits: u32, most: u64) -> Interval {
    const COMMON: [u64; 12] =
        [1, 1, 1, 2, 1 << 20, 9, 6561, 30030, 257, 257 * 257, 65537, 3 * 65539];
    let size = rng.u32(4..=bits);
    let last = rng.u64(1 << (size - 1)..=u64::MAX >> (64 - size));
    let (common, width) = (rng.choice(COMMON).unwrap(), rng.u32(1..40));
    let modulus = common
        * rng.choice([1, 1, 2, 30, 65537]).unwrap()
        * if rng.u8(..4) == 0 { rng.u64(1..=1 << (width / 2)) } else { 1 };
    let first = last.saturating_sub(modulus.saturating_mul(rng.u64(0..most)));
    Interval::new(first, last)
        .unwrap()
        .progression(modulus, common * rng.u64(0..=modulus / common))
        .unwrap()
}

/// Each condition is there about one time in four, with bounds of any size.
pub fn random_filter(rng: &mut Rng) -> Filter {
    let mut filter = Filter::new();
    for _ in 0..rng.u8(..4) {
        let bound = rng.u64(..) >> rng.choice([0, 20, 34, 44, 48, 52, 56, 59, 61, 62]).unwrap();
        filter = match rng.u8(..8) {
            0 => filter.primes(),
            1 => filter.squarefree(),
            2 => filter.omega(rng.u32(..6)),
            3 => filter.big_omega(rng.u32(..8)),
            4 | 5 => filter.smooth(bound),
            _ => filter.rough(bound),
        };
    }
    filter
}

/// Checks that the iterator, the fold, the batches, the text and the summary all agree.
pub fn results_of(job: &Job) -> Vec<Factorization> {
    let all: Vec<Factorization> = job.factorizations().unwrap().map(Result::unwrap).collect();
    all.iter().for_each(assert_is_factorization);
    assert_summarizes(&job.summary().unwrap(), &all);

    let folded = job.fold(
        Vec::new,
        |part, n| {
            let own = **n;
            assert_eq!(
                (n.n(), n.phi(), n.omega(), n.big_omega()),
                (own.n(), own.phi(), own.omega(), own.big_omega())
            );
            assert_eq!(
                (n.mobius(), n.liouville(), n.is_prime()),
                (own.mobius(), own.liouville(), own.is_prime())
            );
            part.push(own);
        },
        Extend::extend,
    );
    assert_eq!(folded.unwrap(), all);

    let mut batched = Vec::new();
    let collect = |_: &mut (), part: &mut Vec<Factorization>, batch: &factorsieve::Batch| {
        assert!(!batch.is_empty() && batch.offsets().len() == batch.len() + 1);
        part.extend(batch.iter());
        Ok::<_, Error>(())
    };
    let keep = |part, _| {
        batched.extend(part);
        Ok(())
    };
    job.try_fold_batches(|| (), Vec::new, collect, keep).unwrap();
    assert_eq!(batched, all);

    let mut text = Vec::new();
    job.try_for_each_text(|lines, _| {
        text.extend_from_slice(lines);
        Ok::<_, Error>(())
    })
    .unwrap();
    let line = |n: &Factorization| {
        format!(
            "{}:{}\n",
            n.n(),
            n.iter().map(|(p, e)| format!(" {p}").repeat(e as usize)).collect::<String>()
        )
    };
    assert!(
        text == all.iter().map(line).collect::<String>().as_bytes(),
        "the text of {job:?} differs"
    );
    all
}
