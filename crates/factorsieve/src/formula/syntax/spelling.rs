//! A formula's standard spelling. Stored sums are matched by it, so it must never change.

use super::tree::{Binding, COMPARISONS};
use super::{Expr, Kind, Loop, Source, Variable, names};
use std::fmt;

/// `min(a, b, c)` is spelled `min(min(a, b), c)`, unless that takes a formula past this depth.
pub(super) const PAIRED_DEPTH: usize = 100;

pub(super) fn standard_form(tree: Expr) -> Expr {
    if depth_in_pairs(&tree) <= PAIRED_DEPTH { in_pairs(tree) } else { tree }
}

fn has_several(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Operation(_)) && expr.operands.len() > expr.kind.operands()
}

fn depth_in_pairs(expr: &Expr) -> usize {
    let depths = expr.operands.iter().map(depth_in_pairs);
    match has_several(expr) {
        true => depths.reduce(|all, next| all.max(next) + 1).unwrap_or(0),
        false => depths.max().unwrap_or(0) + expr.kind.levels(),
    }
}

fn in_pairs(mut expr: Expr) -> Expr {
    expr.operands = expr.operands.into_iter().map(in_pairs).collect();
    if !has_several(&expr) {
        return expr;
    }
    let Expr { kind, operands, bytes, .. } = expr;
    let pair = |a: Expr, b: Expr| Expr {
        kind: kind.clone(),
        bytes: bytes.clone(),
        value_type: a.value_type.max(b.value_type),
        depth: a.depth.max(b.depth) + 1,
        free: a.free | b.free,
        operands: vec![a, b],
    };
    operands.into_iter().reduce(pair).expect("it has operands")
}

fn write_list(f: &mut fmt::Formatter<'_>, operands: &[Expr]) -> fmt::Result {
    for (at, operand) in operands.iter().enumerate() {
        write!(f, "{}{operand}", if at == 0 { "(" } else { ", " })?;
    }
    f.write_str(if operands.is_empty() { "" } else { ")" })
}

impl Expr {
    fn write_operand(&self, f: &mut fmt::Formatter<'_>, at: usize, bare: bool) -> fmt::Result {
        let operand = &self.operands[at];
        if bare { write!(f, "{operand}") } else { write!(f, "({operand})") }
    }

    /// The last operands are left out if they are the defaults.
    fn write_call(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, usage) = names::signature(&self.kind);
        let defaults = names::defaults(usage);
        let is_given = |at: usize| defaults.get(at) != Some(&Some(self.operands[at].kind.clone()));
        let given = (0..self.operands.len()).rposition(is_given).map_or(0, |last| last + 1);
        f.write_str(name).and_then(|()| write_list(f, &self.operands[..given]))
    }

    fn write_loop(&self, f: &mut fmt::Formatter<'_>, shape: &Loop) -> fmt::Result {
        let (body, guard, of) = (&self.operands[0], &self.operands[1], &self.operands[2..]);
        let of = of.first().filter(|it| it.kind != Kind::Variable(Variable::Term));
        write!(f, "{}({body}", shape.fold.name())?;
        if shape.names.is_empty() {
            return of.map_or(Ok(()), |of| write!(f, ", {of}")).and_then(|()| f.write_str(")"));
        }
        write!(f, " for {} in ", shape.names.join(", "))?;
        match shape.source {
            Source::Factors => f.write_str("factors")?,
            Source::Divisors => f.write_str("divisors")?,
            Source::Range(first, count) => write!(f, "{first}..{}", first + i128::from(count) - 1)?,
        }
        of.map_or(Ok(()), |of| write!(f, "({of})"))?;
        if guard.kind == Kind::Integer(1) { f.write_str(")") } else { write!(f, " if {guard})") }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (binding, of) = (self.kind.binding(), |at: usize| self.operands[at].kind.binding());
        match (&self.kind, binding) {
            (Kind::Integer(value), _) => write!(f, "{value}"),
            (Kind::Real(_, text), _) => f.write_str(text),
            (Kind::Local(local), _) => f.write_str(&local.name),
            (Kind::Loop(shape), _) => self.write_loop(f, shape),
            (_, Binding::Atom) => self.write_call(f),
            (Kind::In, _) => {
                self.write_operand(f, 0, of(0) > binding)?;
                f.write_str(" in ").and_then(|()| write_list(f, &self.operands[1..]))
            }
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
