//! The values of [scans](Scan). The job gives each part a [`Lookup`] for them.
//!
//! Only a decision that is close needs more than those doubles. Its exact fraction is added up here, one integer
//! after another. A worker remembers how far it has come, so a growing window is walked only once.

use super::careful::Careful;
use super::register::Outcome;
use super::{Evaluator, Fault, Frame, Mask, Scratch};
use crate::columns::CHUNK;
use crate::formula::operations::{Cause, Fraction, Operation};
use crate::formula::program::{Id, Lane, Scan, ScanKind, Zone};
use crate::values::{Integers, Terms};
use std::{any::Any, sync::Arc};

/// Has the values of one scan at the terms of one part.
pub(crate) trait Lookup: Send + Sync {
    /// Fills `values` for n, and for as many of the next integers as is cheap.
    fn fill(&self, n: u64, values: &mut ScanValues);
}

/// A scan's values at consecutive integers.
#[derive(Default)]
pub(crate) struct ScanValues {
    pub first: u64,
    /// The low word of each value, or the bits of a real. Only a wide scan has high words.
    pub low: Vec<u64>,
    pub high: Vec<u64>,
    /// Why each has no value. This is empty if all have one.
    pub lacks: Vec<Option<Lack>>,
    /// What the lookup has left for itself, to go on from the last value.
    pub sequel: Option<Box<dyn Any + Send>>,
}

#[derive(Clone)]
pub(crate) enum Lack {
    Overflow,
    NoValues,
    /// The body has no value at this integer of the window.
    Body(i128, Arc<Fault>),
}

/// What a worker keeps for one scan.
#[derive(Default)]
pub(super) struct ScanState {
    lookup: Option<Arc<dyn Lookup>>,
    values: ScanValues,
    exact: Option<Box<ExactFold>>,
}

/// The fold of the integers from `first` up to `next`, in fractions.
struct ExactFold {
    first: i128,
    next: i128,
    so_far: Careful,
    /// The body's program for the zone with this shift, and its buffers.
    body: Option<(i128, Evaluator, Scratch)>,
}

impl ScanValues {
    /// The most values that are filled at a time, and the memory that a worker needs for that.
    pub const MOST: usize = 1 << 13;
    pub(super) const BYTES: usize = 96 * Self::MOST;

    pub fn set_lack(&mut self, at: usize, lack: Lack) {
        self.lacks.resize(self.low.len(), None);
        self.lacks[at] = Some(lack);
    }

    /// Where the value at n is, if it is among these.
    pub fn place_of(&self, n: u64) -> Option<usize> {
        n.checked_sub(self.first).filter(|&at| at < self.low.len() as u64).map(|at| at as usize)
    }
}

impl Scratch {
    /// Takes a lookup for each scan at the start of a part, or none at its end.
    pub fn set_lookups(&mut self, lookups: Vec<Arc<dyn Lookup>>) {
        let mut lookups = lookups.into_iter();
        self.scans.iter_mut().for_each(|scan| scan.lookup = lookups.next());
    }
}

