//! Which cells of a table `--field` means.

use super::cells::WHITE_SPACE;
use super::sample::{Row, Sample, is_numeric};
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
    /// It comes again where files were joined.
    pub header: Vec<String>,
    /// How many cells a row should have, where the first rows tell.
    pub width: Option<usize>,
    /// Whether a row of another width has its cells in other columns.
    pub needs_width: bool,
}

impl Layout {
    /// `text` is the start of the table, or all of it if `is_whole`.
    pub fn find(text: &[u8], is_whole: bool, field: &FieldChoice) -> Outcome<Self> {
        let sample = Sample::of(text);
        let skipped_rows = sample.rows_above_numbers().unwrap_or_else(|| {
            if is_whole && !sample.rows.is_empty() {
                warn("no row of the table has a number");
            }
            if is_whole { sample.rows.len() } else { 0 }
        });
        let (above, below) = sample.rows.split_at(skipped_rows);
        let widths: Vec<usize> =
            below.iter().map(|row| row.cells.len()).filter(|&width| width > 0).collect();
        let last_above = above.iter().rfind(|row| !row.cells.is_empty());
        let mut layout = Self {
            separator: sample.separator,
            skipped_rows,
            column: None,
            header: last_above.map(|row| row.cells.clone()).unwrap_or_default(),
            width: None,
            needs_width: false,
        };
        match field {
            FieldChoice::All => {}
            &FieldChoice::Column(column) => layout.choose_number(column, below, &widths)?,
            FieldChoice::Name(_) if sample.rows.is_empty() && is_whole => {}
            FieldChoice::Name(name) => {
                let comments = comments_above(text, below.first(), sample.separator);
                layout.choose_name(
                    name,
                    above.iter().rev().chain(comments.iter().rev()),
                    &widths,
                )?;
            }
        }
        let is_chosen =
            |&(at, _): &(usize, &String)| layout.column.is_none_or(|column| column == at);
        let hides_number = |row: &&Row| {
            row.cells.iter().enumerate().filter(is_chosen).any(|(_, cell)| is_numeric(cell))
        };
        if let Some((row, first)) = above.iter().rfind(hides_number).zip(below.first()) {
            warn(format!(
                "line {} is skipped as a title: the table starts at line {}",
                row.line, first.line
            ));
        }
        Ok(layout)
    }

    fn choose_number(&mut self, column: usize, rows: &[Row], widths: &[usize]) -> Outcome {
        if let Some(&most) =
            widths.iter().max().filter(|&&most| most.max(self.header.len()) <= column)
        {
            return refuse(format!(
                "--field {}: the first rows have no more than {most} cells, {}",
                column + 1,
                self.separated()
            ));
        }
        let is_one_number =
            |row: &Row| row.cells.is_empty() || ungrouped(&row.cells.join(","), ',').is_some();
        self.column = Some(column);
        self.width = if widths.contains(&self.header.len()) {
            Some(self.header.len())
        } else if widths.iter().all(|&width| width == widths[0]) {
            widths.first().copied()
        } else {
            rows.iter().all(is_one_number).then_some(1)
        };
        Ok(())
    }

    /// The likeliest of the `headers` comes first.
    fn choose_name<'a>(
        &mut self,
        name: &str,
        headers: impl Iterator<Item = &'a Row> + Clone,
        widths: &[usize],
    ) -> Outcome {
        let places = |row: &Row, is_name: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..row.cells.len()).filter(|&at| is_name(row.cells[at].trim())).collect()
        };
        let found = headers.clone().find_map(|row| {
            let exact = places(row, &|cell| cell == name);
            let loose = places(row, &|cell| cell.to_lowercase() == name.to_lowercase());
            [exact, loose].into_iter().find(|all| !all.is_empty()).map(|all| (row, all))
        });
        let cause = match found {
            None if self.header.is_empty() => "the table has no header".into(),
            None => format!(
                "the header has only {:.200}",
                self.header.join(", ").escape_debug().to_string()
            ),
            Some((_, columns)) if columns.len() > 1 => "several columns have that name".into(),
            Some((header, columns)) => {
                let width = header.cells.len();
                (self.column, self.width, self.header) =
                    (Some(columns[0]), Some(width), header.cells.clone());
                self.needs_width = self.separator == WHITE_SPACE && columns[0] > 0;
                let fits = |&cells: &usize| cells == width || cells < width && !self.needs_width;
                // A header that lacks a name for the rows' labels would shift every column.
                if widths.is_empty() || widths.iter().any(fits) {
                    return Ok(());
                }
                format!(
                    "the header has {width} cells and the first row {}, {}",
                    widths[0],
                    self.separated()
                )
            }
        };
        refuse(format!("--field {name}: {cause}; give the column's number"))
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

/// NumPy and gnuplot have the header in a comment.
fn comments_above(text: &[u8], first_row: Option<&Row>, separator: u8) -> Vec<Row> {
    let text = String::from_utf8_lossy(text).replace("\r\n", "\n").replace('\u{FEFF}', "");
    let lines =
        text.split(['\r', '\n']).take(first_row.map_or(usize::MAX, |row| row.line as usize));
    let comments = lines.filter_map(|line| line.trim_start().strip_prefix('#'));
    comments.flat_map(|comment| Sample::cut(comment.as_bytes(), separator).rows).collect()
}
