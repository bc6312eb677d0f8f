//! Counts and times for people to read.

/// `1,234,567`.
pub fn grouped(value: impl Into<i128>) -> String {
    let value = value.into();
    let digits = value.unsigned_abs().to_string();
    let mut text = String::from(if value < 0 { "-" } else { "" });
    for (at, digit) in digits.char_indices() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A time in the units that suit it, such as `12 h 5 min`.
pub fn duration(seconds: f64) -> String {
    const YEAR: u64 = 31_557_600;
    match seconds.ceil() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds @ ..86_400 => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
        seconds @ ..YEAR => format!("{} d {} h", seconds / 86_400, seconds / 3600 % 24),
        _ => match seconds / YEAR as f64 {
            years @ ..100.0 => format!("{years:.1} years"),
            years => format!("{} years", grouped(years as u64)),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duration_has_the_unit_that_suits_it() {
        let days = [0.0005, 0.5, 364.5, 800.0, 8_677_022.0].map(|days| duration(days * 86_400.0));
        assert_eq!(days, ["44 s", "12 h 0 min", "364 d 12 h", "2.2 years", "23,756 years"]);
    }
}
