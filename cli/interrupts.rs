//! Holds back the signals that end the process while a draft exists or a build tool runs, so that neither is left behind.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::{consts, flag, low_level};

static INTERRUPTS: OnceLock<Interrupts> = OnceLock::new();

#[derive(Default)]
struct Interrupts {
    are_fatal: Arc<AtomicBool>,
    /// The signal that was held back, or 0.
    pending: Arc<AtomicUsize>,
}

/// Where a handler cannot be set, the signal stays fatal.
fn register() -> Interrupts {
    let interrupts = Interrupts::default();
    for signal in [consts::SIGINT, consts::SIGTERM] {
        let _ = flag::register_conditional_default(signal, interrupts.are_fatal.clone());
        let _ = flag::register_usize(signal, interrupts.pending.clone(), signal as usize);
    }
    // With a handler, a limit on the size of files is an error like a full disk.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
    interrupts
}

pub fn hold() {
    INTERRUPTS.get_or_init(register).are_fatal.store(false, Ordering::SeqCst);
}

pub fn is_pending() -> bool {
    INTERRUPTS.get().is_some_and(|interrupts| interrupts.pending.load(Ordering::SeqCst) != 0)
}

/// A signal that was held back now ends the process.
pub fn release() {
    let Some(interrupts) = INTERRUPTS.get() else { return };
    interrupts.are_fatal.store(true, Ordering::SeqCst);
    if let signal @ 1.. = interrupts.pending.load(Ordering::SeqCst) {
        let _ = low_level::emulate_default_handler(signal as i32);
    }
}

pub fn deferred(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    hold();
    let result = work();
    release();
    result
}
