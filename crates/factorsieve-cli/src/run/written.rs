//! How a checkpoint knows the file of its listing: by its length, and by the CRC of its last bytes.

use crate::failure::{Outcome, refuse};
use factorsieve::Snapshot;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// The names of the checkpoint's counters.
pub(super) const LENGTH: &str = "output_bytes";
pub(super) const TAIL_CRC: &str = "output_tail_crc32";
const TAIL_BYTES: u64 = 4096;

/// The CRC of the last bytes among the first `len` of a file. It leaves the position at `len`.
pub(super) fn tail_crc(mut file: &File, len: u64) -> io::Result<u64> {
    let mut tail = vec![0; len.min(TAIL_BYTES) as usize];
    file.seek(SeekFrom::Start(len - tail.len() as u64))?;
    file.read_exact(&mut tail)?;
    Ok(crc32fast::hash(&tail).into())
}

/// The files that may hold the lines of some shards, by their length and CRC.
pub struct WrittenFiles {
    by_mark: HashMap<(u64, u64), Vec<PathBuf>>,
    taken: HashSet<PathBuf>,
}

impl WrittenFiles {
    /// Only the files that are as long as the output of one of the `shards` are read.
    pub fn among(files: impl Iterator<Item = PathBuf>, shards: &[Snapshot]) -> Self {
        let lengths: HashSet<u64> = shards.iter().filter_map(|it| it.counter(LENGTH)).collect();
        let mark = |path: &Path| {
            let found =
                path.metadata().ok().filter(|it| it.is_file() && lengths.contains(&it.len()));
            let len = found?.len();
            Some((len, tail_crc(&File::open(path).ok()?, len).ok()?))
        };
        let mut by_mark = HashMap::<_, Vec<_>>::new();
        for (mark, path) in files.filter_map(|path| Some((mark(&path)?, path))) {
            by_mark.entry(mark).or_default().push(path);
        }
        Self { by_mark, taken: HashSet::new() }
    }

    /// The file that `shard` has written. Among several that fit, it is the one that is named as
    /// the checkpoint is, but for the ending.
    pub fn of(&mut self, shard: &Snapshot) -> Outcome<PathBuf> {
        let name = shard.path().display();
        let Some(mark @ (len, _)) = shard.counter(LENGTH).zip(shard.counter(TAIL_CRC)) else {
            return refuse(format!("{name} was not written by list or roots, and names no output"));
        };
        let fitting = self.by_mark.get(&mark).map_or(&[][..], Vec::as_slice);
        let namesake = fitting.iter().find(|path| path.file_stem() == shard.path().file_stem());
        // The CRC of a short file covers all of it, so any that fits will do.
        let is_short = len <= TAIL_BYTES;
        match namesake.or(fitting.first().filter(|_| is_short || fitting.len() == 1)) {
            Some(path) if is_short || self.taken.insert(path.clone()) => Ok(path.clone()),
            None if fitting.len() > 1 => refuse(format!(
                "{} and {} could both be the output of {name}: name it as its checkpoint, with another ending",
                fitting[0].display(),
                fitting[1].display()
            )),
            _ => refuse(format!(
                "the output of {name} is missing or has changed: no file that was named, or lies beside it, has its {len} bytes"
            )),
        }
    }
}
