//! Least primitive roots, against their definition and PARI/GP.

mod common;

use common::*;
use factorsieve::{Engine, Error, Filter, Interval, Method};
use fastrand::Rng;

fn least_root(p: u64) -> u64 {
    let power = |base: u64, exponent: u64| {
        (0..64).rev().fold(1u128, |x, bit| {
            x * x % p as u128 * if exponent >> bit & 1 == 1 { base as u128 } else { 1 } % p as u128
        })
    };
    let primes = by_trial_division(p - 1);
    (1..p).find(|&g| primes.iter().all(|(q, _)| power(g, (p - 1) / q) != 1)).unwrap()
}

fn expected(interval: Interval) -> Vec<(u64, u64)> {
    terms(interval).filter(|&n| primal_check::miller_rabin(n)).map(|p| (p, least_root(p))).collect()
}

#[test]
fn random_progressions_match_the_definition() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..200 {
        let builder = if rng.bool() {
            Engine::builder().method(Method::Direct)
        } else {
            random_sieve(&mut rng)
        };
        let interval = random_interval(&mut rng, 34, 3000);
        assert_eq!(
            builder.build().unwrap().job(interval).primitive_roots().unwrap(),
            expected(interval),
            "{interval}"
        );
    }
}

#[test]
fn every_small_progression_is_covered_by_its_parts() {
    for engine in [Engine::new(), sieving().segment_size(1024).build().unwrap()] {
        for (first, last) in [(0, 0), (1, 1), (1, 2), (2, 2), (2, 3), (1, 300), (3, 40), (4, 4)] {
            for (modulus, residue) in (1..8)
                .flat_map(|modulus| (0..modulus).map(move |residue| (modulus, residue)))
                .chain([(u64::MAX, 2), (u64::MAX, 3)])
            {
                let interval =
                    Interval::new(first, last).unwrap().progression(modulus, residue).unwrap();
                assert_eq!(
                    engine.job(interval).primitive_roots().unwrap(),
                    expected(interval),
                    "{interval}"
                );
                let mut covered = Vec::new();
                let note = |(), part| {
                    covered.extend(terms(part));
                    Ok::<_, Error>(())
                };
                engine.job(interval).try_fold_roots(|| (), || (), |_, _, _| Ok(()), note).unwrap();
                assert!(covered.into_iter().eq(terms(interval)), "{interval}");
            }
        }
    }
}

#[test]
fn pseudoprimes_have_no_root() {
    for n in [
        341,
        561,
        1093 * 1093,
        3511 * 3511,
        3_215_031_751,
        341_550_071_728_321,
        3_825_123_056_546_413_051,
    ] {
        assert_eq!(Engine::new().job(Interval::new(n, n).unwrap()).primitive_roots().unwrap(), []);
    }
}

#[test]
fn large_primes_match_pari() {
    for (first, last, count, sum) in [
        (10u64.pow(12), 10u64.pow(12) + 100_000, 3614, 17695),
        (u64::MAX - 9999, u64::MAX, 218, 1004),
    ] {
        let roots =
            Engine::new().job(Interval::new(first, last).unwrap()).primitive_roots().unwrap();
        assert_eq!((roots.len(), roots.iter().map(|root| root.1).sum::<u64>()), (count, sum));
    }
}

#[test]
fn a_formula_has_the_root_of_a_prime_and_of_nothing_else() {
    let interval = Interval::new(1, 3000).unwrap();
    for method in [Method::Sieve, Method::Direct] {
        let job = Engine::builder().method(method).build().unwrap().job(interval);
        let guarded = "if(is_prime(2*n+1), primitive_root(2*n+1), 0)".parse().unwrap();
        let root = |x| if primal_check::miller_rabin(x) { least_root(x) } else { 0 };
        let found = job.column(&guarded).unwrap().into_iter().map(|it| it.to_i128().unwrap());
        assert!(found.eq(terms(interval).map(|n| i128::from(root(2 * n + 1)))));
        for (text, first) in [("primitive_root", 1), ("primitive_root(n+1)", 3)] {
            let error = job.sum(&text.parse().unwrap()).unwrap_err();
            assert!(matches!(error, Error::Undefined { n, .. } if n == first), "{error}");
            assert!(error.to_string().contains("not prime"), "{error}");
        }
    }
}

#[test]
fn a_filter_applies_to_the_group_order() {
    let safe_primes =
        Engine::new().job(Interval::new(1, 50).unwrap()).filter(Filter::new().big_omega(2));
    assert_eq!(safe_primes.primitive_roots().unwrap(), [(5, 2), (7, 3), (11, 2), (23, 5), (47, 5)]);
}
