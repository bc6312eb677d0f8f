//! A stream's bytes as UTF-8, whichever way an editor saved them.

use factorsieve_io::utf16_order;

/// How files start that are no text, or none that is read here.
const SIGNATURES: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a workbook or a zip archive: save the column as text or CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook: save the column as text or CSV"),
    (b"\x1F\x8B", "compressed with gzip: pipe it through zcat"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd: pipe it through zstdcat"),
    (b"\xFD7zXZ", "compressed with xz: pipe it through xzcat"),
    (b"\x93NUMPY", "a NumPy array: save it as text, or use the Python module"),
    (b"\xFF\xFE\0\0", "UTF-32: save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32: save it as UTF-8"),
];

type ByteOrder = fn([u8; 2]) -> u16;

#[derive(Default)]
pub struct Decoder {
    /// Known once there are two bytes: how to read a unit, if it is UTF-16.
    order: Option<Option<ByteOrder>>,
    /// Too few to be decoded yet.
    held: Vec<u8>,
}

impl Decoder {
    /// Adds the text of these bytes. None at all mean the end. An error says what the stream is.
    pub fn decode(&mut self, bytes: &[u8], text: &mut Vec<u8>) -> Result<(), &'static str> {
        if let Some(None) = self.order {
            text.extend_from_slice(bytes);
            return Ok(());
        }
        self.held.extend_from_slice(bytes);
        if self.order.is_none() && (self.held.len() >= 2 || bytes.is_empty()) {
            if let Some((_, kind)) =
                SIGNATURES.iter().find(|(start, _)| self.held.starts_with(start))
            {
                return Err(kind);
            }
            self.order = Some(utf16_order(&self.held));
        }
        match self.order {
            None => {}
            Some(None) => text.append(&mut self.held),
            Some(Some(unit)) => {
                let (pairs, odd_byte) = self.held.as_chunks();
                // A surrogate is in no number, so its partner does not matter.
                let character = |&pair| {
                    char::from_u32(unit(pair).into()).unwrap_or(char::REPLACEMENT_CHARACTER)
                };
                let is_cut_off = bytes.is_empty() && !odd_byte.is_empty();
                let mark = is_cut_off.then_some(char::REPLACEMENT_CHARACTER);
                text.extend(pairs.iter().map(character).chain(mark).collect::<String>().bytes());
                self.held = odd_byte.to_vec();
            }
        }
        Ok(())
    }
}
