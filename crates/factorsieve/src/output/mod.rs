//! What a job makes of its integers. Each output states its needs for the planner, has a consumer
//! for the workers, and joins what they make in the reducer.

mod count;
mod feed;
mod fold;
mod listing;
mod part;
mod printer;
mod record_table;
mod records;
mod relay;
pub(crate) mod scans;
mod sum;
mod table;
#[cfg(test)]
mod tests;

pub use count::Count;
pub(crate) use feed::{Consumer, Dropped, Feed, Produced};
pub(crate) use fold::Fold;
pub use listing::Listing;
pub(crate) use part::{Given, Handed, Part, Waiting};
pub use printer::Lines;
pub use record_table::RecordTable;
pub(crate) use records::{MOST_RECORD_TERMS, Records};
pub(crate) use relay::Relay;
pub use table::Table;

use crate::formula::Doubt;
use crate::plan::{Needs, Planner};
use crate::store::Checkpoint;
use crate::values::{Error, Interval, Result};

/// What a [`Job`](crate::Job) makes of its integers: a [`Count`], a [`Sum`](crate::Sum), a
/// [`Listing`], a [`Table`] or a [`RecordTable`]. No other type can be one: code of your own runs in a
/// [fold](crate::Job::fold).
#[allow(private_bounds)]
pub trait Output: Reduce<Item = <Self as Output>::Part> {
    /// What a [`Run`](crate::Run) gives for each part of the terms.
    type Part;
}

/// The item that a part gives the caller, and the error that comes after it, if there is one.
type Reduced<T> = (T, Option<Error>);

/// The methods of an [`Output`], which are kept out of the public interface.
pub(crate) trait Reduce: Clone {
    type Consumer: Consumer + 'static;
    /// What the reducer carries from part to part.
    type State;
    type Item;

    /// Gives the output's needs, its consumer, and its state before the first term.
    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, Self::Consumer, Self::State)>;

    /// Joins the next part to the state, and gives the item for the caller. If it also gives an error,
    /// that comes after the item, and `terms` is cut short to the terms before the error.
    fn reduce(
        consumer: &Self::Consumer,
        state: &mut Self::State,
        made: <Self::Consumer as Consumer>::Made,
        terms: &mut Interval,
    ) -> Reduced<Self::Item>;

    /// Takes the first doubt that joining the last part has raised.
    fn take_doubt(_: &mut Self::State) -> Option<Doubt> {
        None
    }

    /// Whether the output has all the rows that it wants, if it [counts them](Needs::counts_rows)
    /// itself.
    fn is_complete(_: &Self::Consumer, _: &Self::State) -> bool {
        false
    }

    /// What the output makes of an interval that has no term, if that is worth delivering. A sum can
    /// still have running totals there.
    fn of_no_term(&self, _: Interval) -> Option<<Self::Consumer as Consumer>::Made> {
        None
    }

    /// The text that tells this output's checkpoints from all others. Stored files depend on it.
    fn task(&self, is_first_shard: bool) -> Result<String>;

    fn store(&self, _state: &Self::State, _: &mut Checkpoint) {}

    fn restore(&self, _state: &mut Self::State, _: &mut Needs, _: &Checkpoint) -> Result<()> {
        Ok(())
    }
}
