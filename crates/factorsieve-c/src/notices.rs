//! The notes and warnings that wait for the caller to fetch them.

use factorsieve::Notice;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::{CString, c_char};
use std::ptr::null;

/// A program may never fetch any, so the oldest make way after this many.
const MOST_WAITING: usize = 100;

thread_local! {
    static WAITING: RefCell<VecDeque<CString>> = RefCell::default();
    static FETCHED: RefCell<Option<CString>> = RefCell::default();
}

pub fn keep(notice: &Notice) {
    let kind = if notice.is_warning() { "warning" } else { "note" };
    let line = CString::new(format!("{kind}: {notice}")).unwrap_or_default();
    // The notice is lost only on a thread that is already exiting.
    let _ = WAITING.try_with(|waiting| {
        let mut waiting = waiting.borrow_mut();
        if waiting.len() == MOST_WAITING {
            waiting.pop_front();
        }
        waiting.push_back(line);
    });
}

/// Takes the oldest note or warning that this thread's calls have given, or returns null if none is
/// left. The text starts with "warning: " if a result may be wrong or not what was meant, and
/// otherwise with "note: ". It is valid until this thread takes the next. The last 100 are kept.
#[unsafe(no_mangle)]
pub extern "C" fn factorsieve_next_notice() -> *const c_char {
    let next = WAITING.try_with(|waiting| waiting.borrow_mut().pop_front()).ok().flatten();
    let lend = |fetched: &RefCell<Option<CString>>| {
        fetched.replace(next);
        fetched.borrow().as_ref().map_or(null(), |line| line.as_ptr())
    };
    FETCHED.try_with(lend).unwrap_or(null())
}
