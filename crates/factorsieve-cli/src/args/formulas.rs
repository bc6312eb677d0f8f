//! Formulas in arguments.

use crate::failure::{Failure, Outcome, warn};
use factorsieve::command::{split_formulas, warnings};
use factorsieve::{Error, Formula};
use std::ffi::OsString;

pub fn read(flag: &str, text: &str) -> Outcome<Formula> {
    checked(flag, text.trim().parse())
}

/// Names the flag in an error, and gives the formula's warnings.
pub fn checked(flag: &str, parsed: Result<Formula, Error>) -> Outcome<Formula> {
    let formula = parsed.map_err(|error| Failure::from(error).about(flag))?;
    warnings(&formula).into_iter().for_each(warn);
    Ok(formula)
}

pub fn read_optional(flag: &str, text: Option<&String>) -> Outcome<Option<Formula>> {
    text.map(|text| read(flag, text)).transpose()
}

/// Each list is cut at its commas.
pub fn split<'a>(flag: &str, lists: &'a [String]) -> Outcome<Vec<&'a str>> {
    let lists: Result<Vec<_>, _> = lists.iter().map(|list| split_formulas(list)).collect();
    Ok(lists.map_err(|error| Failure::from(error).about(flag))?.concat())
}

pub fn read_lists(flag: &str, lists: &[String]) -> Outcome<Vec<Formula>> {
    split(flag, lists)?.into_iter().map(|text| read(flag, text)).collect()
}

/// The formula that holds where all of them do.
pub fn all_of(flag: &str, texts: &[String]) -> Outcome<Option<Formula>> {
    let each = texts.iter().map(|text| read(flag, text)).collect::<Outcome<Vec<_>>>()?;
    if each.len() < 2 {
        return Ok(each.into_iter().next());
    }
    read(flag, &format!("({})", texts.join(") and ("))).map(Some)
}

/// In `sum -omega 1 100`, the formula would pass for `-o mega`. A space in front keeps it a value.
pub fn shield_sign(mut arguments: Vec<OsString>) -> Vec<OsString> {
    if let [_, command, first, ..] = &mut arguments[..]
        && command == "sum"
        && let Some(text) =
            first.to_str().filter(|text| text.starts_with('-') && !text.starts_with("--"))
        && split_formulas(text).is_ok_and(|all| all[0].parse::<Formula>().is_ok())
    {
        *first = format!(" {text}").into();
    }
    arguments
}
