//! The two-level sieve, in the order in which data flows. It knows nothing of threads.
//!
//! | module | what it does | how often |
//! | --- | --- | --- |
//! | `layout` | fixes the lengths of bands, buckets, segments and blocks | once a job |
//! | `marks` | finds which terms each prime below 2^16 and each power divides | once a job |
//! | `scatter` | walks the prime table and files the large primes' hits | once a block |
//! | `segment` | writes all hits into the `cell`s | once a segment |
//! | `band`, `tally`, `unpack` | read complete factorizations out of resolved cells | once a band |

mod band;
pub(crate) mod cell;
mod layout;
mod marks;
mod runs;
mod scatter;
mod segment;
mod tally;
mod unpack;

pub(crate) use band::Band;
pub(crate) use layout::Layout;
pub(crate) use segment::Segment;
pub(crate) use unpack::Counts;

use crate::Result;
use crate::arch::Isa;
use crate::interval::Terms;
use crate::table::PrimeTable;
use marks::Marks;
use scatter::Blocks;
use std::sync::Arc;

/// What all workers of one job share.
pub(crate) struct Sieve {
    isa: Isa,
    terms: Terms,
    layout: Layout,
    table: Arc<PrimeTable>,
    marks: Marks,
    blocks: Blocks,
}

impl Sieve {
    /// `table` must reach [`table_limit`] of the terms.
    pub fn new(isa: Isa, terms: Terms, layout: Layout, table: Arc<PrimeTable>) -> Result<Self> {
        Ok(Self {
            isa,
            terms,
            layout,
            table,
            marks: Marks::new(terms, &layout),
            blocks: Blocks::new(terms, &layout)?,
        })
    }
}

/// How far the prime table must reach: 0 if no large prime is needed.
pub(crate) fn table_limit(terms: Terms) -> u32 {
    let root = terms.last().isqrt() as u32;
    if root < cell::FIRST_LARGE { 0 } else { root }
}
