//! Totals and windows over many pieces, parts and stages, against folds that go one integer at a time.

use crate::common::{random_sieve, terms};
use crate::plain::{Value, nearest_real};
use factorsieve::{
    Engine, Error, Factorization, Filter, Formula, Interval, Job, Method, Number, Sum, factor,
};
use fastrand::Rng;
use num_bigint::BigInt;
use std::collections::BTreeSet;
use std::sync::LazyLock;

const LAST: u64 = 60_000;
static FACTORS: LazyLock<Vec<Factorization>> =
    LazyLock::new(|| (0..2 * LAST).map(|n| factor(n.max(1)).unwrap()).collect());

fn formula(text: &str) -> Formula {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

fn values(job: &Job<'_>, text: &str) -> Vec<Number> {
    job.column(&formula(text)).unwrap_or_else(|error| panic!("{text} in {job:?}: {error}"))
}

type Body = fn(&Factorization) -> Option<i128>;

/// Each body with its guard, and its value where that holds.
const BODIES: [(&str, &str, Body); 5] = [
    ("mobius(m)", "1", |it| Some(it.mobius().into())),
    ("sigma(m) - 2*m", "1", |it| Some(it.sigma() as i128 - 2 * i128::from(it.n()))),
    ("tau(m)", "m % 7 < 6", |it| (it.n() % 7 < 6).then(|| it.tau().into())),
    ("liouville(m) * phi(m) * 2^80", "1", |it| {
        Some((i128::from(it.liouville()) * i128::from(it.phi())) << 80)
    }),
    ("omega(m) < 5", "1", |it| Some((it.omega() < 5).into())),
];

/// The fold of each window of this width that ends at m, or of each growing one, by m.
fn folds(fold: &str, body: Body, width: Option<usize>) -> Vec<i128> {
    let (mut window, mut sum, mut zeros) = (BTreeSet::new(), 0, 0);
    let each = (1..FACTORS.len()).map(|m| {
        let left = width.and_then(|width| m.checked_sub(width)).filter(|&it| it > 0);
        for (at, sign) in left.map(|it| (it, -1)).into_iter().chain([(m, 1)]) {
            let Some(value) = body(&FACTORS[at]) else { continue };
            (sum, zeros) = (sum + sign * value, zeros + sign * i128::from(value == 0));
            assert!(if sign > 0 {
                window.insert((value, at))
            } else {
                window.remove(&(value, at))
            });
        }
        match fold {
            "sum" => sum,
            "min" => window.first().unwrap().0,
            "max" => window.last().unwrap().0,
            "all" => (zeros == 0).into(),
            _ => (zeros < window.len() as i128).into(),
        }
    });
    [0].into_iter().chain(each).collect()
}

#[test]
fn a_scan_has_the_same_values_for_any_terms_shards_and_checkpoints() {
    let (mut rng, folder) = (Rng::with_seed(35), tempfile::tempdir().unwrap());
    for case in 0..100 {
        let (fold, (body, guard, value_of)) =
            (["sum", "min", "max", "all", "any"][case / 5 % 5], BODIES[case % 5]);
        let (width, ahead) = (rng.choice([0, 0, 0, 17, 100, 8192, 20_000]).unwrap(), rng.u64(..3));
        let first = if width == 0 { "1".into() } else { format!("n + {ahead} - {width} + 1") };
        let text = format!("{fold}({body} for m in {first}..n + {ahead} if {guard})");
        let all = folds(fold, value_of, Some(width as usize).filter(|&it| it > 0));

        let (start, step) = (
            width + rng.choice([1, 1, 9000]).unwrap(),
            rng.choice([1, 1, 1, 6, 100, 3000]).unwrap(),
        );
        let interval = Interval::new(start, LAST).unwrap().progression(step, 1).unwrap();
        let method = rng.choice([Method::Auto, Method::Sieve, Method::Direct]).unwrap();
        let engine = random_sieve(&mut rng).method(method).build().unwrap();
        let (mut rows, mut job) = (Vec::from_iter(terms(interval)), engine.job(interval));
        if rng.u8(..4) == 0 {
            rng.shuffle(&mut rows);
            rows.truncate(3000);
            job = engine.list_job(rows.clone()).unwrap();
        }
        if rng.bool() {
            rows.retain(|&n| FACTORS[n as usize].is_squarefree());
            job = job.filter(Filter::new().squarefree());
        }
        let expected: Vec<i128> = rows.iter().map(|&n| all[(n + ahead) as usize]).collect();
        let shards = (0..3).flat_map(|index| values(&job.clone().shard(index, 3).unwrap(), &text));
        assert!(
            shards.map(|it| it.to_i128().unwrap()).eq(expected.iter().copied()),
            "{text} in {job:?} on {engine:?}"
        );

        let (job, path) =
            (job.output(Sum::new([formula(&text)])), folder.path().join(case.to_string()));
        let mut run = job.resume(&path).unwrap();
        run.next().transpose().and_then(|_| run.save()).unwrap();
        drop(run);
        let mut run = job.resume(&path).unwrap();
        run.finish().unwrap();
        let total: BigInt = expected.into_iter().map(BigInt::from).sum();
        assert_eq!(run.totals().values()[0].to_string(), total.to_string(), "{text} in {job:?}");
    }
}

#[test]
fn a_real_total_is_the_sum_that_is_rounded_once() {
    let mut rng = Rng::with_seed(36);
    for body in ["mobius/n", "1/n^3", "liouville * 0.1", "(-1)^n * 2.0^(n % 400)", "mangoldt - 1"] {
        let job = random_sieve(&mut rng).build().unwrap().job(Interval::new(1, 20_000).unwrap());
        let mut sums = vec![BigInt::ZERO];
        values(&job, body)
            .iter()
            .for_each(|it| sums.push(&sums[sums.len() - 1] + Value::Real(it.to_f64()).exact()));
        let [totals, windows] = [
            format!("total({body})"),
            format!("f(n) = {body}; if(n > 9000, sum(f(m) for m in n-8999..n), 0)"),
        ]
        .map(|it| values(&job, &it));
        for n in (1..=20_000).filter(|n| n % 97 == 0 || (8190..8195).contains(n)) {
            assert_eq!(totals[n - 1].to_f64(), nearest_real(&sums[n]), "{body} at {n}");
            let window =
                n.checked_sub(9000).filter(|&it| it > 0).map(|before| &sums[n] - &sums[before]);
            assert_eq!(
                windows[n - 1].to_f64(),
                nearest_real(&window.unwrap_or_default()),
                "{body} at {n}"
            );
        }
    }
}

/// The values are those of the OEIS's A084237 and A006880.
#[test]
fn a_total_far_out_starts_from_a_sum_in_bulk() {
    let engine = Engine::new();
    let at = |job: Job<'_>| {
        values(&job, "mertens(n) * 10^10 + primepi(n)").into_iter().map(|it| it.to_i128().unwrap())
    };
    let known = |mertens: i128, primes: i128| mertens * 10i128.pow(10) + primes;
    let (low, high) = (known(-222, 50_847_534), known(-33_722, 455_052_511));
    assert!(
        at(engine.job(Interval::new(10u64.pow(10) - 70_000, 10u64.pow(10)).unwrap())).eq(at(
            engine.list_job(Vec::from_iter(10u64.pow(10) - 70_000..=10u64.pow(10))).unwrap()
        ))
    );
    assert!(at(engine.list_job([10u64.pow(10), 10, 10u64.pow(9)]).unwrap()).eq([
        high,
        known(-1, 4),
        low
    ]));
    let far_apart =
        Interval::new(1, 10u64.pow(10)).unwrap().progression(9 * 10u64.pow(9), 10u64.pow(9));
    assert!(at(engine.job(far_apart.unwrap())).eq([low, high]));
}

