//! Contexts that are sets of receivers, and the frames that a growing set leaves behind.
//!
//! A call has one edge for each target, which moves to a new context whenever its receivers grow. A frame that only
//! this edge has ever used moves along, and keeps its values. Any other rests once no edge leads to it: the frame of
//! the larger set does all that it would have done.

use super::Solver;
use super::frames::CellId;
use crate::{ContextId, FrameId, Part, Set};

impl Solver<'_> {
    pub(super) fn link_set(&mut self, cell: CellId, method: u32, heap_context: ContextId, more: Set) {
        let key = (cell, method, heap_context);
        let edge = self.edge_to(key);
        let (old, before) = edge.map(|edge| &self.calls.edges[edge]).map(|edge| (edge.callee, edge.receivers)).unzip();
        let receivers = self.sets.union(before.unwrap_or_default(), more);
        let context = match old.map(|old| self.frames[old].context) {
            Some(context) if context == ContextId::WIDENED || before == Some(receivers) => context,
            _ => self.guarded_context(key, receivers, old),
        };
        if let Some((edge, old)) = edge.zip(old) {
            if self.frames[old].context == context || self.move_frame(old, context) {
                return self.add_receivers(edge, more);
            }
            self.calls.edges[edge].is_retired = true;
        }
        let callee = self.frame_in(method, context);
        self.add_target(key, callee, receivers);
        if let Some(old) = old.filter(|_| self.frames[self.cells[cell].frame].references > 0) {
            self.release(old);
        }
    }

    /// The guard: sets of several receivers get only so many contexts of one method. There is no such limit on
    /// single receivers, as there are no more of them than objects.
    fn guarded_context(&mut self, key: (CellId, u32, ContextId), receivers: Set, old: Option<FrameId>) -> ContextId {
        let (cell, method, heap_context) = key;
        let allocations = match self.objects.has_heap_contexts {
            true => self.sets.collect(self.sets.to_vec(receivers).into_iter().map(|id| self.objects.allocations[id])),
            false => receivers,
        };
        let part = Part::Objects(allocations);
        let context = self.context(cell, method, Some((part, part, heap_context)));
        let is_counted = |old: FrameId| self.frames[old].callers == 1 && self.frames[old].is_counted;
        if allocations.as_single().is_some()
            || context == ContextId::WIDENED
            || self.methods.frames.contains_key(&(method, context))
            || old.is_some_and(is_counted)
        {
            return context;
        }
        let reached = &mut self.methods.all[method as usize];
        reached.is_widened |= reached.set_contexts >= self.options.context_limit;
        if reached.is_widened {
            return ContextId::WIDENED;
        }
        reached.set_contexts += 1;
        let frame = old.filter(|&old| self.move_frame(old, context)).unwrap_or_else(|| self.frame_in(method, context));
        self.frames[frame].is_counted = true;
        context
    }

    fn move_frame(&mut self, id: FrameId, context: ContextId) -> bool {
        let frame = &mut self.frames[id];
        let can_move = frame.callers == 1 && !self.methods.frames.contains_key(&(frame.method, context));
        if can_move {
            self.methods.frames.remove(&(frame.method, frame.context));
            self.methods.frames.insert((frame.method, context), id);
            frame.context = context;
        }
        can_move
    }

    /// Counts a new reference. A frame that has rested, or is new, gets to work.
    pub(super) fn retain(&mut self, frame: FrameId) {
        let mut waiting = smallvec::SmallVec::<[FrameId; 4]>::from_elem(frame, 1);
        while let Some(frame) = waiting.pop() {
            self.frames[frame].references += 1;
            if self.frames[frame].references == 1 {
                waiting.extend(self.edges_of(frame).map(|edge| self.calls.edges[edge].callee));
                if self.frames[frame].unit.is_some() && self.has_stale_cell(frame) {
                    self.announce_mark(frame);
                }
            }
        }
        self.spread();
    }

    fn release(&mut self, frame: FrameId) {
        let mut waiting = vec![frame];
        while let Some(frame) = waiting.pop() {
            self.frames[frame].references -= 1;
            if self.frames[frame].references == 0 {
                waiting.extend(self.edges_of(frame).map(|edge| self.calls.edges[edge].callee));
            }
        }
    }
}
