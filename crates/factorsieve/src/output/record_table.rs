//! The records of a formula as an output, with an array for each column.

use super::records::{Earlier, Picker, Record, Records, find_records};
use super::{Consumer, Output, Part, Reduce, Reduced, Table};
use crate::format::Rows;
use crate::formula::{Computed, Doubt, Formula, Number, Reads};
use crate::plan::{Needs, Planner};
use crate::store::Ranking;
use crate::system::floats;
use crate::values::{Error, Factorization, Interval, Result};

/// The [`Output`] that [`Table::records`] and [`Table::distinct`] make. It has no checkpoint.
#[derive(Clone, Debug)]
pub struct RecordTable {
    table: Table,
    ranking: Ranking,
}

impl Table {
    /// Keeps only the rows at which `key` exceeds every earlier value, as
    /// [`Listing::records`](crate::Listing::records) does.
    pub fn records(self, key: Formula) -> RecordTable {
        RecordTable { table: self, ranking: Ranking::records(key) }
    }

    /// Keeps only the first row for each value of `key`, as [`Listing::distinct`](crate::Listing::distinct) does.
    ///
    /// # Errors
    /// If the key is real.
    pub fn distinct(self, key: Formula) -> Result<RecordTable> {
        Ok(RecordTable { table: self, ranking: Ranking::distinct(key)? })
    }
}

pub(crate) struct Finder {
    table: Table,
    picker: Picker,
}

/// A part's own records. Their values go into arrays only once the true ones are known, since a value that
/// does not fit its array must not count otherwise.
pub(crate) struct Found {
    records: Vec<Record>,
    terms: Vec<u64>,
    values: Vec<Computed>,
}

impl Output for RecordTable {
    type Part = Rows;
}

impl Reduce for RecordTable {
    type Consumer = Finder;
    type State = Records;
    type Item = Rows;

    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, Finder, Records)> {
        let columns = self.table.columns();
        let reads = Reads {
            formulas: columns.iter().map(|it| it.formula.clone()).collect(),
            ..Reads::default()
        };
        let mut needs = Needs { reads, is_streamed: true, ..Needs::default() };
        let values = columns
            .iter()
            .map(|it| if it.is_list() { size_of::<Factorization>() } else { size_of::<Number>() });
        needs.footprint.per_term = (size_of::<u64>() + values.sum::<usize>()) as u64
            + Picker::record_bytes(&self.ranking.key);
        let finder = Finder {
            table: self.table.clone(),
            picker: Picker::new(&self.ranking, job, &mut needs),
        };
        Ok((needs, finder, Records { count: job.first.map(|_| 0), ..Records::default() }))
    }

    fn reduce(
        finder: &Finder,
        so_far: &mut Records,
        found: Found,
        terms: &mut Interval,
    ) -> Reduced<Rows> {
        floats::standard(|| {
            let (kept, error) =
                so_far.pick(found.records, std::iter::repeat(1), &finder.picker, terms);
            let kept: Vec<usize> = kept.into_iter().flatten().collect();
            (Rows::of_values(finder.table.columns(), &found.terms, &found.values, &kept), error)
        })
    }

    fn take_doubt(records: &mut Records) -> Option<Doubt> {
        records.doubt.take()
    }

    fn is_complete(finder: &Finder, records: &Records) -> bool {
        records.is_complete(&finder.picker)
    }

    fn task(&self, _: bool) -> Result<String> {
        Err(Error::invalid("a table of records has no checkpoint: a listing of records has"))
    }
}

impl Consumer for Finder {
    type Worker = (Computed, Earlier);
    type Made = Found;

    fn worker(&self) -> Self::Worker {
        Default::default()
    }

    fn consume(&self, (more, earlier): &mut Self::Worker, part: Part<'_>) -> Found {
        let (columns, mut records, mut terms) =
            (self.table.columns().len(), Vec::new(), Vec::new());
        let mut values: Vec<Computed> = (0..columns).map(|_| Computed::default()).collect();
        part.for_each_frame(|frame| {
            find_records(frame, (&self.picker, columns), (earlier, &mut records), |frame, rows| {
                let rows = (0..columns).fold(*rows, |rows, output| frame.compute(output, &rows));
                rows.for_each(|row| terms.push(frame.integers.at(row)));
                for (output, all) in values.iter_mut().enumerate() {
                    frame.collect(output, &rows, more);
                    all.numbers.append(&mut more.numbers);
                    all.factorizations.append(&mut more.factorizations);
                }
            })
        });
        Found { records, terms, values }
    }
}
