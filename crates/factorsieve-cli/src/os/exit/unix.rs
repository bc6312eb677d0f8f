//! Unix's signals. All that a handler reaches must be safe there, and so allocates nothing.

use super::{is_deferred, remove_drafts};
use std::ffi::{CString, c_int};
use std::io;
use std::path::Path;

/// What terminals, `timeout` and schedulers send to end a job, or to warn that they will.
const ENDING: &[c_int] = &[
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGALRM,
    libc::SIGVTALRM,
    libc::SIGXCPU,
    #[cfg(target_os = "linux")]
    libc::SIGPWR,
];

/// Handles each signal that was not inherited as ignored, as `nohup` ignores SIGHUP.
pub fn handle_signals() -> io::Result<()> {
    for &signal in ENDING.iter().filter(|&&signal| !is_ignored(signal)) {
        let action = move || {
            if !is_deferred() {
                die_of(signal);
            }
        };
        // SAFETY: the action uses only atomics and calls that are safe in a signal handler.
        unsafe { signal_hook::low_level::register(signal, action) }?;
    }
    // SAFETY: ignoring a signal runs no code. A write past the file size limit then just fails.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    Ok(())
}

pub(super) struct FileName(CString);

impl FileName {
    pub fn new(path: &Path) -> Option<Self> {
        CString::new(path.as_os_str().as_encoded_bytes()).ok().map(Self)
    }

    pub fn remove(&self) {
        // SAFETY: the name ends in a zero.
        unsafe { libc::unlink(self.0.as_ptr()) };
    }
}

#[cold]
pub(super) fn out_of_memory() -> ! {
    let message = "error: the system refused more memory: see `ulimit -v` and `ulimit -d`\n";
    remove_drafts();
    // SAFETY: the pointer and the length are the message's. Neither call allocates.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}

fn die_of(signal: c_int) {
    // SAFETY: the only pointers are to the set, which starts as zeros and is then initialized.
    unsafe {
        remove_drafts();
        let mut all = std::mem::zeroed();
        libc::sigfillset(&raw mut all);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &raw const all, std::ptr::null_mut());
        libc::raise(signal);
    }
    // A container's first process outlives its own signals.
    signal_hook::low_level::exit(128 + signal);
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}
