//! A sieve's current chunk together with the terms before it, so that n and its neighbours can be
//! read from one sieve. Each function is worked out once for a term, however often it is read.

use super::chunk::Irregular;
use super::{CHUNK, Chunk, ColumnBuffers, Columns, Mask, Packed};
use crate::direct::Factorer;
use crate::sieve::{Band, CellKind, IRREGULAR};
use crate::simd::{GROUP, Isa, Ops, set_bits, vectorized};
use crate::values::{Factorization, Sequence};
use std::ops::Range;

/// How many terms a window can look back.
pub(crate) const MOST_LAG: usize = 4096;

pub(crate) struct Window<'a> {
    pub now: Columns<'a>,
    /// From the oldest to the one that ends where `now` starts.
    earlier: &'a [Past],
}

/// The end of an earlier chunk, with the columns that were worked out for it.
struct Past {
    cells: Box<Packed>,
    columns: ColumnBuffers,
}

/// Where some rows find the terms that are a lag before them.
pub(crate) struct Overlap<'a> {
    pub columns: &'a Columns<'a>,
    pub rows: Range<usize>,
    /// The row of `columns` that the first of them reads.
    pub from: usize,
}

/// One worker's room for one sieve's windows.
pub(crate) struct WindowBuffers {
    isa: Isa,
    /// How many terms back the windows reach.
    reach: usize,
    /// Formulas read no n from a counting cell's chunk, but an output may.
    lists_terms: bool,
    /// The band's irregular rows, ascending and completely factored.
    irregular: Vec<Irregular>,
    now: Box<Packed>,
    columns: ColumnBuffers,
    /// While a window is lent, the last of these is the end of its own chunk.
    earlier: Vec<Past>,
    /// Whether that last one is the whole chunk, so that `columns` are its own.
    has_whole_chunk: bool,
    /// The term after the last of `earlier`, and its step. A quadratic takes most values twice.
    next_term: Option<(u64, i128)>,
}

impl Overlap<'_> {
    /// The rows among `rows` that this overlap has, numbered as in its own columns.
    #[inline(always)]
    pub fn inward(&self, rows: &Mask) -> Mask {
        (*rows & Mask::within(self.rows.clone()))
            .moved(self.from as isize - self.rows.start as isize)
    }

    /// The way back.
    #[inline(always)]
    pub fn outward(&self, rows: &Mask) -> Mask {
        rows.moved(self.rows.start as isize - self.from as isize) & Mask::within(self.rows.clone())
    }
}

impl<'a> Window<'a> {
    /// A bound on one chunk's cells, with every column in use.
    pub const CHUNK_BYTES: usize = size_of::<Packed>() + (48 << 10);

    /// A bound on a [`WindowBuffers`] for bands of this length.
    pub fn bytes(reach: usize, band: usize) -> usize {
        Self::CHUNK_BYTES * if reach == 0 { 1 } else { 3 + reach / band.min(CHUNK) }
    }

    /// A window that looks no way back.
    pub fn of(now: Columns<'a>) -> Self {
        Self { now, earlier: &[] }
    }

    /// Shows `visit` the overlaps that have any of `rows`, in their order.
    #[inline(always)]
    pub fn for_each_overlap(&self, rows: &Mask, lag: usize, mut visit: impl FnMut(Overlap<'_>)) {
        let (len, mut first, mut behind) = (self.now.len(), self.earlier.len(), 0);
        while behind < lag {
            first -= 1;
            behind += self.earlier[first].cells.len();
        }
        let (mut from, mut start) = (behind - lag, 0);
        for Past { cells, columns } in &self.earlier[first..] {
            let end = len.min(start + cells.len() - from);
            if rows.first_from(start) < end {
                visit(Overlap { columns: &columns.again(cells.chunk()), rows: start..end, from });
            }
            (from, start) = (0, end);
        }
        if rows.first_from(start) < len {
            visit(Overlap { columns: &self.now, rows: start..len, from });
        }
    }

    /// The factorization of the term that is `lag` before `row`.
    pub fn factorization(&self, row: usize, lag: usize) -> Factorization {
        let mut factors = Factorization::start(1);
        self.for_each_overlap(&Mask::within(row..row + 1), lag, |it| {
            factors = it.columns.chunk.factorization(it.from + row - it.rows.start)
        });
        factors
    }

    /// The cells of the terms that are `lag` before these rows, side by side.
    pub fn pack<'p>(&self, rows: &Mask, lag: usize, packed: &'p mut Packed) -> Chunk<'p> {
        packed.clear();
        self.push_rows(rows, lag, packed);
        packed.chunk()
    }

    /// Adds the cells of the terms that are `lag` before these rows to those that `packed` has.
    pub fn push_rows(&self, rows: &Mask, lag: usize, packed: &mut Packed) {
        if lag == 0 {
            return packed.push_rows(&self.now.chunk, rows);
        }
        self.for_each_overlap(rows, lag, |it| {
            packed.push_rows(&it.columns.chunk, &it.inward(rows))
        });
    }
}

