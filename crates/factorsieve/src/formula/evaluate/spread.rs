//! The rounds of a loop over divisors. A few rows have most of the divisors, so with one lane for each
//! row nearly all would be idle. Here a round gives each row a run of lanes, and fills them all.

use super::combine::{self, Round};
use super::lists::Lists;
use super::loops::ActiveLoop;
use super::register::{Outcome, Plane};
use super::{Frame, Mask, Scratch};
use crate::columns::CHUNK;
use crate::formula::program::{Id, Over};
use crate::formula::{Bounds, Lane};
use crate::simd::{GROUP, vectorized};
use crate::values::{MAX_TAU, WideFactorization, write_divisors};
use std::ops::Range;

/// Rows have their divisors listed until those come to this many, so that the list stays in the cache.
const LISTED: usize = 1 << 13;
/// Lanes are written this many at a time, past the end of their run.
const STRIDE: usize = 16;

/// Which row each lane of a round belongs to. Rows ascend with the lanes.
pub(super) struct Spread {
    pub runs: Vec<Run>,
    owners: [u16; CHUNK + STRIDE],
    /// The rows of the runs.
    rows: Mask,
}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub row: u16,
    start: u16,
    end: u16,
}

/// The divisors of some rows, end to end.
#[derive(Default)]
pub(super) struct Divisors {
    all: Vec<u64>,
    /// Each row that has some left, and where those are.
    left: Vec<(usize, Range<usize>)>,
}

impl Run {
    #[inline(always)]
    pub fn lanes(self) -> Range<usize> {
        self.start.into()..self.end.into()
    }
}

impl Spread {
    pub const EMPTY: Self = Self { runs: Vec::new(), owners: [0; _], rows: Mask::NONE };

    /// The memory of a loop over the divisors of integers within these bounds.
    pub fn bytes(bounds: Bounds) -> usize {
        let merging =
            if bounds.is_within(Bounds::UNSIGNED) { 0 } else { WideFactorization::DIVISOR_BYTES };
        8 * Divisors::room(bounds) + 64 * CHUNK + merging
    }

    fn clear(&mut self) {
        self.runs.clear();
        self.rows = Mask::NONE;
    }

    fn len(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end.into())
    }

    #[inline(always)]
    fn add(&mut self, row: usize, lanes: usize) {
        let run =
            Run { row: row as u16, start: self.len() as u16, end: (self.len() + lanes) as u16 };
        for start in run.lanes().step_by(STRIDE) {
            self.owners[start..][..STRIDE].fill(run.row);
        }
        self.runs.push(run);
        self.rows.add(row);
    }

    #[inline(always)]
    pub fn owner(&self, lane: usize) -> usize {
        self.owners[lane].into()
    }

    /// The rows that have any of these lanes.
    fn owners_of(&self, lanes: &Mask) -> Mask {
        let mut rows = self.rows;
        if *lanes != Mask::before(self.len()) {
            let idle =
                self.runs.iter().filter(|run| lanes.first_from(run.start.into()) >= run.end.into());
            idle.for_each(|run| rows.set(run.row.into(), false));
        }
        rows
    }
}

impl Divisors {
    /// The most that are listed at a time, for integers within these bounds. Those of wide rows are not listed.
    fn room(bounds: Bounds) -> usize {
        LISTED + Over::most_divisors(bounds).min(MAX_TAU as usize)
    }

    /// Adds a row's divisors after the others that are left.
    #[inline(always)]
    fn push(&mut self, row: usize, lists: &Lists, skipped: u32, is_ordered: bool) -> usize {
        let start = self.left.last().map_or(0, |last| last.1.end);
        let end = start + write_divisors(lists.powers(row), &mut self.all[start..]);
        if is_ordered {
            self.all[start..end].sort_unstable();
        }
        self.left.push((row, start + skipped as usize..end));
        end
    }

