//! The events of Windows's console, which stand for signals: Ctrl-C, Ctrl-Break, and closing it.

use super::{is_deferred, remove_drafts};
use std::io;
use std::path::{Path, PathBuf};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

/// The status that a Unix shell shows after Ctrl-C.
const INTERRUPTED: i32 = 130;

pub fn handle_signals() -> io::Result<()> {
    // SAFETY: the handler is valid for as long as the process lives.
    match unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// The system calls this on a thread of its own.
extern "system" fn handle(event: u32) -> BOOL {
    if !is_deferred() {
        remove_drafts();
        std::process::exit(INTERRUPTED);
    }
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return true.into();
    }
    // After any other event, the job has time to save only until this returns.
    loop {
        std::thread::park();
    }
}

pub(super) struct FileName(PathBuf);

impl FileName {
    pub fn new(path: &Path) -> Option<Self> {
        Some(Self(path.into()))
    }

    pub fn remove(&self) {
        let _ = std::fs::remove_file(&self.0);
    }
}
