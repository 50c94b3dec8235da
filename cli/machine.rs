//! Whether a run is about to use up the memory of its machine, or of its container.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};

use sysinfo::{MemoryRefreshKind, System};

/// What a run leaves to the others is a twentieth of all memory, within these bounds.
const RESERVE: std::ops::RangeInclusive<u64> = 64 << 20..=512 << 20;

/// The system is asked whenever the process has grown by this much.
const STEP: u64 = 16 << 20;

/// In bytes.
#[derive(Clone, Copy)]
struct Memory {
    total: u64,
    /// What could be had without swapping.
    available: u64,
}

/// `resident` is what this process has. One that has less than the reserve is not to blame, and goes on.
pub fn is_exhausted(resident: u64) -> bool {
    /// The least that it has had since the system last had room.
    static CHECKED: AtomicU64 = AtomicU64::new(*RESERVE.start());
    if resident < CHECKED.fetch_min(resident, Ordering::Relaxed) + STEP {
        return false;
    }
    let is_exhausted = Memory::now().is_exhausted(resident);
    if !is_exhausted {
        CHECKED.store(resident, Ordering::Relaxed);
    }
    is_exhausted
}

impl Memory {
    fn now() -> Self {
        static SYSTEM: LazyLock<Mutex<System>> = LazyLock::new(|| Mutex::new(System::new()));
        let mut system = SYSTEM.lock().unwrap_or_else(PoisonError::into_inner);
        system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
        let (total, available) = (system.total_memory(), system.available_memory());
        // The free memory of a container leaves out the cache of its files, which the kernel would give back.
        match (total > 0).then(|| system.cgroup_limits()).flatten() {
            Some(own) => {
                Self { total: own.total_memory, available: available.min(own.total_memory.saturating_sub(own.rss)) }
            }
            None => Self { total, available },
        }
    }

    /// A system that tells nothing has a total of 0.
    fn is_exhausted(self, resident: u64) -> bool {
        let reserve = (self.total / 20).clamp(*RESERVE.start(), *RESERVE.end());
        self.total > 0 && self.available < reserve && resident > reserve
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_run_ends_shortly_before_the_memory_does() {
        let ends = |total: u64, available: u64, resident: u64| {
            Memory { total: total << 20, available: available << 20 }.is_exhausted(resident << 20)
        };
        assert!(ends(2000, 90, 1800) && !ends(2000, 110, 1800));
        assert!(ends(64_000, 500, 4000) && !ends(64_000, 600, 4000));
        assert!(!ends(64_000, 100, 200), "a small run on a full machine");
        assert!(!ends(0, 0, 4000), "a system that tells nothing");
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_machine_has_room_for_this_process() {
        let Memory { total, available } = Memory::now();
        assert!(0 < available && available + pointsim_plumbing::limit::resident_bytes() / 2 < total);
    }
}
