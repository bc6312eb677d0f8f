//! Formulas in n: read and checked once, compiled for a run of terms, and evaluated over columns.
//!
//! | module | what it does |
//! | --- | --- |
//! | `syntax` | reads text into a typed tree, and prints it back |
//! | `operations` | has the table of operations, with their values and bounds |
//! | `program` | compiles a job's trees into one graph of steps |
//! | `evaluate` | runs each step on the live rows of a chunk |
//! | `narrowing` | finds the terms that could pass the tests |
//! | `summand` | runs the steps on polynomials instead, for a sum in bulk |

mod evaluate;
mod narrowing;
mod number;
mod operations;
mod program;
mod summand;
mod syntax;

pub(crate) use evaluate::{
    Computed, Doubt, Evaluator, Fault, Frame, Key, Lack, Lookup, Numbering, Picked, Place, Places,
    Plane, ScanValues, Scratch, Survivors, Verdict, View,
};
pub(crate) use narrowing::Narrowed;
pub use number::Number;
pub(crate) use operations::Bounds;
pub(crate) use program::{
    Argument, Cost, Lane, Need, Program, QuasiPolynomial, Reads, RowKind, Scan, ScanKind, Track,
    Width, Zone,
};
pub(crate) use summand::{
    Classes, Hindrance, MOST_DEGREE, Multiplicative, Outcome, PrimePower, State, Summand,
};
pub(crate) use syntax::List;

use crate::system::floats;
use crate::values::{Error, Result, Terms};
use std::sync::Arc;
use std::{fmt, str::FromStr};
use syntax::{Expr, Kind, Limits, Type, Variable};

/// An expression in n, such as `phi(n) == phi(n+1)` or `prod(p^e + 1)`, that the engine evaluates
/// for many integers at once. The manual's page on formulas describes the language.
///
/// It displays in a standard spelling. Two formulas are equal if they differ only in spaces, in
/// needless parentheses, or in the other names of a function.
///
/// ```
/// use factorsieve::{Engine, Formula, Interval};
///
/// let job = Engine::new().job(Interval::new(1, 1_000_000)?);
/// assert_eq!(job.sum(&"moebius(n)".parse()?)?.to_i128(), Some(212));
///
/// let twins: Formula = "is_prime(n) and is_prime(n+2)".parse()?;
/// assert_eq!(job.filter_by(&twins).summary()?.integers(), 8169);
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone)]
pub struct Formula(Arc<Parsed>);

struct Parsed {
    text: String,
    standard: String,
    tree: Expr,
    /// For the body of a loop that is a formula of its own: what its variables stand for.
    outside: Option<Outside>,
}

/// The variables of the outer levels are these constants, and the loop's own variable is n + `shift`.
struct Outside {
    constants: Vec<i128>,
    shift: i128,
}

impl Formula {
    /// Whether its values are reals. Otherwise they are exact integers.
    pub fn is_real(&self) -> bool {
        self.0.tree.value_type != Type::Integer
    }

    /// The text as it was given, on one line and without any definitions in front of it.
    pub fn text(&self) -> String {
        let rest = self.0.tree.preamble.as_ref().map(|it| &self.0.text[it.rest.clone()]);
        syntax::on_one_line(rest.unwrap_or(&self.0.text))
    }

    /// The typed text with the definitions that it needs, so that it can be read again.
    pub(crate) fn whole_text(&self) -> String {
        match self.0.tree.preamble.as_ref().filter(|it| !it.definitions.is_empty()) {
            Some(preamble) => format!("({}; {})", preamble.definitions.join("; "), self.text()),
            None => self.text(),
        }
    }

    /// What to tell the writer of a formula that is valid, but hardly what was meant.
    pub fn warnings(&self) -> Vec<String> {
        syntax::warnings(&self.0.text, &self.0.tree)
    }

    /// Cuts a list of formulas or columns at the commas that are outside all parentheses.
    ///
    /// # Errors
    /// If a comma seems to group the digits of a number.
    pub fn split(list: &str) -> Result<Vec<&str>> {
        syntax::split_formulas(list)
    }

    /// As [`split`](Self::split), but each formula also gets the definitions that stand before it in the
    /// list.
    ///
    /// ```
    /// let all = factorsieve::Formula::separate("s(x) = sigma(x) - x; s(n), s(s(n))")?;
    /// assert_eq!(all[1], "s(x) = sigma(x) - x; s(s(n))");
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn separate(list: &str) -> Result<Vec<String>> {
        syntax::separate_formulas(list)
    }

