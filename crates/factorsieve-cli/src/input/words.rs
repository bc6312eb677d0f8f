//! Cutting a stream into words at spaces, tabs and line ends, as GNU `factor` does.

use super::stream::Stream;
use super::token::{Token, read_word};
use crate::failure::{Outcome, warn};

/// So many digits cannot pass 2^64.
const SAFE_DIGITS: usize = 19;

pub struct Words {
    pub stream: Stream,
    /// That of the last word, from 1.
    pub line: u64,
    is_after_return: bool,
    /// `None` once the warning has been given.
    signs: Option<TableSigns>,
}

/// What shows that the words are a table's, whose indices and comments were not meant to be factored.
#[derive(Default)]
struct TableSigns {
    /// The line of the last word, and the number that it starts with.
    row: (u64, Option<u128>),
    /// The first number of the last row of several words, and how many such rows counted up to it.
    index: Option<(u128, u64)>,
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

impl Words {
    pub fn new() -> Outcome<Self> {
        let (stream, signs) = (Stream::standard_input(is_space)?, Some(TableSigns::default()));
        Ok(Self { stream, line: 1, is_after_return: false, signs })
    }

    #[inline]
    pub fn next(&mut self) -> Option<Token> {
        let (text, mut start) = (self.stream.waiting(), 0);
        while let Some(&byte) = text.get(start).filter(|&&byte| is_space(byte)) {
            self.line += u64::from(byte == b'\r' || byte == b'\n' && !self.is_after_return);
            self.is_after_return = byte == b'\r';
            start += 1;
        }
        let (rest, mut value, mut digits) = (&text[start..], 0u64, 0);
        while let Some(digit @ 0..=9) = rest.get(digits).map(|byte| byte.wrapping_sub(b'0')) {
            (value, digits) = (value.wrapping_mul(10).wrapping_add(digit.into()), digits + 1);
        }
        let len = rest[digits..].iter().position(|&byte| is_space(byte)).map(|more| digits + more);
        let word = &self.stream.take(start + len.unwrap_or(0))[start..];
        let is_plain = len? == digits && digits <= SAFE_DIGITS;
        self.is_after_return = false;

        let token = if is_plain { Ok(Some(value.into())) } else { read_word(word) };
        if let Some(signs) = &mut self.signs {
            let of_word = if is_plain { None } else { sign_in(word, &token) };
            if let Some(sign) = of_word.or_else(|| signs.of_rows(self.line, &token)) {
                warn(format!(
                    "line {}: this looks like a table, as {sign}; --field N factors just its column N, and --field all each cell",
                    self.line
                ));
                self.signs = None;
            }
        }
        Some(token)
    }
}

#[cold]
fn sign_in(word: &[u8], token: &Token) -> Option<String> {
    let word = String::from_utf8_lossy(word);
    let inner = word.trim_start_matches('\u{FEFF}').trim_end_matches([',', ';']);
    match token {
        _ if inner.starts_with('#') => {
            Some("it has a comment, whose numbers are factored too".into())
        }
        _ if !inner.contains([',', ';']) => None,
        Ok(Some(n)) if !inner.ends_with('"') => {
            Some(format!("{inner:.40} has a comma, but is read as the one number {n}"))
        }
        Ok(_) => None,
        Err(_) => Some("commas or semicolons separate its cells".into()),
    }
}

impl TableSigns {
    #[inline]
    fn of_rows(&mut self, line: u64, token: &Token) -> Option<String> {
        if self.row.0 != line {
            self.row = (line, *token.as_ref().unwrap_or(&None));
            return None;
        }
        // Only a row's second word gets past this.
        let first = self.row.1.take()?;
        let rows = match self.index {
            Some((before, rows)) if first.checked_sub(before) == Some(1) => rows + 1,
            _ => 1,
        };
        self.index = Some((first, rows));
        // Two rows may count up by chance, but hardly from 0 or 1.
        (rows >= 3 || rows == 2 && first <= 2)
            .then(|| "the first words of its rows count up, and are factored too".into())
    }
}
