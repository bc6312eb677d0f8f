//! Growing arrays that fail with an error where memory runs out.

use factorsieve::{Error, Limits, Result};

/// Makes room for `more` entries. Linux grants more address space than it has memory, and then
/// kills the process, so a large request is also checked against what the machine and the cgroup
/// have free.
pub fn reserve<T>(array: &mut Vec<T>, more: u64) -> Result<()> {
    if (array.capacity() - array.len()) as u64 >= more {
        return Ok(());
    }
    let more = more.max(array.len() as u64 / 4);
    ensure_free(more.saturating_mul(size_of::<T>() as u64))?;
    array
        .try_reserve_exact(more.try_into().unwrap_or(usize::MAX))
        .map_err(|error| too_large(&error.to_string()))
}

/// The bytes that are free, if they are fewer than these.
pub fn shortfall(bytes: u64) -> Option<u64> {
    (bytes > 16 << 20).then(|| Limits::detect().free_memory())?.filter(|&free| free < bytes)
}

pub fn ensure_free(bytes: u64) -> Result<()> {
    shortfall(bytes).map_or(Ok(()), |free| {
        Err(too_large(&format!("it needs at least {bytes} more bytes, and {free} are free")))
    })
}

fn too_large(cause: &str) -> Error {
    Error::Resources(format!(
        "the result does not fit in memory ({cause}): use a shorter range, sum(), or batches(), which also takes columns="
    ))
}

pub fn append<T: Copy>(array: &mut Vec<T>, part: &[T]) -> Result<()> {
    reserve(array, part.len() as u64)?;
    array.extend_from_slice(part);
    Ok(())
}
