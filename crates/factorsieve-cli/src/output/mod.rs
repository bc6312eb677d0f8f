//! Where results go. Summaries, listings and tunings all pass through one [`Output`].

mod destination;

pub use destination::{Destination, Ending, PLOT};

use crate::failure::{Failure, Outcome, refuse};
use crate::os;
use factorsieve_io::{Claim, Target};
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::sync::{Arc, Weak};

pub fn print(text: &str) -> Outcome {
    os::write_standard(1, text).map_err(|error| Failure::writing("to standard output", error))
}

/// An open destination. A regular file keeps its old contents until [`commit`](Self::commit).
pub struct Output {
    pub name: String,
    sink: Sink,
    is_plot: bool,
}

enum Sink {
    /// A pipe or a socket.
    Pipe(Arc<File>),
    /// A device, or a file that the shell has opened.
    Stream(File),
    File(Claim),
}

impl From<File> for Sink {
    fn from(file: File) -> Self {
        if os::is_pipe(&file) { Self::Pipe(Arc::new(file)) } else { Self::Stream(file) }
    }
}

/// Whoever reads an output as it is written. A job that writes little would not notice them leave.
#[derive(Clone, Default)]
pub struct Reader(Weak<File>);

impl Reader {
    pub fn has_left(&self) -> bool {
        self.0.upgrade().is_some_and(|pipe| os::is_abandoned(&pipe))
    }
}

impl Output {
    /// Refuses now what could not be written at the end of a long job.
    pub fn replacing(destination: &Destination) -> Outcome<Self> {
        let open = || match &destination.target {
            Target::Descriptor(number) => os::inherited(*number).map(Sink::from),
            Target::Stream(path) => {
                os::open_stream(path, || destination.note_waiting()).map(Sink::from)
            }
            Target::File(path) => {
                // The system lets root write anything, but the mode still says "keep this".
                if path.metadata().is_ok_and(|old| old.permissions().readonly()) {
                    return Err(io::Error::other("it is read-only"));
                }
                let mut claim = Claim::take(path)?;
                claim.begin()?;
                os::set_draft(destination.is_plot(), claim.draft_path());
                Ok(Sink::File(claim))
            }
        };
        let sink = open().or_else(|error| destination.refuse("write", error))?;
        Ok(Self { name: destination.name.clone(), sink, is_plot: destination.is_plot() })
    }

    /// Opens a file that a checkpoint vouches for, to write on in it.
    pub fn continuing(destination: &Destination) -> Outcome<Self> {
        let Target::File(path) = &destination.target else {
            return refuse(format!("{} is not a regular file", destination.name));
        };
        let claim = path.metadata().and_then(|_| Claim::take(path));
        let claim = claim.or_else(|error| destination.refuse("resume", error))?;
        Ok(Self { name: destination.name.clone(), sink: Sink::File(claim), is_plot: false })
    }

    /// The first `most` bytes of the file that is to be replaced.
    pub fn old_contents(&self, most: usize) -> Option<Vec<u8>> {
        let Sink::File(claim) = &self.sink else { return None };
        let (mut old, mut bytes) = (claim.current()?, Vec::new());
        old.rewind().and_then(|()| old.take(most as u64).read_to_end(&mut bytes)).ok()?;
        Some(bytes)
    }

    /// Runs `action` on the file that takes the writes, and names the output if it fails.
    pub fn attempt<T>(&self, action: impl FnOnce(&File) -> io::Result<T>) -> Outcome<T> {
        let file = match &self.sink {
            Sink::Pipe(pipe) => pipe,
            Sink::Stream(file) => file,
            Sink::File(claim) => claim.file(),
        };
        action(file).map_err(|error| Failure::writing(&self.name, error))
    }

    /// Writes whole lines. Other processes may share a pipe, so no write to one is longer than it
    /// takes in one piece, unless a single line is.
    pub fn write(&self, mut lines: &[u8]) -> Outcome {
        let most = if let Sink::Pipe(_) = self.sink { os::PIPE_BUF } else { usize::MAX };
        while !lines.is_empty() {
            let (now, later) = lines.split_at(whole_lines(lines, most));
            self.attempt(|file| os::write_all(file, now))?;
            lines = later;
        }
        Ok(())
    }

    pub fn reader(&self) -> Reader {
        if let Sink::Pipe(pipe) = &self.sink {
            Reader(Arc::downgrade(pipe))
        } else {
            Reader::default()
        }
    }

    /// Whether its lines may reach a terminal as they are written, perhaps through another program.
    pub fn may_be_on_screen(&self) -> bool {
        match &self.sink {
            Sink::Pipe(_) => true,
            Sink::Stream(file) => file.is_terminal(),
            Sink::File(_) => false,
        }
    }

    /// Puts what was written under the file's name, durably. Later writes add to the file.
    pub fn commit(&mut self) -> Outcome {
        let Sink::File(claim) = &mut self.sink else { return Ok(()) };
        // The long wait for the disk can still be interrupted.
        let committed = claim.file().sync_all().and_then(|()| {
            os::undisturbed(|| {
                os::set_draft(self.is_plot, None);
                claim.commit()
            })
        });
        committed.map_err(|error| Failure::writing(&self.name, error))
    }

    /// Writes a short result. A file that already has it is left as it is.
    pub fn finish_with(mut self, text: &str) -> Outcome {
        if self.old_contents(text.len() + 1).is_some_and(|old| old == text.as_bytes()) {
            return Ok(());
        }
        self.write(text.as_bytes())?;
        self.commit()
    }
}

/// The length of as many lines as fit in `most` bytes, and of at least one.
fn whole_lines(lines: &[u8], most: usize) -> usize {
    let Some((fitting, rest)) = lines.split_at_checked(most) else { return lines.len() };
    let is_end = |&byte: &u8| byte == b'\n';
    let end =
        fitting.iter().rposition(is_end).or_else(|| Some(most + rest.iter().position(is_end)?));
    end.map_or(lines.len(), |end| end + 1)
}

impl Drop for Output {
    fn drop(&mut self) {
        os::set_draft(self.is_plot, None);
    }
}
