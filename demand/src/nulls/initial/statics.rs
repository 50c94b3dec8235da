//! Whether a static field is set by the initializer of its class before a method reads it.
//!
//! An access waits for the initializer, unless the initializer itself has led to it. So a read is too early only in what
//! the initializer calls before its store, and in what the initializers of the supertypes call. That covers initializers
//! in a cycle, since each is a callee of the instruction that starts it.

use cranelift_entity::{EntityRef, EntitySet};
use pointsim_bytecode::{ClassId, FieldId, MethodId};
use pointsim_interp::{FrameId, Solution};
use pointsim_ssa::{Event, NodeId, Op, Trace};
use rustc_hash::FxHashMap;

use crate::order::{Goal, Location, Order, is_initializer, is_initializer_of};

pub(super) struct Statics {
    initializers: FxHashMap<MethodId, FrameId>,
    /// For each field that its initializer always sets: the last node that may run before that.
    stores: FxHashMap<FieldId, Option<NodeId>>,
    /// For each class, what its initializer calls.
    callees: FxHashMap<ClassId, Callees>,
}

/// The frames below an initializer, in the order of its nodes that first lead to them.
struct Callees(Vec<(NodeId, EntitySet<FrameId>)>);

impl Statics {
    pub fn new(solution: &Solution) -> Self {
        let frames = solution.frames.iter().filter(|&(id, _)| is_initializer(solution, id));
        let (stores, callees) = Default::default();
        Self { initializers: frames.map(|(id, frame)| (frame.method(), id)).collect(), stores, callees }
    }

    pub fn is_set(&mut self, order: &mut Order, reader: FrameId, location: Location) -> bool {
        let (solution, program, field) = (order.solution, order.solution.program(), location.field);
        if solution.graphs.is_set_at_start(field) {
            return !program.is_jdk(program.method(solution.frames[reader].method()).class);
        }
        let class = program.field(field).class;
        let frames = solution.graphs.initializers(class).filter_map(|(_, method)| self.initializers.get(&method));
        let mut frames: Vec<_> = frames.copied().collect();
        let Some(own) = frames.pop_if(|&mut own| is_initializer_of(solution, own, field)) else { return false };
        let Some(store) = *self.stores.entry(field).or_insert_with(|| last_before_store(order, own, location)) else {
            return false;
        };
        let callees = self.callees.entry(class).or_insert_with(|| Callees::new(solution, own, frames));
        reader != own && !callees.0.iter().any(|(node, frames)| *node <= store && frames.contains(reader))
    }
}

impl Callees {
    fn new(solution: &Solution, initializer: FrameId, earlier: Vec<FrameId>) -> Self {
        let starts = earlier.into_iter().map(|frame| (NodeId::new(0), frame));
        let starts = starts.chain(solution.frames[initializer].calls.iter().map(|edge| (edge.node, edge.callee)));
        let (mut reached, mut groups) = (EntitySet::new(), Vec::new());
        reached.insert(initializer);
        for (node, start) in starts {
            let (mut pending, mut group) = (vec![start], EntitySet::new());
            while let Some(frame) = pending.pop() {
                if reached.insert(frame) {
                    group.insert(frame);
                    pending.extend(solution.frames[frame].calls.iter().map(|edge| edge.callee));
                }
            }
            groups.extend((!group.is_empty()).then_some((node, group)));
        }
        Self(groups)
    }
}

/// `None` if the initializer may return without having set the field.
fn last_before_store(order: &mut Order, initializer: FrameId, location: Location) -> Option<NodeId> {
    let (graph, trace) = (&order.solution.frames[initializer].graph, order.trace(initializer)?);
    order.effect(initializer, location, Goal::Null).is_always_set().then_some(())?;
    let (mut pending, mut seen, mut last) = (vec![Trace::START], EntitySet::new(), NodeId::new(0));
    while let Some(id) = pending.pop() {
        match trace.steps[id].event {
            _ if !seen.insert(id) => continue,
            Event::Runs(node) if graph.nodes[node].op == Op::StoreStatic(location.field) => continue,
            Event::Runs(node) | Event::MayRun(node) => last = last.max(node),
            _ => {}
        }
        pending.extend(&trace.steps[id].next);
    }
    Some(last)
}
