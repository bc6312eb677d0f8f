//! Quantities for people to read.

pub use factorsieve_io::{duration, grouped};

pub fn size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() / 10).min(4);
    let unit = ["B", "KiB", "MiB", "GiB", "TiB"][power as usize];
    let decimals = usize::from(!bytes.is_multiple_of(1 << (10 * power)));
    format!("{:.decimals$} {unit}", bytes as f64 / (1u64 << (10 * power)) as f64)
}

pub fn rate(per_second: f64) -> String {
    let scale =
        [(1e9, " G"), (1e6, " M"), (1e3, " k")].into_iter().find(|scale| per_second >= scale.0);
    let (scale, prefix) = scale.unwrap_or((1.0, ""));
    format!("{:.1}{prefix}", per_second / scale)
}

/// A bar of up to `width` characters for a share from 0 to 1. Any share above 0 shows.
pub fn bar(share: f64, width: u32) -> String {
    "#".repeat((f64::from(width) * share).ceil() as usize)
}
