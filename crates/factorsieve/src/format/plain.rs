//! Text the slow way, one value at a time, for what is rare or has no fixed length.

use super::digits::words_of;
use super::syntax::{POWERS, REPEATS, Syntax};
use crate::formula::Number;
use crate::values::Factorization;
use std::io::Write;

pub(super) fn push_number(text: &mut Vec<u8>, value: u64) {
    for (word, len) in words_of(value) {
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
    push_number(text, prime);
    match (syntax.powers, exponent) {
        (REPEATS, _) => (1..exponent).for_each(|_| {
            text.extend(syntax.factors[1].bytes());
            push_number(text, prime);
        }),
        (POWERS, 1) => {}
        _ => {
            text.push(syntax.raised_to);
            push_number(text, exponent.into());
        }
    }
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
