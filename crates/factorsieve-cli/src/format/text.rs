//! Buffers for a part's lines, which go round between the workers and the writer.

use parking_lot::Mutex;

pub struct Text(Vec<u8>);

impl Text {
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        // Most pieces are one byte, for which a call to copy memory would be slow.
        match text.as_bytes() {
            &[byte] => self.0.push(byte),
            bytes => self.0.extend_from_slice(bytes),
        }
    }

    #[inline]
    pub fn push_number(&mut self, value: impl itoa::Integer) {
        self.0.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    }
}

/// Spare buffers. There are never more than the engine has parts in flight.
#[derive(Default)]
pub struct TextPool(Mutex<Vec<Text>>);

impl TextPool {
    /// A new buffer takes its address space at once, so that growing leaves no holes in the heap.
    pub fn take(&self) -> Text {
        self.0.lock().pop().unwrap_or_else(|| Text(Vec::with_capacity(4 << 20)))
    }

    pub fn give_back(&self, mut text: Text) {
        text.0.clear();
        self.0.lock().push(text);
    }
}
