//! Error codes and messages, and the guard that keeps panics from the caller.

use factorsieve::Error;
use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// FACTORSIEVE_OK, or why a call failed. Later releases may add codes.
pub type Status = i32;

/// Success.
pub const FACTORSIEVE_OK: Status = 0;
/// A null pointer, a wrong `size`, or a value out of range.
pub const FACTORSIEVE_INVALID_ARGUMENT: Status = 1;
/// The caller's arrays cannot hold the result.
pub const FACTORSIEVE_SHORT_BUFFER: Status = 2;
/// This CPU lacks the requested kernel.
pub const FACTORSIEVE_UNSUPPORTED: Status = 3;
/// The job does not fit the memory cap, or the system refused memory or threads.
pub const FACTORSIEVE_NO_RESOURCES: Status = 4;
/// The job's cancel token was set.
pub const FACTORSIEVE_CANCELLED: Status = 5;
/// A bug in the library.
pub const FACTORSIEVE_INTERNAL_ERROR: Status = 6;
/// A value does not fit the type of the result.
pub const FACTORSIEVE_OVERFLOW: Status = 7;
/// A formula has no value at some term, which the message names.
pub const FACTORSIEVE_UNDEFINED: Status = 8;
/// A callback returned something other than 0.
pub const FACTORSIEVE_STOPPED: Status = 9;
/// The checkpoint is of another job, damaged, or in use by another process.
pub const FACTORSIEVE_BAD_CHECKPOINT: Status = 10;
/// Reading or writing a file failed.
pub const FACTORSIEVE_IO_ERROR: Status = 11;

#[derive(Clone)]
pub struct Failure(pub Status, pub String);

pub fn invalid<T>(message: impl Into<String>) -> Result<T, Failure> {
    Err(Failure(FACTORSIEVE_INVALID_ARGUMENT, message.into()))
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::InvalidArgument(_) => FACTORSIEVE_INVALID_ARGUMENT,
            Error::UnsupportedKernel(_) => FACTORSIEVE_UNSUPPORTED,
            Error::MemoryCap { .. } | Error::Resources(_) => FACTORSIEVE_NO_RESOURCES,
            Error::Cancelled => FACTORSIEVE_CANCELLED,
            Error::Undefined { .. } => FACTORSIEVE_UNDEFINED,
            Error::Mismatch(_) | Error::Unreadable(_) | Error::CheckpointInUse(_) => {
                FACTORSIEVE_BAD_CHECKPOINT
            }
            Error::Io { .. } => FACTORSIEVE_IO_ERROR,
            _ => FACTORSIEVE_INTERNAL_ERROR,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn guard(call: impl FnOnce() -> Result<(), Failure>) -> Status {
    let panicked = |payload: Box<dyn Any + Send>| {
        let cause = payload.downcast_ref::<String>().map_or("the library panicked", String::as_str);
        Err(Failure(FACTORSIEVE_INTERNAL_ERROR, format!("internal error: {cause}")))
    };
    let Err(Failure(status, message)) =
        catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(panicked)
    else {
        return FACTORSIEVE_OK;
    };
    // The message is lost only on a thread that is already exiting.
    let _ = LAST_ERROR.try_with(|last| last.replace(CString::new(message).unwrap_or_default()));
    status
}

/// The message of this thread's last failed call, valid until its next. Never null.
#[unsafe(no_mangle)]
pub extern "C" fn factorsieve_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn factorsieve_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
