//! How records are picked, for a listing or a table. A *record* is a row whose key exceeds all earlier ones, or
//! with [`Ranking::is_distinct`], one whose key differs from them all.
//!
//! A worker cannot know all earlier keys, so it writes the records among the parts that it has seen itself. The
//! reducer drops those that another worker's part has beaten, and the rest are *true* records.

use super::part::Trouble;
use crate::columns::Mask;
use crate::formula::{Doubt, Fault, Formula, Frame, Key, Lane, Verdict};
use crate::plan::{Needs, Planner};
use crate::simd::{in_register, vectorized};
use crate::store::Ranking;
use crate::values::{Error, Interval};
use std::collections::HashSet;
use std::ops::Range;

/// The most distinct keys, and the bytes of each with the copies that storing it makes.
const MOST_KEYS: u64 = 1_000_000;
const KEY_BYTES: u64 = 200;
/// A worker finds the keys of 16 bits by an index. It remembers only so many others.
const NEAR_KEYS: usize = 1 << 16;
const FAR_KEYS: usize = 1 << 14;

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
    /// If the keys must be distinct: those so far.
    pub(super) keys: HashSet<i128>,
    /// If overflows do not end the job: those in the columns of the latest part's true records.
    pub(super) skipped: Option<Vec<Fault>>,
}

/// What decides which rows are records, and where they end.
pub(super) struct Picker {
    ranking: Ranking,
    /// The job ends after so many records.
    pub most: Option<u64>,
    /// The job fails if it finds more distinct keys than this.
    most_keys: u64,
}

/// What one worker knows of the keys in its earlier parts. It takes its parts in order.
#[derive(Default)]
pub(crate) struct Earlier {
    best: Option<Key>,
    near: Vec<bool>,
    far: HashSet<i128>,
}

impl Earlier {
    /// Notes the distinct keys of these rows, and gives the rows that may be the first with theirs.
    fn unseen(&mut self, frame: &mut Frame<'_>, output: usize, rows: &Mask) -> Mask {
        let (rows, keys) = (frame.compute(output, rows), frame.output(output));
        self.near.resize(NEAR_KEYS, false);
        // Nearly all chunks have no new key, and this finds that out soonest.
        if keys.lane == Lane::Signed && rows == !Mask::NONE {
            let near: &[bool; NEAR_KEYS] = self.near.first_chunk().expect("it has that length");
            let are_seen = vectorized!(frame.isa(), |_| {
                let (mut bits, mut are_seen) = (0, true);
                for word in &keys.low.0 {
                    bits |= word.wrapping_add(NEAR_KEYS as u64 / 2);
                }
                for eight in keys.low.0.as_chunks::<8>().0 {
                    for &word in eight {
                        are_seen &= near[usize::from(word as u16)];
                        in_register(0);
                    }
                }
                are_seen && bits < NEAR_KEYS as u64
            });
            if are_seen {
                return Mask::NONE;
            }
        }
        if self.far.len() > FAR_KEYS {
            self.far.clear();
        }
        rows.filter(|row| match i16::try_from(keys.integer(row)) {
            Ok(key) => !std::mem::replace(&mut self.near[usize::from(key as u16)], true),
            _ => self.far.insert(keys.integer(row)),
        })
    }
}

impl Picker {
    /// Makes the picker, and adds the key to `needs` as the last formula.
    pub fn new(ranking: &Ranking, job: &Planner<'_>, needs: &mut Needs) -> Self {
        let Ranking { key, is_distinct } = ranking;
        // As with the groups of a sum, a memory cap lowers the limit and does not refuse the job.
        let most_keys = job
            .settings
            .memory
            .map_or(MOST_KEYS, |cap| (cap / 4 / KEY_BYTES).clamp(256, MOST_KEYS));
        if let Some(keys) = key.bounds(job.domain.hull()).filter(|_| *is_distinct) {
            let count =
                u64::try_from(keys.high.abs_diff(keys.low)).unwrap_or(u64::MAX).saturating_add(1);
            needs.footprint.shared += count.min(most_keys) * KEY_BYTES;
            needs.footprint.per_worker += NEAR_KEYS as u64 + count.min(FAR_KEYS as u64) * 64;
        }
        needs.reads.formulas.push(key.clone());
        (needs.reads.has_records, needs.counts_rows) = (true, true);
        Self { ranking: ranking.clone(), most: job.first, most_keys }
    }

