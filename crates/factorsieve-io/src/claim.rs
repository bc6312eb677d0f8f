//! The one way to write a regular file: keep other processes out, fill a draft, then replace it.
//!
//! A process owns a path while it has locked the file there, or the draft if there is no file yet.
//! A draft keeps its lock when it is renamed, and the system drops locks when a process dies. So
//! no lock file stays behind, and a draft that nobody has locked is the leftover of a crash.

use super::target::folder_of;
use crate::system::{are_one_file, imitate, never_waiting, sync_folder, try_lock};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Each failed attempt means that another process got on meanwhile.
const ATTEMPTS: usize = 8;
/// With [`ATTEMPTS`], this gives a virus scanner or a viewer a second to close a file on Windows.
const PAUSE: Duration = Duration::from_millis(125);
/// File names have at most 255 bytes, and a draft's adds to its file's.
const LONGEST_NAME: usize = 180;

/// The sole right to write one regular file. Dropping it discards what was not committed.
#[derive(Debug)]
pub struct Claim {
    path: PathBuf,
    current: Option<File>,
    draft: Option<Draft>,
}

#[derive(Debug)]
struct Draft {
    file: File,
    /// `None` once the draft has no name of its own.
    path: Option<PathBuf>,
}

impl Claim {
    /// Claims the path of a [`Target::File`](super::Target::File), and changes no contents.
    ///
    /// It fails with [`ErrorKind::ResourceBusy`] while another process has it.
    pub fn take(path: &Path) -> io::Result<Self> {
        for _ in 0..ATTEMPTS {
            let mut claim = Self { path: path.into(), current: open_existing(path)?, draft: None };
            let is_unchanged = match &claim.current {
                Some(file) => lock(file).map(|_| is_at(file, path))?,
                None => claim.begin().map(|()| !path.exists())?,
            };
            if is_unchanged {
                return Ok(claim);
            }
        }
        Err(in_use())
    }

    /// The file as it stands, if there is one.
    pub fn current(&self) -> Option<&File> {
        self.current.as_ref()
    }

    /// Starts an empty draft, unless there is one.
    pub fn begin(&mut self) -> io::Result<()> {
        if self.draft.is_none() {
            let draft = match Draft::beside(&self.path) {
                Err(error) if self.current.is_some() && is_read_only(&error) => Draft::elsewhere()?,
                draft => draft?,
            };
            // A private file's new contents are private from their first byte.
            self.current.as_ref().map(|old| imitate(old, &draft.file)).transpose()?;
            self.draft = Some(draft);
        }
        Ok(())
    }

    /// Where to write: the draft, or without one the file itself.
    pub fn file(&self) -> &File {
        let draft = self.draft.as_ref().map(|draft| &draft.file);
        draft.or(self.current.as_ref()).expect("a claim holds a draft until there is a file")
    }

    /// What a process should remove if it ends without dropping the claim.
    pub fn draft_path(&self) -> Option<&Path> {
        self.draft.as_ref()?.path.as_deref()
    }

    /// Makes the draft the file's contents, durably. Where a rename is not allowed, or would cost
    /// the file its owner, rights or hard links, the draft is copied into it.
    pub fn commit(&mut self) -> io::Result<()> {
        self.replace(true)
    }

    /// Always renames, so that even a crash leaves the old contents or the new ones.
    pub fn commit_atomically(&mut self) -> io::Result<()> {
        self.replace(false)
    }

    /// Forgets what was written since [`begin`](Self::begin).
    pub fn discard(&mut self) -> io::Result<()> {
        let Some(draft) = &mut self.draft else { return Ok(()) };
        draft.file.set_len(0).and_then(|()| draft.file.rewind())
    }

    fn replace(&mut self, may_copy: bool) -> io::Result<()> {
        let Some(draft) = &mut self.draft else { return Ok(()) };
        // Somebody may have deleted or moved the file while the job ran.
        self.current.take_if(|old| !is_at(old, &self.path));
        let is_alike = self.current.as_ref().map_or(Ok(true), |old| imitate(old, &draft.file))?;
        draft.file.sync_all()?;
        let renamed = match &draft.path {
            Some(from) if is_alike || !may_copy => rename(from, &self.path, &mut self.current),
            _ => Err(io::Error::new(ErrorKind::PermissionDenied, "its folder is not writable")),
        };
        match (renamed, &self.current) {
            (Ok(()), _) => {
                draft.path = None;
                self.current = Some(draft.file.try_clone()?);
            }
            (Err(_), Some(old)) if may_copy => copy_over(&draft.file, old)?,
            (Err(error), _) => return Err(error),
        }
        self.draft = None;
        sync_folder(folder_of(&self.path))
    }
}

