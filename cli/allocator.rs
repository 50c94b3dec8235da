//! Ends the process in order when the system refuses memory. Rust would abort, and its hook for that is not stable.
//!
//! mimalloc serves blocks of every size, on huge pages. Without those a run takes a little less memory and a little
//! more time. Growing the large tables with `mremap` gains too little to be worth more `unsafe` code.

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use mimalloc::MiMalloc;

use super::{Exit, output};

pub struct Allocator;

// SAFETY: every call goes to mimalloc with the caller's own arguments, so the caller's promises and mimalloc's hold.
// A null result is the only one that is not passed back, and `exhausted` does not unwind.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() { exhausted(size) } else { block }
}

/// The message needs no memory. Should cleaning up need some, that fails in turn and ends the process.
#[cold]
fn exhausted(size: usize) -> ! {
    static IS_SAID: AtomicBool = AtomicBool::new(false);
    // Whoever fails second waits here until the first has spoken.
    let mut stderr = std::io::stderr().lock();
    if !IS_SAID.swap(true, Ordering::SeqCst) {
        let _ = writeln!(
            stderr,
            "error: out of memory: the system refused {size} more bytes, so the result is missing or incomplete"
        );
        output::remove_draft();
    }
    signal_hook::low_level::exit(Exit::Limit as i32)
}
