//! The nodes of a program. Each is one step, which reads the values of earlier nodes.

use super::{Curve, Program, Tolerance};
use crate::columns::Function;
use crate::formula::Formula;
use crate::formula::operations::{Accuracy, Bounds, Operation};
use crate::formula::syntax::{Fold, Variable, on_one_line};
use crate::values::Error;
use std::{fmt::Display, ops::Range};

/// A node's place in the list. Its operands come before it.
pub(in crate::formula) type Id = usize;
/// The first node is always n.
pub(super) const TERM: Id = 0;

pub(in crate::formula) struct Node {
    pub step: Step,
    /// The nodes that the step reads, in the order in which their errors count.
    pub operands: Vec<Id>,
    pub lane: Lane,
    pub bounds: Bounds,
    pub curve: Option<Curve>,
    /// For doubles, how far they can be from the true values.
    pub accuracy: Accuracy,
    /// The scope of the innermost loop whose variables it depends on, or 0.
    pub scope: usize,
    /// An argument that this value is known to divide.
    pub divides: Option<Id>,
    /// Whether this step, or one that it reads, could have no value for some term.
    pub may_fail: bool,
    /// Whether this step, or one that it reads, could warn that a decision is too close to call.
    pub may_doubt: bool,
    /// For an exact fraction, a bound on the bits of its numerator and of its denominator.
    pub fraction_bits: f64,
    /// How many nodes it would have as a tree, in which no operand is shared.
    pub weight: u32,
    pub origin: Origin,
}

/// Where a node first came from, for messages.
#[derive(Clone)]
pub(in crate::formula) struct Origin(pub Formula, pub Range<usize>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::formula) enum Step {
    /// A constant. For a real, the low word has its bits, and the high word those of a bound on its
    /// error.
    Constant(i128, Lane),
    Term,
    /// `index`, `gap` or `run`.
    Row(Variable),
    /// A variable of the loop with this scope: 0 for the first, and 1 for the exponent of a prime.
    Local(usize, usize),
    /// A node's values, copied into the lanes of a loop over divisors that has this scope.
    Import(Id, usize),
    /// An operation on integers. If it has fewer than three operands, the first fills the other places.
    Integer(Operation, [Id; 3]),
    /// An operation on reals, in the lane of its operands.
    Real(Operation, [Id; 2]),
    Round(Operation, Id),
    ToReal(Id),
    /// Takes an integer, or a real constant, into this slow lane.
    Lift(Id, Lane),
    /// An entry of `literals`.
    Literal(usize),
    /// Whether a decision on these reals is too close for doubles. Balls bring their own errors.
    Close([Id; 2], Tolerance),
    /// Warns where this test holds, and is itself always false. The operation is what made the reals.
    Doubt(Id, Option<Operation>),
    /// Widens a truth or a byte to a word.
    ToInteger(Id),
    /// Widens a truth to a byte.
    ToByte(Id),
    /// -1, 0 or 1 as the first value is below, at or above the second. One is a real, and the other an
    /// integer that a real might not hold.
    Compare(Id, Id),
    Less(Id, Id),
    Greater(Id, Id),
    Equal(Id, Id),
    Not(Id),
    And(Id, Id),
    Or(Id, Id),
    If(Id, Id, Id),
    /// An entry of `arguments`.
    Argument(usize),
    Function(Function, Id),
    /// The sum of this power of an argument's divisors, where vector code can take it from the cells.
    Sigma(Id, u32),
    /// Whether no prime of an argument is above a bound, which is at least 1.
    Smooth(Id, u64),
    /// Whether no prime of an argument is below a bound.
    Rough(Id, u64),
    /// The least primitive root of x. It reads the test that x is prime, and the argument x - 1.
    PrimitiveRoot(Id, Id),
    /// The order of a modulo x. It reads a, the argument x, x itself, the residue of a, the gcd of that
    /// residue and x, and last the argument that is the exponent of the units modulo x.
    Order([Id; 6]),
    /// A Kronecker symbol with a constant, looked up by the other operand's remainder. It has that
    /// remainder, the constant, whether the constant is on top, and the period.
    Symbol(Id, i32, bool, u32),
    /// A positive integer without its powers of 4.
    WithoutFours(Id),
    /// An entry of `loops`.
    Loop(usize),
    /// Whether a `min` or a `max`, which may be [empty](IfEmpty::IsSkipped), has had a value.
    HasValue(Id),
    /// `iterate`, or `steps` if it has a goal.
    Iterate(Iteration),
    /// An entry of `scans`.
    Scan(usize),
}

/// A function that is applied to its own value, round after round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::formula) struct Iteration {
    /// The first value, the goal, and the number of rounds. Without a goal, the first value fills that place.
    pub operands: [Id; 3],
    pub has_goal: bool,
    /// The function's variable, and its value.
    pub variable: Id,
    pub value: Id,
    /// The scope of the result.
    pub scope: u32,
}