    /// The name of each function that formulas know, with its arguments as a help text shows them.
    pub fn functions() -> impl Iterator<Item = (&'static str, &'static str)> {
        let all = syntax::names::all()
            .filter(|(.., kind)| !matches!(kind, Kind::Variable(_) | Kind::List(_)));
        all.map(|(name, arguments, _)| (name, arguments))
    }

    pub(crate) fn read(text: &str, may_be_list: bool) -> Result<Self> {
        Self::parse(text, Limits::TYPED, may_be_list).map_err(Error::InvalidArgument)
    }

    /// A formula of the library's own.
    pub(crate) fn known(text: &str) -> Self {
        Self::read(text, true).expect("it is a formula")
    }

    /// A formula from a stored file, whose standard spelling may be longer than was typed.
    pub(crate) fn stored(text: &str) -> Result<Self, String> {
        Self::parse(text, Limits::STORED, false)
    }

    fn parse(text: &str, limits: Limits, may_be_list: bool) -> Result<Self, String> {
        let tree = floats::standard(|| syntax::parse(text, limits, may_be_list))?;
        Ok(Self(Arc::new(Parsed {
            text: text.to_owned(),
            standard: tree.to_string(),
            tree,
            outside: None,
        })))
    }

    /// A part of this formula that has the variables of loops, as a formula in n.
    fn of_part(&self, tree: Expr, outside: Outside) -> Self {
        Self(Arc::new(Parsed {
            text: self.0.text.clone(),
            standard: tree.to_string(),
            tree,
            outside: Some(outside),
        }))
    }

    /// Whether the formula has `index`, `gap` or `run`.
    pub(crate) fn numbers_rows(&self) -> bool {
        self.0.tree.has(&|kind| matches!(kind, Kind::Variable(it) if *it != Variable::Term))
    }

    /// Whether it has a loop over a range, which could be a scan.
    pub(crate) fn has_range(&self) -> bool {
        self.0
            .tree
            .has(&|kind| matches!(kind, Kind::Loop(it) if it.source == syntax::Source::Range))
    }

    pub(crate) fn has_index(&self) -> bool {
        self.0.tree.has(&|kind| *kind == Kind::Variable(Variable::Index))
    }

    pub(crate) fn has_gap(&self) -> bool {
        self.0.tree.has(&|kind| *kind == Kind::Variable(Variable::Gap))
    }

    pub(crate) fn has_run(&self) -> bool {
        self.0.tree.has(&|kind| *kind == Kind::Variable(Variable::Run))
    }

    /// Fails if the formula has `index`, `gap` or `run`, which mean nothing in this `place`.
    pub(crate) fn refuse_numbering(&self, place: &str) -> Result<()> {
        if !self.numbers_rows() {
            return Ok(());
        }
        let cause = "index, gap and run count the rows that are kept, so they cannot decide which those are";
        Err(Error::invalid(format!("{place} cannot have '{:.60}': {cause}", self.text())))
    }

    /// Whether the formula asks a question, and so is 0 or 1.
    pub(crate) fn is_test(&self) -> bool {
        self.0.tree.expanded().kind.is_test()
    }

    /// Whether the formula decides something on fractions. With `is_decided`, its own value is tested or
    /// compared too.
    pub(crate) fn decides_on_fractions(&self, is_decided: bool) -> bool {
        is_decided && self.0.tree.value_type == Type::Fraction || self.0.tree.decides_on_fractions()
    }

    /// The kind of list, if the formula is a column such as `factors(n-1)`.
    pub(crate) fn list(&self) -> Option<List> {
        if let Kind::List(list) = self.0.tree.kind { Some(list) } else { None }
    }

    /// What an integer formula's values lie within for these terms. For a list such as `factors(n-1)`,
    /// these are the bounds of n - 1.
    pub(crate) fn bounds(&self, terms: Terms) -> Option<Bounds> {
        (!self.is_real()).then(|| floats::standard(|| program::bounds_of(self, terms)))
    }
}

/// Fails with [`Error::InvalidArgument`], whose message ends in two lines that point to the place.
impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text, false)
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.0.standard == other.0.standard
    }
}

impl Eq for Formula {}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.standard)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Formula").field(&self.0.standard).finish()
    }
}