impl WindowBuffers {
    pub fn new(isa: Isa, reach: usize, lists_terms: bool) -> Self {
        let (irregular, columns, earlier, has_whole_chunk, next_term) = Default::default();
        let now = Packed::new(isa);
        Self {
            isa,
            reach,
            lists_terms,
            irregular,
            now,
            columns,
            earlier,
            has_whole_chunk,
            next_term,
        }
    }

    /// The terms before a part may lie in another block or shard, and are factored directly unless
    /// this worker has just had them.
    pub fn start_part(&mut self, terms: Sequence) {
        if self.next_term == Some((terms.first, terms.step)) {
            return;
        }
        let mut factorer = Factorer::new(self.isa);
        for farthest in (1..=self.reach as u64).rev().step_by(CHUNK) {
            let lags = (1..=farthest).rev().take(CHUNK);
            let cells = add_past(&mut self.earlier, self.reach, self.isa);
            for factors in factorer.factor(lags.map(|lag| terms.moved(-i128::from(lag)).first)) {
                cells.push_factored(factors);
            }
        }
        self.has_whole_chunk = false;
    }

    /// The window of up to a chunk of terms, with no sieve: all are factored directly.
    pub fn factored(&mut self, terms: Sequence) -> Window<'_> {
        self.start_part(terms);
        self.now.clear();
        let mut factorer = Factorer::new(self.isa);
        factorer
            .factor((0..terms.count).map(|row| terms.at(row)))
            .iter()
            .for_each(|it| self.now.push_factored(it));
        Window { now: self.columns.lend(self.now.chunk()), earlier: &self.earlier }
    }

    pub fn start_band(&mut self, band: &Band<'_>) {
        self.irregular.clear();
        if band.cell == CellKind::Full {
            vectorized!(self.isa, |ops| {
                for (start, omega) in
                    (0..band.len()).step_by(GROUP).zip(band.resolved.omega.as_chunks().0)
                {
                    let rows = set_bits(ops.equal_bits(omega, IRREGULAR)).map(|at| start + at);
                    for row in rows.filter(|&row| row < band.len()) {
                        self.irregular
                            .push(Irregular { row, factors: band.finish_by_division(row) });
                    }
                }
            });
        }
    }

    /// Must be called for each chunk of each band, in order.
    #[inline(always)]
    pub fn window<'a>(&'a mut self, band: &'a Band<'_>, start: usize) -> Window<'a> {
        if self.lists_terms {
            self.now.list_terms(band, start);
        }
        let now = self.now.chunk_of_band(band, &self.irregular, start);
        if self.reach > 0 {
            if let Some(last) = self.earlier.last_mut().filter(|_| self.has_whole_chunk) {
                std::mem::swap(&mut last.columns, &mut self.columns);
            }
            // Working one group out again costs less than copying the whole chunk.
            let kept = if self.reach <= GROUP { self.reach.min(now.len) } else { now.len };
            add_past(&mut self.earlier, self.reach, self.isa).copy_end(&now, kept);
            self.has_whole_chunk = kept == now.len;
            let Sequence { first, step, .. } = band.terms.moved((start + now.len) as i128);
            self.next_term = Some((first, step));
        }
        let earlier = self.earlier.split_last().map_or(&[][..], |(_, earlier)| earlier);
        Window { now: self.columns.lend(now), earlier }
    }
}

/// Gives room for the next cells. It takes that of the oldest, if the others reach far enough.
fn add_past(all: &mut Vec<Past>, reach: usize, isa: Isa) -> &mut Packed {
    if all.iter().skip(1).map(|past| past.cells.len()).sum::<usize>() >= reach {
        all.rotate_left(1);
    } else {
        all.push(Past { cells: Packed::new(isa), columns: ColumnBuffers::default() });
    }
    let Past { cells, columns } = all.last_mut().expect("there is one now");
    cells.clear();
    columns.lend(cells.chunk());
    cells
}
