//! Standard input as text, in flat memory. It is handed on in pieces that cut no word in two.

use super::encoding::Decoder;
use crate::failure::{Failure, Outcome};
use crate::os;
use std::fs::File;
use std::io::{ErrorKind, Read};

const READ_BYTES: usize = 64 << 10;
/// A longer word or cell may never end, so it ends the job.
pub const LONGEST_WORD: usize = 1 << 20;

pub struct Stream {
    file: File,
    bytes: Vec<u8>,
    decoder: Decoder,
    ends_word: fn(u8) -> bool,
    /// Whole words from `at` to `whole`, where a separator comes last. Then the start of another.
    text: Vec<u8>,
    at: usize,
    whole: usize,
    has_ended: bool,
}

fn unreadable(cause: impl std::fmt::Display) -> Failure {
    Failure::Failed(format!("cannot read standard input: {cause}"))
}

impl Stream {
    pub fn standard_input(ends_word: fn(u8) -> bool) -> Outcome<Self> {
        Ok(Self {
            file: os::raw_stdin().map_err(unreadable)?,
            bytes: vec![0; READ_BYTES],
            decoder: Decoder::default(),
            ends_word,
            text: Vec::new(),
            at: 0,
            whole: 0,
            has_ended: false,
        })
    }

    /// The whole words that have been read and not taken. The last line gets a line end.
    #[inline]
    pub fn waiting(&self) -> &[u8] {
        &self.text[self.at..self.whole]
    }

    /// Takes the first `len` bytes of those that are waiting.
    #[inline]
    pub fn take(&mut self, len: usize) -> &[u8] {
        self.at += len;
        &self.text[self.at - len..self.at]
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Whether [`read_more`](Self::read_more) is sure not to wait.
    pub fn is_ready(&self) -> bool {
        os::is_readable(&self.file)
    }

    /// For when nothing is waiting. `line` is for a message.
    pub fn read_more(&mut self, line: u64) -> Outcome {
        self.text.drain(..self.at);
        (self.at, self.whole) = (0, 0);
        let started = self.text.len();
        if started > LONGEST_WORD {
            return Err(Failure::Failed(format!(
                "line {line}: over {LONGEST_WORD} bytes with no space or line end are no number{}; the rest is not read",
                if self.text.contains(&b',') {
                    ", and commas separate only under --field"
                } else {
                    ""
                }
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
        let last = self.text[started..].iter().rposition(|&byte| (self.ends_word)(byte));
        self.whole = last.map_or(0, |last| started + last + 1);
        Ok(())
    }
}
