//! The steps of loops.
//!
//! A body has a [`Scope`] with the nodes that depend on its variables, and all others are worked out
//! only once. Over divisors, a round spreads each row over many lanes, and a value from outside must be
//! imported into those.

use super::Builder;
use super::bounds::of_power_sums;
use crate::columns::{Function, has_power_sums};
use crate::formula::operations::{Bounds, Operation};
use crate::formula::program::curve::{Curve, Slope};
use crate::formula::program::{Body, Id, IfEmpty, Lane, LoopStep, Over, Scope, Step};
use crate::formula::syntax::{Comparison, Expr, Fold, Kind, Local, Loop, Source, Type};

/// Builds a body from its variables. It gives the guard, if there is one, and the value.
pub(super) type Make<'a> = &'a dyn Fn(&mut Builder<'_>, [Id; 2]) -> (Option<Id>, Id);

/// A loop before its body is made.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub fold: Fold,
    pub over: Over,
    /// The scope of its result.
    pub scope: usize,
    /// Whether the body depends on nothing but a prime and its exponent.
    pub is_of_prime_powers: bool,
    pub if_empty: IfEmpty,
    pub stops_at_first: bool,
}

impl Head {
    pub fn new(fold: Fold, over: Over, scope: usize) -> Self {
        Self {
            fold,
            over,
            scope,
            is_of_prime_powers: false,
            if_empty: IfEmpty::Fails,
            stops_at_first: false,
        }
    }
}

