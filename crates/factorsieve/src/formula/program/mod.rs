//! All the tests and formulas of a job as one graph of steps, for one run of terms.
//!
//! `sum 'phi(n+1)' --where 'n % 2'` has nodes for n, for n % 2 and the test that it is not 0, for n + 1 as
//! an *argument* that is factored, and for φ of that. `info --program` prints them.
//!
//! | module | what it does |
//! | --- | --- |
//! | `passes` | is the compiler, which makes the graph and then refines it |
//! | `build` | adds nodes for the passes, each with the bounds of its values |
//! | `graph`, `argument`, `reads` | define the nodes, the integers that are factored, and what an output asks for |
//! | `curve`, `relation` | find the values that are at most quadratic in n, and what a test says of a value |
//! | `product` | writes a polynomial as a product of such values |
//! | `scan` | defines the folds over a growing or sliding window, such as `total(F)` |
//! | `quasi` | finds the values that repeat, or are polynomials on residue classes |
//! | `tolerance` | says when a decision on reals is close |
//! | `display`, `costs` | print the steps, and guess their time |

mod argument;
mod build;
mod costs;
mod curve;
mod display;
mod graph;
mod passes;
mod product;
mod quasi;
mod reads;
mod relation;
mod scan;
mod tolerance;

pub(crate) use argument::{Argument, Need};
pub(crate) use costs::Cost;
pub(super) use curve::Curve;
pub(crate) use curve::Track;
pub(crate) use graph::Lane;
pub(super) use graph::{
    Body, Id, IfEmpty, Iteration, LoopStep, MOST_ROUNDS, Node, Origin, Over, Scope, Step,
};
pub(crate) use quasi::QuasiPolynomial;
pub(crate) use reads::{Reads, RowKind, Width};
pub(crate) use scan::{Scan, ScanKind, Zone};
pub(super) use tolerance::Tolerance;

use super::operations::{Bounds, Fraction, Operation};
use super::{Formula, List};
use crate::values::{Constraints, Filter, Terms};
use graph::TERM;

#[derive(Default)]
pub(crate) struct Program {
    /// The values of n.
    pub terms: Terms,
    /// If the terms are wide, `terms` does not describe them.
    pub width: Width,
    pub(super) nodes: Vec<Node>,
    pub(super) scopes: Vec<Scope>,
    pub(super) loops: Vec<LoopStep>,
    pub scans: Vec<Scan>,
    pub(super) literals: Vec<Fraction>,
    pub arguments: Vec<Argument>,
    /// The tests that a term must pass, and the one step that joins them.
    pub(super) tests: Vec<Id>,
    /// The [rank](Cost::rank) of each test, if the planner has measured them.
    ranks: Vec<(Id, f64)>,
    /// Each test that gives constraints, with the index of the argument that they are of.
    constraining: Vec<(Id, usize)>,
    pub(super) condition: Option<Id>,
    pub(super) screen: Option<Screen>,
    pub smooth_tests: Vec<SmoothTest>,
    /// The first test that could fail. No later test gives constraints.
    fallible_test: Option<Id>,
    condition_text: Option<String>,
    pub(super) outputs: Vec<Id>,
    /// The kind of each output that is a list, if the lists are written as text. Otherwise they hold only words.
    pub(super) written_lists: Vec<Option<List>>,
    /// The place of the key among the outputs, if the job lists records.
    record_key: Option<usize>,
    /// The argument n, if the output reads its cells.
    pub(super) subject: Option<Id>,
    /// Whether a part holds its rows back until it knows how many rows came before. `index`, `gap`,
    /// `run` and a limit on the rows need that.
    pub holds_rows: bool,
    pub has_last_row: bool,
    skips_zeros: bool,
    /// As [`Reads::is_dense`].
    is_dense: bool,
    /// Whether the program will be evaluated by itself, with no job to give it the values of scans.
    lacks_scans: bool,
    /// Whether only the bounds of its values are of use.
    is_sketch: bool,
    /// Whether the doubles of some decision have no bound on their errors, so that all terms need balls.
    lacks_accuracy: bool,
    /// The indices of the terms at which a factor of some argument changes its sign.
    factor_cuts: Vec<u64>,
}

/// The first tests of a condition, if none of them can fail and the last asks for a prime. Few terms
/// pass those tests.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    /// The step that holds where all these tests do.
    pub all: Id,
    /// The last test, and the index of its argument.
    pub is_prime: Id,
    pub argument: usize,
}

/// A test that a term passes only if an argument has no prime above its bound.
#[derive(Clone, Copy)]
pub(crate) struct SmoothTest {
    pub argument: usize,
    /// The step that is exactly this smoothness test, if there is one. A method that guarantees
    /// smoothness can skip that step.
    pub(super) whole: Option<Id>,
}

impl Program {
    pub fn new(terms: Terms, filter: &Filter, condition: Option<&Formula>, reads: &Reads) -> Self {
        passes::lower(Self::empty(terms), filter, condition, reads).through_passes()
    }

