//! The steps in the two slow lanes, balls and exact fractions. They go row by row, and only for the few
//! rows in which a decision is close.

use super::register::{Outcome, Register};
use super::{Frame, Mask};
use crate::formula::operations::{Accuracy, Cause, Fraction, Operation, whole};
use crate::formula::program::{Id, Lane, Origin, Step, Tolerance};
use crate::values::Notice;
use std::cmp::Ordering;

/// The value of one row in a slow lane.
#[derive(Clone)]
pub(crate) enum Careful {
    /// No value yet, as in a `min` before its first round.
    Empty,
    /// The double that the ordinary lane has, with a bound on its error.
    Ball(Accuracy),
    Exact(Fraction),
}

/// A decision on reals that rounding may have changed.
#[derive(Clone)]
pub(crate) struct Doubt {
    pub n: u128,
    /// The index of the term in its part.
    pub index: u64,
    pub(super) origin: Origin,
    /// The operation that the decision rests on, if the same can be asked of integers.
    cause: Option<Operation>,
}

impl From<Doubt> for Notice {
    fn from(Doubt { n, origin, cause, .. }: Doubt) -> Self {
        let cure = match cause {
            Some(Operation::Log) => "; ilog(x, b) is the exact floor of a logarithm",
            Some(Operation::Sqrt) => "; isqrt(x) and is_square(x) are exact",
            Some(_) => "; iroot(x, k) is the exact floor of a root",
            None => "",
        };
        Self::warning(format!(
            "at n = {n}, '{:.200}' is too close to call, so rounding may have decided it there and at later terms{cure}",
            origin.text()
        ))
    }
}

impl Careful {
    pub(super) fn of_integer(value: i128, lane: Lane) -> Self {
        match lane {
            Lane::Ball => Self::Ball(Accuracy::of_integer(value)),
            _ => Self::Exact(Fraction::Small(value, 1)),
        }
    }

    #[inline(always)]
    pub(super) fn apply(&self, operation: Operation, other: &Self) -> Result<Self, Cause> {
        match (self, other) {
            (&Self::Ball(a), &Self::Ball(b)) => match operation {
                // Any other fault of a ball leaves it unbounded, for the next lane to judge.
                Operation::Divide if b.is_zero() => Err(Cause::DivisionByZero),
                _ => Ok(Self::Ball(Accuracy::after(operation, a, b))),
            },
            (Self::Exact(a), Self::Exact(b)) => {
                (operation.facts().on_fractions)(a, b).map(Self::Exact)
            }
            _ => Ok(other.clone()),
        }
    }

    pub(super) fn ball(&self) -> Accuracy {
        if let &Self::Ball(ball) = self { ball } else { Accuracy::UNBOUNDED }
    }

    fn order(&self, other: &Self) -> Result<Ordering, Cause> {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.order(b),
            _ => Ok(self.ball().low.partial_cmp(&other.ball().low).unwrap_or(Ordering::Equal)),
        }
    }
}

impl Register {
    /// Sets each of the rows to its `value`, and stops at the first failure.
    fn set_careful(
        &mut self,
        rows: &Mask,
        value: impl Fn(usize) -> Result<Careful, Cause>,
    ) -> Outcome {
        rows.try_for_each(|row| value(row).map(|it| self.careful[row] = it).map_err(|it| (row, it)))
    }

    fn set_tests(&mut self, rows: &Mask, holds: impl Fn(usize) -> Result<bool, Cause>) -> Outcome {
        rows.try_for_each(|row| {
            holds(row).map(|it| self.truth.set(row, it)).map_err(|it| (row, it))
        })
    }
}

impl Frame<'_> {
    /// Does a step whose result or operands are in a slow lane. The operands have been evaluated.
    #[inline(never)]
    pub(super) fn carefully(&mut self, id: Id, step: Step, rows: &Mask) -> Outcome {
        if let Step::Lift(of, _) = step
            && let Step::Scan(index) = self.program().nodes[of].step
            && self.program().scans[index].is_real
        {
            return self.scan_carefully(id, of, index, rows);
        }
        let (program, (earlier, result)) =
            (self.program(), self.scratch.registers.split_at_mut(id));
        let (result, of) = (&mut result[0], |id: Id, row: usize| &earlier[id].careful[row]);
        match step {
            Step::Literal(index) => {
                result.set_careful(rows, |_| Ok(Careful::Exact(program.literals[index].clone())))
            }
            Step::Lift(constant, _) if earlier[constant].lane == Lane::Real => {
                result.set_careful(rows, |_| Ok(Careful::Ball(program.nodes[constant].accuracy)))
            }
            Step::Lift(a, lane) => {
                let integers = earlier[a].view();
                result.set_careful(rows, |row| Ok(Careful::of_integer(integers.integer(row), lane)))
            }
            Step::Real(it, [a, b]) => {
                result.set_careful(rows, |row| of(a, row).apply(it, of(b, row)))
            }
            Step::If(test, a, b) => result.set_careful(rows, |row| {
                Ok(of(if earlier[test].truth.has(row) { a } else { b }, row).clone())
            }),
            Step::Round(way, a) => result.set_each(rows, |row| match of(a, row) {
                Careful::Exact(fraction) => fraction.rounded(way),
                ball => whole(way.on_reals(ball.ball().low, 0.0)),
            }),
            Step::Less(a, b) | Step::Greater(b, a) => {
                result.set_tests(rows, |row| of(a, row).order(of(b, row)).map(Ordering::is_lt))
            }
            Step::Equal(a, b) => {
                result.set_tests(rows, |row| of(a, row).order(of(b, row)).map(Ordering::is_eq))
            }
            Step::Close(ids, Tolerance { way, .. }) => result.set_tests(rows, |row| {
                let balls @ [a, b] = ids.map(|id| of(id, row).ball());
                Ok(Tolerance::of(way, balls).has(a.low, b.low))
            }),
            _ => unreachable!("the compiler gives no other step these lanes"),
        }
    }

    /// Notes a doubt for each row in which `close` holds. The step's own value is always false.
    ///
    /// A job warns only of its first doubt, and a worker takes its parts in order. So after a part with a
    /// doubt, the worker spends no more time on them.
    #[inline(never)]
    pub(super) fn doubt(
        &mut self,
        id: Id,
        close: Id,
        cause: Option<Operation>,
        lanes: &Mask,
    ) -> Outcome {
        if self.scratch.has_doubted {
            return Ok(());
        }
        for lane in self.holding(close, lanes).iter() {
            let row = self.row_in(0, lane);
            if !self.doubted.has(row) {
                self.doubted.add(row);
                self.doubts.push(Doubt { cause, ..self.doubt_at(id, row) });
            }
        }
        Ok(())
    }

    pub(super) fn doubt_at(&self, id: Id, row: usize) -> Doubt {
        let origin = self.program().nodes[id].origin.clone();
        Doubt { n: self.term(row), index: self.index_of(row), origin, cause: None }
    }

    /// Takes the frame's first doubt, for the job to warn of.
    #[inline]
    pub fn first_doubt(&mut self) -> Option<Doubt> {
        self.doubts.drain(..).min_by_key(|doubt| doubt.index)
    }
}
