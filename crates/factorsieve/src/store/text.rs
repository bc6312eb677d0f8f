//! Reading stored JSON as editors and other systems hand it back.

use crate::{Error, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::borrow::Cow;

/// UTF-8 or UTF-16 in either byte order, with or without a byte-order mark.
fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let from_bytes = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return str::from_utf8(bytes).ok().map(Cow::Borrowed),
    };
    let units = bytes.as_chunks().0.iter().map(|&pair| from_bytes(pair));
    char::decode_utf16(units).collect::<Result<String, _>>().ok().map(Cow::Owned)
}

/// Parses a `kind` of file whose newest format version is `newest`.
pub(super) fn parse<T: DeserializeOwned>(bytes: &[u8], kind: &str, newest: u64) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format_version: u64,
    }

    let unreadable = |cause: &str| Error::Unreadable(format!("not a valid {kind}: {cause}"));
    let text = decode(bytes).ok_or_else(|| unreadable("it is neither UTF-8 nor UTF-16 text"))?;
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    let explain = |error: serde_json::Error| match error.is_eof()
        || error.is_syntax() && text.trim_end().ends_with('-')
    {
        true => unreadable("the file is truncated"),
        false => unreadable(&error.to_string()),
    };
    if text.trim().is_empty() {
        return Err(unreadable("the file is empty"));
    }
    if !text.trim_start().starts_with('{') {
        return Err(unreadable("it is not a JSON object"));
    }
    let mut json: Value = serde_json::from_str(text).map_err(explain)?;
    restore_integers(&mut json);
    match Header::deserialize(&json).map_err(explain)?.format_version {
        0 => Err(unreadable("there is no format version 0")),
        version if version > newest => Err(Error::Unreadable(format!(
            "the {kind} has format version {version}, newer than the {newest} that this release reads: upgrade factorsieve"
        ))),
        _ => T::deserialize(json).map_err(explain),
    }
}

/// Some tools write 25 back as 25.0, or a million as 1e+06. Below 2^53 nothing was lost.
fn restore_integers(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(restore_integers),
        Value::Object(fields) => fields.values_mut().for_each(restore_integers),
        _ => {
            let is_exact =
                |number: &f64| number.fract() == 0.0 && number.abs() < (1u64 << 53) as f64;
            if let Some(number) = json.as_f64().filter(is_exact) {
                *json = (number as i64).into();
            }
        }
    }
}
