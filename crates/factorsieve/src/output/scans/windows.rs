//! The folds of many consecutive windows, in a few operations each.
//!
//! A growing window is the one before it with one more integer. Sliding windows are taken in blocks, as by van
//! Herk and by Gil and Werman. All windows of a block have some integers in common:
//!
//! ```text
//! first window    a b c | common | .
//! last window     . . . | common | x y z
//! ```
//!
//! One pass runs leftward from the common part, and one rightward. Each window then joins a value from each.

use super::monoids::{self, Monoid, RealSum, WideMax, WideSum, Word, Words};
use super::{Folded, Piece};
use crate::formula::{Fault, Lack, Lookup, Scan, ScanKind, ScanValues};
use crate::simd::{Isa, vectorized};
use crate::totals::{Accumulator, Total, exact_parts};
use std::ops::Range;
use std::sync::Arc;

/// So many values are read at a time, and then folded while the fastest cache has them.
const BATCH: usize = 1 << 10;

/// A scan with consecutive pieces. They have the windows that it is asked for, or for a growing window its end.
pub(crate) struct ScanPieces {
    pub scan: Arc<Scan>,
    pub pieces: Vec<Arc<Piece>>,
    pub isa: Isa,
}

/// A scan's values at a few terms that lie far apart.
#[derive(Default)]
pub(crate) struct SparseValues {
    /// The terms, ascending, and the values side by side.
    terms: Vec<u64>,
    values: Vec<Result<[u64; 2], Lack>>,
}

impl Lookup for ScanPieces {
    fn fill(&self, n: u64, values: &mut ScanValues) {
        // Each block of sliding windows starts with a long fold, while a growing window just goes on.
        self.fill_up_to(if self.scan.slides { ScanValues::MOST } else { BATCH }, n, values);
    }
}

impl ScanPieces {
    /// Fills in the values from n on, as far as the pieces go but for at most `most` terms.
    pub fn fill_up_to(&self, most: usize, n: u64, values: &mut ScanValues) {
        let (scan, (first, last)) = (&*self.scan, self.scan.window(n).into_inner());
        let end =
            if last < first { first } else { self.pieces[self.pieces.len() - 1].integers().end };
        let len = (end - last).min(most as i128).min(i128::from(u64::MAX - n) + 1) as usize;
        values.sequel.take_if(|_| n.checked_sub(values.first) != Some(values.low.len() as u64));
        values.first = n;
        values.low.resize(len, 0);
        values.high.resize(if scan.is_wide { len } else { 0 }, 0);
        values.lacks.clear();
        match (scan.kind, scan.is_wide) {
            (ScanKind::Sum, _) if scan.is_real => self.fold::<RealSum>(first..last, values),
            (ScanKind::Sum, false) => self.fold::<Word<false>>(first..last, values),
            (ScanKind::Sum, true) => self.fold::<WideSum>(first..last, values),
            (_, false) => self.fold::<Word<true>>(first..last, values),
            (_, true) => self.fold::<WideMax>(first..last, values),
        }
        if !vectorized!(self.isa, |_| monoids::are_finished(scan, &values.low)) {
            self.finish(values);
        }
        if scan.may_fail {
            self.mark_faults(values);
        }
    }

    /// Each piece that has some of these integers, with their places in it.
    fn slices(
        &self,
        integers: Range<i128>,
    ) -> impl DoubleEndedIterator<Item = (&Piece, Range<usize>)> {
        let from = self.pieces.partition_point(|it| it.integers().end <= integers.start);
        let to = self.pieces.partition_point(|it| it.first < integers.end);
        self.pieces[from..if integers.is_empty() { from } else { to }].iter().map(move |piece| {
            let place =
                |integer: i128| (integer - piece.first).clamp(0, piece.len as i128) as usize;
            (&**piece, place(integers.start)..place(integers.end))
        })
    }

    /// The fold of the whole pieces among these integers, if there are any. `rest` is shown the other slices.
    fn whole_pieces(
        &self,
        mut integers: Range<i128>,
        mut rest: impl FnMut(&Piece, Range<usize>),
    ) -> Option<Folded> {
        let mut all = None;
        if !self.scan.slides {
            let (piece, _) = self.slices(integers.end - 1..integers.end + 1).next_back()?;
            (all, integers.start) = (Some(piece.before.clone()), piece.first);
        }
        for (piece, places) in self.slices(integers) {
            match places.len() == piece.len {
                true => all.get_or_insert_with(|| Folded::empty(&self.scan)).append(&piece.whole),
                false => rest(piece, places),
            }
        }
        all
    }

    /// Gives the words of the integers from `first` on, as far as there is room.
    #[inline(never)]
    fn read(&self, first: i128, Words { low, high }: &mut Words<'_>) {
        let mut done = 0;
        for (piece, places) in self.slices(first..first + low.len() as i128) {
            let to = Words::new(low, high, done..done + places.len());
            vectorized!(self.isa, |_| piece.read(places.start, to));
            done += places.len();
        }
    }

