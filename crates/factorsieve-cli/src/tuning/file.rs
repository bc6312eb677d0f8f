//! The TOML file of tunings. People may edit it, so saving keeps their comments.

use crate::number::{parse_number, parse_size};
use factorsieve::{Engine, Interval};
use factorsieve_io::decode;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, value};

const FORMAT_VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tuning {
    pub cpu: String,
    pub threads: u64,
    pub segment_size: u64,
    pub block_size: Option<u64>,
    /// The STOP and the modulus that the block size was measured with.
    pub near: Option<u64>,
    pub modulus: u64,
}

impl Tuning {
    /// The best block grows with the prime table, and is larger in a progression.
    pub fn suits(&self, interval: Interval) -> bool {
        let close = |near: u64| near / 4 <= interval.last() && interval.last() / 4 <= near;
        self.near.is_none_or(close) && (self.modulus > 1) == (interval.modulus() > 1)
    }

    fn parse(table: &Table) -> Result<Self, String> {
        const KEYS: [&str; 6] = ["cpu", "threads", "segment_size", "block_size", "near", "modulus"];
        if let Some((key, _)) = table.iter().find(|(key, _)| !KEYS.contains(key)) {
            return Err(format!("unknown key '{key}'"));
        }
        let required = |key: &str, parse| {
            number(table, key, parse)?.ok_or_else(|| format!("a tuning has no {key}"))
        };
        let tuning = Self {
            cpu: table
                .get("cpu")
                .and_then(Item::as_str)
                .ok_or("a tuning has no cpu")?
                .trim()
                .to_owned(),
            threads: required("threads", parse_number)?,
            segment_size: required("segment_size", parse_size)?,
            block_size: number(table, "block_size", parse_number)?,
            near: number(table, "near", parse_number)?,
            modulus: number(table, "modulus", parse_number)?.unwrap_or(1),
        };
        let settings = Engine::builder()
            .threads(1)
            .segment_size(tuning.segment_size)
            .block_size(tuning.block_size.unwrap_or(1));
        settings.build().map(|_| tuning).map_err(|error| error.to_string())
    }
}

/// A TOML integer, or a string in the command line's syntax.
fn number(
    table: &Table,
    key: &str,
    parse: fn(&str) -> Result<u64, String>,
) -> Result<Option<u64>, String> {
    let Some(item) = table.get(key) else { return Ok(None) };
    let text = item
        .as_str()
        .map(str::to_owned)
        .or_else(|| item.as_integer().map(|integer| integer.to_string()));
    let parsed = text
        .ok_or_else(|| "expected an integer or a quoted expression".to_owned())
        .and_then(|text| parse(&text));
    parsed.map(Some).map_err(|cause| format!("{key}: {cause}"))
}

pub struct TuningFile {
    document: DocumentMut,
    /// In the order of the document's tables.
    tunings: Vec<Tuning>,
}

impl Default for TuningFile {
    fn default() -> Self {
        let mut document = DocumentMut::new();
        document["format_version"] = value(FORMAT_VERSION as i64);
        Self { document, tunings: Vec::new() }
    }
}

