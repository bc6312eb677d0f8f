//! The planner may order a job's tests, narrow its terms and take its sum in closed form. None of that may
//! show in any result.
//!
//! Each job is compared with one whose condition is a single test, which the planner cannot look into. That
//! job evaluates the parts in their typed order for every term, as the plain evaluator does.

use crate::cases;
use crate::common::{random_filter, random_sieve};
use factorsieve::{Engine, Filter, Format, Formula, Interval, Job, Listing, Method, Points, Sum};
use fastrand::Rng;

/// In a pattern, L is a line or a quadratic in n, M a modulus, R a residue, K a small count, B a bound on a prime, and X
/// an integer near the terms.
const TESTS: &str = "n % M == R; (L) % M == R; n % M != R; n % 2; n^2 % M == R; gcd(L, M) == 1; \
    kronecker(-K, n) == 1; n // K % 2 == 1; n > X; L <= X; n != X; is_prime; is_prime(L); is_prime(L); \
    is_squarefree(L); is_powerful(L); is_prime_power(L); omega(L) == K; omega(L) <= K; big_omega(L) == K; \
    big_omega(L) > K; least_prime(L) > B; all(p >= B, L); greatest_prime(L) <= B; tau(L) > K; \
    all(is_squarefree(n+k) for k in 0..K); all(greatest_prime(n-k) <= B * 30 for k in 0..K); \
    omega(n % 100000 * 7 + 1) == 2; phi/n < 0.5; sin(n) > 0; log(n) > K; \
    1 // (n - X) == 0; 1 // (omega - K - 3) <= 0; phi(n - X) > 3; log(X + 0.5 - n) > 1";
const POLYNOMIALS: &str = "1; n; L; n^2; (L) * (n - X); (n - X)^K; n // M; (n - X)^2 // M; (L) % M; \
    (-1)^n * n; (n % M == R) * n^2; if(n % K, n, -n^2); (n > X) * n; kronecker(-K, n) * n; gcd(n, M)";
const PERIODIC: &str = "1; n % M == R; n^2 % M != R; gcd(L, M) == 1; n > X; n // K % 2";

/// One of the patterns, with random values in it.
fn random_text(rng: &mut Rng, patterns: &str, interval: Interval) -> String {
    let patterns: Vec<&str> = patterns.split("; ").collect();
    let (pattern, modulus) =
        (rng.choice(patterns).unwrap(), rng.choice([2, 3, 4, 6, 7, 30, 1000]).unwrap());
    let fill = |letter| match letter {
        'L' => match rng.u8(..9) {
            0..3 => "n".into(),
            3 | 4 => format!("n + {}", rng.i64(-3..9)),
            5 | 6 => format!("{} * n + {}", rng.u64(2..7), rng.i64(-3..9)),
            7 => format!("{} - n", interval.last() + rng.u64(..4)),
            _ => {
                let x = format!("(n - {})", interval.term(rng.u64(..interval.len())).unwrap());
                format!(
                    "{x} * ({} + {x}) + {}",
                    rng.u64(..3),
                    rng.choice([0, 1, 1, 2, 41]).unwrap()
                )
            }
        },
        'M' => modulus.to_string(),
        'R' => rng.u64(..modulus).to_string(),
        'K' => rng.u64(1..4).to_string(),
        'B' => rng.choice([2, 3, 5, 30, 100, 3000]).unwrap().to_string(),
        'X' => interval.term(rng.u64(..interval.len())).unwrap().to_string(),
        other => other.to_string(),
    };
    pattern.chars().map(fill).collect()
}

/// A random condition, and the same as a single test.
fn random_conditions(rng: &mut Rng, interval: Interval) -> [Formula; 2] {
    let tests = (0..rng.u8(1..5)).map(|_| {
        let [test, other] = [0; 2].map(|_| random_text(rng, TESTS, interval));
        match rng.u8(..12) {
            0 => format!("not ({test})"),
            1 => format!("({test} or {other})"),
            _ => test,
        }
    });
    let text = tests.collect::<Vec<_>>().join(" and ");
    [text.clone(), format!("if({text}, 2, 3) == 2")].map(|it| it.parse().unwrap())
}

