//! What `--format` offers in each command.

use crate::output::Ending;
use clap::ValueEnum;
use factorsieve::Format;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    Text,
    Json,
}

impl ReportFormat {
    pub const ENDINGS: &[(Ending, &str)] = &[(Ending::Text, "text"), (Ending::Json, "json")];

    pub fn ending(self) -> Ending {
        Self::ENDINGS[self as usize].0
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LineFormat {
    Text,
    Csv,
    Jsonl,
}

impl LineFormat {
    pub const ENDINGS: &[(Ending, &str)] =
        &[(Ending::Text, "text"), (Ending::Csv, "csv"), (Ending::Json, "jsonl")];

    pub fn ending(self) -> Ending {
        Self::ENDINGS[self as usize].0
    }
}

impl From<LineFormat> for Format {
    fn from(format: LineFormat) -> Self {
        match format {
            LineFormat::Text => Self::Text,
            LineFormat::Csv => Self::Csv,
            LineFormat::Jsonl => Self::JsonLines,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SumFormat {
    Text,
    Csv,
    Json,
}

impl SumFormat {
    pub const ENDINGS: &[(Ending, &str)] =
        &[(Ending::Text, "text"), (Ending::Csv, "csv"), (Ending::Json, "json")];

    pub fn ending(self) -> Ending {
        Self::ENDINGS[self as usize].0
    }
}
