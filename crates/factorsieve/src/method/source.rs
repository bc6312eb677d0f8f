//! A method at work. Its *source* is what all workers share, and gives each worker its own buffers.
//!
//! | kind of stage | source | each worker | gives for each part |
//! | --- | --- | --- | --- |
//! | terms | [`TermSource`] | [`Producer`] | chunks of rows, with their cells |
//! | total | [`TotalSource`] | [`Totaler`] | [`Subtotals`] |

use crate::bulk::Groups;
use crate::columns::Window;
use crate::formula::Picked;
use crate::pipeline::{Slice, Stop};
use crate::values::{Integers, Result, Summary};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// What the sources of both kinds do apart from their parts.
pub(crate) trait Source: Send + Sync {
    /// Does one slice of a block's preparation, as [`Work`](crate::pipeline::Work) does.
    fn prepare(&self, _: Slice, _: &Stop) -> Result<()> {
        Ok(())
    }

    /// Gives back the memory of a slice that no later part needs.
    fn release(&self, _: Slice) {}

    /// How many terms the work so far amounts to, if that can be more than the parts have passed.
    fn progress(&self) -> u64 {
        0
    }
}

pub(crate) trait TermSource: Source {
    fn producer(self: Arc<Self>) -> Result<Box<dyn Producer>>;
}

pub(crate) trait TotalSource: Source {
    fn totaler(self: Arc<Self>) -> Box<dyn Totaler>;
}

/// One worker in a stage of terms.
pub(crate) trait Producer: Send {
    /// Shows `visit` the chunks of the part with this number, in order.
    fn produce(&mut self, number: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()>;

    /// A shortcut for a count with no condition: the part's summary, with no chunks made. That saves a
    /// fifth of the sieve's time.
    fn summarize(&mut self, _number: u64, _part: Integers<'_>) -> Option<Summary> {
        None
    }

    /// Whether it has given up on its last part, which had more rows than there is memory for.
    fn is_crowded(&self) -> bool {
        false
    }
}

/// Takes a chunk's rows, and a window of cells for each place.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Rows<'_>, &[Window<'_>]) -> ControlFlow<()>;

/// Which of a part's terms a chunk has.
pub(crate) enum Rows<'a> {
    /// Consecutive terms, which follow this many others in the part.
    After(usize),
    /// Only the terms that the method has not ruled out.
    Picked(Picked<'a>),
}

/// One worker in a stage that is a total.
pub(crate) trait Totaler: Send {
    /// Adds up the part with this number. Gives `None` if the part is crowded: it has more groups than
    /// there is memory for.
    fn add_up(&mut self, number: u64, stop: &Stop) -> Result<Option<Subtotals>>;
}

/// One part's share of the total of a *block*, which is the terms from one running total to the next.
/// The block's total is complete with the part to which the [`Partition`](super::Partition) gives its terms.
#[derive(Default)]
pub(crate) struct Subtotals {
    /// The block's last term.
    pub last: u64,
    /// The pieces of the block that were added up, numbered from 1. Checkpoints count these. A method that
    /// takes a block in one part has only piece 1.
    pub pieces: Range<u64>,
    /// Names the way in which the block is cut into pieces. It is 0 if they are [stems](crate::bulk::Ends::stems).
    pub fingerprint: u64,
    /// Only their sum over the block need be a true total, and only modulo 2^192.
    pub groups: Groups,
}
