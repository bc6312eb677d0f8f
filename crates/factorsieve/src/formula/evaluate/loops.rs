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
use crate::formula::program::{Body, Id, LoopStep, Over};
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
        step.over.argument().inspect(|&argument| self.evaluate(argument, rows));
        let (left, result) = (*rows & self.alive, &mut self.scratch.registers[id]);
        if left.is_empty() {
            return Ok(());
        }
        vectorized!(self.evaluator.isa, |ops| combine::start(ops, step.fold, &left, result));
        let table = self.evaluator.tables.get(index).and_then(Option::as_ref);
        let active = &mut ActiveLoop { id, step, table, progress: Progress::NONE };
        let left = self.loop_by_table(active, &left);
        match step.over {
            _ if left.is_empty() => {}
            Over::Factors(argument) => self.over_factors(active, argument, &left),
            Over::Divisors(..) => self.over_divisors(active, &left),
            Over::Range(_, count) => self.over_range(active, count, &left),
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
            (Fold::Min | Fold::Max, _) => (*rows & !progress.seen, Cause::NoValues),
            (_, Lane::Real) => {
                (rows.filter(|row| !result.view().real(row).is_finite()), Cause::RealOverflow)
            }
            _ => (*rows & progress.overflowed, Cause::Overflow),
        };
        faulty.first().map_or(Ok(()), |row| Err((row, cause)))
    }

    /// The rows among `rows` that need another round. A loop can be long, so a signal ends all rows
    /// here.
    pub(super) fn still_open(&mut self, active: &ActiveLoop<'_>, rows: &Mask) -> Mask {
        if self.stop.is_set() {
            self.alive = Mask::NONE;
        }
        *rows & self.alive & !active.progress.decided
    }

    fn over_range(&mut self, active: &mut ActiveLoop<'_>, count: u32, rows: &Mask) {
        let body = active.step.body;
        for round in 0..count {
            let open = self.still_open(active, rows);
            if open.is_empty() {
                return;
            }
            self.start_round(body);
            self.scratch.rounds[body.scope] = round;
            self.finish_round(active, body, &open);
        }
    }

    /// Sets the variable of a range. A body that only reads neighbours never asks for it.
    #[inline(never)]
    pub(super) fn range_variable(&mut self, id: Id) -> Outcome {
        let value =
            self.first_value(self.program().nodes[id].curve.as_ref().expect("it is a range's"));
        self.scratch.registers[id].fill(value);
        Ok(())
    }

    fn over_factors(&mut self, active: &mut ActiveLoop<'_>, argument: Id, rows: &Mask) {
        let (mut lists, body) = (self.list_powers(argument, rows), active.step.body);
        let mut open = lists.open(rows);
        while !open.is_empty() {
            self.start_round(body);
            let [p, e] = self.prime_and_exponent(body);
            let with_more = lists.take_next(&open, |row, prime, exponent| {
                (p.0[row], e.0[row]) = (prime, exponent.into())
            });
            self.finish_round(active, body, &open);
            open = self.still_open(active, &with_more);
        }
        self.scratch.lists.push(lists);
    }

    /// Forgets all that depends on the body's variables.
    pub(super) fn start_round(&mut self, body: Body) {
        for &id in &self.program().scopes[body.scope].nodes {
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
        }
    }
}