impl Builder<'_> {
    /// Builds a part of a formula with `make`, unless it has been built for the same variables and in the same
    /// lane. `make` is given the innermost scope among those variables.
    pub fn once(&mut self, expr: &Expr, make: impl FnOnce(&mut Self, usize) -> Id) -> Id {
        let lane = (expr.value_type != Type::Integer).then_some(self.reals);
        self.once_for(format!("{lane:?}"), &[expr], make)
    }

    /// Builds a value only once, where it is made of several parts in the way that `key` names.
    pub(super) fn once_for(
        &mut self,
        mut key: String,
        parts: &[&Expr],
        make: impl FnOnce(&mut Self, usize) -> Id,
    ) -> Id {
        let meaning = |it: &Local| {
            self.locals.get(it.level).map(|ids| format!("{ids:?}")).unwrap_or_default()
        };
        parts.iter().for_each(|part| key += &format!(" of {}", part.identity(&meaning)));
        let free = parts.iter().fold(0, |all, it| all | it.free);
        let outside = self.locals.iter().enumerate().filter(|(level, _)| free >> level & 1 == 1);
        let scope = outside.map(|(_, ids)| self.nodes[ids[0]].scope).max().unwrap_or(0);
        let id = self.known_parts.get(&key).copied().unwrap_or_else(|| make(self, scope));
        self.known_parts.insert(key, id);
        id
    }

    pub fn new_loop(&mut self, expr: &Expr, shape: &Loop, scope: usize) -> Id {
        let (parts, of) = expr.operands.split_at(2);
        let of: Vec<Id> = of.iter().map(|it| self.expression(it)).collect();
        let of: Vec<Id> = of.into_iter().map(|id| self.integer(id)).collect();
        self.origin.1 = expr.bytes.clone();
        let make: Make<'_> = &|this, [first, second]| {
            this.locals.push([first, second, first]);
            let mut guard =
                (parts[1].kind != Kind::Integer(1)).then(|| this.condition_of(&parts[1]));
            let value = this.operand(expr, 0);
            this.locals.pop();
            this.origin.1 = expr.bytes.clone();
            if expr.inner_loop().is_some() && matches!(shape.fold, Fold::Min | Fold::Max) {
                let tests =
                    Vec::from_iter(guard.into_iter().chain([this.add(Step::HasValue(value))]));
                let tests = this.side_by_side(&tests);
                guard = this.all(&tests);
            }
            (guard, value)
        };
        let is_variable = matches!(&parts[0].kind, Kind::Local(it) if it.level == shape.level);
        let head = |over| Head {
            if_empty: if shape.is_inner { IfEmpty::IsSkipped } else { IfEmpty::Fails },
            stops_at_first: (shape.fold, shape.source, is_variable)
                == (Fold::Min, Source::Range, true),
            ..Head::new(shape.fold, over, scope)
        };
        match shape.source {
            Source::Range => {
                let (head, ends) = (head(Over::Range(0, 0)), [of[0], of[1]]);
                let scan = if head.stops_at_first { None } else { self.scan(expr, shape, ends) };
                scan.unwrap_or_else(|| self.over_range(head, ends, make))
            }
            Source::Values => {
                self.over_values(head(Over::Range(0, of.len() as u32)), &of, expr.value_type, make)
            }
            Source::Divisors => {
                let head = head(Over::Divisors(self.source(of[0], scope), 0));
                self.over_divisors(head, expr, make)
            }
            Source::Factors => {
                use Kind::*;
                let is_open = |kind: &Kind| {
                    matches!(
                        kind,
                        Variable(_) | Loop(_) | Sigma | Iterate { .. } | NextPrime | PreviousPrime
                    )
                };
                let is_closed = |it: &Expr| it.free & !(1 << shape.level) == 0 && !it.has(&is_open);
                let head = head(Over::Factors(self.source(of[0], scope)));
                self.loop_node(
                    Head { is_of_prime_powers: parts.iter().all(is_closed), ..head },
                    None,
                    make,
                )
            }
        }
    }

    /// A test of divisors is often decided by the divisor 1, so that round is built by
    /// itself. It needs no list of divisors, and in it an argument such as `d + n//d` is linear in n
    /// and can be sieved.
    fn over_divisors(&mut self, head: Head, expr: &Expr, make: Make<'_>) -> Id {
        let is_outermost_test = head.fold.is_test() && self.locals.is_empty();
        let Over::Divisors(argument, _) = head.over else {
            return self.loop_node(head, None, make);
        };
        if !is_outermost_test || self.nodes[argument].may_fail {
            return self.loop_node(head, None, make);
        }
        let one = self.constant_node(1);
        let (guard, value) = make(self, [one; 2]);
        let value = self.truth(value);
        let decides = if head.fold == Fold::Any { value } else { self.not(value) };
        let decides = guard.map_or(decides, |guard| self.and(guard, decides));
        let others = self.loop_node(Head { over: Over::Divisors(argument, 1), ..head }, None, make);
        self.origin.1 = expr.bytes.clone();
        if head.fold == Fold::Any {
            return self.or(decides, others);
        }
        let holds = self.not(decides);
        self.and(holds, others)
    }

    /// The argument whose factors or divisors a loop in this scope takes. If the integer comes from
    /// outside a loop over divisors, the inner argument takes its primes from the outer one, which can
    /// be sieved.
    fn source(&mut self, of: Id, scope: usize) -> Id {
        let (argument, of) = (self.factored(of), self.integer(of));
        if self.space_of(argument) == self.scopes[scope].space {
            return argument;
        }
        let imported = self.imported(of, scope);
        let inner = self.factored(imported);
        let multiple = self.value_of(of).is_none().then_some(argument);
        self.argument_mut(inner).multiple = multiple;
        inner
    }

    /// σ with a constant power. With a negative power it is a quotient of two integers, as long as
    /// those fit. So `sigma(n, -1) == 2` finds the perfect numbers.
    pub fn sigma(&mut self, x: Id, power: Id, result: Type) -> Id {
        let is_whole = !self.nodes[power].lane.is_real();
        match self.value_of(power).filter(|_| is_whole) {
            Some(0) => self.function(Function::Tau, x),
            Some(1) => self.function(Function::Sigma, x),
            Some(negative @ -63..0) => {
                let degree = self.constant_node(-negative);
                let parts =
                    [self.sigma(x, degree, Type::Integer), self.apply(Operation::Power, x, degree)];
                let quotient = self.operation(Operation::Divide, &parts, Type::Real);
                let most = Operation::Iroot.on_integers([1 << 125, -negative, 0]).unwrap_or(1);
                if self.nodes[x].bounds.high <= most {
                    return quotient;
                }
                let (most, product) =
                    (self.constant_node(most), self.sigma_as_product(x, power, Type::Real));
                let fits = self.compare(Comparison::AtMost, x, most);
                self.choice(fits, [quotient, product], Type::Real)
            }
            _ => self.sigma_as_product(x, power, result),
        }
    }

    /// σ with a power other than 0 and 1. Vector code does the sums that are surely small enough. The
    /// others become a loop over the prime powers, which checks for overflow.
    fn sigma_as_product(&mut self, x: Id, power: Id, result: Type) -> Id {
        let argument = self.factored(x);
        let (over, scope) = (Over::Factors(argument), self.nodes[argument].scope);
        let bounds = of_power_sums(self.nodes[argument].bounds, self.nodes[power].bounds);
        let constant = self.value_of(power).filter(|_| result == Type::Integer);
        if let Some(power) = constant.filter(|&it| has_power_sums(bounds.high, it)) {
            return self.add(Step::Sigma(argument, power as u32));
        }
        let head = Head { is_of_prime_powers: true, ..Head::new(Fold::Product, over, scope) };
        self.loop_node(head, Some(bounds), &|this, [prime, exponent]| {
            let ratio = this.operation(Operation::Power, &[prime, power], result);
            let is_first = this.value_of(exponent).is_some();
            let operation = if is_first { Operation::Add } else { Operation::GeometricSum };
            (None, this.operation(operation, &[ratio, exponent], result))
        })
    }

    pub(super) fn loop_node(&mut self, head: Head, bounds: Option<Bounds>, make: Make<'_>) -> Id {
        let (Head { fold, over, scope, if_empty, stops_at_first, .. }, body) =
            (head, self.body(head, true, make));
        let has_table = head.is_of_prime_powers && !self.nodes[body.value].lane.is_slow();
        let first_power = has_table.then(|| self.body(head, false, make));
        let (term, most) = (&self.nodes[body.value], self.most_values(over));
        let bounds = bounds.unwrap_or_else(|| fold_bounds(fold, term.bounds, most));

        let may_overflow = term.lane.is_real() || bounds.magnitude() == i128::MAX;
        let has_faults = body.parts().any(|id| !self.nodes[id].is_silent());
        let may_be_empty =
            body.guard.is_some() || most == 0 || matches!(over, Over::Factors(_) | Over::Rounds(_));
        let is_extreme = matches!(fold, Fold::Min | Fold::Max);
        let is_ordered = has_faults || may_overflow && !is_extreme;
        let may_lack_values = is_extreme && may_be_empty && if_empty != IfEmpty::IsSkipped;
        self.loops.push(LoopStep {
            fold,
            over,
            scope,
            body,
            first_power,
            bounds,
            is_ordered,
            may_lack_values,
            if_empty,
            stops_at_first,
        });
        self.add(Step::Loop(self.loops.len() - 1))
    }

    fn body(&mut self, head: Head, has_exponent: bool, make: Make<'_>) -> Body {
        let scope = self.new_scope(head.scope, matches!(head.over, Over::Divisors(..)));
        let greatest = head.over.argument().map_or(2, |of| self.nodes[of].bounds.high.max(2));
        let (first, exponent) = match head.over {
            Over::Factors(_) => {
                let exponents = Bounds::new(1, greatest.ilog2().into());
                let prime = self.variable(scope, 0, Bounds::new(2, greatest));
                (prime, has_exponent.then(|| self.variable(scope, 1, exponents)))
            }
            Over::Divisors(_, skipped) => {
                (self.variable(scope, 0, Bounds::new(1 + i128::from(skipped), greatest)), None)
            }
            Over::Range(..) | Over::Rounds(_) => {
                let first = if let Over::Range(first, _) = head.over { first } else { 0 };
                let rounds = (self.most_values(head.over) as u32).saturating_sub(1);
                let id = self.variable(scope, 0, Bounds::new(first, first + i128::from(rounds)));
                let slopes = vec![Slope { scope, rounds, rise: 1 }];
                self.nodes[id].curve = Some(Curve { slopes, ..Curve::line(first, 0) });
                (id, None)
            }
        };
        // A table evaluates the body for every small prime, and those need not divide the argument.
        self.nodes[first].divides = head.over.argument().filter(|_| !head.is_of_prime_powers);
        let second = exponent.unwrap_or_else(|| self.constant_node(1));
        let (guard, value) = make(self, [first, second]);
        let guard = guard.map(|guard| self.truth(guard)).map(|guard| self.imported(guard, scope));
        let value = if head.fold.is_test() { self.truth(value) } else { self.integer(value) };
        Body { scope, variable: first, exponent, guard, value: self.imported(value, scope) }
    }

    /// The scope of a body whose result is in the scope `outside`. One that `spreads` has lanes of its own.
    pub(super) fn new_scope(&mut self, outside: usize, spreads: bool) -> usize {
        let (scope, outer) = (self.scopes.len(), self.scopes[outside].space);
        self.scopes.push(Scope {
            space: if spreads { scope } else { outer },
            outer,
            nodes: Vec::new(),
        });
        scope
    }

    /// The variable of a scope that has this position and these bounds.
    pub(super) fn variable(&mut self, scope: usize, position: usize, bounds: Bounds) -> Id {
        let id = self.add(Step::Local(scope, position));
        (self.nodes[id].bounds, self.nodes[id].lane) = (bounds, Lane::of(bounds));
        id
    }

    /// The operands, each imported into the lanes of the innermost of them.
    pub fn side_by_side(&mut self, operands: &[Id]) -> Vec<Id> {
        let scope = operands.iter().map(|&id| self.nodes[id].scope).max().unwrap_or(0);
        operands.iter().map(|&id| self.imported(id, scope)).collect()
    }

    /// The same values in the lanes of this scope. A constant is in all lanes already.
    pub(super) fn imported(&mut self, id: Id, scope: usize) -> Id {
        let space = self.scopes[scope].space;
        let is_there = self.space_of(id) == space || self.value_of(id).is_some();
        if is_there { id } else { self.add(Step::Import(id, space)) }
    }

    /// In a loop over divisors, `d^2 <= n` becomes `d <= isqrt(n)`, which needs no second word and has
    /// its root taken outside.
    pub fn as_roots(&mut self, link: Comparison, a: Id, b: Id) -> Option<(Id, Id)> {
        let [square, bound] = match link {
            Comparison::AtMost | Comparison::Greater => [a, b],
            Comparison::AtLeast | Comparison::Less => [b, a],
            _ => return None,
        };
        let (Step::Integer(Operation::Multiply, [root, same, _]), Step::Import(outer, space)) =
            (self.nodes[square].step, self.nodes[bound].step)
        else {
            return None;
        };
        let is_natural =
            [root, outer].iter().all(|&id| self.nodes[id].bounds.is_within(Bounds::UNSIGNED));
        if root != same || !is_natural || self.nodes[square].may_fail {
            return None;
        }
        let bound = self.apply(Operation::Isqrt, outer, outer);
        let bound = self.imported(bound, space);
        Some(if square == a { (root, bound) } else { (bound, root) })
    }
}

/// What a fold of up to `most` terms lies within.
fn fold_bounds(fold: Fold, term: Bounds, most: i128) -> Bounds {
    let counts = Bounds::new(0, most);
    match fold {
        Fold::Sum => Operation::Multiply.bounds([term, counts, counts]),
        Fold::Min | Fold::Max => term,
        Fold::Gcd => Bounds::new(0, term.magnitude()),
        Fold::All | Fold::Any => Bounds::TRUTH,
        Fold::Product => Operation::Power.bounds([term, counts, counts]).hull(Bounds::TRUTH),
        Fold::Lcm => Bounds::new(0, fold_bounds(Fold::Product, term, most).magnitude()),
    }
}
