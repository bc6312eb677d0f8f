//! Summaries and quantities, for people to read. The library writes the listings.

mod human;
mod plot;
mod rounding;
mod summary;
mod sums;

pub use human::{bar, duration, grouped, rate, size};
pub use plot::svg;
pub use rounding::{check_rounding, checked};
pub use summary::summary;
pub use sums::SumLines;
