//! A worker for sieves of logarithms. Each sieve gives a bit for each term of a part, which is set if
//! the term's argument is smooth. The program sees only the terms that have all their bits, those of
//! their neighbours included.

use super::SieveSource;
use crate::columns::{CHUNK, MOST_LAG};
use crate::formula::Picked;
use crate::method::{Producer, Rows, Visit};
use crate::sieve::Segment;
use crate::simd::{GROUP, set_bits};
use crate::values::Integers;
use std::{ops::ControlFlow, sync::Arc};

/// The words of bits that stand before a part. A part cannot see the cells before its first term, so it
/// assumes that those neighbours are smooth. The program then checks each candidate that relies on
/// this.
const EARLIER: usize = MOST_LAG / GROUP + 1;
/// The bits are combined so many words at a time, until none is left among them.
const TOGETHER: usize = 32;

pub(super) struct Worker {
    source: Arc<SieveSource>,
    segments: Vec<Segment>,
    smooth: Vec<Vec<u64>>,
    integers: Vec<u64>,
    /// The indices of the arguments that the sieves serve.
    sieved: Vec<usize>,
}

impl Worker {
    pub fn new(source: Arc<SieveSource>, segments: Vec<Segment>) -> Self {
        let smooth = segments.iter().map(|_| vec![u64::MAX; EARLIER]).collect();
        let places = &source.plan.places;
        let sieved = (0..places.len()).filter(|&index| !places[index].is_empty()).collect();
        Self { source, segments, smooth, sieved, integers: Vec::with_capacity(CHUNK + GROUP) }
    }

    /// The memory for a sieve's bits in parts of this length.
    pub fn bytes(part: u64) -> u64 {
        2 * 8 * (part / GROUP as u64 + (EARLIER + TOGETHER) as u64)
    }

    /// Sieves a part, and gives the number of its first rows that are doubtful. Any later term that has
    /// all its bits surely passes.
    fn sieve(&mut self, number: u64) -> u64 {
        let SieveSource { plan, sieves, .. } = &*self.source;
        let each = sieves.iter().zip(&mut self.segments).zip(&mut self.smooth).zip(&plan.all);
        let doubtful = each.map(|(((sieve, segment), smooth), shared)| {
            smooth.truncate(EARLIER);
            let doubtful = sieve.find_smooth(segment, number, smooth);
            smooth.extend([0; TOGETHER]);
            (doubtful + shared.reach) as u64
        });
        doubtful.max().unwrap_or(0)
    }

    /// A bit for each row that has all its bits, in the words from `word` on.
    fn candidates(&self, word: usize) -> [u64; TOGETHER] {
        let mut all = [u64::MAX; TOGETHER];
        for (smooth, shared) in self.smooth.iter().zip(&self.source.plan.all) {
            for &lag in &shared.lags {
                let (words, bits) =
                    (&smooth[EARLIER + word - lag / GROUP - 1..][..=TOGETHER], lag % GROUP);
                let mut any = 0;
                for (at, all) in all.iter_mut().enumerate() {
                    *all &= words[at + 1] << bits | words[at] >> 1 >> (GROUP - 1 - bits);
                    any |= *all;
                }
                if any == 0 {
                    return all;
                }
            }
        }
        all
    }

    /// Shows `visit` up to a chunk of the integers that wait.
    fn flush(&mut self, doubtful_through: u64, visit: Visit<'_>) -> ControlFlow<()> {
        let integers = &self.integers[..self.integers.len().min(CHUNK)];
        let (len, are_smooth) = (integers.len(), integers[0] > doubtful_through);
        // The few doubtful terms get a chunk of their own, so that the program can skip the smoothness
        // tests for all others.
        let len =
            if are_smooth { len } else { integers.partition_point(|&n| n <= doubtful_through) };
        let smooth = if are_smooth { &self.sieved[..] } else { &[] };
        let flow = visit(Rows::Picked(Picked { integers: &integers[..len], smooth }), &[]);
        self.integers.drain(..len);
        flow
    }
}

impl Producer for Worker {
    fn produce(&mut self, number: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()> {
        let Integers::Terms(terms) = part else { unreachable!("a list has no sieve") };
        let doubtful = self.sieve(number).min(terms.count);
        let doubtful_through = doubtful.checked_sub(1).map_or(0, |last| terms.at(last));
        self.integers.clear();
        for word in (0..part.len().div_ceil(GROUP)).step_by(TOGETHER) {
            let all = self.candidates(word);
            for (start, bits) in
                (word * GROUP..part.len()).step_by(GROUP).zip(all).filter(|it| it.1 != 0)
            {
                let rows = set_bits(
                    bits & !u64::MAX.unbounded_shl((part.len() - start).min(GROUP) as u32),
                );
                self.integers.extend(rows.map(|at| terms.at((start + at) as u64)));
                while self.integers.len() >= CHUNK {
                    self.flush(doubtful_through, visit)?;
                }
            }
        }
        while !self.integers.is_empty() {
            self.flush(doubtful_through, visit)?;
        }
        ControlFlow::Continue(())
    }
}
