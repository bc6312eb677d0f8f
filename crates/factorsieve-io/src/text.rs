//! Reading a stored file as editors and other systems hand it back, within a size limit.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, ErrorKind, Read};

/// The rest of `file`, or [`ErrorKind::FileTooLarge`] if that is over `mebibytes`.
pub fn read_limited(file: &File, kind: &str, mebibytes: u64) -> io::Result<Vec<u8>> {
    read_on(file, Vec::new(), kind, mebibytes)
}

/// The same after `bytes` have been read from it.
pub fn read_on(file: &File, mut bytes: Vec<u8>, kind: &str, mebibytes: u64) -> io::Result<Vec<u8>> {
    let too_large = || {
        let cause = format!("it is too large: the size limit for a {kind} is {mebibytes} MiB");
        io::Error::new(ErrorKind::FileTooLarge, cause)
    };
    // A pipe or a device does not tell its length.
    let (limit, len) = (mebibytes << 20, file.metadata()?.len());
    if len > limit {
        return Err(too_large());
    }
    bytes.reserve_exact((len as usize).saturating_sub(bytes.len()));
    file.take(limit + 1 - bytes.len() as u64).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// UTF-8 or UTF-16 in either byte order, with or without a byte-order mark. What is neither
/// becomes U+FFFD, which can pass only in a comment or in a key that is ignored.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let Some(from_bytes) = utf16_order(bytes) else { return String::from_utf8_lossy(bytes) };
    let units = bytes.as_chunks().0.iter().map(|&pair| from_bytes(pair));
    char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// How to read each pair of bytes, if the first two show a text to be UTF-16.
pub fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}
