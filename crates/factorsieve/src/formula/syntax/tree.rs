//! A formula as a tree, and its standard spelling. Stored sums are matched by that spelling, so it
//! must never change.

use super::names;
use crate::columns::{Function, Values};
use crate::formula::operations::Operation;
use std::{fmt, ops::Range};

pub(crate) struct Expr {
    pub kind: Kind,
    /// A function's argument is always there, and is a fold's last operand.
    pub operands: Vec<Expr>,
    /// Its bytes in the text.
    pub bytes: Range<usize>,
    pub is_real: bool,
    pub depth: usize,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Kind {
    Integer(i128),
    /// With its standard spelling.
    Real(f64, String),
    Variable(Variable),
    Operation(Operation),
    /// `a < b <= c` holds if each link does.
    Chain(Vec<Comparison>),
    Not,
    And,
    Or,
    If,
    Function(Function),
    Mangoldt,
    PrimitiveRoot,
    Order,
    Fold(Fold),
    List(List),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variable {
    Term,
    Prime,
    Exponent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A way to combine a formula's values on the prime powers of an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fold {
    Product,
    Sum,
    All,
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum List {
    Factors,
    Divisors,
}

/// How tightly an operator binds, as in Python.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

/// The standard spelling comes first. Where one symbol starts another, the longer comes first.
pub(super) const OPERATORS: &[(&[&str], Kind, Binding)] = &[
    (&["or", "||"], Kind::Or, Binding::Or),
    (&["and", "&&"], Kind::And, Binding::And),
    (&["+"], Kind::Operation(Operation::Add), Binding::Sum),
    (&["-", "\u{2212}"], Kind::Operation(Operation::Subtract), Binding::Sum),
    (&["^", "**"], Kind::Operation(Operation::Power), Binding::Power),
    (&["*", "×", "·"], Kind::Operation(Operation::Multiply), Binding::Product),
    (&["//"], Kind::Operation(Operation::FloorDivide), Binding::Product),
    (&["/"], Kind::Operation(Operation::Divide), Binding::Product),
    (&["%"], Kind::Operation(Operation::Modulo), Binding::Product),
];
pub(super) const COMPARISONS: &[(&[&str], Comparison)] = &[
    (&["=="], Comparison::Equal),
    (&["!=", "≠"], Comparison::Unequal),
    (&["<=", "≤"], Comparison::AtMost),
    (&[">=", "≥"], Comparison::AtLeast),
    (&["<"], Comparison::Less),
    (&[">"], Comparison::Greater),
];

impl Kind {
    pub(super) fn binding(&self) -> Binding {
        match self {
            Self::Not => Binding::Not,
            Self::Chain(_) => Binding::Comparison,
            Self::Operation(Operation::Negate) => Binding::Sign,
            _ => OPERATORS.iter().find(|it| it.1 == *self).map_or(Binding::Atom, |it| it.2),
        }
    }

    /// The symbol of an operator with two operands, or the name of a function.
    pub(super) fn spelling(&self) -> &'static str {
        let operator = OPERATORS.iter().find(|it| it.1 == *self);
        operator.map_or_else(|| names::signature(self).0, |it| it.0[0])
    }

    /// How many operands an operation has in a tree.
    pub(in crate::formula) fn operands(&self) -> usize {
        match (self.binding(), names::signature(self).1) {
            (Binding::Atom, usage) => usage.split(',').filter(|name| !name.contains("...")).count(),
            (binding, _) => 2 - usize::from(binding == Binding::Sign),
        }
    }

    pub(in crate::formula) fn is_test(&self) -> bool {
        self.binding() <= Binding::Comparison
            || matches!(
                self,
                Self::Fold(Fold::All | Fold::Any) | Self::Operation(Operation::IsSquare)
            )
            || matches!(self, Self::Function(function) if matches!(function.empty_column(), Values::Bool(_)))
    }

    /// Whether its last operand is an integer to factor, and n by default.
    pub(super) fn factors_an_integer(&self) -> bool {
        use Kind::*;
        matches!(self, Function(_) | Mangoldt | PrimitiveRoot | Order | Fold(_) | List(_))
    }
}

impl Expr {
    /// Whether its values depend on nothing but the p and e of the fold around it.
    pub fn is_of_prime_powers(&self) -> bool {
        !matches!(self.kind, Kind::Variable(Variable::Term) | Kind::Fold(_))
            && self.operands.iter().all(Self::is_of_prime_powers)
    }

    fn write_operand(&self, f: &mut fmt::Formatter<'_>, at: usize, bare: bool) -> fmt::Result {
        let operand = &self.operands[at];
        if bare { write!(f, "{operand}") } else { write!(f, "({operand})") }
    }

    fn write_call(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operands = match self.operands.split_last() {
            Some((Expr { kind: Kind::Variable(Variable::Term), .. }, others))
                if self.kind.factors_an_integer() =>
            {
                others
            }
            _ => &self.operands,
        };
        f.write_str(self.kind.spelling())?;
        for (at, operand) in operands.iter().enumerate() {
            write!(f, "{}{operand}", if at == 0 { "(" } else { ", " })?;
        }
        f.write_str(if operands.is_empty() { "" } else { ")" })
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (binding, of) = (self.kind.binding(), |at: usize| self.operands[at].kind.binding());
        match (&self.kind, binding) {
            (Kind::Integer(value), _) => write!(f, "{value}"),
            (Kind::Real(_, text), _) => f.write_str(text),
            (_, Binding::Atom) => self.write_call(f),
            (Kind::Chain(links), _) => {
                self.write_operand(f, 0, of(0) > binding)?;
                (1..).zip(links).try_for_each(|(at, link)| {
                    let symbol =
                        COMPARISONS.iter().find(|it| it.1 == *link).map_or("", |it| it.0[0]);
                    write!(f, " {symbol} ")?;
                    self.write_operand(f, at, of(at) > binding)
                })
            }
            (_, Binding::Not | Binding::Sign) => {
                f.write_str(if binding == Binding::Not { "not " } else { "-" })?;
                self.write_operand(f, 0, of(0) >= binding)
            }
            (_, Binding::Power) => {
                self.write_operand(f, 0, of(0) > binding)?;
                f.write_str("^")?;
                self.write_operand(f, 1, of(1) >= Binding::Sign)
            }
            (kind, _) => {
                let space = if binding < Binding::Sum { " " } else { "" };
                self.write_operand(f, 0, of(0) >= binding)?;
                write!(f, "{space}{}{space}", kind.spelling())?;
                self.write_operand(f, 1, of(1) > binding)
            }
        }
    }
}
