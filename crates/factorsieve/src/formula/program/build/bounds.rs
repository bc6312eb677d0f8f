//! What is known of a node's values before any is computed. All of it follows from the node's step, and
//! from the same facts about its operands.

use crate::columns::{Function, Values};
use crate::formula::operations::{Accuracy, Bounds, Fraction, MOST_BITS, Operation};
use crate::formula::program::{
    Curve, Id, Lane, LoopStep, MOST_ROUNDS, Node, Origin, Over, Program, Step, Width,
};
use crate::formula::syntax::{Fold, Variable};

impl Program {
    /// The node for `step`, whose operands are in the program already.
    pub(super) fn node_of(&self, step: Step, origin: &Origin) -> Node {
        let (operands, curve) = (self.operands_of(step), self.curve_of(step));
        let exact = curve.as_ref().and_then(|curve| curve.bounds(self.terms.count));
        let bounds = exact.unwrap_or_else(|| self.bounds_of(step));
        let own_scope = match step {
            Step::Local(scope, _) | Step::Import(_, scope) => scope,
            Step::Loop(index) => self.loops[index].scope,
            Step::Iterate(iteration) => iteration.scope as usize,
            _ => 0,
        };
        let (divides, origin) = match step {
            Step::Import(id, _) | Step::ToInteger(id) => {
                (self.nodes[id].divides, &self.nodes[id].origin)
            }
            Step::Integer(operation, [a, b, _]) => (self.multiple_of(operation, a, b), origin),
            _ => (None, origin),
        };
        let body: Vec<Id> = match step {
            Step::Loop(index) => self.loops[index].body.parts().collect(),
            Step::Iterate(iteration) => vec![iteration.value],
            _ => Vec::new(),
        };
        let read = || operands.iter().map(|&id| &self.nodes[id]);
        let evaluated = || read().chain(body.iter().map(|&id| &self.nodes[id]));
        let (lane, accuracy) = (self.lane_of(step, bounds), self.accuracy_of(step));
        let fraction_bits = if lane == Lane::Fraction { self.fraction_bits(step) } else { 0.0 };
        // The last operands of an operation may only repeat the first.
        let counted = operands.iter().enumerate().filter(|&(at, id)| at == 0 || *id != operands[0]);
        let weight = counted.map(|(_, &id)| self.nodes[id].weight).fold(1, u32::saturating_add);
        Node {
            fraction_bits,
            weight,
            step,
            lane,
            bounds,
            // A curve that would overflow is no curve.
            curve: exact.and(curve),
            accuracy,
            scope: read().map(|node| node.scope).fold(own_scope, usize::max),
            divides,
            may_fail: evaluated().any(|node| node.may_fail)
                || self.may_fail(step, bounds, accuracy)
                || fraction_bits >= MOST_BITS as f64,
            may_doubt: evaluated().any(|node| node.may_doubt) || matches!(step, Step::Doubt(..)),
            origin: origin.clone(),
            operands,
        }
    }

    fn curve_of(&self, step: Step) -> Option<Curve> {
        let of = |id: Id| self.nodes[id].curve.as_ref();
        match step {
            Step::Term if self.width == Width::Wide => None,
            Step::Term => Some(Curve::line(self.terms.first.into(), self.terms.step.into())),
            Step::Constant(value, Lane::Signed | Lane::Unsigned | Lane::Wide) => {
                Some(Curve::line(value, 0))
            }
            Step::Integer(operation, [a, b, _]) => Curve::of(operation, of(a)?, of(b)?),
            _ => None,
        }
    }

    fn accuracy_of(&self, step: Step) -> Accuracy {
        let of = |id: Id| self.nodes[id].accuracy;
        match step {
            Step::Constant(bits, Lane::Real) => {
                Accuracy::of_value(f64::from_bits(bits as u64), f64::from_bits((bits >> 64) as u64))
            }
            Step::Lift(constant, _) if self.nodes[constant].lane == Lane::Real => of(constant),
            Step::ToReal(id) | Step::Lift(id, _) => Accuracy::of_integers(self.nodes[id].bounds),
            Step::Real(operation, [a, b]) => Accuracy::after(operation, of(a), of(b)),
            Step::If(_, a, b) => of(a).hull(of(b)),
            Step::Import(id, _) => of(id),
            Step::Scan(index) => self.scans[index].accuracy(self.scans[index].hull(self.terms)),
            Step::Loop(index) => {
                let LoopStep { fold, over, body, .. } = self.loops[index];
                of(body.value).folded(fold.operation(), self.most_values(over))
            }
            _ => Accuracy::UNBOUNDED,
        }
    }

