//! The calls of a solution, seen from their callees.

use cranelift_entity::{EntitySet, SecondaryMap};
use pointsim_interp::{FrameId, Solution};
use pointsim_ssa::{CallKind, Op};

use super::is_written_call;
use crate::Value;

pub(crate) struct Calls {
    callers: SecondaryMap<FrameId, Vec<Value>>,
}

impl Calls {
    pub fn new(solution: &Solution) -> Self {
        let mut callers = SecondaryMap::<_, Vec<_>>::new();
        for (id, frame) in &solution.frames {
            frame.calls.iter().for_each(|edge| callers[edge.callee].push((id, edge.node)));
        }
        Self { callers }
    }

    pub fn direct_callers(&self, frame: FrameId) -> &[Value] {
        &self.callers[frame]
    }

    /// A relay stands for its own callers.
    pub fn callers<'a>(&'a self, solution: &'a Solution, frame: FrameId) -> impl Iterator<Item = Value> + 'a {
        let past_relay = |call: &'a Value| match solution.frames[call.0].graph.traits.is_relay {
            true => &self.callers[call.0][..],
            false => std::slice::from_ref(call),
        };
        self.callers[frame].iter().flat_map(past_relay).copied()
    }

    /// These frames and all from which calls lead to them, without those that `is_left_out`.
    pub fn above(
        &self,
        frames: impl Iterator<Item = FrameId>,
        is_left_out: impl Fn(FrameId) -> bool,
    ) -> EntitySet<FrameId> {
        let (mut pending, mut reached) = (Vec::from_iter(frames), EntitySet::new());
        while let Some(frame) = pending.pop() {
            if !reached.contains(frame) && !is_left_out(frame) {
                reached.insert(frame);
                pending.extend(self.callers[frame].iter().map(|call| call.0).filter(|&it| !reached.contains(it)));
            }
        }
        reached
    }

    /// Whether no run comes to a node twice: one chain of calls outside loops leads to it from `main` or an initializer.
    pub fn runs_once(&self, solution: &Solution, (mut frame, mut node): Value) -> bool {
        loop {
            let graph = &solution.frames[frame].graph;
            if graph.traits.is_model || graph.loop_around(node).is_some() {
                return false;
            } else if is_initializer(solution, frame) {
                return true;
            }
            let (&[call], false) = (&self.callers[frame][..], graph.traits.is_unordered) else { return false };
            (frame, node) = call;
            match solution.frames[frame].graph.nodes[node].op {
                Op::Call(call) if call.kind == CallKind::Entry => return frame == FrameId::ROOT,
                op if !is_written_call(op) => return false,
                _ => {}
            }
        }
    }
}

pub(crate) fn targets(solution: &Solution, (frame, call): Value) -> impl Iterator<Item = FrameId> + Clone {
    solution.frames[frame].calls_at(call).iter().flat_map(|edge| solution.past_relay(edge)).map(|edge| edge.callee)
}

pub(crate) fn is_initializer(solution: &Solution, frame: FrameId) -> bool {
    let (program, graph) = (solution.program(), &solution.frames[frame].graph);
    graph.traits.is_unordered && program.is_class_initializer(program.method(graph.method))
}
