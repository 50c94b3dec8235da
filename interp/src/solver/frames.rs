//! The methods that a run has reached, their frames, and the cells of those.

use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use pointsim_bytecode::{ClassId, MethodId, Tier};
use pointsim_ssa::{Call, Graph, Graphs, NodeId, Op};
use rustc_hash::FxHashMap;

use super::edges::{Edge, EdgeId, EdgeList, Edges, Target};
use super::marks::{Member, Pending};
use super::scout::Trail;
use crate::cost::{make_room, table_entry};
use crate::memory::CellId;
use crate::reduced::Source;
use crate::values::tier_of;
use crate::{ByTier, ContextId, FrameId, Set, Site};

/// The reached methods are numbered in the order in which they were reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct MethodIndex(u32);
entity_impl!(MethodIndex, "reached");

pub(super) struct Method<'a> {
    pub graph: &'a Arc<Graph>,
    pub tier: Tier,
    used_parameters: UsedParameters,
    has_no_handler: bool,
    /// Its frame without a context.
    plain: PackedOption<FrameId>,
}

/// A bit for each parameter that some node uses. The last one stands for all further parameters.
#[derive(Clone, Copy)]
pub(super) struct UsedParameters(u16);

impl UsedParameters {
    pub const ALL: Self = Self(u16::MAX);

    fn of(graph: &Graph) -> Self {
        let used = graph.parameters.iter().enumerate().filter(|&(_, &node)| !graph.users(node).is_empty());
        Self(used.fold(0, |bits, (position, _)| bits | Self::bit(position)))
    }

    fn bit(position: usize) -> u16 {
        1 << position.min(u16::BITS as usize - 1)
    }

    pub fn has(self, position: usize) -> bool {
        self.0 & Self::bit(position) != 0
    }

    /// The positions of the used ones, given the number of all.
    #[inline]
    pub fn positions(self, count: impl FnOnce() -> usize) -> impl Iterator<Item = usize> {
        let end = if self.has(usize::MAX) { count() } else { (u16::BITS - self.0.leading_zeros()) as usize };
        (0..end).filter(move |&position| self.has(position))
    }

    pub fn has_any_from(self, position: usize) -> bool {
        self.0 >= Self::bit(position)
    }
}

#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Cell {
    /// For a store: what it has stored.
    pub value: Set,
    /// The part of the first input that has been dealt with.
    pub seen: Set,
    pub frame: FrameId,
    /// Its declared class, once it has been asked for. A call that has run has [`CALL`] and its [`CallId`] here instead.
    more: u32,
}

const CALL: u32 = 1 << 31;
/// In [`Cell::more`], it says that nothing is known yet.
const UNASKED: u32 = CALL - 1;

#[derive(Clone, Copy, PartialEq, Eq)]
struct CallId(u32);
entity_impl!(CallId);

/// What only the cell of a call has. Three of four cells are no calls.
pub(super) struct CallState {
    /// How much its arguments held at the last visit. They only grow, so this shows a change.
    pub argument_size: u32,
    edges: EdgeList,
    pub pending: Pending,
    declared: u32,
}

#[repr(align(64))]
pub(super) struct Frame<'a> {
    pub graph: &'a Graph,
    first: CellId,
    end: CellId,
    /// The cells of its result and of what it throws, kept here to spare each visit a look at the graph.
    pub exits: [CellId; 2],
    pub method: MethodIndex,
    pub context: ContextId,
    /// For the private frame of an expanded helper: the call in an ordinary frame that it belongs to.
    /// For a relay: the first call that led to it.
    pub anchor: PackedOption<CellId>,
    /// The tier whose limit holds for its parameters, loads and results. `None` if it only passes values on.
    pub bounded_as: Option<Tier>,
    /// Whether its variables of the class `Object` may hold the pools of other classes side by side.
    pub keeps_pools_apart: bool,
    /// Whether it catches nothing, so that its second exit takes what all its calls throw.
    pub has_no_handler: bool,
    /// The edges that lead here from frames that are in use. A frame without one is not evaluated.
    pub references: u32,
    /// How many edges have ever led here, as far as that can be counted.
    pub callers: u8,
    pub used_parameters: UsedParameters,
    pub member: Member,
}

const _: () = assert!(size_of::<Cell>() == 16 && size_of::<Frame>() == 64);

impl Frame<'_> {
    #[inline]
    pub fn cell(&self, node: NodeId) -> CellId {
        CellId::from_u32(self.first.as_u32() + node.as_u32())
    }

    #[inline]
    pub fn node(&self, cell: CellId) -> NodeId {
        NodeId::from_u32(cell.as_u32() - self.first.as_u32())
    }

    pub fn cells(&self) -> Range<usize> {
        self.first.index()..self.end.index()
    }

    pub fn is_relay(&self) -> bool {
        self.graph.traits.is_relay
    }
}

