use super::*;
use crate::simd::Isa;
use crate::values::Error;

const FAR: Terms = Terms { first: 10u64.pow(16), step: 1, count: 10u64.pow(9) };

fn settings() -> Settings {
    let (isa, method, segment_size) = (Isa::Portable, Method::Auto, Some(512 << 10));
    Settings { threads: 2, isa, method, segment_size, block_size: None, memory: None }
}

/// The plan of a sum of `value` over the terms that pass.
fn plan(settings: Settings, terms: Terms, filter: Filter, texts: [&str; 2]) -> Result<Plan> {
    let [condition, value] = texts.map(|text| text.parse::<Formula>().ok());
    let (settings, filter, condition) = (&settings, &filter, condition.as_ref());
    let reads = Reads { formulas: value.into_iter().collect(), ..Reads::default() };
    Planner { settings, held_limit: 0, has_pool: false, terms, is_listed: false, filter, condition }
        .plan(Needs { reads, ..Needs::default() })
}

fn far(condition: &str, value: &str) -> Plan {
    plan(settings(), FAR, Filter::new(), [condition, value]).unwrap()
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
        let expected = plan(settings(), FAR, filter, ["", "mobius"]).unwrap();
        for text in spellings.split(';') {
            let found = far(text, "mobius");
            assert_eq!(format!("{found:?}"), format!("{expected:?}"), "{text}");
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
        assert_eq!(far(condition, "phi").stages[0].scheme.table_limit, limit, "{condition}");
    }
}

#[test]
fn each_progression_gets_one_sieve_with_the_least_cell() {
    let arguments = far("is_prime(2*n+1)", "mobius(n+1) * phi + omega(n^2)").arguments();
    let found: Vec<_> = arguments.iter().map(|it| (it.text(), it.sieve())).collect();
    let (counting, full) = (Some((0, CellKind::Counting)), Some((1, CellKind::Full)));
    assert_eq!(found, [("2*n+1", counting), ("n+1", full), ("n", full), ("n^2", None)]);
}

#[test]
fn a_stage_ends_where_an_argument_enters_or_leaves_its_range() {
    let terms = Terms { first: 1, step: 1 << 50, count: 1 << 14 };
    let stages =
        plan(settings(), terms, Filter::new(), ["", "phi(n-1) + phi(2*n)"]).unwrap().stages;
    assert_eq!(stages.iter().map(|stage| stage.offset).collect::<Vec<_>>(), [0, 1, 1 << 13]);
}

#[test]
fn the_cheaper_method_is_chosen_if_it_fits() {
    let method = |count, method, memory| {
        let (settings, terms) = (Settings { method, memory, ..settings() }, Terms { count, ..FAR });
        plan(settings, terms, Filter::new(), ["", "phi"]).map(|plan| plan.method())
    };
    assert_eq!(method(100, Method::Auto, None).unwrap(), Method::Direct);
    assert_eq!(method(100, Method::Sieve, None).unwrap(), Method::Sieve);
    assert_eq!(method(1_000_000, Method::Auto, None).unwrap(), Method::Sieve);
    assert_eq!(method(1_000_000, Method::Auto, Some(4 << 20)).unwrap(), Method::Direct);
    let refusal = method(FAR.count, Method::Auto, Some(4 << 20));
    let Err(Error::MemoryCap { needed, direct_fits: true }) = refusal else {
        panic!("{refusal:?}")
    };
    assert_eq!(method(FAR.count, Method::Auto, Some(needed)).unwrap(), Method::Sieve);
}
