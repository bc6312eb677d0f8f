//! The steps of loops.
//!
//! A body has a [`Scope`] with the nodes that depend on its variables, and all others are worked out
//! only once. Over divisors, a round spreads each row over many lanes, and a value from outside must be
//! imported into those.

use super::line::{Line, Slope};
use super::{Body, Compiler, Id, Lane, LoopStep, Need, Over, Scope, Step};
use crate::columns::{Function, has_power_sums};
use crate::formula::operations::{Bounds, Operation};
use crate::formula::syntax::{Comparison, Expr, Fold, Kind, Loop, Source};
use crate::sieve::CellKind;
use crate::values::MAX_OMEGA;

/// Makes a body's guard, if it has one, and its value, from its variables.
type Make<'a> = &'a dyn Fn(&mut Compiler, [Id; 2]) -> (Option<Id>, Id);

/// A loop before its body is made.
#[derive(Clone, Copy)]
struct Head {
    fold: Fold,
    over: Over,
    /// The scope of its result.
    scope: usize,
    /// Whether the body depends on nothing but a prime and its exponent.
    is_of_prime_powers: bool,
}

impl Compiler {
    pub fn run_loop(&mut self, expr: &Expr, shape: &Loop) -> Id {
        let outside =
            self.locals.iter().enumerate().filter(|(level, _)| expr.free >> level & 1 == 1);
        let scope = outside.map(|(_, ids)| self.nodes[ids[0]].scope).max().unwrap_or(0);
        let key = (expr.to_string(), scope, self.is_in_output && self.holds_rows);
        if let Some(&id) = self.known_loops.get(&key) {
            return id;
        }
        let (parts, of) = expr.operands.split_at(2);
        let of = of.first().map(|of| self.expression(of));
        self.origin.1 = expr.bytes.clone();
        let argument = of.map(|of| self.source(of, scope));
        let over = match (shape.source, argument) {
            (Source::Range(first, count), _) => Over::Range(first, count),
            (Source::Factors, Some(argument)) => Over::Factors(argument),
            (_, argument) => Over::Divisors(argument.expect("it has an integer"), 0),
        };
        let is_open = |kind: &Kind| matches!(kind, Kind::Variable(_) | Kind::Loop(_) | Kind::Sigma);
        let is_closed = |it: &Expr| it.free & !(1 << shape.level) == 0 && !it.has(&is_open);
        let is_of_prime_powers = shape.source == Source::Factors && parts.iter().all(is_closed);
        let head = Head { fold: shape.fold, over, scope, is_of_prime_powers };
        let id = self.of_head(head, expr, &|this, variables| {
            this.locals.push(variables);
            let guard = (parts[1].kind != Kind::Integer(1)).then(|| this.expression(&parts[1]));
            let value = this.expression(&parts[0]);
            this.locals.pop();
            this.origin.1 = expr.bytes.clone();
            (guard, value)
        });
        self.known_loops.insert(key, id);
        id
    }

