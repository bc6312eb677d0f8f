//! Reading the sieve: everything is worked out for many cells at once, and only when it is asked
//! for. A loop over one integer's primes would mispredict its exit.
//!
//! | module | what it does |
//! | --- | --- |
//! | `bounded` | finds the rows that are smooth or rough |
//! | `tally` | adds rows to a summary |
//! | `packed`, `chunk`, `mask` | line their cells up, or the direct method's, some hundred at a time |
//! | `window` | keeps the terms before a chunk, for a formula's neighbours |
//! | `functions` | lists the arithmetic functions; `cell`, `products`, `signature` and `carmichael` compute them |
//! | `power_sums` | computes σ with a power |
//! | `view`, `factored` | lend those to the caller, as columns or row by row |
//! | `powers`, `power_table`, `prime_function` | look prime powers up in tables, such as the caller's |
//! | `unpack`, `runs` | make lists of primes |

/// An array of an expression's value for each cell of a group, from a loop that vectorizes.
macro_rules! each_cell {
    ($group:expr, |$cell:ident| $value:expr) => {{
        let mut values = [Default::default(); crate::simd::GROUP];
        for (at, value) in values.iter_mut().enumerate() {
            let $cell = $group.cell(at);
            *value = $value;
        }
        values
    }};
}
pub(crate) use each_cell;

mod bounded;
mod carmichael;
mod cell;
mod chunk;
mod factored;
mod functions;
mod mask;
mod packed;
mod power_sums;
mod power_table;
mod powers;
mod prime_function;
mod products;
mod runs;
mod signature;
mod tally;
#[cfg(test)]
mod tests;
mod unpack;
mod view;
mod window;

pub(crate) use bounded::PrimeBounds;
use cell::Cell;
pub(crate) use chunk::{CHUNK, Chunk, Group};
pub use factored::Factored;
pub(crate) use factored::RowBuffers;
pub(crate) use functions::ColumnBuffers;
pub use functions::Function;
pub(crate) use mask::Mask;
pub(crate) use packed::{Packed, list_terms};
pub(crate) use power_sums::{has_power_sums, power_sums};
pub(crate) use power_table::PowerTable;
pub(crate) use powers::{KEYS, SmallKeys, small_powers};
pub use prime_function::PrimeFunction;
pub(crate) use signature::Signatures;
pub(crate) use tally::tally;
pub use view::{Columns, Values};
pub(crate) use window::{MOST_LAG, Overlap, Window, WindowBuffers};
