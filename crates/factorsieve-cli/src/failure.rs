//! The ways a command ends early, with their messages and exit statuses.

use crate::os;
use factorsieve::Error;
use indicatif::ProgressBar;
use parking_lot::Mutex;
use std::fmt::Display;
use std::io;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad arguments or input files. Nothing was changed.
    Refused(String),
    Failed(String),
    /// Some of the input was bad, and each message has been given.
    Reported,
    /// The engine saw the stop flag. The session knows who set it.
    Cancelled,
    /// A signal came, and the checkpoint is saved.
    Suspended(String),
    /// Nobody reads the output any more.
    ClosedPipe,
}

impl Failure {
    pub fn writing(destination: impl Display, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset => Self::ClosedPipe,
            _ => Self::Failed(format!("cannot write {destination}: {error}")),
        }
    }

    /// An error that came before any work. Only a full disk and a busy checkpoint may pass with
    /// time; all else is a fault of the arguments or the limits.
    pub fn before_job(error: Error) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        match &error {
            Error::Io { source, .. }
                if matches!(source.kind(), StorageFull | QuotaExceeded | FileTooLarge) =>
            {
                error.into()
            }
            Error::CheckpointInUse(_) => error.into(),
            _ => Self::Refused(error.to_string()),
        }
    }

    /// Puts the argument or file that is at fault before the message.
    pub fn about(self, subject: impl Display) -> Self {
        match self {
            Self::Refused(message) => Self::Refused(format!("{subject}: {message}")),
            Self::Failed(message) => Self::Failed(format!("{subject}: {message}")),
            other => other,
        }
    }

    pub fn report(self) -> ExitCode {
        let (status, message) = match self {
            Self::ClosedPipe => return ExitCode::SUCCESS,
            Self::Reported => return ExitCode::FAILURE,
            Self::Failed(message) => (1, format!("error: {message}")),
            Self::Cancelled => (1, format!("error: {}", Error::Cancelled)),
            Self::Refused(message) => (2, format!("error: {message}")),
            Self::Suspended(message) => (75, message),
        };
        note(message);
        ExitCode::from(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Cancelled => Self::Cancelled,
            Error::Resources(_)
            | Error::Undefined { .. }
            | Error::Io { .. }
            | Error::CheckpointInUse(_) => Self::Failed(error.to_string()),
            _ => Self::Refused(error.to_string()),
        }
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn note(message: impl Display) {
    let write = || drop(os::write_standard(2, &format!("{message}\n")));
    BAR.lock().as_ref().map_or_else(write, |bar| bar.suspend(write));
}

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Names the progress bar that must make way for each message.
pub fn set_bar(bar: Option<ProgressBar>) {
    *BAR.lock() = bar;
}

/// Says that a result may mislead, also under `--quiet`. The same warning is given only once.
pub fn warn(message: impl Display) {
    static GIVEN: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let (mut given, line) = (GIVEN.lock(), format!("warning: {message}"));
    if !given.contains(&line) {
        note(&line);
        given.push(line);
    }
}

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

/// Says how something was understood, unless `--quiet` was given.
pub fn advise(message: impl Display) {
    if !QUIET.load(Relaxed) {
        note(format!("note: {message}"));
    }
}

pub fn refuse<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Failure::Refused(message.into()))
}
