//! The columns of a listing or a table.

use super::Element;
use crate::columns::{Function, Values};
use crate::formula::{Formula, List, Reads};
use crate::sieve::CellKind;
use crate::values::{Error, Result};
use std::{fmt, str::FromStr};

/// One column of a [`Listing`](crate::Listing) or a [`Table`](crate::Table): a formula such as `phi`
/// or `sigma/n`, or a list such as `factors`, `divisors` or `factors(n-1)`.
///
/// It displays in the standard spelling of its [`Formula`], which also decides whether two are equal.
#[derive(Clone, Debug)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) formula: Formula,
    pub(crate) field: Field,
    element: Element,
}

/// Where a column's values come from: straight from the cells of n, or else from the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Function(Function),
    Factors,
    Divisors,
    Formula,
}

impl Column {
    /// Every column that has a name of its own, starting with `n` and `factors`.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut names: Vec<_> = Function::ALL.iter().map(|function| function.name()).collect();
        names.insert(1, "factors");
        names.into_iter().chain(["divisors"]).map(|name| Formula::known(name).into())
    }

    /// The column's text as it was given, which is its name in a header and its key in JSON.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The function of n that it is, if it is no more than that.
    pub fn function(&self) -> Option<Function> {
        if let Field::Function(function) = self.field { Some(function) } else { None }
    }

    /// Whether it has several numbers in each row.
    pub fn is_list(&self) -> bool {
        self.formula.list().is_some()
    }

    /// As [`Formula::warnings`].
    pub fn warnings(&self) -> Vec<String> {
        self.formula.warnings()
    }

    /// The type of its numbers in a table. By default counts are signed, so that their differences
    /// work, and other functions have 64 bits.
    pub fn element(&self) -> Element {
        self.element
    }

    /// Gives its numbers this type in a table.
    #[must_use]
    pub fn with_element(self, element: Element) -> Self {
        Self { element, ..self }
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// What an output with these columns reads. The program's outputs are their formulas, in order.
    pub(crate) fn reads(columns: &[Self]) -> Reads {
        let Reads { cell, .. } = Reads::functions(columns.iter().filter_map(Self::function));
        let reads_primes =
            columns.iter().any(|it| matches!(it.field, Field::Factors | Field::Divisors));
        let formulas = columns.iter().filter(|column| column.field == Field::Formula);
        Reads {
            formulas: formulas.map(|column| column.formula.clone()).collect(),
            cell: if reads_primes { Some(CellKind::Full) } else { cell },
            ..Reads::default()
        }
    }
}

impl From<Formula> for Column {
    fn from(formula: Formula) -> Self {
        let standard = formula.to_string();
        let field = match (formula.list(), standard.contains('(')) {
            (Some(List::Factors), false) => Field::Factors,
            (Some(List::Divisors), false) => Field::Divisors,
            _ => standard.parse().map_or(Field::Formula, Field::Function),
        };
        let element = match field {
            _ if formula.is_test() => Element::Bool,
            _ if formula.is_real() => Element::F64,
            Field::Function(function) => match function.empty_column() {
                Values::I8(_) | Values::U8(_) => Element::I8,
                Values::U32(_) => Element::I32,
                _ => Element::U64,
            },
            _ => Element::I64,
        };
        Self { name: formula.text(), formula, field, element }
    }
}

impl From<Function> for Column {
    fn from(function: Function) -> Self {
        Formula::known(function.name()).into()
    }
}

/// Fails as a [`Formula`] does.
impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Formula::read(text, true).map(Self::from)
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        self.formula == other.formula
    }
}

impl Eq for Column {}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.formula.fmt(f)
    }
}
