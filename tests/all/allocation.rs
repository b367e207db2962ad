//! A steady `rk4` step allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use farhand::input::bundled_scene_path;
use farhand::scene::Scene;

use crate::support::{Probe, start};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_steady_rk4_step_allocates_nothing() {
    let mut run = start(Scene::open(bundled_scene_path("free_flyer")).unwrap(), &[]);
    run.advance(0.1);
    let before = ALLOCATIONS.get();
    run.advance(0.5);
    assert_eq!(ALLOCATIONS.get(), before);
}
