//! Jobs over given integers, and the direct method on those that are hardest for it.

mod common;

use common::*;
use factorsieve::{
    Engine, Error, Factorization, Formula, Interval, Kernel, Number, PrimeFunction, factor,
};
use fastrand::Rng;
use primal_check::miller_rabin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

fn random_list(rng: &mut Rng, len: usize) -> Vec<u64> {
    let mut all: Vec<u64> = (0..len).map(|_| (rng.u64(..) >> rng.u32(..64)).max(1)).collect();
    all.extend_from_within(..len / 10);
    all
}

fn prime_below(n: u64) -> u64 {
    (2..=n).rev().find(|&n| miller_rabin(n)).unwrap()
}

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn hard_integers(rng: &mut Rng) -> Vec<u64> {
    // Strong pseudoprimes to many bases, the squares that are so to base 2, and the range's ends.
    let mut all = vec![3_215_031_751, 341_550_071_728_321, 3_825_123_056_546_413_051];
    all.extend([
        1093 * 1093,
        3511 * 3511,
        (1093 * 3511u64).pow(2),
        1,
        1 << 63,
        u64::MAX,
        3u64.pow(40),
    ]);
    all.extend([4_294_967_291u64.pow(2), 4_294_967_291 * 4_294_967_279, 2_642_239u64.pow(3)]);
    // Chernick's Carmichael numbers.
    let triples = (1..242_000u64).map(|k| [6 * k + 1, 12 * k + 1, 18 * k + 1]);
    all.extend(
        triples
            .filter(|own| own.iter().all(|&p| miller_rabin(p)))
            .map(|own| own.iter().product::<u64>()),
    );
    // About one in four of these is a strong pseudoprime to base 2.
    let mut starts = std::iter::repeat_with(|| rng.u64(1 << 14..3_037_000_499) >> rng.u32(..14));
    let pairs =
        starts.by_ref().filter(|&p| p % 4 == 1 && miller_rabin(p) && miller_rabin(2 * p - 1));
    all.extend(pairs.take(600).map(|p| p * (2 * p - 1)));
    // Around the end of trial division, and where one float stops being enough.
    let near: Vec<u64> = (8100..8250).filter(|&p| miller_rabin(p)).collect();
    all.extend(near.iter().flat_map(|p| {
        near.iter().flat_map(move |q| [p * q, p * p * q, p * p * q * q, p * p * p * q])
    }));
    all.extend((0..200).map(|distance| (3 << 47) - 100 + distance));
    for _ in 0..400 {
        let mut prime = |bits: u32| prime_below(rng.u64(1 << (bits - 1)..=u64::MAX >> (64 - bits)));
        all.extend([prime(32) * prime(32), prime(32).pow(2), prime(21).pow(3), prime(16).pow(4)]);
        all.extend([prime(24) * prime(24), prime(20).pow(2) * prime(24), prime(64)]);
        all.extend([
            (0..3).map(|_| prime(21)).product::<u64>(),
            (0..4).map(|_| prime(16)).product(),
        ]);
    }
    all
}

#[test]
fn the_direct_method_is_not_fooled() {
    let mut all = hard_integers(&mut Rng::with_seed(4));
    let alone: Vec<Factorization> = all.iter().map(|&n| factor(n).unwrap()).collect();
    alone.iter().for_each(assert_is_factorization);
    for kernel in Kernel::available() {
        let job = Engine::builder().kernel(kernel).build().unwrap().list_job(&all).unwrap();
        assert!(
            job.factorizations().unwrap().map(Result::unwrap).eq(alone.iter().copied()),
            "{kernel}"
        );
    }
    all.extend(1..100_000);
    let expected: Vec<_> = all.iter().map(|&n| Number::Integer(miller_rabin(n).into())).collect();
    for kernel in Kernel::available() {
        let job = Engine::builder().kernel(kernel).build().unwrap().list_job(&all).unwrap();
        assert!(job.column(&formula("is_prime")).unwrap() == expected, "{kernel}");
    }
}

#[test]
fn every_way_to_run_keeps_the_order_and_the_repeats() {
    let rng = &mut Rng::with_seed(5);
    for len in [0, 1, 2, 5, 17, 300, 513, 9000] {
        let (list, filter) = (random_list(rng, len), random_filter(rng));
        let job = random_sieve(rng).build().unwrap().list_job(&list[..]).unwrap();
        let all = results_of(&job);
        assert!(all.iter().map(Factorization::n).eq(list.iter().copied()));
        let passing = || all.iter().copied().filter(|own| filter.accepts(own));
        assert!(results_of(&job.clone().filter(filter)).into_iter().eq(passing()));
        let both = job.filter(filter).filter_by(&formula("n % 3 > 0"));
        assert!(results_of(&both).into_iter().eq(passing().filter(|own| own.n() % 3 > 0)));
    }
}