    /// A bound on the rounds of a loop.
    pub(in crate::formula) fn most_values(&self, over: Over) -> i128 {
        match over {
            Over::Factors(of) => {
                Function::Omega.bound(self.nodes[of].bounds.greatest_factorable()) as i128
            }
            Over::Divisors(of, _) => Over::most_divisors(self.nodes[of].bounds) as i128,
            Over::Range(_, count) => count.into(),
            Over::Rounds(last) => {
                self.nodes[last].bounds.high.saturating_add(1).clamp(0, MOST_ROUNDS.into())
            }
        }
    }

    pub(super) fn bounds_of(&self, step: Step) -> Bounds {
        let (of, last) = (|id: Id| self.nodes[id].bounds, i128::from(self.terms.last()));
        match step {
            Step::Term if self.width == Width::Wide => Bounds::new(1 << 64, i128::MAX),
            Step::Row(Variable::Gap) if self.width != Width::Words => Bounds::ANY,
            // The loop of a variable sets its bounds, and n has those of its curve.
            Step::Term | Step::Local(..) | Step::Round(..) => Bounds::ANY,
            Step::Constant(_, Lane::Real) | Step::Real(..) | Step::ToReal(_) => Bounds::ANY,
            Step::Lift(..) | Step::Literal(_) => Bounds::ANY,
            Step::Close(..) | Step::Doubt(..) | Step::HasValue(_) => Bounds::TRUTH,
            Step::Scan(index) => self.scans[index].bounds,
            Step::Iterate(it) if it.has_goal => {
                Bounds::new(0, of(it.operands[2]).high.clamp(0, MOST_ROUNDS.into()))
            }
            Step::Iterate(it) => of(it.operands[0]).hull(of(it.value)),
            Step::Constant(value, _) => Bounds::new(value, value),
            // No row's number is above its term, and in a list a gap can be negative.
            Step::Row(variable) => {
                Bounds::new(if variable == Variable::Gap { -last } else { 1 }, last)
            }
            Step::Import(id, _) | Step::ToInteger(id) | Step::ToByte(id) => of(id),
            Step::PrimitiveRoot(_, exponent) | Step::Order([.., exponent]) => of(exponent),
            Step::Integer(operation, ids @ [a, b, _]) => {
                let bounds = operation.bounds(ids.map(of));
                match self.multiple_of(operation, a, b) {
                    Some(multiple) => Bounds::new(1, bounds.high.min(of(multiple).high)),
                    None if operation == Operation::Power && self.is_prime_power(a, b) => of(a),
                    None => bounds,
                }
            }
            Step::Compare(..) | Step::Symbol(..) => Bounds::SIGN,
            Step::Less(..) | Step::Greater(..) | Step::Equal(..) | Step::Not(_) => Bounds::TRUTH,
            Step::And(..) | Step::Or(..) | Step::Smooth(..) | Step::Rough(..) => Bounds::TRUTH,
            Step::If(_, a, b) => of(a).hull(of(b)),
            Step::Argument(index) => Bounds::new(1, of(self.arguments[index].value).high.max(1)),
            Step::Function(function, x) => {
                let most =
                    function.bound(of(x).greatest_factorable()).try_into().unwrap_or(i128::MAX);
                match function.empty_column() {
                    Values::Bool(_) => Bounds::TRUTH,
                    Values::I8(_) => Bounds::new(-most, most),
                    Values::U8(_) => Bounds::new(0, most),
                    _ => Bounds::new(1, most),
                }
            }
            Step::Sigma(x, power) => of_power_sums(of(x), Bounds::new(power.into(), power.into())),
            Step::WithoutFours(x) => Bounds::new(1, of(x).high),
            Step::Loop(index) => self.loops[index].bounds,
        }
    }

    fn lane_of(&self, step: Step, bounds: Bounds) -> Lane {
        let of = |id: Id| self.nodes[id].lane;
        match step {
            Step::Constant(_, lane) | Step::Lift(_, lane) => lane,
            Step::Import(id, _) | Step::Real(_, [id, _]) => of(id),
            Step::ToReal(_) => Lane::Real,
            Step::Literal(_) => Lane::Fraction,
            Step::Close(..) | Step::Doubt(..) | Step::HasValue(_) => Lane::Truth,
            Step::Scan(index) if self.scans[index].is_real => Lane::Real,
            Step::ToByte(_) | Step::Symbol(..) => Lane::Byte,
            Step::Less(..) | Step::Greater(..) | Step::Equal(..) | Step::Not(_) => Lane::Truth,
            Step::And(..) | Step::Or(..) | Step::Smooth(..) | Step::Rough(..) => Lane::Truth,
            Step::Function(function, _) => match function.empty_column() {
                Values::Bool(_) => Lane::Truth,
                Values::I8(_) | Values::U8(_) => Lane::Byte,
                _ => Lane::of(bounds),
            },
            Step::Integer(_, [a, ..]) | Step::If(_, a, _) => of(a).or_words(bounds),
            Step::Loop(index) => of(self.loops[index].body.value).or_words(bounds),
            _ => Lane::of(bounds),
        }
    }

