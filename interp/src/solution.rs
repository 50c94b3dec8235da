//! The result of an analysis: plain data, from which every metric, export and client is computed.

use std::sync::Arc;
use std::time::Duration;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use pointsim_bytecode::{FieldId, MethodId, Program};
use pointsim_ssa::{Gap, Graph, Graphs, NodeId, Op};
use smallvec::SmallVec;

use crate::{ByTier, ContextId, Contexts, Cost, Guessed, Object, ObjectId, Options, Set, Sets, Site};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FrameId(u32);
entity_impl!(FrameId, "frame");

impl FrameId {
    /// The frame of [`pointsim_ssa::Jvm::root`], from which all others are reached.
    pub const ROOT: Self = Self(0);
}

/// A method in a context.
#[derive(Clone, Debug)]
pub struct Frame {
    pub graph: Arc<Graph>,
    /// That of the graph. Most passes over edges want no more of a callee.
    pub method: MethodId,
    pub context: ContextId,
    /// For the private frame of an expanded helper: the call, in an ordinary frame, that it belongs to.
    /// Such a frame has the context of that one, and does not count as a context itself.
    pub anchor: Option<(FrameId, NodeId)>,
    /// One for each node. A guard that only gates may hold just some of its objects.
    pub values: Box<[Set]>,
    /// Sorted by node.
    pub calls: Box<[Edge]>,
    /// The fields that each access by reflection touches, in lists that accesses share. Sorted by node.
    pub named_fields: Box<[(NodeId, Arc<[FieldId]>)]>,
}

/// A call from a node of one frame to another frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub node: NodeId,
    pub callee: FrameId,
    /// What this call passes as `this`; empty for a static callee. A [`crate::Origin::Name`], `Mirror` or `Members`
    /// is replaced by the [`crate::Origin::Merged`] object of its class, unless the callee is expanded.
    pub receivers: Set,
}

/// A field of an object that holds something. A `Name`, `Mirror` or `Members` has no slots of its own: it shares
/// those of the merged object of its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// `None` for a static field.
    pub holder: Option<ObjectId>,
    pub field: FieldId,
    pub value: Set,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FoundGap {
    pub gap: Gap,
    /// Where the program meets it; `None` for damage to the class path.
    pub site: Option<Site>,
}

/// How many methods have lost precision to a limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Widened {
    /// Those in which a variable holds a pool, and so may hold objects that never get there. Exceptions do not count.
    pub sets: usize,
    /// Those that were refused a context.
    pub contexts: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// Without the time spent on loading classes and building graphs.
    pub solving: Duration,
    /// The same as CPU time.
    pub cpu: Duration,
    pub cost: Cost,
    /// Whether no limit can have changed the result.
    pub is_exact: bool,
    /// The number of methods that hit [`crate::Limits::receiver_sets`].
    pub widened_methods: usize,
    /// The number of methods that this or any other limit has widened.
    pub limited_methods: usize,
    /// What the other limits have widened in the application, in its libraries and in the JDK.
    pub widened: ByTier<Widened>,
    /// Whether the program was larger than [`crate::Limits::coarse_from`].
    pub is_coarse: bool,
    /// How often the nodes of each method were evaluated, over all its contexts.
    pub evaluations: Vec<(MethodId, u64)>,
    /// Further figures that an engine reports about itself, each with its label.
    pub remarks: Vec<(&'static str, String)>,
}

/// The ids of frames and objects, and the order of every list, are the same in every run.
#[derive(Clone)]
pub struct Solution {
    pub graphs: Arc<Graphs>,
    pub policy: String,
    pub options: Options,
    pub frames: PrimaryMap<FrameId, Frame>,
    pub objects: PrimaryMap<ObjectId, Object>,
    /// For each object, the one that differs from it only in having no heap context.
    pub allocations: PrimaryMap<ObjectId, ObjectId>,
    pub contexts: Contexts,
    pub sets: Sets,
    pub slots: Vec<Slot>,
    pub gaps: Vec<FoundGap>,
    pub guessed: Guessed,
    pub statistics: Statistics,
}