    /// Shows `visit` the words in these places of a piece, a batch at a time.
    fn for_each_batch(
        &self,
        piece: &Piece,
        places: Range<usize>,
        [low, high]: &mut [Vec<u64>; 2],
        mut visit: impl FnMut(Words<'_>),
    ) {
        for start in places.clone().step_by(BATCH) {
            let mut words = Words::new(low, high, 0..BATCH.min(places.end - start));
            self.read(piece.first + start as i128, &mut words);
            visit(words);
        }
    }

    /// Room for the words of so many values, or of a batch.
    fn buffers(&self, len: usize) -> [Vec<u64>; 2] {
        [true, self.scan.is_wide].map(|is_needed| vec![0; usize::from(is_needed) * len.max(BATCH)])
    }

    fn fold_of<T: Monoid>(&self, integers: Range<i128>, buffers: &mut [Vec<u64>; 2]) -> T {
        let mut all = T::EMPTY;
        let whole = self.whole_pieces(integers, |piece, places| {
            self.for_each_batch(piece, places, buffers, |words| {
                all = vectorized!(self.isa, |_| {
                    let mut all = all;
                    for at in 0..words.low.len() {
                        all = words.added_to(all, at);
                    }
                    all
                })
            })
        });
        whole.map_or(all, |whole| all.join(T::of(&whole)))
    }

    /// `before` is the first window without its last integer.
    #[inline(never)]
    fn fold<T: Monoid>(
        &self,
        before: Range<i128>,
        ScanValues { low, high, sequel, .. }: &mut ScanValues,
    ) {
        let (len, width) =
            (low.len(), (before.end - before.start + 1).clamp(0, low.len() as i128) as usize);
        if width == 0 {
            low.fill(T::EMPTY.words()[0]);
            return high.fill(T::EMPTY.words()[1]);
        } else if !self.scan.slides {
            let start = || Box::new(self.fold_of::<T>(before.clone(), &mut self.buffers(0))) as _;
            let all: &mut T =
                sequel.get_or_insert_with(start).downcast_mut().expect("a scan has one monoid");
            let mut values = Words::new(low, high, 0..len);
            self.read(before.end, &mut values);
            return vectorized!(grow: self.isa, |ops| *all = all.grow(ops, values));
        }
        let (mut buffers, mut spare) = (self.buffers(width), Vec::new());
        for done in (0..len).step_by(width) {
            let (start, end, count) =
                (before.start + done as i128, before.end + done as i128, width.min(len - done));
            let common: T = self.fold_of(start + count as i128 - 1..end, &mut buffers);
            let [of_lefts, more] = &mut buffers;
            let (mut lefts, mut rights) = (
                Words::new(of_lefts, more, 0..count - 1),
                Words::new(low, high, done..done + count),
            );
            self.read(start, &mut lefts);
            self.read(end, &mut rights);
            spare.resize(if T::IS_WORD { 0 } else { count }, T::EMPTY);
            vectorized!(slide: self.isa, |ops| common.slide(ops, lefts, rights, &mut spare));
        }
    }

    fn window(&self, values: &ScanValues, at: usize) -> Range<i128> {
        let (first, last) = self.scan.window(values.first + at as u64).into_inner();
        first..last + 1
    }

    fn finish(&self, values: &mut ScanValues) {
        for at in 0..values.low.len() {
            let words = [values.low[at], values.high.get(at).copied().unwrap_or(0)];
            match monoids::finish(&self.scan, words, || self.exact_sum(self.window(values, at))) {
                Ok([low, high]) => {
                    values.low[at] = low;
                    values.high.get_mut(at).into_iter().for_each(|word| *word = high);
                }
                Err(lack) => values.set_lack(at, lack),
            }
        }
    }

    #[cold]
    fn exact_sum(&self, integers: Range<i128>) -> Total {
        let mut rest = Accumulator::new(true);
        let whole = self.whole_pieces(integers, |piece, places| {
            self.for_each_batch(piece, places, &mut self.buffers(0), |words| {
                words
                    .low
                    .iter()
                    .for_each(|&bits| rest.add_scaled(exact_parts(f64::from_bits(bits))))
            })
        });
        whole.map_or_else(|| rest.total(), |whole| whole.sum.plus(&rest.total()))
    }

    /// Gives its fault to each window that has one, unless a test is decided before it.
    fn mark_faults(&self, values: &mut ScanValues) {
        let end = self.window(values, values.low.len() - 1).end;
        let mut next = self.first_fault(self.window(values, 0).start..end);
        for at in 0..values.low.len() {
            let window = self.window(values, at);
            if next.is_some_and(|(integer, _)| *integer < window.start) {
                next = self.first_fault(window.start..end);
            }
            let Some((integer, fault)) = next else { return };
            if *integer < window.end && (self.scan.kind != ScanKind::Any || values.low[at] == 0) {
                values.set_lack(at, Lack::Body(*integer, fault.clone()));
            }
        }
    }

    fn first_fault(&self, integers: Range<i128>) -> Option<&(i128, Arc<Fault>)> {
        if !self.scan.slides {
            let last = self.pieces.last()?;
            return last.before.fault.as_ref().or(last.faults.first());
        }
        let start = integers.start;
        self.slices(integers).find_map(|(piece, _)| {
            piece.faults.get(piece.faults.partition_point(|it| it.0 < start))
        })
    }
}

impl SparseValues {
    /// The memory for each term.
    pub const TERM_BYTES: u64 = 64;

    /// Adds the value at n, which must be among `values` and above all terms so far.
    pub fn push(&mut self, n: u64, values: &ScanValues) {
        let at = values.place_of(n).expect("the caller has filled it in");
        let words = [values.low[at], values.high.get(at).copied().unwrap_or(0)];
        self.terms.push(n);
        self.values.push(values.lacks.get(at).cloned().flatten().map_or(Ok(words), Err));
    }
}

impl Lookup for SparseValues {
    fn fill(&self, n: u64, values: &mut ScanValues) {
        let value = &self.values[self.terms.partition_point(|&term| term < n)];
        let [low, high] = *value.as_ref().unwrap_or(&[0; 2]);
        values.first = n;
        values.low.splice(.., [low]);
        values.high.splice(.., [high]);
        values.lacks.splice(.., value.clone().err().map(Some));
    }
}
