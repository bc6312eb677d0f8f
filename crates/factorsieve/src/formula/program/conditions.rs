//! A job's conditions as steps. Each test that a [`Filter`] has gets the same steps however it is
//! written, so the planner has only one form of it to know.

use super::{Compiler, Id, Need, Screen, Step};
use crate::columns::Function;
use crate::formula::Formula;
use crate::formula::syntax::{Comparison, Expr, Fold, Kind, Local, Loop, Source};
use crate::sieve::CellKind;
use crate::values::Filter;

/// What a filter can ask of an integer.
#[derive(Clone, Copy)]
pub(super) enum Test {
    /// No prime factor is above this, which is at least 1.
    Smooth(u64),
    /// No prime factor is below this.
    Rough(u64),
    /// The least prime factor is this or more, which is above 1. Unlike `Rough`, it fails for 1.
    LeastPrimeFrom(u64),
    Equals(Function, u32),
    Holds(Function),
}

impl Compiler {
    /// The step that holds where `filter` does for `subject`, and `condition` too. With
    /// `only_primes`, n must be prime before anything else is evaluated.
    pub fn conditions(
        &mut self,
        only_primes: bool,
        (filter, subject): (&Filter, Id),
        condition: Option<&Formula>,
    ) -> Option<Id> {
        // Smoothness comes before the other tests of its integer, since it rejects the most.
        let tests = [
            filter.smooth.map(|bound| Test::Smooth(bound.max(1))),
            filter.primes.then_some(Test::Holds(Function::IsPrime)),
            filter.squarefree.then_some(Test::Holds(Function::IsSquarefree)),
            filter.omega.map(|count| Test::Equals(Function::Omega, count)),
            filter.big_omega.map(|count| Test::Equals(Function::BigOmega, count)),
            filter.rough.map(Test::Rough),
        ];
        let of_term = only_primes.then_some((Test::Holds(Function::IsPrime), Self::TERM));
        let mut all = Vec::new();
        for (test, x) in of_term.into_iter().chain(tests.into_iter().flatten().zip([subject; 6])) {
            let holds = self.test(test, x);
            self.add_conjunct(holds, &mut all);
        }
        if let Some(condition) = condition {
            self.origin.0 = condition.clone();
            self.add_conjuncts(&condition.0.tree, &mut all);
        }
        all.into_iter().reduce(|before, next| self.and(before, next))
    }

    fn add_conjuncts(&mut self, expr: &Expr, all: &mut Vec<Id>) {
        if expr.kind == Kind::And {
            return expr.operands.iter().for_each(|operand| self.add_conjuncts(operand, all));
        }
        let value = self.expression(expr);
        let holds = self.truth(value);
        self.add_conjunct(holds, all);
    }

    /// Notes what one of the tests that must all hold tells the planner.
    fn add_conjunct(&mut self, id: Id, all: &mut Vec<Id>) {
        if self.fallible_test.is_none() {
            self.constrain(id, true, Some(id));
            self.fallible_test = self.nodes[id].may_fail.then_some(id);
        }
        if let Step::Function(Function::IsPrime, argument) = self.nodes[id].step {
            self.primes.push(argument);
            if let (None, None, Step::Argument(argument)) =
                (self.screen, self.fallible_test, self.nodes[argument].step)
            {
                let tests = all.iter().copied().chain([id]);
                let all = tests.reduce(|before, next| self.and(before, next)).unwrap_or(id);
                self.screen = Some(Screen { all, is_prime: id, argument });
            }
            let greatest = self.nodes[argument].bounds.greatest_factorable().max(3);
            // In a progression, the primes crowd into the classes that are coprime to the step.
            let step = self.argument_mut(argument).tracks.first().map_or(1, |it| it.terms.step);
            let shared = [2, 3, 5, 7, 11, 13].into_iter().filter(|&p| step.is_multiple_of(p));
            let boost: f64 = shared.map(|p| p as f64 / (p - 1) as f64).product();
            self.share *= (boost / (greatest as f64).ln()).min(1.0);
        }
        all.push(id);
    }

