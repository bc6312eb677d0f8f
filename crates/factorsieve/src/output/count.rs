//! The summary as an output.

use super::{Consumer, Output, Part, Reduce, Reduced};
use crate::formula::Reads;
use crate::method::Demand;
use crate::plan::{Needs, Planner};
use crate::store::Checkpoint;
use crate::values::{Interval, Result, Summary};

/// The [`Output`] that every job starts with. It gives a [`Summary`] of each part, and of all.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Count;

impl Output for Count {
    type Part = Summary;
}

impl Reduce for Count {
    type Consumer = Self;
    type State = Summary;
    type Item = Summary;

    fn prepare(&self, job: &Planner<'_>) -> Result<(Needs, Self, Summary)> {
        let demand =
            Demand::TermsBecause("a count has a checksum of every term, which a sum has not");
        Ok((Needs { demand, ..job.of_fold(Reads::factors()) }, Self, Summary::default()))
    }

    fn reduce(_: &Self, all: &mut Summary, made: Summary, _: &mut Interval) -> Reduced<Summary> {
        all.merge(&made);
        (made, None)
    }

    fn task(&self, _: bool) -> Result<String> {
        Ok("count".into())
    }

    fn store(&self, all: &Summary, checkpoint: &mut Checkpoint) {
        checkpoint.set_summary(*all);
    }

    fn restore(&self, all: &mut Summary, _: &mut Needs, checkpoint: &Checkpoint) -> Result<()> {
        *all = *checkpoint.summary();
        Ok(())
    }
}

impl Consumer for Count {
    type Worker = ();
    type Made = Summary;

    fn worker(&self) {}

    fn consume(&self, (): &mut (), part: Part<'_>) -> Summary {
        part.summary()
    }
}
