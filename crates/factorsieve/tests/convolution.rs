//! Sums by convolution, against the other ways and against published values.

use factorsieve::{Engine, EngineBuilder, Filter, Formula, Interval, Job, Method, Points, Sum};
use fastrand::Rng;

/// Multiplicative formulas and sums of such, with each kind of g. M is a modulus, and K a small integer.
const FORMULAS: &str = "is_powerful; is_square(n); is_power; n * is_powerful; is_squarefree; mobius^2;
    abs(mobius); prod(e); radical; core; n // radical; all(e < K + 2); any(e > 2); prod(if(e > 1, K - e, 1));
    if(n > 1, max(e) == 2, 0); n^2 * is_squarefree; tau; sigma; sigma(n, 2); 2^omega; 2^big_omega; prod(p^e + 1);
    prod(p^(e-1) * (p+1)); n * tau; prod(if(p%4 == 1, e+1, p == 2 or e%2 == 0)); prod(1 + kronecker(-3, p));
    prod(p + kronecker(5, p)); tau * kronecker(8, n); (-1)^n * sigma; mobius; liouville; phi; (-1)^omega;
    1 - 2 * (big_omega % 2); n * mobius; n * phi; phi * mobius^2; prod(p - kronecker(-4, p)); mobius * (n % M);
    liouville * kronecker(-4, n); prod(p^2 - 1); phi * (gcd(n, M) == 1); tau * (n % M == 1); prod(if(p < 9, K, -1));
    prod(if(p == 3, p^e, e + 1)); sigma - 3 * phi + K; if(is_squarefree, tau, n); tau * (mobius == 0)";

fn sum_of(formulas: &str) -> Sum {
    Sum::new(Formula::split(formulas).unwrap().iter().map(|it| it.parse().unwrap()))
}

fn job(engine: EngineBuilder, sum: Sum, interval: Interval) -> Job<'static, Sum> {
    engine.build().unwrap().job(interval).output(sum)
}

fn is_by_convolution(job: &Job<'_, Sum>) -> bool {
    job.plan().is_ok_and(|plan| format!("{plan:?}").contains("ConvolutionPlan"))
}

/// The first so many totals at each point, and at the end.
fn totals(job: &Job<'_, Sum>, width: usize) -> Vec<String> {
    let (mut run, mut all) = (job.start().unwrap(), Vec::new());
    for part in &mut run {
        let mut keep = |x: u64, row: &[factorsieve::Total]| {
            all.extend(row[..width].iter().map(|it| format!("{x}: {it}")));
            Ok::<_, ()>(())
        };
        part.unwrap().0.try_for_each(&mut keep).unwrap();
    }
    all.extend(job.totals().unwrap().values()[..width].iter().map(|it| it.to_string()));
    all
}

#[test]
fn each_way_gives_the_totals_of_the_sieve() {
    let cases = std::env::var("FORMULA_CASES").map_or(600, |it| it.parse().unwrap());
    let (mut rng, mut by_convolution) = (Rng::with_seed(61), 0);
    let all: Vec<&str> = FORMULAS.split(';').map(str::trim).collect();
    for case in 0..cases {
        let bits = if case % 12 == 0 { 23 } else { rng.u32(6..19) };
        let (last, modulus) =
            (rng.u64(30..1 << bits), rng.choice([1, 2, 3, 4, 5, 6, 8, 12]).unwrap());
        let width = rng.usize(1..3);
        let picked: Vec<_> = (0..width)
            .map(|at| all[if at == 0 { case % all.len() } else { rng.usize(..all.len()) }])
            .collect();
        let text = picked
            .join(", ")
            .replace('M', &modulus.to_string())
            .replace('K', &rng.u8(..4).to_string());
        let points = match rng.u8(..4) {
            0 => Points::Every(rng.u64(last / 5 + 1..=last)),
            _ => Points::At((0..rng.u8(..3)).map(|_| rng.u64(..last) >> rng.u32(..9)).collect()),
        };
        let first = if rng.bool() { 1 } else { rng.u64(1..=last / 2) };
        let step = if rng.u8(..3) == 0 { modulus } else { 1 };
        let interval =
            Interval::new(first, last).unwrap().progression(step, rng.u64(first..=last)).unwrap();
        let filter = if rng.u8(..4) == 0 { Filter::new().squarefree() } else { Filter::new() };
        let filter =
            if rng.u8(..4) == 0 && last > 5000 { filter.rough(rng.u64(2..14)) } else { filter };
        let condition = rng
            .choice(["1", "1", "1", "1", "n % 3", "mobius", "tau", "not is_squarefree"])
            .unwrap()
            .parse()
            .unwrap();
        // ω is no sum of multiplicative functions, so with it the tree takes all formulas from its tables.
        let [tree, tables, sieve] =
            [(Method::Tree, ""), (Method::Tree, ", omega"), (Method::Sieve, "")].map(
                |(method, more)| {
                    let engine = Engine::builder().method(method).threads(rng.usize(1..4));
                    job(engine, sum_of(&format!("{text}{more}")).at(points.clone()), interval)
                        .filter(filter)
                        .filter_by(&condition)
                },
            );
        by_convolution += usize::from(is_by_convolution(&tree));
        assert!(!is_by_convolution(&tables));
        let expected = totals(&sieve, width);
        for way in [tree, tables] {
            assert_eq!(totals(&way, width), expected, "{text} at {points:?} for {way:?}");
        }
    }
    assert!(10 * by_convolution > 7 * cases, "{by_convolution}");
}