/// How a node's values are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lane {
    /// A bit for each row.
    Truth,
    /// A signed byte, for ω, μ and what is made of them. Bytes take an eighth of the work of words.
    Byte,
    /// One word. Wrapping arithmetic is exact whenever the result's lane is one of these two.
    Signed,
    Unsigned,
    /// Two words, and every operation is checked.
    Wide,
    /// A double.
    Real,
    /// The two slow lanes, for decisions that are close: a double with a bound on its error, and an exact
    /// fraction.
    Ball,
    Fraction,
}

#[derive(Clone, Copy)]
pub(in crate::formula) struct LoopStep {
    pub fold: Fold,
    pub over: Over,
    /// The scope of its result, and what that lies within.
    pub scope: usize,
    pub bounds: Bounds,
    pub body: Body,
    /// The body again with e = 1, if the body depends on p and e alone. Such a loop can have a table.
    pub first_power: Option<Body>,
    /// Whether the order of the rounds could show in the result, through a rounding, an error or a
    /// warning.
    pub is_ordered: bool,
    /// Whether the loop is a `min` or a `max` that could fail, since it has no value to choose from.
    pub may_lack_values: bool,
    pub if_empty: IfEmpty,
    /// Whether the first value that passes the guard is the result, as in `min(k for k in A..B if G)`.
    pub stops_at_first: bool,
}

/// What it means if a `min` or a `max` has no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::formula) enum IfEmpty {
    Fails,
    /// The loop is a later `for` of another, which goes on with its next round.
    IsSkipped,
    /// The loop is the search of `prev_prime`.
    LacksPrime,
}

/// The most rounds of one range or iteration, for one term.
pub(in crate::formula) const MOST_ROUNDS: u32 = 1_000_000_000;

/// The values of a loop.
#[derive(Clone, Copy, Debug)]
pub(in crate::formula) enum Over {
    Factors(Id),
    /// The divisors of an argument, without this many of the least.
    Divisors(Id, u32),
    /// Consecutive integers: the first, and how many there are.
    Range(i128, u32),
    /// The integers from 0 through this node's value.
    Rounds(Id),
}

#[derive(Clone, Copy)]
pub(in crate::formula) struct Body {
    pub scope: usize,
    pub variable: Id,
    /// The variable e. A body for e = 1 has none, nor has a loop that is not over primes.
    pub exponent: Option<Id>,
    pub guard: Option<Id>,
    pub value: Id,
}

/// The body of a loop. Scope 0 is all that is outside loops.
pub(in crate::formula) struct Scope {
    /// The scope whose lanes these nodes are evaluated in. That is the nearest loop over divisors, or
    /// else 0, whose lanes are the rows.
    pub space: usize,
    /// The scope whose lanes the loop's result has.
    pub outer: usize,
    /// The nodes that change from round to round.
    pub nodes: Vec<Id>,
}

impl Node {
    /// Whether an analysis that walks every path through the node could take too long. Definitions can make
    /// that number grow exponentially.
    pub fn is_heavy(&self) -> bool {
        self.weight > 1 << 14
    }

    /// Whether its values may need two words.
    pub fn is_wide(&self) -> bool {
        self.lane == Lane::Wide
    }

    /// Whether evaluating the node can give neither an error nor a warning.
    pub fn is_silent(&self) -> bool {
        !self.may_fail && !self.may_doubt
    }
}

impl Over {
    pub fn argument(self) -> Option<Id> {
        if let Self::Factors(id) | Self::Divisors(id, _) = self { Some(id) } else { None }
    }

    /// The node that is evaluated before the first round.
    pub fn operand(self) -> Option<Id> {
        if let Self::Rounds(last) = self { Some(last) } else { self.argument() }
    }

    /// The bound of Nicolas and Robin: log2 τ(n) <= 1.538 log n / log log n, which rises from 16 on.
    pub fn most_divisors(bounds: Bounds) -> usize {
        let logarithm = libm::log(bounds.greatest_factorable().max(16) as f64);
        let most = libm::exp2(1.538 * logarithm / libm::log(logarithm)) as u128;
        most.min(Function::Tau.bound(bounds.greatest_factorable())) as usize
    }
}

impl Step {
    /// The nodes that the step names, in the order in which their errors count.
    fn ids_mut(&mut self) -> Vec<&mut Id> {
        use Step::*;
        match self {
            Constant(..) | Term | Row(_) | Local(..) | Argument(_) | Loop(_) | Literal(_)
            | Scan(_) => Vec::new(),
            Round(_, a) | ToReal(a) | ToInteger(a) | ToByte(a) | Not(a) | Import(a, _) => vec![a],
            Function(_, a) | Sigma(a, _) | Smooth(a, _) | Rough(a, _) => vec![a],
            Symbol(a, ..) | WithoutFours(a) | Lift(a, _) | Doubt(a, _) | HasValue(a) => vec![a],
            Close([a, b], _) => vec![a, b],
            Compare(a, b) | Less(a, b) | Greater(a, b) | Equal(a, b) => vec![a, b],
            And(a, b) | Or(a, b) | PrimitiveRoot(a, b) | Real(_, [a, b]) => vec![a, b],
            If(a, b, c) | Integer(_, [a, b, c]) => vec![a, b, c],
            Order(ids) => ids.iter_mut().collect(),
            Iterate(it) => {
                it.operands.iter_mut().chain([&mut it.variable, &mut it.value]).collect()
            }
        }
    }
}

