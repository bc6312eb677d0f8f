//! The library's arithmetic functions, into the caller's array.

use crate::engine::Engine;
use crate::job::{self, Job};
use crate::pointers;
use crate::status::{
    FACTORSIEVE_OVERFLOW, FACTORSIEVE_SHORT_BUFFER, Failure, Status, guard, invalid,
};
use factorsieve::{Function, Values};
use std::ffi::{CString, c_char};
use std::sync::LazyLock;

/// The name of each function that `factorsieve_columns` knows, from index 0, and then null.
#[unsafe(no_mangle)]
pub extern "C" fn factorsieve_function_name(index: usize) -> *const c_char {
    static NAMES: LazyLock<Vec<CString>> = LazyLock::new(|| {
        Function::ALL.iter().filter_map(|function| CString::new(function.name()).ok()).collect()
    });
    NAMES.get(index).map_or(std::ptr::null(), |name| name.as_ptr())
}

/// Computes the functions in `names`, such as "n,phi", for the job's integers, ascending.
///
/// `values` has `capacity` entries for each name: row i of column k is `values[k * capacity + i]`.
/// Read mobius and liouville as `int64_t`. `count` gets the number of rows that were written, also
/// after an error. More rows than `capacity` are FACTORSIEVE_SHORT_BUFFER, and a sigma from 2^64
/// on is FACTORSIEVE_OVERFLOW.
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
        pointers::non_null(count, "count")?;
        count.write(0);
        pointers::non_null(values, "values")?;
        let functions = parse(pointers::text(names, "names")?)?;
        collect(&job::prepare(engine, job)?, &functions, |part| {
            let (start, rows) = (count.read(), part[0].len());
            let fitting = rows.min(capacity - start);
            for (index, column) in part.iter().enumerate() {
                let place = values.add(index * capacity + start);
                place.copy_from_nonoverlapping(column.as_ptr(), fitting);
            }
            count.write(start + fitting);
            if fitting < rows {
                let message = format!("the job has more rows than the capacity of {capacity}");
                return Err(Failure(FACTORSIEVE_SHORT_BUFFER, message));
            }
            Ok(())
        })
    })
}

fn parse(names: &str) -> Result<Vec<Function>, Failure> {
    if names.trim().is_empty() {
        return invalid("names is empty: give one or more, such as \"n,phi\"");
    }
    Ok(names.split(',').map(str::parse).collect::<Result<_, _>>()?)
}

/// Hands `take` the columns of each part in order.
fn collect(
    job: &factorsieve::Job<'_>,
    functions: &[Function],
    mut take: impl FnMut(&[Vec<u64>]) -> Result<(), Failure>,
) -> Result<(), Failure> {
    // An overflow names its n.
    let wanted = [functions, &[Function::N]].concat();
    job.clone().output_bytes_per_term(8 * functions.len() as u64).try_fold_values(
        &wanted,
        || vec![Vec::new(); functions.len()],
        |part, columns| {
            for ((words, &values), function) in part.iter_mut().zip(columns).zip(functions) {
                push(words, values).map_err(|row| {
                    let n = columns[functions.len()].get(row).unwrap_or_default();
                    Failure(FACTORSIEVE_OVERFLOW, format!("{function}({n}) is above 2^64-1"))
                })?;
            }
            Ok(())
        },
        |part, _| take(&part),
    )
}

/// The error is the row of a value that does not fit.
fn push(words: &mut Vec<u64>, values: Values<'_>) -> Result<(), usize> {
    match values {
        Values::Bool(values) => words.extend(values.iter().map(|&value| u64::from(value))),
        Values::I8(values) => words.extend(values.iter().map(|&value| value as u64)),
        Values::U8(values) => words.extend(values.iter().map(|&value| u64::from(value))),
        Values::U32(values) => words.extend(values.iter().map(|&value| u64::from(value))),
        Values::U64(values) => words.extend_from_slice(values),
        wider => {
            for (row, value) in (0..).map_while(|row| wider.get(row)).enumerate() {
                words.push(value.try_into().map_err(|_| row)?);
            }
        }
    }
    Ok(())
}
