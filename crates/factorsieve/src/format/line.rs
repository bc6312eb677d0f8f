//! The buffer of a part's lines. Whole words are written past the end of each value, in place of a
//! loop over its length, and the next value overwrites the rest.

/// More than any one step's byte-sized lengths can add up to, which spares all bounds checks.
pub(super) const ROOM: usize = 8192;

/// Lines, in a buffer whose bytes past them stay initialized.
#[derive(Debug, Default)]
pub(crate) struct LineBuffer {
    pub(super) bytes: Vec<u8>,
    pub(super) len: usize,
    /// Where the last value starts that came from a double of 2^53 or more.
    pub last_rounded: Option<usize>,
}

impl LineBuffer {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), len: 0, last_rounded: None }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn clear(&mut self) {
        (self.len, self.last_rounded) = (0, None);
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
