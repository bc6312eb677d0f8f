//! Results that are written in one go.

use crate::failure::{Failure, Outcome, refuse};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub fn print(text: &str) -> Outcome {
    let mut stdout = io::stdout();
    let written = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
    written.map_err(|error| Failure::writing("to standard output", error))
}

/// A short result's destination. A file keeps its old contents until the new ones are whole.
pub enum Document {
    Stdout,
    /// A device or a pipe, such as /dev/stdout.
    Stream(PathBuf, File),
    File(PathBuf),
}

impl Document {
    /// Refuses now what could not be written at the end of a long job.
    pub fn check(path: Option<&Path>) -> Outcome<Self> {
        let Some(path) = path else { return Ok(Self::Stdout) };
        let attempt = || {
            // /dev/stdout may lead to a regular file, which the shell has open and must stay.
            let is_alias = path.starts_with("/dev/fd") || path.parent() == Some(Path::new("/dev"));
            if is_alias || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
                return Ok(Self::Stream(path.to_owned(), File::options().append(true).open(path)?));
            }
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            File::create(draft_of(&target))?;
            fs::remove_file(draft_of(&target)).map(|()| Self::File(target))
        };
        attempt().or_else(|error: io::Error| {
            refuse(format!("--output: cannot write {}: {error}", path.display()))
        })
    }

    pub fn write(self, text: &str) -> Outcome {
        let (written, path) = match self {
            Self::Stdout => return print(text),
            Self::Stream(path, mut file) => (file.write_all(text.as_bytes()), path),
            Self::File(path) => (replace(&path, text), path),
        };
        written.map_err(|error| Failure::writing(path.display(), error))
    }
}

fn draft_of(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{}.tmp", std::process::id()));
    name.into()
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| old.len() == text.len() as u64)
        && fs::read(path).is_ok_and(|old| old == text.as_bytes())
    {
        return Ok(());
    }
    let draft = draft_of(path);
    let attempt = || {
        let mut file = File::create(&draft)?;
        file.write_all(text.as_bytes())?;
        if let Some(old) = &old {
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    attempt().inspect_err(|_| drop(fs::remove_file(&draft)))
}
