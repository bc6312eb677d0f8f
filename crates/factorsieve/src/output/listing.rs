//! Lines of text as an output.

use super::printer::{Lines, Printed, Printer};
use super::records::{Picker, Records};
use super::{Output, Reduce};
use crate::format::{Column, Field, Format, Template};
use crate::formula::{Doubt, Formula, Key, List, Number, Reads, RowKind, Width};
use crate::method::Footprint;
use crate::plan::{Needs, Planner};
use crate::store::{Checkpoint, ListingTask, RECORD_COUNT, Ranking};
use crate::system::floats;
use crate::values::{Error, Interval, Result};

/// The checkpoint's counters for the record so far: the halves of an integer, or a real's bits.
const RECORD: [&str; 2] = ["record_low", "record_high"];
/// The counter for the bits of a bound on a real record's error.
const RECORD_ERROR: &str = "record_error";

/// Fitted times: to compare a row with the record, to write each byte that is planned for a line, and to
/// make and sort each divisor.
const RECORD_NANOSECONDS: f64 = 1.0;
const BYTE_NANOSECONDS: f64 = 0.35;
const DIVISOR_NANOSECONDS: f64 = 20.0;

/// The one counter for the record among primitive roots.
const ROOT_RECORD: &str = "largest_root";

/// The [`Output`] that gives a line of text for each integer that passes, as [`Lines`]. The workers
/// write them, far faster than formatting each value would.
///
/// ```
/// use factorsieve::{Engine, Format, Interval, Listing};
///
/// let listing = Listing::new(Format::Csv, ["n".parse()?, "sigma/n".parse()?])?;
/// let mut text = listing.header().into_bytes();
/// for part in Engine::new().job(Interval::new(5, 6)?).output(listing).start()? {
///     text.extend(part?.0.as_bytes());
/// }
/// assert_eq!(text, b"n,\"sigma/n\"\n5,1.2\n6,2\n");
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Listing {
    pub(super) format: Format,
    pub(super) columns: Vec<Column>,
    ranking: Option<Ranking>,
    rows: RowKind,
    pub(super) skips_overflows: bool,
}

impl Listing {
    /// Lines with these columns, or with `n` and `factors` if there are none.
    ///
    /// # Errors
    /// If two columns have one name, or the format takes no columns.
    pub fn new(format: Format, columns: impl IntoIterator<Item = Column>) -> Result<Self> {
        let mut all: Vec<Column> = Vec::new();
        for mut column in columns {
            if !format.syntax().takes_columns {
                return Err(Error::invalid(format!("the format {format:?} takes no columns")));
            } else if all.iter().any(|other| other.name == column.name) {
                return Err(Error::invalid(format!("the column {} is named twice", column.name)));
            } else if column.field == Field::Factors && all.contains(&column) {
                // A line has only one set of tables for writing factors, so a second such column takes
                // the general way.
                column.field = Field::Formula;
            }
            all.push(column);
        }
        let columns = if all.is_empty() { Column::all().take(2).collect() } else { all };
        Ok(Self { format, columns, ranking: None, rows: RowKind::INTEGERS, skips_overflows: false })
    }

    /// A line for each prime p with its least primitive root g. Formats that name their columns also
    /// have the factors of p − 1. The job's filter applies to p − 1, and in its condition n is p.
    pub fn roots(format: Format) -> Self {
        let has_names = format.syntax().has_header || format.syntax().has_keys;
        let columns = [("p", "n"), ("g", "primitive_root"), ("factors", "factors(n-1)")]
            .map(|(name, text)| Column::from(Formula::known(text)).named(name));
        let (format, count) = if has_names { (format, 3) } else { (Format::Text, 2) };
        Self {
            format,
            columns: columns[..count].into(),
            ranking: None,
            rows: RowKind::ROOTS,
            skips_overflows: false,
        }
    }

    /// Keeps only the lines at which `key` exceeds every earlier value.
    pub fn records(self, key: Formula) -> Self {
        Self { ranking: Some(Ranking::records(key)), ..self }
    }

    /// Keeps only the first line for each value of `key`, in place of any [`records`](Self::records). The job
    /// fails with [`Error::Resources`] after a million values, or after those that a quarter of its memory cap holds.
    ///
    /// # Errors
    /// If the key is real.
    pub fn distinct(self, key: Formula) -> Result<Self> {
        Ok(Self { ranking: Some(Ranking::distinct(key)?), ..self })
    }

    /// Goes on after a term at which a value is too large, which would otherwise end the job. Such a term has no
    /// line, and its error is among the [`skipped`](Lines::skipped) ones of its part.
    pub fn skip_overflows(self) -> Self {
        Self { skips_overflows: true, ..self }
    }

    /// The line to write before those of the first shard. It is empty, except in CSV.
    pub fn header(&self) -> String {
        self.format.header(self.columns.iter().map(Column::name))
    }

    /// The listing that a checkpoint is of.
    pub(crate) fn of_task(task: &ListingTask) -> Result<Self> {
        let lines = match task.rows {
            RowKind::ROOTS => Self::roots(task.format),
            _ => Self::new(task.format, task.columns.clone())?,
        };
        Ok(Self { ranking: task.ranking.clone(), ..lines })
    }

    /// Whether the first number of each line is its term.
    pub(crate) fn starts_with_term(&self) -> bool {
        self.columns[0].formula == Formula::known("n")
    }

    fn has_root_records(&self) -> bool {
        self.rows == RowKind::ROOTS
            && self.ranking == Some(Ranking::records(self.columns[1].formula.clone()))
    }
}

impl Output for Listing {
    type Part = Lines;
}