impl TuningFile {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes)
            .trim_start_matches('\u{FEFF}')
            .trim_end_matches('\u{1A}')
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{A0}', " ");
        // toml_edit can panic while it recovers from a syntax error, so it sees only valid TOML.
        text.parse::<toml::Table>().map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = 1 + before.filter(|&byte| byte == b'\n').count();
            format!("line {line}: {}", error.message().trim())
        })?;
        let document = text.parse::<DocumentMut>().map_err(|error| error.message().to_owned())?;
        match number(&document, "format_version", parse_number)? {
            Some(FORMAT_VERSION) => {}
            Some(version @ 2..) => {
                return Err(format!(
                    "its format version {version} is newer than this release reads"
                ));
            }
            _ => return Err("it has no format_version".into()),
        }
        if let Some((key, _)) =
            document.iter().find(|(key, _)| !["format_version", "tuning"].contains(key))
        {
            return Err(format!("unknown key '{key}'"));
        }
        let tunings = match document.get("tuning").map(Item::as_array_of_tables) {
            Some(Some(tables)) => tables.iter().map(Tuning::parse).collect::<Result<_, _>>()?,
            Some(None) => return Err("each tuning must start with a [[tuning]] line".into()),
            None => Vec::new(),
        };
        Ok(Self { document, tunings })
    }

    fn position(&self, cpu: &str, threads: u64) -> Option<usize> {
        self.tunings.iter().rposition(|tuning| tuning.cpu == cpu && tuning.threads == threads)
    }

    pub fn find(&self, cpu: &str, threads: u64) -> Option<Tuning> {
        self.position(cpu, threads).map(|at| self.tunings[at].clone())
    }

    pub fn set(&mut self, tuning: &Tuning) {
        let at = self.position(&tuning.cpu, tuning.threads).unwrap_or(self.tunings.len());
        let item = self.document.entry("tuning").or_insert(ArrayOfTables::new().into());
        let tables = item.as_array_of_tables_mut().expect("`parse` checked the kind");
        if at == self.tunings.len() {
            tables.push(Table::new());
            self.tunings.push(tuning.clone());
        }
        self.tunings[at] = tuning.clone();
        let table = tables.get_mut(at).expect("there is a table for each tuning");
        // TOML's integers are signed, so those that may pass 2^63 are strings.
        let fields: [(&str, Option<toml_edit::Value>); 6] = [
            ("cpu", Some(tuning.cpu.as_str().into())),
            ("threads", Some((tuning.threads as i64).into())),
            ("segment_size", Some((tuning.segment_size as i64).into())),
            ("block_size", tuning.block_size.map(|terms| (terms as i64).into())),
            ("near", tuning.near.map(|near| near.to_string().into())),
            ("modulus", (tuning.modulus > 1).then(|| tuning.modulus.to_string().into())),
        ];
        for (key, new) in fields {
            let Some(mut new) = new else {
                table.remove(key);
                continue;
            };
            if let Some(old) = table.get(key).and_then(Item::as_value) {
                *new.decor_mut() = old.decor().clone();
            }
            table[key] = value(new);
        }
    }

    pub fn to_text(&self) -> String {
        self.document.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/fixtures/tuning-v1.toml");

    fn example() -> Tuning {
        Tuning {
            cpu: "Example CPU (25/17)".into(),
            threads: 2,
            segment_size: 512 << 10,
            block_size: Some(8_388_608),
            near: Some(9_999_999_999_999_999),
            modulus: 1,
        }
    }

    #[test]
    fn reads_version_1_as_editors_save_it() {
        let windows =
            format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n").replace(" =", "\u{A0}="));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [VERSION_1.as_bytes(), windows.as_bytes(), &utf16] {
            let file = TuningFile::parse(bytes).unwrap();
            assert_eq!(file.find("Example CPU (25/17)", 2), Some(example()));
            assert_eq!(file.find("Example CPU (25/17)", 64).unwrap().segment_size, 256 << 10);
            assert_eq!(file.find("Another CPU", 2), None);
        }
    }

    #[test]
    fn saving_keeps_comments_and_other_tunings() {
        let mut file = TuningFile::parse(VERSION_1.as_bytes()).unwrap();
        let changed = Tuning { segment_size: 4096, block_size: None, near: None, ..example() };
        let added = Tuning {
            cpu: "A \"quoted\" CPU".into(),
            near: Some(u64::MAX),
            modulus: 6,
            ..example()
        };
        file.set(&changed);
        file.set(&added);
        assert!(file.to_text().contains("segment_size = 4096 # half of L2"));
        let again = TuningFile::parse(file.to_text().as_bytes()).unwrap();
        assert_eq!(again.tunings, [changed, file.tunings[1].clone(), added]);
    }

    #[test]
    fn names_the_damage() {
        let cases = [
            (VERSION_1.replace("format_version = 1", "format_version = 2"), "newer"),
            (VERSION_1.replace("format_version = 1", ""), "no format_version"),
            (VERSION_1.replace("threads = 2", "threads ="), "line 5"),
            (VERSION_1.replace("524288", "3"), "segment size"),
            (VERSION_1.replace("524288", "-1"), "negative"),
            (VERSION_1.replace("block_size", "blocksize"), "unknown key 'blocksize'"),
            ("cpu =\ncpu.x = 1".into(), "line 1"),
            ("=[[tuning]]\ncpu ==[[tuning]]\ncpu =ing]]\ncpu .= \" for".into(), "line 2"),
            ("format_version = 1\ntuning = 3".into(), "[[tuning]]"),
        ];
        for (text, cause) in cases {
            assert!(TuningFile::parse(text.as_bytes()).err().unwrap().contains(cause), "{cause}");
        }
    }
}
