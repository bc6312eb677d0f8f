//! The sum of a formula.

use crate::engine::Engine;
use crate::job::{self, Job};
use crate::pointers::{self, Growable};
use crate::status::{Status, guard};
use std::ffi::c_char;

/// A sum that is the same to the last bit under all settings.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Total {
    pub size: u64,
    /// The nearest double.
    pub value: f64,
    /// The exact sum if `fits` is 1, and otherwise 0.
    pub integer: i64,
    /// Whether it is a sum of integers that fits `int64_t`.
    pub fits: u64,
    /// In decimal: all digits of an integer, or the fewest that give a real's `value`.
    pub text: [c_char; 64],
}

// SAFETY: it is `repr(C)`, of four 64-bit numbers and 64 bytes.
unsafe impl Growable for Total {
    const NAME: &str = "factorsieve_total";
    const FIRST_SIZE: usize = 96;
}

impl From<factorsieve::Total> for Total {
    fn from(total: factorsieve::Total) -> Self {
        let integer = total.to_i128().and_then(|wide| i64::try_from(wide).ok());
        // 2^64 values of up to 2^127 have a sum of at most 58 digits.
        let digits = total.to_string().into_bytes();
        Self {
            size: 0,
            value: total.to_f64(),
            integer: integer.unwrap_or(0),
            fits: integer.is_some().into(),
            text: std::array::from_fn(|at| digits.get(at).map_or(0, |&digit| digit as c_char)),
        }
    }
}

/// Adds a formula up over the job's integers, and fills in `total`, whose `size` must be set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_sum(
    engine: *const Engine,
    job: *const Job,
    formula: *const c_char,
    total: *mut Total,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        pointers::size_of_struct(total)?;
        let formula = pointers::text(formula, "formula")?.parse()?;
        let run = job::finished(engine, job, factorsieve::Sum::new([formula]))?;
        pointers::write(total, run.totals().values().remove(0).into())
    })
}
