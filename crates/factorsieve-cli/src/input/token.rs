//! One number for `factor`. An error names the word and the cause.

use crate::failure::advise;
use crate::number::{above_the_range, parse_number};
use std::path::Path;
use std::sync::Once;

/// A spreadsheet writes the integers below 10 to this power in full, unless it is told otherwise.
const LEAST_ROUNDED_POWER: usize = 11;

pub fn read_argument(word: &str) -> Result<u64, String> {
    value(word.trim().trim_end_matches([',', ';'])).map_err(|cause| {
        match Path::new(word).is_file() {
            true => invalid(word, "it names a file, which `factorsieve factor < FILE` reads"),
            false => invalid(word, &cause),
        }
    })
}

/// A word of a file, with what editors and spreadsheets put around it. `None` for an empty cell.
pub fn read_cell(word: &[u8]) -> Result<Option<u64>, String> {
    // Most integers near 2^64 come this way.
    if let Some(Ok(n)) = str::from_utf8(word).ok().map(str::parse) {
        return Ok(Some(n));
    }
    const END_OF_FILE: char = '\u{1A}';
    let word = String::from_utf8_lossy(word);
    let cell = word.trim_matches(['\u{FEFF}', END_OF_FILE]).trim_end_matches([',', ';']);
    let quoted = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"');
    let quoted = quoted.and_then(|rest| rest.strip_suffix('"'));
    let text = quoted.unwrap_or(cell);
    if text.is_empty() {
        return Ok(None);
    }
    let n = value(text).map_err(|cause| invalid(&word, &cause))?;
    if looks_rounded(text) {
        let cause = "it looks rounded, as by a spreadsheet: save all its digits, or leave out the '+' if it is exact";
        return Err(invalid(&word, cause));
    }
    if quoted.is_none() && text.contains(',') {
        static NOTED: Once = Once::new();
        NOTED.call_once(|| {
            advise(format!("{text} is read as the one number {n}, and not as columns"))
        });
    }
    Ok(Some(n))
}

fn value(text: &str) -> Result<u64, String> {
    let unsigned = text.strip_prefix('+').unwrap_or(text);
    if !unsigned.is_empty() && unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
        // An expression has a limit on its length, but zeros in front have none.
        return unsigned.parse().map_err(|_| above_the_range());
    }
    match parse_number(text)? {
        _ if unsigned.starts_with(['+', '-']) => Err("it has a sign too many".into()),
        n => Ok(n),
    }
}

/// Programs write `1.23457E+15` where they drop digits. People write `1e15`.
fn looks_rounded(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let Some((mantissa, Ok(power))) =
        text.split_once("e+").map(|(before, after)| (before, after.parse()))
    else {
        return false;
    };
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    // Past 2^53 a float has lost digits, however many are printed.
    let is_inexact = decimals < power || parse_number(&text).is_ok_and(|n| n >= 1 << 53);
    mantissa.parse::<f64>().is_ok() && is_inexact && (decimals > 0 || power >= LEAST_ROUNDED_POWER)
}

fn invalid(word: &str, cause: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = word.chars().take(SHOWN).collect();
    let more = if shown.len() < word.len() { "..." } else { "" };
    format!("cannot factor '{}{more}': {cause}", shown.escape_debug())
}
