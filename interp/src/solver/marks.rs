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
//!
//! A large run mostly waits for memory. So what this module knows of a frame, a call or an edge is stored inside that,
//! in the same line of the cache.

use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use super::edges::{Edge, EdgeId};
use super::frames::Frames;
use super::queue::Queue;
use super::stale::Stale;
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
#[derive(Clone, Copy, Default)]
pub(super) struct Member {
    unit: PackedOption<UnitId>,
    /// The edges that wait for a mark on this frame or, if it lies in a unit, for a larger result.
    watchers: PackedOption<EdgeId>,
    /// The cells and the watchers that it has gone through in a unit.
    work: u32,
    is_queued: bool,
    /// Whether it lies in a unit and returns more than its watchers know, and whether it throws more.
    owed: [bool; 2],
}

/// The edges that a call has yet to visit.
#[derive(Clone, Copy, Default)]
pub(super) struct Pending(PackedOption<EdgeId>);

/// The next edge in the list that an edge lies in.
#[derive(Clone, Copy, Default)]
pub(super) struct Wait(PackedOption<EdgeId>);

pub(super) struct Marks {
    stale: Stale,
    /// The number of frames that it has taken in.
    frames: usize,
    units: PrimaryMap<UnitId, Unit>,
    /// The place on the stack of a frame, while it is there and in no unit.
    depths: SecondaryMap<FrameId, Option<u32>>,
    /// The members that throw more than their callers know, and have not been told to pass that on.
    throwing: Queue,
    /// For each frame: whether it lies in that queue, and about how many calls it has told so far.
    throwers: SecondaryMap<FrameId, (bool, u32)>,
    /// The cells that [`Self::spread`] has yet to mark.
    fresh: Vec<CellId>,
}

impl Default for Marks {
    fn default() -> Self {
        let (stale, frames, units, depths, throwing, throwers, fresh) = Default::default();
        let mut marks = Self { stale, frames, units, depths, throwing, throwers, fresh };
        marks.add_unit();
        marks
    }
}

impl Marks {
    /// Takes in the frames that have been made since the last call of this. What needs no input is stale in them.
    #[inline]
    pub fn add_new_frames(&mut self, frames: &mut Frames, prunes: bool) {
        while self.frames < frames.len() {
            self.stale.grow(frames.cells.len());
            let frame = &mut frames[FrameId::new(self.frames)];
            self.frames += 1;
            frame.member.unit = frame.graph.traits.is_unordered.then_some(UnitId::EAGER).into();
            for (id, node) in &frame.graph.nodes {
                if node.op.acts_unprompted() && (node.gate.is_none() || !prunes) {
                    self.stale.set(frame.cell(id));
                }
            }
        }
    }

    /// For a cell of a frame that is running or about to run. Its callers need not know.
    #[inline]
    pub fn set_stale(&mut self, cell: CellId) {
        self.stale.set(cell);
    }

    #[inline]
    pub fn clear_stale(&mut self, cell: CellId) {
        self.stale.clear(cell);
    }

    #[inline]
    pub fn first_stale(&self, cells: Range<usize>) -> Option<CellId> {
        self.stale.first(cells)
    }

    pub fn is_stale(&self, cell: CellId) -> bool {
        self.stale.first(cell.index()..cell.index() + 1).is_some()
    }

    /// Marks cells and the calls above them.
    pub fn mark(&mut self, frames: &mut Frames, cells: impl IntoIterator<Item = CellId>) {
        self.fresh.extend(cells);
        self.spread(frames);
    }

    /// Tells the callers of a frame that it has stale cells.
    pub fn announce(&mut self, frames: &mut Frames, frame: FrameId) {
        self.alert_callers(frames, frame);
        self.spread(frames);
    }

    /// Notes that one of the exits of a frame has grown. The frame must be running, or be queued next.
    #[inline]
    pub fn note_results(&mut self, frames: &mut Frames, frame: FrameId, exit: usize) {
        let member = &mut frames[frame].member;
        member.owed[exit] = member.unit.is_some();
    }

    /// Which exits of a member have grown since the last call of this.
    #[inline]
    pub fn take_owed(&mut self, frames: &mut Frames, frame: FrameId) -> [bool; 2] {
        std::mem::take(&mut frames[frame].member.owed)
    }

