//! Segment and block sizes that were measured on this kind of CPU, and where they are kept.

mod file;
mod sweep;

pub use file::Tuning;
pub use sweep::{Sweep, Timed, Trial};

use crate::failure::{Failure, Outcome, refuse, warn};
use crate::output::{Destination, Output};
use factorsieve::CellKind;
use factorsieve_io::read_limited;
use file::TuningFile;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Thousands of tunings would fit.
const LARGEST_MEBIBYTES: u64 = 1;

/// Follows the XDG base directory rules, which ignore an empty or relative value.
pub fn path() -> Option<PathBuf> {
    let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let by_system =
        || if cfg!(windows) { folder("APPDATA") } else { Some(folder("HOME")?.join(".config")) };
    Some(folder("XDG_CONFIG_HOME").or_else(by_system)?.join("factorsieve").join("tuning.toml"))
}

/// Clouds give many CPUs one name, so the family and model numbers are part of it.
pub fn cpu_model() -> String {
    let mut text = String::new();
    // The first CPU's entry is enough, and the whole file is slow on a large machine.
    let _ = File::open("/proc/cpuinfo").and_then(|file| file.take(4096).read_to_string(&mut text));
    let fields = || text.lines().filter_map(|line| line.split_once(':'));
    let field =
        |name: &str| fields().find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim());
    let name = field("model name").or_else(|| field("cpu")).unwrap_or(std::env::consts::ARCH);
    match field("cpu family")
        .zip(field("model"))
        .or_else(|| field("CPU implementer").zip(field("CPU part")))
    {
        Some((family, model)) => format!("{name} ({family}/{model})"),
        None => name.to_owned(),
    }
}

fn load(path: &Path) -> Result<Option<TuningFile>, String> {
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err("it is not a regular file".into());
    }
    match File::open(path).and_then(|file| read_limited(&file, "tuning file", LARGEST_MEBIBYTES)) {
        Ok(bytes) => TuningFile::parse(&bytes).map(Some),
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            Ok(None)
        }
        Err(error) => Err(error.to_string()),
    }
}

/// The saved tuning for this CPU, this thread count and the job's `cell`. That is asked for only if it
/// matters. A damaged file costs only a warning.
pub fn saved(threads: usize, cell: impl FnOnce() -> Option<CellKind>) -> Option<(Tuning, PathBuf)> {
    let path = path()?;
    let ignore = |cause: &String| {
        warn(format!("ignoring {} and using the defaults: {cause}", path.display()))
    };
    let all = load(&path).inspect_err(ignore).ok()??.find(&cpu_model(), threads as u64);
    let cell = all.iter().any(|it| it.cell.is_some()).then(cell).flatten();
    let tuning = [cell, None].into_iter().find_map(|cell| all.iter().find(|it| it.cell == cell))?;
    Some((tuning.clone(), path))
}

/// Adds or replaces tunings, and keeps the rest of the file. With none, it only checks that it
/// could.
pub fn save(tunings: &[Tuning]) -> Outcome<PathBuf> {
    let Some(path) = path() else {
        return refuse("--save: there is no config folder: set HOME or XDG_CONFIG_HOME");
    };
    let unwritable =
        |error| Failure::Refused(format!("--save: cannot write {}: {error}", path.display()));
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(unwritable)?;
    // Nodes that share a home folder may save at the same moment. Where locks are not
    // supported, the worst outcome is that one of them must tune again.
    let lock =
        File::options().read(true).append(true).create(true).open(path.with_extension("lock"));
    let lock = lock.map_err(unwritable)?;
    let _ = lock.lock();
    let loaded = load(&path).or_else(|cause| {
        refuse(format!(
            "--save would overwrite {}, which cannot be read: {cause}; mend or delete it",
            path.display()
        ))
    });
    let mut file = loaded?.unwrap_or_default();
    tunings.iter().for_each(|tuning| file.set(tuning));
    let output = Output::replacing(&Destination::new("--save", &path)?)?;
    if !tunings.is_empty() {
        output.finish_with(&file.to_text())?;
    }
    Ok(path)
}
