//! Frames and their cells.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, entity_impl};
use pointsim_bytecode::MethodId;
use pointsim_contexts::Split;
use pointsim_ssa::{Graph, NodeId, Op};
use rustc_hash::FxHashMap;

use super::Solver;
use super::calls::EdgeId;
use super::heap::LinkId;
use super::marks::UnitId;
use crate::filters::Test;
use crate::{ContextId, FrameId, Set, Site};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CellId(u32);
entity_impl!(CellId, "cell");

/// One node of one frame.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// For a store: what it has stored.
    pub value: Set,
    /// The part of the first input that has been dealt with.
    pub seen: Set,
    pub frame: FrameId,
    /// For a load: the links to slots that have grown.
    pub links: PackedOption<LinkId>,
    /// For a call: the newest of its edges.
    pub edges: PackedOption<EdgeId>,
    /// For a call: the edges that it has yet to visit.
    pub pending: PackedOption<EdgeId>,
    /// For a call: how many objects its arguments held at the last visit. Sets only grow, so this shows a change.
    pub argument_size: u32,
}

const _: () = assert!(size_of::<Cell>() <= 28);

pub(super) struct Frame<'a> {
    pub graph: &'a Arc<Graph>,
    first: CellId,
    /// The cells of its result and of what it throws, kept here to spare each visit a look at the graph.
    pub exits: [CellId; 2],
    /// Its entry in [`Methods`].
    pub method: u32,
    pub context: ContextId,
    /// For the private frame of an expanded helper: the call in an ordinary frame that it belongs to.
    /// For a relay: the first call that led to it.
    pub anchor: PackedOption<CellId>,
    pub unit: PackedOption<UnitId>,
    /// The edges that wait for a mark on this frame or, if it lies in a unit, for a larger result.
    pub watchers: PackedOption<EdgeId>,
    /// Its place on the stack, while it is there and in no unit.
    pub depth: Option<u32>,
    /// The edges that lead here from frames that are in use. Without one, the frame is left behind, and rests.
    pub references: u32,
    /// How many edges have ever led here, as far as that can be counted.
    pub callers: u8,
    /// Whether it counts towards [`Method::set_contexts`].
    pub is_counted: bool,
    pub is_queued: bool,
    /// Its size, times how often it has left a queue.
    pub work: u32,
}

impl Frame<'_> {
    #[inline]
    pub fn cell(&self, node: NodeId) -> CellId {
        CellId(self.first.0 + node.as_u32())
    }

    #[inline]
    pub fn node(&self, cell: CellId) -> NodeId {
        NodeId::from_u32(cell.0 - self.first.0)
    }

    pub fn cells(&self) -> Range<usize> {
        self.first.index()..self.first.index() + self.graph.nodes.len()
    }
}

/// A method that has been reached.
pub(super) struct Method<'a> {
    pub graph: &'a Arc<Graph>,
    pub description: pointsim_contexts::Method<'a>,
    pub split: Split,
    /// Whether the policy is not asked, because this is the JVM's own work or no context could make a difference.
    pub has_one_context: bool,
    pub is_jdk: bool,
    pub contexts: usize,
    /// The number of its contexts that are sets of several receivers.
    pub set_contexts: usize,
    pub is_widened: bool,
    pub evaluations: u64,
}

#[derive(Default)]
pub(super) struct Methods<'a> {
    pub all: Vec<Method<'a>>,
    positions: FxHashMap<MethodId, u32>,
    pub frames: FxHashMap<(u32, ContextId), FrameId>,
    private_frames: FxHashMap<(u32, CellId), FrameId>,
}

impl<'a> Solver<'a> {
    /// The position of a method in [`Methods`]. Its graph is built now if it has not been.
    pub(super) fn reach(&mut self, method: MethodId) -> u32 {
        *self.methods.positions.entry(method).or_insert_with(|| {
            let (program, info) = (self.program, self.program.method(method));
            let (class, name) = (program.class_name(info.class), program.text(info.name));
            let description =
                pointsim_contexts::Method::new(class, name, program.text(info.descriptor), method.as_u32());
            let (graph, is_jdk) = (self.source.graph(method), program.is_jdk(info.class));
            self.methods.all.push(Method {
                graph,
                has_one_context: info.class == self.jvm.class || is_jdk && name != "<init>" && is_inert(graph),
                description,
                split: self.policy.split(&description),
                is_jdk,
                contexts: 0,
                set_contexts: 0,
                is_widened: false,
                evaluations: 0,
            });
            self.control.methods.store(self.methods.all.len(), Ordering::Relaxed);
            self.methods.all.len() as u32 - 1
        })
    }

