//! Decisions on reals: exact for fractions, and with a warning where other reals are too close to call.

use crate::common::{random_sieve, terms};
use crate::plain::{Plain, Tree};
use crate::{Expected, cases, parse, tree};
use factorsieve::{Engine, Error, Filter, Format, Interval, Job, Listing, Method};
use fastrand::Rng;

fn leaf(text: impl ToString) -> Tree {
    tree(&text.to_string(), &[])
}

/// A positive integer, made of these variables.
fn integer(rng: &mut Rng, names: &[&str]) -> Tree {
    let name = leaf(rng.choice(names).unwrap());
    match rng.u8(..6) {
        0 => leaf(rng.choice([1, 2, 3, 7, 10, 49, 1000003]).unwrap()),
        1 if name.0 == "n" => {
            tree(rng.choice(["phi", "sigma", "tau", "radical"]).unwrap(), &[&name])
        }
        2 => tree("+", &[&name, &leaf(rng.u8(1..4))]),
        _ => name,
    }
}

/// A positive fraction. With no subtraction in it, it can be a divisor.
fn fraction(rng: &mut Rng, names: &[&str], depth: u32) -> Tree {
    let Some(less) = depth.checked_sub(1) else {
        return match rng.u8(..5) {
            0 => leaf(rng.choice(["0.1", "0.3", "0.5", "1.1", "2.0", "1.0e-30"]).unwrap()),
            _ => tree("/", &[&integer(rng, names), &integer(rng, names)]),
        };
    };
    let (a, b) = (fraction(rng, names, less), fraction(rng, names, 0));
    match rng.u8(..8) {
        0 => tree("^", &[&b, &tree("-", &[&leaf(rng.u8(1..4))])]),
        1 | 2 if names.len() == 1 => {
            let (fold, body) =
                (rng.choice(["sum", "prod"]).unwrap(), fraction(rng, &["n", "k", "k"], 0));
            match rng.choice(["factors", "divisors", "1..4"]).unwrap() {
                "1..4" => tree(&format!("{fold} for k in 1..4"), &[&body, &leaf(1)]),
                "divisors" => tree("max for k in divisors", &[&body, &leaf(1), &leaf("n")]),
                _ => tree(
                    "+",
                    &[
                        &b,
                        &tree(&format!("{fold} for k in factors"), &[&body, &leaf(1), &leaf("n")]),
                    ],
                ),
            }
        }
        _ => tree(rng.choice(["+", "*", "/", "min", "max"]).unwrap(), &[&a, &b]),
    }
}

/// The same value as `x`, by a way on which doubles round otherwise.
fn detour(rng: &mut Rng, x: &Tree) -> Tree {
    let depth = rng.u32(..2);
    let y = fraction(rng, &["n"], depth);
    match rng.u8(..5) {
        0 => tree("-", &[&tree("+", &[x, &y]), &y]),
        1 => tree("*", &[&tree("/", &[x, &y]), &y]),
        2 => {
            tree("/", &[&leaf(1), &tree("-", &[&tree("+", &[&tree("/", &[&leaf(1), x]), &y]), &y])])
        }
        3 => tree("abs", &[&tree("-", &[&y, &tree("+", &[&y, x])])]),
        _ => tree("/", &[&tree("^", &[&tree("*", &[x, &leaf("1.0")]), &leaf(2)]), x]),
    }
}

/// A decision that is a tie, or nearly one, for most terms.
fn close_decision(rng: &mut Rng) -> Tree {
    let depth = rng.u32(..3);
    let (x, whole) = (fraction(rng, &["n"], depth), integer(rng, &["n"]));
    let nudge = tree(
        "*",
        &[&tree("-", &[&tree("%", &[&leaf("n"), &leaf(3)]), &leaf(1)]), &leaf("1.0e-17")],
    );
    let mut near = |x: &Tree| match rng.bool() {
        true => detour(rng, x),
        false => tree("*", &[&detour(rng, x), &tree("+", &[&leaf(1), &nudge])]),
    };
    let (same, integer, half) = (near(&x), near(&whole), near(&tree("+", &[&whole, &leaf("0.5")])));
    match rng.u8(..8) {
        0 | 1 => tree(rng.choice(["floor", "ceil"]).unwrap(), &[&integer]),
        2 => tree("round", &[&tree("-", &[&half])]),
        3 => tree("not", &[&tree("-", &[&same, &x])]),
        4 => tree("in", &[&integer, &leaf("0.1"), &whole]),
        _ => tree(rng.choice(["==", "!=", "<", "<=", ">", ">="]).unwrap(), &[&same, &x]),
    }
}

