//! What a test says of a value, read from its steps. So it does not matter how the test was typed:
//! `omega < 3`, `2 >= omega` and `not omega > 2` all say that ω is at most 2.

use super::{Id, LoopStep, Over, Program, Step};
use crate::columns::Function;
use crate::formula::operations::Bounds;
use crate::formula::syntax::Fold;

/// A test holds exactly where `value` is inside `range`, or else exactly where it is outside.
#[derive(Clone, Copy)]
pub(super) struct Relation {
    pub value: Step,
    /// A single integer, or all integers up to some bound.
    pub range: Bounds,
    pub is_inside: bool,
}

/// A test of a factorization that has a step of its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    /// No prime factor is above this, which is at least 1.
    Smooth(u64),
    /// No prime factor is below this.
    Rough(u64),
    /// The least prime factor is this or more, which is above 1. Unlike `Rough`, it is false for 1.
    LeastPrimeFrom(u64),
    Holds(Function),
}

impl Program {
    /// What the test `id` says, if it compares one value with a constant.
    pub(super) fn relation(&self, id: Id) -> Option<Relation> {
        let unwidened = |id: Id| match self.nodes[id].step {
            Step::ToInteger(byte) => self.nodes[byte].step,
            step => step,
        };
        let is = |value, range, is_inside| Some(Relation { value, range, is_inside });
        let (only, up_to) = (|it| Bounds::new(it, it), |most| Bounds::new(i128::MIN, most));
        match self.nodes[id].step {
            Step::Not(inner) => {
                self.relation(inner).and_then(|it| is(it.value, it.range, !it.is_inside))
            }
            Step::Function(Function::IsPrime, x) => {
                is(Step::Function(Function::BigOmega, x), only(1), true)
            }
            Step::Function(Function::IsPrimePower, x) => {
                is(Step::Function(Function::Omega, x), only(1), true)
            }
            Step::Equal(a, b) => is(unwidened(a), only(self.constant(b)?), true),
            Step::Less(a, b) | Step::Greater(b, a) => match self.constant(b) {
                Some(bound) => is(unwidened(a), up_to(bound.checked_sub(1)?), true),
                None => is(unwidened(b), up_to(self.constant(a)?), false),
            },
            _ => None,
        }
    }

    /// The values that a test compares with constants, each with a range that it then lies in.
    pub(in crate::formula) fn ranges(&self, id: Id, holds: bool) -> Vec<(Step, Bounds)> {
        let of = |id: Id| self.ranges(id, holds);
        match (self.nodes[id].step, holds) {
            _ if self.nodes[id].is_heavy() => Vec::new(),
            (Step::Not(inner), _) => self.ranges(inner, !holds),
            (Step::And(a, b), true) | (Step::Or(a, b), false) => [of(a), of(b)].concat(),
            (Step::Or(a, b), true) => match (&of(a)[..], &of(b)[..]) {
                (&[(one, a)], &[(other, b)]) if one == other => vec![(one, a.hull(b))],
                _ => Vec::new(),
            },
            _ => Vec::from_iter(self.relation(id).and_then(
                |Relation { value, range, is_inside }| {
                    let above = Bounds::new(range.high.saturating_add(1), i128::MAX);
                    let outside = (range.low == i128::MIN).then_some(above);
                    Some((value, if is_inside == holds { range } else { outside? }))
                },
            )),
        }
    }

    /// The [`Test`] that `id` amounts to, the argument that it is of, and whether `id` holds where that
    /// test does. Otherwise `id` is its opposite.
    pub(super) fn as_test(&self, id: Id) -> Option<(Test, Id, bool)> {
        use Function::*;
        const ANY: i128 = i128::MIN;
        const TOO_HIGH: i128 = u64::MAX as i128;
        match self.nodes[id].step {
            Step::Not(inner) => self.as_test(inner).map(|(test, x, holds)| (test, x, !holds)),
            Step::Loop(index) => {
                let LoopStep { fold, over: Over::Factors(x), body, .. } = self.loops[index] else {
                    return None;
                };
                let is_plain = body.guard.is_none() && self.nodes[x].scope == self.nodes[id].scope;
                let Relation { value, range, is_inside } =
                    self.relation(body.value).filter(|_| is_plain && fold.is_test())?;
                let Step::Local(scope, position) = value else { return None };
                // any(F) is not all(not F).
                let test = match (position, range.low, range.high, is_inside == (fold == Fold::All))
                {
                    _ if scope != body.scope => return None,
                    (0, ANY, most @ 0..TOO_HIGH, true) => Test::Smooth(most.max(1) as u64),
                    (0, ANY, most @ 0..TOO_HIGH, false) => Test::Rough(most as u64 + 1),
                    (1, _, 1, true) => Test::Holds(IsSquarefree),
                    (1, _, 1, false) => Test::Holds(IsPowerful),
                    _ => return None,
                };
                Some((test, x, fold == Fold::All))
            }
            _ => {
                let Relation { value: Step::Function(function, x), range, is_inside } =
                    self.relation(id)?
                else {
                    return None;
                };
                Some(match (function, range.low, range.high) {
                    (GreatestPrime, ANY, most @ 1..TOO_HIGH) => {
                        (Test::Smooth(most as u64), x, is_inside)
                    }
                    (LeastPrime, ANY, most @ 1..TOO_HIGH) => {
                        (Test::LeastPrimeFrom(most as u64 + 1), x, !is_inside)
                    }
                    (Mobius, 0, 0) => (Test::Holds(IsSquarefree), x, !is_inside),
                    (BigOmega, 1, 1) | (Tau, 2, 2) => (Test::Holds(IsPrime), x, is_inside),
                    _ => return None,
                })
            }
        }
    }
}
