//! Sums in bulk, against the sieve and against published values.

use factorsieve::{
    Engine, EngineBuilder, Error, Filter, Formula, Interval, Job, Method, Points, Sum,
};
use fastrand::Rng;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

fn sum_of(formulas: &str) -> Sum {
    Sum::new(Formula::split(formulas).unwrap().iter().map(|it| it.parse().unwrap()))
}

fn tree() -> EngineBuilder {
    Engine::builder().method(Method::Tree)
}

fn job(engine: EngineBuilder, formulas: &str, last: u64) -> Job<'static, Sum> {
    engine.build().unwrap().job(Interval::new(1, last).unwrap()).output(sum_of(formulas))
}

fn values(job: &Job<'_, Sum>) -> String {
    let all: Vec<String> = job.totals().unwrap().values().iter().map(|it| it.to_string()).collect();
    all.join(" ")
}

/// The running totals up to any error, and then the stored report or the message.
fn outcome(job: &Job<'_, Sum>) -> String {
    let (mut run, mut text) = (job.start().unwrap(), String::new());
    for part in &mut run {
        let Ok((running, _)) = part else { return format!("{text}{}", part.unwrap_err()) };
        running.try_for_each(|x, row| write_row(&mut text, x, row)).unwrap();
    }
    text + &run.report().unwrap().to_json()
}

fn write_row(text: &mut String, x: u64, row: &[factorsieve::Total]) -> std::fmt::Result {
    use std::fmt::Write;
    row.iter().try_for_each(|total| writeln!(text, "{x} {total}"))
}

/// Random formulas that the tree serves.
struct Writer {
    rng: Rng,
    /// The only modulus, so that the classes stay few.
    modulus: u64,
    last: u64,
}

impl Writer {
    fn pick(&mut self, all: &str) -> String {
        let all: Vec<&str> = all.split(';').map(str::trim).collect();
        let mut text = String::new();
        for next in all[self.rng.usize(..all.len())].chars() {
            text += &match next {
                'F' => format!("({})", self.flat()),
                'G' => format!("({})", self.growing()),
                'T' => format!("({})", self.test()),
                'Q' => format!("({})", self.of_power()),
                'E' => format!("({})", self.of_class()),
                'M' => self.modulus.to_string(),
                'K' => self.rng.u8(..5).to_string(),
                'B' => (1 + (self.rng.u64(..self.last) >> self.rng.u32(..=self.last.ilog2())))
                    .to_string(),
                other => other.to_string(),
            };
        }
        text
    }

    fn flat(&mut self) -> String {
        self.pick(
            "omega; big_omega; mobius; liouville; tau; is_prime; is_squarefree; is_powerful; is_power;
             is_prime_power; is_square(n); valuation(n, 3); K; K - F; F % 3; abs(F); (-1)^n; 2^omega;
             G % M; gcd(G, M); powmod(n, 3, M); kronecker(-4, n); kronecker(3, n); kronecker(n, M); T;
             sum(E); prod(E); gcd(e); lcm(e); all(E); any(E); if(n > 1, max(E), 0); if(n > 1, min(e), 0);
             sum(e for p, e in factors if p > B); is_prime(tau); n % M; mobius; omega; tau",
        )
    }

