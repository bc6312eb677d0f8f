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

impl Comparison {
    fn symbol(self) -> &'static str {
        ["==", "!=", "<", "<=", ">", ">="][self as usize]
    }
}

impl Kind {
    pub(super) fn binding(&self) -> Binding {
        use Operation::*;
        match self {
            Self::Or => Binding::Or,
            Self::And => Binding::And,
            Self::Not => Binding::Not,
            Self::Chain(_) => Binding::Comparison,
            Self::Operation(Add | Subtract) => Binding::Sum,
            Self::Operation(Multiply | Divide | FloorDivide | Modulo) => Binding::Product,
            Self::Operation(Negate) => Binding::Sign,
            Self::Operation(Power) => Binding::Power,
            _ => Binding::Atom,
        }
    }

    /// The symbol of an operator, or the name of a function.
    pub(super) fn spelling(&self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Not => "not",
            Self::Operation(Operation::Add) => "+",
            Self::Operation(Operation::Subtract | Operation::Negate) => "-",
            Self::Operation(Operation::Multiply) => "*",
            Self::Operation(Operation::Divide) => "/",
            Self::Operation(Operation::FloorDivide) => "//",
            Self::Operation(Operation::Modulo) => "%",
            Self::Operation(Operation::Power) => "^",
            _ => names::signature(self).0,
        }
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
        matches!(
            self,
            Self::Function(_)
                | Self::Mangoldt
                | Self::PrimitiveRoot
                | Self::Fold(_)
                | Self::List(_)
        )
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
                    write!(f, " {} ", link.symbol())?;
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
