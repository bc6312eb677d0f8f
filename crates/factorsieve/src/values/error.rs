//! The library's one error type.

use crate::simd::Kernel;
use std::{fmt, io, path::PathBuf};

/// A result whose error defaults to [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The `Display` text names the cause.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range, such as a modulus of 0.
    InvalidArgument(String),
    /// This CPU lacks the instructions of the requested kernel.
    UnsupportedKernel(Kernel),
    /// The job cannot run within the engine's memory cap.
    #[non_exhaustive]
    MemoryCap {
        /// The least cap, in bytes, under which the job would run.
        needed: u64,
        /// Whether [`Method::Direct`](crate::Method::Direct) would fit the present cap.
        direct_fits: bool,
    },
    /// The operating system refused memory or threads, or its limit on address space is too low.
    Resources(String),
    /// The job's cancel flag was set.
    Cancelled,
    /// A [`Formula`](crate::Formula) has no value for some term: it overflows, divides by zero, or
    /// takes a function of a value outside its range.
    #[non_exhaustive]
    Undefined {
        /// The first such term, or 2^64 − 1 if it is greater.
        n: u64,
        /// A sentence that names that term, the part of the formula, and the cause.
        message: String,
    },
    /// A stored summary or checkpoint is damaged, or has a newer format version.
    Unreadable(String),
    /// Summaries or a checkpoint do not belong together: another job, or an overlap.
    Mismatch(String),
    /// Merged summaries leave a gap.
    Incomplete(String),
    /// Another process holds this checkpoint.
    CheckpointInUse(PathBuf),
    /// Reading or writing a file failed.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
}

impl Error {
    pub(crate) fn resources(refusal: io::Error) -> Self {
        Self::Resources(refusal.to_string())
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::InvalidArgument(message.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidArgument(message)
            | Self::Resources(message)
            | Self::Undefined { message, .. }
            | Self::Unreadable(message)
            | Self::Mismatch(message)
            | Self::Incomplete(message) => f.write_str(message),
            Self::UnsupportedKernel(kernel) => {
                write!(f, "this CPU lacks the instructions of the {kernel} kernel")
            }
            Self::MemoryCap { needed, direct_fits } => {
                write!(f, "the memory cap is too small: this job needs {needed} bytes")?;
                if *direct_fits {
                    f.write_str(", or the direct method, which is far slower")?;
                }
                Ok(())
            }
            Self::Cancelled => f.write_str("the job was cancelled"),
            Self::CheckpointInUse(path) => {
                write!(f, "checkpoint {} is in use by another process", path.display())
            }
            Self::Io { path, source } => write!(f, "{}: {source}", path.display()),
        }
    }
}

impl std::error::Error for Error {}