    /// The program of the same job and terms, with the tests ordered by these ranks. There is one for each
    /// of this program's tests. `None` if the order stays as it is.
    pub fn reordered(
        &self,
        filter: &Filter,
        condition: Option<&Formula>,
        reads: &Reads,
        ranks: Vec<f64>,
    ) -> Option<Self> {
        // The same input gives the nodes the same numbers.
        let ranks = self.tests.iter().copied().zip(ranks).collect();
        let compile = || {
            passes::lower(Self { ranks, ..Self::empty(self.terms) }, filter, condition, reads)
                .through_passes()
        };
        (self.tests.len() > 1).then(compile).filter(|other| other.tests != self.tests)
    }

    fn empty(terms: Terms) -> Self {
        Self { terms, ..Self::default() }
    }

    fn through_passes(mut self) -> Self {
        passes::PASSES.iter().for_each(|(_, pass)| pass(&mut self));
        self
    }

    /// The indices of the terms at which an argument enters or leaves the range that a sieve can factor. For
    /// `phi(n-1)` from 1 on, that is the second term.
    pub fn cuts(&self) -> impl Iterator<Item = u64> {
        let ends = self.extreme_rounds(|_| true).flat_map(|[least, greatest]| {
            [(least, 0), (greatest, u64::MAX.into())]
                .map(|(it, end)| it.crossings(end, self.terms.count))
        });
        ends.flatten().chain(self.factor_cuts.iter().copied()).chain(self.cut_for_accuracy())
    }

    /// The index of the first term at which n, or an argument that a sieve could serve, is above `height`.
    pub fn first_above(&self, height: u64) -> Option<u64> {
        let of_arguments = self.extreme_rounds(Argument::is_factored).map(|[_, greatest]| greatest);
        let above = Bounds::new(i128::from(height) + 1, i128::MAX);
        let first = |it: Curve| Some(it.runs_within(above, self.terms.count).first()?.start);
        of_arguments.chain(self.nodes[TERM].curve.clone()).filter_map(first).min()
    }

    /// The curve of each `wanted` argument that follows the index: in the round of its ranges where it is
    /// least, and in that where it is greatest.
    fn extreme_rounds(&self, wanted: fn(&Argument) -> bool) -> impl Iterator<Item = [Curve; 2]> {
        self.arguments.iter().filter(move |it| wanted(it)).filter_map(|argument| {
            let curve = self.nodes[argument.value].curve.as_ref().filter(|it| it.degree() > 0)?;
            curve.bounds(1).map(|Bounds { low, high }| [low, high].map(|it| curve.starting_at(it)))
        })
    }

    /// The index of the first term that is not small, if some decision on reals has no bound on its error.
    /// A divisor such as `log(log(n))` is near 0 only for small n, so the later terms may have a bound.
    fn cut_for_accuracy(&self) -> Option<u64> {
        const SMALL: u64 = 1 << 10;
        let is_long = self.terms.first <= SMALL && self.terms.count >= SMALL * SMALL;
        (self.lacks_accuracy && is_long).then(|| self.terms.index_of(SMALL) + 1)
    }

    /// The indices of the terms at which a comparison such as `n > 1000` changes its answer. Each
    /// cut there costs a stage, so only the first few are given.
    pub fn crossings(&self) -> Vec<u64> {
        const MOST: usize = 16;
        let differences = self.nodes.iter().filter_map(|node| match node.step {
            Step::Less(a, b) | Step::Greater(a, b) | Step::Equal(a, b) => self.difference(a, b),
            _ => None,
        });
        let count = self.terms.count;
        let bounded = differences.filter(|curve| curve.bounds(count).is_some());
        bounded
            .flat_map(|it| [-1, 0].map(|level| it.crossings(level, count)).concat())
            .take(MOST)
            .collect()
    }

    /// The answer of a comparison such as `n > 1000`, if that is the same for all terms.
    pub(super) fn decided(&self, id: Id) -> Option<bool> {
        let of = |a, b| self.difference(a, b)?.bounds(self.terms.count);
        let truth = match self.nodes[id].step {
            Step::Less(a, b) | Step::Greater(b, a) => of(a, b)?.less(Bounds::new(0, 0)),
            Step::Equal(a, b) => of(a, b)?.equal(Bounds::new(0, 0)),
            Step::Not(inner) => return self.decided(inner).map(|holds| !holds),
            _ => return None,
        };
        (truth.low == truth.high).then_some(truth.low == 1)
    }

    fn difference(&self, a: Id, b: Id) -> Option<Curve> {
        let [a, b] = [a, b].map(|id| self.nodes[id].curve.as_ref());
        Curve::of(Operation::Subtract, a?, b?).filter(|curve| curve.slopes.is_empty())
    }

    pub(super) fn constant(&self, id: Id) -> Option<i128> {
        match self.nodes[id].step {
            Step::Constant(value, lane) if lane != Lane::Real => Some(value),
            _ => None,
        }
    }

