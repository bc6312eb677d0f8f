//! A formula as a tree.

use super::names;
use crate::columns::{Function, Values};
use crate::formula::operations::{Operation, Typing};
use std::ops::Range;

#[derive(Clone)]
pub(crate) struct Expr {
    pub kind: Kind,
    /// The operands, with defaults in place of those that were left out. A loop has its body, its
    /// guard, and then the integers that its [`Source`] needs.
    pub operands: Vec<Expr>,
    /// Where the node stands in the text.
    pub bytes: Range<usize>,
    pub value_type: Type,
    pub depth: usize,
    /// How many nodes it has, if the body of a loop over listed values counts once for each.
    pub size: usize,
    /// Bit k is set if the node uses a variable that is bound around it, at level k.
    pub free: u128,
    /// The definitions that stand in front of it.
    pub preamble: Option<Box<Preamble>>,
}

/// Some definitions, and the formula that they serve.
#[derive(Clone)]
pub(crate) struct Preamble {
    /// The standard spelling of each definition that is used.
    pub definitions: Vec<String>,
    /// Where the formula after them stands in the text.
    pub rest: Range<usize>,
}

/// What kind of number a formula gives. Each type can hold the values of those before it, so a mix of
/// types has the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Type {
    Integer,
    /// A real that is rational by its form, such as `sigma/n` or `0.1`. It is computed and printed as a
    /// double, but each decision on it is exact.
    Fraction,
    Real,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Kind {
    Integer(i128),
    /// A real literal, with its standard spelling.
    Real(f64, String),
    Variable(Variable),
    Local(Local),
    Operation(Operation),
    /// `a < b <= c` holds if each link does.
    Chain(Vec<Comparison>),
    /// Whether the first operand equals one of the others.
    In,
    Not,
    And,
    Or,
    If,
    Function(Function),
    Sigma,
    Mangoldt,
    PrimitiveRoot,
    Order,
    NextPrime,
    PreviousPrime,
    /// `Fold` and `Shorthand` appear only in the list of names. A tree has a loop or an iteration in their place.
    Fold(Fold),
    Shorthand(Shorthand),
    Loop(Loop),
    List(List),
    /// A use of a definition. The operands are the arguments, and last the definition's body, in which
    /// the parameters are variables from this level on.
    Call {
        name: String,
        level: usize,
    },
    /// `iterate` or `steps`. The operands are the other arguments, and last the function with this name,
    /// applied to the variable of this level.
    Iterate {
        name: String,
        level: usize,
    },
}

/// A name that the parser rewrites.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shorthand {
    Total,
    /// The total of a function up to any integer.
    TotalOf(Function),
    /// The sum of an integer's primes, each once or else as often as it divides.
    SumOfPrimes {
        has_repeats: bool,
    },
    Iterate,
    Steps,
}

/// The term n, or one of the three that number its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variable {
    Term,
    Index,
    Gap,
    Run,
}

/// A variable of a loop, or a parameter of a definition.
#[derive(Clone, PartialEq)]
pub(crate) struct Local {
    pub name: String,
    /// How many loops and parameters are bound around the one that it belongs to.
    pub level: usize,
    /// 0, or 1 for the exponent of a prime.
    pub position: usize,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Loop {
    pub fold: Fold,
    pub source: Source,
    /// The variables after `for`. The short form has no `for`, and its variables are p and e. The
    /// variable of `total` is n.
    pub names: Vec<String>,
    pub level: usize,
    /// Whether it is a later `for` of the loop whose body it is.
    pub is_inner: bool,
}

impl Loop {
    pub fn is_total(&self) -> bool {
        self.names == ["n"]
    }
}

/// What a loop runs over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Factors,
    Divisors,
    /// The integers from one operand through the next.
    Range,
    /// The operands themselves.
    Values,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A way to combine the values of a loop's body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fold {
    Product,
    Sum,
    All,
    Any,
    Min,
    Max,
    Gcd,
    Lcm,
}

impl Fold {
    /// The operation that joins two values. For `all` and `any`, the values are 0 or 1.
    pub(in crate::formula) fn operation(self) -> Operation {
        match self {
            Self::Product | Self::All => Operation::Multiply,
            Self::Sum | Self::Any => Operation::Add,
            Self::Min => Operation::Min,
            Self::Max => Operation::Max,
            Self::Gcd => Operation::Gcd,
            Self::Lcm => Operation::Lcm,
        }
    }

    /// The fold that a name stands for, if it can start a loop.
    pub(super) fn named(kind: &Kind) -> Option<Self> {
        let of_operations = [Self::Min, Self::Max, Self::Gcd, Self::Lcm];
        match *kind {
            Kind::Fold(fold) => Some(fold),
            _ => of_operations.into_iter().find(|it| *kind == Kind::Operation(it.operation())),
        }
    }

    pub(super) fn name(self) -> &'static str {
        names::all().find(|entry| Self::named(&entry.2) == Some(self)).map_or("", |entry| entry.0)
    }

    pub(in crate::formula) fn is_test(self) -> bool {
        matches!(self, Self::All | Self::Any)
    }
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

