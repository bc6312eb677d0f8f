//! Which parts of a formula are real, and where they may not be.

use super::parser::Parsed;
use super::{Expr, Fold, Kind, Loop};
use crate::formula::operations::{Operation, Typing};

pub(super) fn is_no_list(expr: &Expr) -> Parsed<()> {
    let Kind::List(_) = expr.kind else { return Ok(()) };
    let cause = "is a list, not a number: make it a whole column, or loop over it, as in";
    let name = expr.kind.spelling();
    Err((expr.bytes.start, format!("{name} {cause} sum(x for x in {name})")))
}

/// Refuses a list, and a real where an integer is needed.
pub(super) fn is_real(kind: &Kind, operands: &[Expr]) -> Parsed<bool> {
    operands.iter().try_for_each(is_no_list)?;
    let any_real = |operands: &[Expr]| operands.iter().any(|operand| operand.is_real);
    if let Some((_, real)) =
        (0..).zip(operands).find(|&(at, it)| it.is_real && needs_integer(kind, at))
    {
        let advice = "use // to divide integers, or floor";
        let cause = format!("{} needs an integer, and this is real: {advice}", kind.spelling());
        return Err((real.bytes.start, cause));
    }
    Ok(match kind {
        Kind::Real(..) | Kind::Mangoldt => true,
        Kind::Operation(Operation::Power) => {
            any_real(operands) || operands[1].kind == Kind::Operation(Operation::Negate)
        }
        Kind::Operation(operation) => match operation.typing() {
            Typing::Either => any_real(operands),
            typing => typing == Typing::Reals,
        },
        Kind::If => any_real(&operands[1..]),
        Kind::Loop(Loop { fold, .. }) => operands[0].is_real && !fold.is_test(),
        Kind::Sigma => gives_real_powers(&operands[1])?,
        _ => false,
    })
}

/// Inlined into a loop, this reads a fold before it knows that there is one, which valgrind reports.
#[inline(never)]
fn needs_integer(kind: &Kind, operand: usize) -> bool {
    match kind {
        Kind::Operation(operation) => operation.typing() == Typing::Integers,
        Kind::Loop(Loop { fold: Fold::Gcd | Fold::Lcm, .. }) => operand != 1,
        Kind::Loop(_) => operand == 2,
        Kind::Sigma => operand == 0,
        Kind::Function(_) | Kind::Mangoldt | Kind::PrimitiveRoot | Kind::Order | Kind::List(_) => {
            true
        }
        _ => false,
    }
}

fn gives_real_powers(exponent: &Expr) -> Parsed<bool> {
    let varies = exponent.has(&|kind| matches!(kind, Kind::Variable(_) | Kind::Local(_)));
    let is_real = (exponent.is_real && !varies).then_some(true);
    is_real.or(exponent.constant().map(|value| value < 0)).ok_or_else(|| {
        let cause = "the power must be a constant: for another, write sum(d^k for d in divisors)";
        (exponent.bytes.start, cause.into())
    })
}
