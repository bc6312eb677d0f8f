//! Formulas against a plain evaluator, errors included.

#[path = "../common/mod.rs"]
mod common;
mod conditions;
mod decisions;
mod language;
mod loops;
mod plain;
mod plans;
mod polynomials;
mod random;
mod rows;
mod scans;

use common::{assert_summarizes, random_filter, random_interval, random_sieve, sieving, terms};
use factorsieve::{Engine, Error, Filter, Formula, Interval, Job, Kernel, Method, Number, factor};
use fastrand::Rng;
use num_bigint::BigInt;
use plain::{Plain, Tree, Value, nearest_real};
use random::Maker;

/// The terms that pass, each with its value, up to the first failure.
struct Expected {
    rows: Vec<(u64, Value)>,
    failure: Option<(u64, &'static str)>,
}

impl Expected {
    fn new(interval: Interval, filter: Filter, condition: Option<&Tree>, value: &Tree) -> Self {
        let (plain, mut rows) = (Plain::default(), Vec::new());
        let mut passing = terms(interval).filter(|&n| filter.accepts(&factor(n).unwrap()));
        let failure = passing.find_map(|n| {
            let holds = condition.map_or(Ok(true), |tree| plain.holds(tree, n, &[]));
            let row = holds.and_then(|holds| holds.then(|| plain.value(value, n, &[])).transpose());
            row.map(|value| rows.extend(value.map(|value| (n, value))))
                .err()
                .map(|cause| (n, cause))
        });
        Self { rows, failure }
    }

    fn assert_ends_as<T>(&self, outcome: &Result<T, Error>, case: &str) {
        match (outcome, self.failure) {
            (Ok(_), None) => {}
            (Err(Error::Undefined { n, message, .. }), Some((first, cause))) => {
                assert!(
                    *n == first && message.contains(cause),
                    "{case}: {message}, not {cause} at {first}"
                )
            }
            _ => panic!("{case}: {:?}, not {:?}", outcome.as_ref().err(), self.failure),
        }
    }

