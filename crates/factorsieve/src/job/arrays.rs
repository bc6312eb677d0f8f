//! The listing as arrays, filled in the workers.

use super::Job;
use super::fold::fill_part;
use super::pull::Pull;
use super::source::{Consumer, Piece};
use crate::format::{ArrayForm, Arrays, Field, Filler};
use crate::system::floats::as_host;
use crate::values::{BatchPool, Error, Interval, Result};
use std::convert::Infallible;
use std::sync::Arc;

impl Job<'_> {
    fn for_arrays(&self, form: &ArrayForm) -> Self {
        let mut job = self.clone();
        (job.query.outputs, job.query.subject) = Field::demands(&form.fields);
        job
    }

    fn gathering(&self, form: &ArrayForm) -> (Self, Gather) {
        let job = self.for_arrays(form).output_bytes_per_term(form.row_bytes(self.hull()));
        (job, Gather { form: form.clone(), batches: self.batch_pool() })
    }
}

/// Hands `take` the rows of each part in order. An error stops the job.
pub fn try_for_each_arrays<E: From<Error>>(
    job: &Job<'_>,
    form: &ArrayForm,
    mut take: impl FnMut(&mut Arrays) -> Result<(), E>,
) -> Result<(), E> {
    let (job, gather) = job.gathering(form);
    job.run(job.all_terms(), gather, |mut arrays, _| take(&mut arrays))
}

/// The rows of each part that has any, in order, while the workers run ahead. It ends after an
/// error, and dropping it stops the workers.
pub struct ArrayBatches<'a>(Pull<'a, Gather>);

impl<'a> ArrayBatches<'a> {
    /// Plans the job and starts its workers.
    pub fn start(job: &Job<'a>, form: &ArrayForm) -> Result<Self> {
        let (job, gather) = job.gathering(form);
        Pull::start(job, gather).map(Self)
    }
}

impl Iterator for ArrayBatches<'_> {
    type Item = Result<Arrays>;

    fn next(&mut self) -> Option<Result<Arrays>> {
        self.0.next(|arrays| arrays.rows == 0)
    }
}

/// Like [`Job::try_fold`], but `step` gets some hundred rows at a time.
pub fn try_fold_arrays<S: Send, A: Send, E: From<Error> + Send>(
    job: &Job<'_>,
    form: &ArrayForm,
    worker: impl Fn() -> S + Sync,
    init: impl Fn() -> A + Sync,
    step: impl Fn(&mut S, &mut A, &Arrays) -> Result<(), E> + Sync,
    mut merge: impl FnMut(A, Interval) -> Result<(), E>,
) -> Result<(), E> {
    let (job, lend) =
        (job.for_arrays(form), Lend { form, worker: &worker, init: &init, step: &step });
    job.run(job.all_terms(), lend, |outcome, part| merge(outcome?, part))
}

/// Adds each chunk of a piece to `arrays`, and calls `visit` after each.
fn fill<E>(
    form: &ArrayForm,
    filler: &mut Filler,
    piece: Piece<'_>,
    arrays: &mut Arrays,
    mut visit: impl FnMut(&mut Arrays) -> Result<(), E>,
) -> Result<(), E> {
    if form.fields.iter().any(|field| matches!(field, Field::Formula(_))) {
        piece.try_for_each_frame(|frame| {
            filler.fill_rows(form, frame, arrays);
            visit(arrays)
        })
    } else {
        piece.try_for_each(None, |chunk| {
            filler.fill(form, chunk, arrays);
            visit(arrays)
        })
    }
}

#[derive(Clone)]
struct Gather {
    form: ArrayForm,
    batches: Arc<BatchPool>,
}

impl Consumer for Gather {
    /// Also how many rows its last piece had: a filter may let few through.
    type State = (Filler, Option<usize>);
    type Output = Arrays;

    fn state(&self) -> Self::State {
        Self::State::default()
    }

    fn consume(&self, (filler, last_rows): &mut Self::State, piece: Piece<'_>) -> Arrays {
        let rows = last_rows.map_or(piece.len(), |rows| piece.len().min(rows + rows / 8));
        let mut arrays = self.form.empty_with(rows, || self.batches.take(rows));
        let Ok(()) = fill(&self.form, filler, piece, &mut arrays, |_| Ok::<_, Infallible>(()));
        *last_rows = Some(arrays.rows);
        arrays
    }
}

type Step<'a, S, A, E> = &'a (dyn Fn(&mut S, &mut A, &Arrays) -> Result<(), E> + Sync);

struct Lend<'a, S, A, E> {
    form: &'a ArrayForm,
    worker: &'a (dyn Fn() -> S + Sync),
    init: &'a (dyn Fn() -> A + Sync),
    step: Step<'a, S, A, E>,
}

impl<S: Send, A: Send, E: Send> Consumer for Lend<'_, S, A, E> {
    type State = (Filler, Arrays, S);
    type Output = Result<A, E>;

    fn state(&self) -> Self::State {
        (Filler::default(), self.form.empty(0), as_host(self.worker))
    }

    fn consume(&self, (filler, arrays, state): &mut Self::State, piece: Piece<'_>) -> Result<A, E> {
        fill_part(self.init, |part| {
            fill(self.form, filler, piece, arrays, |arrays| {
                if arrays.rows == 0 {
                    return Ok(());
                }
                let outcome = as_host(|| (self.step)(state, part, arrays));
                self.form.clear(arrays);
                outcome
            })
        })
    }
}
