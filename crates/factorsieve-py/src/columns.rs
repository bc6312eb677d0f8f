//! The library's arithmetic functions as arrays.

use crate::memory::{append, ensure_free, reserve};
use factorsieve::{Error, Function, Job, Result, Values};

/// One function's values.
#[derive(Clone, Default)]
pub struct Column {
    /// In the type that [`dtype`] names.
    pub bytes: Vec<u8>,
    /// Each value divided by 2^64, up to the last for which that is not 0.
    pub high_words: Vec<u64>,
}

/// NumPy's name for the type, and its bytes. Counts are signed, so that their differences work.
pub fn dtype(function: Function) -> (&'static str, u64) {
    match function.empty_column() {
        Values::Bool(_) => ("bool", 1),
        Values::I8(_) | Values::U8(_) => ("int8", 1),
        Values::U32(_) => ("int32", 4),
        _ => ("uint64", 8),
    }
}

impl Column {
    fn push(&mut self, values: Values<'_>) -> Result<()> {
        let bytes = &mut self.bytes;
        match values {
            Values::Bool(values) => bytes.extend(values.iter().map(|&value| u8::from(value))),
            Values::I8(values) => bytes.extend(values.iter().map(|&value| value as u8)),
            Values::U8(values) => bytes.extend_from_slice(values),
            Values::U32(values) => bytes.extend(values.iter().flat_map(|it| it.to_ne_bytes())),
            Values::U64(values) => bytes.extend(values.iter().flat_map(|it| it.to_ne_bytes())),
            Values::U128(values) => {
                if values.iter().fold(0, |any, value| any | value) >> 64 != 0 {
                    self.high_words.resize(bytes.len() / 8, 0);
                    self.high_words.extend(values.iter().map(|value| (value >> 64) as u64));
                }
                bytes.extend(values.iter().flat_map(|&value| (value as u64).to_ne_bytes()));
            }
            _ => return Err(Error::InvalidArgument("the column has no NumPy type".into())),
        }
        Ok(())
    }

    fn append(&mut self, part: &Self) -> Result<()> {
        if !part.high_words.is_empty() {
            let zeros = self.bytes.len() / 8 - self.high_words.len();
            reserve(&mut self.high_words, zeros as u64)?;
            self.high_words.resize(self.bytes.len() / 8, 0);
            append(&mut self.high_words, &part.high_words)?;
        }
        append(&mut self.bytes, &part.bytes)
    }
}

pub fn collect(job: &Job<'_>, functions: &[Function], rows: Option<u64>) -> Result<Vec<Column>> {
    let sizes = || functions.iter().map(|&function| dtype(function).1);
    let (row_bytes, rows) = (sizes().sum::<u64>(), rows.unwrap_or(0));
    ensure_free(rows.saturating_mul(row_bytes))?;
    let empty = || vec![Column::default(); functions.len()];
    let mut all = empty();
    for (column, bytes) in all.iter_mut().zip(sizes()) {
        reserve(&mut column.bytes, rows.saturating_mul(bytes))?;
    }
    job.clone().output_bytes_per_term(row_bytes).try_fold_values(
        functions,
        empty,
        |parts, columns| parts.iter_mut().zip(columns).try_for_each(|(part, &own)| part.push(own)),
        |parts, _| all.iter_mut().zip(&parts).try_for_each(|(column, part)| column.append(part)),
    )?;
    Ok(all)
}
