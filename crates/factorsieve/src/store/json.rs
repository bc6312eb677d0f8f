//! Splitting stored JSON into objects and their fields, and writing it.
//!
//! A tree of JSON values takes up to a hundred times the bytes of its text. So fields stay text
//! until they are asked for, and a stray file costs little more than its own size.

use crate::system::floats;
use factorsieve_io::{decode, read_on};
use serde::Serialize;
use serde::de::{DeserializeOwned, Deserializer, Error as _, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::{fmt, fs::File};

/// The most that an object may have, apart from its lists that can be long.
const OBJECT_BYTES: usize = 1 << 20;

/// The most groups or running totals, each with the longest total, take less than this.
const LARGE_MEBIBYTES: u64 = 1024;

/// A kind of stored file.
pub(super) struct Kind {
    pub name: &'static str,
    pub newest_version: u64,
    /// The keys that [`OBJECT_BYTES`] leaves out.
    pub long_keys: &'static [&'static str],
    /// A larger file is something else, such as a listing that was named by mistake.
    pub mebibytes: u64,
    /// From version 2 on, a file that has this key may have sums or a state, and so be larger.
    pub key_of_large: &'static str,
}

/// One top-level object of a known format version.
#[derive(Default)]
pub(super) struct Object<'a>(BTreeMap<String, &'a RawValue>);

impl Kind {
    pub fn invalid(&self, cause: impl fmt::Display) -> String {
        format!("not a valid {}: {cause}", self.name)
    }

    /// The rest of a file, or [`io::ErrorKind::FileTooLarge`].
    pub fn read(&self, file: &File, name: &str) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        file.take(2 * OBJECT_BYTES as u64).read_to_end(&mut start)?;
        let is_large = self.opening(&decode(&start)).is_some_and(|object| self.is_large(&object));
        read_on(file, start, name, if is_large { LARGE_MEBIBYTES } else { self.mebibytes })
    }

    pub fn is_large(&self, object: &Object<'_>) -> bool {
        object.version() >= 2 && object.0.contains_key(self.key_of_large)
    }

    /// As many fields of the first object as are whole in `text`, which may be cut anywhere.
    pub fn opening<'a>(&self, text: &'a str) -> Option<Object<'a>> {
        let (text, mut object) =
            (text.trim_start_matches(|it| is_filler(it) || it == '['), Object::default());
        let _ = serde_json::Deserializer::from_str(text).deserialize_map(Fields(self, &mut object));
        Some(object).filter(|object| object.version() > 0)
    }

    /// The one object of `text`.
    pub fn object<'a>(&self, text: &'a str) -> Result<Object<'a>, String> {
        let mut only = None;
        self.for_each_object(text, |object| match only.replace(object) {
            Some(_) => Err(self.invalid("it has more than one JSON object")),
            None => Ok(()),
        })?;
        only.ok_or_else(|| self.invalid("the file is empty"))
    }

    /// Visits objects as `cat`, `jq` and scripts join them: end to end, on lines or in arrays.
    pub fn for_each_object<'a>(
        &self,
        text: &'a str,
        mut visit: impl FnMut(Object<'a>) -> Result<(), String>,
    ) -> Result<(), String> {
        let (mut rest, mut in_array, mut found) = (text, false, 0);
        loop {
            rest = rest.trim_start_matches(is_filler);
            match rest.chars().next() {
                None if in_array => return Err(self.invalid("the file is truncated")),
                None if found == 0 => return Err(self.invalid("the file is empty")),
                None => return Ok(()),
                Some('[') if !in_array => (rest, in_array) = (&rest[1..], true),
                Some(']') if in_array => (rest, in_array) = (&rest[1..], false),
                Some(_) => {
                    let outcome = self.first_object(&mut rest).and_then(&mut visit);
                    outcome.map_err(|cause| match found {
                        0 => cause,
                        _ => format!("after {} {found}: {cause}", self.name),
                    })?;
                    found += 1;
                }
            }
        }
    }

    fn first_object<'a>(&self, rest: &mut &'a str) -> Result<Object<'a>, String> {
        if rest.starts_with("interval ") {
            return Err(self.invalid("it is a summary as text; only --format json can be read"));
        }
        if !rest.starts_with('{') {
            return Err(self.invalid("it is not a JSON object"));
        }
        let explain = |error: serde_json::Error| {
            let is_cut = error.is_eof() || error.is_syntax() && rest.trim_end().ends_with('-');
            if is_cut { self.invalid("the file is truncated") } else { self.invalid(error) }
        };
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<&RawValue>();
        let text = values.next().expect("the text is not empty").map_err(explain)?;
        let mut object = Object::default();
        text.deserialize_map(Fields(self, &mut object)).map_err(explain)?;
        *rest = &rest[values.byte_offset()..];
        match object.get("format_version").map_err(|cause| self.invalid(cause))? {
            0 => Err(self.invalid("there is no format version 0")),
            version if version > self.newest_version => Err(format!(
                "the {} has format version {version}, newer than the {} that this release reads: upgrade factorsieve",
                self.name, self.newest_version
            )),
            _ => Ok(object),
        }
    }
}

