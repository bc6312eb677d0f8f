//! Sums in closed form, for formulas that are polynomials in n on each residue class.
//!
//! Cut the terms into stretches of one period each. The totals of these stretches are the values of a
//! polynomial, whose degree d is that of the formulas. So the program adds up only the first d + 1
//! stretches, and Newton's forward differences give the total of all. For `sum n^2`, the first three terms
//! decide the total up to any x.

use super::{Demand, Method, Obstacle, Offer, Partition, Source, StageKind, Start, Strategy};
use super::{Subtotals, TotalPlan, TotalSource, Totaler, Workload};
use crate::bulk::Groups;
use crate::columns::CHUNK;
use crate::formula::{Evaluator, Program, QuasiPolynomial, Scratch};
use crate::pipeline::Stop;
use crate::values::{Integers, Result, Terms};
use num_bigint::BigInt;
use std::{fmt, sync::Arc};

/// A job with fewer terms is added up term by term in microseconds.
const SHORTEST: u64 = 1 << 16;
/// One worker adds up a block alone and reports no progress, so it may look at no more terms than this.
const MOST_EVALUATED: u64 = 1 << 26;
/// Fitted times: for each block, and to add each value to its total.
const BLOCK_NANOSECONDS: f64 = 3000.0;
const ADDITION_NANOSECONDS: f64 = 20.0;
/// The bytes of one total of a group. A worker holds one for its stretch, and one for its block.
const TOTAL_BYTES: u64 = 2 * 160;

pub(super) struct ClosedForm;

impl Strategy for ClosedForm {
    fn answer(&self, workload: &Workload<'_>, _: f64) -> Result<Offer, Obstacle> {
        offer(workload).ok_or(Obstacle::NoGain)
    }

    /// A comparison such as n > 100 is a polynomial wherever it has only one answer.
    fn cuts(&self, workload: &Workload<'_>) -> Vec<u64> {
        let may_serve = is_wanted(workload) && workload.program.arguments.is_empty();
        if may_serve { workload.program.crossings() } else { Vec::new() }
    }
}

fn is_wanted(&Workload { settings, program, domain, demand, .. }: &Workload<'_>) -> bool {
    let count = domain.progression().map_or(0, |terms| terms.count);
    let is_long = match settings.method {
        Method::Auto => count >= SHORTEST,
        method => method == Method::Tree && count > 0,
    };
    is_long && matches!(demand, Demand::Total(_)) && !program.holds_rows
}

fn offer(workload: &Workload<'_>) -> Option<Offer> {
    let (program, Demand::Total(request)) = (workload.program, workload.demand) else {
        return None;
    };
    let has_key = Some(request.has_key).filter(|_| is_wanted(workload))?;
    let form @ QuasiPolynomial { degree, period } = program.quasi_polynomial(has_key)?;
    let (ends, width) = (request.block_ends(program.terms), program.output_count() as u64);
    let of_block = period.saturating_mul(degree + 2).min(program.terms.count);
    let evaluated = of_block.saturating_mul(ends.len() as u64).min(program.terms.count);
    let each = workload.row_nanoseconds(|_| false, |_| true) + ADDITION_NANOSECONDS * width as f64;

    let shape = workload.shape_of(ends.len() as u64, 0);
    let groups = if has_key { period.min(of_block) } else { 1 };
    let places = vec![Vec::new(); program.arguments.len()];
    let plan = ClosedPlan { program: program.clone(), form, has_key, ends: ends.clone().into() };
    (of_block <= MOST_EVALUATED).then(|| Offer {
        method: Method::Tree,
        seconds: 1e-9 * (BLOCK_NANOSECONDS * ends.len() as f64 + each * evaluated as f64),
        memory: workload.memory(&shape, groups, &places, groups * width * TOTAL_BYTES),
        reserve: 0,
        table_limit: 0,
        table_size: 0,
        shape,
        partition: Partition::Blocks(1, ends),
        kind: StageKind::Total(Arc::new(plan)),
    })
}

#[derive(Clone)]
struct ClosedPlan {
    program: Arc<Program>,
    form: QuasiPolynomial,
    has_key: bool,
    /// The index at which each block ends. Each block is one part.
    ends: Arc<[u64]>,
}