impl Frame {
    pub fn method(&self) -> MethodId {
        self.method
    }

    pub fn value(&self, node: NodeId) -> Set {
        self.values[node.index()]
    }

    /// The edges that leave one call node.
    pub fn calls_at(&self, node: NodeId) -> &[Edge] {
        let rest = &self.calls[self.calls.partition_point(|edge| edge.node < node)..];
        &rest[..rest.partition_point(|edge| edge.node == node)]
    }

    /// The fields that a [`pointsim_ssa::Op::LoadNamed`] or `StoreNamed` touches. One may come more than once.
    pub fn fields_at(&self, node: NodeId) -> impl Iterator<Item = FieldId> {
        let rest = &self.named_fields[self.named_fields.partition_point(|&(access, _)| access < node)..];
        rest.iter().take_while(move |(access, _)| *access == node).flat_map(|(_, fields)| fields.iter().copied())
    }

    pub fn site(&self, node: NodeId) -> Site {
        Site { method: self.graph.method, bci: self.graph.nodes[node].bci }
    }
}

impl Solution {
    pub fn program(&self) -> &Program {
        self.graphs.program()
    }

    /// The edge itself or, if it leads to a relay, the edges that it stands for. Those leave a node of the relay.
    pub fn past_relay<'a>(&'a self, edge: &'a Edge) -> &'a [Edge] {
        let callee = &self.frames[edge.callee];
        if callee.graph.traits.is_relay { &callee.calls } else { std::slice::from_ref(edge) }
    }

    /// Whether the code behind a gate may run in this frame.
    pub fn is_open(&self, frame: &Frame, gate: Option<NodeId>) -> bool {
        !self.options.prune || gate.is_none_or(|guard| !frame.value(guard).is_empty())
    }

    /// Whether a node may run in this frame.
    pub fn is_reached(&self, frame: &Frame, node: NodeId) -> bool {
        self.is_open(frame, frame.graph.nodes[node].gate.expand())
    }

    /// Whether code that the result lacks may run: behind a gap, or in the client of a library.
    pub fn has_hidden_code(&self) -> bool {
        let program = self.program();
        let tier = |site: Site| crate::values::tier_of(program, program.method(site.method).class);
        let hides_code = |found: &FoundGap| !found.site.is_some_and(|site| found.gap.is_tolerated(tier(site)));
        self.graphs.has_client() || self.gaps.iter().any(hides_code)
    }

    /// Takes the objects that come out of gaps out of all variables and slots. The code that they have led to stays.
    pub fn forget_unknown_objects(&mut self) {
        let unknown = self.objects.iter().filter(|(_, object)| object.is_from_gap(self.graphs.program()));
        let unknown = self.sets.collect(unknown.map(|(id, _)| id));
        for frame in self.frames.values_mut() {
            for (value, node) in frame.values.iter_mut().zip(frame.graph.nodes.values()) {
                let known = self.sets.difference(*value, unknown);
                *value = if known.is_empty() && matches!(node.op, Op::Guard(_)) { *value } else { known };
            }
        }
        self.slots.iter_mut().for_each(|slot| slot.value = self.sets.difference(slot.value, unknown));
        self.slots.retain(|slot| !slot.value.is_empty());
    }
}

/// Sorts edges, and joins those that lead from one node to one callee.
pub fn distinct_edges(mut edges: Vec<Edge>, sets: &mut Sets) -> Box<[Edge]> {
    edges.sort_by_key(|edge| (edge.node, edge.callee));
    let join = |same: &[Edge]| {
        let receivers: SmallVec<[_; 2]> = same.iter().map(|edge| edge.receivers).collect();
        Edge { receivers: sets.union_all(&receivers), ..same[0] }
    };
    edges.chunk_by(|one, other| (one.node, one.callee) == (other.node, other.callee)).map(join).collect()
}
