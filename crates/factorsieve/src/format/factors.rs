//! A factorization as text, straight from its cell, whose fields are already in the right order.
//!
//! The twos and the small primes are tokens from tables, and an empty field's token has no length.
//! The other primes are a stretch of words. Every prime power is written with the separator after
//! it, and the last separator is taken back.

use super::digits::{ONE_WORD, TWO_WORDS, Words, short_word, word_of, words_of};
use super::line::{Cursor, LineBuffer, ROOM};
use super::plain;
use super::stretch::Stretch;
use super::syntax::{PAIRS, REPEATS, Syntax};
use crate::columns::{Group, KEYS, SmallKeys, each_cell, small_powers};
use crate::math::odd_primes_below;
use crate::sieve::cell::{FIRST_MEDIUM, Medium, Word};
use crate::simd::{GROUP, Ops};
use crate::values::Factorization;
use std::cell::RefCell;

/// No factorization takes more bytes, with its [`LEAD`].
pub(super) const LONGEST: usize = 256;
/// So much of the text before the factors is written along with the twos.
pub(super) const LEAD: usize = 16;

/// A row's flags: the lower half of its small or its medium word has a prime; it has three large
/// primes, or one with more digits than there are words; its cell does not tell all.
const MANY_SMALL: u8 = 1;
const MANY_MEDIUM: u8 = 2;
const LONG: u8 = 4;
const SLOW: u8 = 8;

/// A job's tables for one format.
pub(super) struct FactorText {
    syntax: Syntax,
    lead: Vec<u8>,
    /// The lead and a power of two, by the exponent.
    starts: [[u8; 32]; 64],
    start_lens: [u8; 256],
    /// With more twos, the start has no room.
    most_twos: u8,
    /// By the key of a prime power. With repeats, a key is two fields of a small word as they are.
    tokens: Box<[u64; KEYS]>,
    token_lens: Box<[u8; KEYS]>,
    /// What follows a prime with the exponent 1, such as `,1],[`, and its length.
    after_prime: (u64, u8),
}

/// What the vector pass leaves for a group.
#[repr(C)]
pub(super) struct Prepared {
    /// The two greater medium primes, the middle large one, and two words of the greatest. With pairs
    /// each prime has another word after it. Any other separator shares a word.
    tail: Stretch,
    keys: SmallKeys,
    /// For repeats, in place of the keys.
    small: [[u8; 8]; GROUP],
    twos: [u8; GROUP],
    flags: [u8; GROUP],
}

impl Prepared {
    /// Whether the row needs [`FactorText::push_slowly`].
    #[inline(always)]
    pub fn is_slow(&self, at: usize) -> bool {
        self.flags[at] >= SLOW
    }
}

impl FactorText {
    pub const TABLE_BYTES: u64 = (KEYS * (size_of::<u64>() + 1)) as u64;

    pub fn new(syntax: Syntax, lead: &[u8]) -> Self {
        let room = RefCell::new([0; ROOM]);
        let power = |prime, exponent| {
            let (mut text, mut room) = (Vec::new(), room.borrow_mut());
            if prime > 1 && exponent > 0 {
                let mut cursor = Cursor::at(&mut *room, 0);
                plain::put_power(&mut cursor, &syntax, prime, exponent);
                let len = cursor.len;
                text.extend_from_slice(&room[..len]);
                text.extend_from_slice(syntax.factors[1].as_bytes());
            }
            text
        };
        let word = |text: &[u8]| (word_of(text), text.len() as u8);
        let mut tables = Self {
            syntax,
            lead: lead.to_vec(),
            starts: [[0; 32]; 64],
            start_lens: [0; 256],
            most_twos: 0,
            // Zeroed pages that nobody touches take no memory.
            tokens: vec![0; KEYS].try_into().expect("the length is right"),
            token_lens: vec![0; KEYS].try_into().expect("the length is right"),
            after_prime: word(&power(3, 1)[1..]),
        };
        let mut set_token =
            |key: usize, token| (tables.tokens[key], tables.token_lens[key]) = token;
        if syntax.powers == REPEATS {
            let fields = [1].into_iter().chain(odd_primes_below(FIRST_MEDIUM));
            let fields: Vec<_> =
                fields.map(|field| (field as usize, word(&power(field.into(), 1)))).collect();
            for (at, &(lower, (first, len))) in fields.iter().enumerate() {
                for &(upper, (second, more)) in &fields[at..] {
                    set_token(upper << 8 | lower, (first | second << (8 * len), len + more));
                }
            }
        } else {
            small_powers(u64::MAX)
                .for_each(|(key, prime, exponent)| set_token(key, word(&power(prime, exponent))));
        }
        let open = syntax.factors[0].as_bytes();
        for twos in 0..64 {
            let text = [lead, open, &power(2, twos as u32)].concat();
            let Some(room) = tables.starts[twos].get_mut(..text.len()) else { break };
            room.copy_from_slice(&text);
            (tables.start_lens[twos], tables.most_twos) = (text.len() as u8, twos as u8);
        }
        tables
    }

