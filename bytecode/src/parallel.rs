//! Work on all cores for a caller that holds a lock.
//!
//! It cannot use the shared pool of threads. A worker that waited there for others could start a task which needs that
//! lock.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Fewer items than this are not worth a thread.
const SHARE: usize = 32;

/// The results are in the order of the items.
pub fn filter_map<I: Sync, T: Send>(items: &[I], map: impl Fn(&I) -> Option<T> + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let work = || {
        let positions = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let shares = positions.map_while(|position| Some((position, items.chunks(SHARE).nth(position)?)));
        shares.map(|(position, share)| (position, share.iter().filter_map(&map).collect())).collect()
    };
    let mut shares: Vec<(usize, Vec<T>)> = thread::scope(|scope| {
        // If the system refuses a thread, the others do its work.
        let others = (1..rayon::current_num_threads().min(items.len() / SHARE))
            .filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok());
        let (others, mut shares): (Vec<_>, Vec<_>) = (others.collect(), work());
        shares.extend(
            others.into_iter().flat_map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        );
        shares
    });
    shares.sort_unstable_by_key(|&(position, _)| position);
    shares.into_iter().flat_map(|(_, results)| results).collect()
}
