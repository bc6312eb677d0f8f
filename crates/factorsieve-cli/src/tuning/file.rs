//! The TOML file of tunings. People may edit it, so saving keeps their comments.

use crate::number::{parse_number, parse_size};
use factorsieve::{CellKind, Engine, EngineBuilder, Interval};
use factorsieve_io::decode;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, value};

/// Only a file with a `cell` in some tuning has the second version.
const CELL_VERSION: u64 = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tuning {
    pub cpu: String,
    pub threads: u64,
    /// The tuning applies to jobs with this kind of cells. With none, it applies to all that have no other.
    pub cell: Option<CellKind>,
    /// With a cell, it may be missing. The planner's own choice was then the best.
    pub segment_size: Option<u64>,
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
        const KEYS: [&str; 7] =
            ["cpu", "threads", "cell", "segment_size", "block_size", "near", "modulus"];
        if let Some((key, _)) = table.iter().find(|(key, _)| !KEYS.contains(key)) {
            return Err(format!("unknown key '{key}'"));
        }
        let required = |key: &str, parse| {
            number(table, key, parse)?.ok_or_else(|| format!("a tuning has no {key}"))
        };
        let named = |item: &Item| {
            let mut all = [CellKind::Full, CellKind::Counting, CellKind::Logarithms].into_iter();
            let is_named = |cell: &CellKind| {
                item.as_str().is_some_and(|it| it.trim().eq_ignore_ascii_case(&cell.to_string()))
            };
            all.find(is_named).ok_or("cell: expected full, counting or logarithmic")
        };
        let cell = table.get("cell").map(named).transpose()?;
        let tuning = Self {
            cpu: table
                .get("cpu")
                .and_then(Item::as_str)
                .ok_or("a tuning has no cpu")?
                .trim()
                .to_owned(),
            threads: required("threads", parse_number)?,
            cell,
            segment_size: match cell {
                Some(_) => number(table, "segment_size", parse_size)?,
                None => Some(required("segment_size", parse_size)?),
            },
            block_size: number(table, "block_size", parse_number)?,
            near: number(table, "near", parse_number)?,
            modulus: number(table, "modulus", parse_number)?.unwrap_or(1),
        };
        let settings = Engine::builder().threads(1).block_size(tuning.block_size.unwrap_or(1));
        let settings = tuning.segment_size.into_iter().fold(settings, EngineBuilder::segment_size);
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

/// Sets or removes a key, and keeps any comment beside its value.
fn set_value(table: &mut Table, key: &str, new: Option<toml_edit::Value>) {
    let Some(mut new) = new else {
        table.remove(key);
        return;
    };
    if let Some(old) = table.get(key).and_then(Item::as_value) {
        *new.decor_mut() = old.decor().clone();
    }
    table[key] = value(new);
}

pub struct TuningFile {
    document: DocumentMut,
    /// In the order of the document's tables.
    tunings: Vec<Tuning>,
}

impl Default for TuningFile {
    fn default() -> Self {
        let mut document = DocumentMut::new();
        document["format_version"] = value(1);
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
            Some(1..=CELL_VERSION) => {}
            Some(version @ 1..) => {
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

    /// The tunings for this CPU and thread count. Of two with the same cell, the later comes first.
    pub fn find(&self, cpu: &str, threads: u64) -> Vec<Tuning> {
        self.tunings
            .iter()
            .rev()
            .filter(|it| it.cpu == cpu && it.threads == threads)
            .cloned()
            .collect()
    }

    pub fn set(&mut self, tuning: &Tuning) {
        let is_replaced = |it: &Tuning| {
            (&it.cpu, it.threads, it.cell) == (&tuning.cpu, tuning.threads, tuning.cell)
        };
        let at = self.tunings.iter().rposition(is_replaced).unwrap_or(self.tunings.len());
        if tuning.cell.is_some() {
            set_value(&mut self.document, "format_version", Some((CELL_VERSION as i64).into()));
        }
        let item = self.document.entry("tuning").or_insert(ArrayOfTables::new().into());
        let tables = item.as_array_of_tables_mut().expect("`parse` checked the kind");
        if at == self.tunings.len() {
            tables.push(Table::new());
            self.tunings.push(tuning.clone());
        }
        self.tunings[at] = tuning.clone();
        let table = tables.get_mut(at).expect("there is a table for each tuning");
        // TOML's integers are signed, so those that may pass 2^63 are strings.
        let fields: [(&str, Option<toml_edit::Value>); 7] = [
            ("cpu", Some(tuning.cpu.as_str().into())),
            ("threads", Some((tuning.threads as i64).into())),
            ("cell", tuning.cell.map(|cell| cell.to_string().into())),
            ("segment_size", tuning.segment_size.map(|bytes| (bytes as i64).into())),
            ("block_size", tuning.block_size.map(|terms| (terms as i64).into())),
            ("near", tuning.near.map(|near| near.to_string().into())),
            ("modulus", (tuning.modulus > 1).then(|| tuning.modulus.to_string().into())),
        ];
        fields.into_iter().for_each(|(key, new)| set_value(table, key, new));
    }

    pub fn to_text(&self) -> String {
        self.document.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/fixtures/tuning-v1.toml");

    const VERSION_2: &str = include_str!("../../tests/fixtures/tuning-v2.toml");

    fn example() -> Tuning {
        Tuning {
            cpu: "Example CPU (25/17)".into(),
            threads: 2,
            cell: None,
            segment_size: Some(512 << 10),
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
            assert_eq!(file.find("Example CPU (25/17)", 2), [example()]);
            assert_eq!(file.find("Example CPU (25/17)", 64)[0].segment_size, Some(256 << 10));
            assert_eq!(file.find("Another CPU", 2), []);
        }
    }

    #[test]
    fn reads_version_2() {
        let found = TuningFile::parse(VERSION_2.as_bytes()).unwrap().find("Example CPU (25/17)", 2);
        let default = Tuning { segment_size: None, block_size: None, near: None, ..example() };
        let counting = Tuning {
            cell: Some(CellKind::Counting),
            segment_size: Some(1 << 17),
            ..default.clone()
        };
        assert_eq!(
            found,
            [Tuning { cell: Some(CellKind::Logarithms), ..default }, counting, example()]
        );
    }

    #[test]
    fn saving_keeps_comments_and_other_tunings() {
        let mut file = TuningFile::parse(VERSION_1.as_bytes()).unwrap();
        let changed =
            Tuning { segment_size: Some(4096), block_size: None, near: None, ..example() };
        let added = Tuning {
            cpu: "A \"quoted\" CPU".into(),
            cell: Some(CellKind::Counting),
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
            (VERSION_1.replace("format_version = 1", "format_version = 3"), "newer"),
            (VERSION_2.replace("counting", "small"), "cell: expected"),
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