    fn growing(&mut self) -> String {
        self.pick(
            "n; phi; sigma; radical; core; least_prime; greatest_prime; sigma(n, 2); n // greatest_prime;
             n // least_prime; n // radical; n // core; sum(Q); prod(Q); sum(p)^2; G + F; G - G; F * G;
             n * phi; sum(p for p in factors if p % M == 1); prod(p - 2 for p in factors if p > B); phi;
             if(T, G, F); n^2 + K; prod((p^(e+1) - 1) // (p - 1)); sum(p*e) * radical; -n",
        )
    }

    fn test(&mut self) -> String {
        self.pick(
            "F == K; F > K; F != F; greatest_prime <= B; least_prime > B; greatest_prime > B; n > B;
             not T; T or T; T and T; omega <= K; all(p % M != 1); all(p^e <= B); big_omega == K;
             sigma > 2*n; greatest_prime^2 > n; G < B; min(G, B) == phi",
        )
    }

    /// A filter that leaves many terms. If only a few pass, the tree lists them instead.
    fn filter(&mut self) -> Filter {
        let (rng, none) = (&mut self.rng, Filter::new());
        let base = if rng.u8(..3) == 0 { none.squarefree() } else { none };
        match rng.u8(..5) {
            0 => base.primes(),
            1 => base.omega(rng.u32(1..4)),
            2 => base.big_omega(rng.u32(1..5)),
            3 => base.rough(rng.u64(..=self.last.isqrt())),
            _ => base.smooth(rng.u64(self.last.isqrt()..=self.last)),
        }
    }

    /// A polynomial in p.
    fn of_power(&mut self) -> String {
        self.pick(
            "p; p^e + 1; p - K; p^e - p^(e-1); E; E * p + K; if(p < B, p, e); min(p, B); 1 - p^2",
        )
    }

    /// A value that depends on the exponent and the class of the prime.
    fn of_class(&mut self) -> String {
        self.pick(
            "e; e + 1; e % 2; K - e; p % M; p == 2; p > B; kronecker(-3, p); p % M == 1; e > 1",
        )
    }
}

#[test]
fn the_tree_and_the_sieve_give_the_same_bytes() {
    let cases = std::env::var("FORMULA_CASES").map_or(1000, |it| it.parse().unwrap());
    let (mut rng, mut in_bulk) = (Rng::with_seed(51), 0);
    for case in 0..cases {
        let bits = if case % 25 == 0 { 22 } else { rng.u32(1..19) };
        let last = if case < 200 { case / 2 + 1 } else { rng.u64(1..1 << bits) };
        let modulus = rng.choice([1, 2, 3, 4, 5, 6, 8, 9, 12, 14]).unwrap();
        let mut writer = Writer { rng: rng.fork(), modulus, last };
        let formulas: Vec<String> = (0..rng.u8(1..4)).map(|_| writer.pick("F; G; F * G")).collect();
        let mut sum = sum_of(&formulas.join(", "));
        sum = match rng.u8(..6) {
            0 | 1 => sum.by(writer.flat().parse().unwrap()).unwrap(),
            2 => sum.at(Points::Every(rng.u64(last / 9 + 1..=last + 1))),
            3 => sum.at(Points::At((0..5).map(|_| rng.u64(..last + 9) >> rng.u32(..9)).collect())),
            _ => sum,
        };
        let first =
            if rng.bool() { 1 } else { rng.u64(1..=last) >> rng.choice([0, 0, 4, 8]).unwrap() };
        let step = if rng.u8(..4) == 0 { modulus } else { 1 };
        let interval =
            Interval::new(first, last).unwrap().progression(step, rng.u64(first..=last)).unwrap();
        // In a short interval, the tree would rather list the terms that pass a filter.
        let has_filter = rng.u8(..if interval.len() > 5000 { 2 } else { 16 }) == 0;
        let filter = if has_filter { writer.filter() } else { Filter::new() };
        let condition: Option<Formula> = (rng.u8(..3) == 0).then(|| writer.test().parse().unwrap());
        let [tree, sieve] = [Method::Tree, Method::Sieve].map(|method| {
            let engine = Engine::builder().method(method).threads(rng.usize(1..5)).build().unwrap();
            condition
                .iter()
                .fold(engine.job(interval).filter(filter), Job::filter_by)
                .output(sum.clone())
        });
        if let Ok(plan) = tree.plan() {
            in_bulk += u64::from(plan.is_in_bulk());
            assert_eq!(outcome(&tree), outcome(&sieve), "{sum} for {tree:?}");
        }
    }
    assert!(10 * in_bulk > 8 * cases, "{in_bulk}");
}

/// OEIS A084237, A090410, A064018, A057494, A072692, A006880, A046731, A066265 and A071172.
#[test]
fn published_sums_to_ten_billion() {
    let formulas =
        "mobius, liouville, phi, tau, sigma, is_prime, is_prime*n, big_omega == 2, is_squarefree";
    let expected = "-33722 -116026 30396355092886216366 231802823220 82246703352400266400 455052511 \
                    2220822432581729238 1493776443 6079270942";
    for threads in [1, 3] {
        let job = job(Engine::builder().threads(threads), formulas, 10u64.pow(10));
        assert!(job.plan().unwrap().is_in_bulk());
        assert_eq!(values(&job), expected);
    }
}

#[test]
fn totals_pass_128_bits_and_stay_exact() {
    let (x, big) = (1u64 << 31, num_bigint::BigInt::from(1u64 << 31));
    let squares = &big * (&big + 1) * (2 * &big + 1) / 6;
    let fourths: num_bigint::BigInt = &squares * (3 * &big * &big + 3 * &big - 1) / 5;
    assert_eq!(
        values(&job(tree(), "n^4, -n^4, n^2", x)),
        format!("{fourths} -{fourths} {squares}")
    );
}

/// Their last primes lie past the small rows, and near no large one.
#[test]
fn bounds_on_the_greatest_prime_may_lie_anywhere() {
    for condition in
        ["greatest_prime <= 1234567", "phi > 7654321", "greatest_prime > 900*least_prime"]
    {
        let [tree, sieve] = [Method::Tree, Method::Sieve].map(|method| {
            let job = job(Engine::builder().method(method), "1, phi, n % 3", 20_000_000);
            job.filter_by(&condition.parse().unwrap())
        });
        assert!(tree.plan().unwrap().is_in_bulk(), "{condition}");
        assert_eq!(values(&tree), values(&sieve), "{condition}");
    }
}

#[test]
fn a_term_that_fails_gives_the_error_of_the_sieve() {
    for (formula, first) in [
        ("tau // omega", 1),
        ("1 // (omega - 9)", 223_092_870),
        ("max(e for p, e in factors if p < 5)", 1),
        ("prod(1 // (e - 20))", 1 << 20),
        ("n^4", 3_611_622_603),
        ("prod(p^(5*e))", 44_275_339),
        ("2^(tau // 8)", 294_053_760),
    ] {
        for method in [Method::Auto, Method::Tree] {
            let outcome = job(Engine::builder().method(method), formula, 10u64.pow(13)).totals();
            assert!(
                matches!(outcome, Err(Error::Undefined { n, .. }) if n == first),
                "{formula}: {outcome:?}"
            );
        }
    }
}

#[test]
fn a_step_that_cannot_fail_is_no_obstacle() {
    for formula in [
        "if(n > 1, tau // omega, 0)",
        "if(omega, 2^(omega - 1), 0)",
        "1 // (omega - 12)",
        "prod(p^e + 1)^2",
    ] {
        let plan = job(Engine::builder(), formula, 10u64.pow(12)).plan().unwrap();
        assert!(plan.is_in_bulk() && plan.obstacle().is_none(), "{formula}");
    }
}

#[test]
fn the_part_that_stands_in_the_way_is_named() {
    let cases = [
        (sum_of("tau + mobius(n+1)"), "'mobius(n+1)' needs the factors of n+1"),
        (sum_of("mobius, phi/n"), "'phi/n' needs reals"),
        (sum_of("2*carmichael"), "'carmichael' does not follow"),
        (sum_of("digit_sum(n)"), "'digit_sum(n)' does not follow"),
        (sum_of("tau * (n % 100003)"), "modulus 100003"),
        (sum_of("1").by("least_prime".parse().unwrap()).unwrap(), "'least_prime'"),
        (sum_of("mobius").extremes(true), "extremes"),
        (sum_of("mobius").at(Points::Every(10_000_000)), "running totals"),
    ];
    for (sum, part) in cases {
        let plan = |engine| job(engine, "1", 10u64.pow(12)).output(sum.clone()).plan();
        let (refusal, plan) = (plan(tree()).unwrap_err(), plan(Engine::builder()).unwrap());
        assert!(matches!(&refusal, Error::InvalidArgument(it) if it.contains(part)), "{refusal}");
        assert!(plan.method() != Method::Tree && plan.obstacle().unwrap().contains(part), "{sum}");
    }
}

#[test]
fn tables_that_do_not_fit_leave_the_sum_to_the_sieve() {
    let plan = |engine: EngineBuilder, cap| {
        job(engine.threads(2).memory(cap), "phi * omega", 10u64.pow(13)).plan()
    };
    let sieved = plan(Engine::builder(), 20 << 20).unwrap();
    let wanted = sieved.wanted_memory().unwrap();
    assert_eq!(sieved.method(), Method::Sieve);
    assert!(
        matches!(plan(tree(), 20 << 20), Err(Error::MemoryCap { needed, .. }) if needed == wanted)
    );
    assert!(plan(Engine::builder(), wanted).unwrap().is_in_bulk());
}

/// With the least memory, a worker must forget its states many times over.
#[test]
fn many_states_need_little_memory() {
    let sum = sum_of("tau * prod(p % 7 + e), phi % 7").by("sum(p % 7)".parse().unwrap()).unwrap();
    let with = |engine: EngineBuilder| job(engine.threads(1), "1", 5_000_000).output(sum.clone());
    let Err(Error::MemoryCap { needed, .. }) = with(tree().memory(1)).plan() else { panic!() };
    assert_eq!(
        outcome(&with(tree().memory(needed))),
        outcome(&with(Engine::builder().method(Method::Sieve)))
    );
}

#[test]
fn a_checkpoint_keeps_part_of_a_walk_for_any_later_method() {
    let folder = tempfile::tempdir().unwrap();
    let sums = [
        sum_of("mobius, phi, omega").at(Points::Every(9_000_000)),
        sum_of("n").by("omega".parse().unwrap()).unwrap(),
    ];
    for (sum, seed) in sums.into_iter().flat_map(|sum| [(sum.clone(), 1), (sum, 2)]) {
        let (mut rng, path) =
            (Rng::with_seed(seed), folder.path().join(format!("{}-{seed}", sum.formulas().len())));
        let with = |engine: EngineBuilder| {
            engine
                .build()
                .unwrap()
                .job(Interval::new(9_970_000_000, 10_000_000_000).unwrap())
                .output(sum.clone())
        };
        let is_in_walk = || std::fs::read_to_string(&path).is_ok_and(|it| it.contains("\"begun\""));
        let mut resumed_in_walk = 0;
        for _ in 0..12 {
            resumed_in_walk += u32::from(is_in_walk());
            let method = if seed == 2 && rng.bool() { Method::Sieve } else { Method::Tree };
            let mut run = with(Engine::builder().method(method).threads(rng.usize(2..5)))
                .resume(&path)
                .unwrap();
            let parts = rng.usize(1..if method == Method::Tree { 60 } else { 3 });
            run.by_ref().take(parts).for_each(|part| drop(part.unwrap()));
            run.save().unwrap();
            // The first parts only fill the tables, and the plan decides how many those are.
            while method == Method::Tree && !is_in_walk() && run.next().is_some() {
                run.save().unwrap();
            }
        }
        let expected = with(Engine::builder().method(Method::Sieve)).report().unwrap();
        assert_eq!(
            with(tree()).resume(&path).unwrap().report().unwrap().to_json(),
            expected.to_json()
        );
        assert!(resumed_in_walk > 0 && !is_in_walk(), "{sum}, seed {seed}");
    }
}

#[test]
fn progress_rises_through_the_tables_and_the_walk() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let (log, last) = (seen.clone(), 10u64.pow(11));
    let job = job(tree().threads(1), "tau, is_prime", last)
        .on_progress(move |done, _| log.lock().unwrap().push(done));
    assert_eq!(values(&job), "2548286736297 4118054813");
    let mut seen = seen.lock().unwrap();
    seen.dedup();
    assert!(seen.is_sorted() && seen.len() > 20 && seen.last() == Some(&last), "{seen:?}");
}

#[test]
fn a_long_sum_stops_when_it_is_cancelled() {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = flag.clone();
    let job = job(tree(), "tau^2", 10u64.pow(15))
        .on_progress(move |done, _| raised.store(done > 0, Relaxed));
    assert!(matches!(job.cancel_flag(flag).totals(), Err(Error::Cancelled)));
}
