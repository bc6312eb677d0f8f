//! Text the slow way, one value at a time, for what is rare or has no fixed length.

use super::digits::words_of;
use super::line::{Cursor, LineBuffer};
use super::syntax::{POWERS, REPEATS, Syntax};
use crate::formula::List;
use crate::formula::Number;
use crate::values::{Factorization, WideFactorization};
use std::{io::Write, iter::repeat_n};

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

#[inline(always)]
fn put_number(cursor: &mut Cursor<'_>, value: u64) {
    for (word, len) in words_of(value).into_iter().filter(|&(_, len)| len > 0) {
        cursor.put(word.to_le_bytes(), len);
    }
}

/// Punctuation, which is too short for a call to copy it.
#[inline(always)]
fn put_marks(cursor: &mut Cursor<'_>, marks: &str) {
    marks.bytes().for_each(|byte| cursor.put([byte], 1));
}

/// A prime power, with nothing around it.
#[inline]
pub(super) fn put_power(cursor: &mut Cursor<'_>, syntax: &Syntax, prime: u64, exponent: u32) {
    match (syntax.powers, exponent, words_of(prime), syntax.factors[1].as_bytes()) {
        // Smooth integers have dozens of short copies, each of which is one word with its separator.
        (REPEATS, _, [(_, 0), (_, 0), (digits, len @ ..8)], &[separator]) => {
            let word = digits & !(u64::MAX << (8 * len)) | u64::from(separator) << (8 * len);
            (0..exponent).for_each(|_| cursor.put(word.to_le_bytes(), len + 1));
            cursor.take_back(1);
        }
        (REPEATS, ..) => (0..exponent).for_each(|copy| {
            put_marks(cursor, if copy > 0 { syntax.factors[1] } else { "" });
            put_number(cursor, prime);
        }),
        (POWERS, 1, ..) => put_number(cursor, prime),
        _ => {
            put_number(cursor, prime);
            cursor.put([syntax.raised_to], 1);
            put_number(cursor, exponent.into());
        }
    }
}

/// A whole factorization, after the text that leads up to it.
pub(super) fn push_factors(lines: &mut LineBuffer, syntax: &Syntax, factors: &Factorization) {
    lines.make_room(0);
    let cursor = &mut Cursor::at(&mut lines.bytes, lines.len);
    for (at, (prime, exponent)) in factors.iter().enumerate() {
        put_marks(cursor, syntax.factors[at.min(1)]);
        put_power(cursor, syntax, prime, exponent);
    }
    put_marks(cursor, if factors.n() == 1 { syntax.of_one } else { syntax.factors[2] });
    // With no text for 1, the space before it goes too.
    lines.len = lines.len + cursor.len - usize::from(factors.n() == 1 && syntax.of_one.is_empty());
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

/// The factors or the divisors of a wide integer.
pub(super) fn push_wide_list(
    text: &mut Vec<u8>,
    syntax: &Syntax,
    list: List,
    of: &WideFactorization,
) {
    let ([before, between, after], all): (_, Box<dyn Iterator<Item = (u128, u32)>>) =
        match (list, syntax.powers) {
            (List::Divisors, _) => (syntax.divisors, Box::new(of.divisors().map(|it| (it, 0)))),
            (_, REPEATS) => (
                syntax.factors,
                Box::new(of.powers.iter().flat_map(|it| repeat_n((it.0, 0), it.1 as usize))),
            ),
            _ => (syntax.factors, Box::new(of.powers.iter().copied())),
        };
    let least_shown = if syntax.powers == POWERS { 2 } else { 1 };
    for (at, (number, exponent)) in all.enumerate() {
        text.extend(if at == 0 { before } else { between }.bytes());
        push_wide(text, number);
        if exponent >= least_shown {
            text.push(syntax.raised_to);
            push_number(text, exponent.into());
        }
    }
    text.extend(after.bytes());
}

pub(super) fn push_wide(text: &mut Vec<u8>, value: u128) {
    match u64::try_from(value) {
        Ok(word) => push_number(text, word),
        _ => write!(text, "{value}").expect("a vector takes any text"),
    }
}
