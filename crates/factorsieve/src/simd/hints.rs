//! Hints to the compiler and the CPU, which change no result.

/// Makes the compiler load a value here, ahead of the stores that follow.
///
/// Where speculative store bypass is off, as in many virtual machines, a load waits for the
/// address of every earlier store. Loading several addresses first breaks that chain.
#[inline(always)]
pub(crate) fn in_register(value: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the template is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", in(reg) value, options(readonly, nostack, preserves_flags));
    }
    value
}

/// Returns `value` unchanged, and hides from the compiler all that it knew of the value.
#[inline(always)]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_mut))]
pub(crate) fn opaque(mut value: u64) -> u64 {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the template is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// Hardware prefetchers cannot follow hundreds of streams.
#[inline(always)]
pub(crate) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction accepts any address, and changes nothing.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
