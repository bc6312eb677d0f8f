//! The floating-point state of x86-64.

use std::arch::asm;

/// The bits of MXCSR that record exceptions.
const FLAGS: u32 = 0x3F;
/// The register's other bits at a program's start: all exceptions masked, and nothing else set.
const STANDARD: u32 = 0x1F80;

#[derive(Clone, Copy)]
pub(crate) struct FloatState {
    mxcsr: u32,
    /// The engine has no x87 code, but a callback's `long double` and `fegetround` read this.
    x87_control: u16,
}

impl FloatState {
    pub(super) fn read() -> Self {
        let mut state = Self { mxcsr: 0, x87_control: 0 };
        // SAFETY: each instruction only fills the field that it is given.
        unsafe {
            asm!(
                "stmxcsr [{}]",
                "fnstcw [{}]",
                in(reg) &raw mut state.mxcsr,
                in(reg) &raw mut state.x87_control,
                options(nostack, preserves_flags),
            );
        }
        state
    }

    pub(super) fn write(self) {
        self.write_over(Self::read());
    }

    /// Returns the state that it replaces.
    pub(super) fn replace_with_standard() -> Self {
        let host = Self::read();
        Self { mxcsr: host.mxcsr & FLAGS | STANDARD, ..host }.write_over(host);
        host
    }

    /// Writing a register stalls the CPU, so one that is right already is left alone.
    fn write_over(self, now: Self) {
        if self.mxcsr != now.mxcsr {
            // SAFETY: no reserved bit is set, and the parent module fences floats off from this.
            unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.mxcsr, options(nostack)) };
        }
        if self.x87_control != now.x87_control {
            // SAFETY: Rust has no x87 code here. The old flags go first, or a new trap would fire.
            unsafe {
                asm!("fnclex", "fldcw [{}]", in(reg) &raw const self.x87_control, options(nostack));
            }
        }
    }
}
