//! The files that an argument of `merge` stands for.

use crate::failure::{Outcome, refuse};
use glob::MatchOptions;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// A file itself, the summaries in a folder, or the same for each match of a pattern.
pub fn files_named_by(argument: &Path) -> Outcome<Vec<PathBuf>> {
    let files_at = |path: PathBuf| if path.is_dir() { summaries_in(&path) } else { Ok(vec![path]) };
    Ok(expand(argument)?.into_iter().map(files_at).collect::<Outcome<Vec<_>>>()?.concat())
}

/// Windows's shells leave `*` and `?` to the program, and a quoted pattern gets past the limit on
/// the length of a command line. A name that exists is never a pattern.
fn expand(argument: &Path) -> Outcome<Vec<PathBuf>> {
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

/// Hidden files are drafts, and editors' and other systems' leftovers. A pipe would never end.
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
    match files.iter().find(|path| path.metadata().is_ok_and(|found| !found.is_file())) {
        Some(other) => refuse(format!("{}: it is not a regular file", other.display())),
        None if files.is_empty() => {
            refuse(format!("{}: the folder has no *.json file", folder.display()))
        }
        None => Ok(files),
    }
}