    fn assert_values_and_sum(&self, job: &Job<'_>, formula: &Formula, case: &str) {
        let mut rows = self.rows.iter();
        let outcome = job.try_for_each_column(formula, |integers, values| {
            for (&n, &value) in integers.iter().zip(values) {
                let value = match value {
                    Number::Integer(value) => Value::Integer(value.into()),
                    real => Value::Real(real.to_f64()),
                };
                assert_eq!(Some(&(n, value)), rows.next(), "{case}");
            }
            Ok(())
        });
        self.assert_ends_as(&outcome, case);
        assert_eq!(rows.next(), None, "{case}");

        let (total, units) =
            (job.sum(formula), self.rows.iter().map(|row| row.1.exact()).sum::<BigInt>());
        self.assert_ends_as(&total, case);
        match total {
            Ok(total) if formula.is_real() => {
                assert_eq!(total.to_f64(), nearest_real(&units), "{case}")
            }
            Ok(total) => assert_eq!(total.to_string(), (units >> 1074u32).to_string(), "{case}"),
            Err(_) => {}
        }
    }
}

fn parse(tree: &Tree) -> Formula {
    let formula: Formula = tree.text().parse().unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(formula.is_real(), tree.is_real(), "{tree}");
    // The standard spelling has few parentheses, so this tests the precedence too.
    formula.to_string().parse().unwrap()
}

/// Returns whether the formulas had a value for some terms, and failed for none.
fn check_random(rng: &mut Rng, engine: &Engine, interval: Interval, is_wide: bool) -> bool {
    let filter = if rng.u8(..5) == 0 { random_filter(rng) } else { Filter::new() };
    let (has_condition, depth) = (rng.bool(), rng.u32(1..6));
    let mut maker = Maker::new(rng, interval.modulus());
    (maker.has_totals, maker.is_wide) = (interval.last() < 100 && !is_wide, is_wide);
    let (condition, value) = (has_condition.then(|| maker.test(2)), maker.any(depth));
    let job = condition
        .iter()
        .fold(engine.job(interval).filter(filter), |job, own| job.filter_by(&parse(own)));
    let case = format!("{} in {job:?} on {engine:?}", value.text());
    let expected = Expected::new(interval, filter, condition.as_ref(), &value);
    expected.assert_values_and_sum(&job, &parse(&value), &case);

    // A shard starts in the middle, with no state from the terms before it.
    let later = interval.shard(1, 2).unwrap();
    if later.len() < 100 {
        let of_shard = Expected::new(later, filter, condition.as_ref(), &value);
        of_shard.assert_values_and_sum(&job.clone().shard(1, 2).unwrap(), &parse(&value), &case);
    }

    let selected =
        Expected::new(interval, filter, condition.as_ref(), &Tree("1".into(), Vec::new()));
    let all: Vec<_> = selected.rows.iter().map(|row| factor(row.0).unwrap()).collect();
    let (summary, mut listed) = (job.summary(), Vec::new());
    selected.assert_ends_as(&summary, &case);
    summary.iter().for_each(|summary| assert_summarizes(summary, &all));
    let outcome =
        job.factorizations().unwrap().try_for_each(|next| next.map(|factors| listed.push(factors)));
    selected.assert_ends_as(&outcome, &case);
    assert!(listed == all, "{case}");
    expected.failure.is_none() && !expected.rows.is_empty()
}

fn cases() -> u32 {
    std::env::var("FORMULA_CASES").map_or(400, |cases| cases.parse().unwrap())
}

#[test]
fn random_formulas_agree_with_the_plain_evaluator() {
    let (mut rng, mut clean) = (Rng::with_seed(11), 0);
    for _ in 0..cases() {
        let interval = match rng.u8(..4) {
            0 => Interval::new(1, rng.u64(1..3000)).unwrap(),
            _ => random_interval(&mut rng, 42, 1500),
        };
        let method = if rng.u8(..5) == 0 { Method::Direct } else { Method::Sieve };
        let engine = random_sieve(&mut rng).method(method).build().unwrap();
        clean += u32::from(check_random(&mut rng, &engine, interval, false));
    }
    assert!(clean > cases() / 3 && clean < cases() * 9 / 10, "{clean} had no error");
}

#[test]
fn random_totals_and_windows_agree_with_the_plain_evaluator() {
    let (mut rng, mut clean) = (Rng::with_seed(13), 0);
    for _ in 0..cases() {
        let (first, step) =
            (rng.choice([1, 1, 4, 30]).unwrap(), rng.choice([1, 1, 1, 2, 33]).unwrap());
        let interval =
            Interval::new(first, rng.u64(35..70)).unwrap().progression(step, first).unwrap();
        let method = rng.choice([Method::Auto, Method::Direct, Method::Sieve]).unwrap();
        let engine = random_sieve(&mut rng).method(method).build().unwrap();
        clean += u32::from(check_random(&mut rng, &engine, interval, false));
    }
    assert!(clean > cases() / 3, "{clean} had no error");
}

#[test]
fn random_formulas_agree_where_words_end() {
    let (mut rng, engine) =
        (Rng::with_seed(12), Engine::builder().method(Method::Direct).build().unwrap());
    let mut clean = 0;
    for _ in 0..cases() / 2 {
        let edge = rng.choice([1 << 53, 1 << 62, 1 << 63, u64::MAX / 3, u64::MAX]).unwrap();
        let interval =
            Interval::new(edge - rng.u64(..40), edge.saturating_add(rng.u64(..40))).unwrap();
        clean += u32::from(check_random(&mut rng, &engine, interval, false));
    }
    assert!(clean > cases() / 8, "{clean} had no error");
}

#[test]
fn random_formulas_agree_on_wide_arguments() {
    let (mut rng, mut clean) = (Rng::with_seed(14), 0);
    for _ in 0..cases() {
        let (interval, method) =
            (Interval::new(1, 40).unwrap(), rng.choice([Method::Direct, Method::Auto]).unwrap());
        let engine = random_sieve(&mut rng).method(method).build().unwrap();
        clean += u32::from(check_random(&mut rng, &engine, interval, true));
    }
    assert!(clean > cases() / 3, "{clean} had no error");
}

fn tree(name: &str, operands: &[&Tree]) -> Tree {
    Tree(name.into(), operands.iter().map(|&operand| operand.clone()).collect())
}

#[test]
fn sieves_and_tables_agree_on_full_cells_and_near_the_top() {
    let [n, p, e, one] = ["n", "p", "e", "1"].map(|name| tree(name, &[]));
    let (next, power) = (tree("+", &[&n, &one]), tree("^", &[&p, &e]));
    let product = tree("prod", &[&tree("+", &[&power, &one]), &n]);
    let square = tree("prod", &[&tree("*", &[&power, &tree("-", &[&p])]), &n]);
    let guarded = tree(
        "if",
        &[&tree("<", &[&n, &tree("18446744073709551615", &[])]), &tree("sigma", &[&next]), &one],
    );
    let value = tree(
        "+",
        &[&tree("+", &[&product, &guarded]), &tree("%", &[&square, &tree("1000003", &[])])],
    );
    let logarithms = tree("sum", &[&tree("*", &[&e, &tree("log", &[&p])]), &n]);
    let around = |middle: u64| Interval::new(middle - 600, middle.saturating_add(600)).unwrap();
    let multiples = |of: u64| Interval::new(1, 1200 * of).unwrap().progression(of, 0).unwrap();
    let low = [3u64.pow(20), 257 * 257 * 263, 65537 * 65537, 65537 * 65539].map(multiples);
    let mut engine = Engine::new();
    for (interval, kernel) in
        low.into_iter().chain([around(u64::MAX)]).zip(Kernel::available().into_iter().cycle())
    {
        engine = sieving().kernel(kernel).primes_from(&engine).build().unwrap();
        for tree in [&value, &logarithms] {
            let expected = Expected::new(interval, Filter::new(), None, tree);
            expected.assert_values_and_sum(
                &engine.job(interval),
                &parse(tree),
                &format!("{tree} in {interval}"),
            );
        }
    }
}

/// A tree from its names in prefix order, each followed by a dot for each operand.
fn prefix<'a>(words: &mut impl Iterator<Item = &'a str>) -> Tree {
    let word = words.next().unwrap();
    let name = word.trim_end_matches('.');
    Tree(name.into(), (name.len()..word.len()).map(|_| prefix(words)).collect())
}

