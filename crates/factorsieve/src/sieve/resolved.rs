//! What is known of each term of a band once its cell is resolved.

use super::layout::Layout;
use crate::values::Sequence;

/// Stands for ω where the cofactor may be composite or may repeat a prime of the cell.
pub(crate) const IRREGULAR: u8 = u8::MAX;

/// A counting cell gives only the three counts. The columns start on cache lines.
#[repr(C, align(64))]
pub(crate) struct Resolved {
    /// The integer without its twos and the cell's primes: 1 or a prime, unless irregular.
    pub cofactors: [u64; Layout::BAND],
    pub omega: [u8; Layout::BAND],
    pub big_omega: [u8; Layout::BAND],
    /// The exponent of 2, which no cell holds.
    pub twos: [u8; Layout::BAND],
    pub(super) strip: Strip,
    /// For a progression: the sum over all rows of the integer times the sum of its fields and cofactor.
    pub weighted_sum: u64,
    /// A band's length is a power of two, so from band to band only the twos of these rows can change.
    most_even_rows: [usize; 2],
}

/// What one pass over full cells leaves for the next.
#[repr(align(64))]
pub(super) struct Strip {
    /// The product of each cell's fields, as the bits of a float.
    pub products: [u64; STRIP],
    pub field_sums: [u64; STRIP],
    pub equal: EqualBytes,
}

/// Integers that go through all passes of the resolve step together, within L1.
pub(super) const STRIP: usize = 1024;

/// For each integer and comparison of two words, a bit for each byte that is equal.
pub(super) struct EqualBytes {
    pub small_empty: [u8; STRIP],
    pub small_as_below: [u8; STRIP],
    pub medium_empty: [u8; STRIP],
    pub medium_as_below: [u8; STRIP],
    pub large_empty: [u8; STRIP],
    pub cofactor_one: [u8; STRIP],
}

impl Resolved {
    pub fn new(terms: Sequence, band: usize) -> Box<Self> {
        let twos: [u8; _] = std::array::from_fn(|row| twos_of(terms, row));
        let most_even =
            |other| (0..band).filter(|&row| Some(row) != other).max_by_key(|&row| twos[row]);
        let most_even_rows =
            [most_even(None), most_even(most_even(None))].map(|row| row.unwrap_or(0));
        let equal = EqualBytes {
            small_empty: [0; _],
            small_as_below: [0; _],
            medium_empty: [0; _],
            medium_as_below: [0; _],
            large_empty: [0; _],
            cofactor_one: [0; _],
        };
        Box::new(Self {
            cofactors: [0; _],
            omega: [0; _],
            big_omega: [0; _],
            twos,
            strip: Strip { products: [0; _], field_sums: [0; _], equal },
            weighted_sum: 0,
            most_even_rows,
        })
    }

    /// For any band of the same terms.
    #[inline(always)]
    pub fn start_band(&mut self, band: Sequence) {
        for row in self.most_even_rows {
            self.twos[row] = twos_of(band, row);
        }
    }
}

fn twos_of(terms: Sequence, row: usize) -> u8 {
    terms.at(row as u64).trailing_zeros() as u8
}
