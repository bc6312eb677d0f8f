//! The CPU time that this process has used.

use std::time::Duration;

/// The time of all its threads together, in the kernel too. It is zero where the system cannot tell.
pub(crate) fn cpu_time() -> Duration {
    cfg_select! {
        unix => {
            // SAFETY: zeros are a valid `timespec`, and the pointer is to one.
            let time = unsafe {
                let mut time: libc::timespec = std::mem::zeroed();
                libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &raw mut time);
                time
            };
            Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
        }
        windows => {
            use windows_sys::Win32::Foundation::FILETIME;
            use windows_sys::Win32::System::Threading::{GetCurrentProcess, GetProcessTimes};
            let mut times = [FILETIME::default(); 4];
            let [created, ended, kernel, user] = times.each_mut();
            // SAFETY: the handle of the own process is always valid, and so are the four pointers.
            unsafe { GetProcessTimes(GetCurrentProcess(), created, ended, kernel, user) };
            let ticks = |it: &FILETIME| u64::from(it.dwHighDateTime) << 32 | u64::from(it.dwLowDateTime);
            Duration::from_micros(times[2..].iter().map(ticks).sum::<u64>() / 10)
        }
        _ => Duration::ZERO,
    }
}
