//! Loops, in rounds. Each round sets the variables for many rows, evaluates the body once for them all,
//! and joins its values to the results so far.
//!
//! ```text
//! open = the rows that have a value left, are not decided, and come before any fault
//! while any is open:
//!     set the variables      a range: one integer for all    primes: each row's next
//!                            divisors: several for a row, in lanes of their own
//!     live = where the guard holds
//!     combine(evaluate(body, live))
//! ```
//!
//! Values ascend wherever their order could show, so reals always round the same way.

use super::combine::{self, Progress, Round};
use super::register::{Outcome, Plane};
use super::{Frame, Mask, Table};
use crate::formula::Lane;
use crate::formula::operations::Cause;
use crate::formula::program::{Body, Id, IfEmpty, LoopStep, Over};
use crate::formula::syntax::Fold;
use crate::simd::vectorized;

/// A loop that is running.
pub(super) struct ActiveLoop<'a> {
    pub id: Id,
    pub step: &'a LoopStep,
    pub table: Option<&'a Table>,
    pub progress: Progress,
}

impl Frame<'_> {
    #[inline(never)]
    pub(super) fn run_loop(&mut self, id: Id, index: usize, rows: &Mask) -> Outcome {
        let step = &self.program().loops[index];
        step.over.operand().inspect(|&operand| self.evaluate(operand, rows));
        let (left, result) = (*rows & self.alive, &mut self.scratch.registers[id]);
        if left.is_empty() {
            return Ok(());
        }
        vectorized!(self.evaluator.isa, |ops| combine::start(ops, step.fold, &left, result));
        let table = self.evaluator.tables.get(index).and_then(Option::as_ref);
        let active = &mut ActiveLoop { id, step, table, progress: Progress::NONE };
        let left = match step.over.argument().filter(|&it| self.program().nodes[it].is_wide()) {
            Some(argument) => self.loop_over_wide(active, argument, &left),
            None => self.loop_by_table(active, &left),
        };
        match step.over {
            _ if left.is_empty() => {}
            Over::Factors(argument) => self.over_factors(active, argument, &left),
            Over::Divisors(..) => self.over_divisors(active, &left),
            Over::Range(..) | Over::Rounds(_) => self.over_range(active, &left),
        }
        self.conclude(active, &(*rows & self.alive))
    }

    fn conclude(&mut self, active: &ActiveLoop<'_>, rows: &Mask) -> Outcome {
        let ActiveLoop { id, step, progress, .. } = active;
        let result = &mut self.scratch.registers[*id];
        let (faulty, cause) = match (step.fold, result.lane) {
            (Fold::All | Fold::Any, _) => {
                let decided = progress.decided;
                result.set_truth(rows, if step.fold == Fold::Any { decided } else { !decided });
                return Ok(());
            }
            (Fold::Min | Fold::Max, _) => match step.if_empty {
                IfEmpty::Fails => (*rows & !progress.seen, Cause::NoValues),
                IfEmpty::LacksPrime => (*rows & !progress.seen, Cause::NoPrimeBelow),
                IfEmpty::IsSkipped => {
                    result.set_truth(rows, progress.seen);
                    return Ok(());
                }
            },
            (_, Lane::Real) => {
                (rows.filter(|row| !result.view().real(row).is_finite()), Cause::RealOverflow)
            }
            _ => (*rows & progress.overflowed, Cause::Overflow),
        };
        faulty.first().map_or(Ok(()), |row| Err((row, cause)))
    }

    /// Reads what [`conclude`](Self::conclude) has noted of an inner `min` or `max`.
    #[inline(never)]
    pub(super) fn has_value(&mut self, id: Id, of: Id, rows: &Mask) -> Outcome {
        let seen = self.holding(of, rows);
        self.scratch.registers[id].set_truth(rows, seen);
        Ok(())
    }

    /// The rows among `rows` that need another round.
    pub(super) fn still_open(&mut self, active: &ActiveLoop<'_>, rows: &Mask) -> Mask {
        self.heed_signals();
        *rows & self.alive & !active.progress.decided
    }

    /// A loop can be long, so a signal ends all its rows.
    pub(super) fn heed_signals(&mut self) {
        if self.stop.is_set() {
            self.alive = Mask::NONE;
        }
    }

    fn over_factors(&mut self, active: &mut ActiveLoop<'_>, argument: Id, rows: &Mask) {
        let (mut lists, body) = (self.list_powers(argument, rows), active.step.body);
        let mut open = lists.open(rows);
        while !open.is_empty() {
            self.start_round(body.scope);
            let [p, e] = self.prime_and_exponent(body);
            let with_more = lists.take_next(&open, |row, prime, exponent| {
                (p.0[row], e.0[row]) = (prime, exponent.into())
            });
            self.finish_round(active, body, &open);
            open = self.still_open(active, &with_more);
        }
        self.scratch.lists.push(lists);
    }

    /// Forgets all that depends on the variables of a scope.
    pub(super) fn start_round(&mut self, scope: usize) {
        for &id in &self.program().scopes[scope].nodes {
            self.scratch.registers[id].done = Mask::NONE;
        }
    }

    /// The planes of p and e, for the caller to fill. The body must have both variables.
    pub(super) fn prime_and_exponent(&mut self, body: Body) -> [&mut Plane; 2] {
        let ids = [body.variable, body.exponent.expect("the general body has an e")];
        let both = self.scratch.registers.get_disjoint_mut(ids).expect("they are two nodes");
        both.map(|variable| variable.lend())
    }

    /// Evaluates the body where its guard holds, and returns the lanes in which it has a value.
    pub(super) fn evaluate_body(&mut self, body: Body, lanes: &Mask) -> Mask {
        let live = body.guard.map_or(*lanes, |guard| self.holding(guard, lanes));
        self.evaluate(body.value, &live);
        live & self.alive
    }

    /// Evaluates the body and joins its values to the results, in a round in which each row has its own
    /// lane.
    pub(super) fn finish_round(&mut self, active: &mut ActiveLoop<'_>, body: Body, rows: &Mask) {
        let (live, fold) = (self.evaluate_body(body, rows), active.step.fold);
        let (earlier, result) = self.scratch.registers.split_at_mut(active.id);
        let (term, result, progress) =
            (earlier[body.value].view(), &mut result[0], &mut active.progress);
        if fold.is_test() {
            progress.decided = progress.decided | combine::deciding(fold, &live, term);
        } else {
            let round = Round { fold, term, result, progress };
            vectorized!(self.evaluator.isa, |ops| combine::in_place(ops, &live, round));
            if active.step.stops_at_first {
                active.progress.decided = active.progress.seen;
            }
        }
    }
}
