//! All the formulas of a job as one list of steps, for one run of terms.
//!
//! | module | what it does |
//! | --- | --- |
//! | `compiler` | makes the steps, each once, with the bounds of its values |
//! | `conditions`, `constraints` | do so for a filter and a condition, and note what they tell the planner |
//! | `arguments`, `line` | do so for the integers that are factored, and find those that a sieve can serve |
//! | `loops` | does so for loops, and for the sums of powers of divisors |
//! | `modular` | does so for primitive roots, orders and Kronecker symbols |
//! | `display`, `duration` | print the steps, and estimate their time |

mod arguments;
mod compiler;
mod conditions;
mod constraints;
mod display;
mod duration;
mod line;
mod loops;
mod modular;

pub(super) use line::Line;
pub(crate) use line::Track;

use super::Formula;
use super::operations::{Bounds, Operation};
use super::syntax::{Fold, Variable};
use crate::columns::Function;
use crate::sieve::CellKind;
use crate::values::{Constraints, Filter, Terms};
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
    /// Whether the job ends after a number of rows.
    pub has_last_row: bool,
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
    pub(super) scopes: Vec<Scope>,
    pub(super) loops: Vec<LoopStep>,
    pub arguments: Vec<Argument>,
    pub(super) condition: Option<Id>,
    pub(super) screen: Option<Screen>,
    pub smooth_tests: Vec<SmoothTest>,
    /// The first test that could fail, after which none gives constraints.
    fallible_test: Option<Id>,
    typed_condition: Option<Formula>,
    pub(super) outputs: Vec<Id>,
    /// The argument n, if the output reads its cells.
    pub(super) subject: Option<Id>,
    /// Whether a part's rows wait for the count of those before them.
    pub holds_rows: bool,
    pub has_last_row: bool,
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

/// A test that no term passes unless an argument has no prime above its bound.
#[derive(Clone, Copy)]
pub(crate) struct SmoothTest {
    pub argument: usize,
    /// The step that says no more than that, if there is one.
    pub(super) whole: Option<Id>,
}

pub(super) struct Node {
    pub step: Step,
    /// The nodes that the step reads, in the order in which their errors count.
    pub operands: Vec<Id>,
    pub lane: Lane,
    pub bounds: Bounds,
    pub line: Option<Line>,
    /// The scope of the innermost loop whose variables it depends on, or 0.
    pub scope: usize,
    /// An argument that it is known to divide.
    pub divides: Option<Id>,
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
    /// `index`, `gap` or `run`.
    Row(Variable),
    /// The first or the second variable of a scope.
    Local(usize, usize),
    /// A node's values in the lanes of a scope further inside.
    Import(Id, usize),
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
    /// The sum of an argument's divisors to a power, where the cells give it.
    Sigma(Id, u32),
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
    /// An entry of `loops`.
    Loop(usize),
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
    /// The sieves that could serve it. It has several only if a range moves it from one to another.
    pub tracks: Vec<Track>,
    /// An argument that it divides, whose primes are all that it can have.
    pub(super) multiple: Option<Id>,
    pub need: Need,
    /// Whether anything reads the ω or Ω of its cells, as lists of their primes do too.
    pub reads_counts: bool,
    /// Whether it is read after the conditions.
    pub is_of_output: bool,
    pub constraints: Constraints,
    /// How many steps and outputs read it.
    readers: usize,
    /// About the share of the terms for which its factors are needed.
    pub share: f64,
}

/// What is asked of an integer. A later need covers the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Primality,
    Cell(CellKind),
}

pub(super) struct LoopStep {
    pub fold: Fold,
    pub over: Over,
    pub body: Body,
    /// The body with e = 1, if it depends on p and e alone and so can be tabulated.
    pub first_power: Option<Body>,
    /// Whether the order of its values could show, in a rounding or an error.
    pub is_ordered: bool,
}

/// The values of a loop.
#[derive(Clone, Copy, Debug)]
pub(super) enum Over {
    Factors(Id),
    /// Those of an argument, but for this many of the least.
    Divisors(Id, u32),
    /// The first, and how many there are.
    Range(i128, u32),
}

#[derive(Clone, Copy)]
pub(super) struct Body {
    pub scope: usize,
    pub variable: Id,
    /// `None` where it is always 1, and in a loop that is not over primes.
    pub exponent: Option<Id>,
    pub guard: Option<Id>,
    pub value: Id,
}

