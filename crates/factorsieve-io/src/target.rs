//! What a path that is to be written really names.

use crate::system::{are_one_file, real_path};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

/// Linux follows no more.
const MOST_LINKS: usize = 40;

/// The end of a path's symbolic links.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// A regular file, which need not exist yet.
    File(PathBuf),
    /// A pipe, a device, or what another process has open. It can only be added to.
    Stream(PathBuf),
    /// What this process has open under this number, as `/dev/stdout` names 1.
    Descriptor(i32),
}

impl Target {
    /// Follows every link, also one that leads to no file yet. It changes nothing.
    pub fn resolve(path: &Path) -> io::Result<Self> {
        // `NUL` and named pipes are in no folder.
        let is_device = |full: PathBuf| full.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
        if cfg!(windows) && path::absolute(path).is_ok_and(is_device) {
            return Ok(Self::Stream(path.into()));
        }
        // The system knows best which links this user may follow.
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            path = with_real_folder(&path)?;
            if let Some(descriptor) = Self::as_descriptor(&path) {
                return Ok(descriptor);
            }
            match fs::symlink_metadata(&path) {
                Ok(link) if link.is_symlink() => path = folder_of(&path).join(path.read_link()?),
                Ok(other) if !other.is_file() => return Ok(Self::Stream(path)),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("it has too many levels of symbolic links"))
    }

    /// These look like links, but opening their files anew would lose the shell's `>>`.
    fn as_descriptor(path: &Path) -> Option<Self> {
        let parts: Vec<&str> = path.to_str()?.split('/').collect();
        let (process, number) = match parts[..] {
            ["", "dev", "fd", number] => (std::process::id(), number),
            ["", "proc", process, .., "fd", number] => (process.parse().ok()?, number),
            _ => return None,
        };
        // Inside a container, /proc may number processes differently.
        let is_own = process == std::process::id()
            || fs::read_link("/proc/self")
                .is_ok_and(|link| link == Path::new(&process.to_string()));
        Some(if is_own {
            Self::Descriptor(number.parse().ok()?)
        } else {
            Self::Stream(path.into())
        })
    }

    /// Whether both are the same regular file, also by way of a hard link.
    pub fn is_same_file(&self, other: &Self) -> bool {
        let metadata = |target: &Self| match target {
            Self::File(path) | Self::Stream(path) => fs::metadata(path).ok(),
            Self::Descriptor(number) => fs::metadata(format!("/dev/fd/{number}")).ok(),
        };
        matches!(self, Self::File(_)) && self == other
            || metadata(self)
                .zip(metadata(other))
                .is_some_and(|(a, b)| a.is_file() && are_one_file(&a, &b) == Some(true))
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn with_real_folder(path: &Path) -> io::Result<PathBuf> {
    if path.as_os_str().is_empty() {
        return Err(io::Error::new(ErrorKind::InvalidInput, "the name is empty"));
    }
    let text = path.to_string_lossy();
    let names_folder = text.strip_suffix('.').unwrap_or(&text).ends_with(path::is_separator);
    let name = path.file_name().filter(|_| !names_folder).ok_or(ErrorKind::IsADirectory)?;
    match real_path(folder_of(path)) {
        Ok(folder) => Ok(folder.join(name)),
        // A process may work in a folder whose ancestors it cannot enter.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(folder_of(path).join(name)),
        Err(error) => Err(error),
    }
}