#[test]
fn a_fault_counts_only_in_the_windows_that_are_asked_for() {
    let job = |first, last| Engine::new().job(Interval::new(first, last).unwrap());
    let failing = |job: Job<'_>, text: &str| match job.sum(&formula(text)) {
        Err(Error::Undefined { n, message, .. }) => Some((n, message)),
        other => other.map(|_| None).unwrap(),
    };
    let (n, message) = failing(job(1, 99_999), "total(1 // (n - 70000))").unwrap();
    assert_eq!(
        (n, &message[..]),
        (
            70_000,
            "at n = 70000, in 'total(1 // (n - 70000))': at 70000, in '1 // (n - 70000)': division by zero"
        )
    );
    assert!(
        failing(job(1 << 40, 1 << 40), "total(1 // (n - 3000000))")
            .unwrap()
            .1
            .contains("at 3000000")
    );
    assert_eq!(failing(job(1, 99_999), "n < 70000 and total(1 // (n - 70000))"), None);
    let window = "max(phi(abs(m - 50000)) for m in n..n+9999)";
    assert_eq!(failing(job(1, 99_999), window).unwrap().0, 40_001);
    assert_eq!(failing(job(1, 99_999), &format!("(n < 40001 or n > 50000) and {window}")), None);
    // The test is decided at 7, long before its fault and before the first term.
    assert_eq!(failing(job(1 << 60, 1 << 60), "all(m < 7 + 0 // (m - 20) for m in 1..n)"), None);
    assert_eq!(failing(job(1, 9), "total(2^126)").unwrap().0, 2);
}

#[test]
fn a_window_may_reach_past_the_ends_of_the_terms() {
    let sum = |n: u64| (-40..=40).map(|k| (i128::from(n) + k).rem_euclid(1000)).sum::<i128>();
    for first in [1, u64::MAX - 99] {
        let interval = Interval::new(first, first + 99).unwrap();
        let found = values(&Engine::new().job(interval), "sum(m % 1000 for m in n-40..n+40)");
        assert!(found.iter().map(|it| it.to_i128().unwrap()).eq(terms(interval).map(sum)));
    }
}

#[test]
fn a_decision_on_a_total_of_fractions_is_exact() {
    let job = Engine::new().job(Interval::new(1, 30_000).unwrap());
    for (text, expected) in [
        ("total(0.1) == n/10", 30_000),
        ("floor(total(1/3)) == n // 3", 30_000),
        ("total(1/n) == 1.5", 1),
        ("sum(m/49*49 for m in n..n+2) == 3*n + 3", 30_000),
        // The superabundant numbers, as in the OEIS's A004394.
        (
            "sigma/n == max(sigma(m)/m for m in 1..n) and (n == 1 or sigma/n > max(sigma(m)/m for m in 1..n-1))",
            23,
        ),
    ] {
        assert_eq!(job.sum(&formula(text)).unwrap().to_i128(), Some(expected), "{text}");
    }
    assert!(job.take_notices().is_empty());
}

#[test]
fn a_plan_that_hoped_for_few_rows_gives_way_to_the_sieve() {
    let job = Engine::new().job(Interval::new(1, 3_000_000).unwrap());
    let mut run = job.clone().filter_by(&formula("total(1) > 0")).start().unwrap();
    assert_eq!(run.plan().method(), Method::Direct);
    run.finish().unwrap();
    assert_eq!((run.plan().method(), run.summary()), (Method::Sieve, &job.summary().unwrap()));
}
