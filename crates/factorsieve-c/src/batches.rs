//! Reading a job's batches in order, on one thread.

use crate::batch::{Batch, Lender, batch_table};
use crate::engine::Engine;
use crate::job::{self, Job};
use crate::pointers;
use crate::status::{Failure, Status, guard};
use factorsieve::{Rows, Run, Table};
use std::ffi::c_char;

/// A job in progress, whose workers run a bounded way ahead of its reader.
pub struct Batches {
    all: Run<'static, Table>,
    table: Table,
    lent: Option<Rows>,
    lender: Lender,
    /// Kept so that a later call does not take a failed job for a finished one.
    failure: Option<Failure>,
}

impl Batches {
    fn next(&mut self) -> Result<Batch, Failure> {
        self.failure.clone().map_or(Ok(()), Err)?;
        self.lent = None;
        let outcome =
            match self.all.find(|part| !part.as_ref().is_ok_and(|(rows, _)| rows.is_empty())) {
                None => Ok(Batch::default()),
                Some(Ok((rows, _))) => self.lender.lend(&self.table, self.lent.insert(rows)),
                Some(Err(error)) => Err(error.into()),
            };
        outcome.inspect_err(|failure| self.failure = Some(failure.clone()))
    }
}

/// Starts a job whose factorizations are read with `factorsieve_batches_next`. It copies all that
/// the job points at.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_new(
    engine: *const Engine,
    job: *const Job,
    batches: *mut *mut Batches,
) -> Status {
    // SAFETY: the header's rules for pointers.
    unsafe { factorsieve_batches_of_columns(engine, job, std::ptr::null(), batches) }
}

/// The same with the columns in `names`, such as "phi,factors". Null stands for "factors".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_of_columns(
    engine: *const Engine,
    job: *const Job,
    names: *const c_char,
    batches: *mut *mut Batches,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        pointers::create(batches, || {
            let engine = pointers::borrow(engine, "the engine")?;
            let job = job::read(&engine.0, job, |list| list.to_vec().into())?;
            let table = batch_table(pointers::optional_text(names, "names")?)?;
            let all = job.output(table.clone()).start()?.ahead()?;
            Ok(Batches { all, table, lent: None, lender: Lender::default(), failure: None })
        })
    })
}

/// Fills in `batch`, whose `size` must be set. Its arrays are valid until the next call on
/// `batches`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_next(
    batches: *mut Batches,
    batch: *mut Batch,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        pointers::non_null(batches, "batches")?;
        pointers::size_of_struct(batch)?;
        pointers::write(batch, (*batches).next()?)
    })
}

/// Stops the workers and frees everything, or does nothing for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_free(batches: *mut Batches) {
    // SAFETY: the header's rules for pointers.
    unsafe { pointers::destroy(batches) }
}
