//! Ending a job from another thread, or from a signal handler.

use crate::pointers;
use crate::status::{FACTORSIEVE_INVALID_ARGUMENT, FACTORSIEVE_OK, Status, guard};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A token that ends the jobs that name it. Once set, it stays set.
pub struct Cancel(pub Arc<AtomicBool>);

/// Makes a token that is not set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_cancel_new(cancel: *mut *mut Cancel) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { pointers::create(cancel, || Ok(Cancel(Arc::default()))) })
}

/// Sets a token. It is safe in a signal handler, and so leaves no message if it fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_cancel_set(cancel: *const Cancel) -> Status {
    // SAFETY: the header's rules for pointers.
    let Some(cancel) = (unsafe { cancel.as_ref() }) else { return FACTORSIEVE_INVALID_ARGUMENT };
    cancel.0.store(true, Relaxed);
    FACTORSIEVE_OK
}

/// Frees a token, or does nothing for null. Jobs that have started no longer need it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_cancel_free(cancel: *mut Cancel) {
    // SAFETY: the header's rules for pointers.
    unsafe { pointers::destroy(cancel) }
}
