//! Calls: dispatch, the contexts that the policy gives, and the edges between frames.

use std::rc::Rc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_contexts::{Receiver, Split};
use pointsim_ssa::{Call, CallKind, Dispatch, Op};
use rustc_hash::FxHashMap;

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{ContextId, FrameId, ObjectId, Part, Set};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct EdgeId(u32);
entity_impl!(EdgeId, "edge");

/// The list that an edge lies in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EdgeState {
    /// In none: it is on the agenda.
    Visited,
    Watching,
    Pending,
}

pub(super) struct Edge {
    pub call: CellId,
    pub callee: FrameId,
    pub receivers: Set,
    /// The previous edge of the same call.
    pub sibling: PackedOption<EdgeId>,
    pub next: PackedOption<EdgeId>,
    pub state: EdgeState,
    /// Whether its receivers have moved on to a larger context.
    pub is_retired: bool,
    /// Whether its receivers or arguments have grown since they were last passed.
    pub has_news: bool,
}

/// Receivers, grouped by the method that they select.
type Targets = Rc<[(MethodId, Set)]>;

#[derive(Default)]
pub(super) struct Calls {
    pub edges: PrimaryMap<EdgeId, Edge>,
    /// By call, method and context. For a policy that splits by [`Split::WholeSet`], that is the heap context.
    by_target: FxHashMap<(CellId, u32, ContextId), EdgeId>,
    selected: FxHashMap<(ClassId, MethodId), Option<MethodId>>,
    pub dispatched: FxHashMap<(Set, MethodId), Targets>,
}

