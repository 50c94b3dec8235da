//! What a run takes, in units that are the same on every machine and at every thread count.

use cranelift_entity::{EntityRef, PrimaryMap};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// A step is the evaluation of a cell, a visit of an edge or a slot, or an operation on sets that is not
    /// remembered. On large sets, that counts as several.
    pub steps: u64,
    /// The size of the solver's tables: frames, cells, edges, slots, objects and sets. Classes and graphs do not count,
    /// since all runs share them.
    pub bytes: usize,
}

impl Cost {
    #[inline]
    pub fn exceeds(self, budget: Self) -> bool {
        self.steps > budget.steps || self.bytes > budget.bytes
    }
}

/// What an entry takes in a hash table, which is about two thirds full.
pub(crate) const fn table_entry<T>() -> usize {
    (size_of::<T>() + 1) * 3 / 2
}

/// The hash for a table whose entries keep only half of one.
#[inline]
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Lets a large table grow fourfold and not twofold. Room that is not written to takes no memory, and each move to a
/// new place costs a copy and fresh pages: a tenth of an exact run on antlr4.
#[inline]
pub(crate) fn make_room<K: EntityRef, V>(table: &mut PrimaryMap<K, V>, more: usize) {
    table.reserve_exact(room_for(table.len() + more) - table.len());
}

/// The capacity that [`make_room`] gives a table of this length.
#[inline]
pub(crate) fn room_for(length: usize) -> usize {
    1 << length.next_power_of_two().ilog2().next_multiple_of(2)
}
