//! The caller's state, saved with the terms that it covers.

use crate::job::{self, Job};
use crate::pointers;
use crate::status::{FACTORSIEVE_BAD_CHECKPOINT, Failure, Status, guard, invalid};
use factorsieve::{Column, Interval, Summary, Table};
use std::borrow::Cow;
use std::ffi::{c_char, c_void};

const MOST_STATE_BYTES: usize = factorsieve::Checkpoint::MOST_STATE_BYTES;
/// The counter that tells a fold's columns from others. Checkpoints of some releases lack it.
const COLUMNS: &str = "columns_crc32";

/// A file with your state and the terms that it covers. One process at a time can have it open.
pub struct Checkpoint {
    file: factorsieve::Checkpoint,
    state: *mut [u8],
    /// Whether the state may hold more than the terms that are done.
    is_ahead: bool,
}

impl Checkpoint {
    /// What is left of `job`, if this is its checkpoint and these are its columns.
    pub fn resume<'a>(
        &mut self,
        job: factorsieve::Job<'a>,
        table: &Table,
    ) -> Result<factorsieve::Job<'a>, Failure> {
        let job = job.after(&self.file)?;
        if self.is_ahead {
            return invalid("a callback stopped this checkpoint's fold: free it and open it again");
        }
        let columns = table.columns().iter().map(Column::to_string).collect::<Vec<_>>().join(",");
        let crc = crc32fast::hash(columns.as_bytes()).into();
        if self.terms_done() > 0 && self.file.counter(COLUMNS).is_some_and(|saved| saved != crc) {
            let message = format!("the checkpoint is of a fold with other columns, not {columns}");
            return Err(Failure(FACTORSIEVE_BAD_CHECKPOINT, message));
        }
        self.file.set_counter(COLUMNS, crc);
        Ok(job)
    }

    /// Whether the file already says that all is done.
    pub fn is_finished(&self) -> bool {
        self.file.is_resumed() && self.file.remaining().is_empty()
    }

    pub fn terms_done(&self) -> u64 {
        self.file.terms_done()
    }

    pub fn advance(&mut self, part: Interval) -> Result<(), Failure> {
        Ok(self.file.advance(part, &Summary::default())?)
    }

    pub fn mark_ahead(&mut self) {
        self.is_ahead = true;
    }

    pub fn save(&mut self) -> Result<(), Failure> {
        // SAFETY: whoever opened it promised that the state stays valid, and is not changed now.
        self.file.set_state(unsafe { &*self.state })?;
        Ok(self.file.save()?)
    }
}

/// Locks the checkpoint at `path`, for `factorsieve_fold` to run this job with. If the file exists,
/// its bytes replace the `state_size` bytes at `state`. Otherwise they stay as you have set them.
///
/// The state is all that your `merge` adds to. It has at most 64 MiB and no pointers, and must stay
/// where it is until the checkpoint is freed. `task` is any text that names your computation. A
/// file with another task, job or size is FACTORSIEVE_BAD_CHECKPOINT, and is left as it is.
/// So is one of a fold with other `columns`, which `factorsieve_fold` finds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_checkpoint_open(
    path: *const c_char,
    job: *const Job,
    task: *const c_char,
    state: *mut c_void,
    state_size: usize,
    checkpoint: *mut *mut Checkpoint,
) -> Status {
    // SAFETY: the header's rules for pointers. Only `state_size` bytes are written.
    guard(|| unsafe {
        pointers::create(checkpoint, || {
            let (path, task) = (pointers::text(path, "path")?, pointers::text(task, "task")?);
            pointers::non_null(state, "state")?;
            if state_size > MOST_STATE_BYTES {
                return invalid(format!(
                    "the state has {state_size} bytes, and the limit is {MOST_STATE_BYTES}"
                ));
            }
            let job = job::read(&factorsieve::Engine::new(), job, Cow::Borrowed)?;
            let file = job.checkpoint(path, &format!("fold {task}"))?;
            if file.is_resumed() {
                let saved = file.state().unwrap_or_default();
                if saved.len() != state_size {
                    let bytes = saved.len();
                    let message =
                        format!("checkpoint {path} has a state of {bytes} bytes, not {state_size}");
                    return Err(Failure(FACTORSIEVE_BAD_CHECKPOINT, message));
                }
                state.cast::<u8>().copy_from_nonoverlapping(saved.as_ptr(), state_size);
            }
            let state = std::ptr::slice_from_raw_parts_mut(state.cast(), state_size);
            Ok(Checkpoint { file, state, is_ahead: false })
        })
    })
}

/// How many of the job's terms the state covers, or 0 for null. Do not call it from a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_checkpoint_terms_done(checkpoint: *const Checkpoint) -> u64 {
    // SAFETY: the header's rules for pointers.
    unsafe { checkpoint.as_ref() }.map_or(0, Checkpoint::terms_done)
}

/// Unlocks the file, or does nothing for null. It saves nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_checkpoint_free(checkpoint: *mut Checkpoint) {
    // SAFETY: the header's rules for pointers.
    unsafe { pointers::destroy(checkpoint) }
}