impl Frame<'_> {
    #[inline(never)]
    pub(super) fn scan(&mut self, id: Id, index: usize, rows: &Mask) -> Outcome {
        let Scratch { scans, registers, .. } = self.scratch;
        let (ScanState { lookup, values, .. }, result) = (&mut scans[index], &mut registers[id]);
        let is_dense = matches!(self.integers, Integers::Terms(Terms { step: 1, .. }));
        let (mut row, mut lacking) = (rows.first_from(0), None);
        while row < CHUNK && lacking.is_none() {
            let n = self.integers.at(row);
            let at = values.place_of(n).unwrap_or_else(|| {
                lookup
                    .as_ref()
                    .expect("a job with scans gives each part their values")
                    .fill(n, values);
                0
            });
            let len =
                if is_dense { (values.low.len() - at).min(self.integers.len() - row) } else { 1 };
            result.low.0[row..row + len].copy_from_slice(&values.low[at..at + len]);
            result
                .high
                .iter_mut()
                .for_each(|it| it.0[row..row + len].copy_from_slice(&values.high[at..at + len]));
            let mut lacks = (row..row + len).zip(values.lacks.iter().skip(at));
            lacking =
                lacks.find_map(|(row, lack)| Some((row, lack.clone().filter(|_| rows.has(row))?)));
            row = rows.first_from(row + len);
        }
        match lacking {
            None => Ok(()),
            Some((row, Lack::NoValues)) => Err((row, Cause::NoValues)),
            Some((row, Lack::Overflow)) if result.lane == Lane::Real => {
                Err((row, Cause::RealOverflow))
            }
            Some((row, Lack::Overflow)) => Err((row, Cause::Overflow)),
            Some((row, Lack::Body(integer, inner))) => {
                self.fail(id, row, inner.cause);
                self.fault.iter_mut().for_each(|it| it.inner = Some((integer, inner.clone())));
                Ok(())
            }
        }
    }

    /// Takes the real scan `of` into the slow lane of `id`. Its doubles have been evaluated.
    #[inline(never)]
    pub(super) fn scan_carefully(&mut self, id: Id, of: Id, index: usize, rows: &Mask) -> Outcome {
        let scan = &self.program().scans[index];
        rows.try_for_each(|row| {
            let n = self.integers.at(row);
            self.scratch.registers[id].careful[row] = match self.program().nodes[id].lane {
                Lane::Ball => {
                    Careful::Ball(scan.accuracy(scan.window(n)).at(self.view(of).real(row)))
                }
                _ => self.exact_fold(scan, index, n).map_err(|cause| (row, cause))?,
            };
            Ok(())
        })
    }

    fn exact_fold(&mut self, scan: &Scan, index: usize, n: u64) -> Result<Careful, Cause> {
        let ((first, last), (isa, hull)) =
            (scan.window(n).into_inner(), (self.isa(), scan.hull(self.program().terms)));
        let (operation, empty) = match scan.kind {
            ScanKind::Min => (Operation::Min, Careful::Empty),
            ScanKind::Max => (Operation::Max, Careful::Empty),
            _ => (Operation::Add, Careful::of_integer(0, Lane::Fraction)),
        };
        let start =
            || Box::new(ExactFold { first, next: first, so_far: empty.clone(), body: None });
        let fold = self.scratch.scans[index].exact.get_or_insert_with(start);
        if fold.first != first || fold.next > last + 1 {
            (fold.first, fold.next, fold.so_far) = (first, first, empty);
        }
        while fold.next <= last
            && !matches!(fold.so_far, Careful::Exact(Fraction::TooLarge))
            && !self.stop.is_set()
        {
            let Zone { terms, shift } =
                Zone::all(fold.next..=last).next().expect("the range is not empty");
            fold.body.take_if(|it| it.0 != shift);
            let (_, evaluator, scratch) = fold.body.get_or_insert_with(|| {
                let zone = Zone::all(hull.clone())
                    .find(|it| it.shift == shift)
                    .expect("the hull has each window");
                let evaluator = Evaluator::direct(Arc::new(scan.exact_program(zone)), isa);
                let scratch = evaluator.scratch();
                (shift, evaluator, scratch)
            });
            let mut frame = evaluator.frame(scratch, Integers::Terms(terms), 0, &[], self.stop);
            let (counted, output) =
                (frame.counted(scan, &!Mask::NONE), evaluator.program.outputs.len() - 1);
            let counted = frame.compute(output, &counted);
            frame.take_fault().map_or(Ok(()), |fault| Err(fault.cause))?;
            let values = frame.output(output).careful;
            fold.so_far = counted
                .iter()
                .try_fold(fold.so_far.clone(), |all, row| all.apply(operation, &values[row]))?;
            fold.next += frame.integers.len() as i128;
        }
        Ok(fold.so_far.clone())
    }

    /// In a frame of a scan's body: the rows among these that pass its guard.
    pub fn counted(&mut self, scan: &Scan, rows: &Mask) -> Mask {
        if scan.has_guard() {
            self.holding(self.program().outputs[0], rows)
        } else {
            *rows & self.alive
        }
    }
}
