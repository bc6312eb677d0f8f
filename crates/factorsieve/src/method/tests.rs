use super::census::Census;
use super::workload::Crowding;
use super::*;
use crate::formula::{Formula, Program, Reads};
use crate::simd::Isa;
use crate::values::{Between, Constraints, Domain, Filter, Terms};
use std::sync::Arc;

const TOTAL: Demand =
    Demand::Total(TotalRequest { has_key: false, points: Vec::new(), begun: None });

/// What the methods answer to a sum of `formula` up to 1e11, under a cap of `memory`.
fn answers(formula: &str, filter: Filter, demand: &Demand, memory: Option<u64>) -> Answers {
    let terms = Terms { first: 1, step: 1, count: 10u64.pow(11) };
    let reads = Reads { formulas: vec![Formula::known(formula)], ..Reads::default() };
    let settings = Settings {
        threads: 2,
        isa: Isa::best(),
        method: Method::Auto,
        segment_size: None,
        block_size: None,
        memory,
    };
    let program = &Arc::new(Program::new(terms, &filter, None, &reads));
    let workload = Workload {
        settings: &settings,
        budget: &Budget::new(&settings, 0, true),
        program,
        domain: Domain::Progression(terms),
        demand,
        footprint: Footprint::default(),
        held_limit: 0,
        costs: &program.costs(),
        output_nanoseconds: 0.0,
    };
    workload.answers().unwrap()
}

/// The method of the fastest offer, and whether that offer is of a total.
fn fastest(Answers { offers, fallback, .. }: &Answers) -> (Method, bool) {
    let best = offers.iter().chain([fallback]).min_by(|a, b| a.seconds.total_cmp(&b.seconds));
    best.map(|offer| (offer.method, matches!(offer.kind, StageKind::Total(_)))).unwrap()
}

#[test]
fn each_strategy_wins_the_work_that_it_is_made_for() {
    let none = Filter::new();
    assert_eq!(fastest(&answers("phi", none, &TOTAL, None)), (Method::Tree, true));
    assert_eq!(fastest(&answers("phi", none, &Demand::Terms, None)), (Method::Sieve, false));
    assert_eq!(
        fastest(&answers("phi", none.smooth(20), &Demand::Terms, None)),
        (Method::Tree, false)
    );
    assert_eq!(fastest(&answers("n^2 % 7", none, &Demand::Terms, None)), (Method::Direct, false));
}

#[test]
fn a_strategy_that_cannot_serve_names_its_obstacle() {
    let has = |formula, memory, is: fn(&Obstacle) -> bool| {
        let Answers { obstacles, .. } = answers(formula, Filter::new(), &TOTAL, memory);
        assert!(obstacles.iter().any(is), "{formula}: {obstacles:?}");
    };
    has(
        "phi(n+1) * phi",
        None,
        |it| matches!(it, Obstacle::Job { cause, .. } if cause.contains("n+1")),
    );
    has("1 // (omega - 9)", None, |it| matches!(it, Obstacle::Fault { from: 223_092_870, .. }));
    has("phi", Some(3 << 20), |it| matches!(it, Obstacle::Memory { bytes: 1.., .. }));
}

/// The true counts up to 1e9 are from PARI/GP, and from OEIS A118896 and A066265.
#[test]
fn the_census_is_within_a_fifth_of_the_truth() {
    let (none, between) = (Constraints::NONE, |least, most| Between { least, most });
    for (constraints, truth) in [
        (Constraints { primes: between(2, 7), ..none }, 5194.0),
        (Constraints { exponents: between(2, 63), ..none }, 67_231.0),
        (Constraints { big_omega: between(2, 2), ..none }, 160_788_536.0),
    ] {
        let estimate = Census::of(&constraints, 1_000_000_000, 1).between(1, 1_000_000_000);
        assert!((0.8..1.2).contains(&(estimate / truth)), "{estimate} for {truth}");
    }
}

#[test]
fn a_partition_gives_each_part_its_first_term() {
    let starts = |partition: Partition| [0, 1, 2, 3, 4].map(|part| partition.start(part));
    assert_eq!(starts(Partition::Even(10)), [0, 10, 20, 30, 40]);
    assert_eq!(starts(Partition::Blocks(2, vec![7, 90])), [0, 0, 7, 7, 90]);
    assert_eq!(starts(Partition::Uneven(vec![(0.0, 0), (2.0, 10), (4.0, 90)])), [0, 5, 10, 50, 90]);
}

#[test]
fn a_crowd_that_goes_on_is_expected_to_be_denser() {
    let first = Crowding::default().after(500, 10);
    assert_eq!((first.after(100, 10).factor, first.after(first.terms, 10).factor), (16, 4));
    assert!(first.after(first.terms, 1).terms > first.terms);
}
