//! The integers that a program factors, and the functions of them.

use super::{Argument, Compiler, Id, Lane, Need, Step};
use crate::columns::{Function, MOST_LAG, Values};
use crate::direct;
use crate::formula::operations::{Bounds, Operation};
use crate::formula::syntax::Comparison;
use crate::sieve::CellKind;
use crate::values::Constraints;

impl Compiler {
    pub fn argument(&mut self, value: Id, need: Need) -> Id {
        let id = self.uncounted_argument(value, need);
        self.argument_mut(id).reads_counts = true;
        id
    }

    /// An argument for a step that reads no ω or Ω. `n+1` and `1+n` are one argument.
    pub fn uncounted_argument(&mut self, value: Id, need: Need) -> Id {
        let mut value = self.integer(value);
        if let Some(line) = self.nodes[value].line.clone() {
            value = *self.known_lines.entry(line).or_insert(value);
        }
        let known = self.arguments.iter().position(|other| other.value == value);
        let index = known.unwrap_or_else(|| {
            self.arguments.push(self.new_argument(value, need));
            self.arguments.len() - 1
        });
        let argument = &mut self.arguments[index];
        argument.need = argument.need.max(need);
        argument.readers += 1;
        argument.is_of_output |= self.is_in_output;
        if need > Need::Primality {
            argument.share = argument.share.max(self.share);
        }
        let bounds = Bounds::new(1, self.nodes[value].bounds.greatest_factorable().into());
        self.integer_node(Step::Argument(index), bounds, &[value])
    }

    fn new_argument(&self, value: Id, need: Need) -> Argument {
        let node = &self.nodes[value];
        // Rows that are held for their numbers have lost their neighbours.
        let has_neighbours = !(self.is_in_output && self.holds_rows);
        let line = node.line.as_ref().filter(|line| has_neighbours || line.slopes.is_empty());
        Argument {
            value,
            tracks: line.map_or_else(Vec::new, |line| line.tracks(self.terms.count, MOST_LAG)),
            multiple: node.divides,
            need,
            reads_counts: false,
            is_of_output: false,
            constraints: Constraints::NONE,
            readers: 0,
            share: 0.0,
        }
    }

    /// The entry of a [`Step::Argument`].
    pub fn argument_mut(&mut self, id: Id) -> &mut Argument {
        let Step::Argument(index) = self.nodes[id].step else { unreachable!("it is no argument") };
        &mut self.arguments[index]
    }

    pub fn function(&mut self, function: Function, x: Id) -> Id {
        if let Some(Ok(x @ 1..)) = self.value_of(x).map(u64::try_from) {
            return self.constant(function.of(&direct::factor(x)));
        }
        let argument = match (function, function.cell()) {
            (Function::IsPrime, _) => self.argument(x, Need::Primality),
            (_, CellKind::Full) => self.uncounted_argument(x, Need::Cell(CellKind::Full)),
            (_, cell) => self.argument(x, Need::Cell(cell)),
        };
        let step = Step::Function(function, argument);
        let most = function.bound(self.nodes[argument].bounds.greatest_factorable()) as i128;
        match function.empty_column() {
            Values::Bool(_) => self.truth_node(step, &[argument]),
            Values::I8(_) => self.node(step, Lane::Byte, Bounds::new(-most, most), &[argument]),
            Values::U8(_) => self.node(step, Lane::Byte, Bounds::new(0, most), &[argument]),
            _ => self.integer_node(step, Bounds::new(1, most), &[argument]),
        }
    }

    /// Unlike the other functions, this has a value below 1.
    pub fn is_prime(&mut self, x: Id) -> Id {
        let is_prime = self.function(Function::IsPrime, x);
        if self.nodes[x].bounds.low > 0 {
            return is_prime;
        }
        let zero = self.constant(0);
        let is_positive = self.compare(Comparison::Greater, x, zero);
        self.and(is_positive, is_prime)
    }

    pub fn mangoldt(&mut self, x: Id) -> Id {
        let [is_prime_power, prime] =
            [Function::IsPrimePower, Function::GreatestPrime].map(|it| self.function(it, x));
        let (logarithm, zero) = (self.operation(Operation::Log, &[prime], true), self.constant(0));
        self.choice(is_prime_power, [logarithm, zero], true)
    }
}
