//! A whole job's results, into the caller's arrays.

use crate::engine::Engine;
use crate::job::{self, Job};
use crate::status::{FACTORSIEVE_SHORT_BUFFER, Failure, Status, guard};
use crate::{form, pointers};
use factorsieve::{Entries, Root};
use std::ffi::c_char;

/// Computes the functions and formulas in `names`, such as "n,phi,sigma(n)/n", for the job's
/// integers in order.
///
/// `values` has `capacity` entries for each name: row i of column k is `values[k * capacity + i]`.
/// A function's name gives `uint64_t`, except that mobius and liouville give `int64_t`. Any other
/// formula gives `int64_t`, or the bits of a `double` if it is real. A value that does not fit is
/// FACTORSIEVE_OVERFLOW.
///
/// `count` gets the number of rows that were written, also after an error. More rows than
/// `capacity` are FACTORSIEVE_SHORT_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_columns(
    engine: *const Engine,
    job: *const Job,
    names: *const c_char,
    values: *mut u64,
    capacity: usize,
    count: *mut usize,
) -> Status {
    // SAFETY: the header's rules for pointers. No column gets more than `capacity` entries.
    guard(|| unsafe {
        let mut room = Room::new(capacity, count)?;
        pointers::non_null(values, "values")?;
        let table = form::table(form::columns(pointers::text(names, "names")?)?, false)?;
        job::prepare(engine, job)?.output(table.clone()).start()?.try_for_each(|part| {
            let (rows, _) = part?;
            form::check_fit(&table, &rows)?;
            room.add(rows.len(), |start, len| {
                for (index, entries) in rows.columns().iter().enumerate() {
                    let Entries::Numbers(array) = entries else { continue };
                    let place = values.add(index * capacity + start).cast::<u8>();
                    place.copy_from_nonoverlapping(array.as_bytes().as_ptr(), 8 * len);
                }
            })
        })
    })
}

/// Finds the primes p among the job's terms, in order, and the least primitive root of each. The
/// job's filters apply to p - 1, and in its `where`, n is p.
///
/// `capacity` and `count` are as in `factorsieve_columns`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_roots(
    engine: *const Engine,
    job: *const Job,
    primes: *mut u64,
    roots: *mut u64,
    capacity: usize,
    count: *mut usize,
) -> Status {
    let note = |(): &mut (), part: &mut (Vec<u64>, Vec<u64>), root: &Root| {
        part.extend([(root.prime(), root.root())]);
        Ok(())
    };
    // SAFETY: the header's rules for pointers. Neither array gets more than `capacity` entries.
    guard(|| unsafe {
        let mut room = Room::new(capacity, count)?;
        pointers::non_null(primes, "primes")?;
        pointers::non_null(roots, "roots")?;
        job::prepare(engine, job)?.try_fold_roots(
            || (),
            Default::default,
            note,
            |part, _| {
                room.add(part.0.len(), |start, rows| {
                    primes.add(start).copy_from_nonoverlapping(part.0.as_ptr(), rows);
                    roots.add(start).copy_from_nonoverlapping(part.1.as_ptr(), rows);
                })
            },
        )
    })
}

/// How much of the caller's arrays is filled.
struct Room<'a> {
    capacity: usize,
    count: &'a mut usize,
}

impl Room<'_> {
    /// # Safety
    /// `count` must be null, or valid for writes while the result lives.
    unsafe fn new(capacity: usize, count: *mut usize) -> Result<Self, Failure> {
        pointers::non_null(count, "count")?;
        // SAFETY: the caller's promise.
        unsafe {
            count.write(0);
            Ok(Self { capacity, count: &mut *count })
        }
    }

    /// Calls `copy(start, rows)` for as many of these rows as fit.
    fn add(&mut self, rows: usize, copy: impl FnOnce(usize, usize)) -> Result<(), Failure> {
        let fitting = rows.min(self.capacity - *self.count);
        copy(*self.count, fitting);
        *self.count += fitting;
        if fitting < rows {
            let message = format!("the job has more rows than the capacity of {}", self.capacity);
            return Err(Failure(FACTORSIEVE_SHORT_BUFFER, message));
        }
        Ok(())
    }
}
