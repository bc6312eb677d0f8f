//! Reading definitions such as `s(x) = sigma(x) - x;`, their uses, and `iterate` and `steps`.
//!
//! The parser keeps only the place of a definition's body, and reads it again at each use. The body then gets
//! the types of that use's arguments. The arguments are not copied: each parameter is a variable that the
//! compiler binds to its argument's node. So `s(s(s(n)))` has three bodies, however often each has its x.

use super::parser::{Parsed, Parser, miscounted};
use super::tree::{Binding, Preamble, Shorthand};
use super::{Expr, Kind, names, outside_parentheses, spelling};

#[derive(Clone)]
pub(super) struct Definition {
    name: String,
    parameters: Vec<String>,
    /// The byte at which its body starts.
    body: usize,
    standard: String,
    /// Whether the formula uses it, directly or through another definition.
    is_used: bool,
}

impl Definition {
    pub fn has_parameters(&self) -> bool {
        !self.parameters.is_empty()
    }

    fn head(&self) -> String {
        match self.has_parameters() {
            true => format!("{}({})", self.name, self.parameters.join(", ")),
            false => self.name.clone(),
        }
    }
}

impl Parser<'_> {
    /// Reads an expression with the definitions in front of it, which end with it.
    pub fn with_definitions(&mut self) -> Parsed {
        let outer = self.definitions.len();
        while self.is_at_definition() {
            self.define()?;
        }
        let (start, mut expr) = (self.next_place(), self.expression(Binding::Or)?);
        if self.definitions.len() > outer {
            let used =
                self.definitions.drain(outer..).filter(|it| it.is_used).map(|it| it.standard);
            let mut preamble = Preamble { definitions: used.collect(), rest: start..self.place() };
            if let Some(inner) = expr.preamble.take() {
                preamble.definitions.extend(inner.definitions);
                preamble.rest = inner.rest;
            }
            expr.preamble = Some(Box::new(preamble));
        }
        Ok(expr)
    }

    /// Whether the text up to the next semicolon has a single `=`.
    fn is_at_definition(&self) -> bool {
        let Some(end) = outside_parentheses(self.rest).find(|it| it.1 == ';') else { return false };
        let head = self.rest[..end.0].split_once('=');
        head.is_some_and(|(head, body)| !head.ends_with(['<', '>', '!']) && !body.starts_with('='))
    }

    fn define(&mut self) -> Parsed<()> {
        let (start, name) = (self.next_place(), self.new_name("the definition", "f or s")?);
        if self.variables.next_level() > 0 || self.expanding.is_some() {
            return Err((start, "a definition stands in front of the whole formula".into()));
        } else if self.definition(&name).is_some() {
            return Err((start, format!("{name} is defined twice")));
        }
        let parameters = if self.eat(&["("]) { self.parameters()? } else { Vec::new() };
        if !self.eat(&["="]) {
            return Err((self.next_place(), "expected '=', as in s(x) = sigma(x) - x".into()));
        }
        // A first reading finds the body's end and its errors. That is no use of the definitions before it.
        let (before, arguments) = (self.definitions.clone(), vec![Expr::ZERO; parameters.len()]);
        let (body, standard, is_used) = (self.place(), String::new(), false);
        let mut definition = Definition { name, parameters, body, standard, is_used };
        self.definitions.push(definition.clone());
        let body = spelling::standard_form(self.body_of(before.len(), &arguments)?);
        definition.standard = format!("{} = {body}", definition.head());
        self.definitions = before;
        self.definitions.push(definition);
        if self.eat(&[";"]) { Ok(()) } else { self.unexpected("an operator or ';'") }
    }

    /// What follows the opening parenthesis of a definition. A parameter may be called n.
    fn parameters(&mut self) -> Parsed<Vec<String>> {
        let mut all = Vec::new();
        while all.is_empty() || self.eat(&[","]) {
            let at = self.next_place();
            let name = if self.eat(&["n"]) {
                "n".into()
            } else {
                self.new_name("the parameter", "x or k")?
            };
            if all.contains(&name) {
                return Err((at, format!("two parameters are called {name}")));
            }
            all.push(name);
        }
        if self.eat(&[")"]) { Ok(all) } else { self.unexpected("',' or ')'") }
    }

    /// The index of the definition with this name.
    pub fn definition(&self, name: &str) -> Option<usize> {
        let known = self.expanding.map_or(self.definitions.len(), |index| index + 1);
        self.definitions[..known].iter().position(|it| it.name == name)
    }

    /// Reads the body of a definition for these arguments, and stops after it.
    fn body_of(&mut self, index: usize, arguments: &[Expr]) -> Parsed {
        let (level, parameters) =
            (self.variables.next_level(), self.definitions[index].parameters.clone());
        for (name, argument) in parameters.into_iter().zip(arguments) {
            self.bind(&[name], Some(argument))?;
        }
        let outer = (
            self.expanding.replace(index),
            std::mem::replace(&mut self.variables.visible_from, level),
        );
        self.rest = &self.text[self.definitions[index].body..];
        let body = self.expression(Binding::Or);
        (self.expanding, self.variables.visible_from) = outer;
        self.variables.end(level);
        body
    }

    /// A use of a definition. As with the built-in functions, one argument that is left out is n.
    pub fn expand(&mut self, start: usize, index: usize, mut operands: Vec<Expr>) -> Parsed {
        let Definition { name, parameters, .. } = &self.definitions[index];
        let (name, wanted, after) = (name.clone(), parameters.len(), self.rest);
        if self.expanding == Some(index) {
            return Err((
                start,
                format!("{name} cannot use itself: write a loop, or iterate(f, x, k)"),
            ));
        } else if operands.is_empty() && wanted == 1 {
            operands.push(self.term(start)?);
        } else if operands.len() != wanted {
            return Err((
                start,
                format!("wrong number of arguments: write {}", self.definitions[index].head()),
            ));
        }
        operands.push(self.body_of(index, &operands)?);
        (self.rest, self.definitions[index].is_used) = (after, true);
        self.node(start, Kind::Call { name, level: self.variables.next_level() }, operands)
    }

    /// Reads what follows `iterate` or `steps`.
    pub fn iteration(&mut self, start: usize, kind: &Kind) -> Parsed {
        if !self.eat(&["("]) {
            return Err(miscounted(start, kind));
        }
        let (at, typed) = (self.next_place(), self.word());
        let (mut name, level) = (typed.to_ascii_lowercase(), self.variables.next_level());
        let refused = || {
            (
                at,
                "expected the name of a function of one integer, such as phi or a defined one"
                    .into(),
            )
        };
        if name.is_empty() || self.variables.find(&name).is_some() || !self.eat(&[","]) {
            return Err(refused());
        }
        // The error of a step names the function, without the comma.
        let after = std::mem::replace(&mut self.rest, &self.text[at + typed.len()..]);
        self.bind(&["x".into()], None)?;
        let x = vec![self.local(at, "x")?];
        let function = match self.definition(&name) {
            Some(index) => self.expand(at, index, x)?,
            None => match names::meaning(&typed).map_err(|cause| (at, cause))? {
                Kind::Variable(_) | Kind::Fold(_) => return Err(refused()),
                Kind::Shorthand(Shorthand::Total | Shorthand::Iterate | Shorthand::Steps) => {
                    return Err(refused());
                }
                kind => {
                    name = names::signature(&kind).0.into();
                    self.apply(at, kind, x)?
                }
            },
        };
        self.variables.end(level);
        self.rest = after;
        let mut operands = self.arguments()?;
        operands.push(function);
        if operands.len() != names::defaults(names::signature(kind).1).len() {
            return Err(miscounted(start, kind));
        }
        self.node(start, Kind::Iterate { name, level }, operands)
    }
}
