use crate::method::Offer;
use crate::{
    CellKind, Engine, EngineBuilder, Error, Filter, Interval, Job, Method, Plan, Result, Sum,
};

const FAR: u64 = 10u64.pow(16);

/// The plan of a sum of the second text, with the first as its condition if that is a formula.
fn plan(engine: EngineBuilder, terms: Interval, filter: Filter, texts: [&str; 2]) -> Result<Plan> {
    let job = engine.threads(2).build()?.job(terms).filter(filter);
    texts[0].parse().iter().fold(job, Job::filter_by).output(Sum::new([texts[1].parse()?])).plan()
}

fn far(filter: Filter, texts: [&str; 2]) -> Plan {
    plan(Engine::builder(), Interval::new(FAR, FAR + 1_000_000_000).unwrap(), filter, texts)
        .unwrap()
}

/// All of a plan but its measured times.
fn untimed(plan: &Plan) -> String {
    let offers = plan.stages.iter().map(|stage| Offer { seconds: 0.0, ..stage.offer.clone() });
    format!("{:?}", offers.collect::<Vec<_>>())
}

/// The first term, the step and the number of the terms that each stage keeps of the integers up to 1e9.
fn kept(condition: &str) -> Vec<(u64, u64, u64)> {
    let terms = Interval::new(1, 1_000_000_000).unwrap();
    let plan = plan(Engine::builder(), terms, Filter::new(), [condition, "phi/n"]).unwrap();
    plan.stages
        .iter()
        .map(|it| (it.span.kept.first, it.span.kept.step, it.span.kept.count))
        .collect()
}

#[test]
fn tests_that_leave_one_class_narrow_the_terms() {
    for (condition, first, step) in [
        ("n % 30 == 7", 7, 30),
        ("tau > 2 and (3*n + 1) % 10 == 0 and n % 7 == 2", 23, 70),
        ("n % 2", 1, 2),
        ("n^2 % 8 == 4", 2, 4),
        ("n % 12 == 1 or n % 12 == 7", 1, 6),
        ("is_squarefree and n % 2 == 0", 2, 4),
        ("all(is_squarefree(n+k) for k in 0..2)", 1, 4),
        ("is_prime(n^2+5)", 6, 6),
        ("n % 1000003 == 5 and 1 // (n - 99) == 0", 5, 1_000_003),
    ] {
        assert_eq!(
            kept(condition),
            [(first, step, (1_000_000_000 - first) / step + 1)],
            "{condition}"
        );
    }
    for condition in ["n % 5 != 0", "1 // (n - 99) == 0 and n % 30 == 7", "is_squarefree"] {
        assert_eq!(kept(condition), [(1, 1, 1_000_000_000)], "{condition}");
    }
}

#[test]
fn the_terms_at_which_a_small_prime_passes_get_their_own_stage() {
    assert_eq!(kept("is_prime and is_prime(2*n+1)"), [(1, 1, 4), (5, 6, 166_666_666)]);

    assert_eq!(kept("all(p > 999999990)"), [(1, 1, 1), (999_999_991, 2, 5)]);
}

#[test]
fn tests_that_no_term_passes_leave_next_to_nothing() {
    for condition in [
        "is_prime and is_prime(n+2) and is_prime(n+4)",
        "omega == 5 and big_omega == 3",
        "tau > 9 and tau < 5",
        "is_squarefree and not is_squarefree",
        "n % 6 == 1 and n % 4 == 2",
        "n^2 % 4 == 3",
        "all(is_squarefree(n+k) for k in 0..3)",
        "greatest_prime < 10 and least_prime > 20",
        "big_omega == 2 and greatest_prime < 9",
    ] {
        assert!(kept(condition).iter().map(|it| it.2).sum::<u64>() < 100, "{condition}");
    }
}

#[test]
fn a_sample_tells_how_many_terms_pass_and_so_orders_the_tests() {
    let [rare, common] = ["gcd(n, 1000003 * 30030) == 30", "gcd(n + 1, 1000033 * 97) == 1"];
    for condition in [format!("{rare} and {common}"), format!("{common} and {rare}")] {
        let plan = far(Filter::new(), [&format!("{condition} and omega(n // 7 * 5) == 2"), "1"]);
        assert!(plan.stages[0].program.test_texts()[0] == rare, "{}", plan.program());
    }
}

#[test]
fn a_condition_gets_one_plan_however_it_is_written() {
    let none = Filter::new();
    for (filter, spellings) in [
        (none.smooth(1024), "greatest_prime <= 2^10; 1025 > greatest_prime(n); all(p <= 1024)"),
        (none.smooth(1024), "not any(p > 1024); not greatest_prime >= 1025"),
        (none.rough(100), "least_prime >= 100; 99 < least_prime; all(p >= 100); not any(p < 100)"),
        (none.primes(), "is_prime; big_omega == 1; 2 == tau"),
        (none.squarefree(), "is_squarefree; mobius != 0; all(e == 1); not any(e >= 2)"),
        (none.omega(3).big_omega(4), "omega == 3 and big_omega == 4; 3 == omega and 4 == Ω"),
    ] {
        let expected = far(filter, ["", "mobius"]);
        for text in spellings.split(';') {
            let found = far(none, [text, "mobius"]);
            assert_eq!(untimed(&found), untimed(&expected), "{text}");
            assert_eq!(found.program(), expected.program(), "{text}");
        }
    }
}

