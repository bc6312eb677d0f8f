//! One number for `factor`. An error names the word and the cause.

use crate::failure::advise;
use crate::number::{above_wide_range, parse_wide};
use std::path::Path;
use std::sync::Once;

/// A spreadsheet writes the integers below 10 to this power in full, unless it is told otherwise.
const LEAST_ROUNDED_POWER: usize = 11;
/// A program prints a float in full with at least so many digits after the first.
const FLOAT_DECIMALS: usize = 14;

/// A number, `None` for an empty cell, or a message.
pub type Token = Result<Option<u128>, String>;

pub fn read_argument(word: &str) -> Token {
    let text = word.trim().trim_end_matches([',', ';']);
    let n = value(text).map_err(|cause| match Path::new(word).is_file() {
        true => invalid(word, "it names a file, which `factorsieve factor < FILE` reads"),
        false if text.contains(',') => {
            invalid(word, &format!("{cause}; spaces separate numbers, and commas do not"))
        }
        false => invalid(word, &cause),
    })?;
    if text.contains(',') {
        static NOTED: Once = Once::new();
        NOTED.call_once(|| {
            advise(format!("{text} is read as the one number {n}; spaces separate numbers"))
        });
    }
    Ok(Some(n))
}

/// A word of a file, with what editors and spreadsheets put around it.
pub fn read_word(word: &[u8]) -> Token {
    // Most integers of 20 digits and more come this way.
    if let Some(Ok(n)) = str::from_utf8(word).ok().map(str::parse) {
        return Ok(Some(n));
    }
    const END_OF_FILE: char = '\u{1A}';
    let word = String::from_utf8_lossy(word);
    let text = unquoted(word.trim_matches(['\u{FEFF}', END_OF_FILE]).trim_end_matches([',', ';']));
    saved_value(text).map_err(|cause| match text.contains([',', ';']) {
        true => invalid(
            &word,
            &format!("{cause}; commas and semicolons separate cells only under --field"),
        ),
        false => invalid(&word, &cause),
    })
}

/// A cell of a table. Semicolons separate those where the decimal mark is a comma.
pub fn read_cell(cell: &str, has_decimal_comma: bool) -> Token {
    // An apostrophe marks a spreadsheet's text, and a colon ends the n of a line of factors.
    let text = unquoted(cell.trim().trim_end_matches([',', ';', ':']).trim_start_matches('\''));
    let (text, point) = match text.rsplit_once(',') {
        Some((whole, zeros)) if zeros.len() != 3 && zeros.bytes().all(|byte| byte == b'0') => {
            (whole, ".0")
        }
        Some((whole, _)) if has_decimal_comma && !whole.contains(',') => {
            return Err(invalid(cell, "among semicolons, its comma is likely a decimal mark"));
        }
        _ => (text, ""),
    };
    if is_date(text) {
        return Err(invalid(cell, "it looks like a date or a range"));
    } else if text.starts_with('(') && !text.contains(['^', '*']) {
        return Err(invalid(cell, "a spreadsheet puts a negative number in parentheses"));
    }
    // One dot alone could be a decimal point.
    let dots = (text.matches('.').count() > 1).then_some('.');
    let mut marks =
        [' ', '\u{A0}', '\u{2009}', '\u{202F}', '\'', '\u{2019}'].into_iter().chain(dots);
    let digits = marks.find_map(|mark| ungrouped(text, mark));
    let text = digits.map_or_else(|| text.into(), |digits| digits + point);
    saved_value(&text).map_err(|cause| invalid(cell, &cause))
}

/// The digits of `text`, if it has nothing else but this mark between groups of three.
pub fn ungrouped(text: &str, mark: char) -> Option<String> {
    let groups: Vec<&str> = text.split(mark).collect();
    let is_grouped = groups.len() == 1
        || (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    Some(groups.concat()).filter(|digits| {
        is_grouped && !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Dates such as `2024-01-05` and `12/4` are valid expressions too, but have no power or product.
pub fn is_date(text: &str) -> bool {
    let is_part = |part: &str| part.trim().parse::<u64>().is_ok();
    text.contains(['-', '/']) && text.split(['-', '/']).all(is_part)
}

/// Excel keeps all digits of `="..."`.
fn unquoted(cell: &str) -> &str {
    let opened = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"');
    opened.and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// The value of text that a program may have saved. An error is the cause alone.
fn saved_value(text: &str) -> Token {
    if text.is_empty() {
        return Ok(None);
    }
    let n = value(text)?;
    if looks_rounded(text, n) {
        return Err("it looks rounded, as by a spreadsheet: save all its digits as an integer, or leave out the '+' or '.0' if it is exact".into());
    }
    Ok(Some(n))
}

fn value(text: &str) -> Result<u128, String> {
    let unsigned = text.strip_prefix('+').unwrap_or(text);
    if !unsigned.is_empty() && unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
        // An expression has a limit on its length, but zeros in front have none.
        return unsigned.parse().map_err(|_| above_wide_range());
    }
    match parse_wide(text)? {
        _ if unsigned.starts_with(['+', '-']) => Err("it has a sign too many".into()),
        n => Ok(n),
    }
}

/// Whether `text`, whose value is `n`, is a float that a program has written and that has lost digits.
/// Programs write `1.23457E+15` or `9007199254740996.0`. People write `1e15` or `2.5e18`.
fn looks_rounded(text: &str, n: u128) -> bool {
    let text = text.to_ascii_lowercase();
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, ""));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    // Past 2^53 a float has lost digits, however many are printed.
    let is_beyond_floats = n >= 1 << 53;
    text.replace([',', '_'], "").parse::<f64>().is_ok()
        && match power.strip_prefix('+').map(str::parse) {
            Some(Ok(power)) => {
                (decimals < power || is_beyond_floats)
                    && (decimals > 0 || power >= LEAST_ROUNDED_POWER)
            }
            _ => {
                is_beyond_floats && decimals > 0 && (power.is_empty() || decimals >= FLOAT_DECIMALS)
            }
        }
}

fn invalid(word: &str, cause: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = word.chars().take(SHOWN).collect();
    let more = if shown.len() < word.len() { "..." } else { "" };
    format!("cannot factor '{}{more}': {cause}", shown.escape_debug())
}
