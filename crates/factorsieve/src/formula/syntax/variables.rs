//! The variables that are known at the place where the parser is: those of loops, and the parameters of
//! definitions.

use super::parser::{Parsed, Parser, is_in_name};
use super::{Expr, Kind, Local, Type, Variable, is_space, names};
use factorsieve_io::take_while;

#[derive(Default)]
pub(super) struct Variables {
    /// What each level binds, from the outermost.
    levels: Vec<Level>,
    /// The body of a definition sees only the levels from this one on.
    pub visible_from: usize,
}

struct Level {
    names: Vec<String>,
    /// For a parameter, the type and the depth of its argument.
    argument: Option<(Type, usize)>,
}

impl Variables {
    /// The level that the next variable gets.
    pub fn next_level(&self) -> usize {
        self.levels.len()
    }

    /// Ends the variables from this level on.
    pub fn end(&mut self, level: usize) {
        self.levels.truncate(level);
    }

    /// An inner variable hides an outer one. The n of a `total` also takes the place of the term in each
    /// definition that is used inside it.
    pub fn find(&self, name: &str) -> Option<Local> {
        self.levels.iter().enumerate().rev().find_map(|(level, Level { names, argument })| {
            let is_visible = level >= self.visible_from || name == "n" && argument.is_none();
            let position = names.iter().position(|it| it == name).filter(|_| is_visible)?;
            Some(Local { name: name.into(), level, position })
        })
    }

    /// The type of a variable, and the depth of what it stands for.
    pub fn value(&self, local: &Local) -> (Type, usize) {
        self.levels[local.level].argument.unwrap_or((Type::Integer, 1))
    }
}

impl Parser<'_> {
    /// Adds a level with these names. A parameter has an `argument`. Gives the level.
    pub fn bind(&mut self, names: &[String], argument: Option<&Expr>) -> Parsed<usize> {
        let level = self.variables.next_level();
        if level == u128::BITS as usize {
            return Err(self.too_deep(self.next_place()));
        }
        let argument = argument.map(|it| (it.value_type, it.depth));
        self.variables.levels.push(Level { names: names.into(), argument });
        Ok(level)
    }

    /// The node for a variable that has just been bound.
    pub fn local(&mut self, start: usize, name: &str) -> Parsed {
        let local = self.variables.find(name).expect("the caller has bound it");
        self.node(start, Kind::Local(local), Vec::new())
    }

    /// The node for n, which is the term unless some variable has that name.
    pub fn term(&mut self, start: usize) -> Parsed {
        let kind = self.variables.find("n").map_or(Kind::Variable(Variable::Term), Kind::Local);
        self.node(start, kind, Vec::new())
    }

    /// Takes the next word as it is typed, if there is one.
    pub fn word(&mut self) -> String {
        self.rest = self.rest.trim_start_matches(is_space);
        take_while(&mut self.rest, is_in_name).into()
    }

    /// Takes the name that is to be given to `what`. `advice` suggests one that is free.
    pub fn new_name(&mut self, what: &str, advice: &str) -> Parsed<String> {
        let (at, name) = (self.next_place(), self.word().to_ascii_lowercase());
        let is_word = ["and", "or", "not", "in", "for"].contains(&&name[..]);
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') || is_word {
            Err((at, format!("expected a name for {what}")))
        } else if names::is_reserved(&name) {
            Err((at, format!("{name} has a meaning already: call {what} {advice}")))
        } else {
            Ok(name)
        }
    }
}