    /// A test of divisors is often decided by 1. That round needs no list, and in it an argument such
    /// as `d + n//d` is linear in n, so it is compiled by itself.
    fn of_head(&mut self, head: Head, expr: &Expr, make: Make<'_>) -> Id {
        let is_outermost_test = head.fold.is_test() && self.locals.is_empty();
        let Over::Divisors(argument, _) = head.over else {
            return self.loop_node(head, None, make);
        };
        if !is_outermost_test || self.nodes[argument].may_fail {
            return self.loop_node(head, None, make);
        }
        let one = self.constant(1);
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

    /// The argument that a loop in this scope takes apart. One from outside the lanes keeps its sieve.
    fn source(&mut self, of: Id, scope: usize) -> Id {
        const FULL: Need = Need::Cell(CellKind::Full);
        let (argument, of) = (self.argument(of, FULL), self.integer(of));
        if self.space_of(argument) == self.scopes[scope].space {
            return argument;
        }
        let imported = self.imported(of, scope);
        let inner = self.argument(imported, FULL);
        self.argument_mut(inner).multiple = self.value_of(of).is_none().then_some(argument);
        inner
    }

    /// σ with a constant power. For a negative integer it is a quotient of integers while those fit,
    /// so that `sigma(n, -1) == 2` finds the perfect numbers.
    pub fn sigma(&mut self, x: Id, power: Id, is_real: bool) -> Id {
        let is_whole = self.nodes[power].lane != Lane::Real;
        match self.value_of(power).filter(|_| is_whole) {
            Some(0) => self.function(Function::Tau, x),
            Some(1) => self.function(Function::Sigma, x),
            Some(negative @ -63..0) => {
                let degree = self.constant(-negative);
                let parts = [self.sigma(x, degree, false), self.apply(Operation::Power, x, degree)];
                let quotient = self.operation(Operation::Divide, &parts, true);
                let most = Operation::Iroot.on_integers([1 << 125, -negative, 0]).unwrap_or(1);
                if self.nodes[x].bounds.high <= most {
                    return quotient;
                }
                let (most, product) = (self.constant(most), self.sigma_as_product(x, power, true));
                let fits = self.compare(Comparison::AtMost, x, most);
                self.choice(fits, [quotient, product], true)
            }
            _ => self.sigma_as_product(x, power, is_real),
        }
    }

    /// Vector code has the sums that are not too large. Others are a loop, which checks for overflow.
    fn sigma_as_product(&mut self, x: Id, power: Id, is_real: bool) -> Id {
        let argument = self.argument(x, Need::Cell(CellKind::Full));
        let (over, scope) = (Over::Factors(argument), self.nodes[argument].scope);
        // From the squares on, the sum is below twice its greatest term.
        let raised = [argument, power, power].map(|id| self.nodes[id].bounds);
        let bounds = Bounds::new(1, Operation::Power.bounds(raised).high.saturating_mul(2));
        if let Some(power) =
            self.value_of(power).filter(|&it| !is_real && has_power_sums(bounds.high, it))
        {
            return self.integer_node(Step::Sigma(argument, power as u32), bounds, &[argument]);
        }
        let head = Head { fold: Fold::Product, over, scope, is_of_prime_powers: true };
        self.loop_node(head, Some(bounds), &|this, [prime, exponent]| {
            let ratio = this.operation(Operation::Power, &[prime, power], is_real);
            let is_first = this.value_of(exponent).is_some();
            let operation = if is_first { Operation::Add } else { Operation::GeometricSum };
            (None, this.operation(operation, &[ratio, exponent], is_real))
        })
    }

    fn loop_node(&mut self, head: Head, bounds: Option<Bounds>, make: Make<'_>) -> Id {
        let (Head { fold, over, scope, .. }, body) = (head, self.body(head, true, make));
        let first_power = head.is_of_prime_powers.then(|| self.body(head, false, make));
        let (term, most) = (&self.nodes[body.value], self.most_values(over));
        let bounds = bounds.unwrap_or_else(|| fold_bounds(fold, term.bounds, most));
        let lane = if matches!(term.lane, Lane::Truth | Lane::Real) {
            term.lane
        } else {
            Lane::of(bounds)
        };

        let may_overflow = lane == Lane::Real || bounds.magnitude() == i128::MAX;
        let has_faults = body.guard.iter().chain([&body.value]).any(|&id| self.nodes[id].may_fail);
        let may_be_empty = body.guard.is_some() || most == 0 || matches!(over, Over::Factors(_));
        let is_extreme = matches!(fold, Fold::Min | Fold::Max);
        let is_ordered = has_faults || may_overflow && !is_extreme;
        let argument: Vec<Id> = over.argument().into_iter().collect();
        self.loops.push(LoopStep { fold, over, body, first_power, is_ordered });
        let id = self.node_in(scope, Step::Loop(self.loops.len() - 1), (lane, bounds), &argument);
        self.nodes[id].may_fail |= is_ordered || is_extreme && may_be_empty;
        id
    }

    fn most_values(&self, over: Over) -> i128 {
        match over {
            Over::Factors(_) => MAX_OMEGA as i128,
            Over::Divisors(of, _) => Over::most_divisors(self.nodes[of].bounds) as i128,
            Over::Range(_, count) => count.into(),
        }
    }

    fn body(&mut self, head: Head, has_exponent: bool, make: Make<'_>) -> Body {
        let (scope, outer) = (self.scopes.len(), self.scopes[head.scope].space);
        let space = if let Over::Divisors(..) = head.over { scope } else { outer };
        self.scopes.push(Scope { space, outer, nodes: Vec::new() });
        let greatest = head.over.argument().map_or(2, |of| self.nodes[of].bounds.high.max(2));
        let mut variable = |position, bounds| {
            self.node_in(scope, Step::Local(scope, position), (Lane::of(bounds), bounds), &[])
        };
        let (first, exponent) = match head.over {
            Over::Factors(_) => (
                variable(0, Bounds::new(2, greatest)),
                has_exponent.then(|| variable(1, Bounds::new(1, greatest.ilog2().into()))),
            ),
            Over::Divisors(_, skipped) => {
                (variable(0, Bounds::new(1 + i128::from(skipped), greatest)), None)
            }
            Over::Range(..) => (variable(0, Bounds::ANY), None),
        };
        if let Over::Range(start, count) = head.over {
            let slopes = vec![Slope { scope, rounds: count.saturating_sub(1), rise: 1 }];
            self.set_line(first, Line { first: start, step: 0, slopes });
        }
        // A table is filled from primes that divide no argument.
        self.nodes[first].divides = head.over.argument().filter(|_| !head.is_of_prime_powers);
        let second = exponent.unwrap_or_else(|| self.constant(1));
        let (guard, value) = make(self, [first, second]);
        let guard = guard.map(|guard| self.truth(guard)).map(|guard| self.imported(guard, scope));
        let value = if head.fold.is_test() { self.truth(value) } else { self.integer(value) };
        Body { scope, variable: first, exponent, guard, value: self.imported(value, scope) }
    }

    fn space_of(&self, id: Id) -> usize {
        self.scopes[self.nodes[id].scope].space
    }

    /// Operands in the lanes of the innermost of them.
    pub fn side_by_side(&mut self, operands: &[Id]) -> Vec<Id> {
        let scope = operands.iter().map(|&id| self.nodes[id].scope).max().unwrap_or(0);
        operands.iter().map(|&id| self.imported(id, scope)).collect()
    }

    /// The same values in the lanes of this scope. A constant is in all lanes already.
    fn imported(&mut self, id: Id, scope: usize) -> Id {
        let space = self.scopes[scope].space;
        if self.space_of(id) == space || self.value_of(id).is_some() {
            return id;
        }
        let (lane, bounds) = (self.nodes[id].lane, self.nodes[id].bounds);
        let import = self.node_in(space, Step::Import(id, space), (lane, bounds), &[id]);
        (self.nodes[import].divides, self.nodes[import].origin) =
            (self.nodes[id].divides, self.nodes[id].origin.clone());
        import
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

    /// The argument that an operation's result is known to divide, as `n // d` divides n.
    pub fn multiple_of(&self, operation: Operation, a: Id, b: Id) -> Option<Id> {
        let [(a, of_a), (b, of_b)] = [a, b].map(|id| match self.nodes[id].step {
            Step::Import(outer, _) => (&self.nodes[outer], (outer, self.nodes[id].divides)),
            _ => (&self.nodes[id], (id, self.nodes[id].divides)),
        });
        match operation {
            Operation::FloorDivide => of_b.1.filter(|&argument| {
                let whole = self.nodes[argument].operands[0];
                let whole =
                    if let Step::Import(outer, _) = self.nodes[whole].step { outer } else { whole };
                whole == of_a.0 || a.line.is_some() && a.line == self.nodes[whole].line
            }),
            Operation::Power if is_prime_power(a.step, b.step) => of_a.1,
            Operation::Gcd => of_a.1.or(of_b.1),
            _ => None,
        }
    }
}

/// Whether these are the prime and the exponent of one loop.
pub(super) fn is_prime_power(base: Step, exponent: Step) -> bool {
    matches!((base, exponent), (Step::Local(one, 0), Step::Local(other, 1)) if one == other)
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