#[test]
fn a_sieve_stops_at_a_bound_only_if_nothing_needs_more() {
    for (condition, limit) in [
        ("omega > 2 and n % 7 == 1 and greatest_prime < 1e5", 99_999),
        ("greatest_prime <= 1e5 and greatest_prime(n+1) <= 1e6", 1_000_000),
        ("greatest_prime <= 1e5 and omega(n+1) == 2", 100_000_004),
        ("greatest_prime <= 1e5 or omega == 2", 100_000_004),
        ("1 // (omega - 3) and greatest_prime <= 1e5", 100_000_004),
    ] {
        assert_eq!(
            far(Filter::new(), [condition, "phi"]).stages[0].offer.table_limit,
            limit,
            "{condition}"
        );
    }
}

#[test]
fn each_progression_gets_one_sieve_with_the_least_cell() {
    let arguments =
        far(Filter::new(), ["is_prime(2*n+1)", "mobius(n+1) * phi + omega(n//3)"]).arguments();
    let found: Vec<_> = arguments.iter().map(|it| (it.text(), it.sieve())).collect();
    let (counting, full) = (Some((0, CellKind::Counting)), Some((1, CellKind::Full)));
    assert_eq!(found, [("2*n+1", counting), ("n+1", full), ("n", full), ("n//3", None)]);
}

#[test]
fn a_stage_ends_where_an_argument_enters_or_leaves_its_range() {
    let terms = Interval::new(1, u64::MAX).unwrap().progression(1 << 50, 1).unwrap();
    let stages =
        plan(Engine::builder(), terms, Filter::new(), ["", "phi(n-1) + phi(2*n)"]).unwrap().stages;
    assert_eq!(stages.iter().map(|stage| stage.offset).collect::<Vec<_>>(), [0, 1, 1 << 13]);
}

#[test]
fn the_cheaper_method_is_chosen_if_it_fits() {
    let method = |count, method, memory| {
        let engine = Engine::builder().method(method).memory(memory);
        plan(engine, Interval::new(FAR, FAR + count)?, Filter::new(), ["", "phi"])
            .map(|plan| plan.method())
    };
    assert_eq!(method(100, Method::Auto, u64::MAX).unwrap(), Method::Direct);
    assert_eq!(method(100, Method::Sieve, u64::MAX).unwrap(), Method::Sieve);
    assert_eq!(method(1_000_000, Method::Auto, u64::MAX).unwrap(), Method::Sieve);
    assert_eq!(method(1_000_000, Method::Auto, 4 << 20).unwrap(), Method::Direct);
    let refusal = method(1 << 30, Method::Auto, 4 << 20);
    let Err(Error::MemoryCap { needed, direct_fits: true }) = refusal else {
        panic!("{refusal:?}")
    };
    assert_eq!(method(1 << 30, Method::Auto, needed).unwrap(), Method::Sieve);
}

/// Each argument of a sum up to `last`, and the number of its sieve.
fn sieves(engine: EngineBuilder, [first, last]: [u64; 2], texts: [&str; 2]) -> String {
    let plan = plan(engine, Interval::new(first, last).unwrap(), Filter::new(), texts).unwrap();
    let all = plan.arguments().into_iter().map(|it| match it.sieve() {
        Some((number, _)) => format!("{}: {number}", it.text()),
        None => format!("{}: direct", it.text()),
    });
    all.collect::<Vec<_>>().join(", ")
}

#[test]
fn a_quadratic_is_sieved_only_where_that_pays_and_fits() {
    let (auto, long, short) = (Engine::builder, [1, 100_000_000], [4_000_000_000, 4_000_100_000]);
    let both = ["", "tau * omega(n^2+1)"];
    assert_eq!(sieves(auto(), long, both), "n: 0, n^2+1: 1");
    assert_eq!(sieves(auto(), short, both), "n: 0, n^2+1: direct");
    assert_eq!(sieves(auto().method(Method::Sieve), short, both), "n: 0, n^2+1: 1");
    assert_eq!(sieves(auto().memory(6 << 20), long, both), "n: 0, n^2+1: direct");
    assert_eq!(sieves(auto(), long, ["sigma % 1000 == 7", "omega(n^2+1)"]), "n: 0, n^2+1: direct");
}

#[test]
fn neighbours_and_factors_share_a_sieve() {
    for (formula, expected) in [
        ("omega(n^2+1) * omega((n+2)^2+1) * omega(n^2+2)", "n^2+1: 0, (n+2)^2+1: 0, n^2+2: 1"),
        ("tau(10^9-n) * tau(10^9+3-n) * tau", "10^9-n: 0, 10^9+3-n: 0, n: 1"),
        ("mobius(n^2-1)", "n-1: 0, n+1: 0"),
    ] {
        assert_eq!(sieves(Engine::builder(), [2, 100_000_000], ["", formula]), expected);
    }
}

#[test]
fn optional_sieves_never_pass_the_limit() {
    let formula = (1..40).map(|it| format!("omega(n^2+{it})")).collect::<Vec<_>>().join("+");
    let all = sieves(Engine::builder().method(Method::Sieve), [1, 1_000_000], ["", &formula]);
    assert_eq!(all.matches("direct").count(), 39 - 32);
}
