//! Pulling results in order while the workers run ahead.

use super::given::Intake;
use super::launch::Launch;
use super::source::{Consumer, Feed, Piece, Produced};
use super::{Job, Workload};
use crate::direct;
use crate::pipeline::{Event, Reducer};
use crate::values::{Batch, BatchPool, Error, Factorization, Result};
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
        // An integer, its offset, and 9 bytes for each prime: about five besides those of all terms.
        let shared = direct::factor(self.hull().common_divisor());
        let job = self.clone().output_bytes_per_term(12 + 9 * (5 + u64::from(shared.omega())));
        let (pool, whole) = (BatchPool::new(2 * job.engine.threads() + 2), job.all_terms());
        let spans = job.spans_to_run(whole)?.into_iter();
        let mut batches =
            Batches { job, pool, spans, running: None, intake: None, error: None, done: 0 };
        batches.start_span()?;
        Ok(batches)
    }
}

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
pub struct Batches<'a> {
    job: Job<'a>,
    pool: Arc<BatchPool>,
    spans: std::vec::IntoIter<Workload>,
    running: Option<(Workload, Reducer<Feed<Collect>>)>,
    intake: Option<Intake<'a>>,
    /// It comes after the batch with the terms before it.
    error: Option<Error>,
    done: u64,
}

impl Batches<'_> {
    fn start_span(&mut self) -> Result<()> {
        self.running = None;
        self.intake.as_ref().map_or(Ok(()), Intake::outcome)?;
        if let Some(span) = self.spans.next() {
            let Launch { feed, shape, pool, stop, intake } =
                self.job.launch(span, Collect(self.pool.clone()), true)?;
            self.running = Some((span, Reducer::start(feed, shape, pool, stop)));
            self.intake = intake;
        }
        Ok(())
    }
}

impl Iterator for Batches<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        loop {
            if let Some(error) = self.error.take() {
                self.running = None;
                return Some(Err(error));
            }
            let (span, reducer) = self.running.as_mut()?;
            let supplied = self.intake.as_mut().map_or(Ok(()), |intake| reducer.top_up(intake));
            match supplied.and_then(|()| reducer.next_event()) {
                Ok(Event::Output(Produced { output, through, fault })) => {
                    (self.done, self.error) = (span.done_after(through), fault.map(Error::from));
                    self.job.report(self.done);
                    if !output.is_empty() {
                        return Some(Ok(output));
                    }
                }
                Ok(Event::Waiting) => self.job.report(self.done),
                Ok(Event::Finished) => self.error = self.start_span().err(),
                Err(error) => self.error = Some(error),
            }
        }
    }
}

impl FusedIterator for Batches<'_> {}

impl fmt::Debug for Batches<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches")
            .field("job", &self.job)
            .field("done", &self.done)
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
