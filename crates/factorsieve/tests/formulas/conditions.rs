//! The conditions that the planner knows, in every spelling and at the edges of their bounds.

use crate::common::{by_trial_division, terms};
use factorsieve::{Engine, Interval, Method};

/// The primes and exponents of an integer.
type Pairs = [(u64, u32)];
type Comparison = (&'static str, fn(&i64, &i64) -> bool);

const COMPARISONS: [Comparison; 6] = [
    ("<", i64::lt),
    ("<=", i64::le),
    (">", i64::gt),
    (">=", i64::ge),
    ("==", i64::eq),
    ("!=", i64::ne),
];

/// Whether a function, or a fold over p or e, passes the comparison `holds`.
fn meaning(text: &str, pairs: &Pairs, holds: &dyn Fn(i64) -> bool) -> bool {
    let primes = || pairs.iter().map(|pair| pair.0 as i64);
    let exponents = || pairs.iter().map(|pair| i64::from(pair.1));
    match text {
        "greatest_prime" => holds(primes().max().unwrap_or(1)),
        "least_prime" => holds(primes().min().unwrap_or(1)),
        "omega" => holds(pairs.len() as i64),
        "big_omega" => holds(exponents().sum()),
        "tau" => holds(exponents().map(|e| e + 1).product()),
        "mobius" => holds(exponents().map(|e| if e == 1 { -1 } else { 0 }).product()),
        "all p" => primes().all(holds),
        "any p" => primes().any(holds),
        "all e" => exponents().all(holds),
        _ => exponents().any(holds),
    }
}

#[test]
fn every_spelling_means_what_it_says() {
    let subjects = "greatest_prime,least_prime,omega,big_omega,tau,mobius,all p,any p,all e,any e";
    let (mut rng, interval) = (fastrand::Rng::with_seed(24), Interval::new(1, 700).unwrap());
    let all: Vec<_> = (1..=701).map(by_trial_division).collect();
    let engines = [Method::Sieve, Method::Direct]
        .map(|method| Engine::builder().threads(1).method(method).build().unwrap());
    for subject in subjects.split(',') {
        for (symbol, compare) in COMPARISONS {
            for bound in [-1, 0, 1, 2, 3, 4, 7, 257] {
                let (is_left, is_negated, shift) = (rng.bool(), rng.bool(), rng.u64(..2));
                let compared = |side: &str| match is_left {
                    true => format!("{side} {symbol} {bound}"),
                    false => format!("{bound} {symbol} {side}"),
                };
                let text = match subject.split_once(' ') {
                    Some((fold, variable)) => format!("{fold}({}, n+{shift})", compared(variable)),
                    None => compared(&format!("{subject}(n+{shift})")),
                };
                let text = if is_negated { format!("not {text}") } else { text };
                let holds = |x| if is_left { compare(&x, &bound) } else { compare(&bound, &x) };
                let passes = |&n: &u64| {
                    meaning(subject, &all[(n + shift - 1) as usize], &holds) != is_negated
                };
                let expected: Vec<_> = terms(interval).filter(passes).collect();
                for engine in &engines {
                    let job = engine.job(interval).filter_by(&text.parse().unwrap());
                    let found: Vec<_> = job.factorizations().unwrap().map(Result::unwrap).collect();
                    assert!(found.iter().map(|it| it.n()).eq(expected.iter().copied()), "{text}");
                    let is_right = |it: &factorsieve::Factorization| {
                        it.iter().eq(all[it.n() as usize - 1].iter().copied())
                    };
                    assert!(found.iter().all(is_right), "{text}");
                }
            }
        }
    }
}
