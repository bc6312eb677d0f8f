//! All the formulas of a job as one list of steps, for one run of terms.
//!
//! | module | what it does |
//! | --- | --- |
//! | `compiler` | makes the steps, each once, with the bounds of its values |
//! | `conditions` | does so for a filter and a condition, and notes what they tell the planner |
//! | `modular` | does so for primitive roots, orders and Kronecker symbols |
//! | `display` | prints the steps |

mod compiler;
mod conditions;
mod display;
mod modular;

use super::Formula;
use super::operations::{Bounds, Operation};
use super::syntax::Fold;
use crate::columns::Function;
use crate::sieve::CellKind;
use crate::values::{Filter, Terms};
use compiler::Compiler;
use std::ops::Range;

/// A node's place in the list. Its operands come before it.
pub(super) type Id = usize;

/// What an output reads of each term that passes, besides n.
#[derive(Clone, Default)]
pub(crate) struct Reads {
    /// The program's outputs, in this order.
    pub formulas: Vec<Formula>,
    /// What it needs of the cell of n, if it reads that.
    pub cell: Option<CellKind>,
    /// Whether only primes pass, and the filter tests n - 1.
    pub is_of_roots: bool,
}

impl Reads {
    /// For an output that reads the whole factorization of n.
    pub fn factors() -> Self {
        Self { cell: Some(CellKind::Full), ..Self::default() }
    }

    /// For an output that reads just these columns of n.
    pub fn functions(functions: impl Iterator<Item = Function>) -> Self {
        let cell = functions.filter(|&function| function != Function::N).map(Function::cell).max();
        Self { cell, ..Self::default() }
    }
}

pub(crate) struct Program {
    /// The values of n.
    pub terms: Terms,
    pub(super) nodes: Vec<Node>,
    pub(super) folds: Vec<FoldStep>,
    pub arguments: Vec<Argument>,
    pub(super) condition: Option<Id>,
    pub(super) screen: Option<Screen>,
    pub(super) outputs: Vec<Id>,
    /// The argument n, if the output reads its cells.
    pub(super) subject: Option<Id>,
}

/// The start of a condition, if that cannot fail and ends by asking for a prime, so that few pass.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    /// The step that holds where all its tests do.
    pub all: Id,
    /// The last test, and the index of its argument.
    pub is_prime: Id,
    pub argument: usize,
}

pub(super) struct Node {
    pub step: Step,
    /// The nodes that the step reads, in the order in which their errors count.
    pub operands: Vec<Id>,
    pub lane: Lane,
    pub bounds: Bounds,
    /// The first value and the difference, if it is linear in the term's index and never fails.
    pub line: Option<(i128, i128)>,
    /// The p of the fold whose prime powers it depends on.
    pub prime: Option<Id>,
    /// Whether it, or a step that it needs, could have no value for some term.
    pub may_fail: bool,
    pub origin: Origin,
}

/// Where a node first came from, for messages.
#[derive(Clone)]
pub(super) struct Origin(pub Formula, pub Range<usize>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// For a real, its bits.
    Constant(i128, Lane),
    Term,
    /// A p or an e, which its fold sets.
    Variable(Id),
    /// An operation with fewer operands has its first again.
    Integer(Operation, [Id; 3]),
    Real(Operation, [Id; 2]),
    Round(Operation, Id),
    ToReal(Id),
    /// From a truth or a byte to a word.
    ToInteger(Id),
    /// From a truth.
    ToByte(Id),
    /// -1, 0 or 1 as the first is below, at or above the second. One of the two is real.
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
    /// Whether no prime of an argument is above a bound, which is at least 1.
    Smooth(Id, u64),
    /// Whether none is below a bound.
    Rough(Id, u64),
    /// From the test that x is prime, and the argument x - 1.
    PrimitiveRoot(Id, Id),
    /// From a residue, its modulus, their gcd, and the argument that is the exponent of the units.
    Order([Id; 4]),
    /// A Kronecker symbol with a constant, looked up by the other operand's remainder. The constant is
    /// on top if the flag is set.
    Symbol(Id, i32, bool),
    /// A positive integer without its powers of 4.
    WithoutFours(Id),
    /// An entry of `folds`.
    Fold(usize),
}

