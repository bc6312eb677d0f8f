//! The few system calls that the standard library lacks, each with a portable fallback.

mod exit;

pub use exit::{Allocator, handle_signals, set_draft, stop_on_signal, undisturbed};

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::LazyLock;

/// A file that the shell opened for writing, as it is: with its position and its `>>`.
#[cfg(unix)]
pub fn inherited(descriptor: i32) -> io::Result<File> {
    // SAFETY: the calls take no pointer, and fail for a number that is not open.
    let (flags, mode) =
        unsafe { (libc::fcntl(descriptor, libc::F_GETFD), libc::fcntl(descriptor, libc::F_GETFL)) };
    // What this process opened itself closes on exec, and nothing inherited does.
    if flags < 0 || flags & libc::FD_CLOEXEC != 0 || mode & libc::O_ACCMODE == libc::O_RDONLY {
        return Err(io::Error::other("it is not open for writing"));
    }
    // SAFETY: the descriptor is open, and nothing closes an inherited one.
    unsafe { std::os::fd::BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned().map(File::from)
}

/// Only standard output has a number here.
#[cfg(windows)]
pub fn inherited(_: i32) -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from)
}

pub fn raw_stdin() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}

/// Whether a read would return at once. Where that cannot be told, it says no.
pub fn is_readable(file: &File) -> bool {
    poll(file, Direction::In, 0)
}

pub fn await_input(file: &File) {
    poll(file, Direction::In, -1);
}

/// Writes all bytes. Where a launcher has left a pipe non-blocking, it waits until that has room.
pub fn write_all(mut file: &File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(written) => bytes = &bytes[written..],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                poll(file, Direction::Out, -1);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Writes text to standard output or standard error, and waits as [`write_all`] does.
pub fn write_standard(descriptor: i32, text: &str) -> io::Result<()> {
    cfg_select! {
        unix => {
            // SAFETY: Rust's runtime keeps the standard descriptors open, and this file is never dropped.
            let file = unsafe { <File as std::os::fd::FromRawFd>::from_raw_fd(descriptor) };
            write_all(&std::mem::ManuallyDrop::new(file), text.as_bytes())
        }
        // Only these streams give a console its text in its own encoding.
        _ => {
            match descriptor {
                1 => io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()),
                _ => io::stderr().write_all(text.as_bytes()),
            }
        }
    }
}

enum Direction {
    In,
    Out,
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn poll(file: &File, direction: Direction, milliseconds: i32) -> bool {
    #[cfg(unix)]
    {
        let fd = std::os::fd::AsRawFd::as_raw_fd(file);
        let events = if let Direction::In = direction { libc::POLLIN } else { libc::POLLOUT };
        let mut entry = libc::pollfd { fd, events, revents: 0 };
        // SAFETY: the pointer is to one valid entry.
        unsafe { libc::poll(&raw mut entry, 1, milliseconds) == 1 }
    }
    #[cfg(not(unix))]
    false
}

/// Opens a pipe or a device to add to it. It calls `on_wait` if a pipe has no reader yet.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn open_stream(path: &Path, on_wait: impl FnOnce()) -> io::Result<File> {
    // The probe stays open meanwhile, or a reader would see the pipe end.
    #[cfg(unix)]
    let _probe = {
        use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
        let probe = || File::options().write(true).custom_flags(libc::O_NONBLOCK).open(path);
        let probe = path.metadata()?.file_type().is_fifo().then(probe);
        if matches!(&probe, Some(Err(error)) if error.raw_os_error() == Some(libc::ENXIO)) {
            on_wait();
        }
        probe
    };
    File::options().append(true).open(path)
}

pub fn stdout_is_file() -> bool {
    static IS_FILE: LazyLock<bool> = LazyLock::new(|| {
        inherited(1).and_then(|file| file.metadata()).is_ok_and(|it| it.is_file())
    });
    *IS_FILE
}

/// The most bytes that a pipe takes in one piece, whoever else writes to it.
pub const PIPE_BUF: usize = cfg_select! {
    unix => libc::PIPE_BUF,
    _ => 512,
};

/// Whether it is a pipe or a socket.
pub fn is_pipe(file: &File) -> bool {
    let is_pipe = |kind: std::fs::FileType| {
        #[cfg(unix)]
        use std::os::unix::fs::FileTypeExt;
        cfg_select! {
            unix => { kind.is_fifo() || kind.is_socket() }
            _ => { !kind.is_file() && !io::IsTerminal::is_terminal(file) }
        }
    };
    file.metadata().map_or(cfg!(windows), |metadata| is_pipe(metadata.file_type()))
}

/// Whether the reader of a pipe or a socket has gone. Where that cannot be told, it says no.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn is_abandoned(file: &File) -> bool {
    #[cfg(unix)]
    {
        // macOS reports nothing unless some event is asked for.
        let fd = std::os::fd::AsRawFd::as_raw_fd(file);
        let mut entry = libc::pollfd { fd, events: libc::POLLOUT, revents: 0 };
        // SAFETY: the pointer is to one valid entry.
        let is_told = unsafe { libc::poll(&raw mut entry, 1, 0) == 1 };
        is_told && entry.revents & (libc::POLLERR | libc::POLLHUP) != 0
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
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Keeps the code that does not run out of resident memory, where it would count against a cap.
///
/// When one page of a file is touched, Linux maps many around it, but only within the same mapping. So this
/// cuts the mapping of the code into short ones, and drops the pages that are mapped so far.
pub fn map_code_sparingly() {
    #[cfg(target_os = "linux")]
    {
        const STRETCH: usize = 16 << 10;
        let own = map_code_sparingly as fn() as usize;
        let range = |line: &str| {
            let (start, end) = line.split_once(" r-xp ")?.0.split_once('-')?;
            Some(usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?)
        };
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
        let Some(code) = maps.lines().filter_map(range).find(|it| it.contains(&own)) else {
            return;
        };
        // SAFETY: the range is that of the program's instructions. The first advice changes no byte. The loader has
        // not written to them, so after the second the file gives the same bytes again.
        unsafe {
            for start in code.clone().step_by(2 * STRETCH) {
                libc::madvise(start as *mut _, STRETCH.min(code.end - start), libc::MADV_RANDOM);
            }
            libc::madvise(code.start as *mut _, code.len(), libc::MADV_DONTNEED);
        }
    }
}

pub fn host_name() -> String {
    #[cfg(unix)]
    {
        let mut name = [0u8; 256];
        // SAFETY: the length is below the buffer's, which so keeps a zero at its end.
        unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len() - 1) };
        let name = std::ffi::CStr::from_bytes_until_nul(&name).unwrap_or_default();
        name.to_string_lossy().into_owned()
    }
    #[cfg(not(unix))]
    std::env::var("COMPUTERNAME").unwrap_or_default()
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