pub(super) struct Frames<'a> {
    graphs: &'a Graphs,
    pub source: Source<'a>,
    trail: &'a Trail,
    pub methods: PrimaryMap<MethodIndex, Method<'a>>,
    indices: SecondaryMap<MethodId, PackedOption<MethodIndex>>,
    /// The size of the reached methods.
    pub reached_nodes: ByTier<usize>,
    /// How many of them belong to the application.
    pub reached_inputs: usize,
    all: PrimaryMap<FrameId, Frame<'a>>,
    in_context: FxHashMap<(MethodIndex, ContextId), FrameId>,
    private: FxHashMap<(MethodIndex, CellId), FrameId>,
    pub cells: PrimaryMap<CellId, Cell>,
    calls: PrimaryMap<CallId, CallState>,
    pub edges: Edges,
    /// How often the cells of each method have been evaluated.
    pub evaluations: PrimaryMap<MethodIndex, u64>,
}

impl<'a> Frames<'a> {
    pub fn new(graphs: &'a Graphs, source: Source<'a>, trail: &'a Trail) -> Self {
        let (methods, indices, reached_nodes, all, in_context, private, cells, calls, edges, evaluations) =
            Default::default();
        Self {
            graphs,
            source,
            trail,
            methods,
            indices,
            reached_nodes,
            reached_inputs: 0,
            all,
            in_context,
            private,
            cells,
            calls,
            edges,
            evaluations,
        }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Frame<'a>> {
        self.all.values()
    }

    pub fn ids(&self) -> impl Iterator<Item = FrameId> + use<> {
        self.all.keys()
    }

    /// The size of its tables.
    #[inline]
    pub fn bytes(&self) -> usize {
        let frame = size_of::<Frame>() + table_entry::<((MethodIndex, ContextId), FrameId)>();
        let cells = self.cells.len() * size_of::<Cell>() + self.calls.len() * size_of::<CallState>();
        cells + self.all.len() * frame + self.edges.bytes()
    }

    /// Frees what only serves to find a frame or an edge.
    pub fn forget_lookups(&mut self) {
        (self.indices, self.in_context, self.private) = Default::default();
        self.edges.forget_targets();
    }

    /// Only the methods may be used after this.
    pub fn forget_cells(&mut self) {
        (self.all, self.cells, self.calls, self.edges) = Default::default();
    }

    /// The id that the next frame will have.
    pub fn next(&self) -> FrameId {
        self.all.next_key()
    }

    pub fn is_of_jvm(&self, method: MethodId) -> bool {
        self.graphs.program().method(method).class == self.graphs.jvm().class
    }

    /// The graph of the method is built now if it has not been.
    #[inline]
    pub fn reach(&mut self, method: MethodId) -> MethodIndex {
        self.indices[method].expand().unwrap_or_else(|| {
            let program = self.graphs.program();
            let (graph, tier) = (self.source.graph(method), tier_of(program, program.method(method).class));
            self.trail.methods.push(method);
            self.evaluations.push(0);
            self.reached_nodes[tier] += graph.nodes.len();
            self.reached_inputs += usize::from(tier == Tier::Input);
            self.indices[method] = self.methods.next_key().into();
            let has_no_handler = graph.nodes.iter().all(|(id, node)| node.op != Op::Thrown || id == graph.thrown);
            let used_parameters = UsedParameters::of(graph);
            self.methods.push(Method { graph, tier, used_parameters, has_no_handler, plain: None.into() })
        })
    }

    #[inline]
    pub fn find(&self, method: MethodIndex, context: ContextId) -> Option<FrameId> {
        match context {
            ContextId::EMPTY => self.methods[method].plain.expand(),
            _ => self.in_context.get(&(method, context)).copied(),
        }
    }

    /// The frame of a method in a context. It is made if there is none.
    pub fn in_context(&mut self, method: MethodIndex, context: ContextId) -> FrameId {
        self.find(method, context).unwrap_or_else(|| {
            let frame = self.add_for(method, context, None);
            match context {
                ContextId::EMPTY => self.methods[method].plain = frame.into(),
                _ => _ = self.in_context.insert((method, context), frame),
            }
            frame
        })
    }