    /// Whether a step could fail although its operands have values. In doubt, it could.
    fn may_fail(&self, step: Step, bounds: Bounds, accuracy: Accuracy) -> bool {
        let (of, reals) = (|id: Id| self.nodes[id].bounds, |id: Id| self.nodes[id].accuracy);
        match step {
            Step::Integer(operation, ids) => operation.may_fail(ids.map(of), bounds),
            Step::Argument(index) => !of(self.arguments[index].value).is_within(Bounds::FACTORABLE),
            Step::Function(Function::Sigma, _) => bounds.high == i128::MAX,
            Step::Real(operation, [a, b]) => !Accuracy::is_defined(operation, reals(a), reals(b)),
            Step::Round(_, a) => !reals(a).is_below(i128::MAX as f64 / 2.0),
            Step::Term => self.width == Width::Wide,
            Step::PrimitiveRoot(..) | Step::Order(_) | Step::Iterate(_) => true,
            Step::Scan(index) => self.scans[index].may_fail,
            Step::Loop(index) => {
                let LoopStep { fold, over, body, may_lack_values, .. } = self.loops[index];
                let may_be_long = self.most_values(over) == MOST_ROUNDS.into();
                let may_overflow = match self.nodes[body.value].lane.is_real() {
                    true => !accuracy.is_below(f64::MAX / 2.0),
                    false => bounds.magnitude() == i128::MAX,
                };
                may_lack_values
                    || may_be_long
                    || may_overflow && !matches!(fold, Fold::Min | Fold::Max)
            }
            _ => false,
        }
    }

    fn fraction_bits(&self, step: Step) -> f64 {
        let of = |id: Id| self.nodes[id].fraction_bits;
        let of_integer = |most: i128| f64::from(i128::BITS - most.leading_zeros()).max(1.0);
        match step {
            Step::Lift(id, _) if self.nodes[id].lane != Lane::Real => {
                of_integer(self.nodes[id].bounds.magnitude())
            }
            Step::Literal(index) => match self.literals[index] {
                Fraction::Small(top, bottom) => of_integer(top.saturating_abs().max(bottom)),
                _ => f64::INFINITY,
            },
            Step::Real(Operation::Power | Operation::GeometricSum, [a, b]) => {
                let Accuracy { low, high, .. } = self.nodes[b].accuracy;
                (of(a) + 1.0) * (high.max(-low) + 1.0)
            }
            Step::Real(_, [a, b]) | Step::If(_, a, b) => of(a) + of(b) + 1.0,
            Step::Import(id, _) => of(id),
            Step::Loop(index) => {
                let LoopStep { over, body, .. } = self.loops[index];
                (of(body.value) + 1.0) * self.most_values(over) as f64
            }
            _ => f64::INFINITY,
        }
    }

    /// The argument that an operation's result is known to divide, as `n // d` divides n.
    fn multiple_of(&self, operation: Operation, a: Id, b: Id) -> Option<Id> {
        let unimported =
            |id: Id| if let Step::Import(outer, _) = self.nodes[id].step { outer } else { id };
        let [of_a, of_b] = [a, b].map(|id| self.nodes[id].divides);
        match operation {
            Operation::FloorDivide => of_b.filter(|&argument| {
                self.are_equal(unimported(a), unimported(self.argument(argument).value))
            }),
            Operation::Power if self.is_prime_power(unimported(a), unimported(b)) => of_a,
            Operation::Gcd => of_a.or(of_b),
            _ => None,
        }
    }

    /// Whether these are the prime and the exponent of one loop.
    fn is_prime_power(&self, base: Id, exponent: Id) -> bool {
        let steps = [base, exponent].map(|id| self.nodes[id].step);
        matches!(steps, [Step::Local(one, 0), Step::Local(other, 1)] if one == other)
    }
}

/// Bounds for the sum of the powers of the divisors of `x`. From the squares on, that sum is below twice
/// its greatest term.
pub(super) fn of_power_sums(x: Bounds, power: Bounds) -> Bounds {
    Bounds::new(1, Operation::Power.bounds([x, power, power]).high.saturating_mul(2))
}
