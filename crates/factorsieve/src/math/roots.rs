//! Integer roots of words.

/// The floor of the root of a degree from 1 on. That of a float is off by far less than 1.
#[inline(always)]
pub(crate) fn floor_root(value: u64, degree: u32) -> u64 {
    let estimate = match degree {
        1 => return value,
        // Up to here the root of a float is never rounded up to an integer.
        2 if value < 1 << 50 => return (value as i64 as f64).sqrt() as u32 as u64,
        2 => (value as f64).sqrt(),
        _ => (value as f64).powf(1.0 / f64::from(degree)),
    };
    let nearest = (estimate + 0.5) as u64;
    nearest - u64::from(nearest.checked_pow(degree).is_none_or(|power| power > value))
}
