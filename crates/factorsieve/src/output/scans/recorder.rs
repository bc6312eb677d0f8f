//! The output of the job that evaluates a scan's body.

use super::monoids::{ABSENT, absent, key_of_event, key_of_real, split};
use super::piece::{Piece, Spare, convert};
use crate::columns::{CHUNK, Mask};
use crate::formula::{Fault, Frame, Lane, Plane, Scan, ScanKind, View};
use crate::output::{Consumer, Part};
use crate::simd::{GROUP, Ops, vectorized};
use crate::totals::{Accumulator, add_column};
use std::sync::Arc;

/// Makes pieces of the terms of one zone.
pub(crate) struct Recorder {
    scan: Scan,
    shift: i128,
    spare: Arc<Spare>,
}

impl Recorder {
    pub fn new(scan: Scan, shift: i128) -> Self {
        Self { scan, shift, spare: Arc::default() }
    }

    /// Evaluates the body, and gives the rows that count. A fault ends no job here, since the outer job may
    /// never ask for a window that has it.
    fn evaluate(&self, frame: &mut Frame<'_>, faults: &mut Vec<(i128, Arc<Fault>)>) -> Mask {
        let (mut left, mut counted) = (!Mask::NONE, Mask::NONE);
        loop {
            let rows = frame.counted(&self.scan, &left);
            counted =
                counted | self.scan.value_output().map_or(rows, |at| frame.compute(at, &rows));
            let Some(fault) = frame.take_fault() else { return counted };
            left = !Mask::before(fault.row + 1);
            faults.push((self.shift + i128::from(frame.integers.at(fault.row)), Arc::new(fault)));
        }
    }

    /// Appends a frame's values to `piece`, and adds them to its fold.
    fn record(
        &self,
        frame: &mut Frame<'_>,
        (piece, sum): &mut (Piece, Accumulator),
        [low, high]: &mut [Plane; 2],
    ) {
        let (scan @ &Scan { kind, .. }, known) = (&self.scan, piece.faults.len());
        let (rows, len) = (self.evaluate(frame, &mut piece.faults), frame.integers.len());
        let (first, values) =
            (piece.integers().end, frame.output(scan.value_output().unwrap_or(0)));
        if kind == ScanKind::Sum {
            add_column(frame.isa(), values, &rows, sum);
        }
        if kind != ScanKind::Any && !scan.is_wide {
            let greatest = vectorized!(frame.isa(), |ops| record_words(
                ops,
                scan,
                (values, &rows, len),
                low,
                piece
            ));
            let is_absent = i128::from(greatest) <= absent(scan);
            piece.whole.greatest =
                piece.whole.greatest.max(if is_absent { ABSENT } else { greatest.into() });
            return;
        }
        let [no_low, no_high] = split(if kind == ScanKind::Sum { 0 } else { absent(scan) });
        (low.0, high.0) = ([no_low; CHUNK], [no_high; CHUNK]);
        let mut set = |row: usize, value: i128| {
            [low.0[row], high.0[row]] = split(value);
            piece.whole.greatest = piece.whole.greatest.max(value);
        };
        rows.for_each(|row| match kind {
            ScanKind::Any => set(row, key_of_event(first + row as i128, false)),
            ScanKind::Min => set(row, !values.integer(row)),
            _ => set(row, values.integer(row)),
        });
        for (integer, _) in piece.faults[known..].iter().filter(|_| kind == ScanKind::Any) {
            set((integer - first) as usize, key_of_event(*integer, true));
        }
        piece.push(&low.0[..len], &high.0[..len]);
    }
}

/// Appends the first `len` values of a scan that is not wide, and gives the greatest of their keys if it has any.
#[inline(always)]
fn record_words(
    ops: impl Ops,
    scan: &Scan,
    (values, rows, len): (View<'_>, &Mask, usize),
    spare: &mut Plane,
    piece: &mut Piece,
) -> i64 {
    let (is_sum, flip) =
        (scan.kind == ScanKind::Sum, if scan.kind == ScanKind::Min { u64::MAX } else { 0 });
    match values.lane {
        Lane::Truth => {
            for (group, bits) in values.truth.0.into_iter().enumerate() {
                convert(&ops.bit_bytes(bits), spare.group_mut(group), |byte| {
                    u64::from(byte & 1) ^ flip
                });
            }
        }
        Lane::Byte => convert(&values.bytes.0, &mut spare.0, |byte| byte as i8 as u64 ^ flip),
        Lane::Real if !is_sum => {
            convert(&values.low.0, &mut spare.0, |bits| key_of_real(bits) ^ flip)
        }
        _ => convert(&values.low.0, &mut spare.0, |word| word ^ flip),
    }
    if *rows != !Mask::NONE {
        let absent = if is_sum { 0 } else { absent(scan) as u64 };
        for (group, bits) in rows.0.into_iter().enumerate() {
            let (live, words) = (ops.bit_bytes(bits), spare.group_mut(group));
            for at in 0..GROUP {
                words[at] = absent ^ (words[at] ^ absent) & live[at] as i8 as u64;
            }
        }
    }
    piece.push(&spare.0[..len], &[]);
    let mut greatest = i64::MIN;
    for &key in if is_sum { &[] } else { &spare.0[..] } {
        greatest = greatest.max(key as i64);
    }
    greatest
}

impl Consumer for Recorder {
    type Worker = Box<[Plane; 2]>;
    type Made = Vec<Piece>;

    fn worker(&self) -> Self::Worker {
        Box::new([Plane::ZERO; 2])
    }

    fn consume(&self, planes: &mut Self::Worker, part: Part<'_>) -> Vec<Piece> {
        let (room, mut all) =
            (Piece::LEN.min(part.most_rows().next_multiple_of(CHUNK)), Vec::<(Piece, _)>::new());
        part.for_each_frame(|frame| {
            if all.last().is_none_or(|(piece, _)| piece.len + frame.integers.len() > room) {
                let first = self.shift + i128::from(frame.integers.at(0));
                all.push((
                    Piece::new(&self.scan, first, room, &self.spare),
                    Accumulator::new(self.scan.is_real),
                ));
            }
            self.record(frame, all.last_mut().expect("there is a piece with room"), planes);
        });
        let finished = all.into_iter().map(|(mut piece, sum)| {
            (piece.whole.sum, piece.whole.fault) = (sum.total(), piece.faults.first().cloned());
            piece
        });
        finished.collect()
    }
}
