//! What the first rows of a table show: its separator, and where its numbers start.

use super::cells::{Cells, WHITE_SPACE, decoded};
use crate::input::token::{is_date, ungrouped};
use std::mem::take;

/// Of those that fit equally well, the first wins.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', WHITE_SPACE];
/// How tables say that a number is missing.
const MISSING: [&str; 8] = ["na", "n/a", "nan", "inf", "null", "none", "-", "?"];

pub struct Row {
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    /// With them.
    pub full_width: usize,
    /// The cells that had no quotes. Only in those can another separator be at work.
    unquoted: Vec<String>,
    pub line: u64,
}

pub struct Sample {
    pub separator: u8,
    pub rows: Vec<Row>,
    pub comments: Vec<(Vec<u8>, u64)>,
}

impl Sample {
    pub fn of(text: &[u8]) -> Self {
        let cut_at = |separator| Self::cut(text, separator);
        // Excel's way to name the separator.
        if let [b's', b'e', b'p', b'=', separator, b'\r' | b'\n', ..] =
            text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text)
        {
            return cut_at(*separator);
        }
        let separates = |sample: &Self| {
            sample.separator == WHITE_SPACE || sample.with_digits().any(|row| row.cells.len() > 1)
        };
        let best = SEPARATORS.map(cut_at).into_iter().filter(separates).min_by_key(Self::misfit);
        best.expect("white space is always a candidate")
    }

    pub fn cut(text: &[u8], separator: u8) -> Self {
        let (mut cells, mut rows, mut row) = (Cells::new(separator), Vec::new(), Vec::new());
        let mut unquoted = Vec::new();
        cells.push(text);
        cells.push(b"\n");
        while let Some(cell) = cells.next() {
            row.push(decoded(cell.text));
            unquoted.extend((!cell.is_quoted).then(|| decoded(cell.text)));
            if cell.ends_row {
                let (full_width, unquoted) = (row.len(), take(&mut unquoted));
                while row.pop_if(|last| last.is_empty()).is_some() {}
                rows.push(Row { cells: take(&mut row), full_width, unquoted, line: cell.line });
            }
        }
        Self { separator, rows, comments: cells.comments }
    }

    /// The rows with a digit, which no title outweighs. If there is none, all rows.
    fn with_digits(&self) -> impl Iterator<Item = &Row> + Clone {
        let has_digit = |cell: &String| cell.bytes().any(|byte| byte.is_ascii_digit());
        let has_digits = move |row: &Row| row.cells.iter().any(has_digit);
        let is_wordy = !self.rows.iter().any(has_digits);
        self.rows.iter().filter(move |row| is_wordy || has_digits(row))
    }

    /// How badly the separator fits. Another one at work in a row weighs more than an unusual
    /// number of cells, which the right one can give too.
    fn misfit(&self) -> usize {
        let rows = self.with_digits();
        let as_wide =
            |row: &Row| rows.clone().filter(|it| it.cells.len() == row.cells.len()).count();
        let ragged = rows.clone().count() - rows.clone().map(as_wide).max().unwrap_or(0);
        ragged + rows.map(|row| self.weight_of_other_separators(row)).sum::<usize>()
    }

    fn weight_of_other_separators(&self, Row { cells, unquoted, .. }: &Row) -> usize {
        let is_other = |byte: u8| byte != self.separator && SEPARATORS.contains(&byte);
        let stands_by_digit = |cell: &str, counts: &dyn Fn(u8) -> bool| {
            let is_pair = |a: u8, b: u8| a.is_ascii_digit() && counts(b);
            cell.as_bytes()
                .windows(2)
                .any(|pair| is_pair(pair[0], pair[1]) || is_pair(pair[1], pair[0]))
        };
        // Among several cells, a comma or a space may be part of a number, and a space of any text.
        let is_split = |cell: &String| {
            !is_one_number(cell) && stands_by_digit(cell, &|byte| is_other(byte) && byte != b' ')
        };
        let is_list = |cell: &str| {
            !is_one_number(cell) && cell.bytes().all(|byte| byte.is_ascii_digit() || is_other(byte))
        };
        match &cells[..] {
            [whole_row] => 2 * usize::from(stands_by_digit(whole_row, &is_other)),
            // The separator that comes first in a row of numbers is the likelier.
            [first, ..] if !first.is_empty() && unquoted.contains(first) && is_list(first) => 3,
            _ => 2 * usize::from(unquoted.iter().any(is_split)),
        }
    }

    /// How many rows stand above the numbers, as titles and a header. `None` if no row has a number.
    ///
    /// A title may have numbers too. So the numbers start at the first row that has one in each
    /// column where most rows do, or just above it for as long as the first such column has.
    pub fn rows_above_numbers(&self) -> Option<usize> {
        let has_number =
            |row: &Row, column: usize| row.cells.get(column).is_some_and(|cell| is_numeric(cell));
        let numeric: Vec<&Row> =
            self.rows.iter().filter(|row| row.cells.iter().any(|cell| is_numeric(cell))).collect();
        let typical = *numeric.get(numeric.len() / 2)?;
        let mut columns: Vec<usize> =
            (0..typical.cells.len()).filter(|&at| has_number(typical, at)).collect();
        let first = columns[0];
        columns.retain(|&at| {
            2 * numeric.iter().filter(|row| has_number(row, at)).count() >= numeric.len()
        });
        let first = columns.first().copied().unwrap_or(first);

        let is_full =
            |row: &Row| has_number(row, first) && columns.iter().all(|&at| has_number(row, at));
        let is_data = |row: &&Row| {
            // pandas numbers the columns that have no name.
            let counts_columns =
                row.cells.iter().skip(1).zip(0..).all(|(cell, at)| *cell == at.to_string());
            let is_labelled = !counts_columns && columns.iter().any(|&at| has_number(row, at));
            let is_missing = |cell: &String| is_missing(cell) || is_labelled && cell.is_empty();
            has_number(row, first) || row.cells.get(first).is_some_and(is_missing)
        };
        let full = self.rows.iter().position(is_full)?;
        Some(full - self.rows[..full].iter().rev().take_while(is_data).count())
    }
}

fn is_missing(cell: &str) -> bool {
    MISSING.contains(&&cell.to_ascii_lowercase()[..])
        || cell.len() > 1 && cell.starts_with('#') && !cell.contains(char::is_lowercase)
}

/// Whether a cell was meant as a number. It need not be one that can be factored.
pub fn is_numeric(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['=', '"', '\'', '+', '-', '\u{2212}', '.', '(']);
    let is_word = digits.contains(|next: char| next.is_alphabetic() && !"eE".contains(next));
    digits.starts_with(char::is_numeric) && (!is_word || digits.starts_with("0x")) && !is_date(cell)
}

/// With groups of digits or a decimal comma, if any.
fn is_one_number(cell: &str) -> bool {
    let is_decimal = |(whole, fraction): (&str, &str)| {
        [whole, fraction].iter().all(|part| ungrouped(part, '.').is_some())
    };
    cell.split_once(',').is_some_and(is_decimal)
        || [',', ' '].iter().any(|&mark| ungrouped(cell, mark).is_some())
}
