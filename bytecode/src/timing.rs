//! Time that a thread spends on reading classes and building graphs.
//!
//! Both happen on demand, in the middle of solving. A solver subtracts them, so that its time does not depend on
//! which policy happened to need a class first.

use std::cell::Cell;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Loading,
    Building,
}

thread_local! {
    static SPENT: Cell<[Duration; 2]> = const { Cell::new([Duration::ZERO; 2]) };
}

/// The time that this thread has spent in a phase so far.
pub fn spent(phase: Phase) -> Duration {
    SPENT.get()[phase as usize]
}

/// Runs `work`, and charges `phase` with the part of its time that no nested call has charged.
pub fn charge<T>(phase: Phase, work: impl FnOnce() -> T) -> T {
    let total = || SPENT.get().iter().sum::<Duration>();
    let (before, start) = (total(), Instant::now());
    let result = work();
    let own = start.elapsed().saturating_sub(total() - before);
    let mut spent = SPENT.get();
    spent[phase as usize] += own;
    SPENT.set(spent);
    result
}
