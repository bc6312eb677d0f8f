//! Neither the fold nor the iterator allocates for each integer.

use factorsieve::{Engine, Interval};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

struct Counting(AtomicU64);

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(1, Relaxed);
        // SAFETY: the caller's promises carry over.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises carry over.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATIONS: Counting = Counting(AtomicU64::new(0));

#[test]
fn ten_million_integers_take_few_allocations() {
    let job =
        Engine::builder().threads(2).build().unwrap().job(Interval::new(1, 10_000_000).unwrap());
    assert_eq!(
        job.fold(|| 0, |count, n| *count += u64::from(n.tau() == 2), |count, part| *count += part)
            .unwrap(),
        664_579
    );
    assert_eq!(job.factorizations().unwrap().flatten().filter(|n| n.is_prime()).count(), 664_579);
    assert!(ALLOCATIONS.0.load(Relaxed) < 50_000);
}