/// Each operator's spellings, the standard one first. Where one symbol starts another, the longer comes
/// first.
pub(super) const OPERATORS: &[(&[&str], Kind, Binding)] = &[
    (&["or", "||"], Kind::Or, Binding::Or),
    (&["and", "&&"], Kind::And, Binding::And),
    (&["+"], Kind::Operation(Operation::Add), Binding::Sum),
    (&["-", "\u{2212}"], Kind::Operation(Operation::Subtract), Binding::Sum),
    (&["^", "**"], Kind::Operation(Operation::Power), Binding::Power),
    (&["*", "×", "·"], Kind::Operation(Operation::Multiply), Binding::Product),
    (&["//", "\\"], Kind::Operation(Operation::FloorDivide), Binding::Product),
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
            Self::Chain(_) | Self::In => Binding::Comparison,
            Self::Operation(Operation::Negate) => Binding::Sign,
            _ => OPERATORS.iter().find(|it| it.1 == *self).map_or(Binding::Atom, |it| it.2),
        }
    }

    /// The symbol of an operator with two operands, or the name of a function.
    pub(super) fn spelling(&self) -> &'static str {
        match (self, OPERATORS.iter().find(|it| it.1 == *self)) {
            (Self::Loop(Loop { fold, .. }), _) => fold.name(),
            (Self::Iterate { .. }, _) => "an iteration",
            (_, Some(operator)) => operator.0[0],
            _ => names::signature(self).0,
        }
    }

    /// How many levels the node adds to the depth of a formula.
    pub(super) fn levels(&self) -> usize {
        if let Self::Chain(links) = self { links.len() } else { 1 }
    }

    /// How many operands an operation has in a tree.
    pub(in crate::formula) fn operands(&self) -> usize {
        match (self.binding(), names::signature(self).1) {
            (Binding::Atom, usage) => names::defaults(usage).len(),
            (binding, _) => 2 - usize::from(binding == Binding::Sign),
        }
    }

    pub(in crate::formula) fn is_test(&self) -> bool {
        self.binding() <= Binding::Comparison
            || *self == Self::Operation(Operation::IsSquare)
            || matches!(self, Self::Loop(Loop { fold, .. }) if fold.is_test())
            || matches!(self, Self::Function(function) if matches!(function.empty_column(), Values::Bool(_)))
    }
}

impl Expr {
    pub const ZERO: Self = Self {
        kind: Kind::Integer(0),
        operands: Vec::new(),
        bytes: 0..0,
        value_type: Type::Integer,
        depth: 1,
        size: 1,
        free: 0,
        preamble: None,
    };

    /// A node that the compiler makes from parts of this one.
    pub fn derived(&self, kind: Kind, value_type: Type, operands: Vec<Self>) -> Self {
        let free = operands.iter().fold(0, |all, it| all | it.free);
        Self { kind, operands, bytes: self.bytes.clone(), value_type, free, ..Self::ZERO }
    }

    /// The node itself, or the body of the definition that it calls.
    pub fn expanded(&self) -> &Self {
        match (&self.kind, self.operands.last()) {
            (Kind::Call { .. }, Some(body)) => body.expanded(),
            _ => self,
        }
    }

    /// The loop that is this one's next `for`.
    pub fn inner_loop(&self) -> Option<&Self> {
        self.operands
            .first()
            .filter(|it| matches!(it.kind, Kind::Loop(Loop { is_inner: true, .. })))
    }

    /// The x of `sqrt(x)`, if that is an integer.
    pub fn root_of_integer(&self) -> Option<&Self> {
        let operand = self.operands.first().filter(|it| it.value_type == Type::Integer);
        operand.filter(|_| self.kind == Kind::Operation(Operation::Sqrt))
    }

    /// Whether the operation gives a real that is no fraction, here or further inside.
    pub fn has_real(&self, operation: Operation) -> bool {
        let is_here = self.kind == Kind::Operation(operation)
            && self
                .operands
                .last()
                .is_some_and(|it| operation != Operation::Power || it.value_type != Type::Integer);
        is_here || self.operands.iter().any(|operand| operand.has_real(operation))
    }

    /// Whether only the truth of the operand in this place matters.
    pub fn is_condition(&self, operand: usize) -> bool {
        match &self.kind {
            Kind::Not | Kind::And | Kind::Or => true,
            Kind::If => operand == 0,
            Kind::Loop(shape) => operand == 1 || operand == 0 && shape.fold.is_test(),
            _ => false,
        }
    }

    /// Whether there is a decision on fractions or a `floor(sqrt(x))`, here or further inside.
    pub fn decides_on_fractions(&self) -> bool {
        let has_real = self.operands.iter().any(|operand| operand.value_type == Type::Real);
        (0..).zip(&self.operands).any(|(at, it)| {
            let is_decided = self.is_condition(at) || self.value_type == Type::Integer && !has_real;
            is_decided && it.value_type == Type::Fraction
                || self.kind == Kind::Operation(Operation::Floor) && it.root_of_integer().is_some()
                || it.decides_on_fractions()
        })
    }

    /// Whether `holds` is true of the kind of this node, or of any node inside it.
    pub fn has(&self, holds: &impl Fn(&Kind) -> bool) -> bool {
        holds(&self.kind) || self.operands.iter().any(|operand| operand.has(holds))
    }

    /// The value of arithmetic on integer literals, such as `2^16 - 1`.
    pub fn constant(&self) -> Option<i128> {
        match self.kind {
            Kind::Integer(value) => Some(value),
            Kind::Call { .. } => self.expanded().constant(),
            Kind::Operation(it)
                if self.value_type == Type::Integer && it.facts().typing != Typing::Rounding =>
            {
                let values =
                    self.operands.iter().map(Self::constant).collect::<Option<Vec<_>>>()?;
                let is_whole = values.len() == self.kind.operands();
                let operands = [0, 1, 2].map(|at| values[at % values.len()]);
                it.on_integers(operands).ok().filter(|_| is_whole)
            }
            _ => None,
        }
    }
}