    /// Puts off telling the callers of a member what it throws. Exceptions travel up through every caller and rarely
    /// decide anything, so it pays to send many at once.
    pub fn put_off_exceptions(&mut self, frames: &Frames, frame: FrameId) {
        let (is_queued, work) = &mut self.throwers[frame];
        if !std::mem::replace(is_queued, true) {
            self.throwing.push(frame, *work);
            *work = work.saturating_add(frames[frame].callers.into());
        }
    }

    /// The next member whose exceptions have been put off.
    pub fn next_thrower(&mut self) -> Option<FrameId> {
        self.throwing.pop().inspect(|&frame| self.throwers[frame].0 = false)
    }

    pub fn has_throwers(&self) -> bool {
        !self.throwing.is_empty()
    }

    /// For a member whose results have grown: adds the calls from its own unit to `due`. They go on watching it.
    /// A call from outside is marked instead, since execution may never come back to it.
    pub fn announce_results(&mut self, frames: &mut Frames, frame: FrameId, due: &mut Vec<CellId>) {
        let (unit, mut next, mut kept) = (self.unit(frames, frame), frames[frame].member.watchers.expand(), None);
        while let Some(id) = next {
            let Edge { call, wait, is_retired, .. } = frames.edges[id];
            next = wait.0.expand();
            if !is_retired && self.unit(frames, frames.cells[call].frame) == unit {
                frames.edges[id].wait.0 = kept.replace(id).into();
                due.push(call);
            } else {
                self.make_pending(frames, id);
            }
        }
        frames[frame].member.watchers = kept.into();
        self.count_work(frames, frame, due.len());
        self.spread(frames);
    }

    /// Whether a frame has something to do when it runs.
    pub fn has_work(&self, frames: &Frames, frame: FrameId) -> bool {
        frames[frame].member.owed != [false; 2] || self.first_stale(frames[frame].cells()).is_some()
    }

    /// Whether a call of a frame outside the eager unit would find something to evaluate.
    pub fn holds_mark(&mut self, frames: &Frames, frame: FrameId) -> bool {
        match self.unit(frames, frame) {
            Some(unit) => !self.units[unit].queue.is_empty(),
            None => self.first_stale(frames[frame].cells()).is_some(),
        }
    }

    /// Takes the next of the edges that a call has to visit.
    #[inline]
    pub fn take_pending(&mut self, frames: &mut Frames, call: CellId) -> Option<EdgeId> {
        let id = frames.state_of(call).pending.0.expand()?;
        frames.state_of(call).pending.0 = frames.edges[id].wait.0;
        frames.edges[id].is_listed = false;
        Some(id)
    }

    /// Lets an edge that has been visited wait for more.
    #[inline]
    pub fn watch(&mut self, frames: &mut Frames, id: EdgeId) {
        let edge = &frames.edges[id];
        if edge.is_listed {
            return;
        }
        let (caller, callee) = (frames.cells[edge.call].frame, edge.callee);
        let runs_by_itself = self.runs_without_call(frames, caller, callee);
        if !runs_by_itself && self.holds_mark(frames, callee) {
            return self.postpone(frames, id);
        }
        let next = match self.unit(frames, callee) {
            Some(unit) if !runs_by_itself => std::mem::replace(&mut self.units[unit].watchers, id.into()),
            _ => std::mem::replace(&mut frames[callee].member.watchers, id.into()),
        };
        frames.edges[id].wait.0 = next;
        frames.edges[id].is_listed = true;
    }

    /// Leaves an edge for the next evaluation of its call.
    pub fn postpone(&mut self, frames: &mut Frames, edge: EdgeId) {
        self.make_pending(frames, edge);
        self.spread(frames);
    }

    /// Whether the callee gets its turn from a queue that is being worked off: the eager one, or that of the caller.
    #[inline]
    pub fn runs_without_call(&mut self, frames: &Frames, caller: FrameId, callee: FrameId) -> bool {
        self.unit(frames, callee).is_some_and(|unit| unit == UnitId::EAGER || Some(unit) == self.unit(frames, caller))
    }

    #[inline]
    pub fn unit(&mut self, frames: &Frames, frame: FrameId) -> Option<UnitId> {
        let (mut unit, units) = (frames[frame].member.unit.expand()?, &mut self.units);
        while units[unit].parent != unit {
            units[unit].parent = units[units[unit].parent].parent;
            unit = units[unit].parent;
        }
        Some(unit)
    }