impl Body {
    /// The guard, if there is one, and the value.
    pub fn parts(self) -> impl Iterator<Item = Id> {
        self.guard.into_iter().chain([self.value])
    }
}

impl LoopStep {
    /// Whether the result may be known before the last round.
    pub fn may_stop_early(&self) -> bool {
        self.fold.is_test() || self.stops_at_first
    }

    /// The nodes that the loop names: its argument, and those of its bodies.
    fn ids_mut(&mut self) -> Vec<&mut Id> {
        let mut ids = match &mut self.over {
            Over::Factors(id) | Over::Divisors(id, _) | Over::Rounds(id) => vec![id],
            Over::Range(..) => Vec::new(),
        };
        for Body { variable, exponent, guard, value, .. } in
            [&mut self.body].into_iter().chain(&mut self.first_power)
        {
            ids.extend([variable].into_iter().chain(exponent).chain(guard).chain([value]));
        }
        ids
    }
}

impl Program {
    /// Adds a node at the end.
    pub(super) fn push(&mut self, node: Node) -> Id {
        self.scopes[node.scope].nodes.push(self.nodes.len());
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The nodes that are evaluated before `step` is.
    pub(super) fn operands_of(&self, mut step: Step) -> Vec<Id> {
        match step {
            Step::Argument(index) => vec![self.arguments[index].value],
            Step::Loop(index) => Vec::from_iter(self.loops[index].over.operand()),
            Step::Iterate(iteration) => iteration.operands.into(),
            // The exponent is factored only for the rows in which there is an order.
            Step::Order([before @ .., _]) => before.into(),
            _ => step.ids_mut().into_iter().map(|id| *id).collect(),
        }
    }

    /// All nodes that the node `id` can read: its operands, and those that it evaluates by itself.
    pub(super) fn inputs(&self, id: Id) -> Vec<Id> {
        let others = match self.nodes[id].step {
            Step::Argument(index) => self.arguments[index].sources().collect(),
            Step::Loop(index) => {
                { self.loops[index] }.ids_mut().into_iter().map(|id| *id).collect()
            }
            Step::Order([.., exponent]) => vec![exponent],
            Step::Iterate(Iteration { variable, value, .. }) => vec![variable, value],
            _ => Vec::new(),
        };
        [self.nodes[id].operands.clone(), others].concat()
    }

    /// Replaces each mention of a node. Only the passes before `order` may call this, since it leaves out
    /// what the later ones note.
    pub(super) fn map_ids(&mut self, replace: impl Fn(Id) -> Id) {
        let Self { nodes, loops, arguments, tests, outputs, subject, .. } = self;
        let in_nodes = nodes.iter_mut().flat_map(|Node { step, operands, divides, .. }| {
            step.ids_mut().into_iter().chain(operands).chain(divides)
        });
        let in_arguments = arguments.iter_mut().flat_map(|it| {
            [&mut it.value].into_iter().chain(&mut it.multiple).chain(&mut it.factors)
        });
        let in_graph =
            in_nodes.chain(loops.iter_mut().flat_map(LoopStep::ids_mut)).chain(in_arguments);
        in_graph.chain(tests).chain(outputs).chain(subject).for_each(|id| *id = replace(*id));
    }

    /// Whether two nodes are known to have the same values, as `n+1` and `1+n` have.
    pub(in crate::formula) fn are_equal(&self, a: Id, b: Id) -> bool {
        a == b || self.nodes[a].curve.is_some() && self.nodes[a].curve == self.nodes[b].curve
    }
}

impl Lane {
    pub(in crate::formula) fn is_real(self) -> bool {
        self == Self::Real || self.is_slow()
    }

    pub(in crate::formula) fn is_slow(self) -> bool {
        matches!(self, Self::Ball | Self::Fraction)
    }

    /// The lane of a result that is of the same kind as an operand in this lane. For integers in words,
    /// that is the narrowest lane that holds `bounds`.
    pub(super) fn or_words(self, bounds: Bounds) -> Self {
        if matches!(self, Self::Truth | Self::Byte) || self.is_real() {
            self
        } else {
            Self::of(bounds)
        }
    }

    pub(super) fn of(bounds: Bounds) -> Self {
        if bounds.is_within(Bounds::SIGNED) {
            Self::Signed
        } else if bounds.is_within(Bounds::UNSIGNED) {
            Self::Unsigned
        } else {
            Self::Wide
        }
    }
}

impl Origin {
    /// The error for a term at which this part of a formula has no value.
    pub fn error(&self, n: u128, cause: impl Display) -> Error {
        let message = format!("at n = {n}, in '{}': {cause}", self.text());
        Error::Undefined { n: n.try_into().unwrap_or(u64::MAX), message }
    }

    pub fn text(&self) -> String {
        on_one_line(&self.0.0.text[self.1.clone()])
    }
}