fn random_place(rng: &mut Rng) -> (Engine, Interval) {
    let first =
        rng.choice([1, 1, 1 << 20, 1 << 40, (1 << 53) - 30, 1 << 60, u64::MAX - 99]).unwrap();
    let method = if first >> 42 > 0 { Method::Direct } else { Method::Sieve };
    (random_sieve(rng).method(method).build().unwrap(), Interval::new(first, first + 60).unwrap())
}

#[test]
fn close_decisions_on_fractions_agree_with_exact_rationals() {
    let mut rng = Rng::with_seed(31);
    for _ in 0..cases() {
        let (decision, (engine, interval)) = (close_decision(&mut rng), random_place(&mut rng));
        let (job, expected) =
            (engine.job(interval), Expected::new(interval, Filter::new(), None, &decision));
        assert_eq!(expected.failure, None, "{decision}");
        expected.assert_values_and_sum(
            &job,
            &parse(&decision),
            &format!("{decision} in {interval}"),
        );
        assert!(
            job.take_notices().iter().all(|it| !it.to_string().contains("too close")),
            "{decision}"
        );
    }
}

fn records(job: &Job<'_>, key: &str) -> Result<Vec<u64>, Error> {
    let listing = Listing::new(Format::Text, ["n".parse()?])?.records(key.parse()?);
    let mut text = Vec::new();
    for part in job.clone().output(listing).start()? {
        text.extend(part?.0.as_bytes());
    }
    Ok(String::from_utf8(text).unwrap().lines().map(|line| line.parse().unwrap()).collect())
}

#[test]
fn the_records_of_a_fraction_agree_with_exact_rationals() {
    let (mut rng, plain) = (Rng::with_seed(32), Plain::default());
    for case in 0..cases() / 4 {
        let x = if case % 2 == 0 {
            fraction(&mut rng, &["n"], 1)
        } else {
            tree("/", &[&tree("tau", &[&leaf("n")]), &leaf(7)])
        };
        let (key, (engine, interval)) = (detour(&mut rng, &x), random_place(&mut rng));
        // The direct method cuts this many terms into several parts.
        let (interval, mut best) =
            (Interval::new(interval.first().saturating_sub(300), interval.last()).unwrap(), None);
        let mut expected: Vec<u64> = terms(interval).collect();
        expected.retain(|&n| {
            let value = Some(plain.fraction(&key, n, &[]).unwrap());
            value > best && std::mem::replace(&mut best, value) != best
        });
        assert_eq!(
            records(&engine.job(interval), &key.to_string()).unwrap(),
            expected,
            "{key} in {interval}"
        );
    }
}

#[test]
fn a_resumed_listing_still_knows_its_record_exactly() {
    let (folder, first) = (tempfile::tempdir().unwrap(), 10u64.pow(17));
    let engine = Engine::builder().threads(2).build().unwrap();
    let listing = Listing::new(Format::Text, ["n".parse().unwrap()]).unwrap();
    let job = engine.job(Interval::new(first, first + 5000).unwrap());
    // All of these keys are the same double, or nearly so. The greatest comes after the first part.
    let key = format!("n/3 - abs(n - {first} - 3000)").parse().unwrap();
    let (job, mut lines) = (job.output(listing.records(key)), 0);
    loop {
        let mut run = job.resume(folder.path().join("state")).unwrap();
        let Some(part) = run.next() else { break };
        lines += part.unwrap().0.as_bytes().iter().filter(|&&byte| byte == b'\n').count();
        run.save().unwrap();
    }
    assert_eq!((lines, job.take_notices()), (3001, vec![]));
}

