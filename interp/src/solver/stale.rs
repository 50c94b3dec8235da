//! A bit for each cell that has to be evaluated.
//!
//! A general bit vector takes several times as long to find the first bit of a short range, which each step does.

use std::ops::Range;

use cranelift_entity::EntityRef;

use crate::memory::CellId;

#[derive(Default)]
pub(super) struct Stale(Vec<u64>);

impl Stale {
    /// Makes room for so many cells, and for a search that starts behind the last.
    pub fn grow(&mut self, cells: usize) {
        self.0.resize(cells / 64 + 1, 0);
    }

    #[inline]
    pub fn set(&mut self, cell: CellId) {
        self.0[cell.index() / 64] |= 1 << (cell.index() % 64);
    }

    #[inline]
    pub fn clear(&mut self, cell: CellId) {
        self.0[cell.index() / 64] &= !(1 << (cell.index() % 64));
    }

    #[inline]
    pub fn first(&self, cells: Range<usize>) -> Option<CellId> {
        let mut word = cells.start / 64;
        let mut bits = self.0[word] & u64::MAX << (cells.start % 64);
        while bits == 0 && 64 * (word + 1) < cells.end {
            word += 1;
            bits = self.0[word];
        }
        let first = 64 * word + bits.trailing_zeros() as usize;
        (first < cells.end).then(|| CellId::new(first))
    }
}