    /// The frame of an expanded helper for one call. Helpers that call each other share the anchor of the outermost
    /// one, which keeps their number finite.
    pub fn private(&mut self, method: MethodIndex, call: CellId) -> FrameId {
        let anchor = self.anchor(call);
        self.private.get(&(method, anchor)).copied().unwrap_or_else(|| {
            let frame = self.add_for(method, ContextId::EMPTY, Some(anchor));
            *self.private.entry((method, anchor)).or_insert(frame)
        })
    }

    /// A frame that makes the same call as `cell`, for many callers.
    pub fn add_relay(&mut self, cell: CellId, is_bounded: bool) -> FrameId {
        let (graph, method) = (self.graphs.relay(self.call_at(cell)), self.owner(cell).method);
        self.add(graph, method, ContextId::EMPTY, Some(self.anchor(cell)), is_bounded.then_some(self.tier(cell)))
    }

    /// Gives another context to a frame that only one edge has ever used, and returns whether that was possible.
    pub fn try_move(&mut self, id: FrameId, context: ContextId) -> bool {
        let Frame { method, context: old, callers, .. } = self.all[id];
        let can_move =
            callers == 1 && ![old, context].contains(&ContextId::EMPTY) && self.find(method, context).is_none();
        if can_move {
            self.in_context.remove(&(method, old));
            self.in_context.insert((method, context), id);
            self.all[id].context = context;
        }
        can_move
    }

    /// A helper and the JVM's own work have few callers, whose limits hold already.
    fn add_for(&mut self, method: MethodIndex, context: ContextId, anchor: Option<CellId>) -> FrameId {
        let Method { graph, tier, .. } = self.methods[method];
        let bounded_as = (!graph.traits.is_expanded && !self.is_of_jvm(graph.method)).then_some(tier);
        self.add(graph, method, context, anchor, bounded_as)
    }

    fn add(
        &mut self,
        graph: &'a Graph,
        method: MethodIndex,
        context: ContextId,
        anchor: Option<CellId>,
        bounded_as: Option<Tier>,
    ) -> FrameId {
        let (first, frame) = (self.cells.next_key(), self.all.next_key());
        assert!(first.index() + graph.nodes.len() < 1 << 31, "the cells take less than 32 GiB");
        let cell = Cell { value: Set::EMPTY, seen: Set::EMPTY, frame, more: UNASKED };
        make_room(&mut self.cells, graph.nodes.len());
        make_room(&mut self.all, 1);
        graph.nodes.keys().for_each(|_| _ = self.cells.push(cell));
        let exits = [graph.result, graph.thrown].map(|node| CellId::new(first.index() + node.index()));
        // A relay is made with its receivers, and no call passes it more.
        let used_parameters = match graph.traits.is_relay {
            true => UsedParameters(UsedParameters::of(graph).0 & !1),
            false => self.methods[method].used_parameters,
        };
        self.all.push(Frame {
            graph,
            first,
            end: self.cells.next_key(),
            exits,
            method,
            context,
            anchor: anchor.into(),
            bounded_as,
            keeps_pools_apart: false,
            has_no_handler: !graph.traits.is_relay && self.methods[method].has_no_handler,
            references: 0,
            callers: 0,
            used_parameters,
            member: Member::default(),
        })
    }