/// The warnings of a sum over 1e5 terms, which must be the same for several numbers of threads.
fn warnings(formula: &str, first: u64) -> Vec<String> {
    let [one, many] = [1, 5].map(|threads| {
        let engine = Engine::builder().threads(threads).segment_size(16 << 10).build().unwrap();
        let job = engine.job(Interval::new(first, first + 100_000).unwrap());
        job.sum(&formula.parse().unwrap()).unwrap();
        job.take_notices().iter().filter(|it| it.is_warning()).map(|it| it.to_string()).collect()
    });
    assert_eq!(one, many, "{formula}");
    one
}

#[test]
fn a_decision_that_is_too_close_to_call_gets_one_warning() {
    for (formula, first, n, cure) in [
        ("floor(log(n)/log(10))", 11, 100, "ilog"),
        ("sum(floor(log(p)/log(1009)))", 1, 1009, "ilog"),
        ("any(log(d) == 3*log(17) for d in divisors)", 1, 4913, "ilog"),
        ("sqrt(n) == floor(sqrt(n))", 10u64.pow(16) + 1, 10u64.pow(16) + 1, "is_square"),
        ("greatest_prime <= n^(1/3)", 9, 27, "iroot"),
        ("sin(n)^2 + cos(n)^2 == 1", 5, 5, "later terms"),
    ] {
        let [warning] = &warnings(formula, first)[..] else { panic!("{formula}") };
        assert!(
            warning.starts_with(&format!("at n = {n},")) && warning.contains(cure),
            "{warning}"
        );
    }
}

#[test]
fn a_clear_decision_gets_no_warning() {
    for formula in [
        "n > 2 and sigma >= exp(0.5772156649015329) * n * log(log(n))",
        "n > 2 and sigma / (n * log(log(n))) > 1.78",
        "sum(d <= sqrt(n) for d in divisors)",
        "(mangoldt > 0) + (log(n) > 0) + floor(log(n)) + (max(0, log(n) - 5) == 0)",
        "n % 10 and floor(log(n)/log(10))",
    ] {
        assert_eq!(warnings(formula, 1), [""; 0], "{formula}");
    }
}

#[test]
fn only_the_terms_that_a_job_comes_to_can_warn() {
    let engine = Engine::builder().threads(3).method(Method::Direct).build().unwrap();
    let digits = "floor(log(n)/log(10)) >= 0".parse().unwrap();
    let job = engine.job(Interval::new(11, 5000).unwrap()).filter_by(&digits).first(89);
    assert_eq!(job.summary().unwrap().integers(), 89);
    assert_eq!(job.take_notices(), []);

    // These values tie within each part, but never with the record of the first term.
    let job = engine.job(Interval::new(5040, 7559).unwrap());
    assert_eq!(records(&job, "log(tau)").unwrap(), [5040]);
    assert_eq!(job.take_notices(), []);
    let job = engine.job(Interval::new(5040, 9240).unwrap());
    assert_eq!(records(&job, "log(tau)").unwrap(), [5040, 7560]);
    assert!(job.take_notices()[0].to_string().starts_with("at n = 9240,"));
}

#[test]
fn a_fraction_may_pass_the_limit_unless_its_decision_is_close() {
    let sum = |text: &str| Engine::new().job(Interval::new(1, 5000).unwrap()).sum(&text.parse()?);
    // PARI/GP, with exact fractions, gives this count.
    assert_eq!(sum("(1 + 1/n)^n < 2.718").unwrap().to_i128(), Some(4821));
    assert_eq!(sum("n^-200 > 0").unwrap().to_i128(), Some(5000));
    let error = sum("(2/3)^(2*n) == (4/9)^n").unwrap_err();
    assert!(
        matches!(&error, Error::Undefined { n: 1293, message, .. } if message.contains("4096 bits")),
        "{error}"
    );
}

#[test]
fn nested_decisions_are_built_once_or_refused() {
    let halved =
        (0..40).fold("sum(1/p) * n".to_owned(), |inner, _| format!("floor({inner} * 1.5)"));
    assert!(Engine::new().job(Interval::new(1, 9).unwrap()).sum(&halved.parse().unwrap()).is_ok());
    let nest = |inner, level| format!("floor(sum(({inner} + k{level}) / 3 for k{level} in 1..2))");
    let error = (0..12).fold("n".to_owned(), nest).parse::<factorsieve::Formula>().unwrap_err();
    assert!(error.to_string().contains("more than 8 loops"), "{error}");
}
