//! Cutting a stream into words at spaces, tabs and line ends, in flat memory.

use super::encoding::Decoder;
use crate::failure::{Failure, Outcome};
use crate::os;
use std::fs::File;
use std::io::{ErrorKind, Read};

const READ_BYTES: usize = 64 << 10;
/// A longer word may never end, so it ends the job.
const LONGEST_WORD: usize = 1 << 20;
/// So many digits cannot pass 2^64.
const SAFE_DIGITS: usize = 19;

pub enum Word<'a> {
    /// Nothing but digits.
    Plain(u64),
    Other(&'a [u8]),
}

pub struct Stream {
    file: File,
    bytes: Vec<u8>,
    decoder: Decoder,
    /// Whole words from `at` to `whole`, where a separator comes last. Then the start of another.
    text: Vec<u8>,
    at: usize,
    whole: usize,
    line: u64,
    is_after_return: bool,
    has_ended: bool,
}

fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

fn unreadable(cause: impl std::fmt::Display) -> Failure {
    Failure::Failed(format!("cannot read standard input: {cause}"))
}

impl Stream {
    pub fn standard_input() -> Outcome<Self> {
        Ok(Self {
            file: os::raw_stdin().map_err(unreadable)?,
            bytes: vec![0; READ_BYTES],
            decoder: Decoder::default(),
            text: Vec::new(),
            at: 0,
            whole: 0,
            line: 1,
            is_after_return: false,
            has_ended: false,
        })
    }

    /// The next of those that have been read.
    #[inline]
    pub fn next_word(&mut self) -> Option<Word<'_>> {
        let text = &self.text[..self.whole];
        while let Some(&byte) = text.get(self.at).filter(|&&byte| is_separator(byte)) {
            self.line += u64::from(byte == b'\r' || byte == b'\n' && !self.is_after_return);
            self.is_after_return = byte == b'\r';
            self.at += 1;
        }
        let (rest, mut value, mut digits) = (&text[self.at..], 0u64, 0);
        while let Some(digit @ 0..=9) = rest.get(digits).map(|byte| byte.wrapping_sub(b'0')) {
            (value, digits) = (value.wrapping_mul(10).wrapping_add(digit.into()), digits + 1);
        }
        let len = digits + rest[digits..].iter().position(|&byte| is_separator(byte))?;
        (self.at, self.is_after_return) = (self.at + len, false);
        let is_plain = len == digits && len <= SAFE_DIGITS;
        Some(if is_plain { Word::Plain(value) } else { Word::Other(&rest[..len]) })
    }

    /// That of the last word, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Whether [`read_more`](Self::read_more) is sure not to wait.
    pub fn is_ready(&self) -> bool {
        os::is_readable(&self.file)
    }

    /// For when no word is left.
    pub fn read_more(&mut self) -> Outcome {
        self.text.drain(..self.at);
        (self.at, self.whole) = (0, 0);
        let started = self.text.len();
        if started > LONGEST_WORD {
            return Err(Failure::Failed(format!(
                "line {}: over {LONGEST_WORD} bytes with no space or line end are no number; the rest is not read",
                self.line
            )));
        }
        let len = loop {
            match self.file.read(&mut self.bytes) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // Another program may have left a shared terminal or pipe non-blocking.
                Err(error) if error.kind() == ErrorKind::WouldBlock => os::await_input(&self.file),
                outcome => break outcome.map_err(unreadable)?,
            }
        };
        let decoded = self.decoder.decode(&self.bytes[..len], &mut self.text);
        decoded.map_err(|kind| unreadable(format!("it is {kind}")))?;
        self.has_ended = len == 0;
        self.text.extend(self.has_ended.then_some(b'\n'));
        let last = self.text[started..].iter().rposition(|&byte| is_separator(byte));
        self.whole = last.map_or(0, |last| started + last + 1);
        Ok(())
    }
}