impl fmt::Debug for ClosedPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ClosedPlan").field(&self.form).finish()
    }
}

impl TotalPlan for ClosedPlan {
    fn start(&self, Start { isa, .. }: Start<'_>) -> Result<Arc<dyn TotalSource>> {
        let evaluator = Evaluator::direct(self.program.clone(), isa);
        Ok(Arc::new(ClosedSource { plan: self.clone(), evaluator }))
    }
}

struct ClosedSource {
    plan: ClosedPlan,
    evaluator: Evaluator,
}

impl Source for ClosedSource {}

impl TotalSource for ClosedSource {
    fn totaler(self: Arc<Self>) -> Box<dyn Totaler> {
        Box::new(Worker { scratch: self.evaluator.scratch(), source: self })
    }
}

struct Worker {
    source: Arc<ClosedSource>,
    scratch: Scratch,
}

impl Totaler for Worker {
    fn add_up(&mut self, number: u64, stop: &Stop) -> Result<Option<Subtotals>> {
        let ClosedPlan { program, form: QuasiPolynomial { degree, period }, ends, .. } =
            self.source.plan.clone();
        let start = (number as usize).checked_sub(1).map_or(0, |before| ends[before]);
        let block = program.terms.run(start, ends[number as usize] - start);
        // The terms that do not fill a stretch come first, and count once.
        let (stretches, spare) = (block.count / period, block.count % period);
        let mut groups = self.term_by_term(block.run(0, spare), stop);
        for (at, weight) in (0..).zip(weights(degree, stretches)) {
            for (key, row) in self.term_by_term(block.run(spare + at * period, period), stop) {
                let totals = groups.entry(key).or_insert_with(|| vec![BigInt::ZERO; row.len()]);
                totals.iter_mut().zip(row).for_each(|(total, it)| *total += it * &weight);
            }
        }

        Ok(Some(Subtotals { last: block.last(), pieces: 1..2, fingerprint: 0, groups }))
    }
}

impl Worker {
    fn term_by_term(&mut self, terms: Terms, stop: &Stop) -> Groups {
        let ClosedSource { plan, evaluator } = &*self.source;
        let (width, mut groups) =
            (plan.program.output_count() - usize::from(plan.has_key), Groups::new());
        for start in (0..terms.count as usize).step_by(CHUNK).take_while(|_| !stop.is_set()) {
            let mut frame =
                evaluator.frame(&mut self.scratch, Integers::Terms(terms), start, &[], stop);
            frame.compute_all().for_each(|row| {
                let key = if plan.has_key { frame.output(width).integer(row) } else { 0 };
                let totals = groups.entry(key).or_insert_with(|| vec![BigInt::ZERO; width]);
                (0..).zip(totals).for_each(|(at, total)| *total += frame.output(at).integer(row));
            });
        }
        groups
    }
}

/// The weights w with f(0) + ... + f(count - 1) = w₀ f(0) + w₁ f(1) + ..., for each polynomial f up to this
/// degree. That sum is the sum of C(count, k + 1) Δᵏf(0) over all k, where Δf(j) = f(j + 1) - f(j).
fn weights(degree: u64, count: u64) -> Vec<BigInt> {
    let mut binomial = BigInt::from(1);
    let binomials = (0..count.min(degree + 1)).map(|k| {
        binomial = &binomial * (count - k) / (k + 1);
        binomial.clone()
    });
    // Horner's rule in Δ. Applying Δ moves each weight on by one place, and subtracts it where it was.
    binomials.collect::<Vec<_>>().into_iter().rev().fold(Vec::new(), |weights, binomial| {
        let moved = [binomial].into_iter().chain(weights.clone());
        moved.zip(weights.into_iter().chain([BigInt::ZERO])).map(|(a, b)| a - b).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_add_up_each_power() {
        for (degree, count) in (0..7).flat_map(|degree| (0..12).map(move |count| (degree, count))) {
            let power = |j: u64| (j + 3).pow(degree);
            let weighted = (0..).zip(weights(degree.into(), count)).map(|(j, it)| it * power(j));
            assert_eq!(weighted.sum::<BigInt>(), (0..count).map(power).sum::<u64>().into());
        }
    }
}
