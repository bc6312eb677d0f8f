//! What `factor` prints: the engine's lines, and between them what it has to say of zeros, of
//! words that are no numbers and of integers at which a value overflows, each in its place.

use crate::failure::{Failure, Outcome, note};
use crate::output::Output;
use factorsieve::{Interval, Lines};
use std::collections::VecDeque;

/// So many asides may wait for the lines before them.
const MOST_WAITING: usize = 1 << 14;

enum Aside {
    Zero,
    Error(String),
    /// The error of an integer, which takes the place of its line.
    Skipped(String),
}

pub struct Transcript {
    output: Output,
    /// Whether the lines are those of GNU `factor`, which has one for 0.
    is_plain: bool,
    /// Whether each integer gets a line.
    keeps_all: bool,
    /// Each with the number of integers that come before it.
    waiting: VecDeque<(u64, Aside)>,
    /// Lines and zeros that go out in one write.
    text: Vec<u8>,
    has_errors: bool,
    /// How many more lines are wanted, if not all.
    lines_left: Option<u64>,
}

impl Transcript {
    pub fn new(output: Output, is_plain: bool, keeps_all: bool, first: Option<u64>) -> Self {
        Self {
            output,
            is_plain,
            keeps_all,
            waiting: VecDeque::new(),
            text: Vec::new(),
            has_errors: false,
            lines_left: first,
        }
    }

    /// Zero passes no filter.
    pub fn add_zero(&mut self, before: u64, line: Option<u64>) {
        if self.keeps_all && self.is_plain {
            self.waiting.push_back((before, Aside::Zero));
        } else if self.keeps_all {
            self.add_error(before, line, "0 has no factorization, and so no columns");
        }
    }

    pub fn add_error(&mut self, before: u64, line: Option<u64>, cause: &str) {
        let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
        self.waiting.push_back((before, Aside::Error(format!("error: {place}{cause}"))));
    }

    /// Whether it has all the lines that are wanted. What comes after those is not reported.
    pub fn is_complete(&self) -> bool {
        self.lines_left == Some(0)
    }

    pub fn is_crowded(&self) -> bool {
        self.waiting.len() >= MOST_WAITING
    }

    /// Under a filter, messages come before the lines of their part.
    pub fn write_part(&mut self, lines: &Lines, positions: Interval) -> Outcome {
        for (index, message) in lines.skipped() {
            let before = positions.first() - 1 + index;
            let place = self.waiting.partition_point(|it| it.0 <= before);
            self.waiting.insert(place, (before, Aside::Skipped(format!("error: {message}"))));
        }
        let mut answered = positions.first() - 1;
        lines.for_each_piece(|piece| self.write_piece(piece, &mut answered, positions.last()))?;
        self.write_piece(&[], &mut answered, positions.last())
    }

    /// Writes some lines of a part that ends at the position `last`, with the asides that belong among them.
    /// `answered` counts the integers before these lines, and is moved past them.
    fn write_piece(&mut self, mut lines: &[u8], answered: &mut u64, last: u64) -> Outcome {
        while let Some(&(before, _)) = self.waiting.front().filter(|it| it.0 < last) {
            let count = if self.keeps_all { before - *answered } else { 0 };
            let each = lines.split_inclusive(|&byte| byte == b'\n').take(count as usize);
            let (earlier, later) =
                lines.split_at(each.inspect(|_| *answered += 1).map(<[u8]>::len).sum());
            self.add_lines(earlier);
            lines = later;
            let Some((_, aside)) =
                self.waiting.pop_front_if(|_| !self.keeps_all || *answered == before)
            else {
                break;
            };
            *answered += u64::from(matches!(aside, Aside::Skipped(_)));
            self.write_aside(aside)?;
        }
        self.flush()?;
        let wanted = self.wanted(lines);
        self.output.write(wanted)
    }

    /// For when all integers so far have their lines.
    pub fn catch_up(&mut self) -> Outcome {
        while let Some((_, aside)) = self.waiting.pop_front() {
            self.write_aside(aside)?;
        }
        self.flush()
    }

    /// After a bad word the output is still whole. After a `failure` of the input it is not.
    pub fn finish(mut self, failure: Option<Failure>) -> Outcome {
        self.catch_up()?;
        failure.filter(|_| !self.is_complete()).map_or(Ok(()), Err)?;
        self.output.commit()?;
        if self.has_errors { Err(Failure::Reported) } else { Ok(()) }
    }

    /// Counts these lines, and drops those that are too many.
    fn wanted<'a>(&mut self, lines: &'a [u8]) -> &'a [u8] {
        let Some(left) = &mut self.lines_left else { return lines };
        let each = lines.split_inclusive(|&byte| byte == b'\n').take(*left as usize);
        &lines[..each.inspect(|_| *left -= 1).map(<[u8]>::len).sum()]
    }

    fn add_lines(&mut self, lines: &[u8]) {
        let wanted = self.wanted(lines);
        self.text.extend_from_slice(wanted);
    }

    fn write_aside(&mut self, aside: Aside) -> Outcome {
        match aside {
            _ if self.is_complete() => {}
            Aside::Zero => self.add_lines(b"0:\n"),
            Aside::Error(message) | Aside::Skipped(message) => {
                self.has_errors = true;
                self.flush()?;
                note(message);
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Outcome {
        self.output.write(&self.text)?;
        self.text.clear();
        Ok(())
    }
}