impl Solver<'_> {
    /// Puts the edges that have something to pass or to take on the agenda.
    pub(super) fn call(&mut self, cell: CellId, call: Call) {
        let start = self.stack.agenda.len();
        self.recall_edges(cell, call);
        match call.dispatch {
            Dispatch::Static(_) if self.cells[cell].edges.is_some() => {}
            Dispatch::Static(method) => self.link_static(cell, method, call.kind == CallKind::Clinit),
            Dispatch::Exact(method) => {
                let receivers = self.take_news(cell, Test::MayBe(self.program.method(method).class));
                let receivers = self.split_off_open(cell, receivers, method);
                self.link(cell, method, receivers);
            }
            Dispatch::Virtual { named, resolved } => self.call_virtually(cell, call, named, resolved),
            Dispatch::Reflective if self.try_reflective_relay(cell, call) => {}
            Dispatch::Reflective => self.call_reflectively(cell),
            Dispatch::Initializers => self.call_initializers(cell),
        }
        self.stack.agenda[start..].reverse();
    }

    fn call_virtually(&mut self, cell: CellId, call: Call, named: ClassId, resolved: MethodId) {
        let given = self.spell_out_few(cell, self.input(cell, 0), named);
        if self.stand_in(given) == Some(given) && self.try_pool_relay(cell, call, given) {
            return;
        }
        let given = self.spell_out(cell, given, Test::MayBe(named));
        let news = self.news_in(cell, given);
        let receivers = self.closed_receivers(cell, news, named, resolved);
        if !receivers.is_empty() && !self.try_relay(cell, call, receivers) {
            self.dispatch(cell, receivers, resolved);
        }
    }

    fn recall_edges(&mut self, cell: CellId, call: Call) {
        let frame = &self.frames[self.cells[cell].frame];
        let arguments = &frame.graph.inputs(frame.node(cell))[first_argument(call)..];
        let size = arguments.iter().map(|&node| self.size(self.cells[frame.cell(node)].value) as u32).sum();
        let has_grown = std::mem::replace(&mut self.cells[cell].argument_size, size) != size;
        let (start, mut pending) = (self.stack.agenda.len(), self.cells[cell].pending.take());
        while let Some(edge) = pending {
            self.calls.edges[edge].state = EdgeState::Visited;
            self.stack.agenda.extend((!has_grown).then_some(edge));
            pending = self.calls.edges[edge].next.expand();
        }
        if has_grown {
            self.stack.agenda.extend(self.calls.edges_from(self.cells[cell].edges));
            self.stack.agenda[start..].reverse();
            self.stack.agenda[start..].iter().for_each(|&edge| self.calls.edges[edge].has_news = true);
        }
    }

    pub(super) fn closed_receivers(&mut self, cell: CellId, given: Set, named: ClassId, resolved: MethodId) -> Set {
        let receivers = self.filter(given, Test::MayBe(named));
        self.split_off_open(cell, receivers, resolved)
    }

    pub(super) fn dispatch(&mut self, cell: CellId, receivers: Set, resolved: MethodId) {
        if let Some(object) = receivers.as_single() {
            self.select(object, resolved).into_iter().for_each(|target| self.link(cell, target, receivers));
        } else if !receivers.is_empty() {
            self.targets(receivers, resolved).iter().for_each(|&(target, part)| self.link(cell, target, part));
        }
    }

    fn select(&mut self, receiver: ObjectId, resolved: MethodId) -> Option<MethodId> {
        let class = self.objects[receiver].class;
        *self.calls.selected.entry((class, resolved)).or_insert_with(|| select(self.program, class, resolved))
    }

    pub(super) fn targets(&mut self, receivers: Set, resolved: MethodId) -> Targets {
        if let Some(known) = self.calls.dispatched.get(&(receivers, resolved)) {
            return known.clone();
        }
        let groups = self.partition(receivers, |solver, object| solver.select(object, resolved));
        let targets: Targets = groups.into_iter().filter_map(|(target, part)| Some((target?, part))).collect();
        self.calls.dispatched.insert((receivers, resolved), targets.clone());
        targets
    }

    /// Groups objects by a key, in the order of each group's first object.
    pub(super) fn partition<K: Copy + Eq + std::hash::Hash>(
        &mut self,
        set: Set,
        mut key: impl FnMut(&mut Self, ObjectId) -> K,
    ) -> Vec<(K, Set)> {
        let objects = self.sets.to_vec(set);
        let keys: Vec<_> = objects.iter().map(|&object| key(self, object)).collect();
        if keys.iter().all(|key| *key == keys[0]) {
            return keys.first().map(|&key| (key, set)).into_iter().collect();
        }
        let mut firsts = FxHashMap::default();
        let group = |(index, &key)| (*firsts.entry(key).or_insert(index), objects[index]);
        let mut grouped: Vec<(usize, ObjectId)> = keys.iter().enumerate().map(group).collect();
        grouped.sort_unstable();
        let groups = grouped.chunk_by(|one, other| one.0 == other.0);
        groups.map(|group| (keys[group[0].0], self.sets.collect(group.iter().map(|&(_, object)| object)))).collect()
    }

    /// Deals with the receivers of unknown classes, and returns the others.
    ///
    /// Such a call yields anything. It may run the named method, which is followed unless that is the JDK's own
    /// code or the call is, since that would lead through all of the JDK.
    fn split_off_open(&mut self, cell: CellId, receivers: Set, method: MethodId) -> Set {
        let open = self.filter(receivers, Test::Open);
        if open.is_empty() {
            return receivers;
        }
        let info = self.program.method(method);
        let is_followed = !info.access.has(Access::ABSTRACT) && !self.acts_for_jdk(cell);
        let is_helper = is_followed && self.graphs.get(method).traits.is_expanded;
        if is_helper || is_followed && !self.program.is_jdk(info.class) {
            self.link(cell, method, open);
        }
        if let Some(class) = self.program.signature(method).result.reference().filter(|_| !is_helper) {
            let anything = self.unknown(self.program.class_id(class));
            self.add_result(cell, anything);
        }
        self.sets.difference(receivers, open)
    }

    pub(super) fn add_result(&mut self, cell: CellId, value: Set) {
        let frame = self.cells[cell].frame;
        self.grow(frame, self.frames[frame].node(cell), value);
    }

    /// A class initializer runs once, and so has one context.
    pub(super) fn link_static(&mut self, cell: CellId, method: MethodId, is_initializer: bool) {
        let method = self.reach(method);
        let reached = &self.methods.all[method as usize];
        let is_plain = is_initializer || reached.has_one_context || reached.graph.traits.is_expanded;
        let context = if is_plain { ContextId::EMPTY } else { self.context(cell, method, None) };
        self.connect(cell, method, context, Set::EMPTY);
    }

    /// Passes further receivers to an instance method.
    pub(super) fn link(&mut self, cell: CellId, method: MethodId, receivers: Set) {
        if receivers.is_empty() {
            return;
        }
        let method = self.reach(method);
        if self.methods.all[method as usize].graph.traits.is_expanded {
            return self.connect(cell, method, ContextId::EMPTY, receivers);
        }
        // Ordinary code cannot tell the names or the classes apart that only reflection needs.
        let shared = self.filter(receivers, Test::Shared);
        let (plain, merged) = (self.sets.difference(receivers, shared), self.merged_objects(shared));
        let receivers = self.sets.union(plain, merged);
        match self.methods.all[method as usize].split {
            _ if self.methods.all[method as usize].has_one_context => {
                self.connect(cell, method, ContextId::EMPTY, receivers)
            }
            Split::EachObject => {
                for (context, part) in self.partition(receivers, |solver, id| solver.context_for(cell, method, id)) {
                    self.connect(cell, method, context, part);
                }
            }
            Split::WholeSet if self.objects.has_heap_contexts => {
                for (heap_context, part) in self.partition(receivers, |solver, id| solver.objects[id].heap_context) {
                    self.link_set(cell, method, heap_context, part);
                }
            }
            Split::WholeSet => self.link_set(cell, method, ContextId::EMPTY, receivers),
            _ => {
                let context = self.context(cell, method, Some((Part::Anything, Part::Anything, ContextId::EMPTY)));
                self.connect(cell, method, context, receivers);
            }
        }
    }

    fn context_for(&mut self, cell: CellId, method: u32, receiver: ObjectId) -> ContextId {
        let (object, allocation) = (self.objects[receiver], self.objects.allocations[receiver]);
        let allocator = object.site().map_or(object.class, |site| self.program.method(site.method).class);
        self.context(cell, method, Some((Part::Object(allocation), Part::Class(allocator), object.heap_context)))
    }

    /// Asks the policy. A receiver is given by its allocation, its allocator and its heap context.
    pub(super) fn context(
        &mut self,
        cell: CellId,
        method: u32,
        receiver: Option<(Part, Part, ContextId)>,
    ) -> ContextId {
        let (caller, callee) = (self.contexts.elements(self.owner(cell).context), &self.methods.all[method as usize]);
        let call = pointsim_contexts::Call::new(Part::Call(self.site(cell)).into(), caller, callee.description);
        let context = match receiver {
            Some((allocation, allocator, heap)) => {
                let receiver = Receiver::new(allocation.into(), allocator.into(), self.contexts.elements(heap));
                self.policy.instance_call(&call, &receiver)
            }
            None => self.policy.static_call(&call),
        };
        let context = self.contexts.intern(context);
        self.within_budget(method, context)
    }

    fn connect(&mut self, cell: CellId, method: u32, context: ContextId, receivers: Set) {
        match self.calls.by_target.get(&(cell, method, context)) {
            Some(&edge) => self.add_receivers(edge, receivers),
            None => {
                // A relay serves many calls, so no frame below it can belong to one of them.
                let is_expanded = self.methods.all[method as usize].graph.traits.is_expanded;
                let callee = match is_expanded && !self.is_relay(self.cells[cell].frame) {
                    true => self.private_frame(method, cell),
                    false => self.frame_in(method, context),
                };
                self.add_target((cell, method, context), callee, receivers);
            }
        }
    }

    pub(super) fn edge_to(&self, key: (CellId, u32, ContextId)) -> Option<EdgeId> {
        self.calls.by_target.get(&key).copied()
    }

    pub(super) fn add_receivers(&mut self, id: EdgeId, receivers: Set) {
        let edge = &mut self.calls.edges[id];
        let all = self.sets.union(edge.receivers, receivers);
        if std::mem::replace(&mut edge.receivers, all) != all {
            // A second visit would be a second call, whose loads see the stores of the first.
            let is_on_agenda = std::mem::replace(&mut edge.has_news, true) || edge.state == EdgeState::Visited;
            self.stack.agenda.extend((!is_on_agenda).then_some(id));
        }
    }

    pub(super) fn add_target(&mut self, key: (CellId, u32, ContextId), callee: FrameId, receivers: Set) {
        self.calls.by_target.insert(key, self.calls.edges.next_key());
        self.add_edge(key.0, callee, receivers);
    }

    pub(super) fn add_edge(&mut self, call: CellId, callee: FrameId, receivers: Set) {
        let id = self.calls.edges.next_key();
        let sibling = std::mem::replace(&mut self.cells[call].edges, id.into());
        let (next, state) = (None.into(), EdgeState::Visited);
        self.calls.edges.push(Edge {
            call,
            callee,
            receivers,
            sibling,
            next,
            state,
            is_retired: false,
            has_news: true,
        });
        self.stack.agenda.push(id);
        self.frames[callee].callers = self.frames[callee].callers.saturating_add(1);
        if self.frames[self.cells[call].frame].references > 0 {
            self.retain(callee);
        }
    }

    pub(super) fn pass_arguments(&mut self, edge: EdgeId) {
        if !std::mem::take(&mut self.calls.edges[edge].has_news) {
            return;
        }
        let Edge { call: cell, callee, receivers, .. } = self.calls.edges[edge];
        let (caller, call) = (self.cells[cell].frame, self.call_at(cell));
        let (graph, mut parameters) = (self.frames[caller].graph, self.frames[callee].graph.parameters.iter());
        let mut has_grown = false;
        if !receivers.is_empty() {
            has_grown = parameters.next().is_some_and(|&this| self.grow(callee, this, receivers));
        }
        if call.dispatch == Dispatch::Reflective && self.is_relay(callee) {
            has_grown |= self.grow(callee, parameters.as_slice()[2], self.input(cell, 2));
        } else if call.dispatch == Dispatch::Reflective {
            let (program, method) = (self.program, self.frames[callee].graph.method);
            let declare = || program.signature(method).references().map(|class| program.class_id(class)).collect();
            let classes = self.reflection.parameters.entry(method).or_insert_with(declare).clone();
            for (&parameter, &class) in parameters.zip(classes.iter()) {
                let fitting = self.filter(self.input(cell, 2), Test::MayBe(class));
                has_grown |= self.grow(callee, parameter, fitting);
            }
        } else {
            let arguments = &graph.inputs(self.frames[caller].node(cell))[first_argument(call)..];
            for (&parameter, &argument) in parameters.zip(arguments) {
                has_grown |= self.grow(callee, parameter, self.value(caller, argument));
            }
        }
        if has_grown {
            self.enqueue(callee);
        }
    }

    pub(super) fn take_results(&mut self, edge: EdgeId) {
        let Edge { call: cell, callee, .. } = self.calls.edges[edge];
        let [result, thrown] = self.frames[callee].exits.map(|exit| self.cells[exit].value);
        if !result.is_empty() {
            self.add_result(cell, result);
        }
        if !thrown.is_empty() {
            self.grow(self.cells[cell].frame, self.call_at(cell).exceptions, thrown);
        }
    }

    fn call_at(&self, cell: CellId) -> Call {
        let frame = &self.frames[self.cells[cell].frame];
        let Op::Call(call) = frame.graph.nodes[frame.node(cell)].op else { unreachable!("an edge leaves a call") };
        call
    }

    /// The edges of all calls of a frame.
    pub(super) fn edges_of(&self, frame: FrameId) -> impl Iterator<Item = EdgeId> {
        self.frames[frame].cells().flat_map(|cell| self.calls.edges_from(self.cells[CellId::new(cell)].edges))
    }
}

impl Calls {
    /// The edges of one call, the newest first.
    pub fn edges_from(&self, newest: PackedOption<EdgeId>) -> impl Iterator<Item = EdgeId> {
        let all = std::iter::successors(newest.expand(), |&edge| self.edges[edge].sibling.expand());
        all.filter(|&edge| !self.edges[edge].is_retired)
    }
}

/// An object with a missing supertype passes for any interface. But the missing class is taken to declare only the
/// methods of types that it is known to have, or it would get a stand-in for every call of the program.
fn select(program: &Program, class: ClassId, resolved: MethodId) -> Option<MethodId> {
    let is_likely = || program.is_subtype(class, program.method(resolved).class);
    program.select(class, resolved).filter(|&selected| !program.method(selected).is_missing || is_likely())
}

fn first_argument(call: Call) -> usize {
    match call.dispatch {
        Dispatch::Static(_) => 0,
        Dispatch::Exact(_) | Dispatch::Virtual { .. } | Dispatch::Initializers => 1,
        Dispatch::Reflective => 2,
    }
}
