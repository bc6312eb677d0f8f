//! Loops where their buffers end: long windows, many divisors, and progressions.

use crate::common::{random_sieve, sieving};
use crate::plain::Tree;
use crate::{Expected, parse, prefix};
use factorsieve::{Engine, Error, Filter, Interval, Method};
use fastrand::Rng;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A loop with no guard, from the texts of [`prefix`].
fn looping(name: &str, body: Tree, of: Option<&str>) -> Tree {
    Tree(name.into(), [body, tree("1")].into_iter().chain(of.map(tree)).collect())
}

fn tree(text: &str) -> Tree {
    prefix(&mut text.split(' '))
}

fn check(tree: &Tree, interval: Interval, engines: &[Engine]) {
    let expected = Expected::new(interval, Filter::new(), None, tree);
    for engine in engines {
        let case = format!("{tree} in {interval} on {engine:?}");
        expected.assert_values_and_sum(&engine.job(interval), &parse(tree), &case);
    }
}

fn engines(seed: u64) -> Vec<Engine> {
    let mut rng = Rng::with_seed(seed);
    let tiny = sieving().threads(3).segment_size(1 << 10);
    [sieving().threads(1), tiny, random_sieve(&mut rng)].map(|it| it.build().unwrap()).into()
}

#[test]
fn windows_reach_across_chunks_parts_and_classes() {
    let engines = engines(21);
    let after = |first: u64, terms: u64, step: u64| {
        Interval::new(first, first + terms * step).unwrap().progression(step, first).unwrap()
    };
    for (name, body, interval) in [
        ("sum for k in 1..1024", "*.. k tau. +.. n k", after(1 << 32, 600, 1)),
        ("sum for k in -70..70", "*.. k mobius. +.. n k", after(71, 2000, 1)),
        ("any for k in 0..4096", "is_prime. -.. n *.. k 2", after(8100, 1500, 2)),
        ("all for k in 1..600", "<=.. greatest_prime. -.. n k 1000000", after(999_000, 2500, 1)),
        ("max for k in 1..10", "sigma. -.. n k", after(2520, 1500, 2520)),
        ("sum for k in 0..17", "phi. +.. n *.. 3 k", after(5, 1500, 4)),
        ("sum for k in 0..17", "omega. +.. n k", after(5, 600, 17)),
    ] {
        check(&looping(name, tree(body), None), interval, &engines);
    }
    let of_neighbour = looping("sum for d in divisors", tree("*.. k phi. d"), Some("+.. n k"));
    check(&looping("sum for k in 0..70", of_neighbour, None), after(1, 700, 1), &engines);
}

#[test]
fn a_window_shares_the_sieve_of_n() {
    let condition = "all(tau(n+k) + tau(n-k) > tau for k in 1..1024)".parse().unwrap();
    let job = Engine::new().job(Interval::new(1, 1 << 40).unwrap()).filter_by(&condition);
    let arguments = job.plan().unwrap().arguments();
    assert!(arguments.len() == 3 && arguments.iter().all(|it| it.sieve().unwrap().0 == 0));
}

#[test]
fn rows_with_many_divisors_lie_among_those_with_few() {
    let (engines, direct) =
        (engines(22), [sieving().method(Method::Direct).memory(8 << 20).build().unwrap()]);
    let multiples = Interval::new(1, 720_720 * 80).unwrap().progression(720_720, 0).unwrap();
    let around = |n: u64| Interval::new(n - 1, n + 1).unwrap();
    for (name, body) in [
        ("sum for d in divisors", "*.. mobius. d //.. n d"),
        ("sum for d in divisors", "/.. 1 d"),
        ("any for d in divisors", "==.. %.. d 10007 5003"),
        ("all for d in divisors", "<.. //.. 1 -.. d 720720 1"),
    ] {
        let tree = looping(name, tree(body), Some("n"));
        check(&tree, multiples, &engines);
        check(&tree, around(897_612_484_786_617_600), &direct);
    }
    let inner = looping("sum for c in divisors", tree("*.. gcd.. c d phi. n"), Some("//.. n d"));
    check(
        &looping("max for d in divisors", inner, Some("n")),
        Interval::new(1, 3000).unwrap(),
        &engines,
    );
}

#[test]
fn a_long_loop_can_be_cancelled() {
    let flag = Arc::new(AtomicBool::new(false));
    let job = Engine::builder()
        .threads(2)
        .build()
        .unwrap()
        .job(Interval::new(1 << 50, (1 << 50) + 100_000).unwrap());
    let job = job.cancel_flag(flag.clone()).on_progress(|_, _| flag.store(true, Relaxed));
    let outcome = job.sum(&"sum(tau(n + k^2) for k in 1..1e6)".parse().unwrap());
    assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
}