/// The body of a loop. Scope 0 is all that is outside loops.
pub(super) struct Scope {
    /// The scope whose lanes its nodes have: that of the nearest loop over divisors, or 0 for the terms.
    pub space: usize,
    /// The same for its loop's result.
    pub outer: usize,
    /// The nodes that change from round to round.
    pub nodes: Vec<Id>,
}

impl Over {
    pub fn argument(self) -> Option<Id> {
        if let Self::Factors(id) | Self::Divisors(id, _) = self { Some(id) } else { None }
    }

    /// The bound of Nicolas and Robin: log2 τ(n) <= 1.538 log n / log log n, which rises from 16 on.
    pub fn most_divisors(bounds: Bounds) -> usize {
        let logarithm = libm::log(bounds.greatest_factorable().max(16) as f64);
        let most = libm::exp2(1.538 * logarithm / libm::log(logarithm)) as u128;
        most.min(Function::Tau.bound(u64::MAX)) as usize
    }
}

impl Argument {
    /// No term passes unless all primes of this integer are at most this.
    pub fn bound(&self) -> u64 {
        self.constraints.primes.most
    }

    /// Whether a sieve of logarithms could tell where it is within its bound.
    pub fn has_logarithms(&self) -> bool {
        !self.tracks.is_empty() && self.bound() <= u32::MAX.into()
    }

    /// Which track has this value at the first term, and how many terms behind its own.
    pub(super) fn locate(&self, value: i128) -> Option<(usize, usize)> {
        self.tracks.iter().enumerate().find_map(|(at, Track { terms, .. })| {
            let behind = terms.first.checked_sub(value as u64).filter(|it| it % terms.step == 0)?;
            Some((at, (behind / terms.step) as usize))
        })
    }

