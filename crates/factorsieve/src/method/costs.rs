//! What it costs to factor a workload's arguments directly, for all terms or only for those that
//! another method leaves.
//!
//! An argument that no sieve could serve costs the same by every method, and is left out.

use super::Workload;
use super::census::Census;
use crate::direct::{self, TRIAL_BOUND};
use crate::formula::Argument;
use crate::math::gcd;
use crate::values::{Between, Constraints, Terms};

/// About what it takes to tell whether an integer is prime.
const PRIMALITY_NANOSECONDS: f64 = 15.0;
/// About what it takes to get a row from a sieve of logarithms through the program.
const ROW_NANOSECONDS: f64 = 3.0;
/// A census takes about as long as sieving this many terms.
const WORTH_A_CENSUS: u64 = 1 << 22;

impl Workload<'_> {
    /// Fills in the time of the program, which runs for each term that meets the constraints on n.
    pub fn with_formula_seconds(self) -> Self {
        let constraints = self.program.constraints_of_term();
        let counted = self.domain.progression().filter(|terms| terms.count > WORTH_A_CENSUS);
        let counted = counted.filter(|_| constraints != Constraints::NONE);
        let share = counted.map_or(1.0, |terms| share_with(terms, &constraints));
        let rows = self.domain.count() as f64 * share;
        Self { formula_seconds: 1e-9 * rows * self.program.nanoseconds(), ..self }
    }

    /// The time for each term by the direct method.
    pub(super) fn direct_nanoseconds(&self) -> f64 {
        self.program.arguments.iter().flat_map(|it| nanoseconds(it, it.share)).sum()
    }

    /// The time for each term, if only the terms that pass the sieves of logarithms are factored.
    pub(super) fn nanoseconds_after_logarithms(&self) -> f64 {
        let program = self.program;
        let bounded = program.arguments.iter().filter(|argument| argument.has_logarithms());
        let shares = bounded.map(|argument| {
            let primes = Between { least: 2, most: argument.bound() };
            let share =
                share_with(argument.tracks[0].terms, &Constraints { primes, ..Constraints::NONE });
            libm::pow(share, program.locations(argument).len() as f64)
        });
        shares.product::<f64>()
            * (ROW_NANOSECONDS + self.nanoseconds_for(|at| program.is_read_past_tests(at)))
    }

    /// The time for each row that a method picks, if the arguments with these indices are factored
    /// directly.
    pub(super) fn nanoseconds_for(&self, is_factored: impl Fn(usize) -> bool) -> f64 {
        let all = self.program.arguments.iter().enumerate();
        all.filter(|&(at, _)| is_factored(at)).flat_map(|(_, it)| nanoseconds(it, 1.0)).sum()
    }
}

/// The time that the direct method takes for one argument in each row. The factors are needed in this
/// `share` of the rows, and in the others only primality.
fn nanoseconds(argument: &Argument, share: f64) -> Option<f64> {
    // The mean time of factoring is within a third of this from 1e6 to 2^64.
    let mut factoring = 20.0 + 4.5 * libm::pow(argument.tracks.first()?.terms.last() as f64, 0.145);
    if argument.bound() <= TRIAL_BOUND {
        factoring = factoring.min(80.0 + argument.bound() as f64 / 40.0);
    }
    let values: usize = argument.tracks.iter().map(|track| track.reach + 1).sum();
    Some(values as f64 * PRIMALITY_NANOSECONDS.max(share.min(argument.share.ceil()) * factoring))
}

/// About the share of a progression's terms that meet some constraints. The divisor that all terms have
/// in common is left out of account.
fn share_with(terms: Terms, constraints: &Constraints) -> f64 {
    let common = gcd(terms.first, terms.step);
    let (first, last, step) = (terms.first / common, terms.last() / common, terms.step / common);
    let count = Census::of(constraints, last, step).between(first, last);
    let coprime = direct::factor(step).phi() as f64 / step as f64;
    (count / coprime / ((last - first) as f64 + 1.0)).min(1.0)
}
