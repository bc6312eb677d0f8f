//! Reading `FOLD(F for VARIABLE in SOURCE if G)`, its short form, and PARI's `sumdiv`.

use super::parser::{Parsed, Parser, is_in_name};
use super::tree::Binding;
use super::{Expr, Fold, Kind, List, Loop, Source, Variable, is_space, names};
use factorsieve_io::take_while;

/// Each loop over divisors holds a list of its own, and multiplies the time.
const MOST_NESTED: usize = 8;
/// The most values of a range, and of the ranges that are inside each other together.
const MOST_VALUES: u64 = 1_000_000;

impl Parser<'_> {
    /// Reads what follows a name that can start a loop. With several arguments, `min` and its kin are
    /// plain calls.
    pub fn loop_or_call(&mut self, start: usize, fold: Fold, kind: Kind) -> Parsed {
        let before = self.rest;
        if !self.eat(&["("]) {
            return self.call(start, kind);
        }
        let (inside, end) = (self.rest, end_of_argument(self.rest));
        self.name();
        if !self.eat(&["=="]) && self.eat(&["="]) {
            return Err((start, format!("write {}(F for k in A..B)", fold.name())));
        }
        self.rest = end;
        // The variables after `for` are read first, since the body uses them before they are named.
        let names = if self.eat(&["for"]) { self.variables()? } else { Vec::new() };
        if names.is_empty() && end.starts_with(',') && kind != Kind::Fold(fold) {
            self.rest = before;
            return self.call(start, kind);
        }
        self.rest = inside;
        let body = self.inside_loop(&names)?;
        let (source, mut operands) = if names.is_empty() {
            let of = self.eat(&[","]).then(|| self.expression(Binding::Or));
            let of = of.unwrap_or_else(|| self.leaf(Kind::Variable(Variable::Term)))?;
            (Source::Factors, vec![self.leaf(Kind::Integer(1))?, of])
        } else {
            self.clause(&names)?
        };
        operands.insert(0, body);
        self.close_loop(start, Loop { fold, source, names, level: self.loops.len() }, operands)
    }

    pub fn sum_as_in_pari(&mut self, start: usize) -> Parsed {
        let refused = || (start, "write sumdiv(n, d, F), or sum(F for d in divisors)".into());
        let of = self.eat(&["("]).then(|| self.expression(Binding::Or)).ok_or_else(refused)??;
        let names = vec![self.eat(&[","]).then(|| self.variable()).ok_or_else(refused)??];
        let body = self.eat(&[","]).then(|| self.inside_loop(&names)).ok_or_else(refused)??;
        let operands = vec![body, self.leaf(Kind::Integer(1))?, of];
        let (source, level) = (Source::Divisors, self.loops.len());
        self.close_loop(start, Loop { fold: Fold::Sum, source, names, level }, operands)
    }

    fn leaf(&self, kind: Kind) -> Parsed {
        self.node(self.text.len() - self.rest.len(), kind, Vec::new())
    }

    fn name(&mut self) -> String {
        self.rest = self.rest.trim_start_matches(is_space);
        take_while(&mut self.rest, is_in_name).to_ascii_lowercase()
    }

    fn variable(&mut self) -> Parsed<String> {
        let (at, name) = (self.next_place(), self.name());
        let is_word = ["and", "or", "not", "in", "for"].contains(&&name[..]);
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') || is_word {
            Err((at, "expected a name for the loop's variable".into()))
        } else if names::all().any(|entry| entry.0 == name) {
            Err((at, format!("{name} has a meaning already: call the loop's variable d or k")))
        } else {
            Ok(name)
        }
    }

    /// `p, e` may have parentheses, as in Python.
    fn variables(&mut self) -> Parsed<Vec<String>> {
        let (at, has_parentheses) = (self.next_place(), self.eat(&["("]));
        let mut all = vec![self.variable()?];
        if self.eat(&[","]) {
            all.push(self.variable()?);
        }
        if all.get(1) == all.first() {
            return Err((at, "the loop's two variables have one name".into()));
        } else if has_parentheses && !self.eat(&[")"]) || !self.eat(&["in"]) {
            let advice = "write for d in divisors, for p, e in factors, or for k in A..B";
            return Err((self.next_place(), format!("expected 'in': {advice}")));
        }
        Ok(all)
    }

    /// An expression that has these variables, or p and e if there are none.
    fn inside_loop(&mut self, names: &[String]) -> Parsed {
        if self.loops.len() == u128::BITS as usize {
            return Err(self.too_deep(self.next_place()));
        }
        self.loops.push(if names.is_empty() { vec!["p".into(), "e".into()] } else { names.into() });
        let expr = self.expression(Binding::Or);
        self.loops.pop();
        expr
    }

    /// Reads a loop from its `for` on. Gives the source, and the operands that come after the body.
    fn clause(&mut self, names: &[String]) -> Parsed<(Source, Vec<Expr>)> {
        if !self.eat(&["for"]) {
            return self.unexpected("an operator or 'for'");
        }
        let at = self.variables().map(|_| self.next_place())?;
        let refused = |cause: &str| Err((at, cause.into()));
        if self.rest.trim_start_matches(is_space).starts_with(['(', '[', '{'])
            && end_of_argument(&self.text[at + 1..]).starts_with(',')
        {
            return refused("for a few integers, write for k in 0..6 if k in (0, 2, 6)");
        }
        let first = self.expression(Binding::Sum)?;
        let (source, of) = match first.kind {
            Kind::List(List::Factors) => (Source::Factors, first.operands),
            Kind::List(List::Divisors) => (Source::Divisors, first.operands),
            _ if self.eat(&[".."]) => (range(&first, &self.expression(Binding::Sum)?)?, Vec::new()),
            _ => return refused("a loop runs over divisors(X), factors(X), or a range A..B"),
        };
        if names.len() > 1 && source != Source::Factors {
            return refused("only factors gives two variables, a prime and its exponent");
        }
        let guard =
            if self.eat(&["if"]) { self.inside_loop(names) } else { self.leaf(Kind::Integer(1)) };
        Ok((source, [guard?].into_iter().chain(of).collect()))
    }

    fn close_loop(&mut self, start: usize, shape: Loop, operands: Vec<Expr>) -> Parsed {
        if !self.eat(&[")"]) {
            return self.unexpected("')'");
        }
        let expr = self.node(start, Kind::Loop(shape), operands)?;
        match extent(&expr) {
            (nested, _) if nested > MOST_NESTED => {
                Err((start, format!("more than {MOST_NESTED} loops are inside each other")))
            }
            (_, values) if values > MOST_VALUES => Err((
                start,
                format!(
                    "these ranges have {values} values together, and the limit is {MOST_VALUES}"
                ),
            )),
            _ => Ok(expr),
        }
    }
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

