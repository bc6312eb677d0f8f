//! `factorsieve merge`.

use crate::args::MergeArgs;
use crate::failure::{Failure, Outcome, note, refuse};
use crate::format;
use crate::run::Document;
use factorsieve::{Error, Merger, Report};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A larger file is something else, such as a listing.
const LARGEST_SUMMARY: u64 = 64 << 20;

pub fn run(args: &MergeArgs) -> Outcome {
    let document = Document::check(args.output.as_deref().filter(|&path| path != "-"))?;
    let mut merger = Merger::new();
    for path in &args.parts {
        for file in if path.is_dir() { summaries_in(path)? } else { vec![path.clone()] } {
            merger.add(
                file.display().to_string(),
                read(&file).map_err(|failure| failure.about(file.display()))?,
            );
        }
    }
    let report = match if args.partial { merger.finish_partial() } else { merger.finish() } {
        Err(Error::Incomplete(gaps)) => {
            return refuse(format!("{gaps}; --partial merges what there is"));
        }
        outcome => outcome?,
    };
    if !report.missing().is_empty() && !args.quiet {
        note(format!(
            "note: the result is partial: {} terms are missing",
            report.missing().iter().map(|gap| gap.len()).sum::<u64>()
        ));
    }
    document.write(&format::report(&report, args.format, args.histogram))
}

/// Hidden files are editors' and other systems' leftovers.
fn summaries_in(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let listed =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> =
        listed.or_else(|error: io::Error| refuse(format!("{}: {error}", folder.display())))?;
    files.retain(|path| {
        let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !hidden && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
    });
    files.sort();
    if files.is_empty() {
        refuse(format!("{}: the folder has no *.json file", folder.display()))
    } else {
        Ok(files)
    }
}

fn read(path: &Path) -> Outcome<Report> {
    let mut bytes = Vec::with_capacity(1024);
    let read = match path == "-" {
        true => io::stdin().take(LARGEST_SUMMARY).read_to_end(&mut bytes),
        false => {
            File::open(path).and_then(|file| file.take(LARGEST_SUMMARY).read_to_end(&mut bytes))
        }
    };
    read.map_err(|error| Failure::Refused(error.to_string()))?;
    Ok(Report::from_json(&bytes)?)
}
