//! What an output asks of a program.

use crate::columns::Function;
use crate::formula::Formula;
use crate::sieve::CellKind;

/// What an output reads of each term that passes, besides n.
#[derive(Clone, Default)]
pub(crate) struct Reads {
    /// The program's outputs, in this order.
    pub formulas: Vec<Formula>,
    /// The cell of n that the output needs, if it reads one.
    pub cell: Option<CellKind>,
    pub rows: RowKind,
    pub width: Width,
    /// Whether the lists are written as text. The arrays of a table cannot hold those of wide integers.
    pub is_text: bool,
    /// Whether the last formula is the key of records.
    pub has_records: bool,
    /// Whether the job ends after a number of rows.
    pub has_last_row: bool,
    /// Whether the output is the same without the terms at which all formulas are 0, as a plain sum is.
    pub skips_zeros: bool,
    /// Whether many terms have turned out to pass a test of a scan. No sample can tell that beforehand, since
    /// it lacks the scan's values.
    pub is_dense: bool,
}

/// How large the terms of a program are. Only a stream can have wide terms, which are above 2^64 - 1. Those go
/// through a program of their own, so that they do not slow the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Width {
    #[default]
    Words,
    /// Each term fits one word, but the row before it may be wide.
    AmongWide,
    Wide,
}

/// Which terms an output has rows for, and how the job's filter applies to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RowKind {
    /// The command that lists such rows. Checkpoints have this word, so it never changes.
    pub command: &'static str,
    /// The output's own test of n, which comes before all others.
    pub(super) precondition: Option<Function>,
    /// The integer that the job's filter tests.
    pub(super) filtered: &'static str,
}

impl RowKind {
    pub const INTEGERS: Self = Self { command: "list", precondition: None, filtered: "n" };
    /// A row for each prime p, with a filter on the order p - 1 of its group.
    pub const ROOTS: Self =
        Self { command: "roots", precondition: Some(Function::IsPrime), filtered: "n-1" };
}

impl Default for RowKind {
    fn default() -> Self {
        Self::INTEGERS
    }
}

impl Reads {
    /// Whether the output decides something on fractions.
    pub fn decides_on_fractions(&self) -> bool {
        let mut from_last = self.formulas.iter().rev().enumerate();
        from_last.any(|(at, formula)| formula.decides_on_fractions(self.has_records && at == 0))
    }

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
