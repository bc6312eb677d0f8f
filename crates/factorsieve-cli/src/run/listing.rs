//! Results that stream out part by part, and can be taken up again where a checkpoint says.

use super::Session;
use crate::failure::{Failure, Outcome, refuse};
use crate::os;
use factorsieve::{Checkpoint, Interval, Summary};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

const LENGTH: &str = "output_bytes";
const TAIL_CRC: &str = "output_tail_crc32";
/// The last bytes of the output, whose CRC tells it from another file.
const TAIL_BYTES: u64 = 4096;
/// Under a checkpoint, at most twice this is ever waiting for the disk, so that a save is quick.
const WRITE_BACK_BYTES: u64 = 32 << 20;

pub struct Listing {
    file: File,
    name: String,
    len: u64,
    /// The length when writing back last began.
    written_back: u64,
}

impl Listing {
    /// Opens the output, and writes `header` if the listing starts here.
    pub fn open(session: &mut Session, header: &str) -> Outcome<Self> {
        let (file, name) = match &session.output {
            Some(path) => {
                (open_file(path, session.checkpoint.as_ref())?, path.display().to_string())
            }
            None => (
                os::raw_stdout().map_err(|error| Failure::writing("to standard output", error))?,
                "to standard output".into(),
            ),
        };
        let mut listing = Self { file, name, len: 0, written_back: 0 };
        match &session.checkpoint {
            Some(checkpoint) if checkpoint.is_resumed() => listing.resume(checkpoint)?,
            _ => {
                listing.write(header.as_bytes())?;
                listing.save(session)?;
            }
        }
        Ok(listing)
    }

    fn resume(&mut self, checkpoint: &Checkpoint) -> Outcome {
        self.len = checkpoint.counter(LENGTH).unwrap_or(0);
        self.written_back = self.len;
        let found = self.attempt(|listing| listing.file.metadata())?.len();
        if found < self.len {
            return refuse(format!(
                "{} has {found} bytes, shorter than the {} that its checkpoint records",
                self.name, self.len
            ));
        }
        if checkpoint.counter(TAIL_CRC) != Some(self.attempt(Self::tail_crc)?) {
            return refuse(format!("{} is not the output that the checkpoint records", self.name));
        }
        // What was written after the last save will be written again.
        if !checkpoint.remaining().is_empty() {
            self.attempt(|listing| listing.file.set_len(listing.len))?;
        }
        Ok(())
    }

    /// Leaves the file's position at `len`.
    fn tail_crc(&mut self) -> io::Result<u64> {
        let mut tail = vec![0; self.len.min(TAIL_BYTES) as usize];
        self.file.seek(SeekFrom::Start(self.len - tail.len() as u64))?;
        self.file.read_exact(&mut tail)?;
        Ok(crc32fast::hash(&tail).into())
    }

    fn attempt<T>(&mut self, action: impl FnOnce(&mut Self) -> io::Result<T>) -> Outcome<T> {
        action(self).map_err(|error| Failure::writing(&self.name, error))
    }

    fn write(&mut self, bytes: &[u8]) -> Outcome {
        self.len += bytes.len() as u64;
        self.attempt(|listing| listing.file.write_all(bytes))
    }

    /// Writes the lines of one part, and saves if it is time.
    pub fn append(&mut self, session: &mut Session, part: Interval, lines: &[u8]) -> Outcome {
        self.write(lines)?;
        if session.checkpoint.is_some() && self.len - self.written_back >= WRITE_BACK_BYTES {
            self.attempt(|listing| os::write_back(&listing.file, listing.written_back))?;
            self.written_back = self.len;
        }
        session.advance(part, &Summary::default(), |session| self.save(session))
    }

    pub fn finish(mut self, session: &mut Session, outcome: Outcome) -> Outcome {
        session.finish(outcome, |session| self.save(session))
    }

    /// The output is durable before the checkpoint that vouches for it.
    fn save(&mut self, session: &mut Session) -> Outcome {
        let Some(checkpoint) = &mut session.checkpoint else { return Ok(()) };
        self.attempt(|listing| listing.file.sync_all())?;
        checkpoint.set_counter(LENGTH, self.len);
        checkpoint.set_counter(TAIL_CRC, self.attempt(Self::tail_crc)?);
        session.save()
    }
}

fn open_file(path: &Path, checkpoint: Option<&Checkpoint>) -> Outcome<File> {
    if checkpoint.is_some() && path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return refuse(format!(
            "--checkpoint needs --output to be a regular file, and {} is not",
            path.display()
        ));
    }
    let fresh = !checkpoint.is_some_and(Checkpoint::is_resumed);
    let opened = File::options()
        .read(checkpoint.is_some())
        .write(true)
        .create(fresh)
        .truncate(fresh)
        .open(path);
    let action = if fresh { "write" } else { "resume" };
    opened.or_else(|error| refuse(format!("--output: cannot {action} {}: {error}", path.display())))
}
