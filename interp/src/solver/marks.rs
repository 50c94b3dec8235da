//! Stale marks, how they spread, and the units within which order is given up.
//!
//! The frames of a recursion cycle form a *unit* with one queue, which runs to its fixpoint whenever a call enters
//! it. The *eager* unit holds threads, class initializers and all that they call. No call enters it; its queue is
//! drained before ordered code takes another step.
//!
//! Invariant: an edge whose callee holds a mark is pending at its call, and that call is marked. Any other edge
//! watches its callee, or is being visited.

use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};

use super::Solver;
use super::calls::{EdgeId, EdgeState};
use super::frames::CellId;
use super::queue::Queue;
use crate::FrameId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct UnitId(u32);
entity_impl!(UnitId, "unit");

impl UnitId {
    pub const EAGER: Self = Self(0);
}

pub(super) struct Unit {
    /// The unit that this one has been merged into, or itself.
    parent: UnitId,
    pub queue: Queue,
    /// The edges from outside, which wait for a mark on any member.
    pub watchers: PackedOption<EdgeId>,
    /// Its place on the stack, while it is there.
    pub depth: Option<u32>,
}

/// One bit for each cell.
#[derive(Default)]
pub(super) struct Stale(Vec<u64>);

impl Stale {
    pub fn reserve(&mut self, cells: usize) {
        self.0.resize(cells / 64 + 1, 0);
    }

    #[inline]
    pub fn insert(&mut self, cell: CellId) {
        self.0[cell.index() / 64] |= 1 << (cell.index() % 64);
    }

    #[inline]
    pub fn remove(&mut self, cell: CellId) {
        self.0[cell.index() / 64] &= !(1 << (cell.index() % 64));
    }

    #[inline]
    pub fn first_in(&self, cells: Range<usize>) -> Option<CellId> {
        let mut start = cells.start;
        while start < cells.end {
            match self.0[start / 64] >> (start % 64) {
                0 => start = (start / 64 + 1) * 64,
                bits => {
                    return Some(start + bits.trailing_zeros() as usize).filter(|&at| at < cells.end).map(CellId::new);
                }
            }
        }
        None
    }
}

pub(super) struct Marks {
    pub stale: Stale,
    pub units: PrimaryMap<UnitId, Unit>,
    /// The cells that [`Solver::spread`] has yet to mark.
    pub fresh: Vec<CellId>,
}

impl Default for Marks {
    fn default() -> Self {
        let mut marks = Self { stale: Stale::default(), units: PrimaryMap::new(), fresh: Vec::new() };
        marks.add_unit();
        marks
    }
}

impl Marks {
    pub fn add_unit(&mut self) -> UnitId {
        let parent = self.units.next_key();
        self.units.push(Unit { parent, queue: Queue::default(), watchers: None.into(), depth: None })
    }
}

impl Solver<'_> {
    #[inline]
    pub(super) fn unit(&mut self, frame: FrameId) -> Option<UnitId> {
        let (mut unit, units) = (self.frames[frame].unit.expand()?, &mut self.marks.units);
        while units[unit].parent != unit {
            units[unit].parent = units[units[unit].parent].parent;
            unit = units[unit].parent;
        }
        self.frames[frame].unit = unit.into();
        Some(unit)
    }

    pub(super) fn has_stale_cell(&self, frame: FrameId) -> bool {
        self.marks.stale.first_in(self.frames[frame].cells()).is_some()
    }

    /// Whether a call of an ordered frame would find something to evaluate.
    pub(super) fn holds_mark(&mut self, frame: FrameId) -> bool {
        match self.unit(frame) {
            Some(unit) => !self.marks.units[unit].queue.is_empty(),
            None => self.has_stale_cell(frame),
        }
    }

    /// Puts a frame into the queue of its unit, if it has one.
    pub(super) fn enqueue(&mut self, frame: FrameId) {
        if !self.frames[frame].is_queued
            && self.frames[frame].references > 0
            && let Some(unit) = self.unit(frame)
        {
            self.frames[frame].is_queued = true;
            self.marks.units[unit].queue.push(frame, self.frames[frame].work);
        }
    }

    /// The next member of a unit that is in use.
    pub(super) fn dequeue(&mut self, unit: UnitId) -> Option<FrameId> {
        loop {
            let frame = self.marks.units[unit].queue.pop()?;
            self.frames[frame].work = self.frames[frame].work.saturating_add(self.frames[frame].cells().len() as u32);
            self.frames[frame].is_queued = false;
            if self.frames[frame].references > 0 {
                return Some(frame);
            }
        }
    }

    /// Marks the fresh cells and the calls above them. It stops where the edges are pending already.
    pub(super) fn spread(&mut self) {
        while let Some(cell) = self.marks.fresh.pop() {
            self.marks.stale.insert(cell);
            self.announce_mark(self.cells[cell].frame);
        }
    }

    /// [`Self::spread`] must follow.
    pub(super) fn announce_mark(&mut self, frame: FrameId) {
        let watchers = match self.unit(frame) {
            Some(unit) => {
                self.enqueue(frame);
                self.marks.units[unit].watchers.take()
            }
            None => self.frames[frame].watchers.take(),
        };
        self.alert(watchers);
    }

    /// Makes a list of watching edges pending. [`Self::spread`] must follow.
    pub(super) fn alert(&mut self, mut watchers: Option<EdgeId>) {
        while let Some(edge) = watchers {
            watchers = self.calls.edges[edge].next.expand();
            self.postpone(edge);
        }
    }

    /// Leaves an edge for the next evaluation of its call. [`Self::spread`] must follow.
    pub(super) fn postpone(&mut self, id: EdgeId) {
        let edge = &mut self.calls.edges[id];
        if !edge.is_retired {
            edge.state = EdgeState::Pending;
            edge.next = std::mem::replace(&mut self.cells[edge.call].pending, id.into());
            self.marks.fresh.push(edge.call);
        }
    }

    /// Moves a frame, with its whole unit, into `into`. Its watchers must then choose their list anew.
    pub(super) fn merge(&mut self, frame: FrameId, into: UnitId) {
        let watchers = match self.unit(frame) {
            Some(unit) if unit == into => return,
            Some(unit) => {
                self.marks.units[unit].parent = into;
                let queue = std::mem::take(&mut self.marks.units[unit].queue);
                self.marks.units[into].queue.append(queue);
                self.marks.units[unit].watchers.take()
            }
            None => {
                self.frames[frame].unit = into.into();
                self.frames[frame].watchers.take()
            }
        };
        self.enqueue(frame);
        self.alert(watchers);
        self.spread();
    }
}
