//! Buffers for a part's lines, which go round between the workers and the writer.

use crossbeam_channel::{Receiver, Sender};

/// Bytes past `len` stay initialized, so that a formatter may write whole words there.
#[derive(Default)]
pub struct Text {
    bytes: Vec<u8>,
    len: usize,
}

impl Text {
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// At least `size` bytes after the text. [`Self::commit`] adds them to it.
    #[inline]
    pub fn room(&mut self, size: usize) -> &mut [u8] {
        if self.bytes.len() < self.len + size {
            self.grow(size);
        }
        &mut self.bytes[self.len..]
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        self.bytes.resize(self.len + size.max(16 << 10), 0);
    }

    #[inline]
    pub fn commit(&mut self, size: usize) {
        self.len += size;
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.room(text.len())[..text.len()].copy_from_slice(text.as_bytes());
        self.commit(text.len());
    }

    #[inline]
    pub fn push_number(&mut self, value: impl itoa::Integer) {
        self.push(itoa::Buffer::new().format(value));
    }
}

/// Spare buffers. There are never more than the engine has parts in flight.
pub struct TextPool(Sender<Text>, Receiver<Text>);

impl TextPool {
    pub fn new() -> Self {
        let (sender, receiver) = crossbeam_channel::unbounded();
        Self(sender, receiver)
    }

    /// A new buffer takes its address space at once, so that growing leaves no holes in the heap.
    pub fn take(&self) -> Text {
        self.1.try_recv().unwrap_or_else(|_| Text { bytes: Vec::with_capacity(1 << 20), len: 0 })
    }

    pub fn give_back(&self, text: Text) {
        let _ = self.0.send(Text { len: 0, ..text });
    }
}
