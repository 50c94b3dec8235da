//! What the order of execution says about a field: which stores can be the last before a place.
//!
//! ```java
//! box.set(first);
//! box.set(second);
//! Object held = box.content;
//! box.set(third);
//! ```
//!
//! [`past`] walks back from the load, and into the call before it. The store there is *certain*: it completes, and its
//! base is the very object of the load. So the walk ends, and has met neither `first` nor `third`.
//!
//! Two bases are the very same object if they are one SSA value, also as a parameter, or if both can only be an object
//! that is allocated once. [`calls`] knows which code runs once, and [`sharing`] what another thread may store meanwhile.

mod calls;
mod past;
mod sharing;

use std::rc::Rc;

use cranelift_entity::EntitySet;
use pointsim_bytecode::{FieldId, MethodId};
use pointsim_interp::{Frame, FrameId, Set, Solution};
use pointsim_ssa::{Dispatch, Graph, NodeId, Op, StepId, Trace};
use rustc_hash::FxHashMap;

use crate::Value;
use crate::pag::{Pag, Var, overlap};
pub(crate) use calls::{Calls, is_initializer, targets};
pub(crate) use past::{Goal, Past};
use sharing::Sharing;

/// A field of one object, or a static field, as a frame sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub field: FieldId,
    /// The value that is the object, if the frame has one.
    pub base: Option<NodeId>,
    /// What the object may be; `None` for a static field.
    pub objects: Option<Set>,
}

/// The stores that may write to a location.
pub(crate) struct Writes {
    pub stores: Vec<Value>,
    /// The frames that make one, also through their calls.
    frames: Rc<EntitySet<FrameId>>,
    /// Whether the location is the same for all that may be its base.
    is_unique: bool,
}

pub(crate) struct Order<'a> {
    pub solution: &'a Solution,
    pub pag: Rc<Pag>,
    pub calls: Calls,
    sharing: Sharing,
    stores: FxHashMap<FieldId, Vec<Value>>,
    traces: FxHashMap<MethodId, Option<Rc<Trace>>>,
    writes: FxHashMap<(FieldId, Option<Set>), Rc<Writes>>,
    writers: FxHashMap<(FieldId, Vec<Value>), Rc<EntitySet<FrameId>>>,
    /// What whole calls do to a location, by how many further calls are followed.
    effects: FxHashMap<(FrameId, Location, Goal, usize), Rc<Past>>,
}

impl Location {
    /// What a load reads.
    pub fn of(frame: &Frame, load: NodeId) -> Option<Self> {
        match frame.graph.nodes[load].op {
            Op::Load(field) => Some(Self { field, base: None, objects: None }.at(frame, frame.graph.inputs(load)[0])),
            Op::LoadStatic(field) => Some(Self { field, base: None, objects: None }),
            _ => None,
        }
    }

    fn at(self, frame: &Frame, base: NodeId) -> Self {
        Self { base: Some(uncast(&frame.graph, base)), objects: Some(frame.value(base)), ..self }
    }

    /// As a caller sees it, given that the base is this parameter of the callee, if any.
    pub fn in_caller(self, caller: &Frame, call: NodeId, position: Option<usize>) -> Self {
        position.map_or(Self { base: None, ..self }, |position| self.at(caller, caller.graph.inputs(call)[position]))
    }
}

impl<'a> Order<'a> {
    pub fn new(solution: &'a Solution, pag: Rc<Pag>) -> Self {
        let mut stores = FxHashMap::<_, Vec<_>>::default();
        for (id, frame) in &solution.frames {
            for (node, data) in &frame.graph.nodes {
                if let Op::Store(field) | Op::StoreStatic(field) = data.op
                    && solution.is_reached(frame, node)
                {
                    stores.entry(field).or_default().push((id, node));
                }
            }
            let named = frame.named_fields.iter().filter(|&&(node, _)| frame.graph.nodes[node].op == Op::StoreNamed);
            for (node, fields) in named {
                fields.iter().for_each(|&field| stores.entry(field).or_default().push((id, *node)));
            }
        }
        let (traces, writes, writers, effects) = Default::default();
        let (calls, sharing) = (Calls::new(solution), Sharing::new(solution));
        Self { solution, pag, calls, sharing, stores, traces, writes, writers, effects }
    }

    /// A model has none.
    pub fn trace(&mut self, frame: FrameId) -> Option<Rc<Trace>> {
        let (graphs, graph) = (&self.solution.graphs, &self.solution.frames[frame].graph);
        if graph.traits.is_model {
            return None;
        }
        self.traces.entry(graph.method).or_insert_with(|| graphs.trace(graph.method).map(Rc::new)).clone()
    }

    pub fn step_before(&mut self, (frame, node): Value) -> Option<StepId> {
        self.trace(frame)?.before_node.get(&node).copied()
    }

    /// The step before a call, if the callee starts right behind it and with the arguments that the node lists.
    pub fn step_before_entering(&mut self, call @ (frame, node): Value, callee: FrameId) -> Option<StepId> {
        let frames = &self.solution.frames;
        let is_plain = is_written_call(frames[frame].graph.nodes[node].op) && !frames[callee].graph.traits.is_unordered;
        self.step_before(call).filter(|_| is_plain)
    }