    /// The bytes of each record in a part.
    pub fn record_bytes(key: &Formula) -> u64 {
        size_of::<Record>() as u64 + Key::bytes(key)
    }

    fn too_many(&self) -> Error {
        let why = if self.most_keys < MOST_KEYS { "fit the memory cap" } else { "are the limit" };
        Error::Resources(format!(
            "{} takes more values than the {} that {why}",
            self.ranking.key, self.most_keys
        ))
    }
}

/// Adds the frame's records to those of its part, and has `write` make their rows. The key is this `output` of
/// the program. `write` must leave out the rows from a fault on.
pub(super) fn find_records(
    frame: &mut Frame<'_>,
    (picker, output): (&Picker, usize),
    (earlier, records): (&mut Earlier, &mut Vec<Record>),
    mut write: impl FnMut(&mut Frame<'_>, &Mask),
) {
    let (passing, first) = (frame.passing(), records.len());
    let candidates = match picker.ranking.is_distinct {
        true => earlier.unseen(frame, output, &passing),
        false => frame.candidates(output, &passing, earlier.best.as_ref()),
    };
    if candidates.is_empty() {
        return;
    }
    let found = candidates.filter(|row| {
        let key = frame.key(output, row);
        match records
            .last_mut()
            .filter(|_| !picker.ranking.is_distinct)
            .map(|last| (key.exceeds(&last.key), last))
        {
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
    earlier.best = records.last().map(|last| last.key.clone());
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
    pub(super) fn is_complete(&self, picker: &Picker) -> bool {
        self.count.is_some() && self.count == picker.most
    }

    /// Takes in a part's `records`, and stops once the job has all that it wants. `lengths` has the length of
    /// each row that was written, and the result has the ranges that those of the true records take. After an error or the last
    /// record, `terms` is cut short.
    pub(super) fn pick(
        &mut self,
        records: Vec<Record>,
        mut lengths: impl Iterator<Item = usize>,
        picker: &Picker,
        terms: &mut Interval,
    ) -> (Vec<Range<usize>>, Option<Error>) {
        let (mut kept, mut end, mut error) = (Vec::<Range<usize>>::new(), 0, None);
        for Record { key, index, trouble } in records {
            let Trouble { fault, doubt } = trouble.map(|it| *it).unwrap_or_default();
            let distinct = key.number().to_i128().filter(|_| picker.ranking.is_distinct);
            let verdict = match distinct {
                Some(key) if self.keys.contains(&key) => Some(Verdict::Sure(false)),
                Some(_) => (self.keys.len() as u64 >= picker.most_keys)
                    .then(|| Verdict::Fails(picker.too_many())),
                None => self.best.as_ref().map(|best| key.exceeds(best)),
            };
            let is_true = match verdict {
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
            let start = end;
            match fault {
                Some(fault)
                    if is_true
                        && fault.is_overflow()
                        && let Some(skipped) = &mut self.skipped =>
                {
                    skipped.push(fault)
                }
                Some(fault) if is_true => {
                    (*terms, error) = (terms.slice(0..index), Some(fault.into()));
                    break;
                }
                Some(_) => {}
                None => end += lengths.next().unwrap_or(0),
            }
            if !is_true {
                continue;
            }
            let start = kept.pop_if(|last| last.end == start).map_or(start, |last| last.start);
            kept.push(start..end);
            self.keys.extend(distinct);
            self.doubt = self.doubt.take().or(doubt);
            (self.best, self.count) = (Some(key), self.count.map(|count| count + 1));
            if let Some(kept) = self.terms.as_mut().filter(|it| it.len() < MOST_RECORD_TERMS) {
                kept.extend(terms.term(index));
            }
            if self.is_complete(picker) {
                *terms = terms.slice(0..index + 1);
                break;
            }
        }
        (kept, error)
    }
}
