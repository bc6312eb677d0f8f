//! The floating-point state of a thread: its rounding mode, traps, flush-to-zero and sticky flags.
//!
//! The engine's exact arithmetic needs the standard state, and a host program may have set any
//! other. So all code that uses a float runs inside [`standard`], and all code that belongs to the
//! host runs outside it, or inside [`as_host`]. The two nest in any order.

#[cfg(target_arch = "aarch64")]
mod aarch64;
#[cfg(any(
    all(test, target_os = "linux"),
    not(any(target_arch = "x86_64", target_arch = "aarch64"))
))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(target_arch = "aarch64")]
pub(crate) use aarch64::FloatState;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) use portable::FloatState;
#[cfg(target_arch = "x86_64")]
pub(crate) use x86::FloatState;

use std::cell::Cell;

thread_local! {
    /// The host's state, for as long as this thread is in the standard one.
    static SAVED: Cell<Option<FloatState>> = const { Cell::new(None) };
}

/// Runs `work` with rounding to nearest, no traps and gradual underflow. The flags that it raises
/// are forgotten.
#[inline]
pub(crate) fn standard<T>(work: impl FnOnce() -> T) -> T {
    let _back = Switch::to(true);
    fenced(work)
}

/// Runs the host's `callback` in the host's state. What it changes there stays changed.
#[inline]
pub(crate) fn as_host<T>(callback: impl FnOnce() -> T) -> T {
    let _back = Switch::to(false);
    fenced(callback)
}

/// The state that the host has set on this thread.
pub(crate) fn host_state() -> FloatState {
    SAVED.get().unwrap_or_else(FloatState::read)
}

/// Runs `work` as if the host had set `state` on this thread, which then gets its own back.
pub(crate) fn borrowing<T>(state: FloatState, work: impl FnOnce() -> T) -> T {
    struct Restore(FloatState);

    impl Drop for Restore {
        fn drop(&mut self) {
            self.0.write();
        }
    }

    as_host(|| {
        let _own = Restore(FloatState::read());
        state.write();
        fenced(work)
    })
}

/// Switches back when it is dropped, and so on a panic too.
struct Switch {
    was_standard: bool,
}

impl Switch {
    fn to(is_standard: bool) -> Self {
        Self { was_standard: set_standard(is_standard) }
    }
}

impl Drop for Switch {
    fn drop(&mut self) {
        set_standard(self.was_standard);
    }
}

/// Returns whether the thread was in the standard state before.
fn set_standard(is_wanted: bool) -> bool {
    let saved = SAVED.get();
    match (saved, is_wanted) {
        (None, true) => SAVED.set(Some(FloatState::replace_with_standard())),
        (Some(host), false) => {
            host.write();
            SAVED.set(None);
        }
        _ => {}
    }
    saved.is_some()
}

/// The compiler takes float arithmetic to be pure, and would move it across a change of state. It
/// can move nothing out of a call that it cannot see into.
#[inline]
fn fenced<T>(work: impl FnOnce() -> T) -> T {
    let (mut work, mut result) = (Some(work), None);
    let call: &mut dyn FnMut() = &mut || result = work.take().map(|work| work());
    std::hint::black_box(call)();
    result.expect("the work has run")
}
