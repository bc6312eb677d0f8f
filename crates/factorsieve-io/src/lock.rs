//! Keeping a second process out of a checkpoint.

use crate::system::never_waiting;
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A lock that is held is tried so many more times, with this pause before each.
const TRIES: u32 = 4;
const PAUSE: Duration = Duration::from_millis(25);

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
        let mut outcome = file.try_lock();
        // Another process may only be asking whether the lock is held, which takes an instant.
        for _ in 0..TRIES {
            if let Err(TryLockError::WouldBlock) = outcome {
                std::thread::sleep(PAUSE);
                outcome = file.try_lock();
            }
        }
        match outcome {
            Ok(()) => Ok(Self { _file: file }),
            Err(TryLockError::Error(error)) => Err(TryLockError::Error(explained(error))),
            Err(busy) => Err(busy),
        }
    }

    /// Whether some process has the checkpoint. It makes no file, and keeps no lock.
    pub fn is_held(checkpoint: &Path) -> bool {
        let path = lock_path(&checkpoint.canonicalize().unwrap_or(checkpoint.into()));
        let file = never_waiting().read(true).open(path);
        file.is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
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
