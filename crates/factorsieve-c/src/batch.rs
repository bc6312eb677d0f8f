//! Rows as the caller borrows them.

use crate::form;
use crate::pointers::Growable;
use crate::status::Failure;
use factorsieve::{Column, Entries, Function, Rows, Table};
use std::ffi::c_void;
use std::ptr::null;

/// Some integers in their job's order. The factors of `integers[i]` are the entries from
/// `offsets[i]` to just before `offsets[i + 1]` of `primes` and `exponents`, ascending.
///
/// If you name columns, those three are null unless one of the names is "factors". Leaving it out
/// is faster.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Batch {
    pub size: u64,
    /// The number of integers. It is 0 only after the last batch, and the pointers are then null.
    pub count: u64,
    pub integers: *const u64,
    /// `count + 1` entries, from 0.
    pub offsets: *const u32,
    pub primes: *const u64,
    pub exponents: *const u8,
    /// For each column that was named, `count` entries of the type that `factorsieve_columns`
    /// states, or null for "factors".
    pub columns: *const *const c_void,
}

// SAFETY: it is `repr(C)`, of two `u64`s and five raw pointers.
unsafe impl Growable for Batch {
    const NAME: &str = "factorsieve_batch";
    const FIRST_SIZE: usize = 16 + 4 * size_of::<usize>();
}

/// The columns that were named, and then n if no other has the integers.
pub fn batch_table(names: Option<&str>) -> Result<Table, Failure> {
    let mut columns = form::columns(names.unwrap_or("factors"))?;
    if !columns.iter().any(|column| form::is_factors(column) || is_n(column)) {
        columns.push(Function::N.into());
    }
    form::table(columns, true)
}

fn is_n(column: &Column) -> bool {
    column.function() == Some(Function::N)
}

/// Holds the addresses of a batch's columns.
#[derive(Default)]
pub struct Lender(Vec<*const c_void>);

// SAFETY: it never reads through the addresses.
unsafe impl Send for Lender {}

impl Default for Batch {
    fn default() -> Self {
        Self {
            size: size_of::<Self>() as u64,
            count: 0,
            integers: null(),
            offsets: null(),
            primes: null(),
            exponents: null(),
            columns: null(),
        }
    }
}

impl Lender {
    /// The batch is valid while the rows are, until the next call.
    pub fn lend(&mut self, table: &Table, rows: &Rows) -> Result<Batch, Failure> {
        form::check_fit(table, rows)?;
        let mut batch = Batch { count: rows.len() as u64, ..Batch::default() };
        self.0.clear();
        for (column, entries) in table.columns().iter().zip(rows.columns()) {
            self.0.push(match entries {
                Entries::Numbers(array) => {
                    if is_n(column) {
                        batch.integers = array.as_bytes().as_ptr().cast();
                    }
                    array.as_bytes().as_ptr().cast()
                }
                Entries::Factors(factors) => {
                    batch.integers = factors.integers().as_ptr();
                    batch.offsets = factors.offsets().as_ptr();
                    batch.primes = factors.primes().as_ptr();
                    batch.exponents = factors.exponents().as_ptr();
                    null()
                }
                _ => null(),
            });
        }
        Ok(Batch { columns: self.0.as_ptr(), ..batch })
    }
}
