//! Asking the OpenMP runtimes that the host has loaded for their places. None is ever loaded here.

use super::mask::Mask;
use std::collections::BTreeSet;
use std::ffi::{CString, c_int, c_void};
use std::mem::transmute;

/// No runtime binds a thread unless one of these is set.
const BINDING_VARIABLES: [&str; 5] =
    ["OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY", "MP_BIND"];
/// How the file names of GNU's, LLVM's, Intel's and NVIDIA's runtimes start.
const LIBRARIES: [&str; 4] = ["libgomp", "libomp", "libiomp", "libnvomp"];

/// What one runtime knows.
pub(super) struct Binding {
    /// How many CPUs the process had before the runtime bound any thread.
    pub job_cpus: usize,
    pub places: Vec<Mask>,
}

/// Three functions of OpenMP 4.5, each null if it is not there.
#[derive(Clone, Copy)]
#[repr(C)]
struct Runtime {
    num_procs: Option<extern "C" fn() -> c_int>,
    place_num_procs: Option<unsafe extern "C" fn(place: c_int) -> c_int>,
    place_proc_ids: Option<unsafe extern "C" fn(place: c_int, ids: *mut c_int)>,
}

// Only a weak reference finds a runtime that is linked statically, and stable Rust has none.
std::arch::global_asm!(
    ".weak omp_get_num_procs, omp_get_place_num_procs, omp_get_place_proc_ids",
    ".weak factorsieve_linked_openmp",
    ".hidden factorsieve_linked_openmp",
    ".pushsection .data.rel.ro.factorsieve_linked_openmp, \"aw\"",
    ".balign 8",
    "factorsieve_linked_openmp:",
    ".dc.a omp_get_num_procs, omp_get_place_num_procs, omp_get_place_proc_ids",
    ".popsection",
);

unsafe extern "C" {
    #[link_name = "factorsieve_linked_openmp"]
    safe static LINKED: Runtime;
}

pub(super) fn bindings() -> Vec<Binding> {
    // A question starts a runtime that has not run yet, so it is asked only where it may matter.
    if BINDING_VARIABLES.iter().all(|name| std::env::var_os(name).is_none()) {
        return Vec::new();
    }
    // Python's packages bring runtimes of their own, whose names only `dlopen` can reach.
    let maps = std::fs::read("/proc/self/maps").unwrap_or_default();
    let paths = maps.split(|&byte| byte == b'\n').filter_map(runtime_path);
    let of_libraries = paths.collect::<BTreeSet<_>>().into_iter().map(binding_of_library);
    of_libraries.chain([LINKED.binding()]).flatten().collect()
}

/// From a line of `/proc/self/maps`, if it is about a runtime.
fn runtime_path(line: &[u8]) -> Option<CString> {
    let path = &line[line.iter().position(|&byte| byte == b'/')?..];
    let name = path.rsplit(|&byte| byte == b'/').next()?;
    let is_runtime = LIBRARIES.iter().any(|start| name.starts_with(start.as_bytes()));
    is_runtime.then(|| CString::new(path).ok())?
}

fn binding_of_library(path: CString) -> Option<Binding> {
    // SAFETY: the library is loaded already, and the handle keeps it so. Each symbol is null or has
    // the type that OpenMP gives it.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        if library.is_null() {
            return None;
        }
        let symbols = [c"omp_get_num_procs", c"omp_get_place_num_procs", c"omp_get_place_proc_ids"]
            .map(|name| libc::dlsym(library, name.as_ptr()));
        let binding = transmute::<[*mut c_void; 3], Runtime>(symbols).binding();
        libc::dlclose(library);
        binding
    }
}

impl Runtime {
    fn binding(self) -> Option<Binding> {
        let (count, list) = self.place_num_procs.zip(self.place_proc_ids)?;
        let job_cpus = usize::try_from(self.num_procs?()).ok().filter(|&cpus| cpus > 0)?;
        let place = |number| {
            // SAFETY: any number may be asked for, and past the last place the count is 0.
            let count =
                usize::try_from(unsafe { count(number) }).ok().filter(|&count| count > 0)?;
            let mut ids = vec![0; count];
            // SAFETY: the array has an entry for each CPU of this place.
            unsafe { list(number, ids.as_mut_ptr()) };
            Some(ids.into_iter().filter_map(|id| usize::try_from(id).ok()).collect())
        };
        Some(Binding { job_cpus, places: (0..).map_while(place).collect() })
    }
}
