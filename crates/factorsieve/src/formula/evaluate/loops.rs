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

use super::combine::{self, Progress};
use super::register::{Outcome, Plane};
use super::{Frame, Mask};
use crate::formula::Lane;
use crate::formula::operations::Cause;
use crate::formula::program::{Body, Id, LoopStep, Over};
use crate::formula::syntax::Fold;
use crate::simd::vectorized;

/// A loop that is running.
pub(super) struct Running<'a> {
    pub id: Id,
    pub step: &'a LoopStep,
    pub progress: Progress,
}

impl Frame<'_> {
    #[inline(never)]
    pub(super) fn run_loop(&mut self, id: Id, index: usize, rows: &Mask) -> Outcome {
        let step = &self.program().loops[index];
        step.over.argument().inspect(|&argument| self.evaluate(argument, rows));
        let (mut left, result) = (*rows & self.alive, &mut self.scratch.registers[id]);
        if left.is_empty() {
            return Ok(());
        }
        vectorized!(self.evaluator.isa, |ops| combine::start(ops, step.fold, &left, result));
        let running = &mut Running { id, step, progress: Progress::NONE };
        if let Some(Some(table)) = self.evaluator.tables.get(index) {
            left = self.loop_by_table(running, table, &left);
        }
        match step.over {
            _ if left.is_empty() => {}
            Over::Factors(argument) => self.over_factors(running, argument, &left),
            Over::Divisors(argument, skipped) => {
                self.over_divisors(running, argument, skipped, &left)
            }
            Over::Range(_, count) => self.over_range(running, count, &left),
        }
        self.conclude(running, &(*rows & self.alive))
    }

    fn conclude(&mut self, Running { id, step, progress }: &Running<'_>, rows: &Mask) -> Outcome {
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

    /// Those of the rows that need another round. A loop can be long, so this watches for a signal too.
    pub(super) fn still_open(&mut self, running: &Running<'_>, rows: &Mask) -> Mask {
        if self.stop.is_set() {
            self.alive = Mask::NONE;
        }
        *rows & self.alive & !running.progress.decided
    }

    fn over_range(&mut self, running: &mut Running<'_>, count: u32, rows: &Mask) {
        let body = running.step.body;
        for round in 0..count {
            let open = self.still_open(running, rows);
            if open.is_empty() {
                return;
            }
            self.start_round(body);
            self.scratch.rounds[body.scope] = round;
            self.finish_round(running, body, &open);
        }
    }

    /// Sets the variable of a range. A body that only reads neighbours never asks for it.
    #[inline(never)]
    pub(super) fn range_variable(&mut self, id: Id) -> Outcome {
        let value =
            self.first_value(self.program().nodes[id].line.as_ref().expect("it is a range's"));
        self.scratch.registers[id].fill(value);
        Ok(())
    }

    fn over_factors(&mut self, running: &mut Running<'_>, argument: Id, rows: &Mask) {
        let (mut lists, body) = (self.list_powers(argument, rows), running.step.body);
        let mut open = lists.open(rows);
        while !open.is_empty() {
            self.start_round(body);
            let [p, e] = self.prime_and_exponent(body);
            let with_more = lists.take_next(&open, |row, prime, exponent| {
                (p.0[row], e.0[row]) = (prime, exponent.into())
            });
            self.finish_round(running, body, &open);
            open = self.still_open(running, &with_more);
        }
        self.scratch.lists.push(lists);
    }

    /// Forgets all that depends on the body's variables.
    pub(super) fn start_round(&mut self, body: Body) {
        for &id in &self.program().scopes[body.scope].nodes {
            self.scratch.registers[id].done = Mask::NONE;
        }
    }

    /// Lends the variables of a body that has both, to be set.
    pub(super) fn prime_and_exponent(&mut self, body: Body) -> [&mut Plane; 2] {
        let ids = [body.variable, body.exponent.expect("the general body has an e")];
        let both = self.scratch.registers.get_disjoint_mut(ids).expect("they are two nodes");
        both.map(|variable| variable.lend())
    }

    /// Evaluates the body where its guard holds, and returns those of the lanes.
    pub(super) fn evaluate_body(&mut self, body: Body, lanes: &Mask) -> Mask {
        let live = body.guard.map_or(*lanes, |guard| self.holding(guard, lanes));
        self.evaluate(body.value, &live);
        live & self.alive
    }

    /// For a round in which each row has its own lane.
    pub(super) fn finish_round(&mut self, running: &mut Running<'_>, body: Body, rows: &Mask) {
        let (live, fold) = (self.evaluate_body(body, rows), running.step.fold);
        let (earlier, result) = self.scratch.registers.split_at_mut(running.id);
        let (term, result, progress) =
            (earlier[body.value].view(), &mut result[0], &mut running.progress);
        if fold.is_test() {
            progress.decided = progress.decided | combine::deciding(fold, &live, term);
        } else {
            let isa = self.evaluator.isa;
            vectorized!(isa, |ops| combine::in_place(ops, fold, &live, term, result, progress));
        }
    }
}