/// How a node's values are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lane {
    /// A bit for each row.
    Truth,
    /// A signed byte. The counts and what is made of them take an eighth of the work this way.
    Byte,
    /// One word. Wrapping arithmetic is exact whenever the result's lane is one of these two.
    Signed,
    Unsigned,
    /// Two words, and every operation is checked.
    Wide,
    Real,
}

/// An integer that is factored.
pub(crate) struct Argument {
    pub(super) value: Id,
    /// Its values, if they rise by a fixed step and can all be factored, as a sieve needs.
    pub terms: Option<Terms>,
    pub need: Need,
    /// Whether anything reads the ω or Ω of its cells, as lists of their primes do too.
    pub reads_counts: bool,
    /// No term passes unless all primes of this integer are at most this.
    pub bound: u64,
    /// About the share of the terms for which its factors are needed.
    pub share: f64,
}

/// What is asked of an integer. A later need covers the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Primality,
    Cell(CellKind),
}

pub(super) struct FoldStep {
    pub fold: Fold,
    pub argument: Id,
    pub body: Body,
    /// The body with e = 1, if it depends on p and e alone and so can be tabulated.
    pub first_power: Option<Body>,
}

#[derive(Clone, Copy)]
pub(super) struct Body {
    pub prime: Id,
    /// `None` where it is always 1.
    pub exponent: Option<Id>,
    pub value: Id,
}

impl Lane {
    fn of(bounds: Bounds) -> Self {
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
    pub fn text(&self) -> String {
        super::syntax::on_one_line(&self.0.0.text[self.1.clone()])
    }
}

impl Program {
    pub fn new(terms: Terms, filter: &Filter, condition: Option<&Formula>, reads: &Reads) -> Self {
        let named = Formula::known(if reads.is_of_roots { "n-1" } else { "n" });
        let mut compiler = Compiler::new(terms, &named);
        let filtered = compiler.formula(&named);
        // n is the first argument, but its factors are needed only for the terms that pass.
        let subject = reads.cell.map(|_| compiler.argument(Compiler::TERM, Need::Primality));
        let condition = compiler.conditions(reads.is_of_roots, (filter, filtered), condition);
        reads.cell.map(|cell| compiler.argument(Compiler::TERM, Need::Cell(cell)));
        let outputs = reads.formulas.iter().map(|formula| compiler.formula(formula)).collect();
        let Compiler { nodes, folds, arguments, screen, .. } = compiler;
        Self { terms, nodes, folds, arguments, condition, screen, outputs, subject }
    }

    /// The indices of the terms at which a rising argument enters or leaves the range that can be
    /// factored, ascending. For `phi(n-1)` from 1 on, that is the second term.
    pub fn cuts(&self) -> Vec<u64> {
        let lines = self.arguments.iter().filter_map(|argument| self.nodes[argument.value].line);
        let ends = lines.filter(|line| line.1 > 0).flat_map(|(first, step)| {
            [0, u64::MAX.into()]
                .map(|most: i128| most.saturating_sub(first).div_euclid(step).saturating_add(1))
        });
        let inside = ends.flat_map(u64::try_from).filter(|end| (1..self.terms.count).contains(end));
        inside.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    pub fn has_condition(&self) -> bool {
        self.condition.is_some()
    }

    /// Where n is among the arguments, if the output reads its cells.
    pub fn subject_argument(&self) -> Option<usize> {
        self.subject.map(|id| self.argument_index(id))
    }

    pub fn text_of(&self, argument: &Argument) -> String {
        self.nodes[argument.value].origin.text()
    }

    /// The entry of a [`Step::Argument`].
    pub(super) fn argument_index(&self, argument: Id) -> usize {
        match self.nodes[argument].step {
            Step::Argument(index) => index,
            _ => unreachable!("the compiler gives each function an argument"),
        }
    }
}

pub(super) fn bounds_of(formula: &Formula, terms: Terms) -> Bounds {
    let mut compiler = Compiler::new(terms, formula);
    let id = compiler.formula(formula);
    compiler.nodes[id].bounds
}
