//! The files that the arguments of `merge` stand for.

use crate::failure::{Outcome, refuse};
use glob::MatchOptions;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Windows's shells leave `*` and `?` to the program, and a quoted pattern gets past the limit on
/// the length of a command line. A name that exists is never a pattern.
pub fn expand(argument: &Path) -> Outcome<Vec<PathBuf>> {
    let pattern = argument.to_str().filter(|text| text.contains(['*', '?']) && !argument.exists());
    let Some(pattern) = pattern else { return Ok(vec![argument.into()]) };
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    let matches = glob::glob_with(&pattern.replace('[', "[[]"), options)
        .or_else(|error| refuse(format!("{pattern}: {}", error.msg)))?;
    match matches.collect::<Result<Vec<_>, _>>() {
        Ok(paths) if paths.is_empty() => refuse(format!("{pattern}: no file matches")),
        Ok(paths) => Ok(paths),
        Err(error) => refuse(format!("{}: {}", error.path().display(), error.error())),
    }
}

/// The entries of a folder, sorted. Hidden ones are left out, since they are drafts, or the
/// leftovers of editors and other systems.
pub fn entries_of(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let listed =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> =
        listed.or_else(|error: io::Error| refuse(format!("{}: {error}", folder.display())))?;
    files.retain(|it| !it.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b".")));
    files.sort();
    Ok(files)
}
