//! The iterators over a job's factorizations.

use super::{Job, Run};
use crate::format::Entries;
use crate::formula::Formula;
use crate::output::Table;
use crate::values::{Batch, Factorization, Result};
use std::iter::FusedIterator;

impl<'a> Job<'a> {
    /// The factorizations, in order. A [`fold`](Self::fold) scales to more cores, because its
    /// closure runs in the workers.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// for factors in Engine::new().job(Interval::new(1_000_000, 1_000_009)?).factorizations()? {
    ///     let factors = factors?;
    ///     println!("{} = {factors}", factors.n());
    /// }
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn factorizations(&self) -> Result<Factorizations<'a>> {
        Ok(Factorizations { batches: self.batches()?, batch: Batch::reserving(0), row: 0 })
    }

    /// The factorizations, in order, as one owned [`Batch`] for each part that has any. A batch
    /// that you drop gives its memory to a later one.
    pub fn batches(&self) -> Result<Batches<'a>> {
        let table = Table::new([Formula::known("factors").into()])?;
        self.clone().output(table).start()?.ahead().map(Batches)
    }
}

/// The iterator of [`Job::batches`]. It ends after an error, and dropping it stops the workers.
#[derive(Debug)]
#[must_use]
pub struct Batches<'a>(Run<'a, Table>);

impl Iterator for Batches<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.0.find_map(|part| match part.map(|(rows, _)| rows.into_columns().pop()) {
            Ok(Some(Entries::Factors(batch))) if !batch.is_empty() => Some(Ok(batch)),
            other => other.err().map(Err),
        })
    }
}

impl FusedIterator for Batches<'_> {}

/// The iterator of [`Job::factorizations`]. It ends after an error, and dropping it stops the
/// workers.
#[derive(Debug)]
#[must_use]
pub struct Factorizations<'a> {
    batches: Batches<'a>,
    batch: Batch,
    row: usize,
}

impl Iterator for Factorizations<'_> {
    type Item = Result<Factorization>;

    #[inline]
    fn next(&mut self) -> Option<Result<Factorization>> {
        if self.row == self.batch.len() {
            match self.batches.next()? {
                Ok(batch) => (self.batch, self.row) = (batch, 0),
                Err(error) => return Some(Err(error)),
            }
        }
        self.row += 1;
        self.batch.get(self.row - 1).map(Ok)
    }
}

impl FusedIterator for Factorizations<'_> {}
