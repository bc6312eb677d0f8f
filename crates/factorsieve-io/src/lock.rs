//! Keeping a second process out of a checkpoint.

use crate::system::never_waiting;
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// The lock file of a checkpoint.
pub fn lock_path(checkpoint: &Path) -> PathBuf {
    let mut name = checkpoint.as_os_str().to_owned();
    name.push(".lock");
    name.into()
}

/// A lock on a file beside the checkpoint, which every release honours. Unlike a [`Claim`](super::Claim), it
/// fails where the file system has no locks. The system releases it when the process dies. The
/// file stays: removing it would let two processes lock two different files of that name.
#[derive(Debug)]
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Fails with [`TryLockError::WouldBlock`] while another process has the checkpoint.
    pub fn take(checkpoint: &Path) -> Result<Self, TryLockError> {
        let opened =
            never_waiting().write(true).create(true).truncate(false).open(lock_path(checkpoint));
        let file = opened.map_err(TryLockError::Error)?;
        match file.try_lock() {
            Ok(()) => Ok(Self { _file: file }),
            Err(TryLockError::Error(error)) => Err(TryLockError::Error(explained(error))),
            Err(busy) => Err(busy),
        }
    }
}

/// The file is open by now, so a failure to lock it is the file system's. The system's own words
/// for that, such as "Function not implemented", tell a user nothing.
fn explained(error: io::Error) -> io::Error {
    let cause = format!(
        "the file system cannot lock files, and a checkpoint needs a lock ({error}). Put the checkpoint on another file system, or have this one mounted with locks: `-o flock` on Lustre, and no `nolock` on NFS"
    );
    io::Error::new(error.kind(), cause)
}
