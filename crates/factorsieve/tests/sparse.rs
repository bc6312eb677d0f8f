//! The tree and the cell of logarithms, against the full cell and against known counts.

mod common;

use common::{random_interval, random_sieve, terms};
use factorsieve::{
    CellKind, Engine, EngineBuilder, Error, Filter, Format, Interval, Job, Kernel, Listing, Method,
    factor,
};
use fastrand::Rng;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

fn job(
    builder: EngineBuilder,
    method: Method,
    interval: Interval,
    condition: &str,
) -> Job<'static> {
    builder.method(method).build().unwrap().job(interval).filter_by(&condition.parse().unwrap())
}

/// The lines up to any error, and then its message.
fn text(job: &Job<'_>, columns: &str) -> String {
    let listing =
        Listing::new(Format::Text, columns.split(';').map(|it| it.parse().unwrap())).unwrap();
    let parts = job.clone().output(listing).start().unwrap();
    let each = parts
        .map(|part| part.map(|(lines, _)| String::from_utf8(lines.as_bytes().into()).unwrap()));
    each.map(|part| part.unwrap_or_else(|error| error.to_string())).collect()
}

fn count(job: &Job<'_>) -> i128 {
    job.sum(&"1".parse().unwrap()).unwrap().to_i128().unwrap()
}

fn random_condition(rng: &mut Rng, step: u64) -> String {
    let (bound, few) = (1 + (rng.u64(..1 << 18) >> rng.u32(..18)), rng.u32(..7));
    let x = match rng.u8(..8) {
        0 => "n+1".into(),
        1 => format!("3*n+{step}"),
        _ => String::from("n"),
    };
    match rng.u8(..16) {
        0..=3 => format!("greatest_prime({x}) <= {bound}"),
        4 => format!("all({few} <= p < {bound} and e != 2, {x})"),
        5 => format!("all(greatest_prime({x} + k*{step}) <= {bound}*99 for k in 0..{few})"),
        6 => format!("not any(greatest_prime({x} + k) > {bound}*99 for k in {few}..3)"),
        7 => format!("is_powerful({x})"),
        8 => format!("all(e >= {few}, {x})"),
        9 => format!("omega({x}) == {few}"),
        10 => format!("big_omega({x}) >= {few} + 4"),
        11 => format!("big_omega({x}) in ({few}, {few} + 3)"),
        12 => format!("least_prime({x}) > {few} and is_squarefree({x})"),
        13 => format!("not (omega({x}) > {few} or any(e > 3, {x}))"),
        14 => format!("is_power({x})"),
        _ => format!("is_prime_power({x})"),
    }
}

#[test]
fn every_method_and_cell_gives_the_same_lines() {
    let (mut rng, mut with_logarithms, mut with_lines) = (Rng::with_seed(41), 0, 0);
    for _ in 0..400 {
        let interval = match rng.u8(..3) {
            0 => Interval::new(1, rng.u64(1..200_000)).unwrap(),
            _ => random_interval(&mut rng, 36, 30_000),
        };
        let tests = (0..rng.u8(1..3)).map(|_| random_condition(&mut rng, interval.modulus()));
        let mut condition = tests.collect::<Vec<_>>().join(" and ");
        condition += rng.choice(["", "", " and tau(n+2) > 4", " and 1 // (n % 4096)"]).unwrap();
        let columns = rng.choice(["n", "n;factors", "index;n;run;sigma;factors(n+1)"]).unwrap();
        // The planner does not look inside `or`, so this gets the full cell.
        let hidden = format!("({condition}) or n == 0");
        let expected = text(&job(Engine::builder(), Method::Sieve, interval, &hidden), columns);
        with_lines += u32::from(!expected.is_empty());
        for method in [Method::Sieve, Method::Tree, Method::Direct] {
            let job = job(random_sieve(&mut rng), method, interval, &condition);
            let Ok(plan) = job
                .clone()
                .output(Listing::new(Format::Text, ["n".parse().unwrap()]).unwrap())
                .plan()
            else {
                assert!(
                    method == Method::Tree && condition.contains("..3)")
                        || condition.contains("e >= 0")
                        || condition.contains("e >= 1"),
                    "{job:?}"
                );
                continue;
            };
            with_logarithms += u32::from(plan.cell() == Some(CellKind::Logarithms));
            assert!(text(&job, columns) == expected, "{job:?} with {columns} by {plan:?}");
        }
    }
    assert!(with_logarithms > 50 && with_lines > 150, "{with_logarithms} {with_lines}");
}

