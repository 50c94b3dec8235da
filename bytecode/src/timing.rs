//! Time that a thread spends on reading classes and building graphs.
//!
//! Both happen on demand, in the middle of solving. A [`Stopwatch`] leaves them out, so that a solver's time does not
//! depend on which policy happened to need a class first.

use std::cell::Cell;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;

#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Loading,
    Building,
}

thread_local! {
    static SPENT: Cell<[Duration; 2]> = const { Cell::new([Duration::ZERO; 2]) };
    /// The CPU time of both phases together.
    static CPU_SPENT: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    /// Whether this thread has started a stopwatch, and is not within [`charge`].
    static NEEDS_CPU_TIME: Cell<bool> = const { Cell::new(false) };
}

/// The time that this thread has spent in a phase so far.
pub fn spent(phase: Phase) -> Duration {
    SPENT.get()[phase as usize]
}

/// Runs `work`, and charges `phase` with the part of its time that no nested call has charged.
pub fn charge<T>(phase: Phase, work: impl FnOnce() -> T) -> T {
    // Reading the CPU's clock takes a system call, so only the outermost call does, and only for a stopwatch.
    let cpu = NEEDS_CPU_TIME.replace(false).then(ThreadTime::now);
    let (before, start) = (total(), Instant::now());
    let result = work();
    let own = start.elapsed().saturating_sub(total() - before);
    let mut spent = SPENT.get();
    spent[phase as usize] += own;
    SPENT.set(spent);
    if let Some(cpu) = cpu {
        CPU_SPENT.set(CPU_SPENT.get() + cpu.elapsed());
        NEEDS_CPU_TIME.set(true);
    }
    result
}

fn total() -> Duration {
    SPENT.get().iter().sum()
}

/// Measures the work of one thread outside the two phases.
pub struct Stopwatch {
    start: (Instant, ThreadTime),
    spent_before: (Duration, Duration),
}

impl Stopwatch {
    pub fn start() -> Self {
        NEEDS_CPU_TIME.set(true);
        Self { start: (Instant::now(), ThreadTime::now()), spent_before: (total(), CPU_SPENT.get()) }
    }

    pub fn wall_time(&self) -> Duration {
        self.start.0.elapsed().saturating_sub(total() - self.spent_before.0)
    }

    pub fn cpu_time(&self) -> Duration {
        self.start.1.elapsed().saturating_sub(CPU_SPENT.get() - self.spent_before.1)
    }
}
