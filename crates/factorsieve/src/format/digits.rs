//! Decimal digits, eight to a word, by arithmetic that suits vector lanes: no branch, no table and
//! no division. A group goes through several short loops, which the CPU overlaps better than one.

use crate::simd::GROUP;

/// What one word and two words hold.
pub(super) const ONE_WORD: u64 = 100_000_000;
pub(super) const TWO_WORDS: u64 = ONE_WORD * ONE_WORD;

const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

/// A bit in the first digit that stays even if it is a leading zero.
const KEEP_ALL: u64 = 1;
const KEEP_LAST: u64 = 1 << 56;
const KEEP_NONE: u64 = 0;

/// For each row, up to eight characters in a word, the first in its lowest byte.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Words {
    pub text: [u64; GROUP],
    pub len: [u8; GROUP],
}

impl Words {
    pub fn fixed(bytes: &[u8]) -> Self {
        Self { text: [word_of(bytes); GROUP], len: [bytes.len() as u8; GROUP] }
    }

    /// How many words the digits of values up to `greatest` take.
    #[inline(always)]
    pub fn needed(greatest: u128) -> usize {
        1 + usize::from(greatest >= ONE_WORD.into()) + usize::from(greatest >= TWO_WORDS.into())
    }

    /// Values that are given by their low and high 64 bits, in as many words as they need.
    #[inline(always)]
    pub fn set_all(words: &mut [Self], low: &[u64; GROUP], high: &[u64; GROUP]) {
        if let Some(three) = words.first_chunk_mut() {
            Self::set_any(three, low, high);
        } else if let Some(two) = words.first_chunk_mut() {
            Self::set_long(two, low);
        } else {
            words[0].set_short(low);
        }
    }

    /// Values below 10^8.
    #[inline(always)]
    pub fn set_short(&mut self, values: &[u64; GROUP]) {
        self.set(values, &[KEEP_LAST; GROUP]);
    }

    /// Values that are 1 or have three to five digits. The text goes on with `after`, which the
    /// length leaves out. Narrow lanes do most of the work.
    #[inline(always)]
    pub fn set_five_digits(&mut self, values: &[u16; GROUP], after: u64) {
        let (mut firsts, mut others) = ([0; GROUP], [0; GROUP]);
        for (at, &value) in values.iter().enumerate() {
            let (hundreds, first) = (value / 100, value / 10_000);
            let pair = |two_digits: u16| u32::from((two_digits / 10) | ((two_digits % 10) << 8));
            (firsts[at], others[at]) =
                (first, pair(hundreds - 100 * first) | pair(value - 100 * hundreds) << 16);
            self.len[at] =
                1 + 2 * u8::from(value > 1) + u8::from(value >= 1000) + u8::from(value >= 10_000);
        }
        let rest = after << 40 | ZEROS >> 24;
        for at in 0..GROUP {
            let text = u64::from(firsts[at]) | u64::from(others[at]) << 8 | rest;
            self.text[at] = text.wrapping_shr(8 * u32::from(5 - self.len[at]));
        }
    }

    /// Values that are mostly -1, 0 and 1.
    #[inline(always)]
    pub fn set_signs(&mut self, values: &[i8; GROUP]) {
        let (mut magnitudes, mut greatest) = ([0; GROUP], 0);
        for (magnitude, value) in magnitudes.iter_mut().zip(values) {
            *magnitude = value.unsigned_abs();
            greatest = greatest.max(*magnitude);
        }
        self.set_bytes(&magnitudes, greatest);
        for ((text, len), &value) in self.text.iter_mut().zip(&mut self.len).zip(values) {
            *text = if value < 0 { *text << 8 | u64::from(b'-') } else { *text };
            *len += u8::from(value < 0);
        }
    }

