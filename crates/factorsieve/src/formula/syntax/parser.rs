//! Reading a formula by precedence climbing, and checking each part's types as it is made.

use super::definitions::Definition;
use super::literal::constant;
use super::tree::{Binding, COMPARISONS, OPERATORS, Shorthand};
use super::variables::Variables;
use super::{
    Comparison, Expr, Fold, Kind, Loop, Source, hints, is_space, names, pointing, spelling, typing,
};
use crate::formula::operations::Operation;
use factorsieve_io::{Literal, take_while};

/// The most nodes of a formula once its definitions are expanded. No formula without definitions or listed
/// values has so many. Reading may make a few times as many, since it also checks each definition by itself.
const MOST_NODES: usize = 20_000;
const MOST_MADE: usize = 5 * MOST_NODES;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    characters: usize,
    depth: usize,
}

impl Limits {
    /// The limits on what a user types. Compiling and evaluating recurse as deep as the formula, on the
    /// workers' stacks too.
    pub const TYPED: Self = Self { characters: 4096, depth: spelling::PAIRED_DEPTH };
    /// The limits on a formula in a stored file. Its standard spelling writes numbers and parentheses
    /// out, and so can be longer than what was typed.
    pub const STORED: Self = Self { characters: 1 << 16, depth: 300 };
}

/// The byte at fault, and the cause.
pub(super) type Parsed<T = Expr> = Result<T, (usize, String)>;

pub(crate) fn parse(text: &str, limits: Limits, may_be_list: bool) -> Result<Expr, String> {
    let (depth, made, variables, definitions, expanding) = Default::default();
    let mut parser =
        Parser { text, rest: text, limits, depth, made, variables, definitions, expanding };
    let tree = parser.whole(may_be_list).map_err(|(at, cause)| pointing(text, at, &cause))?;
    Ok(spelling::standard_form(tree))
}

pub(super) struct Parser<'a> {
    pub text: &'a str,
    pub rest: &'a str,
    limits: Limits,
    depth: usize,
    /// How many nodes have been made.
    made: usize,
    pub variables: Variables,
    /// The definitions that are in force, and the index of the one whose body is being read.
    pub definitions: Vec<Definition>,
    pub expanding: Option<usize>,
}

