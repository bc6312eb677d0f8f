//! Parts of a formula that are valid, but hardly what their writer meant.

use super::{Expr, Fold, Kind, Loop, Source, hints, on_one_line};

/// Warns of each loop that has none of its variables, and of `||` beside `&&`. Each warning says what
/// that part computes.
pub(in crate::formula) fn warnings(text: &str, expr: &Expr) -> Vec<String> {
    let warning = match (&expr.kind, &expr.operands[..]) {
        (Kind::Loop(shape), [body, guard, of @ ..])
            if (body.free | guard.free) >> shape.level & 1 == 0 && !counts(expr, shape) =>
        {
            let typed = on_one_line(&text[expr.bytes.clone()]);
            Some(format!("{typed} {}", meaning(shape, body, of)))
        }
        (Kind::Or, [a, b]) if mixes_symbols(text, a, b) => {
            let typed = on_one_line(&text[expr.bytes.clone()]);
            Some(format!(
                "{typed} mixes || and && without parentheses. PARI/GP reads those from left to right, but here && comes first: it computes ({a}) or ({b})"
            ))
        }
        _ => None,
    };
    let mut all = Vec::from_iter(warning);
    // The body of a definition stands once for each use.
    for inside in expr.operands.iter().flat_map(|operand| warnings(text, operand)) {
        all.extend(Some(inside).filter(|it| !all.contains(it)));
    }
    all
}

/// Whether a loop may well be meant to count its rounds, since their number is no plain function.
fn counts(expr: &Expr, shape: &Loop) -> bool {
    let varies = expr.operands[2..].iter().any(|it| it.constant().is_none());
    shape.is_inner || expr.inner_loop().is_some() || shape.source == Source::Range && varies
}

/// Whether `a || b` is typed with that symbol, and has an operand with `&&` and no parentheses around it.
fn mixes_symbols(text: &str, a: &Expr, b: &Expr) -> bool {
    let between = |a: &Expr, b: &Expr| text.get(a.bytes.end..b.bytes.start).unwrap_or_default();
    let has_symbol = |it: &Expr| {
        it.kind == Kind::And && between(&it.operands[0], &it.operands[1]).contains("&&")
    };
    between(a, b).split_once("||").is_some_and(|(after_a, before_b)| {
        has_symbol(a) && !after_a.contains(')') || has_symbol(b) && !before_b.contains('(')
    })
}

fn meaning(Loop { fold, source, names, .. }: &Loop, body: &Expr, ends: &[Expr]) -> String {
    let (of, end) = (&ends[0], |at: usize| ends[at].constant().unwrap_or(0));
    let (values, count) = match *source {
        Source::Factors => (format!("the prime powers p^e of {of}"), format!("omega({of})")),
        Source::Divisors => (format!("the divisors of {of}"), format!("tau({of})")),
        Source::Range => {
            ("its range".into(), end(1).saturating_sub(end(0)).saturating_add(1).max(0).to_string())
        }
        Source::Values => ("its values".into(), ends.len().to_string()),
    };
    let lacks = match &names[..] {
        [] => "neither p nor e".into(),
        names => format!("no {}", names.join(" and no ")),
    };
    let value = match (fold, source) {
        (Fold::Sum, _) => format!("{count} * ({body})"),
        (Fold::Product, _) => format!("({body})^{count}"),
        (Fold::All, Source::Factors) => format!("({of}) == 1 or ({body})"),
        (Fold::Any, Source::Factors) => format!("({of}) > 1 and ({body})"),
        (Fold::All | Fold::Any, _) => format!("({body}) != 0"),
        (Fold::Gcd | Fold::Lcm, _) => format!("abs({body})"),
        (Fold::Min, _) => format!("{body}; {}", hints::LEAST),
        (Fold::Max, _) => format!("{body}; {}", hints::GREATEST),
    };
    let total = match (fold, &names[..]) {
        (Fold::Sum, []) => format!(" as total({body}) would"),
        _ => String::new(),
    };
    format!("runs over {values}, not over the terms{total}, and has {lacks}: it computes {value}")
}
