//! The iterators over a job's factorizations.

use super::Job;
use super::parts::Parts;
use crate::format::batch_row_bytes;
use crate::output::{Consumer, Part};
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
        let job = self.clone().output_bytes_per_term(batch_row_bytes(self.spec.context().hull));
        let plan = job.spec.plan(job.needs(super::all_factors()))?;
        let mut parts = Parts::new(&job.spec, plan, Collect(self.batch_pool()));
        parts.runs_ahead = true;
        parts.start().map(|()| Batches(parts))
    }

    /// It has room for all the batches that are on their way at once.
    pub(super) fn batch_pool(&self) -> Arc<BatchPool> {
        BatchPool::new(2 * self.spec.engine.threads() + 2)
    }
}

#[derive(Clone)]
struct Collect(Arc<BatchPool>);

impl Consumer for Collect {
    type Worker = ();
    type Made = Batch;

    fn worker(&self) {}

    fn consume(&self, (): &mut (), piece: Part<'_>) -> Batch {
        let mut batch = self.0.take(piece.len());
        piece.for_each_chunk(|chunk| chunk.unpack(chunk.groups(), &mut batch));
        batch
    }
}

/// The iterator of [`Job::batches`]. It ends after an error, and dropping it stops the workers.
#[must_use]
pub struct Batches<'a>(Parts<'a, Collect>);

impl Iterator for Batches<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.0
            .by_ref()
            .map(|next| next.map(|(batch, _)| batch))
            .find(|next| !next.as_ref().is_ok_and(Batch::is_empty))
    }
}

impl FusedIterator for Batches<'_> {}

impl fmt::Debug for Batches<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches").finish_non_exhaustive()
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