/// Small integers, high powers, common factors, repeated large primes, and the top.
#[test]
fn logarithms_miss_nothing_and_let_nothing_false_out() {
    let around = |middle: u64| {
        Interval::new(middle.saturating_sub(4000), middle.saturating_add(4000)).unwrap()
    };
    let multiples =
        |of: u64| Interval::new(1, of.saturating_mul(9000)).unwrap().progression(of, 0).unwrap();
    let powers = [
        1,
        1 << 63,
        3u64.pow(40),
        5u64.pow(27),
        65_537u64.pow(3),
        251 * 65_539u64.pow(2),
        u64::MAX,
    ];
    let factors =
        [1 << 50, 3u64.pow(32), 6u64.pow(19), 7u64.pow(18), 65_537u64.pow(3), 30_030 * 70_001];
    let (mut kernels, mut with_logarithms) = (Kernel::available().into_iter().cycle(), 0);
    for interval in powers.map(around).into_iter().chain(factors.map(multiples)) {
        let greatest: Vec<u64> =
            terms(interval).map(|n| factor(n).unwrap().greatest_prime()).collect();
        for bound in [1, 2, 3, 4, 7, 53, 250, 251, 8000, 65_536, 65_537, 70_001, 1 << 20] {
            let builder = Engine::builder().threads(2).kernel(kernels.next().unwrap());
            let job = job(builder, Method::Sieve, interval, &format!("greatest_prime <= {bound}"));
            let expected = greatest.iter().filter(|&&prime| prime <= bound).count();
            assert_eq!(count(&job), expected as i128, "{job:?}");
            let sum = job.output(factorsieve::Sum::new(["1".parse().unwrap()]));
            with_logarithms += u32::from(sum.plan().unwrap().cell() == Some(CellKind::Logarithms));
        }
    }
    // The planner takes the full cell where that is cheaper.
    assert!(with_logarithms > 140, "{with_logarithms}");
}

/// The first counts are from the OEIS: A106598, A118896, A070428 (which has 1 too) and A002071.
#[test]
fn the_tree_reaches_the_top_on_any_number_of_threads() {
    for (last, condition, expected) in [
        (10u64.pow(18), "greatest_prime <= 5", 10_917),
        (10u64.pow(11), "is_powerful", 680_330),
        (10u64.pow(10), "is_power", 102_230),
        (u64::MAX - 1, "greatest_prime <= 11 and greatest_prime(n+1) <= 11", 40),
        (u64::MAX, "big_omega >= 63", 2),
        (u64::MAX, "omega >= 16", 0),
        (u64::MAX, "all(e >= 41)", 1 + 23),
    ] {
        for builder in [Engine::builder().threads(1), Engine::builder().threads(5).memory(14 << 20)]
        {
            // Left to itself, the planner needs no method to see that no term passes.
            let method = if expected == 0 { Method::Tree } else { Method::Auto };
            let job = job(builder, method, Interval::new(1, last).unwrap(), condition);
            assert_eq!(
                (job.plan().unwrap().method(), count(&job)),
                (Method::Tree, expected),
                "{condition}"
            );
        }
    }
    let top = Interval::new(u64::MAX - 3000, u64::MAX).unwrap();
    for condition in ["big_omega == 2", "omega == 7", "greatest_prime < 1e7", "is_prime"] {
        let by = |method| text(&job(Engine::builder(), method, top, condition), "n;factors");
        assert_eq!(by(Method::Tree), by(Method::Direct), "{condition}");
    }
}

#[test]
fn the_tree_serves_shards_checkpoints_and_roots() {
    let (whole, folder) = (Interval::new(1, 1 << 50).unwrap(), tempfile::tempdir().unwrap());
    let job = job(Engine::builder().threads(3), Method::Tree, whole, "greatest_prime <= 11");
    let expected = text(&job, "n");
    let shards = (0..7).map(|index| text(&job.clone().shard(index, 7).unwrap(), "n"));
    assert!(shards.collect::<String>() == expected && expected.lines().count() > 50_000);

    let (listing, mut resumed) =
        (Listing::new(Format::Text, ["n".parse().unwrap()]).unwrap(), Vec::<u8>::new());
    while resumed.len() < expected.len() {
        let mut run =
            job.clone().output(listing.clone()).resume(folder.path().join("state")).unwrap();
        run.by_ref().take(5).for_each(|part| resumed.extend(part.unwrap().0.as_bytes()));
        run.save().unwrap();
    }
    assert!(resumed == expected.as_bytes());

    // The Fermat primes, whose least root is 3 from 17 on.
    let job =
        Engine::new().job(Interval::new(1, u64::MAX).unwrap()).filter(Filter::new().smooth(2));
    assert_eq!(
        job.primitive_roots().unwrap(),
        [(2, 1), (3, 2), (5, 2), (17, 3), (257, 3), (65_537, 3)]
    );
}

#[test]
fn a_refusal_of_the_tree_names_what_is_in_its_way() {
    for (condition, cause) in [
        ("phi(n) == phi(n+1)", "'phi(n) == phi(n+1)' is none"),
        ("greatest_prime(n^2+1) < 100", "cannot build n^2+1"),
        ("1 // (tau - 7) and is_powerful", "before '1 // (tau - 7)'"),
    ] {
        let outcome =
            job(Engine::builder(), Method::Tree, Interval::new(1, 99).unwrap(), condition)
                .summary();
        assert!(
            matches!(&outcome, Err(Error::InvalidArgument(it)) if it.contains(cause)),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_walk_that_finds_nothing_reports_progress_and_can_be_cancelled() {
    let (flag, interval) =
        (Arc::new(AtomicBool::new(false)), Interval::new(1, u64::MAX - 1).unwrap());
    let job = job(
        Engine::builder().threads(1),
        Method::Tree,
        interval,
        "greatest_prime <= 200 and digit_sum(n) == 0",
    );
    let job = job.cancel_flag(flag.clone()).on_progress(|done, _| flag.store(done > 0, Relaxed));
    assert!(matches!(job.summary(), Err(Error::Cancelled)));
}
