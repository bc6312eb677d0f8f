//! The workers' side of a listing, and how records are picked from what they write.
//!
//! Each worker writes the records within its part. Those ascend, so the true ones are the last few.

use super::{Consumer, Listing, Part};
use crate::columns::Mask;
use crate::format::{LineBuffer, Template, Writer};
use crate::formula::{Fault, Frame, Number};
use crate::plan::Planner;
use crate::system::floats;
use crate::values::{Error, Interval, Terms};
use parking_lot::Mutex;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

/// The lines of one part of a [`Listing`]. Dropping them gives their memory to a later part.
#[derive(Debug)]
pub struct Lines {
    buffer: LineBuffer,
    bytes: Range<usize>,
    spare: Weak<Mutex<Vec<LineBuffer>>>,
}

impl Lines {
    /// Whole lines of UTF-8, with their line ends.
    pub fn as_bytes(&self) -> &[u8] {
        &self.buffer.as_bytes()[self.bytes.clone()]
    }

    /// Whether a value came from a real of 2^53 or more, and so may look exact and not be.
    pub fn has_rounded_value(&self) -> bool {
        self.buffer.last_rounded.is_some_and(|last| last >= self.bytes.start)
    }
}

impl Drop for Lines {
    fn drop(&mut self) {
        self.spare.upgrade().inspect(|spare| spare.lock().push(std::mem::take(&mut self.buffer)));
    }
}

pub(crate) struct Printer {
    listing: Listing,
    terms: Terms,
    line_bytes: u64,
    /// How many outputs the program has. The key of the records is the last.
    formulas: usize,
    /// The job ends after so many.
    pub(super) most_records: Option<u64>,
    /// The template is made after the plan, which would otherwise count its memory twice.
    template: OnceLock<Arc<Template>>,
    /// Buffers go round, since fresh memory costs more than filling it.
    spare: Arc<Mutex<Vec<LineBuffer>>>,
}

/// What a worker has written, with the part's own records if the listing is of records.
pub(crate) struct Printed(Lines, Vec<Record>);

/// A record within its part. It has a line, unless a column has no value there. That is an error
/// only if it is a true record.
pub(super) struct Record {
    value: Number,
    /// Where its term is in the part.
    index: u64,
    fault: Option<Box<Fault>>,
}

/// The true records so far. They are counted only if the job wants the first few.
pub(crate) struct Records {
    pub(super) best: Option<Number>,
    pub(super) count: Option<u64>,
}

impl Printer {
    pub(super) fn new(
        listing: Listing,
        job: &Planner<'_>,
        line_bytes: u64,
        formulas: usize,
    ) -> Self {
        let (template, spare) = Default::default();
        let (terms, most_records) = (job.hull(), job.first.filter(|_| listing.key.is_some()));
        Self { listing, terms, line_bytes, formulas, most_records, template, spare }
    }

    fn add_records(
        &self,
        frame: &mut Frame<'_>,
        writer: &mut Writer,
        Printed(lines, records): &mut Printed,
    ) {
        let (passing, key, first) = (frame.passing(), self.formulas - 1, records.len());
        let (rows, values) = (frame.compute(key, &passing), frame.output(key));
        let found = rows.filter(|row| {
            let value = values.number(row);
            let is_record = records.last().is_none_or(|last| value.exceeds(last.value));
            records.extend(is_record.then(|| Record {
                value,
                index: frame.index_of(row),
                fault: None,
            }));
            is_record
        });
        let (of_key, mut left) = (frame.take_fault(), found);
        loop {
            writer.write_rows(frame, &left, &mut lines.buffer);
            let Some(fault) = frame.take_fault() else { break };
            let row = fault.row;
            records[first + (found & Mask::before(row)).count()].fault = Some(Box::new(fault));
            left = left & !Mask::before(row + 1);
        }
        frame.put_back(of_key);
    }
}

impl Consumer for Printer {
    type Worker = Writer;
    type Made = Printed;

    fn worker(&self) -> Writer {
        let Listing { format, columns, .. } = &self.listing;
        let template = || Arc::new(Template::new(format.syntax(), columns, self.terms));
        Writer::new(self.template.get_or_init(template).clone())
    }

    fn consume(&self, writer: &mut Writer, part: Part<'_>) -> Printed {
        let (spare, bytes) = (self.spare.lock().pop(), part.most_rows() * self.line_bytes as usize);
        let mut buffer = spare.unwrap_or_else(|| LineBuffer::with_capacity(bytes + (64 << 10)));
        buffer.clear(usize::MAX);
        let mut made =
            Printed(Lines { buffer, bytes: 0..0, spare: Arc::downgrade(&self.spare) }, Vec::new());
        match (&self.listing.key, self.formulas) {
            (Some(_), _) => part.for_each_frame(|frame| self.add_records(frame, writer, &mut made)),
            (_, 0) => part.for_each_chunk(|chunk| writer.write(chunk, &mut made.0.buffer)),
            _ => part.for_each_frame(|frame| {
                let rows = frame.passing();
                writer.write_rows(frame, &rows, &mut made.0.buffer);
            }),
        }
        made
    }
}

impl Printed {
    /// The lines that are left when `so_far` has come before them, up to the job's `most` records.
    pub(super) fn after(
        self,
        so_far: &mut Records,
        most: Option<u64>,
        terms: &mut Interval,
    ) -> (Lines, Option<Error>) {
        let (Self(mut lines, records), mut error) = (self, None);
        let all = lines.buffer.as_bytes();
        let mut lengths = all.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::len);
        let mut kept = 0..if records.is_empty() { all.len() } else { 0 };
        for Record { value, index, fault } in records {
            let is_true = so_far.best.is_none_or(|best| floats::standard(|| value.exceeds(best)));
            match fault {
                Some(fault) if is_true => {
                    (*terms, error) = (terms.slice(0..index), Some((*fault).into()));
                    break;
                }
                Some(_) => {}
                None => kept.end += lengths.next().unwrap_or(0),
            }
            if !is_true {
                kept.start = kept.end;
                continue;
            }
            (so_far.best, so_far.count) = (Some(value), so_far.count.map(|count| count + 1));
            if most.is_some() && so_far.count == most {
                *terms = terms.slice(0..index + 1);
                break;
            }
        }
        lines.bytes = kept;
        (lines, error)
    }
}
