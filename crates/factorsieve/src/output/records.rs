//! How records are picked, for a listing or a table.
//!
//! A worker cannot know the record so far, so it writes the records within its own part. Those ascend. The
//! reducer drops the first few, which an earlier part has beaten, and the rest are *true* records.

use super::part::Trouble;
use crate::columns::Mask;
use crate::formula::{Doubt, Frame, Key, Verdict};
use crate::values::{Error, Interval};
use std::ops::Range;

/// A value that beats all earlier ones of its part. An earlier part may still beat it. It has a row,
/// unless some column has no value there. That fault is an error only if the record turns out to be a
/// true one.
pub(crate) struct Record {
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

/// Adds the frame's records to those of its part, and has `write` make their rows. The key is this `output` of
/// the program. `write` must leave out the rows from a fault on.
pub(super) fn find_records(
    frame: &mut Frame<'_>,
    output: usize,
    records: &mut Vec<Record>,
    mut write: impl FnMut(&mut Frame<'_>, &Mask),
) {
    let (passing, first) = (frame.passing(), records.len());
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
        write(frame, &left);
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

impl Records {
    /// Takes in a part's `records`, and stops once the job has `most`. `lengths` has the length of each row that was
    /// written, and the result is the range that those of the true records take. After an error or the last
    /// record, `terms` is cut short.
    pub(super) fn pick(
        &mut self,
        records: Vec<Record>,
        mut lengths: impl Iterator<Item = usize>,
        most: Option<u64>,
        terms: &mut Interval,
    ) -> (Range<usize>, Option<Error>) {
        let (mut kept, mut error) = (0..0, None);
        for Record { key, index, trouble } in records {
            let Trouble { fault, doubt } = trouble.map(|it| *it).unwrap_or_default();
            let is_true = match self.best.as_ref().map(|best| key.exceeds(best)) {
                None => true,
                Some(Verdict::Sure(exceeds)) => exceeds,
                Some(Verdict::Doubtful(exceeds, doubt)) => {
                    self.doubt.get_or_insert(doubt);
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
            self.doubt = self.doubt.take().or(doubt);
            (self.best, self.count) = (Some(key), self.count.map(|count| count + 1));
            if let Some(kept) = self.terms.as_mut().filter(|it| it.len() < MOST_RECORD_TERMS) {
                kept.extend(terms.term(index));
            }
            if most.is_some() && self.count == most {
                *terms = terms.slice(0..index + 1);
                break;
            }
        }
        (kept, error)
    }
}
