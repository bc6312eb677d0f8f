//! Reading `FOLD(F for VARIABLE in SOURCE if G)` and its short form, and the names that stand for loops.

use super::parser::{Parsed, Parser, is_in_name, miscounted};
use super::tree::{Binding, Shorthand};
use super::{Expr, Fold, Kind, List, Loop, Source, Variable};
use crate::formula::operations::Operation;
use factorsieve_io::take_while;

/// Each loop over divisors holds a list of its own, and multiplies the time.
const MOST_NESTED: usize = 8;

impl Parser<'_> {
    /// Reads what follows a name that can start a loop. With several arguments, `min` and its kin are
    /// plain calls.
    pub fn loop_or_call(&mut self, start: usize, fold: Fold, kind: Kind) -> Parsed {
        let before = self.rest;
        if !self.eat(&["("]) {
            return self.call(start, kind);
        }
        let (inside, end) = (self.rest, end_of_argument(self.rest));
        self.word();
        if !self.eat(&["=="]) && self.eat(&["="]) {
            return Err((start, format!("write {}(F for k in A..B)", fold.name())));
        }
        // The variables after each `for` are read first, since the body uses them before they are named.
        let (mut clauses, level) = (Vec::new(), self.variables.next_level());
        self.rest = end;
        while self.eat(&["for"]) {
            clauses.push(self.loop_variables()?);
            self.rest = end_of_argument(self.rest);
        }
        if clauses.is_empty() && end.starts_with(',') && kind != Kind::Fold(fold) {
            self.rest = before;
            return self.call(start, kind);
        }
        self.rest = inside;
        if clauses.is_empty() {
            let body = self.inside(&["p", "e"], |this| this.expression(Binding::Or))?;
            let of = if self.eat(&[","]) {
                self.expression(Binding::Or)?
            } else {
                self.term(self.place())?
            };
            self.close()?;
            return self.plain_loop(start, (fold, Source::Factors, &[]), body, vec![of]);
        }
        clauses.iter().try_for_each(|names| self.bind(names, None).map(drop))?;
        let mut expr = self.expression(Binding::Or)?;
        self.variables.end(level);
        let heads = clauses.iter().map(|names| self.clause(names)).collect::<Parsed<Vec<_>>>()?;
        self.variables.end(level);
        self.close()?;
        for (depth, (names, (source, mut operands))) in
            clauses.into_iter().zip(heads).enumerate().rev()
        {
            operands.insert(0, expr);
            let shape = Loop { fold, source, names, level: level + depth, is_inner: depth > 0 };
            expr = self.loop_node(start, shape, operands)?;
        }
        Ok(expr)
    }

    pub fn sum_as_in_pari(&mut self, start: usize) -> Parsed {
        let refused = || (start, "write sumdiv(n, d, F), or sum(F for d in divisors)".into());
        let of = self.eat(&["("]).then(|| self.expression(Binding::Or)).ok_or_else(refused)??;
        let name = self.eat(&[","]).then(|| self.loop_variable()).ok_or_else(refused)??;
        let body =
            self.eat(&[","]).then(|| self.inside(&[&name], |this| this.expression(Binding::Or)));
        let body = body.ok_or_else(refused)??;
        self.close()?;
        self.plain_loop(start, (Fold::Sum, Source::Divisors, &[&name]), body, vec![of])
    }

    /// Reads what follows `total`. That is a sum from 1 to n, whose own variable is called n too.
    pub fn total(&mut self, start: usize) -> Parsed {
        if !self.eat(&["("]) {
            return Err(miscounted(start, &Kind::Shorthand(Shorthand::Total)));
        }
        let body = self.inside(&["n"], |this| this.expression(Binding::Or))?;
        if body.has(&|kind| matches!(kind, Kind::Variable(it) if *it != Variable::Term)) {
            let cause = "a total goes over all integers and not over the rows, so it cannot have index, gap or run";
            return Err((start, cause.into()));
        }
        self.close()?;
        let ends = vec![self.node(start, Kind::Integer(1), Vec::new())?, self.term(start)?];
        self.plain_loop(start, (Fold::Sum, Source::Range, &["n"]), body, ends)
    }

    /// The loop that a function such as `mertens` or `sopf` stands for.
    pub fn written_out(&mut self, start: usize, name: Shorthand, mut of: Vec<Expr>) -> Parsed {
        if let Shorthand::TotalOf(function) = name {
            let body = self.inside(&["m"], |this| {
                let m = this.local(start, "m")?;
                this.node(start, Kind::Function(function), vec![m])
            })?;
            let ends = worked_out(self.node(start, Kind::Integer(1), Vec::new())?, of.remove(0));
            return self.plain_loop(start, (Fold::Sum, Source::Range, &["m"]), body, ends);
        }
        let body = self.inside(&["p", "e"], |this| {
            match (this.local(start, "p")?, this.local(start, "e")?) {
                (p, _) if name == Shorthand::SumOfPrimes { has_repeats: false } => Ok(p),
                (p, e) => this.node(start, Kind::Operation(Operation::Multiply), vec![p, e]),
            }
        })?;
        self.plain_loop(start, (Fold::Sum, Source::Factors, &[]), body, of)
    }

    fn loop_variable(&mut self) -> Parsed<String> {
        self.new_name("the loop's variable", "d or k")
    }

    /// `p, e` may have parentheses, as in Python.
    fn loop_variables(&mut self) -> Parsed<Vec<String>> {
        let (at, has_parentheses) = (self.next_place(), self.eat(&["("]));
        let mut all = vec![self.loop_variable()?];
        if self.eat(&[","]) {
            all.push(self.loop_variable()?);
        }
        if all.get(1) == all.first() {
            return Err((at, "the loop's two variables have one name".into()));
        } else if has_parentheses && !self.eat(&[")"]) || !self.eat(&["in"]) {
            let advice = "write for d in divisors, for p, e in factors, or for k in A..B";
            return Err((self.next_place(), format!("expected 'in': {advice}")));
        }
        Ok(all)
    }

    /// The body that `make` gives, while a loop has these variables.
    fn inside(&mut self, names: &[&str], make: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let level = self.bind(&owned(names), None)?;
        make(self).inspect(|_| self.variables.end(level))
    }

    /// Reads one `for` with its source and its guard, and leaves its variables bound. Gives the source, and
    /// the operands that come after the body.
    fn clause(&mut self, names: &[String]) -> Parsed<(Source, Vec<Expr>)> {
        if !self.eat(&["for"]) {
            return self.unexpected("an operator or 'for'");
        }
        let at = self.loop_variables().map(|_| self.next_place())?;
        let (source, of) = self.source()?;
        if names.len() > 1 && source != Source::Factors {
            return Err((at, "only factors gives two variables, a prime and its exponent".into()));
        }
        self.bind(names, None)?;
        let guard = match self.eat(&["if"]) {
            true => self.expression(Binding::Or)?,
            false => self.node(self.place(), Kind::Integer(1), Vec::new())?,
        };
        Ok((source, [guard].into_iter().chain(of).collect()))
    }

    fn source(&mut self) -> Parsed<(Source, Vec<Expr>)> {
        let (at, before) = (self.next_place(), self.rest);
        let has_parenthesis = self.eat(&["("]);
        if has_parenthesis && end_of_argument(self.rest).starts_with(',') {
            return Ok((Source::Values, self.arguments()?));
        }
        self.rest = before;
        let first = self.expression(Binding::Sum)?;
        match first.kind {
            Kind::List(List::Factors) => Ok((Source::Factors, first.operands)),
            Kind::List(List::Divisors) => Ok((Source::Divisors, first.operands)),
            _ if self.eat(&[".."]) => {
                Ok((Source::Range, worked_out(first, self.expression(Binding::Sum)?)))
            }
            _ if has_parenthesis => Ok((Source::Values, vec![first])),
            _ => Err((
                at,
                "a loop runs over divisors(X), factors(X), a range A..B, or values (a, b, c)"
                    .into(),
            )),
        }
    }

    fn close(&mut self) -> Parsed<()> {
        if self.eat(&[")"]) { Ok(()) } else { self.unexpected("')'") }
    }

    /// A loop that has no guard, and no other `for`.
    fn plain_loop(
        &mut self,
        start: usize,
        (fold, source, names): (Fold, Source, &[&str]),
        body: Expr,
        of: Vec<Expr>,
    ) -> Parsed {
        let guard = self.node(self.place(), Kind::Integer(1), Vec::new())?;
        let shape = Loop {
            fold,
            source,
            names: owned(names),
            level: self.variables.next_level(),
            is_inner: false,
        };
        self.loop_node(start, shape, [body, guard].into_iter().chain(of).collect())
    }

    fn loop_node(&mut self, start: usize, shape: Loop, operands: Vec<Expr>) -> Parsed {
        let expr = self.node(start, Kind::Loop(shape), operands)?;
        match nested_loops(&expr) {
            ..=MOST_NESTED => Ok(expr),
            _ => Err((start, format!("more than {MOST_NESTED} loops are inside each other"))),
        }
    }
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.into()).collect()
}

