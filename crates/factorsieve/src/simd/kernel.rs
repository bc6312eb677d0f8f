//! Choosing an instruction set at run time.

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
use super::neon::Neon;
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512};
use std::fmt;

/// The instruction set of the inner loops. Results never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// The fastest that this CPU has.
    #[default]
    Auto,
    /// x86-64 with AVX-512 F, CD, BW, DQ and VL.
    Avx512,
    /// x86-64 with AVX2, FMA and BMI2.
    Avx2,
    /// Plain Rust, for every CPU.
    Portable,
    /// 64-bit ARM.
    Neon,
}

impl Kernel {
    /// Every kernel, whether or not this CPU has it: `Auto`, and then the fastest first.
    pub const ALL: &[Self] = &[Self::Auto, Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// The kernels that this CPU can run, fastest first.
    pub fn available() -> Vec<Self> {
        Self::ALL[1..].iter().copied().filter(|&kernel| Isa::select(kernel).is_some()).collect()
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(Neon),
    Portable,
}

impl Isa {
    pub fn best() -> Self {
        Kernel::ALL[1..].iter().find_map(|&kernel| Self::select(kernel)).unwrap_or(Self::Portable)
    }

    pub fn select(kernel: Kernel) -> Option<Self> {
        match kernel {
            Kernel::Auto => Some(Self::best()),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => Avx2::detect().map(Self::Avx2),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Kernel::Neon => Neon::detect().map(Self::Neon),
            Kernel::Portable => Some(Self::Portable),
            _ => None,
        }
    }

    pub fn kernel(self) -> Kernel {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Kernel::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Kernel::Avx2,
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon(_) => Kernel::Neon,
            Self::Portable => Kernel::Portable,
        }
    }
}

/// Compiles `$body` once for each instruction set, with `$ops` as its [`Ops`](super::Ops), and runs
/// the copy for `$isa`. Such code is a *routine*. All that it calls on its hot path must be
/// `#[inline(always)]`, or it is compiled for the baseline CPU; `.ci/inlining.py` checks that.
///
/// A profiler shows each copy under the function that has the routine, as in
/// `unpack::routine::avx2`. A function with several routines gives each a name of its own:
/// `vectorized!(resolve: isa, ...)` is shown as `sieve_band::resolve::avx2`.
macro_rules! vectorized {
    ($name:ident: $isa:expr, |$ops:pat_param| $body:expr) => {{
        mod $name {
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f,avx512cd,avx512bw,avx512dq,avx512vl")]
            #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
            pub fn avx512<O, T>(ops: O, routine: impl FnOnce(O) -> T) -> T {
                routine(ops)
            }

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
            pub fn avx2<O, T>(ops: O, routine: impl FnOnce(O) -> T) -> T {
                routine(ops)
            }

            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            #[target_feature(enable = "neon")]
            #[inline(never)]
            pub fn neon<O, T>(ops: O, routine: impl FnOnce(O) -> T) -> T {
                routine(ops)
            }

            #[inline(never)]
            pub fn portable<O, T>(ops: O, routine: impl FnOnce(O) -> T) -> T {
                routine(ops)
            }
        }
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512(ops) => {
                let routine = $crate::simd::routine_for(ops, #[inline(always)] |$ops| $body);
                // SAFETY: only `Avx512::detect` makes `ops`, once it has seen these features.
                unsafe { $name::avx512(ops, routine) }
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2(ops) => {
                let routine = $crate::simd::routine_for(ops, #[inline(always)] |$ops| $body);
                // SAFETY: only `Avx2::detect` makes `ops`, once it has seen these features.
                unsafe { $name::avx2(ops, routine) }
            }
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            $crate::simd::Isa::Neon(ops) => {
                let routine = $crate::simd::routine_for(ops, #[inline(always)] |$ops| $body);
                // SAFETY: only `Neon::detect` makes `ops`, once it has seen that feature.
                unsafe { $name::neon(ops, routine) }
            }
            $crate::simd::Isa::Portable => {
                $name::portable($crate::simd::Portable, #[inline(always)] |$ops| $body)
            }
        }
    }};
    ($isa:expr, |$ops:pat_param| $body:expr) => {
        $crate::simd::vectorized!(routine: $isa, |$ops| $body)
    };
}
pub(crate) use vectorized;

/// Returns `routine`, with the type of its argument fixed as that of `_ops`. [`vectorized`] builds
/// its closures here, and so keeps their bodies out of its `unsafe` blocks.
#[inline(always)]
pub(crate) fn routine_for<O, T, F: FnOnce(O) -> T>(_ops: O, routine: F) -> F {
    routine
}
