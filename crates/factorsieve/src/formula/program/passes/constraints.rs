//! Notes what the tests say of each argument's factorization, such as a bound on its primes.
//!
//! A method may then leave out the terms that fail, or get their factors wrong. That is safe only if no
//! earlier test could have an error to report for those terms. So the pass ends after the first test that
//! could fail.

use crate::columns::Function;
use crate::formula::operations::Bounds;
use crate::formula::program::{Id, LoopStep, Over, Program, SmoothTest, Step};
use crate::formula::syntax::Fold;
use crate::values::Constraints;

pub(super) fn run(program: &mut Program) {
    for test in program.tests.clone() {
        let before: Vec<Constraints> = program.arguments.iter().map(|it| it.constraints).collect();
        constrain(program, test, true, Some(test));
        let changed =
            (0..before.len()).filter(|&at| program.arguments[at].constraints != before[at]);
        program.constraining.extend(changed.map(|at| (test, at)));
        if program.nodes[test].may_fail {
            program.fallible_test = Some(test);
            return;
        }
    }
}

/// Notes what follows if the test `id` is true, or with `holds` false, if it is false.
///
/// `whole` is the step that says exactly this and no more, if there is one. Inside a range, that is the
/// loop which says it for every round.
fn constrain(program: &mut Program, id: Id, holds: bool, whole: Option<Id>) {
    match (program.nodes[id].step, holds) {
        _ if program.nodes[id].is_heavy() => {}
        (Step::Not(inner), _) => constrain(program, inner, !holds, None),
        (Step::And(a, b), true) | (Step::Or(a, b), false) => {
            let is_outside = program.nodes[id].scope == 0;
            for part in [a, b].into_iter().take(if program.nodes[a].is_silent() { 2 } else { 1 }) {
                constrain(program, part, holds, is_outside.then_some(part));
            }
        }
        (Step::Smooth(x, bound), true) => {
            program.argument_mut(x).constraints.primes.narrow(0, bound.into());
            program.smooth_tests.push(SmoothTest { argument: program.argument_index(x), whole });
        }
        (Step::Rough(x, bound), true) => {
            program.argument_mut(x).constraints.primes.narrow(bound.into(), i128::MAX)
        }
        (Step::Function(Function::IsSquarefree, x), true) => {
            program.argument_mut(x).constraints.exponents.narrow(1, 1)
        }
        (Step::Function(Function::IsPowerful | Function::IsPower, x), true) => {
            program.argument_mut(x).constraints.exponents.narrow(2, 127)
        }
        (Step::Loop(index), _) if program.nodes[id].is_silent() => {
            constrain_each(program, id, index, holds)
        }
        _ => {
            for (value, Bounds { low, high }) in program.ranges(id, holds) {
                let Step::Function(function, x) = value else { continue };
                let constraints = &mut program.argument_mut(x).constraints;
                match function {
                    Function::Omega => constraints.omega.narrow(low, high),
                    Function::BigOmega => constraints.big_omega.narrow(low, high),
                    _ => {}
                }
            }
        }
    }
}

/// An `all` that is true, or an `any` that is false, says the same of its body in every round.
fn constrain_each(program: &mut Program, id: Id, index: usize, holds: bool) {
    let LoopStep { fold, over, body, .. } = program.loops[index];
    if fold != if holds { Fold::All } else { Fold::Any } || body.guard.is_some() {
        return;
    }
    match over {
        Over::Range(_, 1..) if program.nodes[id].scope == 0 => {
            constrain(program, body.value, holds, holds.then_some(id))
        }
        Over::Factors(x) => {
            for (value, Bounds { low, high }) in program.ranges(body.value, holds) {
                let constraints = &mut program.argument_mut(x).constraints;
                if value == Step::Local(body.scope, 1) {
                    constraints.exponents.narrow(low, high);
                } else if value == Step::Local(body.scope, 0) {
                    constraints.primes.narrow(low, high.max(1));
                }
            }
        }
        _ => {}
    }
}
