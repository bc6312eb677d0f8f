//! The floating-point state of any other CPU, through C's `fenv.h`. That knows of rounding and
//! traps, but not of flush-to-zero.

use std::ffi::c_int;

/// `FE_TONEAREST`.
const TO_NEAREST: c_int = 0;

/// Room for any system's `fenv_t`.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(crate) struct FloatState([u8; 64]);

#[cfg_attr(unix, link(name = "m"))]
unsafe extern "C" {
    safe fn fegetenv(state: &mut FloatState) -> c_int;
    safe fn feholdexcept(state: &mut FloatState) -> c_int;
    fn fesetenv(state: &FloatState) -> c_int;
    safe fn fesetround(mode: c_int) -> c_int;
}

impl FloatState {
    pub(super) fn read() -> Self {
        let mut state = Self([0; 64]);
        fegetenv(&mut state);
        state
    }

    pub(super) fn write(self) {
        // SAFETY: `fegetenv` or `feholdexcept` filled these bytes in.
        unsafe { fesetenv(&self) };
    }

    /// Returns the state that it replaces.
    pub(super) fn replace_with_standard() -> Self {
        let mut host = Self([0; 64]);
        feholdexcept(&mut host);
        fesetround(TO_NEAREST);
        host
    }
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use super::*;
    use std::hint::black_box;

    #[test]
    fn rounding_is_set_aside_and_comes_back() {
        const UPWARD: c_int = if cfg!(target_arch = "x86_64") { 0x800 } else { 0x40_0000 };
        let rounds_up = || black_box(black_box(1.0) + black_box(1e-30)) > 1.0;
        let at_start = FloatState::read();
        fesetround(UPWARD);
        let host = FloatState::replace_with_standard();
        let inside = rounds_up();
        host.write();
        let after = rounds_up();
        at_start.write();
        assert_eq!((inside, after, rounds_up()), (false, true, false));
    }
}
