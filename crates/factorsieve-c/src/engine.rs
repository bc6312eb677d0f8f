//! The engine and its options.

use crate::pointers::{self, Growable};
use crate::status::{Failure, Status, guard, invalid};
use factorsieve::{Kernel, Method};

/// Threads and the prime table, kept from job to job. Several threads may run jobs on it at once.
pub struct Engine(pub factorsieve::Engine);

/// A kernel, for `factorsieve_options`. Zero picks the fastest.
pub const FACTORSIEVE_KERNEL_AVX512: u64 = 1;
pub const FACTORSIEVE_KERNEL_AVX2: u64 = 2;
pub const FACTORSIEVE_KERNEL_PORTABLE: u64 = 3;
pub const FACTORSIEVE_KERNEL_NEON: u64 = 4;
/// A method, for `factorsieve_options`. Zero picks the cheapest.
pub const FACTORSIEVE_METHOD_SIEVE: u64 = 1;
pub const FACTORSIEVE_METHOD_DIRECT: u64 = 2;
pub const FACTORSIEVE_METHOD_TREE: u64 = 3;

/// An engine's settings. Zero is the default of each, and none changes a result.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Options {
    pub size: u64,
    /// The default is the CPUs that this process may use.
    pub threads: u64,
    /// A cap on the bytes that the engine holds for one job. The default follows the cgroup's limit.
    pub memory: u64,
    /// The bytes of each worker's segment.
    pub segment_size: u64,
    /// The terms for each walk of the prime table.
    pub block_size: u64,
    pub kernel: u64,
    pub method: u64,
}

// SAFETY: it is `repr(C)` and all `u64`.
unsafe impl Growable for Options {
    const NAME: &str = "factorsieve_options";
    const FIRST_SIZE: usize = 56;
}

impl Options {
    fn build(self) -> Result<Engine, Failure> {
        let kernel = match self.kernel {
            0 => Kernel::Auto,
            FACTORSIEVE_KERNEL_AVX512 => Kernel::Avx512,
            FACTORSIEVE_KERNEL_AVX2 => Kernel::Avx2,
            FACTORSIEVE_KERNEL_NEON => Kernel::Neon,
            FACTORSIEVE_KERNEL_PORTABLE => Kernel::Portable,
            other => return invalid(format!("there is no kernel {other}")),
        };
        let method = match self.method {
            0 => Method::Auto,
            FACTORSIEVE_METHOD_SIEVE => Method::Sieve,
            FACTORSIEVE_METHOD_DIRECT => Method::Direct,
            FACTORSIEVE_METHOD_TREE => Method::Tree,
            other => return invalid(format!("there is no method {other}")),
        };
        let mut builder = factorsieve::Engine::builder().kernel(kernel).method(method);
        if self.threads > 0 {
            builder = builder.threads(self.threads.try_into().unwrap_or(usize::MAX));
        }
        if self.memory > 0 {
            builder = builder.memory(self.memory);
        }
        if self.segment_size > 0 {
            builder = builder.segment_size(self.segment_size);
        }
        if self.block_size > 0 {
            builder = builder.block_size(self.block_size);
        }
        Ok(Engine(builder.build()?))
    }
}

/// Makes an engine. `options` may be null for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_engine_new(
    options: *const Options,
    engine: *mut *mut Engine,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        pointers::create(engine, || {
            if options.is_null() { Options::default() } else { pointers::read(options)? }.build()
        })
    })
}

/// The most workers that a job on this engine has, or 0 for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_engine_threads(engine: *const Engine) -> u64 {
    // SAFETY: the header's rules for pointers.
    unsafe { engine.as_ref() }.map_or(0, |engine| engine.0.threads() as u64)
}

/// Frees an engine, or does nothing for null. Its open batches stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_engine_free(engine: *mut Engine) {
    // SAFETY: the header's rules for pointers.
    unsafe { pointers::destroy(engine) }
}
