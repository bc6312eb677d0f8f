//! What a workload's program costs by each method: for all terms, or only for the rows that the method picks,
//! and with the arguments that the method leaves to be factored directly.

use super::Workload;
use super::census::Census;
use crate::direct;
use crate::formula::Places;

use crate::values::{Between, Constraints, Sequence};

/// About what it takes to get a row from a sieve of logarithms through the program.
const ROW_NANOSECONDS: f64 = 3.0;
/// About what it takes to hold a row back, and then number it.
const HELD_NANOSECONDS: f64 = 12.0;

impl Workload<'_> {
    /// The time for each row that a method yields. The closures are asked of an argument's index: whether
    /// the rows are known to meet its constraints, and whether it is factored directly.
    pub(super) fn row_nanoseconds(
        &self,
        is_met: impl Fn(usize) -> bool,
        is_direct: impl Fn(usize) -> bool,
    ) -> f64 {
        let (mut time, mut share, mut paid) =
            (0.0, 1.0, vec![0.0f64; self.program.arguments.len()]);
        for cost in self.costs {
            time += share * cost.nanoseconds;
            for &read @ (index, _) in cost.reads.iter().filter(|read| is_direct(read.0)) {
                let more = (self.program.direct_nanoseconds(read) - paid[index]).max(0.0);
                (time, paid[index]) = (time + share * more, paid[index] + more);
            }
            share *= if cost.constrains.iter().any(|&it| is_met(it)) { 1.0 } else { cost.share };
        }
        let held = if self.program.holds_rows { HELD_NANOSECONDS } else { 0.0 };
        time + share * (held + self.output_nanoseconds)
    }

    /// The time for each term, if only the terms that pass the sieves of logarithms are factored. Those sieves
    /// serve the arguments that have a place.
    pub(super) fn nanoseconds_after_logarithms(&self, places: &Places) -> f64 {
        let (program, is_met) = (self.program, |index: usize| !places[index].is_empty());
        let bounded = (0..places.len()).filter(|&at| is_met(at)).map(|at| &program.arguments[at]);
        let shares = bounded.map(|argument| {
            let primes = Between { least: 2, most: argument.bound() };
            let share =
                share_with(argument.tracks[0].terms, &Constraints { primes, ..Constraints::NONE });
            libm::pow(share, program.locations(argument).len() as f64)
        });

        let each = self
            .row_nanoseconds(is_met, |index| !is_met(index) || program.is_read_past_tests(index));
        shares.product::<f64>() * (ROW_NANOSECONDS + each)
    }
}

/// About the share of a sequence's terms that meet some constraints. The divisor that all terms have
/// in common is left out of account.
fn share_with(terms: Sequence, constraints: &Constraints) -> f64 {
    let (common, (least, greatest)) = (terms.content(), terms.extent().into_inner());
    // The values of a quadratic count as any integers of their size.
    let step = if terms.bend == 0 { terms.step.unsigned_abs() as u64 / common } else { 1 };
    let (first, last) = (least / common, greatest / common);
    let count = Census::of(constraints, last, step).between(first, last);
    let coprime = direct::factor(step).phi() as f64 / step as f64;
    (count / coprime / ((last - first) as f64 + 1.0)).min(1.0)
}