/// Here a block has many pieces, and the sieve for μ has blocks and several segments.
#[test]
fn long_sums_agree_with_the_tables() {
    for (at, text) in FORMULAS.split(';').enumerate() {
        let text = text.replace('M', "3").replace('K', "2");
        let interval =
            Interval::new(1 + at as u64 % 2 * 12_345_678, 3_000_000_000 + at as u64).unwrap();
        let interval = interval.progression(if at % 5 == 0 { 4 } else { 1 }, 3).unwrap();
        let [tree, tables] = ["", ", omega"]
            .map(|more| job(Engine::builder(), sum_of(&format!("{text}{more}")), interval));
        assert_eq!(totals(&tree, 1), totals(&tables, 1), "{text}");
    }
}

/// OEIS A084237, A090410, A064018, A057494, A072692, A071172, A118896 and A070428, which also counts 1.
#[test]
fn published_sums() {
    for (formulas, power, expected) in [
        ("mobius, liouville, phi", 12, "62366 -522626 303963550927059804025910"),
        ("tau, sigma", 14, "3239062263181054 8224670334241228180927002517"),
        ("is_squarefree, is_powerful, is_power", 14, "60792710185947 21663503 10046920"),
    ] {
        let job = job(
            Engine::builder().threads(3),
            sum_of(formulas),
            Interval::new(1, 10u64.pow(power)).unwrap(),
        );
        assert!(is_by_convolution(&job), "{formulas}");
        let values: Vec<_> =
            job.totals().unwrap().values().iter().map(|it| it.to_string()).collect();
        assert_eq!(values.join(" "), expected);
    }
}

#[test]
fn the_last_integers_are_added_up_as_by_the_direct_method() {
    let interval = Interval::new(u64::MAX - 3000, u64::MAX).unwrap();
    let [tree, direct] = [Method::Tree, Method::Direct].map(|method| {
        job(
            Engine::builder().method(method),
            sum_of("n * all(e < 4), -2^100 * all(e < 5)"),
            interval,
        )
        .filter(Filter::new().rough(5))
    });
    assert!(is_by_convolution(&tree));
    assert_eq!(totals(&tree, 2), totals(&direct, 2));
}

#[test]
fn a_checkpoint_keeps_the_pieces_of_a_block_for_any_threads() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(5));
    let interval = Interval::new(1, 10u64.pow(11)).unwrap().progression(3, 1).unwrap();
    let sum = sum_of("liouville, sigma").at(Points::Every(4 * 10u64.pow(10)));
    let with = |threads| job(Engine::builder().threads(threads), sum.clone(), interval);
    let (path, mut seen) = (folder.path().join("checkpoint"), std::collections::BTreeSet::new());
    loop {
        let mut run = with(rng.usize(1..4)).resume(&path).unwrap();
        // A resumed block first passes over the pieces that are done.
        let before = std::fs::read_to_string(&path).ok();
        while std::fs::read_to_string(&path)
            .is_ok_and(|it| begun(&it) == before.as_deref().and_then(begun))
            || before.is_none()
        {
            let has_more = run.next().is_some();
            run.save().unwrap();
            if !has_more || before.is_none() {
                break;
            }
        }
        let state = begun(&std::fs::read_to_string(&path).unwrap());
        assert!(state.is_none() || seen.insert(state), "a piece was added up twice");
        if run.next().is_none() {
            assert_eq!(run.report().unwrap().to_json(), with(2).report().unwrap().to_json());
            break;
        }
    }
    assert!(seen.len() > 10, "{seen:?}");
}

/// How far a checkpoint has come in its block.
fn begun(checkpoint: &str) -> Option<String> {
    let begun = &checkpoint[checkpoint.find("\"begun\"")?..];
    Some(begun[..begun.find("\"sums\"")?].into())
}
