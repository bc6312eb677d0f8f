//! Ending early with nothing lost and nothing left over: on a signal, or when memory is refused.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::handle_signals;

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use system::FileName;

/// Once this is there, a signal only sets it.
static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();
/// The names of the unfinished results and plot, or null.
static DRAFTS: [AtomicPtr<FileName>; 2] = [const { AtomicPtr::new(null_mut()) }; 2];
static UNDISTURBED: AtomicBool = AtomicBool::new(false);

/// From now on a signal sets `stop`, so that the job can save its checkpoint.
pub fn stop_on_signal(stop: Arc<AtomicBool>) {
    let _ = STOP.set(stop);
}

/// Names the file to remove if the process must end without running its destructors.
pub fn set_draft(is_plot: bool, path: Option<&Path>) {
    // The name is never freed, since a handler on another thread may be reading it.
    let name = path.and_then(FileName::new).map(Box::new).map_or(null_mut(), Box::into_raw);
    DRAFTS[usize::from(is_plot)].store(name, SeqCst);
}

/// Runs a job's last step, which a signal must not cut short.
pub fn undisturbed<T>(step: impl FnOnce() -> T) -> T {
    UNDISTURBED.store(true, SeqCst);
    let outcome = step();
    UNDISTURBED.store(false, SeqCst);
    outcome
}

/// Answers a signal. True if the process goes on, and will end by itself.
fn is_deferred() -> bool {
    STOP.get().inspect(|stop| stop.store(true, SeqCst)).is_some() || UNDISTURBED.load(SeqCst)
}

fn remove_drafts() {
    for draft in &DRAFTS {
        // SAFETY: it is null, or came from a box that is never freed.
        if let Some(name) = unsafe { draft.swap(null_mut(), SeqCst).as_ref() } {
            name.remove();
        }
    }
}

/// The system's allocator, with a message and status 1 where Rust would abort.
pub struct Allocator;

// SAFETY: every call goes unchanged to the system's allocator, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        granted(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises carry over.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn granted(memory: *mut u8) -> *mut u8 {
    #[cfg(unix)]
    if memory.is_null() {
        system::out_of_memory();
    }
    memory
}
