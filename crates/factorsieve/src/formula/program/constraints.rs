//! What a test that must hold says of an argument's factorization. It reads the steps, so that it
//! does not matter how the test was written.
//!
//! A method may then leave out the terms that fail, or get their factors wrong. That is safe only if
//! no step before the test could have an error to report for them.

use super::{Compiler, Id, LoopStep, Over, SmoothTest, Step};
use crate::columns::Function;
use crate::formula::operations::Bounds;
use crate::formula::syntax::Fold;

impl Compiler {
    /// Notes what follows if `id` holds, or else if it does not. `whole` is the step that is true if
    /// this one is so for every round of a range, or `id` itself outside one.
    pub(super) fn constrain(&mut self, id: Id, holds: bool, whole: Option<Id>) {
        match (self.nodes[id].step, holds) {
            (Step::Not(inner), _) => self.constrain(inner, !holds, None),
            (Step::And(a, b), true) | (Step::Or(a, b), false) => {
                let is_outside = self.nodes[id].scope == 0;
                for part in [a, b].into_iter().take(if self.nodes[a].may_fail { 1 } else { 2 }) {
                    self.constrain(part, holds, is_outside.then_some(part));
                }
            }
            (Step::Smooth(x, bound), true) => {
                self.argument_mut(x).constraints.primes.narrow(0, bound.into());
                let Step::Argument(argument) = self.nodes[x].step else { return };
                self.smooth_tests.push(SmoothTest { argument, whole });
            }
            (Step::Rough(x, bound), true) => {
                self.argument_mut(x).constraints.primes.narrow(bound.into(), i128::MAX)
            }
            (Step::Function(function, x), true) => {
                let constraints = &mut self.argument_mut(x).constraints;
                match function {
                    Function::IsPrime => constraints.big_omega.narrow(1, 1),
                    Function::IsPrimePower => constraints.omega.narrow(1, 1),
                    Function::IsSquarefree => constraints.exponents.narrow(1, 1),
                    Function::IsPowerful | Function::IsPower => constraints.exponents.narrow(2, 63),
                    _ => {}
                }
            }
            (Step::Loop(index), _) if !self.nodes[id].may_fail => {
                self.constrain_each(id, index, holds)
            }
            _ => {
                for (value, Bounds { low, high }) in self.ranges(id, holds) {
                    let Step::Function(function, x) = self.nodes[value].step else { continue };
                    let constraints = &mut self.argument_mut(x).constraints;
                    match function {
                        Function::Omega => constraints.omega.narrow(low, high),
                        Function::BigOmega => constraints.big_omega.narrow(low, high),
                        _ => {}
                    }
                }
            }
        }
    }

    /// For `all` that holds, or `any` that does not.
    fn constrain_each(&mut self, id: Id, index: usize, holds: bool) {
        let LoopStep { fold, over, body, .. } = self.loops[index];
        if fold != if holds { Fold::All } else { Fold::Any } || body.guard.is_some() {
            return;
        }
        match over {
            Over::Range(_, 1..) if self.nodes[id].scope == 0 => {
                self.constrain(body.value, holds, holds.then_some(id))
            }
            Over::Factors(x) => {
                for (value, Bounds { low, high }) in self.ranges(body.value, holds) {
                    let constraints = &mut self.argument_mut(x).constraints;
                    if Some(value) == body.exponent {
                        constraints.exponents.narrow(low, high);
                    } else if value == body.variable {
                        constraints.primes.narrow(low, high.max(1));
                    }
                }
            }
            _ => {}
        }
    }

    /// The nodes that a test compares with constants, each with the range that it then lies in.
    fn ranges(&self, id: Id, holds: bool) -> Vec<(Id, Bounds)> {
        let (step, unwidened) = (self.nodes[id].step, |id: Id| match self.nodes[id].step {
            Step::ToInteger(byte) => byte,
            _ => id,
        });
        let integer =
            |id: Id| self.value_of(id).filter(|_| self.nodes[id].lane != super::Lane::Real);
        let at_most = |id, most| (unwidened(id), Bounds::new(i128::MIN, most));
        let at_least = |id, least| (unwidened(id), Bounds::new(least, i128::MAX));
        match (step, holds) {
            (Step::Not(inner), _) => self.ranges(inner, !holds),
            (Step::And(a, b), true) | (Step::Or(a, b), false) => {
                [self.ranges(a, holds), self.ranges(b, holds)].concat()
            }
            (Step::Or(a, b), true) => {
                match (&self.ranges(a, true)[..], &self.ranges(b, true)[..]) {
                    (&[(one, a)], &[(other, b)]) if one == other => vec![(one, a.hull(b))],
                    _ => Vec::new(),
                }
            }
            (Step::Equal(a, b), true) => {
                let either = integer(b).map(|it| (a, it)).or(integer(a).map(|it| (b, it)));
                either
                    .map(|(id, value)| (unwidened(id), Bounds::new(value, value)))
                    .into_iter()
                    .collect()
            }
            (Step::Less(a, b) | Step::Greater(b, a), _) => match (integer(a), integer(b), holds) {
                (_, Some(bound), true) => vec![at_most(a, bound.saturating_sub(1))],
                (_, Some(bound), false) => vec![at_least(a, bound)],
                (Some(bound), _, true) => vec![at_least(b, bound.saturating_add(1))],
                (Some(bound), _, false) => vec![at_most(b, bound)],
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}
