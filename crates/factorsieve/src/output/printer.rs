//! The workers' side of a listing, and how records are picked from what they write.
//!
//! A worker cannot know the record so far, so it writes the records within its own part. Those ascend. The
//! reducer drops the first few, which an earlier part has beaten, and the rest are *true* records.

use super::part::Trouble;
use super::{Consumer, Listing, Part};
use crate::columns::Mask;
use crate::format::{Format, LineBuffer, Template, Writer};
use crate::formula::{Doubt, Frame, Key, Verdict};
use crate::plan::Planner;
use crate::values::{Error, Interval, Terms};
use parking_lot::Mutex;
use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

/// The lines of one part of a [`Listing`]. Dropping them gives their memory to a later part.
#[derive(Debug)]
pub struct Lines {
    buffer: LineBuffer,
    bytes: Range<usize>,
    format: Format,
    /// All lines together, if the buffer lacks some lists and they have been asked for in one piece.
    whole: OnceLock<Vec<u8>>,
    spare: Weak<Mutex<Vec<LineBuffer>>>,
}

impl Lines {
    /// Whole lines of UTF-8, with their line ends. With very long lists of divisors, only
    /// [`for_each_piece`](Self::for_each_piece) stays within a memory cap.
    pub fn as_bytes(&self) -> &[u8] {
        if self.buffer.is_whole() {
            return &self.buffer.as_bytes()[self.bytes.clone()];
        }
        self.whole.get_or_init(|| {
            let mut all = Vec::new();
            let Ok(()) = self.for_each_piece(|piece| {
                all.extend(piece);
                Ok::<_, Infallible>(())
            });
            all
        })
    }

    /// Hands `take` the same bytes in one or more pieces of whole lines, and stops at its first error.
    ///
    /// Under a memory cap, a worker puts off the lists of divisors that it has no room for. They are
    /// written here, a few at a time.
    pub fn for_each_piece<E>(&self, take: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        self.buffer.for_each_piece(self.bytes.clone(), &self.format.syntax(), take)
    }

    /// Whether a value is a real of 2^53 or more, which may look like an exact integer and not be one.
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
    /// The job ends after so many records.
    pub(super) most_records: Option<u64>,
    /// The template is made after the plan, which would otherwise count its memory twice.
    template: OnceLock<Arc<Template>>,
    /// Buffers are used again, since fresh memory costs more than filling it.
    spare: Arc<Mutex<Vec<LineBuffer>>>,
}

/// What a worker has written, with the part's own records if the listing is of records.
pub(crate) struct Printed(Lines, Vec<Record>);

/// A value that beats all earlier ones of its part. An earlier part may still beat it. It has a line,
/// unless some column has no value there. That fault is an error only if the record turns out to be a
/// true one.
pub(super) struct Record {
    key: Key,
    /// The index of its term in the part.
    index: u64,
    /// What matters only if this is a true record: a fault in its columns, and the first doubt about those
    /// columns or about whether a later term beats it.
    trouble: Option<Box<Trouble>>,
}

/// A shard's checkpoint has the terms of so many records at most.
pub(crate) const MOST_RECORD_TERMS: usize = 10_000;

/// The true records so far.
#[derive(Default)]
pub(crate) struct Records {
    pub(super) best: Option<Key>,
    /// The first doubt about the records of the latest part.
    pub(super) doubt: Option<Doubt>,
    /// How many records there were, in a job that wants only the first few.
    pub count: Option<u64>,
    /// The terms of the first records, in a shard whose lines do not start with their term.
    pub(super) terms: Option<Vec<u64>>,
}

impl Printer {
    pub fn new(listing: Listing, job: &Planner<'_>, line_bytes: u64, formulas: usize) -> Self {
        let (template, spare) = Default::default();
        let (terms, most_records) =
            (job.domain.hull(), job.first.filter(|_| listing.key.is_some()));
        Self { listing, terms, line_bytes, formulas, most_records, template, spare }
    }

    fn add_records(&self, frame: &mut Frame<'_>, writer: &mut Writer, made: &mut Printed) {
        let Printed(lines, records) = made;
        let (passing, output, first) = (frame.passing(), self.formulas - 1, records.len());
        let candidates = frame.candidates(output, &passing, records.last().map(|last| &last.key));
        let found = candidates.filter(|row| {
            let key = frame.key(output, row);
            match records.last_mut().map(|last| (key.exceeds(&last.key), last)) {
                Some((Verdict::Sure(false), _)) => return false,
                Some((Verdict::Doubtful(false, doubt), last)) => {
                    last.trouble.get_or_insert_default().doubt.get_or_insert(doubt);
                    return false;
                }
                // The reducer compares the others again, with the true record before them.
                _ => records.push(Record { key, index: frame.index_of(row), trouble: None }),
            }
            true
        });
        let (of_key, mut left) = (frame.take_fault(), found);
        let doubts_of_key = std::mem::take(&mut frame.doubts);
        loop {
            writer.write_rows(frame, &left, &mut lines.buffer);
            let Some(fault) = frame.take_fault() else { break };
            let row = fault.row;
            let record = &mut records[first + (found & Mask::before(row)).count()];
            record.trouble.get_or_insert_default().fault = Some(fault);
            left = left & !Mask::before(row + 1);
        }
        for doubt in std::mem::replace(&mut frame.doubts, doubts_of_key) {
            let at = records.partition_point(|record| record.index < doubt.index);
            records[at].trouble.get_or_insert_default().doubt = Some(doubt);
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
        buffer.clear(part.room(bytes));
        let (format, spare) = (self.listing.format, Arc::downgrade(&self.spare));
        let lines = Lines { buffer, bytes: 0..0, format, whole: OnceLock::new(), spare };
        let mut made = Printed(lines, Vec::new());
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
    /// The lines of this part that are true records, given the records `so_far`. It stops once the job
    /// has `most` of them. A listing with no records keeps all its lines.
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
        for Record { key, index, trouble } in records {
            let Trouble { fault, doubt } = trouble.map(|it| *it).unwrap_or_default();
            let is_true = match so_far.best.as_ref().map(|best| key.exceeds(best)) {
                None => true,
                Some(Verdict::Sure(exceeds)) => exceeds,
                Some(Verdict::Doubtful(exceeds, doubt)) => {
                    so_far.doubt.get_or_insert(doubt);
                    exceeds
                }
                Some(Verdict::Fails(cause)) => {
                    (*terms, error) = (terms.slice(0..index), Some(cause));
                    break;
                }
            };
            match fault {
                Some(fault) if is_true => {
                    (*terms, error) = (terms.slice(0..index), Some(fault.into()));
                    break;
                }
                Some(_) => {}
                None => kept.end += lengths.next().unwrap_or(0),
            }
            if !is_true {
                kept.start = kept.end;
                continue;
            }
            so_far.doubt = so_far.doubt.take().or(doubt);
            (so_far.best, so_far.count) = (Some(key), so_far.count.map(|count| count + 1));
            if let Some(kept) = so_far.terms.as_mut().filter(|it| it.len() < MOST_RECORD_TERMS) {
                kept.extend(terms.term(index));
            }
            if most.is_some() && so_far.count == most {
                *terms = terms.slice(0..index + 1);
                break;
            }
        }
        lines.bytes = kept;
        (lines, error)
    }
}
