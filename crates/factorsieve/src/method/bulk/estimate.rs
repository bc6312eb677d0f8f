//! How long a sum in bulk takes. The constants are fitted, from 1e8 to 1e14.

use crate::bulk::{Bulk, Ends, Extent};
use crate::formula::Program;
use crate::method::census::{Census, Counts, Primes};
use crate::values::Constraints;

/// Filling the table of prime counts up to x takes the first figure times x^0.72, plus the second times
/// √x.
const TABLE_NANOSECONDS: [f64; 2] = [0.75, 70.0];
/// The time of the table of degree 0, 1 and any higher, as a multiple of that.
const TABLE_FACTORS: [f64; 3] = [1.0, 2.0, 5.0];
/// The walk up to x has about this many times x^0.75 values of m.
const LEAVES: f64 = 0.19;
/// The time for each m: of one pass over a table with one column of single words, and of a comparison.
const PASS_NANOSECONDS: f64 = 1.3;
const COMPARISON_NANOSECONDS: f64 = 250.0;
/// The time for each m that is visited by itself, and not as part of a pair.
const VISIT_NANOSECONDS: f64 = 110.0;
/// The time to factor a stem and find its state.
const STEM_NANOSECONDS: f64 = 600.0;
const BLOCK_SECONDS: f64 = 1e-4;

pub(super) struct Estimate {
    /// The cost of these tables, as a multiple of the cost of one table of prime counts.
    table_factor: f64,
    /// The time for each m, in a block with only an upper end, and in one whose lower end matters too.
    leaf_nanoseconds: [f64; 2],
    /// The share of all m that the conditions leave.
    share: f64,
}

fn leaves(x: u64) -> f64 {
    LEAVES * libm::pow(x as f64, 0.75)
}

/// The time of the visits, spread over all m up to x, if no prime is above `greatest`.
fn visit_nanoseconds(x: u64, greatest: u64) -> f64 {
    VISIT_NANOSECONDS / (libm::pow(x as f64, 0.15) / 1.3).min(libm::pow(greatest as f64, 0.45))
}

/// The time of the simplest sum up to x, with no look at its program.
pub(super) fn least_seconds(x: u64) -> f64 {
    1e-9 * (TABLE_NANOSECONDS[0] * libm::pow(x as f64, 0.72)
        + TABLE_NANOSECONDS[1] * (x as f64).sqrt())
}

impl Estimate {
    pub fn new(bulk: &Bulk, program: &Program) -> Self {
        let (classes, passes) = (&bulk.summand.classes, bulk.passes() as f64);
        let (units, words) =
            (libm::pow(classes.units.len() as f64, 0.95), bulk.word_bytes() as f64 / 8.0);
        let tables: f64 = bulk.degrees().iter().map(|&it| TABLE_FACTORS[it.min(2) as usize]).sum();
        let pairs = passes * PASS_NANOSECONDS * words * (classes.ends.len() as f64).sqrt();
        let visit = visit_nanoseconds(classes.last, classes.greatest_prime())
            * (1.0 + (words - 1.0) * passes / 3.0);
        let leaf_nanoseconds = match bulk.compares() {
            true => [COMPARISON_NANOSECONDS * units; 2],
            false => [(visit + pairs) * units, (1.4 * visit + 2.0 * pairs) * units],
        };
        let mut constraints = program.constraints_of_term();
        if bulk.summand.needs_squarefree() {
            constraints.exponents.narrow(1, 1);
        }
        let share = (tries(&constraints, classes.last) / leaves(classes.last)).min(1.0);
        Self { table_factor: tables * units, leaf_nanoseconds, share }
    }

    pub fn tables(&self, Extent { x, reach, rows, .. }: Extent) -> f64 {
        // The small rows alone take about an eighth as long as whole tables with the same reach.
        let seconds =
            if rows == 0 { least_seconds((reach / 2).pow(2)) / 8.0 } else { least_seconds(x) };
        BLOCK_SECONDS + self.table_factor * seconds
    }

    pub fn walk(&self, ends @ Ends { lower, upper }: Ends) -> f64 {
        let each = self.leaf_nanoseconds[usize::from(lower.x > upper.x >> 10)];
        if lower.x == upper.x {
            0.0
        } else {
            1e-9 * (leaves(upper.x) * self.share * each + ends.stems() as f64 * STEM_NANOSECONDS)
        }
    }
}

/// About how many m the walk has for integers with these constraints.
fn tries(constraints: &Constraints, last: u64) -> f64 {
    let Constraints { primes, omega, big_omega, .. } = Constraints::NONE;
    // A census does not pay for a short walk, nor if only the exponents are constrained.
    if last < 1 << 30
        || (constraints.primes, constraints.omega, constraints.big_omega)
            == (primes, omega, big_omega)
    {
        return leaves(last) * if constraints.exponents.most == 1 { 0.3 } else { 1.0 };
    }
    // On its way to the m with the wanted number of primes, the walk visits all m with fewer.
    let mut constraints = *constraints;
    (constraints.omega.least, constraints.big_omega.least) = (0, 0);
    let mut census = Census::new(&constraints, constraints.omega.most == omega.most, last);
    let mut tries = Counts::zeros(last);
    for some in Primes::all(constraints.primes, last.isqrt(), 1) {
        census.count_tries(some, last, &mut tries);
        census.include(some);
    }
    tries.with_multiple_in(f64::MAX)
}