    /// The value of a [`Step::Symbol`] for one remainder.
    pub(super) fn symbol(&self, node: &Node, rest: i128) -> i8 {
        let Step::Symbol(_, constant, is_on_top, period) = node.step else {
            unreachable!("it is no symbol")
        };
        let (constant, period) = (constant.into(), i128::from(period));
        let operands = if is_on_top { [constant, rest + period, 0] } else { [rest, constant, 0] };
        Operation::Kronecker.on_integers(operands).unwrap_or(0) as i8
    }

    /// What the conditions demand of the factorization of n.
    pub fn constraints_of_term(&self) -> Constraints {
        let of_term = self.arguments.iter().find(|it| self.are_equal(it.value, TERM));
        of_term.map_or(Constraints::NONE, |argument| argument.constraints)
    }

    /// Whether some argument is surely above 2^64 - 1 at every term, in some round of its loops.
    pub fn is_past_words(&self) -> bool {
        self.arguments.iter().map(|argument| &self.nodes[argument.value]).any(|node| {
            let reached = node.curve.as_ref().and_then(|curve| curve.bounds(1)).map(|it| it.high);
            reached.unwrap_or(node.bounds.low) > u64::MAX.into()
        })
    }

    /// Whether each term goes through many rounds of some loop, so that parts should be short.
    pub fn has_long_loop(&self) -> bool {
        let is_long = |over| matches!(over, Over::Divisors(..)) || self.most_values(over) >= 256;
        self.loops.iter().any(|step| is_long(step.over) && !step.may_stop_early())
    }

    /// Whether a row could take far longer than is guessed. A loop may have very many rounds although it is taken
    /// to end after a few, and a wide argument may be hard to factor.
    pub fn has_search(&self) -> bool {
        let is_search = |it: &LoopStep| {
            it.may_stop_early()
                && self.most_values(it.over) > 1 << 12
                && it.over.argument().is_none()
        };
        self.loops.iter().any(is_search)
            || self.nodes.iter().any(|it| match it.step {
                Step::Argument(index) => it.is_wide() && self.arguments[index].is_factored(),
                step => matches!(step, Step::Iterate(_)),
            })
    }

    /// Whether the plan rests on the hope that few terms pass a test of some scan.
    pub fn is_hopeful(&self) -> bool {
        !self.scans.is_empty() && !self.is_dense
    }

    /// Whether the direct method must factor some argument, given the places that the method has for
    /// them.
    pub fn factors_directly<T>(&self, places: &[Vec<T>]) -> bool {
        self.arguments.iter().zip(places).any(|(it, places)| it.is_factored() && places.is_empty())
    }

    /// [`Argument::locate`] for each round of the range that an argument moves with. An argument that
    /// does not move has one round.
    pub fn locations(&self, argument: &Argument) -> Vec<(usize, usize)> {
        let Some(curve) = &self.nodes[argument.value].curve else { return Vec::new() };
        curve.rounds().map_while(|value| argument.locate(value)).collect()
    }

    /// Whether anything but the smoothness tests reads this argument.
    pub fn is_read_past_tests(&self, argument: usize) -> bool {
        let tests =
            self.smooth_tests.iter().filter(|it| it.argument == argument && it.whole.is_some());
        self.arguments[argument].readers > tests.count()
    }

    pub fn is_moving(&self, argument: &Argument) -> bool {
        self.moving_curve(argument).is_some()
    }

    /// The condition as it was typed, in quotes, or else a word for the filter. `None` if the job has
    /// neither.
    pub fn condition_text(&self) -> Option<&str> {
        self.condition_text.as_deref()
    }

    /// The text of the condition's first test that could fail.
    pub fn fallible_test(&self) -> Option<String> {
        self.fallible_test.map(|id| self.nodes[id].origin.text())
    }

    /// The text of each test, in their order.
    #[cfg(test)]
    pub fn test_texts(&self) -> Vec<String> {
        self.tests.iter().map(|&id| self.nodes[id].origin.text()).collect()
    }

    pub fn output_count(&self) -> usize {
        self.outputs.len()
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

    /// The scope in whose lanes a node is evaluated.
    pub(super) fn space_of(&self, id: Id) -> usize {
        self.scopes[self.nodes[id].scope].space
    }

    /// An argument's curve, if that depends on the variable of a range.
    pub(super) fn moving_curve(&self, argument: &Argument) -> Option<&Curve> {
        self.nodes[argument.value].curve.as_ref().filter(|curve| !curve.slopes.is_empty())
    }

    pub(super) fn argument(&self, id: Id) -> &Argument {
        &self.arguments[self.argument_index(id)]
    }

    fn argument_mut(&mut self, id: Id) -> &mut Argument {
        let index = self.argument_index(id);
        &mut self.arguments[index]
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
    let reads = Reads { formulas: vec![formula.clone()], ..Reads::default() };
    let program = passes::lower(Program::empty(terms), &Filter::new(), None, &reads);
    program.nodes[program.outputs[0]].bounds
}
