//! The steps that decide something about reals: a comparison, or `floor`, `ceil` or `round`.
//!
//! A decision is first made in doubles. It stands unless the values are *close*: nearer to where the answer
//! changes than rounding errors could have moved them. So its operands are built up to three times, each
//! time in another [`Lane`], and each lane is evaluated only for the terms that the one before leaves open.
//!
//! ```text
//! close in doubles, by a bound for all terms?      no:  the answer in doubles
//! close in balls, by this term's own bound?        no:  the answer in doubles
//! only fractions?                                  yes: the answer in exact fractions
//!                                                  no:  the answer in doubles, and a warning
//! ```
//!
//! Fractions skip the balls if the bound for all terms is tight already. Two common cases need no bound at
//! all. `phi/n < 0.3` becomes `10*phi < 3*n` if those products fit a word, and `floor(sqrt(x))` becomes
//! `isqrt(x)`.

use super::Builder;
use crate::formula::operations::{Accuracy, Fraction, Operation};
use crate::formula::program::{Id, Lane, Step, Tolerance};
use crate::formula::syntax::{Comparison, Expr, Kind, Type};

#[derive(Clone, Copy, Debug)]
enum Decision {
    Compare(Comparison),
    Round(Operation),
}

impl Builder<'_> {
    /// Builds `expr` if it is a decision on reals.
    pub fn decision(&mut self, expr: &Expr) -> Option<Id> {
        let operands = &expr.operands[..];
        operands.iter().find(|it| it.value_type != Type::Integer)?;
        let mut compare = |link, a, b| self.decide(Decision::Compare(link), [a, b], expr);
        let each: Vec<Id> = match &expr.kind {
            Kind::Chain(links) => {
                let pairs = links.iter().zip(operands.windows(2));
                pairs.map(|(&link, pair)| compare(link, &pair[0], &pair[1])).collect()
            }
            Kind::In => operands[1..]
                .iter()
                .map(|it| compare(Comparison::Equal, &operands[0], it))
                .collect(),
            &Kind::Operation(way) if expr.value_type == Type::Integer => {
                return Some(self.decide(Decision::Round(way), [&operands[0]; 2], expr));
            }
            _ => return None,
        };
        let each = self.side_by_side(&each);
        Some(self.in_halves(&each, if expr.kind == Kind::In { &Self::or } else { &Self::and }))
    }

    /// Builds a formula of which only its truth matters. For a real, that is a decision too.
    pub fn condition_of(&mut self, expr: &Expr) -> Id {
        if expr.value_type == Type::Integer {
            return self.expression(expr);
        }
        self.decide(Decision::Compare(Comparison::Unequal), [expr, &Expr::ZERO], expr)
    }

    /// Builds the real key of some records: its doubles with a bound on their errors, and then the lane
    /// that settles a close comparison.
    pub fn record_key(&mut self, key: &Expr) -> [Id; 2] {
        let [doubles] = self.in_lane(Lane::Real, [key]);
        let is_bounded = self.nodes[doubles].accuracy.is_bounded();
        self.lacks_accuracy |= !is_bounded;
        let lanes = match key.value_type {
            Type::Fraction if is_bounded => [Lane::Real, Lane::Fraction],
            Type::Fraction => [Lane::Ball, Lane::Fraction],
            _ => [Lane::Real, Lane::Ball],
        };
        lanes.map(|lane| self.in_lane(lane, [key])[0])
    }

    /// A decimal literal, whose nearest double is `value`.
    pub fn literal(&mut self, value: f64, text: &str) -> Id {
        let exact = Fraction::of_decimal(text);
        let error = if exact.is(value) { 0.0 } else { value * f64::EPSILON };
        if self.reals == Lane::Fraction {
            self.literals.push(exact);
            let id = self.add(Step::Literal(self.literals.len() - 1));
            self.nodes[id].accuracy = Accuracy::of_value(value, error);
            return id;
        }
        let constant = self.real_constant(value, error);
        self.real(constant)
    }

    /// Builds some formulas side by side, with their reals in this lane.
    pub(super) fn in_lane<const N: usize>(&mut self, lane: Lane, all: [&Expr; N]) -> [Id; N] {
        let (outer, origin) = (std::mem::replace(&mut self.reals, lane), self.origin.clone());
        let ids = all.map(|expr| self.expression(expr));
        self.origin = origin;
        let ids = self.side_by_side(&ids);
        let ids =
            std::array::from_fn(|at| if lane == Lane::Real { ids[at] } else { self.real(ids[at]) });
        self.reals = outer;
        ids
    }

    /// `whole` is the part of the formula that a message names.
    fn decide(&mut self, decision: Decision, operands @ [a, b]: [&Expr; 2], whole: &Expr) -> Id {
        self.once_for(format!("{decision:?}"), &[a, b], |this, _| {
            let outer = std::mem::replace(&mut this.reals, Lane::Real);
            let id = this.in_integers(decision, operands, whole);
            this.origin.1 = whole.bytes.clone();
            let id = id.unwrap_or_else(|| this.filtered(decision, operands));
            this.reals = outer;
            id
        })
    }

    fn filtered(&mut self, decision: Decision, operands @ [a, b]: [&Expr; 2]) -> Id {
        let plain = self.in_lane(Lane::Real, operands);
        let (answer, doubles) = (self.answer(decision, plain), plain.map(|id| self.real(id)));
        let accuracies = doubles.map(|id| self.nodes[id].accuracy);
        let widest = a.value_type.max(b.value_type);
        if widest == Type::Integer || accuracies.iter().all(|it| it.is_exact()) {
            return answer;
        }
        let are_bounded = accuracies.iter().all(|it| it.is_bounded());
        self.lacks_accuracy |= !are_bounded;
        let way = if let Decision::Round(way) = decision { Some(way) } else { None };
        let balls = self.in_lane(Lane::Ball, operands);
        let in_doubles = self.add(Step::Close(doubles, Tolerance::of(way, accuracies)));
        let in_balls = self.add(Step::Close(balls, Tolerance::of(way, [Accuracy::UNBOUNDED; 2])));
        let in_both = self.and(in_doubles, in_balls);
        if widest == Type::Real {
            let has = |&it: &Operation| operands.iter().any(|side| side.has_real(it));
            let cause = [Operation::Log, Operation::Sqrt, Operation::Power].into_iter().find(has);
            let doubt = self.add(Step::Doubt(in_both, cause));
            return self.either(doubt, [answer, answer]);
        }
        let fractions = self.in_lane(Lane::Fraction, operands);
        let exact = self.answer(decision, fractions);
        // With no bound, doubles could fail where fractions do not, as by dividing by a false 0.
        if are_bounded {
            let are_tight = accuracies.iter().all(|it| it.is_tight());
            return self.either(if are_tight { in_doubles } else { in_both }, [exact, answer]);
        }
        let answer = self.answer(decision, balls);
        self.either(in_balls, [exact, answer])
    }

    fn answer(&mut self, decision: Decision, [a, b]: [Id; 2]) -> Id {
        match decision {
            Decision::Compare(link) => self.compare(link, a, b),
            Decision::Round(way) => self.add(Step::Round(way, a)),
        }
    }

    /// The first answer where `test` holds, and the second elsewhere.
    fn either(&mut self, test: Id, [yes, no]: [Id; 2]) -> Id {
        if self.nodes[no].lane != Lane::Truth {
            return self.add(Step::If(test, yes, no));
        }
        let fails = self.not(test);
        let (yes, no) = (self.and(test, yes), self.and(fails, no));
        self.or(yes, no)
    }

    /// The decision as arithmetic on integers, if it has such a form.
    fn in_integers(&mut self, decision: Decision, [x, y]: [&Expr; 2], whole: &Expr) -> Option<Id> {
        use Operation::*;
        if let (Decision::Round(Floor), Some(square)) = (decision, x.root_of_integer()) {
            let square = self.expression(square);
            self.origin.1 = x.bytes.clone();
            return Some(self.operation(Isqrt, &[square], Type::Integer));
        }
        let ([a, b], [c, d]) = (self.quotient(x)?, self.quotient(y)?);
        self.origin.1 = whole.bytes.clone();
        let [minus_one, two] = [-1, 2].map(|value| self.constant_node(value));
        let (top, bottom) = match decision {
            Decision::Compare(link) => {
                let sides = [self.in_words(Multiply, a, d)?, self.in_words(Multiply, c, b)?];
                let sides = self.side_by_side(&sides);
                return Some(self.compare(link, sides[0], sides[1]));
            }
            Decision::Round(Floor) => (a, b),
            Decision::Round(Ceil) => {
                let below = self.in_words(Add, b, minus_one)?;
                (self.in_words(Add, a, below)?, b)
            }
            Decision::Round(_) => {
                let double = self.in_words(Multiply, two, a)?;
                (self.in_words(Add, double, b)?, self.in_words(Multiply, two, b)?)
            }
        };
        self.in_words(FloorDivide, top, bottom)
    }

    /// A formula as a numerator and a positive denominator, if both fit a word and cannot fail.
    fn quotient(&mut self, expr: &Expr) -> Option<[Id; 2]> {
        use Operation::*;
        let [top, bottom] = match (&expr.kind, &expr.operands[..]) {
            _ if expr.value_type == Type::Integer => [self.expression(expr), self.constant_node(1)],
            (Kind::Real(_, text), _) => match Fraction::of_decimal(text) {
                Fraction::Small(top, bottom) => [top, bottom].map(|it| self.constant_node(it)),
                _ => return None,
            },
            (&Kind::Operation(operation @ (Add | Subtract | Multiply | Divide)), [x, y]) => {
                let ([a, b], [c, d]) = (self.quotient(x)?, self.quotient(y)?);
                let (c, d) = if operation == Divide { (d, c) } else { (c, d) };
                let top = match operation {
                    Multiply | Divide => self.in_words(Multiply, a, c),
                    _ => {
                        let sides =
                            (self.in_words(Multiply, a, d)?, self.in_words(Multiply, c, b)?);
                        self.in_words(operation, sides.0, sides.1)
                    }
                };
                [top?, self.in_words(Multiply, b, d)?]
            }
            _ => return None,
        };
        (self.nodes[bottom].bounds.low > 0 && self.is_safe_word(top)).then_some([top, bottom])
    }

    fn in_words(&mut self, operation: Operation, a: Id, b: Id) -> Option<Id> {
        let id = match (operation, self.constant(a), self.constant(b)) {
            (Operation::Multiply, Some(1), _) => b,
            (Operation::Multiply | Operation::FloorDivide, _, Some(1)) => a,
            _ => {
                let operands = self.side_by_side(&[a, b]);
                self.operation(operation, &operands, Type::Integer)
            }
        };
        self.is_safe_word(id).then_some(id)
    }

    fn is_safe_word(&self, id: Id) -> bool {
        self.nodes[id].lane != Lane::Wide && !self.nodes[id].may_fail
    }
}
