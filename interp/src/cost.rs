//! What a run takes, in units that are the same on every machine and at every thread count.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// A step is the evaluation of a cell, a visit of an edge or a slot, or an operation on sets that is not remembered.
    /// On large sets, that counts as several.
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
