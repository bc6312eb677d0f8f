//! Running the caller's code in the workers.

use super::source::{Consumer, Piece, Preselect};
use super::{Job, Workload};
use crate::columns::{Chunk, ColumnBuffers, Columns, Factored, Function, RowBuffers, Values};
use crate::formula::Subject;
use crate::system::floats::{as_host, standard};
use crate::values::{Batch, Error, Interval, Result};

impl Job<'_> {
    /// Folds each part's factorizations into an accumulator from `init`, in the workers, and
    /// merges the accumulators in order on this thread. `merge` need not be commutative.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// let job = Engine::new().job(Interval::new(1, 1_000_000)?);
    /// let sum = job.fold(|| 0, |sum, n| *sum += n.phi(), |sum, part| *sum += part)?;
    /// assert_eq!(sum, 303_963_552_392);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn fold<A: Send>(
        &self,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut A, &Factored<'_>) + Sync,
        mut merge: impl FnMut(&mut A, A),
    ) -> Result<A> {
        let mut total = init();
        self.try_fold(
            || (),
            &init,
            |(), part, factors| {
                step(part, factors);
                Ok::<_, Error>(())
            },
            |part, _| {
                merge(&mut total, part);
                Ok(())
            },
        )?;
        Ok(total)
    }

    /// A fold with state for each worker, that can stop early.
    ///
    /// `worker` makes state that one worker keeps from part to part, and `init` each part's
    /// accumulator. `step` runs in the workers, on a part's integers in order. `merge` runs on
    /// this thread, on each accumulator in order, with its part. The first error in the order of
    /// the integers stops the job and is returned; its part is not merged.
    ///
    /// ```
    /// use factorsieve::{Engine, Error, Interval};
    ///
    /// enum Stop { Found(u64), Failed(Error) }
    /// impl From<Error> for Stop {
    ///     fn from(error: Error) -> Self { Stop::Failed(error) }
    /// }
    ///
    /// // The least odd abundant number.
    /// let odd = Interval::new(1, 1_000_000_000)?.progression(2, 1)?;
    /// let outcome = Engine::new().job(odd).try_fold(
    ///     || (),
    ///     || (),
    ///     |_, _, n| if n.sigma() > 2 * n.n() as u128 { Err(Stop::Found(n.n())) } else { Ok(()) },
    ///     |_, _| Ok(()),
    /// );
    /// assert!(matches!(outcome, Err(Stop::Found(945))));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn try_fold<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: impl Fn() -> S + Sync,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut S, &mut A, &Factored<'_>) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let step = |(buffers, state): &mut (RowBuffers, S), part: &mut A, chunk: Chunk<'_>| {
            as_host(|| buffers.try_for_each(chunk, |factors| step(state, part, factors)))
        };
        self.fold_all_chunks(&|| (RowBuffers::default(), worker()), &init, &step, merge)
    }

    /// Like [`fold`](Self::fold), but `step` gets some hundred integers at a time, with a slice for
    /// each arithmetic function. This is the fastest way, since your loops can vectorize too.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// // How many integers up to a million are abundant?
    /// let abundant = Engine::new().job(Interval::new(1, 1_000_000)?).fold_columns(
    ///     || 0,
    ///     |count, columns| {
    ///         let rows = columns.n().iter().zip(columns.sigma());
    ///         *count += rows.filter(|&(&n, &sigma)| sigma > 2 * n as u128).count();
    ///     },
    ///     |count, part| *count += part,
    /// )?;
    /// assert_eq!(abundant, 247_545);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn fold_columns<A: Send>(
        &self,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut A, &Columns<'_>) + Sync,
        mut merge: impl FnMut(&mut A, A),
    ) -> Result<A> {
        let mut total = init();
        let step = |(): &mut (), part: &mut A, columns: &Columns<'_>| {
            step(part, columns);
            Ok::<_, Error>(())
        };
        self.try_fold_columns(
            || (),
            &init,
            step,
            |part, _| {
                merge(&mut total, part);
                Ok(())
            },
        )?;
        Ok(total)
    }

    /// [`fold_columns`](Self::fold_columns) with the state and errors of
    /// [`try_fold`](Self::try_fold).
    pub fn try_fold_columns<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: impl Fn() -> S + Sync,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut S, &mut A, &Columns<'_>) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let step = |(buffers, state): &mut (ColumnBuffers, S), part: &mut A, chunk: Chunk<'_>| {
            as_host(|| step(state, part, &buffers.lend(chunk)))
        };
        self.fold_all_chunks(&|| (ColumnBuffers::default(), worker()), &init, &step, merge)
    }

    /// Like [`try_fold_columns`](Self::try_fold_columns), but `step` gets just the columns that you
    /// name, in their order. If none needs the primes themselves, as with ω, Ω, μ and λ, the sieve
    /// only counts them, which is two to three times as fast.
    ///
    /// ```
    /// use factorsieve::{Engine, Error, Function, Interval, Values};
    ///
    /// let mut mobius = Vec::new();
    /// Engine::new().job(Interval::new(1, 10)?).try_fold_values(
    ///     &[Function::Mobius],
    ///     Vec::new,
    ///     |part, columns| {
    ///         let Values::I8(values) = columns[0] else { unreachable!() };
    ///         Ok(part.extend_from_slice(values))
    ///     },
    ///     |part, _| Ok::<_, Error>(mobius.extend(part)),
    /// )?;
    /// assert_eq!(mobius, [1, -1, -1, 0, -1, 1, -1, 0, 0, 1]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn try_fold_values<A: Send, E: From<Error> + Send>(
        &self,
        functions: &[Function],
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut A, &[Values<'_>]) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut job = self.clone();
        job.query.subject = Subject::reading(functions);
        let step = |(): &mut (), part: &mut A, columns: &Columns<'_>| {
            step(part, &functions.iter().map(|&own| columns.values(own)).collect::<Vec<_>>())
        };
        job.try_fold_columns(|| (), init, step, merge)
    }

    /// Like [`try_fold`](Self::try_fold), but `step` gets some hundred integers at a time, as
    /// borrowed lists of primes that are still in the worker's cache.
    ///
    /// ```
    /// use factorsieve::{Engine, Error, Interval};
    ///
    /// // How often does a prime of the form 4k + 3 divide an integer up to 20?
    /// let mut total = 0;
    /// Engine::new().job(Interval::new(1, 20)?).try_fold_batches(
    ///     || (),
    ///     || 0,
    ///     |_, count, batch| Ok(*count += batch.primes().iter().filter(|&p| p % 4 == 3).count()),
    ///     |count, _| Ok::<_, Error>(total += count),
    /// )?;
    /// assert_eq!(total, 6 + 2 + 1 + 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn try_fold_batches<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: impl Fn() -> S + Sync,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut S, &mut A, &Batch) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let step = |(batch, state): &mut (Batch, S), part: &mut A, chunk: Chunk<'_>| {
            batch.clear();
            chunk.unpack(chunk.groups(), batch);
            as_host(|| step(state, part, batch))
        };
        self.fold_all_chunks(&|| (Batch::reserving(0), worker()), &init, &step, merge)
    }

    fn fold_all_chunks<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: &(dyn Fn() -> S + Sync),
        init: &(dyn Fn() -> A + Sync),
        step: Step<'_, S, A, E>,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        self.fold_chunks(self.all_terms(), Fold { preselect: None, worker, init, step }, merge)
    }

    pub(super) fn fold_chunks<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        workload: Workload,
        fold: Fold<'_, S, A, E>,
        mut merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        self.run(workload, fold, |outcome, part| merge(outcome?, part))
    }
}

