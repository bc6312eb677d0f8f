//! Formulas in arguments.

use crate::failure::{Failure, Outcome, refuse, warn};
use factorsieve::Formula;
use std::ffi::OsString;

/// The definitions of `--let`, as the text that goes in front of each formula.
pub struct Definitions(String);

impl Definitions {
    pub fn new(texts: &[String]) -> Outcome<Self> {
        let mut all = Self(String::new());
        for text in texts {
            if !text.contains('=') {
                return refuse(format!(
                    "--let: '{text:.60}' is no definition, such as s(x) = sigma(x) - x"
                ));
            }
            all.0 += &format!("{}; ", text.trim().trim_end_matches(';'));
            all.read("--let", "n")?;
        }
        Ok(all)
    }

    /// The text of a formula with the definitions that it may use.
    pub fn before(&self, text: &str) -> String {
        format!("{}{}", self.0, text.trim())
    }

    /// Names the flag in an error, and gives the formula's warnings.
    pub fn read(&self, flag: &str, text: &str) -> Outcome<Formula> {
        let formula: Formula =
            self.before(text).parse().map_err(|error| Failure::from(error).about(flag))?;
        formula.warnings().into_iter().for_each(warn);
        Ok(formula)
    }

    pub fn read_lists(&self, flag: &str, lists: &[String]) -> Outcome<Vec<Formula>> {
        split(flag, lists)?.iter().map(|text| self.read(flag, text)).collect()
    }

    /// The formula that holds where all of them do.
    pub fn all_of(&self, flag: &str, texts: &[String]) -> Outcome<Option<Formula>> {
        let each = texts.iter().map(|text| self.read(flag, text)).collect::<Outcome<Vec<_>>>()?;
        if each.len() < 2 {
            return Ok(each.into_iter().next());
        }
        self.read(flag, &format!("({})", texts.join(") and ("))).map(Some)
    }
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
  running totals and windows: total(mobius), max(tau(j) for j in n..n+999)
  definitions, in front or with --let: s(x) = sigma(x) - x; iterate(s, n, 2) == n
  outside --where: index, gap and run, which count the rows that are kept
In roots, n is the prime and g its root.",
        names(|arguments| arguments.split(',').next() == Some("n")),
        names(|arguments| arguments.split(',').next() != Some("n") && !arguments.contains("p and e"))
    )
}

/// Each list is cut at its commas.
pub fn split(flag: &str, lists: &[String]) -> Outcome<Vec<String>> {
    let lists: Result<Vec<_>, _> = lists.iter().map(|list| Formula::separate(list)).collect();
    Ok(lists.map_err(|error| Failure::from(error).about(flag))?.concat())
}

/// In `sum -omega 1 100`, the formula would pass for `-o mega`. A space in front keeps it a value.
pub fn shield_sign(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let at = super::whole::command_place(&arguments);
    // With definitions, a formula cannot be told by its names, but no short flag has a parenthesis.
    let has_definitions = arguments.iter().any(|it| it.to_string_lossy().starts_with("--let"));
    if let Some([command, first, ..]) = arguments.get_mut(at..)
        && command == "sum"
        && let Some(text) =
            first.to_str().filter(|text| text.starts_with('-') && !text.starts_with("--"))
        && (has_definitions && text.contains('(')
            || Formula::split(text).is_ok_and(|all| all[0].parse::<Formula>().is_ok()))
    {
        *first = format!(" {text}").into();
    }
    arguments
}
