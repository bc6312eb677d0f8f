//! Parts of a formula that are valid, but hardly what their writer meant.

use super::{Expr, Fold, Kind, Variable, on_one_line};

/// For each loop whose body has none of its variables, a warning that says what it computes.
pub(in crate::formula) fn warnings(text: &str, expr: &Expr) -> Vec<String> {
    let warning = match (&expr.kind, &expr.operands[..]) {
        (&Kind::Fold(fold), [body, of]) if !has_loop_variable(body) => {
            let typed = on_one_line(&text[expr.bytes.clone()]);
            let meaning = match fold {
                Fold::Sum => format!("omega({of}) * ({body})"),
                Fold::Product => format!("({body})^omega({of})"),
                Fold::All => format!("({of}) == 1 or ({body})"),
                Fold::Any => format!("({of}) > 1 and ({body})"),
            };
            Some(format!(
                "{typed} runs over the prime powers p^e of {of}, not over the terms, and has neither p nor e: it computes {meaning}"
            ))
        }
        _ => None,
    };
    warning
        .into_iter()
        .chain(expr.operands.iter().flat_map(|operand| warnings(text, operand)))
        .collect()
}

/// Whether it has the p or the e of the loop around it. An inner loop's body has its own.
fn has_loop_variable(expr: &Expr) -> bool {
    match expr.kind {
        Kind::Variable(variable) => variable != Variable::Term,
        Kind::Fold(_) => expr.operands[1..].iter().any(has_loop_variable),
        _ => expr.operands.iter().any(has_loop_variable),
    }
}
