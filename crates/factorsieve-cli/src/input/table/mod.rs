//! The numbers in one column of a table, or in all.
//!
//! The first rows are a `sample`, from which the `layout` follows. Then all rows, those too, stream
//! through `cells`.
//!
//! One rule decides every doubt. Whatever may be data is never dropped, and whatever may not be the
//! integer that was meant is never factored, without a message that names the line.

mod cells;
mod layout;
mod sample;

pub use layout::FieldChoice;

use super::stream::{LONGEST_WORD, Stream};
use super::token::{Token, read_cell};
use super::words::is_space;
use crate::failure::{Failure, Outcome, note, warn};
use cells::{Cell, Cells, WHITE_SPACE, decoded};
use layout::Layout;
use sample::is_numeric;

/// The sample ends after this many lines with a digit that are no comments, or after so many bytes.
const SAMPLE_LINES: usize = 50;
const SAMPLE_BYTES: usize = 256 << 10;

pub struct Table {
    pub stream: Stream,
    /// That of the last number, from 1.
    pub line: u64,
    cells: Cells,
    layout: Layout,
    rows_seen: usize,
    row: RowSoFar,
    has_met_total: bool,
}

/// What the end of a row needs to know of its cells.
#[derive(Default)]
struct RowSoFar {
    chosen: Option<Token>,
    /// Up to the last that is not empty.
    width: usize,
    /// Whether the last cell has one to three digits.
    may_lead_group: bool,
    /// Whether a separator in or before the chosen cell could be one that groups digits.
    may_be_grouped: bool,
}

impl Table {
    pub fn new(field: &FieldChoice) -> Outcome<Self> {
        let mut stream = Stream::standard_input(|byte| is_space(byte) || b",;".contains(&byte))?;
        let (mut start, mut sample_end) = (Vec::new(), SampleEnd::default());
        let sample_len = loop {
            match sample_end.find(&start) {
                Some(len) => break len,
                None if stream.has_ended() => break start.len(),
                None => stream.read_more(1)?,
            }
            start.extend_from_slice(stream.take(stream.waiting().len()));
        };
        let is_whole = sample_end.find(&start).is_none();
        let layout = Layout::find(&start[..sample_len], is_whole, field)?;
        let mut cells = Cells::new(layout.separator);
        cells.push(&start);
        Ok(Self {
            stream,
            line: 1,
            cells,
            layout,
            rows_seen: 0,
            row: RowSoFar::default(),
            has_met_total: false,
        })
    }

    pub fn next(&mut self) -> Option<Token> {
        while let Some(cell) = self.cells.next() {
            let is_skipped = self.rows_seen < self.layout.skipped_rows;
            (self.line, self.rows_seen) = (cell.line, self.rows_seen + usize::from(cell.ends_row));
            if cell.column == 0
                && !is_skipped
                && is_label_of_total(cell.text)
                && !self.has_met_total
            {
                warn(format!("line {} looks like a row of totals, and is factored too", cell.line));
                self.has_met_total = true;
            }
            let token = match self.layout.column {
                _ if is_skipped => None,
                None => Some(self.layout.read(&cell)),
                Some(column) => {
                    self.row.add(&cell, column, &self.layout);
                    cell.ends_row
                        .then(|| std::mem::take(&mut self.row).finish(column, &self.layout))
                }
            };
            if token.is_some() {
                return token;
            }
        }
        self.cells.comments.drain(..).for_each(|comment| self.layout.check_comment(&comment));
        None
    }

    /// Whether all was read, and no quote is left open.
    pub fn has_ended(&self) -> bool {
        self.stream.has_ended() && self.cells.open_cell().0 == 0
    }

    /// For when [`next`](Self::next) has no number left.
    pub fn read_more(&mut self) -> Outcome {
        let (len, line) = self.cells.open_cell();
        if len > LONGEST_WORD || self.stream.has_ended() {
            return Err(Failure::Failed(format!(
                "line {line}: a cell does not end, as after a quote that is never closed; the rest is not read"
            )));
        }
        self.stream.read_more(self.cells.line())?;
        self.cells.push(self.stream.take(self.stream.waiting().len()));
        Ok(())
    }
}

fn is_label_of_total(cell: &[u8]) -> bool {
    let label = cell.strip_suffix(b":").unwrap_or(cell);
    let known = ["total", "totals", "subtotal", "grand total", "sum", "mean", "average"];
    known.iter().any(|known| label.eq_ignore_ascii_case(known.as_bytes()))
}

impl Layout {
    /// A comment with no space after its `#` may be a row whose label starts with that sign.
    fn check_comment(&self, comment: &(Vec<u8>, u64)) {
        let is_tight = comment.0.first().is_some_and(|&first| first != b' ');
        if let Some(row) = is_tight.then(|| self.row_of_comment(comment)).flatten()
            && self.width.is_none_or(|width| row.cells.len() <= width)
            && self.chosen(&row).any(|cell| is_numeric(cell))
        {
            note(format!("warning: line {} is skipped as a comment, but may be a row", row.line));
        }
    }

    /// The header has no number, wherever it stands.
    fn read(&self, cell: &Cell<'_>) -> Token {
        if let Some(Ok(n)) = str::from_utf8(cell.text).ok().map(str::parse) {
            return Ok(Some(n));
        }
        match decoded(cell.text) {
            text if self.header.get(cell.column) == Some(&text) => Ok(None),
            text => read_cell(&text, self.separator == b';'),
        }
    }
}

impl RowSoFar {
    fn add(&mut self, cell: &Cell<'_>, column: usize, layout: &Layout) {
        if cell.column == column {
            self.chosen = Some(layout.read(cell));
        }
        if !cell.text.is_empty() {
            self.width = cell.column + 1;
        }
        if cell.column <= column + 1 && [b',', WHITE_SPACE].contains(&layout.separator) {
            let is_short =
                (1..=3).contains(&cell.text.len()) && cell.text.iter().all(u8::is_ascii_digit);
            self.may_be_grouped |= self.may_lead_group && is_short && cell.text.len() == 3;
            self.may_lead_group = is_short;
        }
    }

    fn finish(self, column: usize, layout: &Layout) -> Token {
        let (width, usual) = (self.width, layout.width.unwrap_or(self.width));
        // Between white space an empty cell leaves no trace, so a short row is shifted too.
        let is_shifted = width > usual || width < usual && layout.separator == WHITE_SPACE;
        match self.chosen {
            _ if width == 0 => Ok(None),
            None => Err(format!("the row has no column {}", column + 1)),
            Some(_) if width > usual && self.may_be_grouped => Err(format!(
                "the row has {width} cells, not {usual}: a number with commas or spaces in it needs quotes"
            )),
            Some(_) if is_shifted && layout.is_named => {
                Err(format!("the row has {width} cells, and the header {usual}"))
            }
            Some(token) => token,
        }
    }
}

/// The search for the sample's end. It depends on the text alone, and not on how that arrives.
#[derive(Default)]
struct SampleEnd {
    /// The lines before this byte have been counted.
    line_start: usize,
    at: usize,
    lines: usize,
}

impl SampleEnd {
    /// `text` starts with that of every earlier call.
    fn find(&mut self, text: &[u8]) -> Option<usize> {
        while self.lines < SAMPLE_LINES && self.at < SAMPLE_BYTES {
            if matches!(text.get(self.at)?, b'\r' | b'\n') {
                let line = text[self.line_start..self.at].trim_ascii();
                self.lines +=
                    usize::from(!line.starts_with(b"#") && line.iter().any(u8::is_ascii_digit));
                self.line_start = self.at;
            }
            self.at += 1;
        }
        Some(self.at)
    }
}
