//! The warning for a real that is printed like an exact integer, and may not be one.

use crate::failure::warn;
use factorsieve::{Lines, Total};

/// From here on, not every integer is a double.
const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// For lines that are about to be printed.
pub fn checked(lines: &Lines) -> &Lines {
    if lines.has_rounded_value() {
        warn_of_rounding();
    }
    lines
}

/// For totals that are about to be printed.
pub fn check_rounding<'a>(totals: impl IntoIterator<Item = &'a Total>) {
    if totals.into_iter().any(|total| total.is_real() && total.to_f64().abs() >= EXACT_BELOW) {
        warn_of_rounding();
    }
}

fn warn_of_rounding() {
    warn(
        "a real of 2^53 or more is rounded to about 16 digits; for exact integers, divide with // and not /",
    );
}
