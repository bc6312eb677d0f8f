use super::tables::Quotient;
use super::*;
use crate::direct::factor;
use crate::formula::{Formula, Program, Reads};
use crate::values::{Filter, Terms};
use primal_check::miller_rabin;

fn bulk(formula: &str, last: u64) -> Arc<Bulk> {
    let reads = Reads { formulas: vec![Formula::known(formula)], ..Reads::default() };
    let terms = Terms { first: 1, step: 1, count: last };
    let program = Arc::new(Program::new(terms, &Filter::new(), None, &reads));
    Arc::new(Bulk::new(Summand::new(&program, false, true).map_err(|it| it.cause).unwrap()))
}

/// Starts a sum up to `last`, and fills its tables in three slices a round.
fn filled(formula: &str, last: u64) -> (Arc<Shared<W128>>, Extent) {
    let (bulk, extent) = (bulk(formula, last), Extent::new(last, u64::MAX, 0));
    let sizes = Sizes {
        reach: extent.reach,
        rows: extent.rows,
        has_two_ends: false,
        state_bytes: 1 << 20,
        most_groups: 1,
    };
    let table = PrimeTable::up_to(bulk.table_limit());
    let shared = Arc::new(Shared::new(&bulk, Isa::best(), sizes, &table).unwrap());
    for (round, index) in (0..extent.rounds()).flat_map(|round| [0, 1, 2].map(|it| (round, it))) {
        shared.fill(extent, round, RoundSlice { index, count: 3 }, &Stop::default());
    }
    (shared, extent)
}

#[test]
fn each_row_of_lucys_tables_has_the_powers_of_the_primes_in_its_classes() {
    const X: u64 = 200_000;
    let (shared, extent) = filled("sigma(n, 2) * (n % 5) + phi", X);
    let classes = &shared.bulk.summand.classes;
    assert_eq!((shared.bulk.degrees(), &classes.units[..]), (&[0, 1, 2][..], &[1, 3, 7, 9][..]));
    let primes: Vec<u64> = (2..=X).filter(|&n| miller_rabin(n)).collect();
    for (lookup, degree) in shared.tables.lookups::<W128>(extent, extent.reach).iter().zip(0..) {
        for m in (1..600).chain([X / 7, X / 2, X]) {
            let mut row = [W128::default(); 4];
            lookup.add_row(Quotient { value: X / m, divisor: m }, 0, W128::of(1), &mut row);
            let expected = [1, 3, 7, 9].map(|unit| {
                let own = primes.iter().take_while(|&&p| p <= X / m).filter(|&p| p % 10 == unit);
                own.map(|&p| u128::from(p).pow(degree)).sum::<u128>()
            });
            assert_eq!(row.map(|sum| sum.0), expected, "degree {degree}, m = {m}");
        }
    }
}

#[test]
fn the_square_of_a_sum_needs_its_lower_powers_as_moments() {
    let of = |formula| {
        let bulk = bulk(formula, 1_000_000);
        (bulk.moments.all.len(), bulk.moments.edges.len(), bulk.degrees().to_vec())
    };
    assert_eq!(of("mobius"), (1, 1, vec![0]));
    assert_eq!(of("sum(p)^2"), (3, 6, vec![0, 1, 2]));
}

#[test]
fn the_words_are_as_narrow_as_the_sums_allow() {
    let bytes = ["tau", "phi", "n^3"].map(|formula| bulk(formula, 1 << 40).word_bytes());
    assert_eq!(bytes, [8, 16, 24]);
}

/// Checkpoints rely on which terms a stem has, so this follows the rule in [`Ends::stems`].
#[test]
fn each_stem_adds_up_exactly_its_own_terms() {
    const X: u64 = 30_000;
    let (shared, upper) = filled("phi", X);
    let ends = Ends { lower: Extent::new(0, u64::MAX, 1), upper };
    let mut expected = vec![0; ends.stems() as usize + 1];
    for factors in (1..=X).map(factor) {
        let mut stem = 1;
        for (prime, exponent) in factors.iter().rev().skip(1).rev() {
            if stem * prime.pow(exponent) > ends.stems() {
                break;
            }
            stem *= prime.pow(exponent);
        }
        expected[stem as usize] += factors.phi();
    }
    let mut walker = shared.walker();
    for stem in 1..=ends.stems() {
        let groups = walker.add_up(ends, stem..stem + 1, &Stop::default()).unwrap();
        let total = groups.get(&0).map_or(0.into(), |totals| totals[0].clone());
        assert_eq!(total, expected[stem as usize].into(), "stem {stem}");
    }
}