    /// Fills a round from the row at `next` on, with at most `quota` for each. It moves `next` past
    /// the rows that have had theirs.
    fn deal(&mut self, next: &mut usize, quota: usize, spread: &mut Spread, to: &mut Plane) {
        spread.clear();
        // Divisors that lie end to end are copied together.
        let (mut waiting, mut lane) = (0..0, 0);
        let mut copy = |from: Range<usize>| {
            to.0[lane..lane + from.len()].copy_from_slice(&self.all[from.clone()]);
            lane += from.len();
        };
        while let Some((row, left)) = self.left.get_mut(*next).filter(|_| spread.len() < CHUNK) {
            let (wanted, room) = (left.len().min(quota), CHUNK - spread.len());
            if waiting.end != left.start {
                copy(std::mem::replace(&mut waiting, left.start..left.start));
            }
            spread.add(*row, wanted.min(room));
            left.start += wanted.min(room);
            waiting.end = left.start;
            *next += usize::from(wanted <= room);
        }
        copy(waiting);
    }
}

impl Frame<'_> {
    pub(super) fn over_divisors(&mut self, active: &mut ActiveLoop<'_>, rows: &Mask) {
        let Over::Divisors(argument, skipped) = active.step.over else { return };
        let lists = self.list_powers(argument, rows);
        let (mut divisors, mut unlisted) = (self.scratch.divisors.pop().unwrap_or_default(), *rows);
        let room = Divisors::room(self.program().nodes[argument].bounds);
        if divisors.all.len() < room {
            // Pages of zeros take no memory until they are written.
            divisors.all = vec![0; room];
        }
        while !unlisted.is_empty() {
            let listed = unlisted.try_for_each(|row| {
                let end = divisors.push(row, &lists, skipped, active.step.is_ordered);
                if end < LISTED { Ok(()) } else { Err(row) }
            });
            self.take_divisors(active, &mut divisors);
            unlisted =
                unlisted & self.alive & !Mask::before(listed.err().map_or(CHUNK, |row| row + 1));
        }
        self.scratch.divisors.push(divisors);
        self.scratch.lists.push(lists);
    }

    /// Runs rounds until the listed divisors are used up.
    ///
    /// A test such as `any` gives each row a few divisors at first and more each time, since most rows
    /// are soon decided. If its body can fail, each row gets one at a time, so that no divisor after
    /// the deciding one is evaluated.
    fn take_divisors(&mut self, active: &mut ActiveLoop<'_>, divisors: &mut Divisors) {
        let (step, mut quota) = (active.step, 0);
        loop {
            let open = self.still_open(active, &!Mask::NONE);
            divisors.left.retain(|(row, left)| open.has(*row) && !left.is_empty());
            quota = match (step.fold.is_test(), step.is_ordered, divisors.left.len()) {
                (.., 0) => return,
                (true, true, _) => 1,
                (true, _, rows) => (2 * quota).clamp(GROUP.div_ceil(rows), CHUNK),
                _ => usize::MAX,
            };
            let mut next = 0;
            while let Some(&(row, _)) = divisors.left.get(next)
                && self.still_open(active, &open).has(row)
            {
                self.start_round(step.body.scope);
                let Scratch { spreads, registers, .. } = self.scratch;
                let variable = registers[step.body.variable].lend();
                divisors.deal(&mut next, quota, &mut spreads[step.body.scope], variable);
                self.finish_spread_round(active);
            }
        }
    }

    /// Runs the rounds of one row whose argument is wide.
    pub(super) fn take_wide_divisors(
        &mut self,
        active: &mut ActiveLoop<'_>,
        row: usize,
        divisors: impl Iterator<Item = u128>,
    ) {
        let (step, mut divisors) = (active.step, divisors.peekable());
        let quota = if step.fold.is_test() && step.is_ordered { 1 } else { CHUNK };
        while divisors.peek().is_some() && self.still_open(active, &!Mask::NONE).has(row) {
            self.start_round(step.body.scope);
            let Scratch { spreads, registers, .. } = self.scratch;
            let (spread, variable) =
                (&mut spreads[step.body.scope], &mut registers[step.body.variable]);
            variable.lend();
            let lanes =
                (0..quota).zip(&mut divisors).map(|(lane, it)| variable.set(lane, it as i128));
            spread.clear();
            spread.add(row, lanes.count());
            self.finish_spread_round(active);
        }
    }

    fn finish_spread_round(&mut self, active: &mut ActiveLoop<'_>) {
        let ActiveLoop { id, step, progress, .. } = active;
        let (body, fold, outer) = (step.body, step.fold, (self.space, self.alive));
        let lanes = Mask::before(self.scratch.spreads[body.scope].len());
        (self.space, self.alive) = (body.scope, lanes);
        let (live, failed) = (self.evaluate_body(body, &lanes), (lanes & !self.alive).first());
        let spread = &self.scratch.spreads[body.scope];
        (self.space, self.alive) = outer;
        self.alive = self.alive & Mask::before(failed.map_or(CHUNK, |lane| spread.owner(lane)));

        let (earlier, result) = self.scratch.registers.split_at_mut(*id);
        let (term, result) = (earlier[body.value].view(), &mut result[0]);
        if fold.is_test() {
            progress.decided =
                progress.decided | spread.owners_of(&combine::deciding(fold, &live, term));
            return;
        }
        progress.seen = progress.seen | spread.owners_of(&live);
        let (round, words) =
            (Round { fold, term, result, progress }, &mut self.scratch.split.below);
        vectorized!(self.evaluator.isa, |ops| combine::by_runs(ops, spread, &live, words, round));
    }

    /// Does `work` on a node from outside the present loop over divisors, for the rows that own these
    /// lanes. If that fails in a row, the fault goes to the first lane that needed the row.
    pub(super) fn outside(&mut self, id: Id, lanes: &Mask, work: fn(&mut Self, Id, &Mask)) {
        let (space, alive) = (self.space, self.alive);
        if space == self.program().space_of(id) {
            return work(self, id, lanes);
        }
        let rows = self.scratch.spreads[space].owners_of(lanes);
        (self.space, self.alive) = (self.program().scopes[space].outer, !Mask::NONE);
        self.outside(id, &rows, work);
        let (failed, spread) = ((rows & !self.alive).first(), &self.scratch.spreads[space]);
        let failed = failed.and_then(|row| lanes.filter(|lane| spread.owner(lane) >= row).first());
        (self.space, self.alive) = (space, alive & Mask::before(failed.unwrap_or(CHUNK)));
    }

    /// The row in an outer space that a lane belongs to.
    #[inline]
    pub(super) fn row_in(&self, outer: usize, mut lane: usize) -> usize {
        let mut space = self.space;
        while space != outer {
            (lane, space) =
                (self.scratch.spreads[space].owner(lane), self.program().scopes[space].outer);
        }
        lane
    }

    #[inline(never)]
    pub(super) fn import(&mut self, id: Id, outer: Id, lanes: &Mask) -> Outcome {
        self.outside(outer, lanes, Self::evaluate);
        let (space, spread) = (self.program().space_of(outer), &self.scratch.spreads[self.space]);
        let mut rows = [0; CHUNK];
        for (row, run) in rows.iter_mut().zip(&spread.runs) {
            *row = self.row_in(space, run.start.into()) as u16;
        }
        let runs = spread.runs.iter().zip(&rows).map(|(run, &row)| (usize::from(row), run.lanes()));
        let (earlier, result) = self.scratch.registers.split_at_mut(id);
        let (from, to) = (&earlier[outer], &mut result[0]);
        match from.lane {
            Lane::Truth => {
                let holding = runs.filter(|&(row, _)| from.truth.has(row));
                to.truth = holding.fold(Mask::NONE, |all, (_, lanes)| all | Mask::within(lanes));
            }
            Lane::Ball | Lane::Fraction => {
                runs.for_each(|(row, lanes)| to.careful[lanes].fill(from.careful[row].clone()))
            }
            Lane::Byte => repeat(&from.bytes.0, runs, &mut to.bytes.0),
            _ => {
                repeat(&from.low.0, runs.clone(), &mut to.low.0);
                if let (Some(from), Some(to)) = (&from.high, &mut to.high) {
                    repeat(&from.0, runs, &mut to.0);
                }
            }
        }
        Ok(())
    }
}

/// Gives each run of lanes the value of its row. A later run overwrites what an earlier one spills.
#[inline(always)]
fn repeat<T: Copy>(
    from: &[T; CHUNK],
    runs: impl Iterator<Item = (usize, Range<usize>)>,
    to: &mut [T; CHUNK],
) {
    for (row, lanes) in runs {
        for start in lanes.step_by(STRIDE) {
            match to[start..].first_chunk_mut::<STRIDE>() {
                Some(stride) => *stride = [from[row]; STRIDE],
                None => to[start..].fill(from[row]),
            }
        }
    }
}