impl Draft {
    /// The name is hidden, so that neither `part-*` nor `merge` takes a draft for a result.
    fn beside(target: &Path) -> io::Result<Self> {
        let name = target.file_name().unwrap_or_default();
        let short = match name.to_str() {
            Some(name) if name.len() <= LONGEST_NAME => name.to_owned(),
            _ => format!("{:08x}", crc32fast::hash(name.as_encoded_bytes())),
        };
        let path = target.with_file_name(format!(".{short}.factorsieve-draft"));
        for _ in 0..ATTEMPTS {
            match create(&path) {
                Ok(file) => {
                    if lock(&file).map(|_| is_at(&file, &path))? {
                        return Ok(Self { file, path: Some(path) });
                    }
                }
                Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
                Err(_) if remove_leftover(&path)? => {}
                Err(_) => return Self::unique(&path),
            }
        }
        Err(in_use())
    }

    /// For a file whose folder takes no new name.
    fn elsewhere() -> io::Result<Self> {
        let mut draft = Self::unique(&std::env::temp_dir().join(".factorsieve-draft"))?;
        draft.path.take().map_or(Ok(()), fs::remove_file)?;
        Ok(draft)
    }

    fn unique(stem: &Path) -> io::Result<Self> {
        use std::hash::{BuildHasher, RandomState};
        let mut path = stem.as_os_str().to_owned();
        path.push(format!("-{:016x}", RandomState::new().hash_one(std::process::id())));
        let draft = Self { file: create(path.as_ref())?, path: Some(path.into()) };
        lock(&draft.file).map(|_| draft)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            let _ = fs::remove_file(path);
        }
    }
}

/// `old` is the locked file at `to`. After a failure it still is, unless it has gone.
fn rename(from: &Path, to: &Path, old: &mut Option<File>) -> io::Result<()> {
    let mut outcome = fs::rename(from, to);
    // Many of Windows's file systems replace no file that is open. The draft's lock keeps other
    // writers out while it is closed.
    if cfg!(windows) && outcome.is_err() {
        *old = None;
        for _ in 0..ATTEMPTS {
            outcome = fs::rename(from, to);
            if outcome.is_ok() {
                return outcome;
            }
            std::thread::sleep(PAUSE);
        }
        *old = open_existing(to)?.filter(|file| lock(file).is_ok());
    }
    outcome
}

fn create(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).open(path)
}

fn open_existing(path: &Path) -> io::Result<Option<File>> {
    let open = |read| never_waiting().read(read).write(true).open(path);
    match open(true).or_else(|_| open(false)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

/// Whether the name is worth another try. Without a lock, a leftover looks like a draft in use.
fn remove_leftover(path: &Path) -> io::Result<bool> {
    if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(false);
    }
    // Another user's draft can still be read, and so tested for a lock.
    match open_existing(path).or_else(|_| never_waiting().read(true).open(path).map(Some)) {
        Ok(Some(file)) => {
            Ok(lock(&file)? && (!is_at(&file, path) || fs::remove_file(path).is_ok()))
        }
        Ok(None) => Ok(true),
        Err(_) => Ok(false),
    }
}

/// False on a file system without locks, where writing must work all the same.
fn lock(file: &File) -> io::Result<bool> {
    match try_lock(file) {
        Err(TryLockError::WouldBlock) => Err(in_use()),
        outcome => Ok(outcome.is_ok()),
    }
}

fn in_use() -> io::Error {
    io::Error::new(ErrorKind::ResourceBusy, "it is in use by another process")
}

fn is_at(file: &File, path: &Path) -> bool {
    let both = file.metadata().ok().zip(fs::metadata(path).ok());
    both.is_some_and(|(open, named)| are_one_file(&open, &named).unwrap_or(true))
}

/// Whether this user may not write there.
pub fn is_read_only(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

/// The part that needs new room goes first, so that a full disk leaves the old contents.
fn copy_over(mut from: &File, mut to: &File) -> io::Result<()> {
    let (new_len, old_len) = (from.metadata()?.len(), to.metadata()?.len());
    let (shared, file) = (new_len.min(old_len), to);
    let mut copy = |start: u64, end: u64| {
        from.seek(SeekFrom::Start(start))?;
        to.seek(SeekFrom::Start(start))?;
        io::copy(&mut from.take(end - start), &mut to).map(drop)
    };
    copy(shared, new_len).inspect_err(|_| drop(file.set_len(old_len)))?;
    copy(0, shared)?;
    to.set_len(new_len)?;
    to.seek(SeekFrom::End(0))?;
    to.sync_all()
}
