//! The iterators over a job's factorizations.

use super::Job;
use super::pull::Pull;
use super::source::{Consumer, Piece};
use crate::format::batch_row_bytes;
use crate::values::{Batch, BatchPool, Factorization, Result};
use std::sync::Arc;
use std::{fmt, iter::FusedIterator};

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
        let job = self.clone().output_bytes_per_term(batch_row_bytes(self.hull()));
        Pull::start(job, Collect(self.batch_pool())).map(Batches)
    }

    /// It has room for all the batches that are on their way at once.
    pub(super) fn batch_pool(&self) -> Arc<BatchPool> {
        BatchPool::new(2 * self.engine.threads() + 2)
    }
}

#[derive(Clone)]
struct Collect(Arc<BatchPool>);

impl Consumer for Collect {
    type State = ();
    type Output = Batch;

    fn state(&self) {}

    fn consume(&self, (): &mut (), piece: Piece<'_>) -> Batch {
        let mut batch = self.0.take(piece.len());
        piece.for_each(|chunk| chunk.unpack(chunk.groups(), &mut batch));
        batch
    }
}

/// The iterator of [`Job::batches`]. It ends after an error, and dropping it stops the workers.
#[must_use]
pub struct Batches<'a>(Pull<'a, Collect>);

impl Iterator for Batches<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.0.next(Batch::is_empty)
    }
}

impl FusedIterator for Batches<'_> {}

impl fmt::Debug for Batches<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches")
            .field("job", &self.0.job)
            .field("done", &self.0.done)
            .finish_non_exhaustive()
    }
}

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
