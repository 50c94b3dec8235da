//! The walk back through one method, to the last stores into a location. It crosses a call by a summary of the callee.

use std::rc::Rc;

use pointsim_interp::{Frame, FrameId};
use pointsim_ssa::{Event, NodeId, Op, StepId};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Location, Order, Writes, is_written_call, targets, uncast};
use crate::Value;
use crate::limits::{DEEPEST_STORE, MOST_STORES};
use crate::pag::overlap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Objects,
    /// The walk also ends at an earlier load that has turned out to be an object.
    Null,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Store {
    /// The calls that lead to it from the frame of the walk, each with its callee.
    pub calls: SmallVec<[(Value, FrameId); 2]>,
    pub node: Value,
    /// If not, it may write to another object.
    pub is_certain: bool,
    /// The position of the parameter that it writes to, in the frame of the walk.
    parameter: Option<usize>,
}

/// What may have happened last to a location.
#[derive(Default)]
pub(crate) struct Past {
    pub stores: Vec<Store>,
    /// Whether further stores may have run. It says nothing of how paths end.
    pub misses_stores: bool,
    /// The paths that reach the start of the method, each with the position of the parameter that is the base there.
    pub entries: SmallVec<[Option<usize>; 1]>,
    /// Whether a path reaches the allocation, where the field is null.
    pub reaches_allocation: bool,
    /// Whether a path reaches a place before which the object has no name.
    pub loses_object: bool,
}

impl Past {
    pub fn is_always_set(&self) -> bool {
        self.entries.is_empty() && !self.reaches_allocation && !self.loses_object
    }

    fn add(&mut self, store: Store) {
        if self.stores.len() == MOST_STORES {
            self.misses_stores = true;
        } else if !self.stores.contains(&store) {
            self.stores.push(store);
        }
    }
}

/// Where a path stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    base: Option<NodeId>,
    /// An earlier load of the location that gave an object. The path ends there.
    until: Option<NodeId>,
}

impl Order<'_> {
    /// What may have happened last to a location, when a step has been taken.
    pub fn past(&mut self, frame: FrameId, step: StepId, location: Location, goal: Goal) -> Past {
        Walk::new(self, frame, location, goal, DEEPEST_STORE).run(Some(step))
    }

    /// The same for when a frame returns.
    pub fn effect(&mut self, frame: FrameId, location: Location, goal: Goal) -> Rc<Past> {
        self.effect_within(frame, location, goal, DEEPEST_STORE)
    }

    fn effect_within(&mut self, frame: FrameId, location: Location, goal: Goal, depth: usize) -> Rc<Past> {
        let key = (frame, location, goal, depth);
        if let Some(known) = self.effects.get(&key) {
            return known.clone();
        }
        let past = Rc::new(Walk::new(self, frame, location, goal, depth).run(None));
        self.effects.entry(key).or_insert(past).clone()
    }
}

struct Walk<'w, 'a> {
    order: &'w mut Order<'a>,
    id: FrameId,
    frame: &'a Frame,
    location: Location,
    writes: Rc<Writes>,
    goal: Goal,
    /// How many further calls may be entered.
    depth: usize,
    past: Past,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(order: &'w mut Order<'a>, id: FrameId, location: Location, goal: Goal, depth: usize) -> Self {
        let (frame, writes) = (&order.solution.frames[id], order.writes(location));
        Self { order, id, frame, location, writes, goal, depth, past: Past::default() }
    }

    /// Starts at one step, or else at all exits.
    fn run(mut self, start: Option<StepId>) -> Past {
        let Some(trace) = self.order.trace(self.id) else { return Past { loses_object: true, ..self.past } };
        let (starts, first) = (start.as_ref().map_or(&trace.exits[..], std::slice::from_ref), self.location.base);
        let mut pending: Vec<_> = starts.iter().map(|&step| (step, Position { base: first, until: None })).collect();
        let mut seen = FxHashSet::default();
        while let Some((id, position)) = pending.pop() {
            let step = &trace.steps[id];
            let is_junction = step.next.len() > 1 || step.previous.len() > 1;
            if (!is_junction || seen.insert((id, position)))
                && let Some(earlier) = self.undo(&step.event, position)
            {
                pending.extend(step.previous.iter().map(|&previous| (previous, earlier)));
            }
        }
        self.past
    }

    /// Where a path stands before an event; `None` if it ends there.
    fn undo(&mut self, event: &Event, position @ Position { base, until }: Position) -> Option<Position> {
        let graph = &*self.frame.graph;
        match *event {
            Event::Start => {
                let parameter = base.and_then(|base| self.position_of(base));
                if parameter.is_none() && self.location.base.is_some() && !self.writes.is_unique {
                    self.past.loses_object = true;
                } else if !self.past.entries.contains(&parameter) {
                    self.past.entries.push(parameter);
                }
                None
            }
            Event::Runs(node) => self.undo_node(node, true, position),
            Event::MayRun(node) => self.undo_node(node, false, position),
            Event::NotNull(value) if self.goal == Goal::Null && until.is_none() => {
                Some(Position { base, until: Some(uncast(graph, value)).filter(|&load| self.reads(load, base)) })
            }
            Event::Merges(ref phis) => match phis.iter().find(|&&(phi, _)| Some(phi) == base) {
                Some(&(_, Some(value))) => Some(Position { base: Some(uncast(graph, value)), until: None }),
                Some(_) => self.lose_base(position),
                None => Some(position),
            },
            _ => Some(position),
        }
    }