impl Reduce for Listing {
    type Consumer = Printer;
    type State = Records;
    type Item = Lines;

    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, Printer, Records)> {
        let width = if job.has_wide_terms { Width::AmongWide } else { Width::Words };
        let reads = Reads { rows: self.rows, width, is_text: true, ..Column::reads(&self.columns) };
        let [line, lone_line] =
            Template::line_bytes(self.format.syntax(), &self.columns, job.domain);
        let record = self.ranking.as_ref().map_or(0, |it| Picker::record_bytes(&it.key));
        let (per_term, per_lone_row) = (line + record, lone_line + record);
        let (shared, per_worker) = Template::bytes(&self.columns, job.domain.hull());
        let footprint =
            Footprint { per_term, per_lone_row, per_worker, shared, ..Footprint::default() };
        // Few rows are records, and the others are not written.
        let lists = self.columns.iter().filter(|it| it.formula.list() == Some(List::Divisors));
        let divisors = lists.count() as f64 * libm::log(job.domain.hull().last() as f64);
        let row_nanoseconds = match self.ranking.is_some() {
            true => RECORD_NANOSECONDS,
            false => BYTE_NANOSECONDS * line as f64 + DIVISOR_NANOSECONDS * divisors,
        };
        let mut needs =
            Needs { reads, footprint, row_nanoseconds, is_streamed: true, ..Needs::default() };
        let picker = self.ranking.as_ref().map(|it| Picker::new(it, job, &mut needs));
        let (all, key) =
            (self.columns.iter().map(|it| &it.formula), self.ranking.iter().map(|it| &it.key));
        needs.wide_formulas = job.has_wide_terms.then(|| all.chain(key).cloned().collect());
        let printer = Printer::new(
            self.clone(),
            (job.domain.hull(), width),
            line,
            picker.map(|it| (it, needs.reads.formulas.len() - 1)),
            needs.reads.formulas.is_empty(),
        );
        let keeps_terms = job.is_shard && self.ranking.is_some() && !self.starts_with_term();
        let (count, terms) = (job.first.map(|_| 0), keeps_terms.then(Vec::new));
        Ok((
            needs,
            printer,
            Records {
                count,
                terms,
                skipped: self.skips_overflows.then(Vec::new),
                ..Records::default()
            },
        ))
    }

    fn reduce(
        printer: &Printer,
        records: &mut Records,
        made: Printed,
        terms: &mut Interval,
    ) -> (Lines, Option<Error>) {
        floats::standard(|| made.after(records, printer, terms))
    }

    fn take_doubt(records: &mut Records) -> Option<Doubt> {
        records.doubt.take()
    }

    fn is_complete(printer: &Printer, records: &Records) -> bool {
        printer.picker.as_ref().is_some_and(|(picker, _)| records.is_complete(picker))
    }

    fn task(&self, is_first_shard: bool) -> Result<String> {
        let syntax = self.format.syntax();
        let headless = if syntax.has_header && !is_first_shard { "-headless" } else { "" };
        let mut task = format!("{} {}{headless}", self.rows.command, syntax.name);
        if syntax.takes_columns && self.rows == RowKind::INTEGERS {
            // A JSON key repeats a formula as it was typed, so there the typed text must match too.
            let name = |it: &Column| {
                if syntax.has_keys { it.formula.whole_text() } else { it.to_string() }
            };
            task += &format!(" {}", self.columns.iter().map(name).collect::<Vec<_>>().join(","));
        }
        Ok(match &self.ranking {
            Some(_) if self.has_root_records() => task + " records",
            Some(Ranking { key, is_distinct: true }) => format!("{task} distinct {key}"),
            Some(Ranking { key, .. }) => format!("{task} records {key}"),
            None => task,
        })
    }

    fn store(&self, records: &Records, checkpoint: &mut Checkpoint) {
        checkpoint.set_record_terms(records.terms.as_deref());
        if !records.keys.is_empty() {
            checkpoint.set_keys(records.keys.iter().copied().collect());
        }
        let Some((key, record)) = records.best.as_ref().map(|key| (key, key.number())) else {
            return;
        };
        key.error().inspect(|error| checkpoint.set_counter(RECORD_ERROR, error.to_bits()));
        checkpoint.set_exact_record(key.exact());
        records.count.inspect(|&count| checkpoint.set_counter(RECORD_COUNT, count));
        let bits = record.to_i128().unwrap_or(record.to_f64().to_bits().into());
        let names = if self.has_root_records() { &[ROOT_RECORD] } else { &RECORD[..] };
        for (name, half) in names.iter().zip([bits as u64, (bits >> 64) as u64]) {
            checkpoint.set_counter(name, half);
        }
    }

    fn restore(&self, records: &mut Records, _: &mut Needs, checkpoint: &Checkpoint) -> Result<()> {
        let [low, high] = RECORD.map(|name| checkpoint.counter(name));
        let is_real = self.ranking.as_ref().is_some_and(|it| it.key.is_real());
        records.keys = checkpoint.keys()?.into_iter().collect();
        if checkpoint.terms_done() > 0 {
            records.terms = checkpoint.record_terms();
        }
        records.count = checkpoint.counter(RECORD_COUNT).or(records.count);
        let number = low.or(checkpoint.counter(ROOT_RECORD)).map(|low| match is_real {
            true => Number::Real(f64::from_bits(low)),
            false => Number::Integer(i128::from(high.unwrap_or(0)) << 64 | i128::from(low)),
        });
        let error = f64::from_bits(checkpoint.counter(RECORD_ERROR).unwrap_or(0));
        records.best = number.map(|number| Key::stored(number, error, checkpoint.exact_record()));
        Ok(())
    }
}
