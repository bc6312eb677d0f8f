//! The workers' side of a listing.

use super::records::{Record, Records, find_records};
use super::{Consumer, Listing, Part};
use crate::format::{Format, LineBuffer, Template, Writer};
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

impl Printer {
    pub fn new(listing: Listing, job: &Planner<'_>, line_bytes: u64, formulas: usize) -> Self {
        let (template, spare) = Default::default();
        let (terms, most_records) =
            (job.domain.hull(), job.first.filter(|_| listing.key.is_some()));
        Self { listing, terms, line_bytes, formulas, most_records, template, spare }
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
            (Some(_), _) => part.for_each_frame(|frame| {
                let Printed(lines, records) = &mut made;
                find_records(frame, self.formulas - 1, records, |frame, rows| {
                    writer.write_rows(frame, rows, &mut lines.buffer)
                })
            }),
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
        let Self(mut lines, records) = self;
        let all = lines.buffer.as_bytes();
        let (kept, error) = match records.is_empty() {
            true => (0..all.len(), None),
            false => so_far.pick(
                records,
                all.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::len),
                most,
                terms,
            ),
        };
        lines.bytes = kept;
        (lines, error)
    }
}
