//! The calls of a frame as a user sees them: led through the hidden frames, which stand for the JVM's machinery.

use cranelift_entity::SecondaryMap;
use pointsim_interp::{Edge, Frame, FrameId, Set, Solution};
use pointsim_ssa::{CallKind, NodeId, Op};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A call whose callee is not hidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VisibleCall {
    /// That of the last call on the way which the JVM makes, or else that of the first.
    pub kind: CallKind,
    pub callee: FrameId,
    pub receivers: Set,
}

pub struct VisibleCalls<'a> {
    solution: &'a Solution,
    /// Where hidden frames lead. A written kind means that the JVM made no call on the way.
    exits: Vec<Vec<VisibleCall>>,
    /// The position in `exits` for each hidden frame. Thousands of them may make the same calls.
    positions: SecondaryMap<FrameId, Option<u32>>,
}

impl<'a> VisibleCalls<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let (mut positions, mut distinct, mut by_calls) = (SecondaryMap::new(), Vec::new(), FxHashMap::default());
        for (id, frame) in solution.frames.iter().filter(|(_, frame)| frame.graph.traits.is_hidden) {
            let calls: Vec<_> = frame.calls.iter().map(|edge| direct_call(frame, edge)).collect();
            positions[id] = Some(*by_calls.entry(calls).or_insert_with(|| {
                distinct.push(id);
                distinct.len() as u32 - 1
            }));
        }
        let exits = distinct.into_par_iter().map(|frame| exits(solution, &positions, frame)).collect();
        Self { solution, exits, positions }
    }

    /// The calls that no method of the program makes.
    pub fn entries(&self) -> impl Iterator<Item = VisibleCall> {
        self.of(&self.solution.frames[FrameId::ROOT]).map(|(_, call)| call)
    }

    /// The calls of a frame, each with the node that it starts from. One may come more than once.
    pub fn of(&self, frame: &Frame) -> impl Iterator<Item = (NodeId, VisibleCall)> {
        frame.calls.iter().flat_map(move |edge| self.along(frame, edge).map(|call| (edge.node, call)))
    }

    /// The calls that one edge of a frame stands for.
    pub fn along(&self, frame: &Frame, edge: &Edge) -> impl Iterator<Item = VisibleCall> {
        let (first, calls) = (direct_call(frame, edge), self.exits_of(edge.callee).map(|at| &self.exits[at]));
        let led_on = calls.into_iter().flatten().map(move |call| call.after(first.kind));
        calls.is_none().then_some(first).into_iter().chain(led_on)
    }

    /// Orders the calls that each hidden frame stands for.
    pub fn sort_by_key<K: Ord>(&mut self, key: impl Fn(&VisibleCall) -> K + Sync) {
        self.exits.par_iter_mut().for_each(|calls| calls.sort_unstable_by_key(&key));
    }

    /// The lists of the calls that hidden frames stand for.
    pub fn exits(&self) -> &[Vec<VisibleCall>] {
        &self.exits
    }

    /// The position of a hidden frame's list among those.
    pub fn exits_of(&self, frame: FrameId) -> Option<usize> {
        self.positions[frame].map(|position| position as usize)
    }

    pub fn is_hidden(&self, frame: FrameId) -> bool {
        self.positions[frame].is_some()
    }

    /// The frames that are not hidden, grouped by their methods in the order in which those were reached.
    pub fn frames_by_method(&self) -> Vec<Vec<&'a Frame>> {
        let (mut groups, mut positions) = (Vec::new(), FxHashMap::default());
        for frame in self.solution.frames.values().filter(|frame| !frame.graph.traits.is_hidden) {
            let position = *positions.entry(frame.method()).or_insert(groups.len());
            if position == groups.len() {
                groups.push(Vec::new());
            }
            groups[position].push(frame);
        }
        groups
    }
}

impl VisibleCall {
    /// This call, as the continuation of one of the kind `earlier`.
    fn after(self, earlier: CallKind) -> Self {
        Self { kind: if self.kind.is_written() { earlier } else { self.kind }, ..self }
    }
}

fn direct_call(frame: &Frame, edge: &Edge) -> VisibleCall {
    let Op::Call(call) = frame.graph.nodes[edge.node].op else { unreachable!("an edge leaves a call node") };
    VisibleCall { kind: call.kind, callee: edge.callee, receivers: edge.receivers }
}

/// The first visible calls on all paths from a hidden frame. Hidden frames may form cycles.
fn exits(solution: &Solution, hidden: &SecondaryMap<FrameId, Option<u32>>, start: FrameId) -> Vec<VisibleCall> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(start, CallKind::Static)];
    while let Some((frame, kind)) = pending.pop() {
        let frame = &solution.frames[frame];
        for call in frame.calls.iter().map(|edge| direct_call(frame, edge).after(kind)) {
            if hidden[call.callee].is_none() {
                found.extend(seen.insert(call).then_some(call));
            } else if seen.insert(VisibleCall { receivers: Set::EMPTY, ..call }) {
                pending.push((call.callee, call.kind));
            }
        }
    }
    found
}
