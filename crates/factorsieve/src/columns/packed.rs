//! Making chunks: of a band where it lies, or else of cells that are copied side by side.

use super::cell::Fields;
use super::chunk::{CHUNK, Irregular, Planes};
use super::{Cell, Chunk, Mask};
use crate::sieve::Band;
use crate::simd::{GROUP, Isa, set_bits, vectorized};
use crate::values::{Factorization, Sequence};

/// A worker's room for one chunk.
#[repr(C, align(64))]
pub(crate) struct Packed {
    integers: [u64; CHUNK],
    cells: Fields<[u8; CHUNK], [u64; CHUNK]>,
    irregular: Vec<Irregular>,
    len: usize,
    /// No row's integer is above this.
    greatest: u64,
    isa: Isa,
}

impl Packed {
    pub fn new(isa: Isa) -> Box<Self> {
        let cells = Cell::of(&Factorization::start(1)).map(|_| [0; CHUNK], |_| [1; CHUNK]);
        let (integers, irregular) = ([1; CHUNK], Vec::new());
        Box::new(Self { integers, cells, irregular, len: 0, greatest: 0, isa })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Sets the integers of [`chunk_of_band`](Self::chunk_of_band).
    pub fn list_terms(&mut self, band: &Band<'_>, start: usize) {
        list_terms(self.isa, band.terms.moved(start as i128), &mut self.integers);
    }

    /// The rows from `start`, where they lie. `irregular` has those of the whole band.
    #[inline(always)]
    pub(super) fn chunk_of_band<'a>(
        &'a self,
        band: &'a Band<'_>,
        irregular: &'a [Irregular],
        start: usize,
    ) -> Chunk<'a> {
        let len = CHUNK.min(band.len() - start);
        let [from, to] =
            [start, start + len].map(|row| irregular.partition_point(|it| it.row < row));
        let (planes, irregular) = (Planes::of_band(band, start..start + len), &irregular[from..to]);
        let greatest = band.terms.run(start as u64, len as u64).greatest();
        Chunk { isa: self.isa, len, integers: &self.integers, greatest, planes, irregular }
    }

    pub fn clear(&mut self) {
        (self.len, self.greatest) = (0, 0);
        self.irregular.clear();
    }

    pub fn push_factored(&mut self, factors: &Factorization) {
        let cell = Cell::of(factors);
        self.put(self.len, factors.n(), cell);
        self.greatest = self.greatest.max(factors.n());
        if !cell.is_regular() {
            self.irregular.push(Irregular { row: self.len, factors: *factors });
        }
        self.len += 1;
    }

    pub fn push_rows(&mut self, chunk: &Chunk<'_>, rows: &Mask) {
        let mut len = self.len;
        for (index, bits) in rows.groups() {
            for at in set_bits(bits) {
                self.copy_row(chunk, index, at, len);
                len += 1;
            }
        }
        (self.len, self.greatest) = (len, self.greatest.max(chunk.greatest));
    }

    /// Takes the last `len` rows of a chunk. It must be empty.
    pub fn copy_end(&mut self, chunk: &Chunk<'_>, len: usize) {
        let (rows, from, to) = (chunk.len - len..chunk.len, chunk.planes, &mut self.cells);
        let words = [
            (&mut self.integers, &chunk.integers[..]),
            (&mut to.small, from.small),
            (&mut to.medium, from.medium),
            (&mut to.large, from.large),
            (&mut to.cofactor, from.cofactor),
        ];
        let bytes = [
            (&mut to.twos, from.twos),
            (&mut to.omega, from.omega),
            (&mut to.big_omega, from.big_omega),
        ];
        words.into_iter().for_each(|(to, from)| to[..len].copy_from_slice(&from[rows.clone()]));
        bytes.into_iter().for_each(|(to, from)| to[..len].copy_from_slice(&from[rows.clone()]));
        let moved = |it: &Irregular| {
            Some(Irregular { row: (it.row % CHUNK).checked_sub(rows.start)?, ..*it })
        };
        self.irregular.extend(chunk.irregular.iter().filter_map(moved));
        (self.len, self.greatest) = (len, chunk.greatest);
    }

    #[inline(always)]
    fn copy_row(&mut self, chunk: &Chunk<'_>, group: usize, at: usize, to: usize) {
        let cell = chunk.group(group).cell(at);
        self.put(to % CHUNK, chunk.integers_of(group)[at], cell);
        if !cell.is_regular() {
            self.irregular
                .push(Irregular { row: to, factors: chunk.factorization(group * GROUP + at) });
        }
    }

    /// A row of which nothing but n will be read.
    #[inline(always)]
    pub fn push_integer(&mut self, n: u64) {
        self.integers[self.len] = n;
        self.greatest = self.greatest.max(n);
        self.len += 1;
    }

    #[inline(always)]
    fn put(&mut self, row: usize, n: u64, cell: Cell) {
        let Fields { small, medium, large, cofactor, twos, omega, big_omega } = &mut self.cells;
        (self.integers[row], cofactor[row]) = (n, cell.cofactor);
        (small[row], medium[row], large[row]) = (cell.small, cell.medium, cell.large);
        (twos[row], omega[row], big_omega[row]) = (cell.twos, cell.omega, cell.big_omega);
    }

    /// The rows that were pushed.
    #[inline(always)]
    pub fn chunk(&self) -> Chunk<'_> {
        let planes = self.cells.map(|bytes| &bytes[..], |words| &words[..]);
        let Self { isa, len, greatest, .. } = *self;
        Chunk { isa, len, integers: &self.integers, greatest, planes, irregular: &self.irregular }
    }
}

/// Rows past the last term may wrap around 2^64.
pub(crate) fn list_terms(isa: Isa, terms: Sequence, integers: &mut [u64; CHUNK]) {
    vectorized!(isa, |_| terms.list(integers));
}
