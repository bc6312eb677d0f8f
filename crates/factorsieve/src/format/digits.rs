//! Decimal digits, eight to a word, by arithmetic that suits vector lanes: no branch, no table and
//! no division.

use crate::simd::{GROUP, Ops, Simd};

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
    pub fn set_all(ops: impl Ops, words: &mut [Self], low: &[u64; GROUP], high: &[u64; GROUP]) {
        if let Some(three) = words.first_chunk_mut() {
            Self::set_any(ops, three, low, high);
        } else if let Some(two) = words.first_chunk_mut() {
            Self::set_long(ops, two, low);
        } else {
            words[0].set_short(ops, low);
        }
    }

    /// Values below 10^8.
    #[inline(always)]
    pub fn set_short<O: Ops>(&mut self, ops: O, values: &[u64; GROUP]) {
        let s = ops.interleaved();
        for at in (0..GROUP).step_by(O::Interleaved::LANES) {
            self.store(s, at, digits_in_lanes(s, s.load(&values[at..])), s.splat(KEEP_LAST));
        }
        self.count_digits(ops);
    }

    /// The 16-bit field with this index of each word. The text goes on with `after`, which the length
    /// leaves out.
    #[inline(always)]
    pub fn set_field<O: Ops>(&mut self, ops: O, words: &[u64; GROUP], field: u64, after: u64) {
        let s = ops.interleaved();
        for at in (0..GROUP).step_by(O::Interleaved::LANES) {
            let value = s.and(s.shr(s.load(&words[at..]), 16 * field), s.splat(u16::MAX.into()));
            let digits = digits_in_lanes(s, value);
            let bits = self.mark_zeros(s, at, s.or(digits, s.splat(KEEP_LAST)));
            // The first three of the eight digits are 0, which leaves room at the other end.
            let text = s.or(s.shr(digits, 24), s.splat(after << 40 | ZEROS >> 24));
            s.store(s.shr_each(text, s.sub(bits, s.splat(24))), &mut self.text[at..]);
        }
        self.count_digits(ops);
    }

    /// Values that are mostly -1, 0 and 1.
    #[inline(always)]
    pub fn set_signs(&mut self, ops: impl Ops, values: &[i8; GROUP]) {
        let (mut magnitudes, mut greatest) = ([0; GROUP], 0);
        for (magnitude, value) in magnitudes.iter_mut().zip(values) {
            *magnitude = value.unsigned_abs();
            greatest = greatest.max(*magnitude);
        }
        self.set_bytes(ops, &magnitudes, greatest);
        for ((text, len), &value) in self.text.iter_mut().zip(&mut self.len).zip(values) {
            let is_negative = value as u8 >> 7;
            *text = *text << (8 * is_negative) | u64::from(is_negative * b'-');
            *len += is_negative;
        }
    }

    /// Values up to `greatest`. A single digit needs no arithmetic.
    #[inline(always)]
    pub fn set_bytes(&mut self, ops: impl Ops, values: &[u8; GROUP], greatest: u8) {
        let mut wide = [0; GROUP];
        for (wide, &value) in wide.iter_mut().zip(values) {
            *wide = value.into();
        }
        if greatest > 9 {
            return self.set_short(ops, &wide);
        }
        for (text, value) in self.text.iter_mut().zip(wide) {
            *text = value | ZEROS;
        }
        self.len = [1; GROUP];
    }

    /// Values below 10^16, in two words.
    #[inline(always)]
    pub fn set_long(ops: impl Ops, words: &mut [Self; 2], values: &[u64; GROUP]) {
        Self::set_after(ops, words, values, &[0; GROUP]);
    }

    /// Values below 2^72, given by their low and high 64 bits, in three words.
    #[inline(always)]
    fn set_any<O: Ops>(
        ops: O,
        [first, others @ ..]: &mut [Self; 3],
        low: &[u64; GROUP],
        high: &[u64; GROUP],
    ) {
        let s = ops.interleaved();
        let (mut tops, mut rests, mut any) = ([0; GROUP], [0; GROUP], 0);
        for at in (0..GROUP).step_by(O::Interleaved::LANES) {
            let low = s.load(&low[at..]);
            let leading = s.or(s.shl(s.load(&high[at..]), 24), s.shr(low, 40));
            // The constant is 2^80 / 10^16, rounded down.
            let estimate = s.shr(s.mul_low_halves(leading, s.splat(120_892_581)), 40);
            let [top, rest] = divided(s, low, TWO_WORDS, estimate);
            s.store(top, &mut tops[at..]);
            s.store(rest, &mut rests[at..]);
        }
        tops.iter().for_each(|top| any |= top);
        // Up to 10^17 or so, the first word has at most one digit.
        if any < 10 {
            for (at, &top) in tops.iter().enumerate() {
                (first.text[at], first.len[at]) = (top | ZEROS, (top as u8).min(1));
            }
        } else {
            for at in (0..GROUP).step_by(O::Interleaved::LANES) {
                first.store(s, at, digits_in_lanes(s, s.load(&tops[at..])), s.splat(KEEP_NONE));
            }
            first.count_digits(ops);
        }
        Self::set_after(ops, others, &rests, &tops);
    }

    /// The last sixteen digits of numbers that start with `tops`.
    #[inline(always)]
    fn set_after<O: Ops>(
        ops: O,
        [first, second]: &mut [Self; 2],
        values: &[u64; GROUP],
        tops: &[u64; GROUP],
    ) {
        let s = ops.interleaved();
        // Neighbouring integers share their leading digits.
        let (high, mut others) = (values[0] / ONE_WORD, 0);
        let is_shared = values[GROUP - 1] / ONE_WORD == high && {
            for at in 0..GROUP {
                let low = values[at].wrapping_sub(high * ONE_WORD);
                others |= (low | (ONE_WORD - 1).wrapping_sub(low)) >> 63 | tops[at] ^ tops[0];
            }
            others == 0
        };
        if is_shared {
            let (text, len) = trimmed(digits_of(high), tops[0].min(KEEP_ALL));
            (first.text, first.len) = ([text; GROUP], [len; GROUP]);
            let kept = s.splat(KEEP_LAST | (tops[0] | high).min(KEEP_ALL));
            for at in (0..GROUP).step_by(O::Interleaved::LANES) {
                let low = s.sub(s.load(&values[at..]), s.splat(high * ONE_WORD));
                second.store(s, at, digits_in_lanes(s, low), kept);
            }
        } else {
            for at in (0..GROUP).step_by(O::Interleaved::LANES) {
                let (value, top) = (s.load(&values[at..]), s.load(&tops[at..]));
                // The constant is 2^58 / 10^8, rounded down.
                let estimate =
                    s.shr(s.mul_low_halves(s.shr(value, 22), s.splat(2_882_303_761)), 36);
                let [high, low] = divided(s, value, ONE_WORD, estimate);
                first.store(s, at, digits_in_lanes(s, high), s.is_nonzero(top));
                let kept = s.or(s.is_nonzero(s.or(top, high)), s.splat(KEEP_LAST));
                second.store(s, at, digits_in_lanes(s, low), kept);
            }
            first.count_digits(ops);
        }
        second.count_digits(ops);
    }

    /// Stores characters without their leading zeros. [`count_digits`](Self::count_digits) must follow.
    #[inline(always)]
    fn store<S: Simd>(&mut self, s: S, at: usize, digits: S::Int, kept: S::Int) {
        let bits = self.mark_zeros(s, at, s.or(digits, kept));
        s.store(s.or(s.shr_each(digits, bits), s.splat(ZEROS)), &mut self.text[at..]);
    }

    /// Returns how many bits the leading zeros take. In vector code, each length is left as a bit for
    /// each of them.
    #[inline(always)]
    fn mark_zeros<S: Simd>(&mut self, s: S, at: usize, digits: S::Int) -> S::Int {
        if S::LANES == 1 {
            let mut word = [0];
            s.store(digits, &mut word);
            let zeros = word[0].trailing_zeros() / 8;
            self.len[at] = 8 - zeros as u8;
            return s.splat((8 * zeros).into());
        }
        let (below, all) = (s.but_not(s.sub(digits, s.splat(1)), digits), s.splat(u64::MAX));
        s.store_equal_bytes(below, all, &mut self.len[at..]);
        s.byte_sum(s.and(s.equal8(below, all), s.splat8(8)))
    }

    #[inline(always)]
    fn count_digits<O: Ops>(&mut self, s: O) {
        for lens in self.len.chunks_exact_mut(8 * O::LANES).filter(|_| !O::IS_SCALAR) {
            s.store_bytes(s.sub8(s.splat8(8), s.count_ones8(s.load_bytes(lens))), lens);
        }
    }
}

