//! From text to a typed tree, and back.
//!
//! | module | what it does |
//! | --- | --- |
//! | `parser`, `loops`, `definitions`, `literal` | read operators and calls, loops, definitions, and numbers |
//! | `variables` | knows which variables a part may have |
//! | `names`, `hints` | say what each name means, and how to write one that is missing |
//! | `tree`, `typing` | hold what was read, and check it |
//! | `spelling` | writes it back |
//! | `warnings` | finds what is valid, but hardly meant |

mod definitions;
mod hints;
mod literal;
mod loops;
pub(super) mod names;
mod parser;
mod spelling;
mod tree;
mod typing;
mod variables;
mod warnings;

pub(super) use parser::{Limits, parse};
pub(crate) use tree::List;
pub(super) use tree::{Comparison, Expr, Fold, Kind, Local, Loop, Source, Type, Variable};
pub(super) use warnings::warnings;

use crate::values::{Error, Result};

/// How many characters of a formula an error shows. With the indent and the dots, that fits 80 columns.
const SHOWN: usize = 71;
/// How many of those come after the place of the error, if the formula goes on so far.
const SHOWN_AFTER: usize = 20;

/// Cuts a list of formulas at the commas that are outside all parentheses.
pub fn split_formulas(text: &str) -> Result<Vec<&str>> {
    let (mut formulas, mut start) = (Vec::new(), 0);
    for (at, _) in outside_parentheses(text).filter(|it| it.1 == ',') {
        let digits_after = text[at + 1..].bytes().take_while(u8::is_ascii_digit).count();
        if digits_after == 3 && text[..at].ends_with(|last: char| last.is_ascii_digit()) {
            let cause = "a comma separates formulas: write a number as 1_000, or put a space after the comma";
            return Err(Error::InvalidArgument(pointing(text, at, cause)));
        }
        formulas.push(&text[start..at]);
        start = at + 1;
    }
    formulas.push(&text[start..]);
    Ok(formulas)
}

/// Splits a list of formulas, and gives each the definitions that stand before it in the list.
pub fn separate_formulas(text: &str) -> Result<Vec<String>> {
    let mut definitions = String::new();
    let complete = |piece: &str| {
        let (formula, end) = (
            format!("{definitions}{}", piece.trim()),
            outside_parentheses(piece).filter(|it| it.1 == ';').last(),
        );
        definitions.extend(end.map(|(end, _)| format!("{} ", piece[..=end].trim())));
        formula
    };
    Ok(split_formulas(text)?.into_iter().map(complete).collect())
}

/// The characters that no parentheses enclose, with their bytes. They end at a parenthesis that closes one
/// from before the text.
fn outside_parentheses(text: &str) -> impl Iterator<Item = (usize, char)> {
    let with_depth = text.char_indices().scan(0usize, |depth, (at, next)| {
        *depth = (*depth + usize::from(next == '(')).checked_sub((next == ')').into())?;
        Some((*depth == 0).then_some((at, next)))
    });
    with_depth.flatten()
}

/// A pasted formula may bring a byte-order mark.
fn is_space(next: char) -> bool {
    next.is_whitespace() || next == '\u{FEFF}'
}

pub(super) fn on_one_line(text: &str) -> String {
    text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The cause, then the text, and then a caret under byte `at`.
fn pointing(text: &str, at: usize, cause: &str) -> String {
    let visible = |next: char| if is_space(next) || next.is_control() { ' ' } else { next };
    let (before, after) = (text[..at].chars().count(), text[at..].chars().count());
    let hidden = (before + after.min(SHOWN_AFTER)).saturating_sub(SHOWN);
    let mut line = String::from(if hidden > 0 { "  ..." } else { "  " });
    line.extend(text[..at].chars().skip(hidden).map(visible));
    let caret = " ".repeat(line.chars().count());
    let mut rest = text[at..].chars();
    line.extend(rest.by_ref().take(SHOWN - (before - hidden)).map(visible));
    format!("{cause}\n{line}{}\n{caret}^", if rest.next().is_some() { "..." } else { "" })
}