    /// Values up to `greatest`. A single digit needs no arithmetic.
    #[inline(always)]
    pub fn set_bytes(&mut self, values: &[u8; GROUP], greatest: u8) {
        let mut wide = [0; GROUP];
        for (wide, &value) in wide.iter_mut().zip(values) {
            *wide = value.into();
        }
        if greatest > 9 {
            return self.set_short(&wide);
        }
        for (text, value) in self.text.iter_mut().zip(wide) {
            *text = value | ZEROS;
        }
        self.len = [1; GROUP];
    }

    /// Values below 10^16, in two words.
    #[inline(always)]
    pub fn set_long(words: &mut [Self; 2], values: &[u64; GROUP]) {
        Self::set_after(words, values, &[0; GROUP]);
    }

    /// Values below 2^72, given by their low and high 64 bits, in three words.
    #[inline(always)]
    pub fn set_any([first, others @ ..]: &mut [Self; 3], low: &[u64; GROUP], high: &[u64; GROUP]) {
        let (mut tops, mut rests) = ([0; GROUP], [0; GROUP]);
        for at in 0..GROUP {
            (tops[at], rests[at]) = split_top(low[at], high[at]);
        }
        first.set_leading(&tops, &[KEEP_NONE; GROUP]);
        Self::set_after(others, &rests, &tops);
    }

    /// The last sixteen digits of numbers that start with `tops`.
    #[inline(always)]
    fn set_after([first, second]: &mut [Self; 2], values: &[u64; GROUP], tops: &[u64; GROUP]) {
        let [mut highs, mut lows, mut high_kept, mut low_kept] = [[0; GROUP]; 4];
        for at in 0..GROUP {
            (highs[at], lows[at]) = split_long(values[at]);
            high_kept[at] = if tops[at] > 0 { KEEP_ALL } else { KEEP_NONE };
            low_kept[at] = if tops[at] | highs[at] > 0 { KEEP_ALL } else { KEEP_LAST };
        }
        first.set_leading(&highs, &high_kept);
        second.set(&lows, &low_kept);
    }

    /// Neighbouring integers share their leading digits.
    #[inline(always)]
    fn set_leading(&mut self, values: &[u64; GROUP], kept: &[u64; GROUP]) {
        let mut differences = 0;
        for at in 0..GROUP {
            differences |= (values[at] ^ values[0]) | (kept[at] ^ kept[0]);
        }
        if differences != 0 {
            return self.set(values, kept);
        }
        let (text, len) = trimmed(digits_of(values[0]), kept[0]);
        (self.text, self.len) = ([text; GROUP], [len; GROUP]);
    }

    #[inline(always)]
    fn set(&mut self, values: &[u64; GROUP], kept: &[u64; GROUP]) {
        let mut digits = [0; GROUP];
        for at in 0..GROUP {
            digits[at] = digits_of(values[at]);
        }
        for at in 0..GROUP {
            (self.text[at], self.len[at]) = trimmed(digits[at], kept[at]);
        }
    }
}

/// A value below 10^8, as a word and its length.
#[inline(always)]
pub(super) fn short_word(value: u64) -> (u64, u8) {
    trimmed(digits_of(value), KEEP_LAST)
}

/// One number, as words and their lengths.
#[inline]
pub(super) fn words_of(value: u64) -> [(u64, u8); 3] {
    let (top, high, low) = (value / TWO_WORDS, value / ONE_WORD % ONE_WORD, value % ONE_WORD);
    let word = |part, kept| if part | kept == 0 { (0, 0) } else { trimmed(digits_of(part), kept) };
    [
        word(top, KEEP_NONE),
        word(high, if top > 0 { KEEP_ALL } else { KEEP_NONE }),
        word(low, if top | high > 0 { KEEP_ALL } else { KEEP_LAST }),
    ]
}

