//! Lets pool jobs reach borrowed data for as long as it lives, and no longer.
//!
//! A rayon scope would wait for jobs that have not started, which never ends if every thread of
//! the pool is itself waiting. Closing a gate waits only for the jobs that are inside.

use parking_lot::RwLock;
use std::sync::Arc;

pub(super) trait Host: Send + Sync {
    fn serve(&self);
}

#[derive(Default)]
pub(super) struct Gate(RwLock<Option<Arc<dyn Host>>>);

impl Gate {
    /// # Safety
    /// [`close`](Self::close) must return before anything that `host` borrows ends.
    pub unsafe fn open<'a>(&self, host: Arc<dyn Host + 'a>) {
        // SAFETY: only the lifetime changes, and `close` drops this handle within it.
        let host = unsafe { std::mem::transmute::<Arc<dyn Host + 'a>, Arc<dyn Host>>(host) };
        *self.0.write() = Some(host);
    }

    pub fn enter(&self) {
        // The lock is refused only while the gate closes.
        if let Some(guard) = self.0.try_read()
            && let Some(host) = &*guard
        {
            host.serve();
        }
    }

    pub fn close(&self) {
        *self.0.write() = None;
    }
}