    /// Whether it is factored by a method, and not from the primes of a multiple.
    pub fn is_factored(&self) -> bool {
        self.multiple.is_none()
    }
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
        let typed_condition = condition.cloned();
        let condition = compiler.conditions(reads.is_of_roots, (filter, filtered), condition);
        let has_last_row = reads.has_last_row;
        let holds_rows = has_last_row || reads.formulas.iter().any(Formula::numbers_rows);
        (compiler.is_in_output, compiler.holds_rows) = (true, holds_rows);
        reads.cell.map(|cell| compiler.argument(Compiler::TERM, Need::Cell(cell)));
        let outputs = reads.formulas.iter().map(|formula| compiler.formula(formula)).collect();
        let Compiler {
            nodes, scopes, loops, arguments, screen, smooth_tests, fallible_test, ..
        } = compiler;
        Self {
            terms,
            nodes,
            scopes,
            loops,
            arguments,
            condition,
            screen,
            smooth_tests,
            fallible_test,
            typed_condition,
            outputs,
            subject,
            holds_rows,
            has_last_row,
        }
    }

    /// The indices of the terms at which a rising argument enters or leaves the range that can be
    /// factored. For `phi(n-1)` from 1 on, that is the second term.
    pub fn cuts(&self) -> impl Iterator<Item = u64> {
        let lines = self.arguments.iter().filter_map(|it| self.nodes[it.value].line.as_ref());
        let rising =
            lines.filter_map(|line| Some((line.bounds(1)?, line.step)).filter(|_| line.step > 0));
        let ends = rising.flat_map(|(Bounds { low, high }, step)| {
            let last_at_most = |most: i128, first| most.saturating_sub(first).div_euclid(step);
            [last_at_most(0, low), last_at_most(u64::MAX.into(), high)]
                .map(|it| it.saturating_add(1))
        });
        ends.flat_map(u64::try_from)
    }

    /// The indices of the terms at which a comparison such as `n > 1000` changes its answer.
    pub fn crossings(&self) -> impl Iterator<Item = u64> {
        let differences = self.nodes.iter().filter_map(|node| match node.step {
            Step::Less(a, b) | Step::Greater(a, b) | Step::Equal(a, b) => self.difference(a, b),
            _ => None,
        });
        let ends = differences.filter(|line| line.step != 0).flat_map(|line| {
            let root = line.first.saturating_neg() / line.step;
            [root, root.saturating_add(1)]
        });
        ends.flat_map(u64::try_from)
    }

    /// The answer of such a comparison, if it is the same for all terms.
    pub(super) fn decided(&self, id: Id) -> Option<bool> {
        let of = |a, b| self.difference(a, b)?.bounds(self.terms.count);
        let truth = match self.nodes[id].step {
            Step::Less(a, b) | Step::Greater(b, a) => of(a, b)?.less(Bounds::new(0, 0)),
            Step::Equal(a, b) => of(a, b)?.equal(Bounds::new(0, 0)),
            _ => return None,
        };
        (truth.low == truth.high).then_some(truth.low == 1)
    }

    fn difference(&self, a: Id, b: Id) -> Option<Line> {
        let line = Line::of(
            Operation::Subtract,
            self.nodes[a].line.as_ref()?,
            self.nodes[b].line.as_ref()?,
        );
        line.filter(|line| line.slopes.is_empty())
    }

    pub(super) fn constant(&self, id: Id) -> Option<i128> {
        match self.nodes[id].step {
            Step::Constant(value, lane) if lane != Lane::Real => Some(value),
            _ => None,
        }
    }

    /// The value of a [`Step::Symbol`] for one remainder.
    pub(super) fn symbol(&self, node: &Node, rest: i128) -> i8 {
        let Step::Symbol(of, constant, is_on_top) = node.step else {
            unreachable!("it is no symbol")
        };
        let (constant, period) = (constant.into(), self.nodes[of].bounds.high + 1);
        let operands = if is_on_top { [constant, rest + period, 0] } else { [rest, constant, 0] };
        Operation::Kronecker.on_integers(operands).unwrap_or(0) as i8
    }

    /// What the conditions demand of the factorization of n.
    pub fn constraints_of_term(&self) -> Constraints {
        let of_term =
            self.arguments.iter().find(|it| self.nodes[it.value].line == self.nodes[0].line);
        of_term.map_or(Constraints::NONE, |argument| argument.constraints)
    }

    /// Whether some argument is surely above 2^64 - 1 at every term, in some round of its loops.
    pub fn is_past_words(&self) -> bool {
        self.arguments.iter().map(|argument| &self.nodes[argument.value]).any(|node| {
            let reached = node.line.as_ref().and_then(|line| line.bounds(1)).map(|it| it.high);
            reached.unwrap_or(node.bounds.low) > u64::MAX.into()
        })
    }

    /// Whether each term goes through many rounds of some loop, so that parts should be short.
    pub fn has_long_loop(&self) -> bool {
        let is_long = |over| matches!(over, Over::Divisors(..) | Over::Range(_, 256..));
        self.loops.iter().any(|step| is_long(step.over) && !step.fold.is_test())
    }

    /// Whether the direct method must factor some argument, if the others have these places.
    pub fn factors_directly<T>(&self, places: &[Vec<T>]) -> bool {
        self.arguments.iter().zip(places).any(|(it, places)| it.is_factored() && places.is_empty())
    }

    /// As [`Argument::locate`], for each round of the one range that a tested argument may move with.
    pub fn locations(&self, argument: &Argument) -> Vec<(usize, usize)> {
        let Some(line) = &self.nodes[argument.value].line else { return Vec::new() };
        let (rounds, rise) = line.slopes.first().map_or((0, 0), |slope| (slope.rounds, slope.rise));
        let rounds = if rise == 0 { 0 } else { rounds };
        (0..=rounds)
            .map_while(|round| argument.locate(line.first + rise * i128::from(round)))
            .collect()
    }

    /// Whether an argument is still read for the terms that are known to pass the smooth tests.
    pub fn is_read_past_tests(&self, argument: usize) -> bool {
        let tests =
            self.smooth_tests.iter().filter(|it| it.argument == argument && it.whole.is_some());
        self.arguments[argument].readers > tests.count()
    }

    pub fn is_moving(&self, argument: &Argument) -> bool {
        self.moving_line(argument).is_some()
    }

    /// The condition as it was typed, in quotes, or else a word for the filter.
    pub fn condition_text(&self) -> String {
        self.typed_condition
            .as_ref()
            .map_or("the filter".into(), |it| format!("'{:.60}'", it.text()))
    }

    /// The text of the condition's first test that could fail.
    pub fn fallible_test(&self) -> Option<String> {
        self.fallible_test.map(|id| self.nodes[id].origin.text())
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

    /// The scope whose lanes a node has.
    pub(super) fn space_of(&self, id: Id) -> usize {
        self.scopes[self.nodes[id].scope].space
    }

    /// An argument's line, if that depends on the variable of a range.
    pub(super) fn moving_line(&self, argument: &Argument) -> Option<&Line> {
        self.nodes[argument.value].line.as_ref().filter(|line| !line.slopes.is_empty())
    }

    pub(super) fn argument(&self, id: Id) -> &Argument {
        &self.arguments[self.argument_index(id)]
    }

    /// The index of a [`Step::Argument`].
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