    pub fn writes(&mut self, Location { field, objects, .. }: Location) -> Rc<Writes> {
        if let Some(known) = self.writes.get(&(field, objects)) {
            return known.clone();
        }
        let solution = self.solution;
        let may_write = |&&(frame, store): &&Value| {
            let (frame, inputs) = (&solution.frames[frame], solution.frames[frame].graph.inputs(store));
            objects.is_none_or(|objects| overlap(&solution.sets, objects, frame.value(inputs[inputs.len() - 2])))
        };
        let stores: Vec<_> = self.stores.get(&field).into_iter().flatten().filter(may_write).copied().collect();
        // An access to a static field comes after the start of its initializer, so that never starts between two.
        let frames = self.writers.entry((field, stores.clone())).or_insert_with(|| {
            let stops = |frame| objects.is_none() && is_initializer_of(solution, frame, field);
            Rc::new(self.calls.above(stores.iter().map(|&(frame, _)| frame), stops))
        });
        let (frames, is_unique) = (frames.clone(), objects.is_none_or(|objects| self.is_one_object(objects)));
        self.writes.entry((field, objects)).or_insert(Rc::new(Writes { stores, frames, is_unique })).clone()
    }

    /// Whether another thread may store to the location while a frame runs.
    pub fn is_contended(&mut self, frame: FrameId, location: Location) -> bool {
        let (solution, writes) = (self.solution, self.writes(location));
        // The JVM lets no other thread at the static fields of a class while its initializer runs.
        let is_locked = |writer| location.objects.is_none() && is_initializer_of(solution, writer, location.field);
        let is_concurrent = |&store: &Value| {
            let is_by_main_thread = || is_by_constructor(solution, store) && self.are_made_by_main_thread(location);
            self.sharing.is_concurrent(frame) || self.sharing.is_concurrent(store.0) && !is_by_main_thread()
        };
        writes.stores.iter().filter(|store| !is_locked(store.0)).any(is_concurrent)
            && location.objects.is_none_or(|objects| self.sharing.has_shared(solution, objects))
    }

    /// If so, their constructors run in that thread too.
    fn are_made_by_main_thread(&self, location: Location) -> bool {
        let is_in_main_thread = |&allocation: &Var| {
            let (frame, node) = self.pag.value(allocation);
            matches!(self.solution.frames[frame].graph.nodes[node].op, Op::New(_)) && !self.sharing.is_concurrent(frame)
        };
        location.objects.into_iter().flat_map(|objects| self.solution.sets.iter(objects)).all(|object| {
            self.solution.objects[object].site().is_some()
                && self.pag.allocations.get(&object).is_some_and(|all| all.iter().all(is_in_main_thread))
        })
    }

    /// Whether a call may have a receiver of an unknown class, and so a target that it does not list.
    pub fn may_run_unknown_code(&self, (frame, call): Value) -> bool {
        let (solution, frame) = (self.solution, &self.solution.frames[frame]);
        let is_open = |object| solution.objects[object].is_open();
        matches!(frame.graph.nodes[call].op, Op::Call(call) if !matches!(call.dispatch, Dispatch::Static(_)))
            && solution.sets.iter(frame.value(frame.graph.inputs(call)[0])).any(is_open)
    }

    /// Whether a set stands for a single object of a run.
    fn is_one_object(&self, objects: Set) -> bool {
        let (solution, Some(object)) = (self.solution, objects.as_single()) else { return false };
        let Some(&[allocation]) = self.pag.allocations.get(&object).map(Vec::as_slice) else { return false };
        let (frame, node) = self.pag.value(allocation);
        let is_plain = matches!(solution.frames[frame].graph.nodes[node].op, Op::New(_));
        is_plain
            && solution.objects[object].site().is_some()
            && !solution.graphs.may_be_copied(solution.objects[object].class)
            && self.calls.runs_once(solution, (frame, node))
    }
}

/// The value before all casts and tests.
pub(crate) fn uncast(graph: &Graph, mut value: NodeId) -> NodeId {
    while matches!(graph.nodes[value].op, Op::Cast(_) | Op::Guard(_)) && graph.inputs(value)[0] < value {
        value = graph.inputs(value)[0];
    }
    value
}

/// What a store writes.
pub(crate) fn stored_value(graph: &Graph, store: NodeId) -> NodeId {
    *graph.inputs(store).last().expect("a store has a value")
}

/// Whether a constructor stores into its own object.
fn is_by_constructor(solution: &Solution, (frame, store): Value) -> bool {
    let (program, graph) = (solution.program(), &solution.frames[frame].graph);
    matches!(graph.nodes[store].op, Op::Store(_))
        && graph.nodes[graph.inputs(store)[0]].op == Op::Parameter(0)
        && program.is_constructor(program.method(graph.method))
}

pub(crate) fn is_written_call(op: Op) -> bool {
    matches!(op, Op::Call(call) if call.kind.is_written() && call.dispatch.declared().is_some())
}

pub(crate) fn is_initializer_of(solution: &Solution, frame: FrameId, field: FieldId) -> bool {
    let program = solution.program();
    program.method(solution.frames[frame].method()).class == program.field(field).class
        && is_initializer(solution, frame)
}