    pub fn new_prepared(&self) -> Box<Prepared> {
        let mut tail = Stretch::new();
        tail.words.fill(Words { text: [self.after_prime.0; GROUP], len: [0; GROUP] });
        tail.used = if self.syntax.powers == PAIRS { 9 } else { 5 };
        let (keys, small) = (SmallKeys::EMPTY, [[0; 8]; GROUP]);
        Box::new(Prepared { tail, keys, small, twos: [0; GROUP], flags: [0; GROUP] })
    }

    #[inline(always)]
    pub fn prepare(&self, ops: impl Ops, group: Group<'_>, prepared: &mut Prepared) {
        let (mut middle, mut greatest) = ([0; GROUP], [0; GROUP]);
        for at in 0..GROUP {
            let cell = group.cell(at);
            let least;
            [least, middle[at], greatest[at]] = cell.large_primes();
            let is_long = (least > 1) | (middle[at] >= ONE_WORD) | (greatest[at] >= TWO_WORDS);
            prepared.flags[at] = (u8::from(cell.has_many_small()) * MANY_SMALL)
                | (u8::from(cell.has_many_medium()) * MANY_MEDIUM)
                | (u8::from(is_long) * LONG);
        }
        for at in 0..GROUP {
            let cell = group.cell(at);
            let is_slow = !cell.is_regular() | (cell.omega == 0) | (cell.twos > self.most_twos);
            prepared.flags[at] |= u8::from(is_slow) * SLOW;
        }
        prepared.twos = *group.twos;
        if self.syntax.powers == REPEATS {
            prepared.small = each_cell!(group, |cell| cell.small.to_le_bytes());
        } else {
            prepared.keys.set(group.small);
            for at in 0..GROUP {
                prepared.flags[at] |= u8::from(group.cell(at).medium_repeats() != 0) * SLOW;
            }
        }
        self.prepare_tail(ops, group, &middle, &greatest, &mut prepared.tail);
    }

    #[inline(always)]
    fn prepare_tail(
        &self,
        ops: impl Ops,
        group: Group<'_>,
        middle: &[u64; GROUP],
        greatest: &[u64; GROUP],
        tail: &mut Stretch,
    ) {
        let (words, (after, after_len)) = (&mut tail.words, self.after_prime);
        let has_pairs = self.syntax.powers == PAIRS;
        let [first, second, third, high, low] =
            if has_pairs { [0, 2, 4, 6, 7] } else { [0, 1, 2, 3, 4] };
        for (field, word) in [(2, first), (3, second)] {
            words[word].set_field(ops, group.medium, field, after);
        }
        words[third].set_short(ops, middle);
        Words::set_long(ops, words[high..].first_chunk_mut().expect("there are two"), greatest);
        for word in [first, second, third, low] {
            // An empty field has the digit 1, where a prime has three or more.
            let mut after_lens = [0; GROUP];
            for (len, separator) in words[word].len.iter_mut().zip(&mut after_lens) {
                (*len, *separator) = if *len > 1 { (*len, after_len) } else { (0, 0) };
            }
            let shares = if word == third { high } else { word };
            let Words { text, len } = &mut words[if has_pairs { word + 1 } else { shares }];
            if has_pairs {
                *len = after_lens;
                continue;
            }
            if word == third {
                // Beside a prime above 2^16, the greatest has under sixteen digits.
                for (text, &after_len) in text.iter_mut().zip(&after_lens) {
                    *text = *text << (8 * after_len) | after & u64::from(after_len).wrapping_neg();
                }
            }
            // The last separator is only counted, since it is taken back.
            for (len, after_len) in len.iter_mut().zip(after_lens) {
                *len += after_len;
            }
        }
        tail.line_up();
    }

