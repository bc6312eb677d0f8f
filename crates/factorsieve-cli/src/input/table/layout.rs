//! Which cells of a table `--field` means.

use super::cells::WHITE_SPACE;
use super::sample::{Row, Sample};
use crate::failure::{Outcome, refuse, warn};
use crate::input::token::ungrouped;
use std::str::FromStr;

#[derive(Clone)]
pub enum FieldChoice {
    /// A column's index, from 0.
    Column(usize),
    Name(String),
    All,
}

impl FromStr for FieldChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text.trim(), text.trim().parse::<i64>()) {
            ("", _) => Err("give a column's number or name, or all"),
            (_, Ok(number @ 1..)) => Ok(Self::Column(number as usize - 1)),
            (_, Ok(_)) => Err("columns count from 1"),
            ("all", _) => Ok(Self::All),
            (name, _) => Ok(Self::Name(name.into())),
        }
    }
}

pub struct Layout {
    pub separator: u8,
    /// The rows above the numbers.
    pub skipped_rows: usize,
    /// `None` for all.
    pub column: Option<usize>,
    /// The cells of the header, which comes again where files were joined.
    pub header: Vec<String>,
    /// How many cells a row should have, where the first rows tell.
    pub width: Option<usize>,
    /// Whether the column was chosen by its name, so that each row must line up with the header.
    pub is_named: bool,
}

impl Layout {
    /// `text` is the start of the table, or all of it if `is_whole`.
    pub fn find(text: &[u8], is_whole: bool, field: &FieldChoice) -> Outcome<Self> {
        let sample = Sample::of(text);
        let (rows, numbers_start) = (&sample.rows, sample.rows_above_numbers());
        if numbers_start.is_none() && is_whole && !rows.is_empty() {
            warn("no row of the table has a number");
        }
        let mut layout = Self {
            separator: sample.separator,
            skipped_rows: numbers_start.unwrap_or(if is_whole { rows.len() } else { 0 }),
            column: if let FieldChoice::Column(column) = *field { Some(column) } else { None },
            header: Vec::new(),
            width: None,
            is_named: false,
        };
        // The lines above the numbers that have the shape of a row, but are not the header.
        let mut doubtful = Vec::new();
        match field {
            FieldChoice::Name(_) if rows.is_empty() && is_whole => {}
            FieldChoice::Name(name) => {
                layout.choose_name(name, &sample, numbers_start.unwrap_or(rows.len()))?
            }
            _ => doubtful = layout.choose_number(rows)?,
        }
        let has_figure = |cell: &String| {
            !cell.starts_with(char::is_alphabetic) && cell.contains(char::is_numeric)
        };
        for row in &rows[..layout.skipped_rows] {
            if doubtful.contains(&row.line) || layout.chosen(row).any(has_figure) {
                warn(format!(
                    "line {} is skipped, since the numbers seem to start below it",
                    row.line
                ));
            }
        }
        Ok(layout)
    }

