//! The columns that a listing can have.

use super::Element;
use crate::columns::{Function, Values};
use crate::formula::{Formula, List, Reads, parse_column};
use crate::sieve::CellKind;
use crate::values::Result;

/// One value of a row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field {
    /// A number.
    Function(Function),
    /// The prime powers, ascending.
    Factors,
    /// Every divisor, ascending.
    Divisors,
    /// A formula's value, or a list such as `factors(n-1)`.
    Formula(Formula),
}

impl Field {
    /// The default columns, and then all others.
    pub fn all() -> impl Iterator<Item = Self> {
        let (n, others) = Function::ALL.split_at(1);
        let of = |functions: &'static [Function]| functions.iter().copied().map(Self::Function);
        of(n).chain([Self::Factors]).chain(of(others)).chain([Self::Divisors])
    }

    /// Its key in JSON. A formula is called as it was typed.
    pub fn name(&self) -> String {
        match self {
            Self::Function(function) => function.name().into(),
            Self::Factors => "factors".into(),
            Self::Divisors => "divisors".into(),
            Self::Formula(formula) => formula.text(),
        }
    }

    /// Reads a name or a formula. `moebius(n)` is the same field as `mobius`.
    pub fn parse(text: &str) -> Result<Self> {
        let formula = parse_column(text)?;
        let standard = formula.to_string();
        Ok(Self::all().find(|field| field.name() == standard).unwrap_or(Self::Formula(formula)))
    }

    pub(super) fn is_real(&self) -> bool {
        matches!(self, Self::Formula(formula) if formula.is_real())
    }

    /// The type that suits its values. Counts are signed, so that their differences work.
    pub fn element(&self) -> Element {
        match self {
            Self::Function(function) => match function.empty_column() {
                Values::Bool(_) => Element::Bool,
                Values::I8(_) | Values::U8(_) => Element::Signed(1),
                Values::U32(_) => Element::Signed(4),
                Values::U64(_) | Values::U128(_) => Element::Unsigned(8),
            },
            Self::Formula(formula) if formula.is_test() => Element::Bool,
            _ if self.is_real() => Element::Float(8),
            _ => Element::Signed(8),
        }
    }

    /// Whether it has several numbers in each row.
    pub fn is_list(&self) -> bool {
        self.list().is_some()
    }

    pub(super) fn list(&self) -> Option<List> {
        match self {
            Self::Function(_) => None,
            Self::Factors => Some(List::Factors),
            Self::Divisors => Some(List::Divisors),
            Self::Formula(formula) => formula.list(),
        }
    }

    /// The formulas among these fields, and what the others read of n.
    pub(crate) fn demands(fields: &[Self]) -> Reads {
        let (mut formulas, mut functions, mut reads_primes) = (Vec::new(), Vec::new(), false);
        for field in fields {
            match field {
                Self::Function(function) => functions.push(*function),
                Self::Factors | Self::Divisors => reads_primes = true,
                Self::Formula(formula) => formulas.push(formula.clone()),
            }
        }
        let cell = Reads::functions(functions.into_iter()).cell;
        Reads {
            formulas,
            cell: if reads_primes { Some(CellKind::Full) } else { cell },
            is_of_roots: false,
        }
    }
}