    #[inline]
    pub fn of(&self, cell: CellId) -> &Frame<'a> {
        &self.all[self.cells[cell].frame]
    }

    /// The cell itself or, in an expanded helper, the call that the helper belongs to.
    pub fn anchor(&self, cell: CellId) -> CellId {
        self.of(cell).anchor.expand().unwrap_or(cell)
    }

    /// The ordinary frame in whose name a cell acts.
    pub fn owner(&self, cell: CellId) -> &Frame<'a> {
        self.of(self.anchor(cell))
    }

    pub fn site(&self, cell: CellId) -> Site {
        let frame = self.owner(cell);
        Site { method: frame.graph.method, bci: frame.graph.nodes[frame.node(self.anchor(cell))].bci }
    }

    /// The tier of the code in whose name a cell acts.
    pub fn tier(&self, cell: CellId) -> Tier {
        self.methods[self.owner(cell).method].tier
    }

    #[inline]
    pub fn value(&self, frame: FrameId, node: NodeId) -> Set {
        self.cells[self.all[frame].cell(node)].value
    }

    #[inline]
    pub fn input(&self, cell: CellId, position: usize) -> Set {
        let frame = self.of(cell);
        self.cells[frame.cell(frame.graph.inputs(frame.node(cell))[position])].value
    }

    #[inline]
    pub fn declared_class(&mut self, cell: CellId) -> ClassId {
        let Cell { frame, more, .. } = &mut self.cells[cell];
        let known = if *more & CALL == 0 { more } else { &mut self.calls[CallId(*more & !CALL)].declared };
        if *known == UNASKED {
            let frame = &self.all[*frame];
            *known = frame.graph.declared_class(self.graphs, frame.node(cell)).as_u32();
        }
        ClassId::from_u32(*known)
    }

    #[inline]
    pub fn state_of(&mut self, call: CellId) -> &mut CallState {
        let id = self.call_id(call);
        &mut self.calls[id]
    }

    #[inline]
    fn call_id(&mut self, call: CellId) -> CallId {
        let more = &mut self.cells[call].more;
        if *more & CALL == 0 {
            let (argument_size, edges, pending) = Default::default();
            make_room(&mut self.calls, 1);
            *more = CALL | self.calls.push(CallState { argument_size, edges, pending, declared: *more }).0;
        }
        CallId(*more & !CALL)
    }

    #[inline]
    fn edge_list(&self, cell: CellId) -> EdgeList {
        self.cells[cell].more.checked_sub(CALL).map_or(EdgeList::default(), |id| self.calls[CallId(id)].edges)
    }

    #[inline]
    pub fn has_edges(&self, cell: CellId) -> bool {
        !self.edge_list(cell).is_empty()
    }

    #[inline]
    pub fn add_edge(&mut self, edge: Edge) -> EdgeId {
        let call = self.call_id(edge.call);
        self.edges.add(&mut self.calls[call].edges, edge)
    }

    /// See [`Edges::add_last`].
    pub fn add_last_edge(&mut self, edge: Edge) {
        let call = self.call_id(edge.call);
        self.edges.add_last(&mut self.calls[call].edges, edge);
    }

    pub fn call_at(&self, cell: CellId) -> Call {
        let frame = self.of(cell);
        let Op::Call(call) = frame.graph.nodes[frame.node(cell)].op else { unreachable!("an edge leaves a call") };
        call
    }

    /// The node that takes what a call throws.
    #[inline]
    pub fn handler_of(&self, call: CellId) -> NodeId {
        let frame = self.of(call);
        if frame.has_no_handler { frame.node(frame.exits[1]) } else { self.call_at(call).exceptions }
    }

    /// The edges of all calls of a frame.
    pub fn edges_of(&self, frame: FrameId) -> impl Iterator<Item = EdgeId> {
        self.all[frame].cells().flat_map(|cell| self.edges_at(CellId::new(cell)))
    }

    /// The edges of one call, the newest first.
    #[inline]
    pub fn edges_at(&self, call: CellId) -> impl Iterator<Item = EdgeId> {
        self.edges.of(self.edge_list(call))
    }

    #[inline]
    pub fn find_edge(&self, call: CellId, target: Target) -> Option<EdgeId> {
        self.edges.find(self.edge_list(call), target)
    }

    /// The graph of a frame, as a result holds it.
    pub fn shared_graph(&self, id: FrameId) -> &'a Arc<Graph> {
        let frame = &self.all[id];
        let call = || frame.cell(frame.graph.users(frame.graph.parameters[0])[0]);
        if frame.is_relay() { self.graphs.relay(self.call_at(call())) } else { self.methods[frame.method].graph }
    }

    /// Counts a new reference. Returns the frames that are in use now, and were not.
    pub fn retain(&mut self, frame: FrameId) -> smallvec::SmallVec<[FrameId; 4]> {
        let (mut waiting, mut woken) = (smallvec::SmallVec::<[_; 4]>::from_elem(frame, 1), smallvec::SmallVec::new());
        while let Some(frame) = waiting.pop() {
            self.all[frame].references += 1;
            if self.all[frame].references == 1 {
                waiting.extend(self.edges_of(frame).map(|edge| self.edges[edge].callee));
                woken.push(frame);
            }
        }
        woken
    }

    pub fn release(&mut self, frame: FrameId) {
        let mut waiting = vec![frame];
        while let Some(frame) = waiting.pop() {
            self.all[frame].references -= 1;
            if self.all[frame].references == 0 {
                waiting.extend(self.edges_of(frame).map(|edge| self.edges[edge].callee));
            }
        }
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.cells.values().flat_map(|cell| [cell.value, cell.seen]).chain(self.edges.receivers())
    }
}

impl<'a> Index<FrameId> for Frames<'a> {
    type Output = Frame<'a>;

    #[inline]
    fn index(&self, frame: FrameId) -> &Frame<'a> {
        &self.all[frame]
    }
}

impl IndexMut<FrameId> for Frames<'_> {
    #[inline]
    fn index_mut(&mut self, frame: FrameId) -> &mut Self::Output {
        &mut self.all[frame]
    }
}