    /// The cells of `row` that would be factored.
    pub fn chosen<'a>(&self, row: &'a Row) -> impl Iterator<Item = &'a String> {
        let (first, count) = self.column.map_or((0, usize::MAX), |column| (column, 1));
        row.cells.iter().skip(first).take(count).filter(|cell| !cell.is_empty())
    }

    /// The header is the first row above the numbers that is as wide as a row of those. This gives
    /// the lines of any further such rows.
    fn choose_number(&mut self, rows: &[Row]) -> Outcome<Vec<u64>> {
        let (above, below) = rows.split_at(self.skipped_rows);
        let below: Vec<&Row> = below.iter().filter(|row| !row.cells.is_empty()).collect();
        let is_as_wide = |row: &&Row| below.iter().any(|it| it.cells.len() == row.cells.len());
        let is_title = |row: &&Row| matches!(&row.cells[..], [only] if only.contains(' '));
        let mut alike = above.iter().filter(is_as_wide).skip_while(is_title);
        let header = alike.next().or(above.iter().rfind(|row| !row.cells.is_empty()));
        self.header = header.map(|row| row.cells.clone()).unwrap_or_default();

        let most = below.iter().map(|row| row.cells.len()).max();
        if let Some((most, column)) = most.zip(self.column)
            && most.max(self.header.len()) <= column
        {
            let (number, separated) = (column + 1, self.separated());
            return refuse(format!(
                "--field {number}: the first rows have no more than {most} cells, {separated}"
            ));
        }
        let is_one_number = |row: &&Row| ungrouped(&row.cells.join(","), ',').is_some();
        let is_even = below.iter().all(|row| Some(row.cells.len()) == most);
        let is_one_column = self.column == Some(0) && below.iter().all(is_one_number);
        // Between white space, a row is often wider for another reason than groups of digits.
        let has_groups =
            |row: &Row| row.cells.windows(2).any(|it| ungrouped(&it.join(","), ',').is_some());
        let is_wider = |row: &&Row| row.cells.len() > self.header.len() && !has_groups(row);
        self.width = match header {
            Some(_) if self.separator == WHITE_SPACE && below.iter().any(is_wider) => None,
            Some(header) if is_as_wide(&header) => Some(header.cells.len()),
            _ if is_one_column && (!is_even || self.header.len() == 1) => Some(1),
            _ => most.filter(|_| is_even),
        };
        Ok(alike.filter(|row| self.chosen(row).count() > 0).map(|row| row.line).collect())
    }

    /// The header is the last row above the numbers that has the name, and all below it is data.
    /// NumPy and gnuplot have it in a comment.
    fn choose_name(&mut self, name: &str, sample: &Sample, numbers_start: usize) -> Outcome {
        let (above, below) = sample.rows.split_at(numbers_start);
        let comments =
            sample.comments.iter().filter(|it| below.first().is_none_or(|row| it.1 < row.line));
        let comments: Vec<Row> = comments.filter_map(|it| self.row_of_comment(it)).collect();
        let places = |row: &Row, is_name: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..row.cells.len()).filter(|&at| is_name(row.cells[at].trim())).collect()
        };
        let found = comments.iter().chain(above).rev().find_map(|row| {
            let exact = places(row, &|cell| cell == name);
            let loose = places(row, &|cell| cell.to_lowercase() == name.to_lowercase());
            [exact, loose].into_iter().find(|all| !all.is_empty()).map(|all| (row, all))
        });
        let cause = match (found, above.iter().rfind(|row| !row.cells.is_empty())) {
            (None, None) => "the table has no header".into(),
            (None, Some(header)) => {
                format!(
                    "the header has only {:.200}",
                    header.cells.join(", ").escape_debug().to_string()
                )
            }
            (Some((_, columns)), _) if columns.len() > 1 => "several columns have that name".into(),
            (Some((header, columns)), _) => {
                let width = if self.separator == WHITE_SPACE {
                    header.cells.len()
                } else {
                    header.full_width
                };
                (self.column, self.width, self.is_named) = (Some(columns[0]), Some(width), true);
                self.header = header.cells.clone();
                self.skipped_rows = above.partition_point(|row| row.line <= header.line);
                // A header that has no name for the rows' labels would shift every column. Between
                // white space a row with an empty cell hides that, so one wider row is enough.
                let mut rows = below.iter().filter(|row| !row.cells.is_empty());
                let wider = rows.clone().find(|row| row.cells.len() > width);
                let is_shifted =
                    self.separator == WHITE_SPACE || rows.all(|row| row.full_width > width);
                let Some(Row { cells, line, .. }) = wider.filter(|_| is_shifted) else {
                    return Ok(());
                };
                let which = if *line == below[0].line { "the first row" } else { "another row" };
                let (found, separated) = (cells.len(), self.separated());
                format!(
                    "the header has {width} cells and {which} {found} (line {line}), {separated}"
                )
            }
        };
        refuse(format!("--field {name}: {cause}; give the column's number"))
    }

    /// The cells that a comment would have without its `#`.
    pub fn row_of_comment(&self, (text, line): &(Vec<u8>, u64)) -> Option<Row> {
        let mut row = Sample::cut(text, self.separator).rows.pop()?;
        row.line = *line;
        Some(row)
    }

    fn separated(&self) -> &'static str {
        match self.separator {
            b',' => "separated by commas",
            b';' => "separated by semicolons",
            b'\t' => "separated by tabs",
            WHITE_SPACE => "separated by white space",
            _ => "separated as its first line says",
        }
    }
}
