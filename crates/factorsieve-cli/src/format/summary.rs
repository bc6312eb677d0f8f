//! A summary for people.

use super::{bar, grouped};
use factorsieve::Report;

pub fn summary(report: &Report, histogram: bool) -> String {
    let summary = report.summary();
    let mut rows = vec![("interval", report.interval().to_string())];
    rows.extend(report.shard().map(|(index, count)| ("shard", format!("{index}/{count}"))));
    rows.extend(report.missing().iter().map(|gap| ("PARTIAL, missing", gap.to_string())));
    rows.extend(Some(("filter", report.selection())).filter(|(_, filter)| filter != "none"));
    rows.extend([
        ("integers", summary.integers().to_string()),
        ("primes", summary.primes().to_string()),
        ("squarefree", summary.squarefree().to_string()),
        ("prime divisors", summary.prime_divisors().to_string()),
        ("prime factors", summary.prime_factors().to_string()),
        ("Mobius sum", summary.mobius_sum().to_string()),
        ("Liouville sum", summary.liouville_sum().to_string()),
        ("checksum", format!("{:016x}", summary.checksum())),
    ]);
    let mut lines: Vec<String> =
        rows.iter().map(|(name, value)| format!("{name:<17}{value}")).collect();
    if histogram {
        let counts = summary.omega_histogram();
        let most = counts.iter().copied().max().unwrap_or(0);
        let width = grouped(most).len();
        lines.push("\nintegers with k distinct primes".into());
        let rows = counts.iter().enumerate().skip_while(|&(_, &count)| count == 0);
        lines.extend(rows.map(|(k, &count)| {
            format!("{k:>3}  {:>width$}  {}", grouped(count), bar(count as f64 / most as f64, 40))
                .trim_end()
                .to_owned()
        }));
    }
    lines.join("\n") + "\n"
}
