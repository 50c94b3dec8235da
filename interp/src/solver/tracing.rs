//! Tells what happens in the frames of the methods that [`Control::trace`](crate::Control::trace) names.
//!
//! A line starts with a frame, such as `frame12`, and names nodes as `pointsim ssa` does. Tracing changes no result: this
//! module only reads. `docs/architecture.md` shows how to follow a trace.

use pointsim_plumbing::first_few;
use pointsim_ssa::{NodeId, Op, print};

use super::Interpreter;
use super::edges::{Edge, EdgeId};
use crate::memory::CellId;
use crate::{FrameId, Set, Trace};

/// How many objects or targets a line lists.
const SHOWN: usize = 6;

impl Interpreter<'_> {
    /// The trace, if it covers this frame. A relay only has the method of its first caller, and is no frame of it.
    fn trace_of(&self, frame: FrameId) -> Option<&Trace<'_>> {
        let frame = &self.frames[frame];
        self.trace.filter(|trace| !frame.is_relay() && trace.methods.contains(&frame.graph.method))
    }

    #[cold]
    pub fn trace_edge(&self, edge: EdgeId) {
        let Edge { call, callee, .. } = self.frames.edges[edge];
        let (program, caller) = (self.values.program, self.frames.cells[call].frame);
        if let Some(trace) = self.trace_of(caller) {
            let target = match self.frames[callee].is_relay() {
                true => "a relay".to_owned(),
                false => program.method_name(self.frames[callee].graph.method),
            };
            (trace.write)(&format!("{} calls {target} as {callee}", self.label(call)));
        }
        if let Some(trace) = self.trace_of(callee) {
            let (frame, objects) = (&self.frames[callee], &self.values.objects.all);
            let context = self.selector.contexts.describe(frame.context, program, &self.values.sets, objects);
            let (method, site) = (program.method_name(frame.graph.method), self.frames.site(call).name(program));
            (trace.write)(&format!("{callee} is {method} in the context {context}, called at {site}"));
        }
    }

    #[cold]
    pub fn trace_growth(&self, frame: FrameId, node: NodeId, old: Set, new: Set) {
        if let Some(trace) = self.trace_of(frame) {
            (trace.write)(&format!("{} gains {}", self.label(self.frames[frame].cell(node)), self.listed(new, old)));
        }
    }

    /// A store has no value that could grow, so each of its evaluations is told.
    #[cold]
    pub fn trace_evaluation(&self, cell: CellId, op: Op) {
        let Some(trace) = self.trace_of(self.frames.cells[cell].frame) else { return };
        let input = |position| self.listed(self.frames.input(cell, position), Set::EMPTY);
        match op {
            Op::Store(_) => (trace.write)(&format!("{} puts {} into {}", self.label(cell), input(1), input(0))),
            Op::StoreStatic(_) => (trace.write)(&format!("{} puts {}", self.label(cell), input(0))),
            _ => {}
        }
    }

    #[cold]
    pub fn trace_gap(&self, cell: CellId, subject: &str) {
        let anchor = self.frames.anchor(cell);
        if let Some(trace) = self.trace_of(self.frames.cells[anchor].frame) {
            (trace.write)(&format!("{} meets a gap: {subject}", self.label(anchor)));
        }
    }

    /// Tells what has not happened by the end of the run. That is where a missing edge shows.
    pub fn trace_end(&self) {
        let Some(trace) = self.trace else { return };
        let traced: Vec<_> = self.frames.ids().filter(|&frame| self.trace_of(frame).is_some()).collect();
        for &method in &trace.methods {
            if traced.iter().all(|&frame| self.frames[frame].graph.method != method) {
                (trace.write)(&format!("end: {} is never called", self.values.program.method_name(method)));
            }
        }
        for &frame in traced.iter().filter(|&&frame| self.frames[frame].references > 0) {
            for cell in self.frames[frame].graph.nodes.keys().map(|node| self.frames[frame].cell(node)) {
                if let Some(state) = self.final_state(cell) {
                    (trace.write)(&format!("end: {} {state}", self.label(cell)));
                }
            }
        }
    }

    /// The targets of a call, or why it has none. Of another node, only that it keeps a mark.
    fn final_state(&self, cell: CellId) -> Option<String> {
        let (id, frame) = (self.frames.cells[cell].frame, self.frames.of(cell));
        let node = &frame.graph.nodes[frame.node(cell)];
        let closed_gate =
            node.gate.expand().filter(|&gate| self.options.prune && self.frames.value(id, gate).is_empty());
        let mark = (closed_gate.is_none() && self.marks.is_stale(cell)).then_some("keeps a mark");
        let Op::Call(call) = node.op else { return mark.map(str::to_owned) };
        let targets = self.targets(cell);
        let state = if !targets.is_empty() {
            format!("reaches {}", first_few(targets.iter(), SHOWN))
        } else if let Some(gate) = closed_gate {
            format!("never runs, since nothing passes {}", self.label(frame.cell(gate)))
        } else if call.dispatch.first_argument() > 0 {
            format!("has no target for its receivers: {}", self.listed(self.frames.input(cell, 0), Set::EMPTY))
        } else {
            "has no target".to_owned()
        };
        Some(mark.map_or_else(|| state.clone(), |mark| format!("{state}, and {mark}")))
    }

    /// The names of the methods that a call reaches, also through relays.
    fn targets(&self, call: CellId) -> Vec<String> {
        let (mut waiting, mut names) = (Vec::from_iter(self.frames.edges_at(call)), Vec::new());
        while let Some(edge) = waiting.pop() {
            let callee = self.frames.edges[edge].callee;
            if self.frames[callee].is_relay() {
                waiting.extend(self.frames.edges_of(callee));
            } else {
                names.push(self.values.program.method_name(self.frames[callee].graph.method));
            }
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Such as `frame12 n7 (load Box.job @1)`.
    pub fn label(&self, cell: CellId) -> String {
        let (id, frame) = (self.frames.cells[cell].frame, self.frames.of(cell));
        let node = frame.node(cell);
        format!("{id} {node} ({})", print::instruction(self.values.program, frame.graph, node))
    }

    /// The pools and the objects of a set, without those that `known` has.
    pub fn listed(&self, set: Set, known: Set) -> String {
        let (program, sets) = (self.values.program, &self.values.sets);
        let pools = sets.pools(set).into_iter().filter(|pool| !sets.pools(known).contains(pool));
        let mut names: Vec<_> =
            pools.map(|pool| format!("the pool of {}", program.class_name(self.memory.pools.class(pool)))).collect();
        let objects = sets.listed(set).filter(|&object| !sets.contains(known, object));
        names.extend(objects.map(|object| self.values.objects.all[object].name(program)));
        if names.is_empty() { "nothing".to_owned() } else { first_few(names.iter(), SHOWN) }
    }
}