/// A value below 10^8, as a word and its length.
#[inline(always)]
pub(super) fn short_word(value: u64) -> (u64, u8) {
    trimmed(digits_of(value), KEEP_LAST)
}

/// One number, as words and their lengths.
#[inline(always)]
pub(super) fn words_of(value: u64) -> [(u64, u8); 3] {
    if value < ONE_WORD {
        return [(0, 0), (0, 0), trimmed(digits_of(value), KEEP_LAST)];
    }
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

/// As [`digits_of`], with each step in lanes as narrow as its parts.
#[inline(always)]
fn digits_in_lanes<S: Simd>(s: S, values: S::Int) -> S::Int {
    const PAIRS: u64 = 0x0000_0001_0000_0001;
    const QUARTERS: u64 = 0x0001_0001_0001_0001;
    if S::LANES == 1 {
        let mut value = [0];
        s.store(values, &mut value);
        return s.splat(digits_of(value[0]));
    }
    let upper = s.shr(s.mul_low_halves(values, s.splat(109_951_163)), 40);
    let fours = s.or(upper, s.shl(s.sub(values, s.mul_low_halves(upper, s.splat(10_000))), 32));
    let hundreds = s.mul_high16(s.mul_high16(fours, s.splat(5243 * PAIRS)), s.splat(8192 * PAIRS));
    let twos = s.or(hundreds, s.shl(s.sub(fours, s.mul16(hundreds, s.splat(100 * PAIRS))), 16));
    let tens = s.mul_high16(twos, s.splat(6554 * QUARTERS));
    s.sub(s.shl(twos, 8), s.mul16(tens, s.splat(((10 << 8) - 1) * QUARTERS)))
}

/// A quotient and a remainder, from an estimate that may be one too low. Only the low 64 bits of the
/// value matter.
#[inline(always)]
fn divided<S: Simd>(s: S, value: S::Int, divisor: u64, estimate: S::Int) -> [S::Int; 2] {
    let low = s.mul_low_halves(estimate, s.splat(divisor));
    let high = s.shl(s.mul_low_halves(estimate, s.splat(divisor >> 32)), 32);
    let rest = s.sub(s.sub(value, low), high);
    let is_short = s.shr(s.sub(s.splat(divisor - 1), rest), 63);
    [s.add(estimate, is_short), s.sub(rest, s.and(s.sub(s.splat(0), is_short), s.splat(divisor)))]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Isa, Kernel, vectorized};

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
        for isa in Kernel::available().into_iter().filter_map(Isa::select) {
            vectorized!(isa, |ops| check_digits(ops));
        }
    }

    fn check_digits(ops: impl Ops) {
        let (mut rng, mut words) =
            (fastrand::Rng::with_seed(8), [(); 3].map(|()| Words::fixed(b"")));
        for round in 0..3000 {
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
            Words::set_any(ops, &mut words, &low, &values.map(|value| (value >> 64) as u64));
            assert_rows(&words, values);
            let long = values.map(|value| (value % u128::from(TWO_WORDS)) as u64);
            Words::set_long(ops, words.first_chunk_mut().unwrap(), &long);
            assert_rows(&words[..2], long);
            words[0].set_field(ops, &low, 1, 0);
            assert_rows(&words[..1], low.map(|value| (value >> 16) as u16));
            let signs = low.map(|value| value as i8 >> (round % 8));
            words[0].set_signs(ops, &signs);
            assert_rows(&words[..1], signs);
            assert!(low.iter().all(|&value| text(words_of(value)) == value.to_string()));
        }
    }
}