/// Each joined file may bring a byte-order mark, or the Ctrl-Z that DOS tools end it with.
fn is_filler(next: char) -> bool {
    next.is_whitespace() || ",\u{FEFF}\u{1A}\u{1E}".contains(next)
}

/// Adds fields to an object as it reads them.
struct Fields<'k, 'a>(&'k Kind, &'k mut Object<'a>);

impl<'a> Visitor<'a> for Fields<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let (Object(fields), mut bytes) = (self.1, 0);
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            bytes += key.len()
                + 4
                + if self.0.long_keys.contains(&&key[..]) { 0 } else { value.get().len() };
            if bytes > OBJECT_BYTES {
                return Err(M::Error::custom(format!(
                    "it is too large: apart from `{}`, its size limit is 1 MiB, which it passes",
                    self.0.long_keys.join("` and `")
                )));
            }
            if fields.get(&key).is_some_and(|first| first.get() != value.get()) {
                return Err(M::Error::custom(format!("`{key}` has two different values")));
            }
            fields.insert(key, value);
        }
        Ok(())
    }
}

impl Object<'_> {
    pub fn version(&self) -> u64 {
        self.get("format_version").unwrap_or(0)
    }

    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<T, String> {
        self.optional(key)?.ok_or_else(|| format!("`{key}` is missing"))
    }

    pub fn optional<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, String> {
        let Some(text) = self.0.get(key) else { return Ok(None) };
        let mut json: Value = deserialize(key, *text)?;
        floats::standard(|| restore_integers(&mut json));
        deserialize(key, json)
    }

    /// A field of [`Kind::long_keys`], which goes through no tree.
    pub fn long<T: DeserializeOwned + Default>(&self, key: &str) -> Result<T, String> {
        self.0.get(key).map_or_else(|| Ok(T::default()), |text| deserialize(key, *text))
    }
}

/// Compact JSON and a newline.
pub(super) fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("all keys are strings") + "\n"
}

#[derive(Serialize)]
struct Sealed<T> {
    #[serde(flatten)]
    object: T,
    crc32: String,
}

/// The CRC of the object as compact JSON with an empty last field `crc32`, as eight hex digits.
pub(super) fn crc32(object: &impl Serialize) -> String {
    let unsealed = line(&Sealed { object, crc32: String::new() });
    format!("{:08x}", crc32fast::hash(unsealed.trim_end().as_bytes()))
}

/// A [`line`] that has that CRC in that field.
pub(super) fn sealed_line(object: &impl Serialize) -> String {
    line(&Sealed { object, crc32: crc32(object) })
}

/// An error names the path to the value at fault, such as `shard.index`.
fn deserialize<'a, T: DeserializeOwned, S: Deserializer<'a>>(
    key: &str,
    source: S,
) -> Result<T, String> {
    let explain = |error: serde_path_to_error::Error<S::Error>| {
        let path = error.path().to_string();
        let path = match &path[..] {
            "." => key.to_owned(),
            _ if path.starts_with('[') => format!("{key}{path}"),
            _ => format!("{key}.{path}"),
        };
        // The cause may quote the value, however long that is.
        format!("`{path:.100}`: {:.200}", error.inner().to_string())
    };
    floats::standard(|| serde_path_to_error::deserialize(source).map_err(explain))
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
