//! Which cells have to be evaluated again, and the groups of frames within which order is given up.
//!
//! The paper evaluates a load or a call again whenever the memory size that reaches it has grown. Most of those
//! evaluations find nothing new, because the growth was in other slots. So a store *marks* just the loads of its own
//! slots, and the marks spread up to the calls above them. Execution evaluates a mark when it comes back to it, which
//! is exactly when the paper would see a larger memory size there.
//!
//! The frames of a recursion cycle form a *unit* with one queue, which runs to its fixpoint whenever a call enters
//! it. The *eager* unit holds threads, class initializers, calls on pools, and all that they call. No call enters it;
//! its queue is drained before ordered code takes another step.
//!
//! Invariant: an edge whose callee holds a mark is pending at its call, and that call is marked. Any other edge
//! watches its callee, or is being visited.

use std::ops::Range;

use bitvec::vec::BitVec;
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use super::edges::EdgeId;
use super::frames::Frames;
use super::queue::Queue;
use crate::FrameId;
use crate::memory::CellId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct UnitId(u32);
entity_impl!(UnitId, "unit");

impl UnitId {
    pub const EAGER: Self = Self(0);
}

struct Unit {
    /// The unit that this one has been merged into, or itself.
    parent: UnitId,
    queue: Queue,
    /// The edges from outside, which wait for a mark on any member.
    watchers: PackedOption<EdgeId>,
    /// Its place on the stack, while it is there.
    depth: Option<u32>,
}

/// What is known of one frame.
#[derive(Clone, Default)]
struct Member {
    unit: PackedOption<UnitId>,
    /// The edges that wait for a mark on this frame or, if it lies in a unit, for a larger result.
    watchers: PackedOption<EdgeId>,
    /// Its place on the stack, while it is there and in no unit.
    depth: Option<u32>,
    is_queued: bool,
    /// Its size, times how often it has run in a unit.
    work: u32,
}

/// The list that an edge lies in.
#[derive(Clone, Copy, Default)]
struct Wait {
    /// An edge that lies in none is on the agenda.
    is_listed: bool,
    next: PackedOption<EdgeId>,
}

pub(super) struct Marks {
    stale: BitVec,
    members: PrimaryMap<FrameId, Member>,
    units: PrimaryMap<UnitId, Unit>,
    waits: SecondaryMap<EdgeId, Wait>,
    /// For each call: the edges that it has yet to visit.
    pending: SecondaryMap<CellId, PackedOption<EdgeId>>,
    /// The cells that [`Self::spread`] has yet to mark.
    fresh: Vec<CellId>,
}

impl Default for Marks {
    fn default() -> Self {
        let (stale, members, units, waits, pending, fresh) = Default::default();
        let mut marks = Self { stale, members, units, waits, pending, fresh };
        marks.add_unit();
        marks
    }
}

impl Marks {
    /// Takes in the frames that have been made since the last call of this. What needs no input is stale in them.
    pub fn add_new_frames(&mut self, frames: &Frames, prunes: bool) {
        self.stale.resize(frames.cells.len(), false);
        while self.members.len() < frames.len() {
            let frame = &frames[self.members.next_key()];
            let unit = frame.graph.traits.is_unordered.then_some(UnitId::EAGER).into();
            self.members.push(Member { unit, ..Member::default() });
            for (id, node) in &frame.graph.nodes {
                if node.op.acts_unprompted() && (node.gate.is_none() || !prunes) {
                    self.set_stale(frame.cell(id), true);
                }
            }
        }
    }

    /// For a cell of a frame that is running or about to run. Its callers need not know.
    #[inline]
    pub fn set_stale(&mut self, cell: CellId, is_stale: bool) {
        self.stale.set(cell.index(), is_stale);
    }

    pub fn set_all_stale(&mut self, cells: Range<usize>) {
        self.stale[cells].fill(true);
    }

    #[inline]
    pub fn first_stale(&self, cells: Range<usize>) -> Option<CellId> {
        let start = cells.start;
        self.stale.get(cells)?.first_one().map(|offset| CellId::new(start + offset))
    }

    /// Marks cells and the calls above them.
    pub fn mark(&mut self, frames: &Frames, cells: impl IntoIterator<Item = CellId>) {
        self.fresh.extend(cells);
        self.spread(frames);
    }

    /// Tells the callers of a frame that it has stale cells.
    pub fn announce(&mut self, frames: &Frames, frame: FrameId) {
        self.alert_callers(frames, frame);
        self.spread(frames);
    }

    /// Tells the callers within its unit that a frame returns or throws more.
    #[inline]
    pub fn announce_results(&mut self, frames: &Frames, frame: FrameId) {
        if self.members[frame].unit.is_some() {
            let watchers = self.members[frame].watchers.take();
            self.alert(frames, watchers);
            self.spread(frames);
        }
    }

    /// Whether a call of a frame outside the eager unit would find something to evaluate.
    pub fn holds_mark(&mut self, frames: &Frames, frame: FrameId) -> bool {
        match self.unit(frame) {
            Some(unit) => !self.units[unit].queue.is_empty(),
            None => self.first_stale(frames[frame].cells()).is_some(),
        }
    }

    /// Takes the edges that a call has to visit.
    pub fn take_pending(&mut self, call: CellId) -> impl Iterator<Item = EdgeId> {
        let mut next = self.pending[call].take();
        std::iter::from_fn(move || {
            let edge = next?;
            next = std::mem::take(&mut self.waits[edge]).next.expand();
            Some(edge)
        })
    }

