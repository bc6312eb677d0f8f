//! Counting Ctrl-C as it arrives. Python tells only its main thread, and only when that asks.

use pyo3::prelude::*;

/// How often SIGINT has come since the first call. Whoever handled it before still does.
#[pyfunction]
pub fn sigint_count() -> usize {
    cfg_select! {
        unix => unix::count(),
        _ => 0,
    }
}

#[cfg(unix)]
mod unix {
    use std::ffi::{c_int, c_void};
    use std::mem::{transmute, zeroed};
    use std::ptr::{null, null_mut};
    use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};

    type Plain = unsafe extern "C" fn(c_int);
    type WithInfo = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    static COUNT: AtomicUsize = AtomicUsize::new(0);
    /// The action that [`handle`] stands in front of. None is ever freed, as it may be running.
    static NEXT: AtomicPtr<libc::sigaction> = AtomicPtr::new(null_mut());
    static IS_HANDLING: AtomicBool = AtomicBool::new(false);

    /// How often Ctrl-C has come. Each call puts the handler back, because `signal.signal` replaces it,
    /// as in every cell of a notebook. The interpreter's lock keeps such a call from running meanwhile.
    pub fn count() -> usize {
        let handler = handle as WithInfo as libc::sighandler_t;
        // SAFETY: zeros are a valid action, and `NEXT` is set before `handle` can run.
        unsafe {
            let mut now: libc::sigaction = zeroed();
            libc::sigaction(libc::SIGINT, null(), &raw mut now);
            if ![handler, libc::SIG_DFL, libc::SIG_IGN].contains(&now.sa_sigaction) {
                NEXT.store(Box::into_raw(Box::new(now)), SeqCst);
                (now.sa_sigaction, now.sa_flags) = (handler, now.sa_flags | libc::SA_SIGINFO);
                libc::sigaction(libc::SIGINT, &raw const now, null_mut());
            }
        }
        COUNT.load(SeqCst)
    }

    unsafe extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        // SAFETY: Python's call is safe in a handler, and the flags tell the next handler's type.
        unsafe {
            // Another library's handler may be next, and have this one as its own next.
            if IS_HANDLING.swap(true, SeqCst) {
                return pyo3::ffi::PyErr_SetInterrupt();
            }
            COUNT.fetch_add(1, SeqCst);
            let next = &*NEXT.load(SeqCst);
            match next.sa_flags & libc::SA_SIGINFO {
                0 => transmute::<libc::sighandler_t, Plain>(next.sa_sigaction)(signal),
                _ => transmute::<libc::sighandler_t, WithInfo>(next.sa_sigaction)(
                    signal, info, context,
                ),
            }
        }
        IS_HANDLING.store(false, SeqCst);
    }
}
