//! Cutting text into cells at one separator, with quotes as spreadsheets write them. Empty lines have
//! none, and comments are set aside. A row may be of any length.

use crate::input::stream::LONGEST_WORD;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

/// As a separator, this stands for any run of spaces and tabs.
pub const WHITE_SPACE: u8 = b' ';
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();
/// DOS tools end a file with it.
const END_OF_FILE: u8 = 0x1A;

pub struct Cells {
    separator: u8,
    parser: Reader,
    /// What the parser has yet to see, from `at` on.
    text: Vec<u8>,
    at: usize,
    /// The last byte that was added to `text`.
    previous: u8,
    is_after_return: bool,
    quotes: Quotes,
    /// A buffer whose first `len` bytes are of the cell that has not ended yet.
    cell: Vec<u8>,
    len: usize,
    is_quoted: bool,
    column: usize,
    /// The line of the last byte that was pushed.
    last_line: u64,
    open_comment: Option<Vec<u8>>,
    /// The lines that start with `#`, without that, and their numbers. The caller takes them away.
    pub comments: Vec<(Vec<u8>, u64)>,
}

/// Where the last byte stands, which tells whether spaces are only padding.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quotes {
    Outside,
    Inside,
    JustClosed,
}

pub struct Cell<'a> {
    pub text: &'a [u8],
    pub is_quoted: bool,
    /// From 0.
    pub column: usize,
    pub ends_row: bool,
    /// Where it ends, from 1.
    pub line: u64,
}

impl Cells {
    pub fn new(separator: u8) -> Self {
        let mut parser = ReaderBuilder::new();
        parser.delimiter(separator).terminator(Terminator::Any(b'\n'));
        Self {
            separator,
            parser: parser.build(),
            text: Vec::new(),
            at: 0,
            previous: b'\n',
            is_after_return: false,
            quotes: Quotes::Outside,
            cell: vec![0; 64],
            len: 0,
            is_quoted: false,
            column: 0,
            last_line: 1,
            open_comment: None,
            comments: Vec::new(),
        }
    }

    /// Adds text in the form that the parser knows: with one kind of line end, and no padding in
    /// front of a cell. Joined files may bring a byte-order mark anywhere.
    pub fn push(&mut self, mut text: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.at));
        while let [byte, rest @ ..] = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text) {
            text = rest;
            let is_after_return = std::mem::replace(&mut self.is_after_return, *byte == b'\r');
            let byte = match *byte {
                b'\n' if is_after_return => continue,
                END_OF_FILE => continue,
                b'\r' => b'\n',
                b'\t' if self.separator != b'\t' => b' ',
                other => other,
            };
            let starts_cell = self.quotes != Quotes::Inside
                && (self.previous == self.separator || self.previous == b'\n');
            if byte == b'#' && starts_cell && self.previous == b'\n' && !is_error_value(rest) {
                self.open_comment.get_or_insert_default();
            }
            if let Some(comment) = self.open_comment.as_mut().filter(|_| byte != b'\n') {
                comment.extend((comment.len() < LONGEST_WORD).then_some(byte));
                continue;
            } else if byte == b'\n' {
                let line = self.last_line;
                self.comments.extend(self.open_comment.take().map(|it| (it[1..].to_vec(), line)));
                self.last_line += 1;
            }
            self.quotes = match (byte, self.quotes) {
                (b' ', _) if starts_cell => continue,
                (b'"', Quotes::Inside) => Quotes::JustClosed,
                (b'"', quotes) if starts_cell || quotes == Quotes::JustClosed => Quotes::Inside,
                (_, Quotes::JustClosed) => Quotes::Outside,
                (_, quotes) => quotes,
            };
            self.previous = byte;
            self.text.push(byte);
        }
    }

    /// The next cell, if the text so far has its end.
    pub fn next(&mut self) -> Option<Cell<'_>> {
        while self.at < self.text.len() {
            let (outcome, read, written) =
                self.parser.read_field(&self.text[self.at..], &mut self.cell[self.len..]);
            if self.len == 0 {
                self.is_quoted = self.text[self.at..][..read].trim_ascii().starts_with(b"\"");
            }
            (self.at, self.len) = (self.at + read, self.len + written);
            match outcome {
                ReadFieldResult::Field { record_end: ends_row } => {
                    let (column, line) = (self.column, self.line() - u64::from(ends_row));
                    self.column = if ends_row { 0 } else { column + 1 };
                    let text = self.cell[..std::mem::take(&mut self.len)].trim_ascii();
                    return Some(Cell { text, is_quoted: self.is_quoted, column, ends_row, line });
                }
                ReadFieldResult::OutputFull => self.cell.resize(2 * self.cell.len(), 0),
                ReadFieldResult::InputEmpty | ReadFieldResult::End => {}
            }
        }
        None
    }

    /// The line that the parser has reached.
    pub fn line(&self) -> u64 {
        self.parser.line()
    }

    /// The bytes so far of the cell that has not ended, and the line where it starts.
    pub fn open_cell(&self) -> (usize, u64) {
        let line_ends = self.cell[..self.len].iter().filter(|&&byte| byte == b'\n').count();
        (self.len, self.line() - line_ends as u64)
    }
}

/// Whether the text after a `#` starts with a spreadsheet's error. In every language that is a word
/// in capitals, such as `N/A`, `DIV/0!` or `WERT!`.
fn is_error_value(text: &[u8]) -> bool {
    let word =
        text.split(|byte| b" \t\r\n,;".contains(byte)).next().map(decoded).unwrap_or_default();
    word.chars().filter(|it| it.is_alphabetic()).count() > 1
        && !word.contains(char::is_lowercase)
        && !word.starts_with('#')
        && !word.ends_with(char::is_numeric)
}

/// A cell that is not UTF-8 is most likely from Western Windows.
pub fn decoded(cell: &[u8]) -> String {
    str::from_utf8(cell)
        .map_or_else(|_| cell.iter().copied().map(char::from).collect(), str::to_owned)
}
