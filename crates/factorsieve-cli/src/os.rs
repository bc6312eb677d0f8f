//! The few system calls that the standard library lacks, each with a portable fallback.

use std::fs::File;
use std::io;

/// Standard output without the standard library's line buffer.
pub fn raw_stdout() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}

/// Whether standard output is a pipe whose reader has gone.
pub fn stdout_is_abandoned() -> bool {
    #[cfg(unix)]
    {
        let mut stdout = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
        // SAFETY: the pointer is to one valid entry.
        unsafe { libc::poll(&raw mut stdout, 1, 0) == 1 && stdout.revents & libc::POLLERR != 0 }
    }
    #[cfg(not(unix))]
    false
}

/// The machine's CPUs, whether or not this process may use them.
pub fn online_cpus() -> usize {
    #[cfg(unix)]
    // SAFETY: the call takes no pointer.
    if let Ok(cpus @ 1..) = usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }) {
        return cpus;
    }
    num_cpus::get()
}

/// Sends all that was written on its way to the disk, and waits for the first `settled` bytes.
pub fn write_back(file: &File, settled: u64) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        let file = std::os::fd::AsRawFd::as_raw_fd(file);
        let wait = libc::SYNC_FILE_RANGE_WAIT_BEFORE | libc::SYNC_FILE_RANGE_WRITE;
        // SAFETY: the calls take no pointer. A length of 0 means the whole file.
        let failed = unsafe {
            libc::sync_file_range(file, 0, 0, libc::SYNC_FILE_RANGE_WRITE) != 0
                || settled > 0 && libc::sync_file_range(file, 0, settled as _, wait) != 0
        };
        match io::Error::last_os_error() {
            error if failed && error.kind() != io::ErrorKind::Unsupported => Err(error),
            _ => Ok(()),
        }
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = settled;
        file.sync_data()
    }
}

/// Makes a write past the file size limit an error like a full disk, not a fatal signal.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal runs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
