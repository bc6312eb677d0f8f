//! An output's name, what it leads to, and what its ending leads a reader to expect.

use crate::failure::{Outcome, advise, refuse};
use factorsieve_io::Target;
use std::io;
use std::path::{Path, PathBuf};

pub const PLOT: &str = "--plot";
const STDOUT: Target = Target::Descriptor(1);

/// Where an output would go. Making one changes nothing.
pub struct Destination {
    pub target: Target,
    /// For messages, after "cannot write".
    pub name: String,
    flag: &'static str,
    path: PathBuf,
}

/// What a file holds, as its name would tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Text,
    Csv,
    Json,
}

impl Destination {
    /// The `--output` of a command, where nothing and `-` stand for standard output.
    pub fn of_output(path: Option<&Path>) -> Outcome<Self> {
        match path.filter(|&path| path != "-") {
            Some(path) => Self::new("--output", path),
            None => {
                let name = "to standard output".into();
                Ok(Self { target: STDOUT, name, flag: "", path: PathBuf::new() })
            }
        }
    }

    pub fn new(flag: &'static str, path: &Path) -> Outcome<Self> {
        let name = path.display().to_string();
        let mut destination = Self { target: STDOUT, name, flag, path: path.to_owned() };
        destination.target =
            Target::resolve(path).or_else(|error| destination.refuse("write", error))?;
        Ok(destination)
    }

    /// Refuses a plot that would replace one of the `others`, or any file that is no drawing.
    pub fn for_plot_beside<'a>(self, mut others: impl Iterator<Item = &'a Self>) -> Outcome<Self> {
        if let Some(other) = others.find(|other| other.target.is_same_file(&self.target)) {
            let flag = if other.flag.is_empty() { "standard output" } else { other.flag };
            return refuse(format!("{PLOT} leads to the same file as {flag}"));
        }
        let is_svg = self.path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
        if self.file().is_some() && !is_svg {
            return refuse(format!("{PLOT} writes SVG, so {} should end in .svg", self.name));
        }
        Ok(self)
    }

    pub(super) fn is_plot(&self) -> bool {
        self.flag == PLOT
    }

    /// The regular file that it leads to, if it does.
    pub fn file(&self) -> Option<&Path> {
        if let Target::File(path) = &self.target { Some(path) } else { None }
    }

    pub fn refuse<T>(&self, action: &str, error: io::Error) -> Outcome<T> {
        let lead = if self.flag.is_empty() { "" } else { ": " };
        refuse(format!("{}{lead}cannot {action} {}: {error}", self.flag, self.name))
    }

    pub(super) fn note_waiting(&self) {
        advise(format!("{} is a named pipe: waiting for a program to read it", self.name));
    }

    /// Says so if the name promises another format. `offered` has the command's formats.
    pub fn check_ending(&self, written: Ending, offered: &[(Ending, &str)]) {
        let Some(ending) = self.path.extension().and_then(|ending| ending.to_str()) else { return };
        let promised = match &ending.to_ascii_lowercase()[..] {
            "txt" => Some(Ending::Text),
            "csv" => Some(Ending::Csv),
            "json" | "jsonl" | "ndjson" => Some(Ending::Json),
            "tsv" | "xlsx" | "parquet" | "npy" | "h5" | "gz" | "bz2" | "xz" | "zst" | "zip" => None,
            _ => return,
        };
        let name_of =
            |kind| offered.iter().find(|format| Some(format.0) == kind).map(|format| format.1);
        if promised != Some(written) {
            let cure = name_of(promised).map_or_else(
                || format!("this command does not write .{ending} files"),
                |name| format!("did you mean --format {name}?"),
            );
            let format = name_of(Some(written)).unwrap_or_default();
            advise(format!("{} ends in .{ending}, but the format is {format}; {cure}", self.name));
        }
    }
}
