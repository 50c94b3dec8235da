//! Relays: one dispatch for the many calls of a method that have the same receivers.
//!
//! `key.equals(other)` in `HashMap` has thousands of receivers in each of hundreds of contexts. Where the contexts of
//! its callees do not depend on that of the caller, all those calls enter the same frames. So they call one hidden
//! frame instead, which passes their arguments on and their results back. That changes no set,
//! except that the calls which share a relay also share the frame of a helper among its targets.
//!
//! The relay for a set that has grown calls the relay for the smaller set, and dispatches only the difference.

use cranelift_entity::EntityRef;
use pointsim_bytecode::{MethodId, Symbol};
use pointsim_contexts::Split;
use pointsim_ssa::{Call, CallKind, Dispatch, MemberKind, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::calls::EdgeId;
use super::frames::CellId;
use crate::filters::Test;
use crate::{ContextId, FrameId, Owner, Set, Site};

/// A call gets a relay once it would have more edges than this.
const DIRECT_EDGES: usize = 24;

#[derive(Default)]
pub(super) struct Relays {
    frames: FxHashMap<(Place, Set), FrameId>,
    newest: FxHashMap<Place, FrameId>,
    /// By the vendor of the callers.
    reflective: FxHashMap<(CallKind, Symbol), FrameId>,
    reflective_calls: FxHashSet<CellId>,
}

/// What the calls that share relays have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    kind: CallKind,
    dispatch: Dispatch,
    is_jdk: bool,
    /// `None` if the policy does not tell call sites apart.
    site: Option<Site>,
}