    fn undo_node(&mut self, node: NodeId, completes: bool, position: Position) -> Option<Position> {
        let (solution, frame, field) = (self.order.solution, self.frame, self.location.field);
        if !solution.is_reached(frame, node) {
            return (!completes).then_some(position);
        }
        let op = frame.graph.nodes[node].op;
        let is_passed = match op {
            _ if completes && position.until == Some(node) => false,
            Op::Store(stored) | Op::StoreStatic(stored) if stored == field => {
                !(self.note_store(node, position.base) && completes)
            }
            Op::StoreNamed => {
                self.past.misses_stores |= self.writes.stores.contains(&(self.id, node));
                true
            }
            Op::Call(_) => self.cross(node, completes && is_written_call(op), position.base),
            Op::New(_) if self.is_base(node, position.base) => {
                self.past.reaches_allocation = true;
                false
            }
            _ => true,
        };
        let position = is_passed.then_some(position)?;
        if position.base == Some(node) { self.lose_base(position) } else { Some(position) }
    }

    fn lose_base(&mut self, position: Position) -> Option<Position> {
        self.past.loses_object |= !self.writes.is_unique;
        self.writes.is_unique.then_some(Position { base: None, ..position })
    }

    /// Whether a value is the very object of the location, unless it is null.
    fn is_base(&self, value: NodeId, base: Option<NodeId>) -> bool {
        Some(uncast(&self.frame.graph, value)) == base
            || self.writes.is_unique && Some(self.frame.value(value)) == self.location.objects
    }

    fn may_be_base(&self, value: NodeId) -> bool {
        let sets = &self.order.solution.sets;
        self.location.objects.is_none_or(|objects| overlap(sets, objects, self.frame.value(value)))
    }

    /// Which parameter a value is.
    fn position_of(&self, value: NodeId) -> Option<usize> {
        let graph = &self.frame.graph;
        if let Op::Parameter(position) = graph.nodes[uncast(graph, value)].op { Some(position.into()) } else { None }
    }

    /// Returns whether the store is to the very location.
    fn note_store(&mut self, node: NodeId, base: Option<NodeId>) -> bool {
        let holder = self.frame.graph.inputs(node)[0];
        let is_certain = self.location.objects.is_none() || self.is_base(holder, base);
        if is_certain || self.may_be_base(holder) {
            let parameter = self.position_of(holder);
            self.past.add(Store { calls: SmallVec::new(), node: (self.id, node), is_certain, parameter });
        }
        is_certain
    }

    /// Whether a node yields what the location holds, as a load or a call of a getter does.
    fn reads(&self, node: NodeId, base: Option<NodeId>) -> bool {
        let (solution, graph, field) = (self.order.solution, &*self.frame.graph, self.location.field);
        let is_getter = |callee: FrameId| {
            let getter = &*solution.frames[callee].graph;
            let &[value] = getter.inputs(getter.result) else { return false };
            getter.nodes[value].op == Op::Load(field)
                && getter.nodes[getter.inputs(value)[0]].op == Op::Parameter(0)
                && !self.writes.frames.contains(callee)
        };
        match graph.nodes[node].op {
            Op::LoadStatic(loaded) => loaded == field,
            Op::Load(loaded) => loaded == field && self.is_base(graph.inputs(node)[0], base),
            op if is_written_call(op) => {
                graph.inputs(node).first().is_some_and(|&first| self.is_base(first, base))
                    && targets(solution, (self.id, node)).all(is_getter)
                    && !self.order.may_run_unknown_code((self.id, node))
            }
            _ => false,
        }
    }

    /// Takes in what a call does. Returns whether it may leave the location as it was.
    fn cross(&mut self, call: NodeId, completes: bool, base: Option<NodeId>) -> bool {
        let (solution, graph) = (self.order.solution, &*self.frame.graph);
        if !self.frame.calls_at(call).iter().any(|edge| self.writes.frames.contains(edge.callee)) {
            return true;
        }
        let position = graph.inputs(call).iter().position(|&argument| self.is_base(argument, base));
        // The search for null needs no list of the stores to other objects, since it can ask about all of them at once.
        let is_worth_entering = position.is_some() || self.writes.is_unique || self.goal == Goal::Objects;
        let may_enter = completes && self.depth > 0 && is_worth_entering;
        let mut may_leave = false;
        for callee in self.frame.calls_at(call).iter().map(|edge| edge.callee) {
            let (inner, writes) = (&solution.frames[callee].graph, self.writes.frames.contains(callee));
            if !(writes && may_enter) || inner.traits.is_unordered || self.order.trace(callee).is_none() {
                self.past.misses_stores |= writes;
                may_leave = true;
                continue;
            }
            let location = Location { base: position.map(|position| inner.parameters[position]), ..self.location };
            let effect = self.order.effect_within(callee, location, self.goal, self.depth - 1);
            for mut store in effect.stores.iter().cloned() {
                let holder = store.parameter.map(|position| graph.inputs(call)[position]);
                if store.is_certain || holder.is_none_or(|holder| self.may_be_base(holder)) {
                    store.calls.insert(0, ((self.id, call), callee));
                    self.past.add(Store { parameter: holder.and_then(|holder| self.position_of(holder)), ..store });
                }
            }
            self.past.misses_stores |= effect.misses_stores;
            self.past.reaches_allocation |= effect.reaches_allocation;
            self.past.loses_object |= effect.loses_object;
            may_leave |= !effect.entries.is_empty();
        }
        may_leave || self.order.may_run_unknown_code((self.id, call))
    }
}