fn random_terms(rng: &mut Rng, count: u64) -> Interval {
    let first = rng.choice([1, 1, 1, 2, 5, 1000, 10u64.pow(9), 10u64.pow(12)]).unwrap();
    let step = rng.choice([1, 1, 1, 1, 2, 3, 10, 77]).unwrap();
    Interval::new(first, first + step * count).unwrap().progression(step, rng.u64(..step)).unwrap()
}

fn random_engine(rng: &mut Rng) -> Engine {
    let method = rng.choice([Method::Auto, Method::Auto, Method::Sieve, Method::Direct]).unwrap();
    random_sieve(rng).method(method).build().unwrap()
}

/// The lines of a listing, and then its error. Each run is dropped after a few parts, and the next resumes.
fn listed(job: &Job<'_, Listing>, rng: &mut Rng) -> String {
    let (folder, mut text) = (tempfile::tempdir().unwrap(), String::new());
    loop {
        let (mut run, most) = (job.resume(folder.path().join("saved")).unwrap(), rng.usize(1..40));
        for done in 0..most {
            match run.next() {
                Some(Ok((lines, _))) => text += str::from_utf8(lines.as_bytes()).unwrap(),
                Some(Err(error)) => return format!("{text}{error}"),
                None if done == 0 => return text,
                None => break,
            }
        }
        run.save().unwrap();
    }
}

fn summed(job: &Job<'_>, sum: &Sum) -> Result<String, String> {
    let report = job.clone().output(sum.clone()).start().and_then(|run| run.report());
    report.map(|it| format!("{:?}", it.totals())).map_err(|error| error.to_string())
}

fn random_sum(rng: &mut Rng, formulas: &[String], key: &str, interval: Interval) -> Sum {
    let sum = Sum::new(formulas.iter().map(|it| it.parse().unwrap()));
    let width = interval.last() - interval.first();
    match rng.u8(..4) {
        0 => sum.by(key.parse().unwrap()).unwrap(),
        1 => sum.at(Points::Every(rng.u64(width / 40..width))),
        _ => sum,
    }
}

#[test]
fn every_output_is_that_of_the_tests_in_their_typed_order() {
    let (mut rng, mut narrowed, mut with_rows, mut failed) = (Rng::with_seed(32), 0, 0, 0);
    for _ in 0..cases() {
        let (count, engine) = (rng.u64(4000..30_000), random_engine(&mut rng));
        let interval = random_terms(&mut rng, count);
        let filter = if rng.u8(..5) == 0 { random_filter(&mut rng) } else { Filter::new() };
        let (shard, first) =
            ((rng.u8(..4) == 0).then(|| rng.u64(..2)), rng.choice([3, 500, 0, 0, 0]).unwrap());
        let [planned, typed] = random_conditions(&mut rng, interval).map(|condition| {
            let job = engine.job(interval).filter(filter).filter_by(&condition);
            shard.into_iter().fold(job, |job, index| job.shard(index, 2).unwrap())
        });
        let case = format!("{planned:?} on {engine:?}");

        let columns =
            if shard.is_none() && rng.bool() { "index;n;gap;run" } else { "n;factors;tau(n+1)" };
        let mut listing =
            Listing::new(Format::Text, columns.split(';').map(|it| it.parse().unwrap())).unwrap();
        if rng.u8(..4) == 0 {
            listing = listing.records("sigma".parse().unwrap());
        }
        let [found, expected] = [&planned, &typed].map(|job| {
            let job = job.clone().output(listing.clone());
            listed(&if first > 0 { job.first(first) } else { job }, &mut rng)
        });
        assert!(
            found == expected,
            "{listing:?}, {first} first, of {case}:\n{found:.300}\n{expected:.300}"
        );

        let [found, summary] =
            [&planned, &typed].map(|job| job.summary().map_err(|it| it.to_string()));
        assert_eq!(found, summary, "{case}");

        let guard = random_text(&mut rng, TESTS, interval);
        let sum = random_sum(&mut rng, &[format!("({guard} and 1) * phi")], "omega", interval);
        let whole = Sum::new([format!("{} + 0", sum.formulas()[0]).parse().unwrap()])
            .at(sum.points().clone());
        let whole = sum.key().into_iter().fold(whole, |sum, key| sum.by(key.clone()).unwrap());
        let [found, total] = [summed(&planned, &sum), summed(&typed, &whole)]
            .map(|it| it.map_err(|it| it.replace(' ', "")));
        assert_eq!(found, total, "{sum} of {case}");

        narrowed +=
            u32::from(planned.plan().unwrap().kept_terms() < typed.plan().unwrap().kept_terms());
        with_rows += u32::from(expected.contains('\n'));
        failed += u32::from(summary.is_err());
    }
    assert!(
        narrowed.min(with_rows) > cases() / 4 && failed > cases() / 20,
        "{narrowed} {with_rows} {failed}"
    );
}

