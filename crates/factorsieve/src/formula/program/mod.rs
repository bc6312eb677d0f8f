//! All the formulas of a job as one list of steps, for one run of terms.
//!
//! | module | what it does |
//! | --- | --- |
//! | `query` | is what a job asks; it cuts the terms where an argument enters or leaves the range |
//! | `compiler` | makes the steps, each once, with the bounds of its values |
//! | `sieves` | decides which arguments are sieved, and which share a sieve |

mod compiler;
mod conditions;
mod display;
mod query;
mod sieves;

pub(crate) use query::{Query, Subject};
pub(super) use sieves::Place;

use super::Formula;
use super::operations::{Bounds, Operation};
use super::syntax::Fold;
use crate::columns::Function;
use crate::sieve::CellKind;
use crate::values::Terms;
use compiler::Compiler;
use sieves::Stream;
use std::ops::Range;

/// A node's place in the list. Its operands come before it.
pub(super) type Id = usize;

pub(crate) struct Program {
    /// The values of n.
    pub terms: Terms,
    pub(super) nodes: Vec<Node>,
    pub(super) folds: Vec<FoldStep>,
    pub arguments: Vec<Argument>,
    /// The sieves that would serve it.
    pub streams: Vec<Stream>,
    pub(super) condition: Option<Id>,
    pub(super) outputs: Vec<Id>,
    /// The argument whose cells the job's consumer reads.
    pub(super) subject: Option<Id>,
}

pub(super) struct Node {
    pub step: Step,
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
    Order(Id, Id),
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
    /// `None` if it cannot be sieved.
    pub place: Option<Place>,
    pub need: Need,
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
    /// The same with e = 1, if the body depends on p and e alone and so can be tabulated.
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
    /// The entry of an [`Step::Argument`].
    pub(super) fn argument_index(&self, argument: Id) -> usize {
        match self.nodes[argument].step {
            Step::Argument(index) => index,
            _ => unreachable!("the compiler gives each function an argument"),
        }
    }

    /// Whether some integers are factored directly even beside the sieves.
    pub fn has_direct_arguments(&self) -> bool {
        self.arguments.iter().any(|argument| argument.place.is_none())
    }
}

pub(super) fn bounds_of(formula: &Formula, terms: Terms) -> Bounds {
    let mut compiler = Compiler::new(terms, formula);
    let id = compiler.formula(formula);
    compiler.nodes[id].bounds
}
