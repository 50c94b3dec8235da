//! What must hold when a simulated run ends. A debug build checks it after each one, and so does every test.
//!
//! A solver that breaks one of these has lost some work, and so may have lost an edge.

use pointsim_ssa::{Dispatch, Graph};

use super::Interpreter;
use super::edges::{Edge, EdgeId};
use super::frames::Cell;
use super::marks::UnitId;
use crate::memory::CellId;
use crate::{FrameId, Set};

impl Interpreter<'_> {
    pub fn assert_invariants(&mut self) {
        assert!(self.agenda.is_empty(), "an edge was never visited");
        let in_use: Vec<_> = self.frames.ids().filter(|&frame| self.frames[frame].references > 0).collect();
        for frame in in_use {
            let is_eager = self.is_eager(frame);
            let has_work = is_eager && self.marks.has_work(&self.frames, frame);
            assert!(!has_work, "{} is eager, and has work left", self.name_of(frame));
            for edge in Vec::from_iter(self.frames.edges_of(frame)) {
                self.assert_edge(frame, edge);
                if !self.marks.is_stale(self.frames.edges[edge].call) {
                    self.assert_arguments(edge);
                }
                if is_eager && self.is_eager(self.callee(edge)) {
                    self.assert_results(frame, edge);
                }
            }
        }
    }

    /// An edge leads to a frame that is in use, and waits in some list. If its callee holds a mark, so does its call.
    fn assert_edge(&mut self, caller: FrameId, edge: EdgeId) {
        let Edge { call, callee, is_listed, .. } = self.frames.edges[edge];
        let is_hidden_mark = !self.marks.runs_without_call(&self.frames, caller, callee)
            && self.marks.holds_mark(&self.frames, callee)
            && !self.marks.is_stale(call);
        let names = || format!("{} calls {}", self.name_of(caller), self.name_of(callee));
        assert!(self.frames[callee].references > 0, "{}, which is out of use", names());
        assert!(is_listed, "{}, and would not learn of its results", names());
        assert!(!is_hidden_mark, "{}, and does not know of its mark", names());
    }

    /// A call without a mark has passed all its arguments. Reflection is exempt, since it sorts them by their classes.
    fn assert_arguments(&self, edge: EdgeId) {
        let Edge { call, callee, receivers, .. } = self.frames.edges[edge];
        if self.frames.call_at(call).dispatch == Dispatch::Reflective {
            return;
        }
        let callee = &self.frames[callee];
        for position in callee.used_parameters.positions(|| callee.graph.parameters.len()) {
            let given = if position == 0 && !receivers.is_empty() { receivers } else { self.argument(call, position) };
            self.assert_holds(callee.cell(Graph::parameter(position)), given);
        }
    }

    /// Within eager code a call has all the results of its callee. Elsewhere it lacks those that later calls have caused.
    fn assert_results(&self, caller: FrameId, edge: EdgeId) {
        let Edge { call, callee, .. } = self.frames.edges[edge];
        let [result, thrown] = self.frames[callee].exits.map(|exit| self.frames.cells[exit].value);
        self.assert_holds(call, result);
        self.assert_holds(self.frames[caller].cell(self.frames.handler_of(call)), thrown);
    }

    /// A cell has the objects that a set lists. One with a pool passes, since it lists only some of its own.
    fn assert_holds(&self, cell: CellId, objects: Set) {
        let (sets, Cell { value, frame, .. }) = (&self.values.sets, self.frames.cells[cell]);
        if value != objects && !sets.has_pool(value) {
            let has_all = sets.listed(objects).all(|object| sets.contains(value, object));
            assert!(has_all, "in {}, {} lacks {}", self.name_of(frame), self.label(cell), self.listed(objects, value));
        }
    }

    fn is_eager(&mut self, frame: FrameId) -> bool {
        self.marks.unit(&self.frames, frame) == Some(UnitId::EAGER)
    }

    fn name_of(&self, frame: FrameId) -> String {
        self.values.program.method_name(self.frames[frame].graph.method)
    }
}
