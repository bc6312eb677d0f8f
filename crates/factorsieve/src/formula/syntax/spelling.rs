//! A formula's standard spelling. Stored sums are matched by it, so it must never change.

use super::tree::{Binding, COMPARISONS};
use super::{Expr, Kind, Local, Loop, Source, Variable, names};
use crate::formula::operations::Operation;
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
    let operands = std::mem::take(&mut expr.operands);
    let pair = |a: Expr, b: Expr| {
        expr.derived(expr.kind.clone(), a.value_type.max(b.value_type), vec![a, b])
    };
    let pairs = operands.into_iter().reduce(pair).expect("it has operands");
    Expr { preamble: expr.preamble, ..pairs }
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

    /// A text that two nodes share only if they compute the same. The standard spelling is not enough, since
    /// it has only the names of definitions and variables. `meaning` tells the variables apart.
    pub fn identity(&self, meaning: &dyn Fn(&Local) -> String) -> String {
        fn add(expr: &Expr, meaning: &dyn Fn(&Local) -> String, text: &mut String) {
            match (&expr.kind, expr.operands.last()) {
                (Kind::Local(local), _) => *text += &format!(";{}", meaning(local)),
                (Kind::Call { level, .. }, Some(body)) => *text += &format!(";{level}:{body}"),
                (Kind::Loop(Loop { is_inner: true, .. }), _) => *text += ";inner",
                _ => {}
            }
            expr.operands.iter().for_each(|operand| add(operand, meaning, text));
        }
        let mut text = self.to_string();
        add(self, meaning, &mut text);
        text
    }

    /// The last operands are left out if they are the defaults. `is_square` once had none.
    fn write_call(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, usage) = names::signature(&self.kind);
        let defaults = names::defaults(usage);
        let is_given = |at: usize| defaults.get(at) != Some(&Some(self.operands[at].kind.clone()));
        let given = (0..self.operands.len()).rposition(is_given).map_or(0, |last| last + 1);
        let given = given.max((self.kind == Kind::Operation(Operation::IsSquare)).into());
        f.write_str(name).and_then(|()| write_list(f, &self.operands[..given]))
    }

    fn write_loop(&self, f: &mut fmt::Formatter<'_>, shape: &Loop) -> fmt::Result {
        let loops: Vec<&Self> = std::iter::successors(Some(self), |it| it.inner_loop()).collect();
        let name = if shape.is_total() { "total" } else { shape.fold.name() };
        write!(f, "{name}({}", loops[loops.len() - 1].operands[0])?;
        match &self.operands[2] {
            _ if shape.is_total() => {}
            _ if !shape.names.is_empty() => loops.iter().try_for_each(|it| it.write_clause(f))?,
            of if of.kind != Kind::Variable(Variable::Term) => write!(f, ", {of}")?,
            _ => {}
        }
        f.write_str(")")
    }

    fn write_clause(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Kind::Loop(shape), [_, guard, of @ ..]) = (&self.kind, &self.operands[..]) else {
            unreachable!("it is called for loops")
        };
        write!(f, " for {} in ", shape.names.join(", "))?;
        match shape.source {
            Source::Factors => f.write_str("factors")?,
            Source::Divisors => f.write_str("divisors")?,
            Source::Values => {}
            Source::Range => {
                let is_bare = |at: usize| self.operands[at].kind.binding() >= Binding::Sum;
                self.write_operand(f, 2, is_bare(2))?;
                f.write_str("..").and_then(|()| self.write_operand(f, 3, is_bare(3)))?;
            }
        }
        let is_of_term = of[0].kind == Kind::Variable(Variable::Term);
        if shape.source == Source::Values || shape.source != Source::Range && !is_of_term {
            write_list(f, of)?;
        }
        if guard.kind == Kind::Integer(1) { Ok(()) } else { write!(f, " if {guard}") }
    }
}

/// Definitions are written in parentheses with their formula. A checkpoint's task then has none of their names
/// beside its own keywords.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.preamble.as_ref().filter(|it| !it.definitions.is_empty()) {
            Some(preamble) => {
                write!(f, "({}; ", preamble.definitions.join("; "))?;
                self.write(f).and_then(|()| f.write_str(")"))
            }
            None => self.write(f),
        }
    }
}

impl Expr {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments = &self.operands[..self.operands.len().saturating_sub(1)];
        let (binding, of) = (self.kind.binding(), |at: usize| self.operands[at].kind.binding());
        match (&self.kind, binding) {
            (Kind::Integer(value), _) => write!(f, "{value}"),
            (Kind::Real(_, text), _) => f.write_str(text),
            (Kind::Local(local), _) => f.write_str(&local.name),
            (Kind::Loop(shape), _) => self.write_loop(f, shape),
            (Kind::Call { name, .. }, _) => {
                f.write_str(name).and_then(|()| write_list(f, arguments))
            }
            (Kind::Iterate { name, .. }, _) => {
                write!(f, "{}({name}", if arguments.len() == 2 { "iterate" } else { "steps" })?;
                arguments
                    .iter()
                    .try_for_each(|it| write!(f, ", {it}"))
                    .and_then(|()| f.write_str(")"))
            }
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
