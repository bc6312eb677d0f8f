//! The buffer of a part's lines. Whole words are written past the end of each value, in place of a
//! loop over its length, and the next value overwrites the rest.

use super::{Syntax, plain};
use crate::direct;
use std::ops::Range;

/// Lines whose lists were put off are handed on in pieces of at least this length.
const PIECE_BYTES: usize = 32 << 10;
/// More than any one step's byte-sized lengths can add up to, which spares all bounds checks.
pub(super) const ROOM: usize = 8192;

/// Lines, in a buffer whose bytes past them stay initialized.
#[derive(Debug, Default)]
pub(crate) struct LineBuffer {
    pub(super) bytes: Vec<u8>,
    pub(super) len: usize,
    /// Where the last value starts that came from a double of 2^53 or more.
    pub last_rounded: Option<usize>,
    /// A list of divisors is put off if it would take the buffer past so many bytes.
    pub(super) most: usize,
    /// The lists that were put off: where each belongs, and the integer whose divisors it has.
    pub(super) put_off: Vec<(usize, u64)>,
}

impl LineBuffer {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), ..Self::default() }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Empties it for lines that should take at most so many bytes.
    pub fn clear(&mut self, most: usize) {
        (self.len, self.last_rounded, self.most) = (0, None, most);
        self.put_off.clear();
    }

    pub fn is_whole(&self) -> bool {
        self.put_off.is_empty()
    }

    /// Hands `take` the lines within `bytes` in one or more pieces. The lists that were put off are
    /// written now, and only a few at a time.
    pub fn for_each_piece<E>(
        &self,
        bytes: Range<usize>,
        syntax: &Syntax,
        mut take: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut at, mut text, mut divisors) = (bytes.start, Vec::new(), Vec::new());
        for &(place, n) in self.put_off.iter().filter(|it| bytes.contains(&it.0)) {
            let before = &self.bytes[at..place];
            let line_start = before.iter().rposition(|&byte| byte == b'\n').map_or(0, |it| it + 1);
            let (ended, open) = before.split_at(line_start);
            if text.is_empty() {
                take(ended)?;
            } else {
                text.extend(ended);
                if line_start > 0 && text.len() > PIECE_BYTES {
                    take(&text).map(|()| text.clear())?;
                }
            }
            text.extend(open);
            plain::push_divisors(&mut text, syntax, &direct::factor(n), &mut divisors);
            at = place;
        }
        let rest = &self.bytes[at..bytes.end];
        if text.is_empty() {
            return take(rest);
        }
        text.extend(rest);
        take(&text)
    }

    pub(super) fn push(&mut self, text: &[u8]) {
        self.make_room(text.len());
        self.bytes[self.len..][..text.len()].copy_from_slice(text);
        self.len += text.len();
    }

    /// After `more` bytes there will still be [`ROOM`] left.
    #[inline(always)]
    pub(super) fn make_room(&mut self, more: usize) {
        if self.bytes.len() < self.len + more + ROOM {
            self.bytes.resize(self.len + more + ROOM, 0);
        }
    }
}

/// A place to write, with its distance from where it started.
pub(super) struct Cursor<'a> {
    room: &'a mut [u8; ROOM],
    pub len: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn at(bytes: &'a mut [u8], start: usize) -> Self {
        Self { room: bytes[start..].first_chunk_mut().expect("room was made"), len: 0 }
    }

    /// Writes all of `bytes`, and keeps the first `len`.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, bytes: [u8; N], len: u8) {
        self.put_ahead(0, bytes);
        self.len += usize::from(len);
    }

    /// Drops the last bytes, which must be there. The remainder only shows the compiler that there is room.
    #[inline(always)]
    pub fn take_back(&mut self, bytes: usize) {
        self.len = self.len.wrapping_sub(bytes) % (ROOM / 2);
    }

    /// Writes without moving on.
    #[inline(always)]
    pub fn put_ahead<const N: usize>(&mut self, distance: u8, bytes: [u8; N]) {
        self.room[self.len + usize::from(distance)..][..N].copy_from_slice(&bytes);
    }
}
