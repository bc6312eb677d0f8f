//! Writing the lines of GNU `factor`, `12: 2 2 3`, with few branches.
//!
//! Digits come from tables, and whole words are written past the end of each number in place of
//! a loop over its length.

use crate::Factorization;
use std::hint::select_unpredictable;
use std::sync::LazyLock;

/// No line is longer, so a `u8` indexes one.
const LONGEST_LINE: usize = 160;
/// What a `u8` reaches, and a whole-word write from there.
const WINDOW: usize = 256 + 32;
const ZEROS: u64 = u64::from_le_bytes(*b"00000000");
const EIGHT_DIGITS: u64 = 100_000_000;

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

/// At half of each odd number below 2^16, a space and its digits, with their length in the last
/// byte. The token of 1 is empty.
pub(crate) type Tokens = [[u8; 8]; 1 << 15];

pub(crate) static TOKENS: LazyLock<Box<Tokens>> = LazyLock::new(|| {
    let token = |half: u32| {
        let digits = eight_digits(2 * half + 1);
        let zeros = digits.trailing_zeros() / 8;
        let len = if half == 0 { 0 } else { 9 - u64::from(zeros) };
        (len << 56 | (digits | ZEROS) >> (8 * zeros) << 8 | u64::from(b' ')).to_le_bytes()
    };
    (0..1 << 15).map(token).collect::<Box<[_]>>().try_into().expect("the length is right")
});

#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    u64::from(DIGITS[value as usize / 10_000]) | u64::from(DIGITS[value as usize % 10_000]) << 32
}

/// Lines, in a buffer whose bytes past them stay initialized.
pub(crate) struct Lines {
    bytes: Vec<u8>,
    len: usize,
}

impl Lines {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), len: 0 }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds `count` lines, each written by `write` and ended here.
    #[inline(always)]
    pub fn extend(&mut self, count: usize, mut write: impl FnMut(usize, &mut Line<'_>)) {
        let mut len = self.len;
        if self.bytes.len() < len + count * LONGEST_LINE + WINDOW {
            self.bytes.resize(len + count * LONGEST_LINE + WINDOW, 0);
        }
        let bytes = &mut self.bytes[..];
        for at in 0..count {
            let mut line = Line {
                bytes: bytes[len..].first_chunk_mut().expect("there is room for each line"),
                len: 0,
            };
            write(at, &mut line);
            line.put(*b"\n", 1);
            len += usize::from(line.len);
        }
        self.len = len;
    }
}

pub(crate) struct Line<'a> {
    bytes: &'a mut [u8; WINDOW],
    len: u8,
}

impl Line<'_> {
    /// Writes all of `bytes`, and keeps the first `len`.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, bytes: [u8; N], len: u32) {
        self.bytes[usize::from(self.len)..][..N].copy_from_slice(&bytes);
        self.len += len as u8;
    }

    /// Returned by value, so that the caller's line can stay in registers.
    #[inline(never)]
    fn whole(factors: &Factorization) -> ([u8; LONGEST_LINE], u32) {
        let mut bytes = [0; WINDOW];
        let mut line = Line { bytes: &mut bytes, len: 0 };
        line.number(factors.n());
        line.put(*b":", 1);
        for (prime, exponent) in factors.iter() {
            (0..exponent).for_each(|_| line.factor(prime));
        }
        let len = line.len.into();
        (std::array::from_fn(|at| bytes[at]), len)
    }

    /// The line of any factorization, the slow way.
    #[inline(always)]
    pub fn put_whole(&mut self, factors: &Factorization) {
        let (bytes, len) = Self::whole(factors);
        self.bytes[..LONGEST_LINE].copy_from_slice(&bytes);
        self.len = len as u8;
    }

    /// A space and an odd number below 2^16, or nothing for 1.
    #[inline(always)]
    pub fn token(&mut self, tokens: &Tokens, odd: u64) {
        let token = &tokens[usize::from(odd as u16 / 2)];
        self.put(*token, token[7].into());
    }

    /// A space and a number, or nothing for 1.
    #[inline(always)]
    pub fn factor(&mut self, value: u64) {
        let before = self.len;
        self.put(*b" ", 1);
        self.number(value);
        self.len = select_unpredictable(value == 1, before, self.len);
    }

    /// The same, but fastest below 10^8.
    #[inline(always)]
    pub fn short_factor(&mut self, value: u64) {
        if value >= EIGHT_DIGITS {
            return self.factor(value);
        }
        let before = self.len;
        self.put(*b" ", 1);
        self.trimmed(eight_digits(value as u32));
        self.len = select_unpredictable(value == 1, before, self.len);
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
        let (high, low) = (value / EIGHT_DIGITS, eight_digits((value % EIGHT_DIGITS) as u32));
        if high < EIGHT_DIGITS {
            self.trimmed(eight_digits(high as u32));
        } else {
            self.trimmed(eight_digits((high / EIGHT_DIGITS) as u32));
            self.put((eight_digits((high % EIGHT_DIGITS) as u32) | ZEROS).to_le_bytes(), 8);
        }
        let zeros = select_unpredictable(high == 0, low.trailing_zeros() / 8, 0);
        self.put((low.wrapping_shr(8 * zeros) | ZEROS).to_le_bytes(), 8 - zeros);
    }
}

/// The digits that neighbouring integers share: all but the last four.
pub(crate) struct Prefix {
    base: u64,
    digits: [u8; 16],
    len: u32,
}

impl Prefix {
    /// The prefix of no integer that it is used for.
    pub const NONE: Self = Self { base: 0, digits: [0; 16], len: 0 };

    /// Starts a line with `n`, which must be 10,000 or more and no less than the last one.
    #[inline(always)]
    pub fn start(&mut self, line: &mut Line<'_>, n: u64) {
        if n - self.base >= 10_000 {
            line.number(n / 10_000);
            *self = Self {
                base: n / 10_000 * 10_000,
                digits: std::array::from_fn(|at| line.bytes[at]),
                len: line.len.into(),
            };
            line.len = 0;
        }
        line.put(self.digits, self.len);
        line.put(
            (u64::from(DIGITS[(n - self.base) as usize]) | u64::from_le_bytes(*b"0000:\0\0\0"))
                .to_le_bytes(),
            5,
        );
    }
}
