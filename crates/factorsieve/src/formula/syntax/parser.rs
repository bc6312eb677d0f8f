//! Reading a formula by precedence climbing, and checking each part's types as it is made.

use super::literal::constant;
use super::tree::{Binding, COMPARISONS, OPERATORS};
use super::{Comparison, Expr, Fold, Kind, Variable, is_space, names, pointing};
use crate::formula::operations::{Operation, Typing};
use factorsieve_io::{Literal, take_while};

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    characters: usize,
    depth: usize,
}

impl Limits {
    /// Compiling and evaluating recurse this deep, on the workers' stacks too.
    pub const TYPED: Self = Self { characters: 4096, depth: 100 };
    /// The standard spelling writes numbers and parentheses out. It is only read, and never run.
    pub const STORED: Self = Self { characters: 1 << 16, depth: 300 };
}

/// The byte at fault, and the cause.
type Parsed<T = Expr> = Result<T, (usize, String)>;

pub(crate) fn parse(text: &str, limits: Limits, may_be_list: bool) -> Result<Expr, String> {
    let mut parser = Parser { text, rest: text, limits, depth: 0, knows_prime: false };
    parser.whole(may_be_list).map_err(|(at, cause)| pointing(text, at, &cause))
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    limits: Limits,
    depth: usize,
    /// Whether this is inside the first operand of a fold.
    knows_prime: bool,
}

