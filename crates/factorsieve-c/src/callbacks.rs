//! The caller's functions, and the memory that they work on.

use crate::batch::Batch;
use crate::checkpoint::Checkpoint;
use crate::pointers::Growable;
use crate::status::{FACTORSIEVE_NO_RESOURCES, FACTORSIEVE_STOPPED, Failure};
use std::ffi::{c_char, c_void};

/// Your side of `factorsieve_fold`. Workers take *parts*: runs of terms whose number and bounds
/// depend on the settings.
///
/// Only `step` is required. Each function gets `context`, and returns 0 to go on. None may throw or
/// `longjmp`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Callbacks {
    pub size: u64,
    /// The seconds between two saves of the checkpoint. The default is 60.
    pub save_seconds: f64,
    pub context: *mut c_void,
    /// The bytes of each `part`, where `step` keeps its results. They start as zeros. About 16
    /// parts for each worker can exist at once, outside the memory cap.
    pub part_size: usize,
    /// The columns of each batch, as in `factorsieve_batches_of_columns`. May be null.
    pub columns: *const c_char,
    /// Runs in all workers at once, on each batch of a part in order. A batch has some hundred
    /// integers, and is valid until the call returns. No two calls at the same time have the same
    /// `worker`, which is below `factorsieve_engine_threads`.
    ///
    /// If it stops the job, all earlier parts and then this one are still merged. So a search ends
    /// with its first hit, whichever worker finds one sooner.
    pub step: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            worker: u64,
            part: *mut c_void,
            batch: *const Batch,
        ) -> i32,
    >,
    /// Runs on the calling thread, on each part in order, while `step` runs on later ones.
    /// `terms_done` counts from the job's start, and includes this part unless `step` stopped in it.
    pub merge: Option<
        unsafe extern "C" fn(context: *mut c_void, part: *mut c_void, terms_done: u64) -> i32,
    >,
    /// Runs last on each part, merged or not, on any thread: to free what `step` has allocated.
    pub release: Option<unsafe extern "C" fn(context: *mut c_void, part: *mut c_void)>,
    /// May be null. With one, the fold starts after the terms that are done. It saves at its start,
    /// now and then, and at its end, also if it is cancelled or fails, unless a callback stops it.
    pub checkpoint: *mut Checkpoint,
    /// Runs on the calling thread before each save: to flush your output and note its length.
    pub before_save: Option<unsafe extern "C" fn(context: *mut c_void) -> i32>,
}

// SAFETY: it is `repr(C)`, of two 64-bit numbers and eight fields of a pointer's size that may be 0.
unsafe impl Growable for Callbacks {
    const NAME: &str = "factorsieve_callbacks";
    const FIRST_SIZE: usize = 16 + size_of::<[usize; 8]>();
}

/// Callbacks that may be called.
#[derive(Clone, Copy)]
pub struct Caller(Callbacks);

// SAFETY: the header says that `step` and `release` run on any thread with the context.
unsafe impl Sync for Caller {}

/// One part's bytes. They are allocated when they are first needed, where that can fail.
pub struct Part<'a> {
    caller: &'a Caller,
    lines: Vec<CacheLine>,
}

/// Aligned for any type, and so that no two workers write to one line.
#[derive(Clone)]
#[repr(align(64))]
struct CacheLine(#[allow(dead_code)] [u8; 64]);

impl Caller {
    /// # Safety
    /// The functions must be as the header describes them, for as long as the result lives.
    pub unsafe fn new(callbacks: Callbacks) -> Self {
        Self(callbacks)
    }

    pub fn part(&self) -> Part<'_> {
        Part { caller: self, lines: Vec::new() }
    }

    pub fn before_save(&self) -> Result<(), Failure> {
        // SAFETY: the promise to `new`.
        go_on("before_save", self.0.before_save.map(|call| unsafe { call(self.0.context) }))
    }
}

impl Part<'_> {
    pub fn step(&mut self, worker: u64, batch: &Batch) -> Result<(), Failure> {
        let (Callbacks { context, step, .. }, part) = (self.caller.0, self.bytes()?);
        // SAFETY: the promise to `Caller::new`.
        go_on("step", step.map(|call| unsafe { call(context, worker, part, batch) }))
    }

    pub fn merge(mut self, terms_done: u64) -> Result<(), Failure> {
        let (Callbacks { context, merge, .. }, part) = (self.caller.0, self.bytes()?);
        // SAFETY: the promise to `Caller::new`.
        go_on("merge", merge.map(|call| unsafe { call(context, part, terms_done) }))
    }

    fn bytes(&mut self) -> Result<*mut c_void, Failure> {
        if self.lines.is_empty() {
            let size = self.caller.0.part_size;
            let lines = size.div_ceil(size_of::<CacheLine>()).max(1);
            self.lines.try_reserve_exact(lines).map_err(|error| {
                Failure(FACTORSIEVE_NO_RESOURCES, format!("a part of {size} bytes: {error}"))
            })?;
            self.lines.resize(lines, CacheLine([0; 64]));
        }
        Ok(self.lines.as_mut_ptr().cast())
    }
}

impl Drop for Part<'_> {
    fn drop(&mut self) {
        if let Some(release) = self.caller.0.release.filter(|_| !self.lines.is_empty()) {
            // SAFETY: the promise to `Caller::new`.
            unsafe { release(self.caller.0.context, self.lines.as_mut_ptr().cast()) }
        }
    }
}

fn go_on(name: &str, returned: Option<i32>) -> Result<(), Failure> {
    match returned {
        None | Some(0) => Ok(()),
        Some(code) => Err(Failure(FACTORSIEVE_STOPPED, format!("{name} returned {code}"))),
    }
}
