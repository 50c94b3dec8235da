//! Finds the cycles of recursion. A search treats the calls within one as plain assignments.
//!
//! That is sound for any choice of calls: a context is then the run's stack without them. The JDK's callbacks, such as
//! `equals`, tie most of a program into one cycle, and collapsing that would leave no context at all. So a cycle counts
//! only if it lies outside the JDK or within one class. [`crate::contexts::Contexts`] cuts the others as it meets them.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use pointsim_interp::{FrameId, Solution};

pub(crate) struct Cycles {
    firsts: SecondaryMap<FrameId, usize>,
    recursive: EntitySet<FrameId>,
}

impl Cycles {
    pub fn new(solution: &Solution) -> Self {
        let program = solution.program();
        let class = |frame: FrameId| program.method(solution.frames[frame].method()).class;
        let mut calls = DiGraph::<(), ()>::new();
        solution.frames.keys().for_each(|_| _ = calls.add_node(()));
        for (caller, frame) in &solution.frames {
            for callee in frame.calls.iter().map(|edge| edge.callee) {
                let (from, to) = (class(caller), class(callee));
                let is_ordered = !solution.frames[callee].graph.traits.is_unordered;
                if is_ordered && (from == to || !program.is_jdk(from) && !program.is_jdk(to)) {
                    calls.add_edge(NodeIndex::new(caller.index()), NodeIndex::new(callee.index()), ());
                }
            }
        }
        let mut components = SecondaryMap::new();
        for frames in kosaraju_scc(&calls) {
            frames.iter().for_each(|frame| components[FrameId::new(frame.index())] = frames[0].index());
        }
        let is_inner = |from: FrameId, to: FrameId| components[from] == components[to];
        let mut recursive = EntitySet::new();
        for (id, frame) in &solution.frames {
            recursive.extend(frame.calls.iter().map(|edge| edge.callee).filter(|&callee| is_inner(id, callee)));
        }
        Self { firsts: components, recursive }
    }

    /// The frame that stands for all in the same cycle.
    pub fn first_of(&self, frame: FrameId) -> FrameId {
        FrameId::new(self.firsts[frame])
    }

    pub fn is_recursive(&self, frame: FrameId) -> bool {
        self.recursive.contains(frame)
    }

    pub fn has_call(&self, caller: FrameId, callee: FrameId) -> bool {
        self.firsts[caller] == self.firsts[callee]
    }
}