impl Solver<'_> {
    /// Passes new receivers of a virtual call through a relay if that pays, and returns whether it did.
    pub(super) fn try_relay(&mut self, cell: CellId, call: Call, news: Set) -> bool {
        let Dispatch::Virtual { named, resolved } = call.dispatch else { return false };
        let frame = &self.frames[self.cells[cell].frame];
        let is_alone = frame.context == ContextId::EMPTY && self.policy.uses_call_sites();
        if is_alone || frame.anchor.is_some() || self.policy.uses_caller_context() {
            return false;
        }
        let present = self.present_relay(cell);
        if present.is_none() && !self.has_many_targets(cell, news, resolved) {
            return false;
        }
        let all = self.filter(self.cells[cell].seen, Test::MayBe(named));
        let open = self.filter(all, Test::Open);
        let all = self.sets.difference(all, open);
        // `String.toString` is a helper, which keeps names apart only if each call has its own frame of it.
        let [strings, new_strings] = [all, news].map(|set| self.filter(set, Test::Is(self.jvm.string)));
        self.dispatch(cell, new_strings, resolved);
        let all = self.sets.difference(all, strings);
        if !all.is_empty() {
            self.move_to_relay(cell, call, all, present);
        }
        true
    }

    /// Passes a call on all of the pool through the one relay for that, and returns whether it did.
    ///
    /// The helpers of reflection act in the name of their callers, so a call that names one has no relay.
    pub(super) fn try_pool_relay(&mut self, cell: CellId, call: Call, stand_in: Set) -> bool {
        if self.cells[cell].seen == stand_in {
            return true;
        }
        let is_helper = |method| {
            self.program.method(method).class != self.program.object() && self.graphs.get(method).traits.is_expanded
        };
        if self.is_relay(self.cells[cell].frame) || call.dispatch.declared().is_some_and(is_helper) {
            return false;
        }
        self.cells[cell].seen = stand_in;
        self.move_to_relay(cell, call, stand_in, self.present_relay(cell));
        true
    }

    /// Passes methods that are called on all of the pool to one relay for each vendor if they are many or vague, and
    /// returns whether it did. Each of these calls may then run the methods of any.
    pub(super) fn try_reflective_relay(&mut self, cell: CellId, call: Call) -> bool {
        let frame = self.cells[cell].frame;
        if self.stand_in(self.input(cell, 1)).is_none() || self.is_relay(frame) || !self.has_many_members(cell) {
            return false;
        }
        let key = (call.kind, self.program.vendor(self.program.method(self.site(cell).method).class).name);
        let relay = self.relays.reflective.get(&key).copied().unwrap_or_else(|| {
            let (graph, method) = (self.graphs.relay(call), self.frames[frame].method);
            self.add_frame(graph, method, ContextId::EMPTY, Some(self.anchor(cell)))
        });
        self.relays.reflective.insert(key, relay);
        if self.relays.reflective_calls.insert(cell) {
            self.add_edge(cell, relay, Set::EMPTY);
            self.report_unknown_method(cell);
        }
        let graph = self.frames[relay].graph;
        let members = self.operand(cell, 0, self.reflection_objects(cell));
        let all = self.sets.union(self.value(relay, graph.parameters[0]), members);
        if self.replace(relay, graph.parameters[0], all) | self.grow(relay, graph.parameters[1], self.input(cell, 1)) {
            self.enqueue(relay);
        }
        true
    }

    fn has_many_members(&self, cell: CellId) -> bool {
        let is_vague = |id| self.members(id, MemberKind::Method).is_some_and(|it| !matches!(it.owner, Owner::Known(_)));
        self.is_crowded(cell) || self.sets.iter(self.input(cell, 0)).any(is_vague)
    }

    fn present_relay(&self, cell: CellId) -> Option<EdgeId> {
        let mut edges = self.calls.edges_from(self.cells[cell].edges).take(DIRECT_EDGES);
        edges.find(|&edge| self.is_relay(self.calls.edges[edge].callee))
    }

    fn move_to_relay(&mut self, cell: CellId, call: Call, all: Set, present: Option<EdgeId>) {
        if present.is_none_or(|edge| self.calls.edges[edge].receivers != all) {
            let relay = self.relay_for(cell, call, all, present);
            present.into_iter().for_each(|edge| self.calls.edges[edge].is_retired = true);
            self.add_edge(cell, relay, all);
        }
    }

    pub(super) fn is_relay(&self, frame: FrameId) -> bool {
        self.frames[frame].graph.traits.is_relay
    }

    fn has_many_targets(&mut self, cell: CellId, news: Set, resolved: MethodId) -> bool {
        let room = DIRECT_EDGES - self.calls.edges_from(self.cells[cell].edges).take(DIRECT_EDGES).count();
        if self.sets.len(news) <= room {
            return false;
        }
        let targets = self.targets(news, resolved);
        let Some(first) = targets.first().map(|&(target, _)| self.reach(target)) else { return false };
        let first = &self.methods.all[first as usize];
        match first.split {
            _ if (first.graph.traits.is_expanded || first.has_one_context) && targets.len() == 1 => false,
            Split::EachObject => true,
            Split::Never => targets.len() > room,
            _ => false,
        }
    }

    fn relay_for(&mut self, cell: CellId, call: Call, all: Set, present: Option<EdgeId>) -> FrameId {
        let site = self.policy.uses_call_sites().then(|| self.site(cell));
        let place = Place { kind: call.kind, dispatch: call.dispatch, is_jdk: self.acts_for_jdk(cell), site };
        if let Some(&relay) = self.relays.frames.get(&(place, all)) {
            return relay;
        }
        let candidates = [self.relays.newest.get(&place).copied(), present.map(|edge| self.calls.edges[edge].callee)];
        let mut parent = (None, Set::EMPTY);
        for candidate in candidates.into_iter().flatten() {
            let part = self.value(candidate, self.frames[candidate].graph.parameters[0]);
            if self.sets.len(part) > self.sets.len(parent.1) && self.sets.union(all, part) == all {
                parent = (Some(candidate), part);
            }
        }
        let (graph, method) = (self.graphs.relay(call), self.frames[self.cells[cell].frame].method);
        let relay = self.add_frame(graph, method, ContextId::EMPTY, Some(cell));
        self.grow(relay, graph.parameters[0], all);
        if let (Some(parent), part) = parent {
            let inner = self.frames[relay].cell(graph.users(graph.parameters[0])[0]);
            self.cells[inner].seen = part;
            self.add_edge(inner, parent, part);
            let edge = self.stack.agenda.pop().expect("a new edge goes on the agenda");
            self.postpone(edge);
            self.spread();
        }
        self.relays.frames.insert((place, all), relay);
        self.relays.newest.insert(place, relay);
        relay
    }

    /// The edges of a frame, each with its node.
    ///
    /// A frame with a context keeps its edges to relays, since there may be too many to list in each. Any other gets
    /// the edges of those relays instead, and so does a relay.
    pub(super) fn flat_edges(&self, id: FrameId) -> Vec<(NodeId, EdgeId)> {
        let frame = &self.frames[id];
        let (mut edges, mut waiting) = (Vec::new(), Vec::new());
        for own in self.edges_of(id) {
            waiting.push(own);
            while let Some(edge) = waiting.pop() {
                let callee = self.calls.edges[edge].callee;
                match frame.context == ContextId::EMPTY && self.is_relay(callee) {
                    true => waiting.extend(self.edges_of(callee)),
                    false => edges.push((frame.node(self.calls.edges[own].call), edge)),
                }
            }
        }
        edges.sort_unstable_by_key(|&(node, edge)| (node, self.calls.edges[edge].callee, edge.index()));
        edges
    }
}
