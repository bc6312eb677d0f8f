//! The one table of line formats.

/// How a [`Listing`](crate::Listing) writes its lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `12: 2 2 3`, as GNU `factor` prints it. It takes no columns, nor does the next.
    Factor,
    /// `12: 2^2 3`.
    Exponents,
    /// `12 2^2*3`.
    Text,
    /// `12,2^2*3`.
    Csv,
    /// `{"n":12,"factors":[[2,2],[3,1]]}`.
    JsonLines,
}

/// The ways to write a prime power, each of which has a loop of its own: as `2 2`, as `2^2` but
/// `3`, or always with its exponent. The first two need a separator of one byte.
pub(super) const REPEATS: u8 = 0;
pub(super) const POWERS: u8 = 1;
pub(super) const PAIRS: u8 = 2;

/// A format's punctuation. Each array has what comes before, between and after.
#[derive(Clone, Copy)]
pub(crate) struct Syntax {
    /// Checkpoints know the format by this, so it must never change.
    pub name: &'static str,
    pub takes_columns: bool,
    /// Whether the columns' names stand in a first line.
    pub has_header: bool,
    /// Whether they stand before each value.
    pub has_keys: bool,
    pub(super) line: [&'static str; 3],
    pub(super) factors: [&'static str; 3],
    pub(super) powers: u8,
    /// The sign between a prime and its exponent.
    pub(super) raised_to: u8,
    /// The factorization of 1. If it is empty, the space before it is dropped too.
    pub(super) of_one: &'static str,
    pub(super) divisors: [&'static str; 3],
}

const TEXT: Syntax = Syntax {
    name: "text",
    takes_columns: true,
    has_header: false,
    has_keys: false,
    line: ["", " ", "\n"],
    factors: ["", "*", ""],
    powers: POWERS,
    raised_to: b'^',
    of_one: "1",
    divisors: ["", ",", ""],
};
const GNU: Syntax = Syntax {
    takes_columns: false,
    line: ["", ": ", "\n"],
    factors: ["", " ", ""],
    of_one: "",
    ..TEXT
};

impl Format {
    pub(crate) const ALL: [Self; 5] =
        [Self::Factor, Self::Exponents, Self::Text, Self::Csv, Self::JsonLines];

    pub(crate) fn syntax(self) -> Syntax {
        match self {
            Self::Factor => Syntax { powers: REPEATS, ..GNU },
            Self::Exponents => Syntax { name: "text exponents", ..GNU },
            Self::Text => TEXT,
            Self::Csv => Syntax {
                name: "csv",
                has_header: true,
                line: ["", ",", "\n"],
                divisors: ["", " ", ""],
                ..TEXT
            },
            Self::JsonLines => Syntax {
                name: "jsonl",
                has_keys: true,
                line: ["{", ",", "}\n"],
                factors: ["[[", "],[", "]]"],
                powers: PAIRS,
                raised_to: b',',
                of_one: "[]",
                divisors: ["[", ",", "]"],
                ..TEXT
            },
        }
    }

    /// The first line of a table whose columns have these names. It is empty, except in CSV.
    pub fn header(self, names: impl IntoIterator<Item: AsRef<str>>) -> String {
        let Syntax { has_header: true, line: [_, between, end], .. } = self.syntax() else {
            return String::new();
        };
        // A spreadsheet would evaluate a cell that starts with a sign, quoted or not.
        let cell = |name: &str| match name.replace('"', "\"\"") {
            name if name.starts_with(['+', '-']) => format!("\"({name})\""),
            name if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') => name,
            name => format!("\"{name}\""),
        };
        names.into_iter().map(|name| cell(name.as_ref())).collect::<Vec<_>>().join(between) + end
    }
}

impl Syntax {
    /// The text before the value of the column with this index and name.
    pub(super) fn lead(&self, index: usize, name: &str) -> String {
        let before = self.line[index.min(1)];
        if self.has_keys {
            format!("{before}{}:", serde_json::Value::from(name))
        } else {
            before.into()
        }
    }
}
