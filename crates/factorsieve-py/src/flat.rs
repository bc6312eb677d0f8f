//! Factorizations as flat arrays.

use crate::interpreter::Array;
use crate::memory::{append, reserve};
use factorsieve::{Batch, Result};
use numpy::IntoPyArray;
use pyo3::prelude::*;

/// The integers, offsets, primes and exponents.
pub type Arrays<'py> = (Array<'py, u64>, Array<'py, i64>, Array<'py, u64>, Array<'py, u8>);

pub struct Flat {
    integers: Vec<u64>,
    offsets: Vec<i64>,
    primes: Vec<u64>,
    exponents: Vec<u8>,
}

impl Flat {
    /// An integer, an offset, and about three primes with their exponents.
    pub const USUAL_ROW_BYTES: u64 = 16 + 3 * 9;

    pub fn reserving(rows: u64) -> Result<Self> {
        let mut flat = Self {
            integers: Vec::new(),
            offsets: vec![0],
            primes: Vec::new(),
            exponents: Vec::new(),
        };
        reserve(&mut flat.integers, rows)?;
        reserve(&mut flat.offsets, rows).map(|()| flat)
    }

    pub fn push(&mut self, batch: &Batch) -> Result<()> {
        let before = self.primes.len() as i64;
        reserve(&mut self.offsets, batch.len() as u64)?;
        self.offsets.extend(batch.offsets()[1..].iter().map(|&offset| before + i64::from(offset)));
        append(&mut self.integers, batch.integers())?;
        append(&mut self.primes, batch.primes())?;
        append(&mut self.exponents, batch.exponents())
    }

    pub fn into_arrays(self, py: Python<'_>) -> Arrays<'_> {
        (
            self.integers.into_pyarray(py),
            self.offsets.into_pyarray(py),
            self.primes.into_pyarray(py),
            self.exponents.into_pyarray(py),
        )
    }
}
