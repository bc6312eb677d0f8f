//! What a typed number means in a formula.

use super::Kind;
use factorsieve_io::Literal;
use num_bigint::BigInt;

/// In a formula, `2.5e9` is an integer, and `2.5` and `2.0` are reals.
pub(super) fn constant(literal: Literal) -> Result<Kind, String> {
    let all = literal.digits.to_string();
    let (digits, scale) = match all.trim_end_matches('0') {
        "" => ("0", BigInt::ZERO),
        digits => (digits, literal.scale + (all.len() - digits.len())),
    };
    if scale >= BigInt::ZERO && !literal.has_decimals {
        let power = u32::try_from(&scale).ok().and_then(|scale| 10i128.checked_pow(scale));
        let value = power.and_then(|power| power.checked_mul(digits.parse().ok()?));
        return value.map(Kind::Integer).ok_or("the integer is above 2^127-1".into());
    }
    let scientific = format!("{digits}e{scale}");
    let value = scientific.parse::<f64>().ok().filter(|value| value.is_normal() || digits == "0");
    let value = value.ok_or("the number is too small or too large for a real")?;
    let text = match (usize::try_from(&scale), usize::try_from(-&scale)) {
        (Ok(zeros), _) => format!("{digits}{}.0", "0".repeat(zeros)),
        (_, Ok(places)) if places < digits.len() + 6 => {
            let padded = format!("{digits:0>width$}", width = places + 1);
            let (whole, fraction) = padded.split_at(padded.len() - places);
            format!("{whole}.{fraction}")
        }
        _ => scientific,
    };
    Ok(Kind::Real(value, text))
}