    pub fn add_unit(&mut self) -> UnitId {
        let parent = self.units.next_key();
        self.units.push(Unit { parent, queue: Queue::default(), watchers: None.into(), depth: None })
    }

    /// Moves a frame, with its whole unit, into `into`. Its watchers must then choose their list anew.
    #[inline]
    pub fn merge(&mut self, frames: &mut Frames, frame: FrameId, into: UnitId) {
        let watchers = match self.unit(frames, frame) {
            Some(unit) if unit == into => return,
            Some(unit) => {
                self.units[unit].parent = into;
                let queue = std::mem::take(&mut self.units[unit].queue);
                self.units[into].queue.append(queue);
                self.units[unit].watchers.take()
            }
            None => {
                frames[frame].member.unit = into.into();
                frames[frame].member.watchers.take()
            }
        };
        self.enqueue(frames, frame);
        self.alert(frames, watchers);
        self.spread(frames);
    }

    /// Puts a frame into the queue of its unit, if it has one.
    #[inline]
    pub fn enqueue(&mut self, frames: &mut Frames, frame: FrameId) {
        if !frames[frame].member.is_queued
            && frames[frame].references > 0
            && let Some(unit) = self.unit(frames, frame)
        {
            frames[frame].member.is_queued = true;
            self.units[unit].queue.push(frame, frames[frame].member.work);
        }
    }

    /// The next member of a unit that is in use.
    #[inline]
    pub fn dequeue(&mut self, frames: &mut Frames, unit: UnitId) -> Option<FrameId> {
        loop {
            let frame = self.units[unit].queue.pop()?;
            frames[frame].member.is_queued = false;
            if frames[frame].references > 0 {
                return Some(frame);
            }
        }
    }

    /// Counts cells or edges that a member goes through.
    #[inline]
    pub fn count_work(&mut self, frames: &mut Frames, frame: FrameId, steps: usize) {
        let member = &mut frames[frame].member;
        member.work = member.work.saturating_add(steps as u32);
    }

    pub fn has_run(&self, frames: &Frames, frame: FrameId) -> bool {
        frames[frame].member.work > 0
    }

    pub fn has_eager_work(&self) -> bool {
        !self.units[UnitId::EAGER].queue.is_empty()
    }

    /// The place on the stack of a frame, or of its unit.
    pub fn depth(&mut self, frames: &Frames, frame: FrameId) -> Option<u32> {
        *self.depth_mut(frames, frame)
    }

    pub fn set_depth(&mut self, frames: &Frames, frame: FrameId, depth: Option<u32>) {
        *self.depth_mut(frames, frame) = depth;
    }

    fn depth_mut(&mut self, frames: &Frames, frame: FrameId) -> &mut Option<u32> {
        match self.unit(frames, frame) {
            Some(unit) => &mut self.units[unit].depth,
            None => &mut self.depths[frame],
        }
    }

    /// It stops where the edges are pending already.
    #[inline]
    fn spread(&mut self, frames: &mut Frames) {
        while let Some(cell) = self.fresh.pop() {
            self.stale.set(cell);
            self.alert_callers(frames, frames.cells[cell].frame);
        }
    }

    fn alert_callers(&mut self, frames: &mut Frames, frame: FrameId) {
        let watchers = match self.unit(frames, frame) {
            Some(unit) => {
                self.enqueue(frames, frame);
                self.units[unit].watchers.take()
            }
            None => frames[frame].member.watchers.take(),
        };
        self.alert(frames, watchers);
    }

    #[inline]
    fn alert(&mut self, frames: &mut Frames, mut watchers: Option<EdgeId>) {
        while let Some(edge) = watchers {
            watchers = frames.edges[edge].wait.0.expand();
            self.make_pending(frames, edge);
        }
    }

    #[inline]
    fn make_pending(&mut self, frames: &mut Frames, id: EdgeId) {
        let Edge { call, is_retired, .. } = frames.edges[id];
        if !is_retired {
            frames.edges[id].wait.0 = std::mem::replace(&mut frames.state_of(call).pending.0, id.into());
            frames.edges[id].is_listed = true;
            self.fresh.push(call);
        }
    }
}
