//! Running the caller's code in the workers.

use super::Job;
use crate::columns::{Chunk, ColumnBuffers, Columns, Factored, Function, RowBuffers, Values};
use crate::format::{Column, Filler, Rows};
use crate::formula::Reads;
use crate::output::{Fold, Output, Part, Table};
use crate::system::floats::as_host;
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
        merge: impl FnMut(&mut A, A),
    ) -> Result<A> {
        let mut total = init();
        let step = |(): &mut (), part: &mut A, factors: &Factored<'_>| {
            step(part, factors);
            Ok(())
        };
        self.try_fold(|| (), &init, step, into(&mut total, merge))?;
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
        self.fold_chunks(Reads::factors(), (worker, init), step, merge)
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
        merge: impl FnMut(&mut A, A),
    ) -> Result<A> {
        let mut total = init();
        let step = |(): &mut (), part: &mut A, columns: &Columns<'_>| {
            step(part, columns);
            Ok::<_, Error>(())
        };
        self.try_fold_columns(|| (), &init, step, into(&mut total, merge))?;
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
        self.fold_chunks(Reads::factors(), (worker, init), step, merge)
    }

    /// Like [`try_fold_columns`](Self::try_fold_columns), but `step` gets just the columns that you
    /// name, in their order. If none needs the primes themselves, as with ω, Ω, μ and λ, the sieve
    /// only counts them, which is two to three times as fast.
    pub fn try_fold_values<A: Send, E: From<Error> + Send>(
        &self,
        functions: &[Function],
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut A, &[Values<'_>]) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let step = |(buffers, ()): &mut (ColumnBuffers, ()), part: &mut A, chunk: Chunk<'_>| {
            let columns = buffers.lend(chunk);
            let values: Vec<_> =
                functions.iter().map(|&function| columns.values(function)).collect();
            as_host(|| step(part, &values))
        };
        self.fold_chunks(Reads::functions(functions.iter().copied()), (|| (), init), step, merge)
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
        let step = |(batch, state): &mut (Option<Batch>, S), part: &mut A, chunk: Chunk<'_>| {
            let batch = batch.get_or_insert_with(|| Batch::reserving(0));
            batch.clear();
            chunk.unpack(chunk.groups(), batch);
            as_host(|| step(state, part, batch))
        };
        self.fold_chunks(Reads::factors(), (worker, init), step, merge)
    }
}

impl Job<'_, Table> {
    /// Like [`Job::try_fold`], but `step` gets up to some hundred of the table's rows at a time, while
    /// they are still in the worker's cache.
    pub fn try_fold_rows<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: impl Fn() -> S + Sync,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut S, &mut A, &Rows) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let (table, columns) = (&self.output, self.output.columns());
        let fill = |(filler, rows, state): &mut (Filler, Rows, S), made: &mut A, part: Part<'_>| {
            table.fill((filler, rows), part, |rows| {
                let outcome =
                    if rows.is_empty() { Ok(()) } else { as_host(|| step(state, made, rows)) };
                rows.clear(columns);
                outcome
            })
        };
        let worker =
            || (Filler::default(), Rows::reserving(columns, 0, || Batch::reserving(0)), worker());
        self.fold_parts(Column::reads(columns), (worker, init), fill, merge)
    }
}

impl<O: Output> Job<'_, O> {
    /// What every fold is. `fill` adds a part to its accumulator.
    pub(super) fn fold_parts<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        reads: Reads,
        (worker, init): (impl Fn() -> S + Sync, impl Fn() -> A + Sync),
        fill: impl Fn(&mut S, &mut A, Part<'_>) -> Result<(), E> + Sync,
        mut merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let fold = Fold { worker: &worker, init: &init, fill: &fill };
        self.spec.for_each_part(self.spec.planner().of_fold(reads), fold, |made, terms| {
            merge(made?, terms)
        })
    }

    /// A fold whose `step` takes each chunk, with buffers of the worker's own.
    fn fold_chunks<B: Default + Send, S: Send, A: Send, E: From<Error> + Send>(
        &self,
        reads: Reads,
        (worker, init): (impl Fn() -> S + Sync, impl Fn() -> A + Sync),
        step: impl Fn(&mut (B, S), &mut A, Chunk<'_>) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let fill = |state: &mut _, made: &mut A, part: Part<'_>| {
            part.try_for_each_chunk(|chunk| step(state, made, chunk))
        };
        self.fold_parts(reads, (|| (B::default(), worker()), init), fill, merge)
    }
}

/// A `merge` for a fold that cannot fail, which adds each accumulator to `total`.
fn into<A>(all: &mut A, mut add: impl FnMut(&mut A, A)) -> impl FnMut(A, Interval) -> Result<()> {
    move |made, _| {
        add(all, made);
        Ok(())
    }
}