    pub(super) fn frame_in(&mut self, method: u32, context: ContextId) -> FrameId {
        let next = self.frames.next_key();
        let frame = *self.methods.frames.entry((method, context)).or_insert(next);
        if frame == next {
            self.methods.all[method as usize].contexts += 1;
            self.add_frame(self.methods.all[method as usize].graph, method, context, None);
        }
        frame
    }

    /// Helpers that call each other share the anchor of the outermost one, which keeps their number finite.
    pub(super) fn private_frame(&mut self, method: u32, call: CellId) -> FrameId {
        let (anchor, next) = (self.anchor(call), self.frames.next_key());
        let frame = *self.methods.private_frames.entry((method, anchor)).or_insert(next);
        if frame == next {
            self.add_frame(self.methods.all[method as usize].graph, method, ContextId::EMPTY, Some(anchor));
        }
        frame
    }

    pub(super) fn add_frame(
        &mut self,
        graph: &'a Arc<Graph>,
        method: u32,
        context: ContextId,
        anchor: Option<CellId>,
    ) -> FrameId {
        let first = self.cells.next_key();
        assert!(first.index() + graph.nodes.len() < 1 << 31, "the cells take less than 56 GiB");
        let frame = self.frames.push(Frame {
            graph,
            first,
            exits: [graph.result, graph.thrown].map(|node| CellId(first.0 + node.as_u32())),
            method,
            context,
            anchor: anchor.into(),
            unit: graph.traits.is_unordered.then_some(UnitId::EAGER).into(),
            watchers: None.into(),
            depth: None,
            references: 0,
            callers: 0,
            is_counted: false,
            is_queued: false,
            work: 0,
        });
        self.marks.stale.reserve(first.index() + graph.nodes.len());
        let (empty, links, edges) = (Set::EMPTY, None.into(), None.into());
        for node in graph.nodes.values() {
            let cell = Cell { value: empty, seen: empty, frame, links, edges, pending: edges, argument_size: 0 };
            let cell = self.cells.push(cell);
            if node.op.acts_unprompted() && (node.gate.is_none() || !self.options.prune) {
                self.marks.stale.insert(cell);
            }
        }
        frame
    }

    /// The cell itself or, in an expanded helper, the call that the helper belongs to.
    pub(super) fn anchor(&self, cell: CellId) -> CellId {
        self.frames[self.cells[cell].frame].anchor.expand().unwrap_or(cell)
    }

    /// The ordinary frame in whose name a cell acts.
    pub(super) fn owner(&self, cell: CellId) -> &Frame<'a> {
        &self.frames[self.cells[self.anchor(cell)].frame]
    }

    pub(super) fn site(&self, cell: CellId) -> Site {
        let frame = self.owner(cell);
        Site { method: frame.graph.method, bci: frame.graph.nodes[frame.node(self.anchor(cell))].bci }
    }

    pub(super) fn acts_for_jdk(&self, cell: CellId) -> bool {
        self.methods.all[self.owner(cell).method as usize].is_jdk
    }

    #[inline]
    pub(super) fn value(&self, frame: FrameId, node: NodeId) -> Set {
        self.cells[self.frames[frame].cell(node)].value
    }

    /// The value of one input of a cell.
    #[inline]
    pub(super) fn input(&self, cell: CellId, position: usize) -> Set {
        let frame = &self.frames[self.cells[cell].frame];
        self.cells[frame.cell(frame.graph.inputs(frame.node(cell))[position])].value
    }

    /// The objects of one input. Of those in the pool, it has only the ones that pass the test.
    #[inline]
    pub(super) fn operand(&mut self, cell: CellId, position: usize, test: Test) -> Set {
        self.spell_out(cell, self.input(cell, position), test)
    }

    /// What the first operand has gained since the last call of this.
    pub(super) fn take_news(&mut self, cell: CellId, test: Test) -> Set {
        let now = self.operand(cell, 0, test);
        self.news_in(cell, now)
    }

    pub(super) fn news_in(&mut self, cell: CellId, now: Set) -> Set {
        let before = std::mem::replace(&mut self.cells[cell].seen, now);
        self.sets.difference(now, before)
    }
}

/// Whether a method does nothing with references, as `Object.equals` and `hashCode`, which get most objects of a run.
fn is_inert(graph: &Graph) -> bool {
    let is_bare = |op| matches!(op, Op::Entry | Op::Parameter(_) | Op::Return | Op::Thrown | Op::MemoryPhi);
    graph.nodes.iter().all(|(id, node)| is_bare(node.op) && graph.users(id).is_empty())
}
