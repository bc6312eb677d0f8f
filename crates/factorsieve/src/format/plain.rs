//! Text the slow way, one value at a time, for what is rare or has no fixed length.

use super::digits::{word_of, words_of};
use super::syntax::{POWERS, REPEATS, Syntax};
use crate::formula::Number;
use crate::values::Factorization;
use std::io::Write;

pub(super) fn push_number(text: &mut Vec<u8>, value: u64) {
    for (word, len) in words_of(value).into_iter().filter(|&(_, len)| len > 0) {
        text.extend_from_slice(&word.to_le_bytes());
        text.truncate(text.len() - 8 + usize::from(len));
    }
}

pub(super) fn push_value(text: &mut Vec<u8>, value: Number) {
    match value.to_i128().map(u64::try_from) {
        Some(Ok(natural)) => push_number(text, natural),
        _ => write!(text, "{value}").expect("a vector takes any text"),
    }
}

/// A prime power, with nothing around it.
pub(super) fn push_power(text: &mut Vec<u8>, syntax: &Syntax, prime: u64, exponent: u32) {
    let start = text.len();
    push_number(text, prime);
    match (syntax.powers, exponent) {
        (REPEATS | POWERS, 1) => {}
        (REPEATS, _) => push_repeats(text, start, syntax.factors[1], exponent as usize - 1),
        _ => {
            text.push(syntax.raised_to);
            push_number(text, exponent.into());
        }
    }
}

/// Adds so many more copies of the text from `start` on, each after a separator.
fn push_repeats(text: &mut Vec<u8>, start: usize, separator: &str, copies: usize) {
    let (first_end, len) = (text.len(), text.len() - start + separator.len());
    text.extend(separator.bytes());
    if len <= 8 {
        // Smooth integers have dozens of short ones, which go a word at a time.
        let word = word_of(&text[start..]).to_le_bytes();
        text.resize(first_end + copies * len + 8, 0);
        (1..=copies).for_each(|copy| text[start + copy * len..][..8].copy_from_slice(&word));
    } else {
        (0..copies).for_each(|_| text.extend_from_within(start..start + len));
    }
    text.truncate(first_end + copies * len);
}

/// A whole factorization, after the text that leads up to it.
pub(super) fn push_factors(text: &mut Vec<u8>, syntax: &Syntax, factors: &Factorization) {
    for (at, (prime, exponent)) in factors.iter().enumerate() {
        text.extend(syntax.factors[at.min(1)].bytes());
        push_power(text, syntax, prime, exponent);
    }
    match (factors.n(), syntax.of_one) {
        (1, "") => drop(text.pop()),
        (1, one) => text.extend(one.bytes()),
        _ => text.extend(syntax.factors[2].bytes()),
    }
}

/// All divisors, ascending. `divisors` is scratch.
pub(super) fn push_divisors(
    text: &mut Vec<u8>,
    syntax: &Syntax,
    factors: &Factorization,
    divisors: &mut Vec<u64>,
) {
    factors.list_divisors(divisors);
    for (at, &divisor) in divisors.iter().enumerate() {
        text.extend(syntax.divisors[at.min(1)].bytes());
        push_number(text, divisor);
    }
    text.extend(syntax.divisors[2].bytes());
}
