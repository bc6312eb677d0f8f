//! The type of each part of a formula, and the places that need an integer.

use super::parser::Parsed;
use super::{Expr, Fold, Kind, Loop, Type};
use crate::formula::operations::{Operation, Typing};

/// A decision builds its operands up to three times, so loops with decisions between them multiply the size
/// of a program.
const MOST_DECIDING_LOOPS: usize = 8;

pub(super) fn is_no_list(expr: &Expr) -> Parsed<()> {
    let Kind::List(_) = expr.kind else { return Ok(()) };
    let cause = "is a list, not a number: make it a whole column, or loop over it, as in";
    let name = expr.kind.spelling();
    Err((expr.bytes.start, format!("{name} {cause} sum(x for x in {name})")))
}

/// The type of a node with these operands. Refuses a list, and a real where an integer is needed.
pub(super) fn type_of(kind: &Kind, operands: &[Expr]) -> Parsed<Type> {
    operands.iter().try_for_each(is_no_list)?;
    let widest = |all: &[Expr]| all.iter().map(|it| it.value_type).fold(Type::Integer, Type::max);
    let mut reals = (0..).zip(operands).filter(|(_, it)| it.value_type != Type::Integer);
    if let Some((_, real)) = reals.find(|&(at, _)| needs_integer(kind, at)) {
        let advice = "use // to divide integers, or floor";
        let cause = format!("{} needs an integer, and this is real: {advice}", kind.spelling());
        return Err((real.bytes.start, cause));
    }
    if matches!(kind, Kind::Loop(_)) && nested_deciding_loops(&operands[..2]) >= MOST_DECIDING_LOOPS
    {
        let cause = format!(
            "more than {MOST_DECIDING_LOOPS} loops over reals are nested, each with a decision on the next"
        );
        return Err((operands[0].bytes.start, cause));
    }
    Ok(match kind {
        Kind::Real(..) => Type::Fraction,
        Kind::Mangoldt => Type::Real,
        Kind::Operation(Operation::Power) if operands[1].value_type != Type::Integer => Type::Real,
        Kind::Operation(Operation::Power)
            if operands[1].kind == Kind::Operation(Operation::Negate) =>
        {
            widest(operands).max(Type::Fraction)
        }
        Kind::Operation(operation) => match operation.facts().typing {
            Typing::Either => widest(operands),
            Typing::Fractions => widest(operands).max(Type::Fraction),
            Typing::Reals => Type::Real,
            Typing::Integers | Typing::Rounding => Type::Integer,
        },
        Kind::If => widest(&operands[1..]),
        Kind::Call { .. } => widest(&operands[operands.len() - 1..]),
        Kind::Loop(Loop { fold, .. }) if !fold.is_test() => operands[0].value_type,
        Kind::Sigma => type_of_powers(&operands[1])?,
        _ => Type::Integer,
    })
}

/// How deep the real loops are nested that some decision among these formulas is made on.
fn nested_deciding_loops(all: &[Expr]) -> usize {
    fn depth(expr: &Expr, is_decided: bool) -> usize {
        let is_counted =
            is_decided && expr.value_type != Type::Integer && matches!(expr.kind, Kind::Loop(_));
        let is_decided = expr.value_type == Type::Integer || is_decided && !is_counted;
        let inside = (0..)
            .zip(&expr.operands)
            .map(|(at, it)| depth(it, is_decided || expr.is_condition(at)));
        usize::from(is_counted) + inside.max().unwrap_or(0)
    }
    all.iter().map(|expr| depth(expr, false)).max().unwrap_or(0)
}

/// Whether this operand of `kind` must be an integer. The function is not inlined, because its code
/// would then read a fold before it knows that there is one, which valgrind reports.
#[inline(never)]
fn needs_integer(kind: &Kind, operand: usize) -> bool {
    match kind {
        Kind::Operation(operation) => operation.facts().typing == Typing::Integers,
        Kind::Loop(Loop { fold: Fold::Gcd | Fold::Lcm, .. }) => operand != 1,
        Kind::Loop(_) => operand >= 2,
        Kind::NextPrime | Kind::PreviousPrime | Kind::Iterate { .. } => true,
        Kind::Sigma => operand == 0,
        Kind::Function(_) | Kind::Mangoldt | Kind::PrimitiveRoot | Kind::Order | Kind::List(_) => {
            true
        }
        _ => false,
    }
}

fn type_of_powers(exponent: &Expr) -> Parsed<Type> {
    let varies = exponent.has(&|kind| matches!(kind, Kind::Variable(_) | Kind::Local(_)));
    let of_real = (exponent.value_type != Type::Integer && !varies).then_some(Type::Real);
    let of_integer =
        exponent.constant().map(|it| if it < 0 { Type::Fraction } else { Type::Integer });
    let cause = "the power must be a constant: for another, write sum(d^k for d in divisors)";
    of_real.or(of_integer).ok_or_else(|| (exponent.bytes.start, cause.into()))
}
