//! Adds nodes to a program. A step that is already there is used again, constants are worked out, and each
//! value gets the narrowest [`Lane`] that its bounds allow.
//!
//! | module | the steps that it makes |
//! | --- | --- |
//! | this one | arithmetic, comparisons and logic |
//! | `functions` | arguments, and the functions and tests of their factorizations |
//! | `decisions` | comparisons and roundings of reals |
//! | `loops` | loops, and the sums of powers of divisors |
//! | `ranges`, `scans` | loops over ranges and listed values, and the folds over windows |
//! | `definitions` | the uses of definitions, `iterate` and `steps` |
//! | `modular` | primitive roots, orders and Kronecker symbols |
//! | `products` | functions of a product, from their values at its factors |
//! | `bounds` | none: it works out what is known of each new node |

mod bounds;
mod decisions;
mod definitions;
mod functions;
mod loops;
mod modular;
mod products;
mod ranges;
mod scans;

pub(super) use products::Factors;

use super::{Id, Lane, Node, Origin, Program, Scope, Step, TERM};
use crate::formula::operations::{Accuracy, Bounds, Operation, Typing, nearest_real};
use crate::formula::syntax::{Comparison, Type};
use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

pub(super) struct Builder<'a> {
    program: &'a mut Program,
    known: HashMap<Step, Id>,
    /// The lane that reals are built in. Only a decision asks for a slow one.
    pub reals: Lane,
    /// The loops, calls and decisions so far, by their identity.
    pub known_parts: HashMap<String, Id>,
    /// The nodes of the variables around the part that is being built, by level. A loop has up to two. A real
    /// parameter has one for each lane of reals.
    pub locals: Vec<[Id; 3]>,
    /// The text that new nodes come from.
    pub origin: Origin,
}

impl Deref for Builder<'_> {
    type Target = Program;

    fn deref(&self) -> &Program {
        self.program
    }
}

impl DerefMut for Builder<'_> {
    fn deref_mut(&mut self) -> &mut Program {
        self.program
    }
}

impl Program {
    /// Gives an empty program its first node, which is n.
    pub(super) fn with_term(mut self, origin: &Origin) -> Self {
        self.scopes.push(Scope { space: 0, outer: 0, nodes: Vec::new() });
        self.push(self.node_of(Step::Term, origin));
        self
    }
}

impl<'a> Builder<'a> {
    pub fn new(program: &'a mut Program) -> Self {
        let known = program.nodes.iter().map(|node| node.step).zip(0..).collect();
        let origin = program.nodes[TERM].origin.clone();
        let (known_parts, locals) = Default::default();
        Self { program, known, reals: Lane::Real, known_parts, locals, origin }
    }

    /// The node that does `step`.
    pub fn add(&mut self, step: Step) -> Id {
        let Self { program, known, origin, .. } = self;
        *known.entry(step).or_insert_with(|| program.push(program.node_of(step, origin)))
    }

    pub fn constant_node(&mut self, value: i128) -> Id {
        self.add(Step::Constant(value, Lane::of(Bounds::new(value, value))))
    }

    /// A double that is within `error` of the true value.
    pub fn real_constant(&mut self, value: f64, error: f64) -> Id {
        let bits = i128::from(error.to_bits()) << 64 | i128::from(value.to_bits());
        self.add(Step::Constant(bits, Lane::Real))
    }

    /// The value of a constant. For a real, that is its bits.
    fn value_of(&self, id: Id) -> Option<i128> {
        if let Step::Constant(value, _) = self.nodes[id].step { Some(value) } else { None }
    }

    /// The step that holds where all these tests do, each evaluated only after those before it.
    pub fn all(&mut self, tests: &[Id]) -> Option<Id> {
        tests.iter().copied().reduce(|before, next| self.and(before, next))
    }

    /// The test that a value is not 0.
    pub fn truth(&mut self, id: Id) -> Id {
        if self.nodes[id].lane == Lane::Truth {
            return id;
        }
        let is_zero = self.not(id);
        self.not(is_zero)
    }

    /// Widens a truth or a byte to a word, and leaves any other node as it is.
    fn integer(&mut self, id: Id) -> Id {
        let is_narrow = matches!(self.nodes[id].lane, Lane::Truth | Lane::Byte);
        if is_narrow { self.add(Step::ToInteger(id)) } else { id }
    }

    /// The nodes as bytes, if each is a widened byte or a small constant.
    fn bytes<const N: usize>(&mut self, ids: [Id; N]) -> Option<[Id; N]> {
        let is_narrow = |&id: &Id| {
            let Node { step, bounds, .. } = self.nodes[id];
            matches!(step, Step::ToInteger(_) | Step::Constant(..))
                && bounds.is_within(Bounds::BYTE)
        };
        ids.iter().all(is_narrow).then(|| {
            ids.map(|id| match self.nodes[id].step {
                Step::ToInteger(byte) if self.nodes[byte].lane == Lane::Byte => byte,
                Step::ToInteger(truth) => self.add(Step::ToByte(truth)),
                _ => self.add(Step::Constant(self.nodes[id].bounds.low, Lane::Byte)),
            })
        })
    }

