//! Sorts the files that `merge` is given into summaries, checkpoints and all others.

use crate::failure::{Failure, Outcome, refuse};
use crate::output::Destination;
use crate::{input, os};
use factorsieve::{Error, Report, Snapshot};
use factorsieve_io::Target;
use std::fs::File;
use std::path::{Path, PathBuf};

/// Reports with their names.
pub type Parts = Vec<(String, Report)>;

#[derive(Default)]
pub struct Sources {
    /// The files that were named and are no checkpoints, and the `*.json` files of folders.
    summaries: Vec<PathBuf>,
    /// The checkpoints that were named.
    pub checkpoints: Vec<Snapshot>,
    /// All other entries of the folders. They are read only if the summaries do not suffice.
    others: Vec<PathBuf>,
    /// The output of this merge, if that is among the summaries.
    pub earlier: Option<PathBuf>,
}

impl Sources {
    pub fn named_by(arguments: &[PathBuf], destination: &Destination) -> Outcome<Self> {
        let mut sources = Self::default();
        for path in
            arguments.iter().map(|it| input::expand(it)).collect::<Outcome<Vec<_>>>()?.concat()
        {
            if !path.is_dir() {
                match checkpoint_at(&path)? {
                    Some(checkpoint) => sources.checkpoints.push(checkpoint),
                    None => sources.add_summary(path, destination),
                }
                continue;
            }
            let (entries, known) = (input::entries_of(&path)?, sources.others.len());
            let mut has_summary = false;
            for file in entries {
                let is_json = file.extension().is_some_and(|it| it.eq_ignore_ascii_case("json"));
                // Reading a pipe would never end.
                if is_json && file.metadata().is_ok_and(|found| !found.is_file()) {
                    return refuse(format!("{}: it is not a regular file", file.display()));
                } else if is_json && matches!(checkpoint_at(&file), Ok(None)) {
                    has_summary = true;
                    sources.add_summary(file, destination);
                } else if !is_output(&file, destination) {
                    sources.others.push(file);
                }
            }
            if !has_summary && sources.others.len() == known {
                return refuse(format!("{}: the folder has no *.json file", path.display()));
            }
        }
        Ok(sources)
    }

    fn add_summary(&mut self, file: PathBuf, destination: &Destination) {
        match is_output(&file, destination) {
            true => self.earlier = Some(file),
            false => self.summaries.push(file),
        }
    }

    pub fn read_summaries(&self) -> Outcome<Parts> {
        Ok(self.summaries.iter().map(|file| read(file)).collect::<Outcome<Vec<_>>>()?.concat())
    }

    /// A name that leads nowhere may be that of a checkpoint, whose shard would then be left out.
    pub fn check_all_exist(&self) -> Outcome {
        let check = |file: &PathBuf| {
            file.metadata()
                .map(drop)
                .or_else(|error| refuse(format!("{}: {error}", file.display())))
        };
        self.summaries.iter().try_for_each(check)
    }

    /// The checkpoints in the folders, or why each cannot be read.
    pub fn found_checkpoints(&self) -> impl Iterator<Item = Outcome<Snapshot>> {
        self.others.iter().filter_map(|file| checkpoint_at(file).transpose())
    }

    /// All files that may be the output of one of these checkpoints: those that were named, those
    /// in the folders that were named, and those beside a checkpoint.
    pub fn possible_outputs(&self, checkpoints: &[Snapshot]) -> Outcome<Vec<PathBuf>> {
        let mut folders: Vec<&Path> =
            checkpoints.iter().filter_map(|it| it.path().parent()).collect();
        folders.sort();
        folders.dedup();
        let mut files = [&self.summaries[..], &self.others].concat();
        for folder in folders {
            files.extend(input::entries_of(&Path::new(".").join(folder))?);
        }
        // One file must not count twice under two names.
        files = files.iter().filter_map(|file| file.canonicalize().ok()).collect();
        files.sort();
        files.dedup();
        Ok(files)
    }
}

/// A file that cannot be opened is no checkpoint. Its error comes if it is needed as something else.
fn checkpoint_at(path: &Path) -> Outcome<Option<Snapshot>> {
    match Snapshot::read(path) {
        Err(Error::Io { .. }) => Ok(None),
        outcome => Ok(outcome?),
    }
}

/// Only a regular file that exists can be both, and resolving costs several calls a file.
pub fn is_output(file: &Path, destination: &Destination) -> bool {
    let may_be = destination.file().map_or(os::stdout_is_file(), Path::exists);
    may_be && Target::resolve(file).is_ok_and(|input| input.is_same_file(&destination.target))
}

pub fn read(path: &Path) -> Outcome<Parts> {
    let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
    let file = if path == "-" { os::raw_stdin() } else { File::open(path) };
    let file = file.or_else(|error| refuse(format!("{name}: {error}")))?;
    let reports = Report::read(&file).map_err(|error| Failure::from(error).about(&name))?;
    let has_several = reports.len() > 1;
    let name_of = |number: u64| {
        if has_several { format!("summary {number} of {name}") } else { name.clone() }
    };
    Ok((1..).map(name_of).zip(reports).collect())
}
