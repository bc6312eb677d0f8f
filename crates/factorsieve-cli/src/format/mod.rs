//! Turning results into text. Lines are formatted in the workers.

mod columns;
mod factor_lines;
mod human;
mod report;
mod text;

pub use columns::{Column, Table, push_factors};
pub use factor_lines::FactorLines;
pub use human::{bar, duration, grouped, rate, size};
pub use report::report;
pub use text::{Text, TextPool};