/// What is left of a call's text after its first argument: that starts with `for`, `,` or `)`.
fn end_of_argument(mut rest: &str) -> &str {
    let mut depth = 0usize;
    loop {
        let mut after = rest;
        let word = take_while(&mut after, is_in_name);
        match (rest.chars().next(), depth) {
            (None, _) | (Some(',' | ')'), 0) => return rest,
            (_, 0) if word.eq_ignore_ascii_case("for") => return rest,
            (Some('('), _) => depth += 1,
            (Some(')'), _) => depth -= 1,
            _ => {}
        }
        rest = if word.is_empty() { &rest[rest.ceil_char_boundary(1)..] } else { after };
    }
}

/// The ends of a range. If both are arithmetic on literals, the standard spelling has their values.
fn worked_out(first: Expr, last: Expr) -> Vec<Expr> {
    let value = |end: &Expr| {
        let is_literal = !end.has(&|kind| matches!(kind, Kind::Call { .. }));
        end.constant().filter(|value| is_literal && value.unsigned_abs() <= u64::MAX.into())
    };
    let Some((low, high)) = value(&first).zip(value(&last)) else { return vec![first, last] };
    let literal = |end: &Expr, value| end.derived(Kind::Integer(value), end.value_type, Vec::new());
    vec![literal(&first, low), literal(&last, high.max(low - 1))]
}

/// How deep the loops with a `for` are nested in `expr`.
fn nested_loops(expr: &Expr) -> usize {
    let has_for = matches!(&expr.kind, Kind::Loop(shape) if !shape.names.is_empty());
    let each = expr.operands.iter().enumerate();
    each.map(|(at, operand)| nested_loops(operand) + usize::from(has_for && at < 2))
        .max()
        .unwrap_or(0)
}