    /// Whether an edge is pending or watching, and so not on the agenda.
    pub fn is_listed(&self, edge: EdgeId) -> bool {
        self.waits[edge].is_listed
    }

    /// Lets an edge that has been visited wait for more.
    pub fn watch(&mut self, frames: &Frames, edge: EdgeId) {
        if self.is_listed(edge) {
            return;
        }
        let (caller, callee) = (frames.cells[frames.edges[edge].call].frame, frames.edges[edge].callee);
        let runs_by_itself = self.runs_without_call(caller, callee);
        if !runs_by_itself && self.holds_mark(frames, callee) {
            return self.postpone(frames, edge);
        }
        let watchers = match self.unit(callee) {
            Some(unit) if !runs_by_itself => &mut self.units[unit].watchers,
            _ => &mut self.members[callee].watchers,
        };
        self.waits[edge] = Wait { is_listed: true, next: std::mem::replace(watchers, edge.into()) };
    }

    /// Leaves an edge for the next evaluation of its call.
    pub fn postpone(&mut self, frames: &Frames, edge: EdgeId) {
        self.make_pending(frames, edge);
        self.spread(frames);
    }

    /// Whether the callee gets its turn from a queue that is being worked off: the eager one, or that of the caller.
    pub fn runs_without_call(&mut self, caller: FrameId, callee: FrameId) -> bool {
        self.unit(callee).is_some_and(|unit| unit == UnitId::EAGER || Some(unit) == self.unit(caller))
    }

    #[inline]
    pub fn unit(&mut self, frame: FrameId) -> Option<UnitId> {
        let (mut unit, units) = (self.members[frame].unit.expand()?, &mut self.units);
        while units[unit].parent != unit {
            units[unit].parent = units[units[unit].parent].parent;
            unit = units[unit].parent;
        }
        self.members[frame].unit = unit.into();
        Some(unit)
    }

    pub fn add_unit(&mut self) -> UnitId {
        let parent = self.units.next_key();
        self.units.push(Unit { parent, queue: Queue::default(), watchers: None.into(), depth: None })
    }

    /// Moves a frame, with its whole unit, into `into`. Its watchers must then choose their list anew.
    pub fn merge(&mut self, frames: &Frames, frame: FrameId, into: UnitId) {
        let watchers = match self.unit(frame) {
            Some(unit) if unit == into => return,
            Some(unit) => {
                self.units[unit].parent = into;
                let queue = std::mem::take(&mut self.units[unit].queue);
                self.units[into].queue.append(queue);
                self.units[unit].watchers.take()
            }
            None => {
                self.members[frame].unit = into.into();
                self.members[frame].watchers.take()
            }
        };
        self.enqueue(frames, frame);
        self.alert(frames, watchers);
        self.spread(frames);
    }

    /// Puts a frame into the queue of its unit, if it has one.
    #[inline]
    pub fn enqueue(&mut self, frames: &Frames, frame: FrameId) {
        if !self.members[frame].is_queued
            && frames[frame].references > 0
            && let Some(unit) = self.unit(frame)
        {
            self.members[frame].is_queued = true;
            self.units[unit].queue.push(frame, self.members[frame].work);
        }
    }

    /// The next member of a unit that is in use.
    pub fn dequeue(&mut self, frames: &Frames, unit: UnitId) -> Option<FrameId> {
        loop {
            let frame = self.units[unit].queue.pop()?;
            self.members[frame].is_queued = false;
            if frames[frame].references > 0 {
                return Some(frame);
            }
        }
    }

    /// Counts the work of a member that starts to run.
    pub fn count_run(&mut self, frame: FrameId, cells: usize) {
        self.members[frame].work = self.members[frame].work.saturating_add(cells as u32);
    }

    pub fn has_run(&self, frame: FrameId) -> bool {
        self.members[frame].work > 0
    }

    pub fn has_eager_work(&self) -> bool {
        !self.units[UnitId::EAGER].queue.is_empty()
    }

    /// The place on the stack of a frame, or of its unit.
    pub fn depth(&mut self, frame: FrameId) -> &mut Option<u32> {
        match self.unit(frame) {
            Some(unit) => &mut self.units[unit].depth,
            None => &mut self.members[frame].depth,
        }
    }

    /// It stops where the edges are pending already.
    fn spread(&mut self, frames: &Frames) {
        while let Some(cell) = self.fresh.pop() {
            self.set_stale(cell, true);
            self.alert_callers(frames, frames.cells[cell].frame);
        }
    }

    fn alert_callers(&mut self, frames: &Frames, frame: FrameId) {
        let watchers = match self.unit(frame) {
            Some(unit) => {
                self.enqueue(frames, frame);
                self.units[unit].watchers.take()
            }
            None => self.members[frame].watchers.take(),
        };
        self.alert(frames, watchers);
    }

    fn alert(&mut self, frames: &Frames, mut watchers: Option<EdgeId>) {
        while let Some(edge) = watchers {
            watchers = self.waits[edge].next.expand();
            self.make_pending(frames, edge);
        }
    }

    fn make_pending(&mut self, frames: &Frames, id: EdgeId) {
        let edge = &frames.edges[id];
        if !edge.is_retired {
            self.waits[id] = Wait { is_listed: true, next: std::mem::replace(&mut self.pending[edge.call], id.into()) };
            self.fresh.push(edge.call);
        }
    }
}
