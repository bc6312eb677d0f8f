//! The floating-point state of 64-bit ARM.

use std::arch::asm;

#[derive(Clone, Copy)]
pub(crate) struct FloatState {
    /// FPCR, which is 0 in the standard state.
    control: u64,
    /// FPSR, which has the flags.
    status: u64,
}

impl FloatState {
    pub(super) fn read() -> Self {
        let (control, status);
        // SAFETY: both registers may be read by any program.
        unsafe {
            asm!(
                "mrs {}, fpcr",
                "mrs {}, fpsr",
                out(reg) control,
                out(reg) status,
                options(nostack, preserves_flags),
            );
        }
        Self { control, status }
    }

    pub(super) fn write(self) {
        self.write_over(Self::read());
    }

    /// Returns the state that it replaces.
    pub(super) fn replace_with_standard() -> Self {
        let host = Self::read();
        Self { control: 0, ..host }.write_over(host);
        host
    }

    /// Writing a register stalls the CPU, so one that is right already is left alone.
    fn write_over(self, now: Self) {
        if self.control != now.control {
            // SAFETY: no reserved bit is set, and the parent module fences floats off from this.
            unsafe { asm!("msr fpcr, {}", in(reg) self.control, options(nostack)) };
        }
        if self.status != now.status {
            // SAFETY: the value was read from this register, and only records exceptions.
            unsafe { asm!("msr fpsr, {}", in(reg) self.status, options(nostack)) };
        }
    }
}