impl Parser<'_> {
    fn whole(&mut self, may_be_list: bool) -> Parsed {
        let most = self.limits.characters;
        if let Some((at, _)) = self.text.char_indices().nth(most) {
            return Err((at, format!("the formula is longer than {most} characters")));
        }
        let tree = self.expression(Binding::Or)?;
        if self.next_place() < self.text.len() {
            return self.unexpected("an operator");
        }
        if may_be_list { Ok(tree) } else { is_no_list(&tree).map(|()| tree) }
    }

    fn place(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn next_place(&self) -> usize {
        self.text.len() - self.rest.trim_start_matches(is_space).len()
    }

    /// Takes the first of these spellings that comes next. A word must match whole.
    fn eat(&mut self, spellings: &[&str]) -> bool {
        let rest = &self.text[self.next_place()..];
        let word = take_while(&mut { rest }, is_in_name);
        let found = spellings.iter().find(|spelling| match spelling.starts_with(is_in_name) {
            true => word.eq_ignore_ascii_case(spelling),
            false => rest.starts_with(**spelling),
        });
        found.map(|spelling| self.rest = &rest[spelling.len()..]).is_some()
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let at = self.next_place();
        let wants_operator = wanted != "a value";
        let advice = match self.text[at..].chars().next() {
            None => ", but the formula ends",
            Some('=') if wants_operator => ": write == to compare",
            Some('&' | '|') if wants_operator => ": write and, or, or a % b == 0 for b | a",
            Some(',') if wants_operator => ": this takes one formula, and a number has no commas",
            Some(next) if wants_operator && (is_in_name(next) || next == '(') => {
                ": a product needs *"
            }
            Some(_) => "",
        };
        Err((at, format!("expected {wanted}{advice}")))
    }

    fn too_deep(&self, at: usize) -> (usize, String) {
        let cause = "levels deep, where each operator of a row such as a+b+c is a level";
        (at, format!("the formula is more than {} {cause}", self.limits.depth))
    }

    /// The longest expression whose operators bind at least this tightly.
    fn expression(&mut self, loosest: Binding) -> Parsed {
        let start = self.next_place();
        self.depth += 1;
        if self.depth > self.limits.depth {
            return Err(self.too_deep(start));
        }
        let mut left = self.prefixed(loosest)?;
        loop {
            let before = self.rest;
            if loosest <= Binding::Comparison
                && let Some(link) = self.comparison()
            {
                left = self.chain(start, left, link)?;
                continue;
            }
            let next = OPERATORS.iter().find(|(spellings, ..)| self.eat(spellings));
            let Some((_, kind, binding)) = next.filter(|it| it.2 >= loosest) else {
                (self.rest, self.depth) = (before, self.depth - 1);
                return Ok(left);
            };
            let right = self.expression(match binding {
                Binding::Or => Binding::And,
                Binding::And => Binding::Not,
                Binding::Sum => Binding::Product,
                _ => Binding::Sign,
            })?;
            left = self.node(start, kind.clone(), vec![left, right])?;
        }
    }

    fn comparison(&mut self) -> Option<Comparison> {
        COMPARISONS.iter().find(|(spellings, _)| self.eat(spellings)).map(|&(_, link)| link)
    }

    fn chain(&mut self, start: usize, left: Expr, link: Comparison) -> Parsed {
        let (mut links, mut operands) = (vec![link], vec![left, self.expression(Binding::Sum)?]);
        while let Some(link) = self.comparison() {
            links.push(link);
            operands.push(self.expression(Binding::Sum)?);
        }
        self.node(start, Kind::Chain(links), operands)
    }

    fn prefixed(&mut self, loosest: Binding) -> Parsed {
        let start = self.next_place();
        let (kind, operand) = if loosest <= Binding::Not && self.eat(&["not"]) {
            (Kind::Not, self.expression(Binding::Not)?)
        } else if self.eat(&["!"]) {
            // It binds as in C and PARI/GP.
            (Kind::Not, self.expression(Binding::Sign)?)
        } else if self.eat(&["-", "\u{2212}"]) {
            (Kind::Operation(Operation::Negate), self.expression(Binding::Sign)?)
        } else if self.eat(&["+"]) {
            return self.expression(Binding::Sign);
        } else {
            return self.atom();
        };
        self.node(start, kind, vec![operand])
    }

    fn atom(&mut self) -> Parsed {
        if self.eat(&["("]) {
            let inner = self.expression(Binding::Or)?;
            return if self.eat(&[")"]) { Ok(inner) } else { self.unexpected("')'") };
        }
        let start = self.next_place();
        self.rest = &self.text[start..];
        if self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            let kind = Literal::read(&mut self.rest, false).and_then(constant);
            return self.node(start, kind.map_err(|cause| (start, cause))?, Vec::new());
        }
        let name = take_while(&mut self.rest, is_in_name);
        if name.eq_ignore_ascii_case("not") {
            return Err((start, "'not' needs parentheses here, as in 2 * (not is_prime)".into()));
        } else if name.is_empty() || ["and", "or"].contains(&name) {
            self.rest = &self.text[start..];
            return self.unexpected("a value");
        }
        if name.eq_ignore_ascii_case("znorder") {
            return self.order_as_in_pari(start);
        }
        match names::meaning(name).map_err(|cause| (start, cause))? {
            Kind::Variable(Variable::Prime | Variable::Exponent) if !self.knows_prime => {
                let cause = "is known only inside prod, sum, all and any; the term is n";
                Err((start, format!("{name} {cause}")))
            }
            kind @ Kind::Variable(_) => self.node(start, kind, Vec::new()),
            kind => self.call(start, kind),
        }
    }

    fn order_as_in_pari(&mut self, start: usize) -> Parsed {
        let refused = || (start, "write znorder(Mod(a, n)), or order(a, n)".into());
        if !(self.eat(&["("]) && self.eat(&["Mod"])) {
            return Err(refused());
        }
        let Expr { operands, .. } = self.call(start, Kind::Order)?;
        if self.eat(&[")"]) { self.node(start, Kind::Order, operands) } else { Err(refused()) }
    }

    fn call(&mut self, start: usize, kind: Kind) -> Parsed {
        let (mut operands, outside) = (Vec::new(), self.knows_prime);
        if self.eat(&["("]) {
            self.knows_prime |= matches!(kind, Kind::Fold(_));
            while operands.is_empty() || self.eat(&[","]) {
                operands.push(self.expression(Binding::Or)?);
                self.knows_prime = outside;
            }
            if !self.eat(&[")"]) {
                return self.unexpected("',' or ')'");
            }
        }
        let (name, usage) = names::signature(&kind);
        let (listed, takes_more) = (usage.split(',').count(), usage.ends_with("..."));
        let fewest = listed - usize::from(takes_more || kind.factors_an_integer());
        if operands.len() < fewest || operands.len() > listed && !takes_more {
            return Err((start, format!("wrong number of arguments: write {name}({usage})")));
        }
        if kind.factors_an_integer() && operands.len() < listed {
            operands.push(self.node(start, Kind::Variable(Variable::Term), Vec::new())?);
        }
        let others = operands.split_off(if takes_more { 2 } else { operands.len() });
        let first = self.node(start, kind.clone(), operands)?;
        others
            .into_iter()
            .try_fold(first, |all, next| self.node(start, kind.clone(), vec![all, next]))
    }

    /// The node that ends here.
    fn node(&self, start: usize, kind: Kind, operands: Vec<Expr>) -> Parsed {
        operands.iter().try_for_each(is_no_list)?;
        let links = if let Kind::Chain(links) = &kind { links.len() } else { 1 };
        let depth = links + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        if depth > self.limits.depth {
            return Err(self.too_deep(self.place()));
        }
        let is_real = is_real(&kind, &operands)?;
        Ok(Expr { kind, operands, bytes: start..self.place(), is_real, depth })
    }
}

fn is_in_name(next: char) -> bool {
    next.is_alphanumeric() || next == '_'
}

fn is_no_list(expr: &Expr) -> Parsed<()> {
    let Kind::List(_) = expr.kind else { return Ok(()) };
    let cause = "is a list, not a number: it can only be a whole column of a listing";
    Err((expr.bytes.start, format!("{} {cause}", expr.kind.spelling())))
}

/// Refuses a real where an integer is needed.
fn is_real(kind: &Kind, operands: &[Expr]) -> Parsed<bool> {
    let any_real = |operands: &[Expr]| operands.iter().any(|operand| operand.is_real);
    let integers = match kind {
        Kind::Operation(operation) if operation.typing() == Typing::Integers => operands,
        Kind::Order => operands,
        _ if kind.factors_an_integer() => &operands[operands.len() - 1..],
        _ => &[],
    };
    if let Some(real) = integers.iter().find(|operand| operand.is_real) {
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
        Kind::Fold(Fold::Product | Fold::Sum) => operands[0].is_real,
        _ => false,
    })
}