type Step<'a, S, A, E> = &'a (dyn Fn(&mut S, &mut A, Chunk<'_>) -> Result<(), E> + Sync);

/// The caller's closures. They are called once a chunk, so dynamic dispatch costs nothing.
pub(super) struct Fold<'a, S, A, E> {
    pub preselect: Preselect<'a>,
    pub worker: &'a (dyn Fn() -> S + Sync),
    pub init: &'a (dyn Fn() -> A + Sync),
    pub step: Step<'a, S, A, E>,
}

impl<S: Send, A: Send, E: Send> Consumer for Fold<'_, S, A, E> {
    type State = S;
    type Output = Result<A, E>;

    fn state(&self) -> S {
        as_host(self.worker)
    }

    fn consume(&self, state: &mut S, piece: Piece<'_>) -> Result<A, E> {
        fill_part(self.init, |part| {
            piece.try_for_each(self.preselect, |chunk| (self.step)(state, part, chunk))
        })
    }
}

/// Makes an accumulator and fills it. It is the caller's, so it is made in the caller's
/// floating-point state, and dropped in that state after an error.
pub(super) fn fill_part<A, E>(
    init: &dyn Fn() -> A,
    fill: impl FnOnce(&mut A) -> Result<(), E>,
) -> Result<A, E> {
    as_host(|| {
        let mut part = init();
        standard(|| fill(&mut part)).map(|()| part)
    })
}