/// Only a long job is sampled, so this looks at the start of long jobs.
#[test]
fn a_measured_order_gives_the_same_rows_and_the_same_first_error() {
    let mut rng = Rng::with_seed(33);
    for _ in 0..cases() / 4 {
        let (interval, engine) = (random_terms(&mut rng, 1_000_000_000), random_engine(&mut rng));
        let start = interval.slice(0..5000);
        let [planned, typed] = random_conditions(&mut rng, start);
        let rows_of = |job: Job<'_>| {
            let (listing, mut rows) =
                (Listing::new(Format::Text, ["n".parse().unwrap()]).unwrap(), Vec::new());
            for part in job.output(listing).start().unwrap() {
                let Ok((lines, terms)) = part else {
                    return (rows, part.err().map(|it| it.to_string()));
                };
                let all = str::from_utf8(lines.as_bytes())
                    .unwrap()
                    .lines()
                    .map(|it| it.parse::<u64>().unwrap());
                rows.extend(all.take_while(|&n| n <= start.last()));
                if terms.last() >= start.last() {
                    break;
                }
            }
            (rows, None)
        };
        let (found, expected) = (
            rows_of(engine.job(interval).filter_by(&planned)),
            rows_of(engine.job(start).filter_by(&typed)),
        );
        assert_eq!(found, expected, "{planned} in {interval} on {engine:?}");
    }
}

#[test]
fn a_closed_form_is_the_sum_of_all_terms() {
    let (mut rng, mut closed) = (Rng::with_seed(34), 0);
    let [auto, direct] =
        [Method::Auto, Method::Direct].map(|it| Engine::builder().method(it).build().unwrap());
    for _ in 0..cases() / 2 {
        let count = rng.u64(300_000..600_000);
        let interval = random_terms(&mut rng, count);
        let formulas: Vec<_> =
            (0..rng.u8(1..3)).map(|_| random_text(&mut rng, POLYNOMIALS, interval)).collect();
        let [condition, key] = [0; 2].map(|_| random_text(&mut rng, PERIODIC, interval));
        let sum = random_sum(&mut rng, &formulas, &key, interval);
        let jobs =
            [&auto, &direct].map(|it| it.job(interval).filter_by(&condition.parse().unwrap()));
        assert_eq!(summed(&jobs[0], &sum), summed(&jobs[1], &sum), "{sum} of {:?}", jobs[0]);
        closed += u32::from(jobs[0].clone().output(sum).plan().unwrap().is_in_bulk());
    }
    assert!(closed > cases() / 5, "{closed}");
}

/// The totals are from PARI/GP.
#[test]
fn sums_that_no_sieve_could_finish_take_no_time() {
    let all = Interval::new(1, u64::MAX).unwrap();
    for (interval, condition, formula, total) in [
        (all, "1", "n", "170141183460469231722463931679029329920"),
        (all, "n % 4 == 3", "n // 7", "6076470837873901131956921984588035804"),
        (
            Interval::new(5, 10u64.pow(12)).unwrap().progression(7, 3).unwrap(),
            "1",
            "n^3 - n",
            "35714285714071428571428107142857145214285714260",
        ),
        (all, "is_prime and is_prime(n+2) and is_prime(n+4) and n < 1e19", "n", "3"),
    ] {
        let job = Engine::new().job(interval).open_ended().filter_by(&condition.parse().unwrap());
        assert_eq!(job.sum(&formula.parse().unwrap()).unwrap().to_string(), total, "{formula}");
    }
}

/// In such a progression, the remainder by which the symbol is looked up is a constant.
#[test]
fn a_kronecker_symbol_is_right_in_a_progression_of_its_period() {
    for (residue, symbol) in [(0, 0), (1, 1), (2, -1)] {
        let job =
            Engine::new().job(Interval::new(1, 300).unwrap().progression(3, residue).unwrap());
        let total = job.sum(&"kronecker(-3, n) + kronecker(n, 3)".parse().unwrap());
        assert_eq!(total.unwrap().to_i128(), Some(200 * symbol));
    }
}