#[test]
fn columns_need_no_ascending_order() {
    let mut list = random_list(&mut Rng::with_seed(6), 2000);
    list.extend([u64::MAX, u64::MAX - 1, 12]);
    let all: Vec<_> = list.iter().map(|&n| factor(n).unwrap()).collect();
    let tau = PrimeFunction::multiplicative(Interval::new(1, 100).unwrap(), |_, e| e + 1);
    let found = Engine::new().list_job(&list).unwrap().fold_columns(
        Vec::new,
        |part, columns| part.extend(columns.sigma().iter().copied().zip(columns.evaluate(&tau))),
        Extend::extend,
    );
    assert!(found.unwrap().into_iter().eq(all.iter().map(|own| (own.sigma(), own.tau()))));
}

#[test]
fn formulas_see_each_integer_and_fail_at_the_first_in_the_list() {
    let mut list = random_list(&mut Rng::with_seed(7), 3000);
    list.retain(|n| (2..1 << 62).contains(n));
    let of = |n| factor(n).unwrap();
    let value = |&n: &u64| {
        i128::from(of(n - 1).phi()) - of(2 * n + 1).sigma() as i128 + i128::from(of(n).tau())
    };
    let (text, engine) = (
        formula("phi(n-1) - sigma(2*n+1) + prod(e+1)"),
        Engine::builder().threads(3).build().unwrap(),
    );
    let total = engine.list_job(&list).unwrap().sum(&text).unwrap();
    assert_eq!(total.to_i128(), Some(list.iter().map(value).sum()));

    list.splice(1500..1500, [1, u64::MAX]);
    let mut found = Vec::new();
    let outcome = engine.list_job(&list).unwrap().try_for_each_column(&text, |_, values| {
        found.extend_from_slice(values);
        Ok(())
    });
    assert!(matches!(outcome, Err(Error::Undefined { n: 1, .. })));
    assert!(found.into_iter().eq(list[..1500].iter().map(value).map(Number::Integer)));
}

#[test]
fn roots_of_the_primes_in_a_list() {
    let job = Engine::new().list_job([760_321, 1, 9, 2, 7, 4, 7, 41]).unwrap();
    assert_eq!(job.primitive_roots().unwrap(), [(760_321, 73), (2, 1), (7, 3), (7, 3), (41, 6)]);
    let smooth = job.filter(factorsieve::Filter::new().smooth(3)).filter_by(&formula("n > 2"));
    assert_eq!(smooth.primitive_roots().unwrap(), [(7, 3), (7, 3)]);
}

#[test]
fn a_zero_is_refused_with_its_index() {
    let engine = Engine::new();
    assert!(engine.list_job([5, 0]).unwrap_err().to_string().contains("index 1 is 0"));
    let job = || engine.stream_job((0..=5000).rev().chain(1..));
    let mut all: Vec<_> = job().factorizations().unwrap().collect();
    assert!(all.pop().unwrap().unwrap_err().to_string().contains("index 5000 is 0"));
    assert!(all.into_iter().map(|own| own.unwrap().n()).eq((1..=5000).rev()));
    assert!(matches!(job().summary(), Err(Error::InvalidArgument(_))));
}

#[test]
fn an_endless_stream_is_read_only_a_little_ahead_and_can_be_cancelled() {
    for threads in [1, 3] {
        let (read, flag) = (AtomicU64::new(0), Arc::new(AtomicBool::new(false)));
        let stream = (1..).inspect(|&n| read.store(n, Relaxed));
        let job = Engine::builder().threads(threads).build().unwrap().stream_job(stream);
        let mut done = 0;
        let outcome = job.cancel_flag(flag.clone()).try_for_each_summary(|summary, part| {
            assert_eq!((part.first(), part.len()), (done + 1, summary.integers()));
            done = part.last();
            assert!(read.load(Relaxed) - done < 20_000);
            flag.store(done > 200_000, Relaxed);
            Ok(())
        });
        assert!(matches!(outcome, Err(Error::Cancelled)) && done > 200_000);
    }
}
