//! The listing as arrays, filled in the workers.

use super::Job;
use super::parts::Parts;
use crate::format::{ArrayForm, Arrays, Field, Filler};
use crate::output::{Consumer, Part};
use crate::plan::Needs;
use crate::system::floats::as_host;
use crate::values::{BatchPool, Error, Interval, Result};
use std::convert::Infallible;
use std::sync::Arc;

impl Job<'_> {
    fn gathering(&self, form: &ArrayForm) -> (Needs, Gather) {
        let mut needs = self.needs(Field::demands(&form.fields));
        needs.footprint.per_term = form.row_bytes(self.spec.context().hull);
        (needs, Gather { form: form.clone(), batches: self.batch_pool() })
    }
}

/// Hands `take` the rows of each part in order. An error stops the job.
pub fn try_for_each_arrays<E: From<Error>>(
    job: &Job<'_>,
    form: &ArrayForm,
    mut take: impl FnMut(&mut Arrays) -> Result<(), E>,
) -> Result<(), E> {
    let (needs, gather) = job.gathering(form);
    job.spec.for_each_part(needs, gather, |mut arrays, _| take(&mut arrays))
}

/// The rows of each part that has any, in order, while the workers run ahead. It ends after an
/// error, and dropping it stops the workers.
pub struct ArrayBatches<'a>(Parts<'a, Gather>);

impl<'a> ArrayBatches<'a> {
    /// Plans the job and starts its workers.
    pub fn start(job: &Job<'a>, form: &ArrayForm) -> Result<Self> {
        let (needs, gather) = job.gathering(form);
        let mut parts = Parts::new(&job.spec, job.spec.plan(needs)?, gather);
        parts.runs_ahead = true;
        parts.start().map(|()| Self(parts))
    }
}

impl Iterator for ArrayBatches<'_> {
    type Item = Result<Arrays>;

    fn next(&mut self) -> Option<Result<Arrays>> {
        self.0
            .by_ref()
            .map(|next| next.map(|(arrays, _)| arrays))
            .find(|next| !next.as_ref().is_ok_and(|arrays| arrays.rows == 0))
    }
}

/// Like [`Job::try_fold`], but `step` gets some hundred rows at a time.
pub fn try_fold_arrays<S: Send, A: Send, E: From<Error> + Send>(
    job: &Job<'_>,
    form: &ArrayForm,
    worker: impl Fn() -> S + Sync,
    init: impl Fn() -> A + Sync,
    step: impl Fn(&mut S, &mut A, &Arrays) -> Result<(), E> + Sync,
    merge: impl FnMut(A, Interval) -> Result<(), E>,
) -> Result<(), E> {
    let fill_part =
        |(filler, arrays, state): &mut (Filler, Arrays, S), made: &mut A, part: Part<'_>| {
            fill(form, filler, part, arrays, |arrays| {
                if arrays.rows == 0 {
                    return Ok(());
                }
                let outcome = as_host(|| step(state, made, arrays));
                form.clear(arrays);
                outcome
            })
        };
    let worker = || (Filler::default(), form.empty(0), worker());
    job.fold_parts(Field::demands(&form.fields), (worker, init), fill_part, merge)
}

/// Adds each chunk of a piece to `arrays`, and calls `visit` after each.
fn fill<E>(
    form: &ArrayForm,
    filler: &mut Filler,
    piece: Part<'_>,
    arrays: &mut Arrays,
    mut visit: impl FnMut(&mut Arrays) -> Result<(), E>,
) -> Result<(), E> {
    if form.fields.iter().any(|field| matches!(field, Field::Formula(_))) {
        piece.try_for_each_frame(|frame| {
            filler.fill_rows(form, frame, arrays);
            visit(arrays)
        })
    } else {
        piece.try_for_each_chunk(|chunk| {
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
    type Worker = (Filler, Option<usize>);
    type Made = Arrays;

    fn worker(&self) -> Self::Worker {
        Self::Worker::default()
    }

    fn consume(&self, (filler, last_rows): &mut Self::Worker, piece: Part<'_>) -> Arrays {
        let rows = last_rows.map_or(piece.len(), |rows| piece.len().min(rows + rows / 8));
        let mut arrays = self.form.empty_with(rows, || self.batches.take(rows));
        let Ok(()) = fill(&self.form, filler, piece, &mut arrays, |_| Ok::<_, Infallible>(()));
        *last_rows = Some(arrays.rows);
        arrays
    }
}
