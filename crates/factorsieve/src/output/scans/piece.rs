//! The values of a scan's body at consecutive integers, and their fold.

use super::monoids::{ABSENT, Words};
use crate::formula::{Fault, Scan, ScanKind};
use crate::simd::prefetch;
use crate::totals::Total;
use parking_lot::Mutex;
use std::ops::Range;
use std::sync::{Arc, Weak};

/// Buffers are used again, since fresh memory costs more than filling it.
pub(super) type Spare = Mutex<Vec<Vec<u8>>>;

/// The fold of a run of integers. An integer at which the body has no value counts as absent.
#[derive(Clone)]
pub(crate) struct Folded {
    /// A sum has the first of these, and any other scan the greatest [key](super::monoids).
    pub sum: Total,
    pub greatest: i128,
    /// The first integer at which the body has no value.
    pub fault: Option<(i128, Arc<Fault>)>,
}

pub(crate) struct Piece {
    pub first: i128,
    pub(super) len: usize,
    /// The low word of each value or key, cut to so many bytes. Pieces go through memory from one worker to
    /// another, so their size counts. Only a wide scan has high words.
    low: Vec<u8>,
    width: usize,
    high: Vec<u8>,
    pub(super) faults: Vec<(i128, Arc<Fault>)>,
    pub whole: Folded,
    /// For a growing window, the fold of all integers before the piece.
    pub before: Folded,
    spare: Weak<Spare>,
}

impl Folded {
    pub fn empty(scan: &Scan) -> Self {
        Self { sum: Total::zero(scan.is_real), greatest: ABSENT, fault: None }
    }

    /// Takes in the integers that come next.
    pub fn append(&mut self, next: &Self) {
        self.sum.merge(&next.sum);
        self.greatest = self.greatest.max(next.greatest);
        self.fault = self.fault.take().or_else(|| next.fault.clone());
    }

    /// Whether no later integer can change what a growing window gives.
    pub fn is_final(&self, scan: &Scan) -> bool {
        self.fault.is_some() || scan.kind == ScanKind::Any && self.greatest != ABSENT
    }
}

impl Piece {
    /// The most integers of a piece. Fewer would give the reducer more to do, and more would make each
    /// lookup start further back.
    pub const LEN: usize = 1 << 13;

    /// An empty piece with `room` for so many values.
    pub(super) fn new(scan: &Scan, first: i128, room: usize, spare: &Arc<Spare>) -> Self {
        let buffer = |width: usize| {
            let mut bytes = spare.lock().pop().unwrap_or_default();
            bytes.reserve_exact((room * width).saturating_sub(bytes.len()));
            bytes.resize(room * width, 0);
            bytes
        };
        let (width, high) = (scan.value_bytes, if scan.is_wide { buffer(8) } else { Vec::new() });
        let (whole, before) = (Folded::empty(scan), Folded::empty(scan));
        Self {
            first,
            len: 0,
            low: buffer(width),
            width,
            high,
            faults: Vec::new(),
            whole,
            before,
            spare: Arc::downgrade(spare),
        }
    }

    pub fn integers(&self) -> Range<i128> {
        self.first..self.first + self.len as i128
    }

    /// Appends the values with these low and high words.
    #[inline(always)]
    pub(super) fn push(&mut self, low: &[u64], high: &[u64]) {
        let to = &mut self.low[self.len * self.width..];
        prefetch_next(to, low.len() * self.width);
        match self.width {
            1 => convert(low, to.as_chunks_mut().0, |word| [word as u8]),
            4 => convert(low, to.as_chunks_mut().0, |word| (word as u32).to_ne_bytes()),
            _ => convert(low, to.as_chunks_mut().0, u64::to_ne_bytes),
        }
        convert(
            high,
            self.high.get_mut(self.len * 8..).unwrap_or_default().as_chunks_mut().0,
            u64::to_ne_bytes,
        );
        self.len += low.len();
    }

    /// Gives the words of the values from the place `at` on, as far as there is room.
    #[inline(always)]
    pub(super) fn read(&self, at: usize, Words { low, high }: Words<'_>) {
        let from = &self.low[at * self.width..];
        prefetch_next(from, low.len() * self.width);
        match self.width {
            1 => convert(from.as_chunks().0, low, |bytes| i8::from_ne_bytes(bytes) as u64),
            4 => convert(from.as_chunks().0, low, |bytes| i32::from_ne_bytes(bytes) as u64),
            _ => convert(from.as_chunks().0, low, u64::from_ne_bytes),
        }
        convert(
            self.high.get(at * 8..).unwrap_or_default().as_chunks().0,
            high,
            u64::from_ne_bytes,
        );
    }
}

/// Fetches the next so many bytes after as many of `all`. No near cache has a piece, and waiting for it would hold
/// up the work between two calls.
#[inline(always)]
fn prefetch_next(all: &[u8], bytes: usize) {
    for ahead in (bytes..all.len().min(2 * bytes)).step_by(64) {
        prefetch(&all[ahead]);
    }
}

#[inline(always)]
pub(super) fn convert<T: Copy, U>(from: &[T], to: &mut [U], f: impl Fn(T) -> U) {
    let len = from.len().min(to.len());
    for at in 0..len {
        to[at] = f(from[at]);
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        let buffers = [&mut self.low, &mut self.high].map(std::mem::take).into_iter();
        self.spare
            .upgrade()
            .inspect(|spare| spare.lock().extend(buffers.filter(|it| !it.is_empty())));
    }
}
