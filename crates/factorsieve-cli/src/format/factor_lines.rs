//! Lines as GNU `factor` prints them, `12: 2 2 3`, or with exponents, `12: 2^2 3`.
//!
//! This costs more than the factoring, so digits come from a table four at a time, and whole
//! words are written past the end of each number instead of looping over its length.

use super::Text;
use factorsieve::Batch;
use std::hint::select_unpredictable;

/// A line has at most 150 bytes, so a `u8` indexes it. The rest is for whole-word writes.
type Line = [u8; 256 + 32];

const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

/// The four digits of each number below 10,000, as bytes from 0 to 9 with the first lowest.
static DIGITS: [u32; 10_000] = {
    let mut table = [0; 10_000];
    let mut value = 0;
    while value < 10_000 {
        table[value as usize] =
            (value / 1000) | (value / 100 % 10) << 8 | (value / 10 % 10) << 16 | (value % 10) << 24;
        value += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub struct FactorLines {
    pub exponents: bool,
}

impl FactorLines {
    pub fn push(self, text: &mut Text, batch: &Batch) {
        let room = text.room(batch.len() * 160 + size_of::<Line>());
        let mut len = 0;
        let (primes, exponents) = (batch.primes(), batch.exponents());
        for (&n, ends) in batch.integers().iter().zip(batch.offsets().array_windows::<2>()) {
            let mut line = Cursor {
                line: room[len..].first_chunk_mut().expect("there is room for every line"),
                at: 0,
            };
            line.number(n);
            line.byte(b':');
            let factors = ends[0] as usize..ends[1] as usize;
            match self.exponents {
                true => line.powers(&primes[factors.clone()], &exponents[factors]),
                false => line.repeated(n, &primes[factors.clone()], &exponents[factors]),
            }
            line.byte(b'\n');
            len += usize::from(line.at);
        }
        text.commit(len);
    }
}

struct Cursor<'a> {
    line: &'a mut Line,
    at: u8,
}

impl Cursor<'_> {
    /// Writes all of `bytes`, and keeps the first `len`.
    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: [u8; N], len: u32) {
        self.line[usize::from(self.at)..][..N].copy_from_slice(&bytes);
        self.at += len as u8;
    }

    #[inline(always)]
    fn byte(&mut self, byte: u8) {
        self.put([byte], 1);
    }

    /// Eight digits without their leading zeros: nothing if all are.
    #[inline(always)]
    fn trimmed(&mut self, digits: u64) {
        let zeros = digits.trailing_zeros() / 8;
        self.put((digits.wrapping_shr(8 * zeros) | ZEROS).to_le_bytes(), 8 - zeros);
    }

    /// Any number but 0.
    #[inline(always)]
    fn number(&mut self, value: u64) {
        let (high, low) = (value / 100_000_000, eight_digits((value % 100_000_000) as u32));
        if high < 100_000_000 {
            self.trimmed(eight_digits(high as u32));
        } else {
            self.trimmed(eight_digits((high / 100_000_000) as u32));
            self.put((eight_digits((high % 100_000_000) as u32) | ZEROS).to_le_bytes(), 8);
        }
        let zeros = select_unpredictable(high == 0, low.trailing_zeros() / 8, 0);
        self.put((low.wrapping_shr(8 * zeros) | ZEROS).to_le_bytes(), 8 - zeros);
    }

    #[inline(always)]
    fn repeated(&mut self, n: u64, primes: &[u64], exponents: &[u8]) {
        let Some((&greatest, lesser)) = primes.split_last() else { return };
        let twos = n.trailing_zeros();
        if twos > 8 || greatest == 2 {
            return primes
                .iter()
                .zip(exponents)
                .for_each(|(&prime, &exponent)| self.copies(prime, exponent));
        }
        self.put(*b" 2 2 2 2 2 2 2 2", 2 * twos);
        for at in usize::from(twos > 0)..lesser.len() {
            if lesser[at] >= 100_000_000 || exponents[at] > 1 {
                self.copies(lesser[at], exponents[at]);
            } else {
                self.byte(b' ');
                self.trimmed(eight_digits(lesser[at] as u32));
            }
        }
        self.copies(greatest, exponents[lesser.len()]);
    }

    #[inline(always)]
    fn copies(&mut self, prime: u64, exponent: u8) {
        for _ in 0..exponent {
            self.byte(b' ');
            self.number(prime);
        }
    }

    #[inline(always)]
    fn powers(&mut self, primes: &[u64], exponents: &[u8]) {
        for (&prime, &exponent) in primes.iter().zip(exponents) {
            self.copies(prime, 1);
            let plain = self.at;
            self.byte(b'^');
            self.trimmed(u64::from(DIGITS[usize::from(exponent)]) << 32);
            self.at = select_unpredictable(exponent > 1, self.at, plain);
        }
    }
}

#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    u64::from(DIGITS[value as usize / 10_000]) | u64::from(DIGITS[value as usize % 10_000]) << 32
}
