//! Formulas in arguments.

use crate::failure::{Failure, Outcome, warn};
use factorsieve::Formula;
use std::ffi::OsString;

/// Names the flag in an error, and gives the formula's warnings.
pub fn read(flag: &str, text: &str) -> Outcome<Formula> {
    let formula: Formula = text.trim().parse().map_err(|error| Failure::from(error).about(flag))?;
    formula.warnings().into_iter().for_each(warn);
    Ok(formula)
}

/// What the help says of formulas.
pub fn help() -> String {
    let names = |wanted: fn(&str) -> bool| {
        let all =
            Formula::functions().filter(|&(name, arguments)| name != "if" && wanted(arguments));
        all.map(|(name, _)| name).collect::<Vec<_>>().join(" ")
    };
    format!(
        "Formulas have n, numbers, + - * / // % ^, == != < <= > >=, in, and, or, not, if(c, a, b), and:
  of any integer formula, by default n: {}
  {}
  loops, with sum, prod, all, any, min, max, gcd or lcm:
    sum(d^2 for d in divisors if d % 2), all(tau(n+k) == tau for k in 1..6),
    max(e for p, e in factors(n+1)), and for short over the prime powers of n, prod(p^e + 1)
  in --columns and --records: index, gap and run, which count the rows that are kept
In roots, n is the prime and g its root.",
        names(|arguments| arguments.split(',').next() == Some("n")),
        names(|arguments| arguments.split(',').next() != Some("n") && !arguments.contains("p and e"))
    )
}

pub fn read_optional(flag: &str, text: Option<&String>) -> Outcome<Option<Formula>> {
    text.map(|text| read(flag, text)).transpose()
}

/// Each list is cut at its commas.
pub fn split<'a>(flag: &str, lists: &'a [String]) -> Outcome<Vec<&'a str>> {
    let lists: Result<Vec<_>, _> = lists.iter().map(|list| Formula::split(list)).collect();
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
    let at = super::whole::command_place(&arguments);
    if let Some([command, first, ..]) = arguments.get_mut(at..)
        && command == "sum"
        && let Some(text) =
            first.to_str().filter(|text| text.starts_with('-') && !text.starts_with("--"))
        && Formula::split(text).is_ok_and(|all| all[0].parse::<Formula>().is_ok())
    {
        *first = format!(" {text}").into();
    }
    arguments
}