/// Up to eight bytes as a word, the first lowest.
pub(super) fn word_of(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The eight digits of a value below 10^8, as bytes from 0 to 9.
#[inline(always)]
fn digits_of(value: u64) -> u64 {
    // Each step divides all parts of the word at once, by a multiplication and a shift, and puts
    // each remainder in the upper half of its part.
    let split = |parts: u64, quotients: u64, divisor: u64, width: u32| {
        (parts << width).wrapping_sub(quotients.wrapping_mul((divisor << width) - 1))
    };
    let value = value & ((1 << 27) - 1);
    let fours = split(value, (value * 109_951_163) >> 40, 10_000, 32);
    let twos = split(fours, fours.wrapping_mul(10_486) >> 20 & 0x7F_0000_007F, 100, 16);
    split(twos, twos.wrapping_mul(103) >> 10 & 0x000F_000F_000F_000F, 10, 8)
}

/// The characters without their leading zeros, and how many they are.
#[inline(always)]
fn trimmed(digits: u64, kept: u64) -> (u64, u8) {
    let zeros = (digits | kept).trailing_zeros() / 8;
    (digits.wrapping_shr(8 * zeros) | ZEROS, 8 - zeros as u8)
}

/// The quotient and remainder by 10^8 of a value below 10^16.
#[inline(always)]
fn split_long(value: u64) -> (u64, u64) {
    // The constant is 2^58 / 10^8, rounded down.
    divided(value, ONE_WORD, (u64::from((value >> 22) as u32) * 2_882_303_761) >> 36)
}

/// The quotient and remainder by 10^16 of a value below 2^72.
#[inline(always)]
fn split_top(low: u64, high: u64) -> (u64, u64) {
    // The constant is 2^80 / 10^16, rounded down.
    divided(low, TWO_WORDS, (u64::from((high << 24 | low >> 40) as u32) * 120_892_581) >> 40)
}

/// From an estimate that may be one too low. Only the low 64 bits of the value matter.
#[inline(always)]
fn divided(value: u64, divisor: u64, estimate: u64) -> (u64, u64) {
    let rest = value.wrapping_sub(estimate.wrapping_mul(divisor));
    if rest >= divisor { (estimate + 1, rest - divisor) } else { (estimate, rest) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(words: impl IntoIterator<Item = (u64, u8)>) -> String {
        let bytes = words
            .into_iter()
            .flat_map(|(word, len)| word.to_le_bytes().into_iter().take(len.into()));
        String::from_utf8(bytes.collect()).unwrap()
    }

    fn assert_rows<T: ToString>(words: &[Words], values: [T; GROUP]) {
        for (at, value) in values.iter().enumerate() {
            assert_eq!(
                text(words.iter().map(|word| (word.text[at], word.len[at]))),
                value.to_string()
            );
        }
    }

    #[test]
    fn digits_are_right_around_every_carry() {
        let (mut rng, mut words) =
            (fastrand::Rng::with_seed(8), [(); 3].map(|()| Words::fixed(b"")));
        for round in 0..8000 {
            let mut round_number = || {
                let (size, zeros) = (10u128.pow(rng.u32(0..=21)), 10u128.pow(rng.u32(0..21)));
                rng.u128(..=size) / zeros * zeros
            };
            let start = round_number().saturating_sub(round % 128);
            let values: [u128; GROUP] = std::array::from_fn(|at| match round % 2 {
                0 => start + at as u128,
                _ => (round_number() + at as u128 % 3).saturating_sub(1),
            });
            let low = values.map(|value| value as u64);
            Words::set_any(&mut words, &low, &values.map(|value| (value >> 64) as u64));
            assert_rows(&words, values);
            let long = values.map(|value| (value % u128::from(TWO_WORDS)) as u64);
            Words::set_long(words.first_chunk_mut().unwrap(), &long);
            assert_rows(&words[..2], long);
            let five = low.map(|value| if (value as u16) < 100 { 1 } else { value as u16 });
            words[0].set_five_digits(&five, 0);
            assert_rows(&words[..1], five);
            let signs = low.map(|value| value as i8 >> (round % 8));
            words[0].set_signs(&signs);
            assert_rows(&words[..1], signs);
            assert!(low.iter().all(|&value| text(words_of(value)) == value.to_string()));
        }
    }
}