fn check_each(texts: &[String], engine: &Engine, interval: Interval, filter: Filter) {
    for text in texts {
        let tree = prefix(&mut text.split(' '));
        let (expected, job) = (Expected::new(interval, filter, None, &tree), engine.job(interval));
        let case = format!("{tree} in {interval} on {engine:?}");
        expected.assert_values_and_sum(&job.filter(filter), &parse(&tree), &case);
    }
}

#[test]
fn steps_in_lanes_are_exact_at_the_edges_of_their_ranges() {
    let mut texts = Vec::new();
    for x in ["n", "-. n", "//.. n 3", "-.. 1125899906842624 n"] {
        for by in [1, 3, 8, 1_000_003, (1 << 50) - 1, (1 << 61) - 1, 1 << 61, u64::MAX] {
            texts.extend(["//", "%"].map(|symbol| format!("{symbol}.. {x} {by}")));
        }
        texts.extend(
            ["//", "%", "gcd", "lcm", "kronecker"].map(|name| format!("{name}.. {x} tau. n")),
        );
        texts.extend(["gcd", "kronecker", "*", "-"].map(|name| format!("{name}.. phi. n {x}")));
        texts.extend(["floor", "ceil"].map(|name| format!("{name}. /.. {x} 2")));
        texts.extend([format!("powmod... {x} -.. n 1 n"), format!("powmod... 3 n {x}")]);
    }
    for constant in ["1", "2", "3", "5", "6", "7", "12", "-. 1", "-. 3", "-. 4", "-. 6", "0"] {
        texts.extend([format!("kronecker.. {constant} n"), format!("kronecker.. -. n {constant}")]);
    }
    for name in ["isqrt", "is_square"] {
        texts.extend(["0", "1"].map(|less| format!("{name}. -.. ^.. //.. n 2 2 {less}")));
    }
    texts.extend(["<.. n /.. n 1", "%.. *.. n -. 7 1000003", "^.. 2 %.. n 128"].map(String::from));
    texts.extend(["isqrt. n", "is_square. n", "powmod... 5 -.. n 1 ^.. n 2"].map(String::from));
    let edges = [1, 1 << 16, 1 << 32, 3 << 47, 1 << 50, 94_906_267u64.pow(2), 1 << 63, u64::MAX];
    for kernel in Kernel::available() {
        let engine = Engine::builder().threads(1).kernel(kernel).build().unwrap();
        for edge in edges.into_iter().chain([u64::from(u32::MAX).pow(2)]) {
            for (first, last) in [(edge.saturating_sub(70), edge), (edge, edge.saturating_add(70))]
            {
                check_each(&texts, &engine, Interval::new(first, last).unwrap(), Filter::new());
            }
        }
    }
}

