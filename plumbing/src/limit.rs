//! Whether a limit on time or memory has been passed.

use std::fmt;
use std::time::Duration;

pub const MIB: f64 = (1 << 20) as f64;
/// How often the limits are checked.
pub const WATCH_INTERVAL: Duration = Duration::from_millis(5);

/// A limit that has been passed.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    Time(Duration),
    Memory(u64),
    /// The machine has hardly any memory left, and the process has this much.
    Machine(u64),
}

impl Limit {
    pub fn passed(time: Option<Duration>, memory: Option<u64>, elapsed: Duration) -> Option<Self> {
        let memory = || memory.filter(|&limit| resident_bytes() > limit).map(Self::Memory);
        time.filter(|&limit| elapsed >= limit).map(Self::Time).or_else(memory)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Time(time) => write!(formatter, "the time limit of {} s", time.as_secs_f64()),
            Self::Memory(bytes) => write!(formatter, "the memory limit of {} MiB", bytes as f64 / MIB),
            Self::Machine(bytes) => write!(formatter, "the machine's lack of memory at {:.0} MiB", bytes as f64 / MIB),
        }
    }
}

pub fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}