impl Parser<'_> {
    fn whole(&mut self, may_be_list: bool) -> Parsed {
        let most = self.limits.characters;
        if let Some((at, _)) = self.text.char_indices().nth(most) {
            return Err((at, format!("the formula is longer than {most} characters")));
        }
        let tree = self.with_definitions()?;
        if self.next_place() < self.text.len() {
            return self.unexpected("an operator");
        }
        if may_be_list { Ok(tree) } else { typing::is_no_list(&tree).map(|()| tree) }
    }

    pub fn place(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn next_place(&self) -> usize {
        self.text.len() - self.rest.trim_start_matches(is_space).len()
    }

    /// Takes the first of these spellings that comes next. A word must match whole.
    pub fn eat(&mut self, spellings: &[&str]) -> bool {
        let rest = &self.text[self.next_place()..];
        let word = take_while(&mut { rest }, is_in_name);
        let found = spellings.iter().find(|spelling| match spelling.starts_with(is_in_name) {
            true => word.eq_ignore_ascii_case(spelling),
            false => rest.starts_with(**spelling),
        });
        found.map(|spelling| self.rest = &rest[spelling.len()..]).is_some()
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let at = self.next_place();
        let (wants_operator, rest) = (wanted != "a value", &self.text[at..]);
        let advice = match (rest.chars().next(), take_while(&mut { rest }, is_in_name)) {
            (None, _) => return Err((at, format!("expected {wanted}, but the formula ends"))),
            (Some('[' | '{'), _) => "formulas have only round parentheses",
            _ if !wants_operator => return Err((at, format!("expected {wanted}"))),
            (Some('='), _) => "write == to compare",
            (Some('&' | '|'), _) => "write and, or, or a % b == 0 for b | a",
            (Some(','), _) => "this takes one formula, and a number has no commas",
            (Some('?'), _) | (_, "if") => "write if(condition, a, b)",
            (Some(';'), _) => {
                "a semicolon ends a definition, as in s(x) = sigma(x) - x; s(s(n)) == n"
            }
            (_, "for") => "a loop has a fold around it, as in sum(d for d in divisors)",
            (Some('('), _) => "a product needs *",
            (_, "") => return Err((at, format!("expected {wanted}"))),
            (_, word @ ("mod" | "MOD" | "modulo" | "div" | "divides" | "xor")) => {
                hints::advice(word).unwrap_or_default()
            }
            _ => "a product needs *",
        };
        Err((at, format!("expected {wanted}: {advice}")))
    }

    pub fn too_deep(&self, at: usize) -> (usize, String) {
        let cause = "levels deep, where each operator of a row such as a+b+c is a level";
        (at, format!("the formula is more than {} {cause}", self.limits.depth))
    }

    /// The longest expression whose operators bind at least this tightly.
    pub fn expression(&mut self, loosest: Binding) -> Parsed {
        let start = self.next_place();
        self.depth += 1;
        if self.depth > self.limits.depth {
            return Err(self.too_deep(start));
        }
        let mut left = self.prefixed(loosest)?;
        loop {
            if loosest <= Binding::Comparison {
                left = self.compared(start, left)?;
            }
            let before = self.rest;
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

    /// `left` with any comparisons that follow it.
    fn compared(&mut self, start: usize, left: Expr) -> Parsed {
        let compared = match (self.comparison(), self.membership()) {
            (Some(link), None) => self.chain(start, left, link)?,
            (None, Some(is_negated)) => self.among(start, left, is_negated)?,
            (None, None) => return Ok(left),
            _ => return Err((start, "expected a value before 'in'".into())),
        };
        match (self.next_place(), self.comparison().is_some() || self.membership().is_some()) {
            (at, true) => Err((at, "a comparison beside 'in' needs parentheses".into())),
            _ => Ok(compared),
        }
    }

    /// Takes `in` or `not in`, and tells whether it was the latter.
    fn membership(&mut self) -> Option<bool> {
        let (before, is_negated) = (self.rest, self.eat(&["not"]));
        let found = self.eat(&["in"]).then_some(is_negated);
        self.rest = found.map_or(before, |_| self.rest);
        found
    }

    fn among(&mut self, start: usize, left: Expr, is_negated: bool) -> Parsed {
        if !self.eat(&["("]) {
            let advice = "write x in (a, b, c), or a <= x <= b for a range";
            return Err((self.next_place(), format!("expected '(': {advice}")));
        }
        let operands = [left].into_iter().chain(self.arguments()?).collect();
        let among = self.node(start, Kind::In, operands)?;
        if is_negated { self.node(start, Kind::Not, vec![among]) } else { Ok(among) }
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
            // `!` binds more tightly than `not`, as it does in C and PARI/GP.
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
            let inner = self.with_definitions()?;
            return if self.eat(&[")"]) { Ok(inner) } else { self.unexpected("')'") };
        }
        let start = self.next_place();
        self.rest = &self.text[start..];
        if self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            // The dots of a range are no decimal point.
            let literal = self.rest.split("..").next().unwrap_or_default();
            let mut after = literal;
            let kind = Literal::read(&mut after, false).and_then(constant);
            self.rest = &self.rest[literal.len() - after.len()..];
            return self.node(start, kind.map_err(|cause| (start, cause))?, Vec::new());
        }
        let name = take_while(&mut self.rest, is_in_name);
        if name.eq_ignore_ascii_case("not") {
            return Err((start, "'not' needs parentheses here, as in 2 * (not is_prime)".into()));
        } else if name.is_empty() || ["and", "or", "in"].contains(&name) {
            self.rest = &self.text[start..];
            return self.unexpected("a value");
        }
        let lower = name.to_ascii_lowercase();
        if let Some(local) = self.variables.find(&lower) {
            return self.node(start, Kind::Local(local), Vec::new());
        } else if let Some(index) = self.definition(&lower) {
            let has_parameters = self.definitions[index].has_parameters();
            let arguments = if has_parameters { self.any_arguments()? } else { Vec::new() };
            return self.expand(start, index, arguments);
        }
        match &lower[..] {
            "znorder" => self.order_as_in_pari(start),
            "sumdiv" => self.sum_as_in_pari(start),
            _ => match names::meaning(name).map_err(|cause| (start, cause))? {
                kind @ Kind::Variable(_) => self.node(start, kind, Vec::new()),
                Kind::Shorthand(Shorthand::Total) => self.total(start),
                kind @ Kind::Shorthand(Shorthand::Iterate | Shorthand::Steps) => {
                    self.iteration(start, &kind)
                }
                kind => match Fold::named(&kind) {
                    Some(fold) => self.loop_or_call(start, fold, kind),
                    None => self.call(start, kind),
                },
            },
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

    /// What follows an opening parenthesis, through the closing one.
    pub fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let mut all = vec![self.expression(Binding::Or)?];
        while self.eat(&[","]) {
            all.push(self.expression(Binding::Or)?);
        }
        if self.eat(&[")"]) { Ok(all) } else { self.unexpected("',' or ')'") }
    }

    /// The arguments in parentheses, if any follow.
    fn any_arguments(&mut self) -> Parsed<Vec<Expr>> {
        if self.eat(&["("]) { self.arguments() } else { Ok(Vec::new()) }
    }

    pub fn call(&mut self, start: usize, kind: Kind) -> Parsed {
        let operands = self.any_arguments()?;
        self.apply(start, kind, operands)
    }

    /// The node of a function with these operands, and with its defaults for the others.
    pub fn apply(&mut self, start: usize, kind: Kind, mut operands: Vec<Expr>) -> Parsed {
        let (usage, miscounted) = (names::signature(&kind).1, || miscounted(start, &kind));
        let defaults = names::defaults(usage);
        if operands.len() > defaults.len() && !usage.ends_with("...") {
            return Err(miscounted());
        }
        for default in defaults.into_iter().skip(operands.len()) {
            operands.push(match default.ok_or_else(miscounted)? {
                Kind::Variable(_) => self.term(start)?,
                value => self.node(start, value, Vec::new())?,
            });
        }
        match kind {
            Kind::Shorthand(shorthand) => self.written_out(start, shorthand, operands),
            _ => self.node(start, kind, operands),
        }
    }

    /// The node that ends here.
    pub fn node(&mut self, start: usize, kind: Kind, operands: Vec<Expr>) -> Parsed {
        let deepest = |all: &[Expr]| all.iter().map(|it| it.depth).max().unwrap_or(0);
        let size_of = |all: &[Expr]| all.iter().map(|it| it.size).sum::<usize>();
        let (mut depth, mut size) = (kind.levels() + deepest(&operands), 1 + size_of(&operands));
        let (mut value_type, mut free) =
            (typing::type_of(&kind, &operands)?, operands.iter().fold(0, |all, it| all | it.free));
        match &kind {
            Kind::Local(local) => {
                ((value_type, depth), free) = (self.variables.value(local), 1 << local.level)
            }
            Kind::Loop(Loop { level, .. })
            | Kind::Call { level, .. }
            | Kind::Iterate { level, .. } => free &= !u128::MAX.unbounded_shl(*level as u32),
            _ => {}
        }
        // The compiler writes the body out for each listed value.
        if let Kind::Loop(Loop { source: Source::Values, .. }) = kind {
            let (body, values) = operands.split_at(2);
            (depth, size) =
                (deepest(body) + deepest(values), size_of(body) * values.len() + size_of(values));
        }
        self.made += 1;
        if depth > self.limits.depth {
            return Err(self.too_deep(self.place()));
        } else if size > MOST_NODES || self.made > MOST_MADE {
            let cause = "parts once its definitions and listed values are written out; iterate(f, x, k) counts f only once";
            return Err((start, format!("the formula has more than {MOST_NODES} {cause}")));
        }
        Ok(Expr {
            kind,
            operands,
            bytes: start..self.place(),
            value_type,
            depth,
            size,
            free,
            preamble: None,
        })
    }
}

/// The error for a call with too many or too few arguments.
pub(super) fn miscounted(start: usize, kind: &Kind) -> (usize, String) {
    let (name, usage) = names::signature(kind);
    (start, format!("wrong number of arguments: write {name}({usage})"))
}

pub(super) fn is_in_name(next: char) -> bool {
    next.is_alphanumeric() || next == '_'
}