#[test]
fn sums_of_powers_of_divisors_are_exact_where_floats_give_the_high_word() {
    let mut rng = Rng::with_seed(15);
    for kernel in Kernel::available() {
        let engine = Engine::builder().threads(1).kernel(kernel).build().unwrap();
        for power in [2, 3, 4, 7, 20, 63] {
            for bits in [64, 104, 108, 109, 110, 126] {
                let last = (2f64.powf(f64::from(bits) / f64::from(power)) as u64).max(1);
                let step = rng.choice([1, 64, 3465, 257 * 257]).unwrap();
                let interval = Interval::new(last.saturating_sub(150 * step), last).unwrap();
                let texts = [format!("sigma.. n {power}")];
                check_each(&texts, &engine, interval.progression(step, 0).unwrap(), Filter::new());
            }
        }
    }
}

#[test]
fn gathered_primes_keep_their_neighbours_and_their_errors() {
    let texts = [
        "+.. primitive_root. n *.. phi. +.. n 2 tau. -.. *.. 2 n 1",
        "order.. 10 n",
        "order.. -. 2 +.. n 2",
        "//.. powmod... 2 -.. n 1 ^.. n 2 -.. n 1000000019939",
        "prod.. gcd.. p -.. n 1 +.. n 1",
        "primitive_root. +.. n 2",
    ];
    let mut rng = Rng::with_seed(14);
    for first in [1, 7, 1_000_000_000_000] {
        for builder in
            [sieving().threads(1), random_sieve(&mut rng), sieving().method(Method::Direct)]
        {
            let (engine, interval) =
                (builder.build().unwrap(), Interval::new(first, first + 21_000));
            check_each(
                &texts.map(String::from),
                &engine,
                interval.unwrap(),
                Filter::new().primes(),
            );
        }
    }
}

#[test]
fn reals_of_any_size_are_added_exactly() {
    let job = Engine::new().job(Interval::new(1, 2090).unwrap());
    for sign in ["1", "(-1)^n", "(-1)^omega"] {
        let formula = format!("{sign} * 2.0^(n - 1074) * (1 + 1/n)").parse().unwrap();
        let units: BigInt =
            job.column(&formula).unwrap().iter().map(|own| Value::Real(own.to_f64()).exact()).sum();
        assert_eq!(job.sum(&formula).unwrap().to_f64(), nearest_real(&units));
    }
    let sum = |text: &str| job.sum(&text.parse().unwrap()).unwrap().to_string();
    assert_eq!(sum("if(n == 1, 2.0^1023, if(n == 2000, -2.0^1023, 2.0^-1074))"), "1.0316e-320");
    assert_eq!(sum("-2.0^1023"), "-1.8785893259311201e311");
    assert_eq!(sum("2^126"), (BigInt::from(2090) << 126u32).to_string());
}

#[test]
fn a_condition_on_roots_sees_only_the_primes() {
    let condition = "100 // (n - 9) != 1 and is_prime(2*n + 1)".parse().unwrap();
    let (interval, filter) = (Interval::new(1, 20_000).unwrap(), Filter::new().smooth(50));
    for method in [Method::Sieve, Method::Direct] {
        let job = Engine::builder().method(method).build().unwrap().job(interval).filter(filter);
        let mut expected = job.primitive_roots().unwrap();
        expected
            .retain(|&(p, _)| !(60..=109).contains(&p) && primal_check::miller_rabin(2 * p + 1));
        assert!(expected.len() > 50 && expected[0] == (2, 1));
        assert_eq!(job.filter_by(&condition).primitive_roots().unwrap(), expected);
    }
}
