//! The calls on files that differ between systems, each with a portable fallback.

use std::fs::{File, Metadata, OpenOptions, TryLockError};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// Options whose `open` never waits for the other end of a pipe.
pub fn never_waiting() -> OpenOptions {
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut options = File::options();
    #[cfg(unix)]
    options.custom_flags(libc::O_NONBLOCK);
    options
}

/// Keeps out whoever else asks for this lock, and nobody besides.
#[cfg(not(windows))]
pub fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

/// Nobody can read the bytes that Windows has locked, so this locks one far past the file's end.
#[cfg(windows)]
pub fn try_lock(file: &File) -> Result<(), TryLockError> {
    use std::os::windows::io::AsRawHandle;
    use windows_sys::Win32::Foundation::ERROR_LOCK_VIOLATION;
    use windows_sys::Win32::Storage::FileSystem::LockFile;

    // SAFETY: the handle is open, and the call takes no pointer.
    if unsafe { LockFile(file.as_raw_handle(), 0, 1 << 30, 1, 0) } != 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    match error.raw_os_error() == Some(ERROR_LOCK_VIOLATION as i32) {
        true => Err(TryLockError::WouldBlock),
        false => Err(TryLockError::Error(error)),
    }
}

/// The absolute path without links. On Windows it lacks the `\\?\` that people never write, unless
/// it would mean something else without it.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    let real = path.canonicalize()?;
    let plain = real.to_str().and_then(without_verbatim_prefix).map(PathBuf::from);
    Ok(plain.filter(|plain| plain.canonicalize().is_ok_and(|same| same == real)).unwrap_or(real))
}

fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    Some(rest.strip_prefix(r"UNC\").map_or_else(|| rest.into(), |share| format!(r"\\{share}")))
}

/// Whether both are of one file, or `None` where the system does not tell.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn are_one_file(a: &Metadata, b: &Metadata) -> Option<bool> {
    #[cfg(unix)]
    return Some((a.dev(), a.ino()) == (b.dev(), b.ino()));
    #[cfg(not(unix))]
    return None;
}

/// Gives `new` the owner, group and mode of `old`, as far as this user may. True if nobody could
/// then tell `new` from `old`, were it renamed over it.
pub fn imitate(old: &File, new: &File) -> io::Result<bool> {
    let theirs = old.metadata()?;
    #[cfg(unix)]
    let is_alike = {
        use std::os::unix::fs::fchown;
        let ours = new.metadata()?;
        let has_group = ours.gid() == theirs.gid() || fchown(new, None, Some(theirs.gid())).is_ok();
        let has_owner = ours.uid() == theirs.uid() || fchown(new, Some(theirs.uid()), None).is_ok();
        has_group && has_owner && theirs.nlink() <= 1
    };
    #[cfg(not(unix))]
    let is_alike = true;
    // Some file systems have one mode for all, and refuse to set it.
    let _ = new.set_permissions(theirs.permissions());
    Ok(is_alike
        && new.metadata()?.permissions() == theirs.permissions()
        && access_list(old) == access_list(new))
}

#[cfg(target_os = "linux")]
fn access_list(file: &File) -> Vec<u8> {
    let (file, mut list) = (std::os::fd::AsRawFd::as_raw_fd(file), vec![0; 4096]);
    let name = c"system.posix_acl_access";
    // SAFETY: the name ends in a zero, and the length is the buffer's.
    let len = unsafe { libc::fgetxattr(file, name.as_ptr(), list.as_mut_ptr().cast(), list.len()) };
    list.truncate(len.try_into().unwrap_or(0));
    list
}

#[cfg(not(target_os = "linux"))]
fn access_list(_: &File) -> Vec<u8> {
    Vec::new()
}

/// A new name is durable only once its folder is.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Some network file systems cannot sync a folder, and a drop box cannot be opened.
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported | PermissionDenied) => {
            Ok(())
        }
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_and_shares_are_spelled_as_people_do() {
        let paths = [r"\\?\C:\runs", r"\\?\UNC\server\scratch", "/runs"];
        let expected = [Some(r"C:\runs".into()), Some(r"\\server\scratch".into()), None];
        assert_eq!(paths.map(without_verbatim_prefix), expected);
    }
}