fn range(first: &Expr, last: &Expr) -> Parsed<Source> {
    let [low, high] = [first, last].map(|end| {
        let value = end.constant().filter(|value| value.unsigned_abs() <= u64::MAX.into());
        let advice = "for a bound that varies, write a guard such as for k in 1..100 if k <= tau";
        let cause = format!("the ends of a range are constant integers below 2^64: {advice}");
        value.ok_or((end.bytes.start, cause))
    });
    let (low, high) = (low?, high?);
    match (high - low + 1).max(0) {
        count if count <= MOST_VALUES.into() => Ok(Source::Range(low, count as u32)),
        count => Err((
            first.bytes.start,
            format!("the range has {count} values, and the limit is {MOST_VALUES}"),
        )),
    }
}

/// Gives how deep the loops with a `for` are nested in `expr`, and the greatest product of the lengths
/// of nested ranges.
fn extent(expr: &Expr) -> (usize, u64) {
    let of_each = |(at, operand)| match (&expr.kind, extent(operand)) {
        (Kind::Loop(Loop { names, source, .. }), (nested, values)) if at < 2 => {
            let count = if let Source::Range(_, count) = *source { count.max(1) } else { 1 };
            (nested + usize::from(!names.is_empty()), values.saturating_mul(count.into()))
        }
        (_, extent) => extent,
    };
    expr.operands.iter().enumerate().map(of_each).fold((0, 1), |a, b| (a.0.max(b.0), a.1.max(b.1)))
}
