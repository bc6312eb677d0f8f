//! Finds what `gap` and `run` need to know of the terms before a shard: the last row, and how long its run is.

use super::notices::Notices;
use super::spec::JobSpec;
use crate::formula::{Formula, Numbering, Reads, RowKind};
use crate::output::{Consumer, Part};
use crate::plan::Needs;
use crate::store::Delivered;
use crate::values::{Error, Result};
use std::ops::Range;

/// The search goes back in stretches. The first has so many terms, and each next is four times as long.
const FIRST_STRETCH: u64 = 1 << 7;

/// A consumer that only has the rows numbered.
struct Unread;

impl Consumer for Unread {
    type Worker = ();
    type Made = ();

    fn worker(&self) {}

    fn consume(&self, (): &mut (), part: Part<'_>) {
        part.for_each_frame(|_| {});
    }
}

impl JobSpec<'_> {
    /// The numbering that the whole job's earlier terms leave, as far as `reads` needs it. It counts no rows,
    /// since a shard has its own count for [`first`](super::Job::first).
    pub fn look_back(&self, reads: &Reads) -> Result<Numbering> {
        let [has_gap, has_run] =
            [Formula::has_gap, Formula::has_run].map(|has| reads.formulas.iter().any(has));
        let (mut known, mut stretch) = (Numbering::default(), FIRST_STRETCH);
        let before =
            if self.interval.is_empty() { 0 } else { self.whole.indices_of(self.interval).start };
        let mut end = before;
        while end > 0 && (has_gap && known.last == 0 || has_run && known.run == before - end) {
            let start = end.saturating_sub(stretch);
            let Numbering { last, run, .. } = self.numbering_of(start..end, reads.rows)?;
            known.last = if known.last == 0 { last } else { known.last };
            known.run += if known.run == before - end { run } else { 0 };
            (end, stretch) = (start, stretch.saturating_mul(4));
        }
        Ok(known)
    }

    /// The numbering that a job of just these terms of the whole would end with.
    fn numbering_of(&self, indices: Range<u64>, rows: RowKind) -> Result<Numbering> {
        let interval = self.whole.slice(indices);
        let spec = JobSpec {
            whole: interval,
            shard: None,
            interval,
            first: None,
            delivered: Delivered::default(),
            progress: self.waiting(),
            // Whatever there is to say of these terms, their own shard says.
            notices: Notices::default(),
            ..self.clone()
        };
        let reads = Reads { formulas: vec![Formula::known("run")], rows, ..Reads::default() };
        spec.for_each_part(
            Needs { reads, ..Needs::default() },
            Unread,
            |(), _| Ok::<_, Error>(()),
        )?;
        Ok(spec.delivered.lock().unwrap_or_default())
    }
}
