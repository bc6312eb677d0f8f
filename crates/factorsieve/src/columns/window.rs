//! A sieve's current chunk together with the few terms before it, so that n and its neighbours can
//! be read from one sieve.

use super::chunk::Irregular;
use super::{Chunk, ColumnBuffers, Columns, Mask, Packed};
use crate::direct::Factorer;
use crate::sieve::{Band, CellKind, IRREGULAR, Layout};
use crate::simd::{GROUP, Isa, Ops, set_bits, vectorized};
use crate::values::{Factorization, Terms};

/// How many terms a window can look back. Only the last chunk of a part is shorter than this.
pub(crate) const MOST_LAG: usize = GROUP;
const _: () = assert!(MOST_LAG <= Layout::MIN_SEGMENT);

pub(crate) struct Window<'a> {
    pub now: Columns<'a>,
    /// `None` if no neighbour shares the sieve.
    pub earlier: Option<Columns<'a>>,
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
    earlier: Box<Packed>,
    /// The `earlier` of the next window.
    next: Box<Packed>,
    columns: [ColumnBuffers; 2],
}

impl Window<'_> {
    /// A bound on a [`WindowBuffers`], with every column in use.
    pub const BYTES: usize = 3 * size_of::<Packed>() + (96 << 10);

    /// The factorization of the term that is `lag` before `row`.
    pub fn factorization(&self, row: usize, lag: usize) -> Factorization {
        match &self.earlier {
            Some(earlier) if row < lag => earlier.chunk.factorization(earlier.len() + row - lag),
            _ => self.now.chunk.factorization(row - lag),
        }
    }

    /// The cells of the terms that are `lag` before these rows, side by side.
    pub fn pack<'p>(&self, rows: &Mask, lag: usize, packed: &'p mut Packed) -> Chunk<'p> {
        packed.clear();
        self.push_rows(rows, lag, packed);
        packed.chunk()
    }

    /// Adds the cells of the terms that are `lag` before these rows to those that `packed` has.
    pub fn push_rows(&self, rows: &Mask, lag: usize, packed: &mut Packed) {
        if let Some(Columns { chunk: earlier, .. }) = &self.earlier {
            let first_rows = *rows & Mask::before(lag);
            packed.push_rows(earlier, &first_rows.moved_up(earlier.len - lag).0[..1]);
        }
        packed.push_rows(&self.now.chunk, &rows.moved_down(lag).0);
    }
}

impl WindowBuffers {
    pub fn new(isa: Isa, reach: usize, lists_terms: bool) -> Self {
        let [now, earlier, next] = [(); 3].map(|()| Packed::new(isa));
        let (irregular, columns) = Default::default();
        Self { isa, reach, lists_terms, irregular, now, earlier, next, columns }
    }

    /// The terms before a part may lie in another block or shard, and are factored directly.
    pub fn start_part(&mut self, terms: Terms) {
        self.next.clear();
        let earlier = (1..=self.reach as u64).rev().map(|lag| terms.first - lag * terms.step);
        for factors in Factorer::new(self.isa).factor(earlier) {
            self.next.push_factored(factors);
        }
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
        let [of_now, of_earlier] = &mut self.columns;
        let mut window = Window { now: of_now.lend(now), earlier: None };
        if self.reach > 0 {
            std::mem::swap(&mut self.earlier, &mut self.next);
            self.next.clear();
            self.next.push_range(&now, now.len.saturating_sub(self.reach)..now.len);
            window.earlier = Some(of_earlier.lend(self.earlier.chunk()));
        }
        window
    }
}
