//! The workers' side of a listing.

use super::records::{Earlier, Picker, Record, Records, find_records};
use super::{Consumer, Listing, Part};
use crate::format::{Format, LineBuffer, Template, Writer};
use crate::formula::{Fault, Width};
use crate::values::{Error, Interval, Terms};
use parking_lot::Mutex;
use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

/// The lines of one part of a [`Listing`]. Dropping them gives their memory to a later part.
#[derive(Debug)]
pub struct Lines {
    buffer: LineBuffer,
    /// The bytes of the buffer that are kept, ascending.
    bytes: Vec<Range<usize>>,
    format: Format,
    /// All lines together, if they are not so in the buffer and have been asked for in one piece.
    whole: OnceLock<Vec<u8>>,
    spare: Weak<Mutex<Vec<LineBuffer>>>,
    skipped: Vec<(u64, String)>,
}

impl Lines {
    /// Whole lines of UTF-8, with their line ends. With very long lists of divisors, only
    /// [`for_each_piece`](Self::for_each_piece) stays within a memory cap.
    pub fn as_bytes(&self) -> &[u8] {
        if let ([bytes], true) = (&self.bytes[..], self.buffer.is_whole()) {
            return &self.buffer.as_bytes()[bytes.clone()];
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
    pub fn for_each_piece<E>(&self, mut take: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        self.bytes.iter().try_for_each(|bytes| {
            self.buffer.for_each_piece(bytes.clone(), &self.format.syntax(), &mut take)
        })
    }

    /// The terms that a listing has [skipped](Listing::skip_overflows), in order. Each has its index in the part, and
    /// the message of its error.
    pub fn skipped(&self) -> impl ExactSizeIterator<Item = (u64, &str)> {
        self.skipped.iter().map(|(index, message)| (*index, &**message))
    }

    /// Whether a value is a real of 2^53 or more, which may look like an exact integer and not be one.
    pub fn has_rounded_value(&self) -> bool {
        self.buffer
            .last_rounded
            .zip(self.bytes.first())
            .is_some_and(|(last, bytes)| last >= bytes.start)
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
    width: Width,
    line_bytes: u64,
    /// What picks the records, and which of the program's outputs is their key.
    pub(super) picker: Option<(Picker, usize)>,
    /// Whether the lines need nothing but the cells of n.
    is_of_cells: bool,
    /// The templates for words and for wide terms. They are made after the plan, which would otherwise count their
    /// memory twice.
    templates: [OnceLock<Arc<Template>>; 2],
    /// Buffers are used again, since fresh memory costs more than filling it.
    spare: Arc<Mutex<Vec<LineBuffer>>>,
}

/// What a worker has written, with the part's own records if the listing is of records, and the overflows that it has skipped.
pub(crate) struct Printed(Lines, Vec<Record>, Vec<Fault>);

impl Printer {
    pub(super) fn new(
        listing: Listing,
        (terms, width): (Terms, Width),
        line_bytes: u64,
        picker: Option<(Picker, usize)>,
        is_of_cells: bool,
    ) -> Self {
        let (templates, spare) = Default::default();
        Self { listing, terms, width, line_bytes, picker, is_of_cells, templates, spare }
    }
}

impl Consumer for Printer {
    /// The writers for words and for wide terms, each made when it is first needed.
    type Worker = ([Option<Writer>; 2], Earlier);
    type Made = Printed;

    fn worker(&self) -> Self::Worker {
        Default::default()
    }

    fn consume(&self, (writers, earlier): &mut Self::Worker, part: Part<'_>) -> Printed {
        let (Listing { format, columns, .. }, is_wide) = (&self.listing, part.is_wide());
        let (kind, width) = if is_wide { (1, Width::Wide) } else { (0, self.width) };
        let template = || Arc::new(Template::new(format.syntax(), columns, self.terms, width));
        let writer = writers[kind]
            .get_or_insert_with(|| Writer::new(self.templates[kind].get_or_init(template).clone()));
        let (spare, bytes) = (self.spare.lock().pop(), part.most_rows() * self.line_bytes as usize);
        let mut buffer = spare.unwrap_or_else(|| LineBuffer::with_capacity(bytes + (64 << 10)));
        buffer.clear(part.room(bytes));
        let (format, spare) = (self.listing.format, Arc::downgrade(&self.spare));
        let (bytes, whole, skipped) = Default::default();
        let mut lines = Lines { buffer, bytes, format, whole, spare, skipped };
        let (mut records, mut faults) = Default::default();
        let (part, buffer) = (
            part.skipping_overflows(self.listing.skips_overflows.then_some(&mut faults)),
            &mut lines.buffer,
        );
        match &self.picker {
            Some((picker, output)) => part.for_each_frame(|frame| {
                find_records(
                    frame,
                    (picker, if is_wide { columns.len() } else { *output }),
                    (earlier, &mut records),
                    |frame, rows| writer.write_rows(frame, rows, buffer),
                )
            }),
            None if self.is_of_cells && !is_wide => {
                part.for_each_chunk(|chunk| writer.write(chunk, buffer))
            }
            None => part.for_each_frame(|frame| {
                let rows = frame.passing();
                writer.write_rows(frame, &rows, buffer);
            }),
        }
        Printed(lines, records, faults)
    }
}

impl Printed {
    /// The lines of this part that are true records, given the records `so_far`. A listing with no records keeps all its lines.
    pub(super) fn after(
        self,
        so_far: &mut Records,
        printer: &Printer,
        terms: &mut Interval,
    ) -> (Lines, Option<Error>) {
        let Self(mut lines, records, mut faults) = self;
        let all = lines.buffer.as_bytes();
        let lengths = all.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::len);
        let (kept, error) = match &printer.picker {
            None => (std::iter::once(0..all.len()).collect(), None),
            Some((picker, _)) => so_far.pick(records, lengths, picker, terms),
        };
        lines.bytes = kept;
        faults.extend(so_far.skipped.iter_mut().flat_map(std::mem::take));
        faults.sort_by_key(|fault| fault.index);
        let wanted = faults.into_iter().take_while(|fault| fault.index < terms.len());
        lines.skipped = wanted.map(|fault| (fault.index, Error::from(fault).to_string())).collect();
        (lines, error)
    }
}
