//! Where a job is cut into stages, and where a job with no stop must end.

use super::{Needs, Planner};
use crate::formula::Reads;
use crate::method::Workload;
use crate::system::floats;
use crate::values::Domain;
use std::collections::BTreeSet;

/// A job that may end early, or whose first results are awaited, builds its prime table in steps. From
/// 2 to this power on, it starts a new stage each time that the table must double.
const FIRST_STEP: u32 = 40;
/// If n or an argument starts this high in such a job, building the table would keep its first results waiting.
const SLOW_START: u64 = 1 << 48;
/// The job then starts with stages that end at these indices, for which the direct method may be
/// faster.
const SHORT_STAGES: [u64; 3] = [1 << 12, 1 << 16, 1 << 20];
/// From this many terms on, the extra stages cost little beside the whole job.
const LONG: u64 = 1 << 32;

impl Planner<'_> {
    /// The index of the first term of each stage after the first, ascending.
    pub(super) fn cuts(&self, whole: &Workload<'_>, needs: &Needs) -> Vec<u64> {
        let Some(terms) = self.domain.progression() else { return Vec::new() };
        let mut cuts: BTreeSet<u64> = whole.program.cuts().chain(whole.cuts()).collect();
        if self.may_end_early() || needs.is_streamed && terms.count >= LONG {
            let first_above = |height: u64| whole.program.first_above(height);
            let heights = (FIRST_STEP..u64::BITS).step_by(2).map(|bits| 1u64 << bits);
            let inside = heights
                .filter(|&it| first_above(it / 2) != Some(0) && first_above(2 * it - 1).is_some());
            cuts.extend(inside.filter_map(first_above));
            cuts.extend(
                SHORT_STAGES.into_iter().filter(|_| first_above(SLOW_START - 1) == Some(0)),
            );
        }
        cuts.into_iter().filter(|cut| (1..terms.count).contains(cut)).collect()
    }

    /// How many of the interval's terms come before an argument passes 2^64 - 1. If an argument is that
    /// large at the first term, the job keeps all its terms.
    pub fn terms_within_words(&self, reads: &Reads) -> u64 {
        let (terms, Domain::Progression(_)) = (self.interval.terms(), self.domain) else {
            return self.interval.len();
        };
        let is_past =
            |index| floats::standard(|| self.compile(terms.run(index, 1), reads).is_past_words());
        if terms.count == 0 || !is_past(terms.count - 1) || is_past(0) {
            return terms.count;
        }
        let (mut within, mut past) = (0, terms.count - 1);
        while past - within > 1 {
            let middle = within.midpoint(past);
            *if is_past(middle) { &mut past } else { &mut within } = middle;
        }
        past
    }
}
