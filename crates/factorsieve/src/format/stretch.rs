//! A run of words in a line. Each row takes the same few stores, whatever its values.

use super::digits::Words;
use super::line::Cursor;
use crate::simd::GROUP;

/// With no more words, a stretch's length fits a byte, and its places fit the registers.
pub(super) const MOST_WORDS: usize = 10;

/// Evaluates `$body` with the constant `$N` set to a number of words.
macro_rules! with_words {
    ($count:expr, $N:ident => $body:expr) => {
        with_words!($count, $N => $body; 0 1 2 3 4 5 6 7 8 9)
    };
    ($count:expr, $N:ident => $body:expr; $($fewer:literal)*) => {
        match $count {
            $($fewer => {
                const $N: usize = $fewer;
                $body
            })*
            _ => {
                const $N: usize = $crate::format::stretch::MOST_WORDS;
                $body
            }
        }
    };
}
pub(super) use with_words;

#[derive(Clone)]
#[repr(C)]
pub(super) struct Stretch {
    pub words: [Words; MOST_WORDS],
    /// Where each word ends in its row.
    ends: [[u8; GROUP]; MOST_WORDS],
    pub used: usize,
}

impl Stretch {
    pub fn new() -> Self {
        Self {
            words: std::array::from_fn(|_| Words::fixed(b"")),
            ends: [[0; GROUP]; MOST_WORDS],
            used: 0,
        }
    }

    /// Must follow any change of the words.
    #[inline(always)]
    pub fn line_up(&mut self) {
        let mut end = [0u8; GROUP];
        for (word, ends) in self.words.iter().zip(&mut self.ends).take(self.used) {
            for (end, &len) in end.iter_mut().zip(&word.len) {
                *end += len;
            }
            *ends = end;
        }
    }

    /// `N` must be the number of words in use.
    #[inline(always)]
    pub fn write<const N: usize>(&self, cursor: &mut Cursor<'_>, at: usize) {
        // These loads would wait for the place of each store before them.
        let ends: [u8; N] = std::array::from_fn(|word| self.ends[word][at]);
        let mut start = 0;
        for (word, end) in self.words.iter().zip(ends) {
            cursor.put_ahead(start, word.text[at].to_le_bytes());
            start = end;
        }
        cursor.len += usize::from(start);
    }
}
