//! The text of a plot.

use factorsieve::Report;

/// All that was added up, and over which integers.
pub fn title(names: &[String], report: &Report) -> String {
    let interval = report.interval();
    let mut title = format!(
        "Sum of {} over [{}, {}]",
        names.join(", "),
        short(interval.first().into()),
        short(interval.last().into())
    );
    if interval.modulus() > 1 {
        title += &format!(
            ", {} mod {}",
            short(interval.residue().into()),
            short(interval.modulus().into())
        );
    }
    if report.selection() != "none" {
        title += &format!(", {}", with_short_numbers(&report.selection()));
    }
    if let terms @ 1.. = report.missing().iter().map(|gap| gap.len()).sum::<u64>() {
        title += &format!(", PARTIAL: {} terms are missing", short(terms.into()));
    }
    title
}

/// The name of an axis that counts from `origin`.
pub fn shifted(name: &str, origin: i128) -> String {
    let (sign, size) = (if origin < 0 { '+' } else { '-' }, short(origin.unsigned_abs()));
    let is_name = name.chars().all(|next| next.is_alphanumeric() || next == '_');
    let name = if is_name || origin == 0 { name.into() } else { format!("({name})") };
    match origin {
        0 => name,
        _ if size.contains(['+', '-']) => format!("{name} {sign} ({size})"),
        _ => format!("{name} {sign} {size}"),
    }
}

/// An exact spelling that the command reads too, such as `1e18`, `25e8` or `1e16-1`, if that is
/// much shorter than the digits.
fn short(n: u128) -> String {
    let near = (6..=n.max(1).ilog10() + 1).filter_map(|zeros| {
        let unit = 10u128.checked_pow(zeros)?;
        let round = n.checked_add(unit / 2)? / unit * unit;
        let rest =
            format!("{}{}", if n < round { '-' } else { '+' }, without_zeros(n.abs_diff(round)));
        (round > 0).then(|| without_zeros(round) + if n == round { "" } else { &rest })
    });
    let digits = n.to_string();
    near.min_by_key(String::len).filter(|short| short.len() + 3 <= digits.len()).unwrap_or(digits)
}

fn without_zeros(n: u128) -> String {
    let all = n.to_string();
    let digits = all.trim_end_matches('0');
    match all.len() - digits.len() {
        zeros @ 6.. => format!("{digits}e{zeros}"),
        _ => all,
    }
}

/// A formula's standard spelling has its integers in full.
fn with_short_numbers(text: &str) -> String {
    let is_in_number = |byte: &u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    let runs = text.as_bytes().chunk_by(|a, b| is_in_number(a) == is_in_number(b));
    runs.map(String::from_utf8_lossy)
        .map(|run| run.parse().map_or(run.into(), without_zeros))
        .collect()
}

/// Lines of at most `width` characters. They end at a space where there is one.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let (mut rest, mut lines) = (text, Vec::new());
    while let Some((limit, _)) = rest.char_indices().nth(width) {
        let end = rest[..limit].rfind(' ').filter(|&space| space > limit / 2).unwrap_or(limit);
        lines.push(rest[..end].to_owned());
        rest = rest[end..].trim_start();
    }
    lines.push(rest.to_owned());
    lines
}

/// Ticks are round numbers, so six digits drop nothing but rounding errors.
pub fn tick(value: f64) -> String {
    let tick = format!("{value:.5e}").parse::<f64>().unwrap_or(value) + 0.0;
    if tick == 0.0 || (1e-3..1e6).contains(&tick.abs()) {
        tick.to_string()
    } else {
        format!("{tick:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_numbers_get_a_short_exact_spelling() {
        let e = |power| 10u128.pow(power);
        let numbers =
            [0, 50_000, e(6), 25 * e(8), e(18), e(18) + e(6), e(16) - 1, e(16) - e(9), 123_456_789];
        let expected =
            ["0", "50000", "1e6", "25e8", "1e18", "1e18+1e6", "1e16-1", "1e16-1e9", "123456789"];
        assert_eq!(numbers.map(short), expected);
        assert_eq!(short(u128::MAX), u128::MAX.to_string());
        assert_eq!(
            with_short_numbers("smooth 1000000, where n>0.5000000*2000000"),
            "smooth 1e6, where n>0.5000000*2e6"
        );
    }
}