    /// Writes the lead and the factors of a row that is not slow, without its closing.
    #[inline(always)]
    pub fn write<const KIND: u8>(
        &self,
        cursor: &mut Cursor<'_>,
        group: &Group<'_>,
        prepared: &Prepared,
        at: usize,
    ) {
        let (flags, twos) = (prepared.flags[at], usize::from(prepared.twos[at]));
        cursor.put(self.starts[twos % 64], self.start_lens[twos]);
        if flags & MANY_SMALL != 0 {
            self.put_small::<KIND>(cursor, prepared, at, 0);
        }
        self.put_small::<KIND>(cursor, prepared, at, 1);
        if flags & (MANY_MEDIUM | LONG) != 0 {
            std::hint::cold_path();
            if flags & LONG != 0 {
                let (text, len) = self.long_tail(group, at);
                cursor.put(text, len);
                return cursor.take_back(if KIND == PAIRS { 2 } else { 1 });
            }
            for field in 0..2 {
                let ((text, len), (after, after_len)) =
                    (short_word(Medium::field(group.medium[at], field)), self.after_prime);
                cursor.put(text.to_le_bytes(), if len > 1 { len } else { 0 });
                cursor.put(after.to_le_bytes(), if len > 1 { after_len } else { 0 });
            }
        }
        if KIND == PAIRS {
            prepared.tail.write::<9>(cursor, at)
        } else {
            prepared.tail.write::<5>(cursor, at)
        }
        cursor.take_back(if KIND == PAIRS { 2 } else { 1 });
    }

    /// The lower or the upper `half` of the small word.
    #[inline(always)]
    fn put_small<const KIND: u8>(
        &self,
        cursor: &mut Cursor<'_>,
        prepared: &Prepared,
        at: usize,
        half: usize,
    ) {
        if KIND == REPEATS {
            let pairs = &prepared.small[at].as_chunks().0[2 * half..];
            self.put_tokens(cursor, [u16::from_le_bytes(pairs[0]), u16::from_le_bytes(pairs[1])]);
        } else {
            self.put_tokens(cursor, prepared.keys.0[at][half]);
        }
    }

    #[inline(always)]
    fn put_tokens<const N: usize>(&self, cursor: &mut Cursor<'_>, keys: [u16; N]) {
        // These loads would wait for the place of each store before them.
        let lens = keys.map(|key| self.token_lens[usize::from(key)]);
        for (key, len) in keys.into_iter().zip(lens) {
            cursor.put(self.tokens[usize::from(key)].to_le_bytes(), len);
        }
    }

    /// All primes above 2^8. It has no cursor, so that the caller's can stay in registers.
    #[inline(never)]
    fn long_tail(&self, group: &Group<'_>, at: usize) -> ([u8; 80], u8) {
        let (cell, mut text, mut len) = (group.cell(at), [0; 80], 0);
        let mut put = |(word, word_len): (u64, u8), is_prime: bool| {
            text[usize::from(len)..][..8].copy_from_slice(&word.to_le_bytes());
            len += if is_prime { word_len } else { 0 };
        };
        let [least, middle, greatest] = cell.large_primes();
        for prime in Medium::fields(cell.medium).chain([least]).filter(|&prime| prime > 1) {
            put(short_word(prime), true);
            put(self.after_prime, true);
        }
        for prime in [middle, greatest] {
            words_of(prime)
                .into_iter()
                .chain([self.after_prime])
                .for_each(|word| put(word, prime > 1));
        }
        (text, len)
    }

    /// What stands in place of the end of the last separator.
    pub fn closing(&self) -> &'static str {
        let [_, between, after] = self.syntax.factors;
        &after[between.len() - if self.syntax.powers == PAIRS { 2 } else { 1 }..]
    }

    /// The lead and any factorization, without its [`closing`](Self::closing).
    pub fn push_slowly(&self, lines: &mut LineBuffer, factors: &Factorization) {
        lines.push(&self.lead);
        plain::push_factors(lines, &self.syntax, factors);
        lines.len -= self.closing().len();
    }
}