    /// The same values in the lane that reals are built in.
    fn real(&mut self, id: Id) -> Id {
        let id = self.integer(id);
        let lane = self.nodes[id].lane;
        match self.value_of(id) {
            _ if lane == self.reals || lane.is_slow() => id,
            _ if self.reals.is_slow() => self.add(Step::Lift(id, self.reals)),
            Some(value) => {
                self.real_constant(nearest_real(value), Accuracy::of_integer(value).error())
            }
            None => self.add(Step::ToReal(id)),
        }
    }

    /// The test that a value is 0.
    pub fn not(&mut self, id: Id) -> Id {
        if self.nodes[id].lane == Lane::Truth {
            return self.add(Step::Not(id));
        }
        let zero = self.constant_node(0);
        self.compare(Comparison::Equal, id, zero)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.truth(a), self.truth(b));
        if a == b { a } else { self.add(Step::And(a, b)) }
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.truth(a), self.truth(b));
        if a == b { a } else { self.add(Step::Or(a, b)) }
    }

    pub fn choice(&mut self, condition: Id, branches: [Id; 2], result: Type) -> Id {
        let condition = self.truth(condition);
        let [a, b] = branches
            .map(|id| if result == Type::Integer { self.integer(id) } else { self.real(id) });
        self.add(Step::If(condition, a, b))
    }

    pub fn compare(&mut self, link: Comparison, a: Id, b: Id) -> Id {
        let (a, b) = (self.integer(a), self.integer(b));
        if let Some((a, b)) = self.as_roots(link, a, b) {
            return self.compare(link, a, b);
        }
        let is_real = |id: Id| self.nodes[id].lane.is_real();
        let would_round =
            |id: Id| !is_real(id) && !self.nodes[id].bounds.is_within(Bounds::EXACT_AS_REAL);
        let (a, b) = if !is_real(a) && !is_real(b) {
            self.bytes([a, b]).map_or((a, b), Into::into)
        } else if would_round(a) || would_round(b) {
            (self.add(Step::Compare(a, b)), self.constant_node(0))
        } else {
            (self.real(a), self.real(b))
        };
        // The operands keep their order, which decides whose error comes first. A constant has none.
        let step = match link {
            Comparison::Equal | Comparison::Unequal if self.value_of(a).is_some() => {
                Step::Equal(b, a)
            }
            Comparison::Equal | Comparison::Unequal => Step::Equal(a, b),
            Comparison::Less | Comparison::AtLeast => Step::Less(a, b),
            Comparison::Greater | Comparison::AtMost => Step::Greater(a, b),
        };
        let id = self.add(step);
        match link {
            Comparison::Unequal | Comparison::AtLeast | Comparison::AtMost => self.not(id),
            _ => id,
        }
    }

    fn apply(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        self.integer_operation(operation, [a, b, a])
    }

    pub fn operation(&mut self, operation: Operation, operands: &[Id], result: Type) -> Id {
        let operand = |at: usize| *operands.get(at).unwrap_or(&operands[0]);
        if result != Type::Integer {
            let ids = [0, 1].map(|at| self.real(operand(at)));
            let values = ids.map(|id| self.value_of(id).map(|bits| f64::from_bits(bits as u64)));
            let value = values[0].zip(values[1]).map(|(a, b)| operation.on_reals(a, b));
            return match value.filter(|value| value.is_finite()) {
                Some(value) => {
                    let [a, b] = ids.map(|id| self.nodes[id].accuracy);
                    self.real_constant(value, Accuracy::after(operation, a, b).error())
                }
                None => self.add(Step::Real(operation, ids)),
            };
        }
        let ids = [0, 1, 2].map(operand);
        match operation.facts().typing {
            Typing::Rounding => ids[0],
            _ => self.integer_operation(operation, ids),
        }
    }

    fn integer_operation(&mut self, operation: Operation, ids: [Id; 3]) -> Id {
        let ids @ [a, b, _] = ids.map(|id| self.integer(id));
        // Constants are worked out now. If that gives an error, the step stays, since a guard may skip
        // it.
        if let [Some(a), Some(b), Some(c)] = ids.map(|id| self.value_of(id))
            && let Ok(value) = operation.on_integers([a, b, c])
        {
            return self.constant_node(value);
        }
        if operation == Operation::Kronecker
            && let Some(symbol) = self.symbol(a, b)
        {
            return symbol;
        }
        if let (Operation::Power, Some(exponent @ 1..=4)) = (operation, self.value_of(b)) {
            let times_a = |power, _| self.integer_operation(Operation::Multiply, [power, a, power]);
            return (1..exponent).fold(a, times_a);
        }
        let in_words = Step::Integer(operation, ids);
        let fits_bytes = (operation.facts().runs_on_bytes)(self.value_of(b))
            && self.bounds_of(in_words).is_within(Bounds::BYTE);
        let in_bytes = fits_bytes.then(|| self.bytes(ids)).flatten();
        self.add(in_bytes.map_or(in_words, |ids| Step::Integer(operation, ids)))
    }
}