    pub(super) fn test(&mut self, test: Test, x: Id) -> Id {
        let mut of_primes = |step: fn(Id, u64) -> Step, bound| {
            let argument = self.argument(x, Need::Cell(CellKind::Full));
            self.truth_node(step(argument, bound), &[argument])
        };
        match test {
            Test::Smooth(bound) => of_primes(Step::Smooth, bound),
            Test::Rough(bound) => of_primes(Step::Rough, bound),
            Test::LeastPrimeFrom(bound) => {
                let is_rough = of_primes(Step::Rough, bound);
                if self.nodes[x].bounds.low > 1 {
                    return is_rough;
                }
                let one = self.constant(1);
                let is_above_one = self.compare(Comparison::Greater, x, one);
                self.and(is_rough, is_above_one)
            }
            Test::Holds(function) => self.function(function, x),
            Test::Equals(Function::BigOmega, 1) | Test::Equals(Function::Tau, 2) => {
                self.function(Function::IsPrime, x)
            }
            Test::Equals(function, count) => {
                let (value, count) = (self.function(function, x), self.constant(count.into()));
                self.compare(Comparison::Equal, value, count)
            }
        }
    }
}

/// The test that `expr` is, the call whose last operand it is of, and whether it is negated.
pub(super) fn recognize(expr: &Expr) -> Option<(Test, &Expr, bool)> {
    use Relation::*;
    const SQUAREFREE: Test = Test::Holds(Function::IsSquarefree);
    if let (Kind::Not, [inner]) = (&expr.kind, &expr.operands[..]) {
        return recognize(inner).map(|(test, call, is_negated)| (test, call, !is_negated));
    }
    if let (&Kind::Loop(Loop { fold, source: Source::Factors, level, .. }), [body, guard, _]) =
        (&expr.kind, &expr.operands[..])
        && fold.is_test()
        && guard.kind == Kind::Integer(1)
    {
        // any(F) is not all(not F).
        let (variable, relation, is_negated) = relation(body)?;
        let Kind::Local(Local { level: of, position, .. }) = variable.kind else { return None };
        let test = match (position, relation, is_negated != (fold == Fold::Any)) {
            _ if of != level => return None,
            (0, AtMost(bound), false) => Test::Smooth(bound.max(1)),
            (0, AtMost(bound), true) => Test::Rough(bound + 1),
            (1, AtMost(1) | Equal(1), false) => SQUAREFREE,
            (1, AtMost(1) | Equal(1), true) => Test::Holds(Function::IsPowerful),
            _ => return None,
        };
        return Some((test, expr, fold == Fold::Any));
    }
    let (call, relation, is_negated) = relation(expr)?;
    let Kind::Function(function) = call.kind else { return None };
    Some(match (function, relation) {
        (Function::GreatestPrime, AtMost(bound @ 1..)) => (Test::Smooth(bound), call, is_negated),
        (Function::LeastPrime, AtMost(bound @ 1..)) => {
            (Test::LeastPrimeFrom(bound + 1), call, !is_negated)
        }
        // Below 1 it has a value, which the test has not.
        (Function::IsPrime, _) => return None,
        (Function::Mobius, Equal(0)) => (SQUAREFREE, call, !is_negated),
        (function, Equal(count)) => {
            (Test::Equals(function, count.try_into().ok()?), call, is_negated)
        }
        _ => return None,
    })
}

enum Relation {
    /// The bound is below 2^64 - 1.
    AtMost(u64),
    Equal(u64),
}

/// What a comparison with a constant says of its other side, and whether it says the opposite.
fn relation(expr: &Expr) -> Option<(&Expr, Relation, bool)> {
    use Comparison::*;
    let (Kind::Chain(links), [a, b]) = (&expr.kind, &expr.operands[..]) else { return None };
    let (side, value, is_left) = match b.constant() {
        Some(value) => (a, value, true),
        None => (b, a.constant()?, false),
    };
    let value = u64::try_from(value).ok().filter(|&value| value < u64::MAX)?;
    let (relation, is_negated) = match (links[0], is_left) {
        (link @ (Equal | Unequal), _) => (Relation::Equal(value), link == Unequal),
        (AtMost, true) | (AtLeast, false) => (Relation::AtMost(value), false),
        (Greater, true) | (Less, false) => (Relation::AtMost(value), true),
        (Less, true) | (Greater, false) => (Relation::AtMost(value.checked_sub(1)?), false),
        (AtLeast, true) | (AtMost, false) => (Relation::AtMost(value.checked_sub(1)?), true),
    };
    Some((side, relation, is_negated))
}
