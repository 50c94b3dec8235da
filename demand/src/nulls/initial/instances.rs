//! Whether a field of a new object is set before the object escapes.
//!
//! A walk follows the object forward from its allocation, through the constructors and all that they pass it to, until a
//! store to the field. Before that the object must stay in locals and arguments, and nothing may read the field. So a
//! superclass constructor that calls an overriding method counts, and so does a finalizer, which gets the object first.

use cranelift_entity::EntitySet;
use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::{FrameId, ObjectId, Origin, Owner, Set, Solution};
use pointsim_ssa::{Constant, Event, Hook, NodeId, Op, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Value;
use crate::limits::DEEPEST_INITIALIZATION;
use crate::order::{Order, is_written_call, targets, uncast};

/// What a method does with an object whose field is not yet set. The later ones are worse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Set,
    Unset,
    Exposed,
}

pub(super) struct Instances {
    /// The objects that may come into being without their constructors.
    unconstructed: EntitySet<ObjectId>,
    constructors: FxHashMap<ClassId, Vec<FrameId>>,
    answers: FxHashMap<(Set, FieldId), bool>,
    fates: FxHashMap<(Value, FieldId, usize), Fate>,
}

impl Instances {
    pub fn new(solution: &Solution) -> Self {
        let (program, mut constructors) = (solution.program(), FxHashMap::<_, Vec<_>>::default());
        for (id, frame) in solution.frames.iter().filter(|(_, frame)| !frame.graph.traits.is_relay) {
            let method = program.method(frame.method());
            if program.is_constructor(method) {
                constructors.entry(method.class).or_default().push(id);
            }
        }
        let (answers, fates) = Default::default();
        Self { unconstructed: unconstructed(solution), constructors, answers, fates }
    }

    pub fn are_set(&mut self, order: &mut Order, objects: Set, field: FieldId) -> bool {
        if let Some(&known) = self.answers.get(&(objects, field)) {
            return known;
        }
        let solution = order.solution;
        let are_set = !objects.is_empty() && solution.sets.iter(objects).all(|it| self.is_set(order, it, field));
        *self.answers.entry((objects, field)).or_insert(are_set)
    }

    fn is_set(&mut self, order: &mut Order, id: ObjectId, field: FieldId) -> bool {
        let (solution, pag) = (order.solution, order.pag.clone());
        let (program, object) = (solution.program(), &solution.objects[id]);
        match object.origin {
            _ if !object.may_be(program, program.field(field).class) => true,
            _ if self.unconstructed.contains(id) => false,
            Origin::Site(_) => pag.allocations.get(&id).is_some_and(|allocations| {
                allocations
                    .iter()
                    .all(|&var| self.fate(order, pag.value(var), field, DEEPEST_INITIALIZATION) != Fate::Exposed)
            }),
            // Reflection has made it, with one of the constructors of its class.
            Origin::Merged if !program.is_jdk(object.class) => {
                let frames = self.constructors.get(&object.class).cloned().unwrap_or_default();
                let this = |frame: FrameId| (frame, solution.frames[frame].graph.parameters[0]);
                !frames.is_empty()
                    && frames.iter().all(|&it| self.fate(order, this(it), field, DEEPEST_INITIALIZATION) == Fate::Set)
            }
            _ => false,
        }
    }

    /// `object` is an allocation or a parameter.
    fn fate(&mut self, order: &mut Order, object: Value, field: FieldId, depth: usize) -> Fate {
        if let Some(&known) = self.fates.get(&(object, field, depth)) {
            return known;
        }
        let graph = &order.solution.frames[object.0].graph;
        let is_parameter = matches!(graph.nodes[object.1].op, Op::Parameter(_));
        let is_harmless = |&user: &NodeId| graph.nodes[user].op == Op::Hook(Hook::ClassOf);
        let fate = match order.trace(object.0) {
            _ if is_parameter && graph.users(object.1).iter().all(is_harmless) => Fate::Unset,
            Some(trace) if depth > 0 => self.follow(order, &trace, object, field, depth),
            _ => Fate::Exposed,
        };
        *self.fates.entry((object, field, depth)).or_insert(fate)
    }

    fn follow(
        &mut self,
        order: &mut Order,
        trace: &Trace,
        (frame, object): Value,
        field: FieldId,
        depth: usize,
    ) -> Fate {
        let graph = &*order.solution.frames[frame].graph;
        let is_object = |value: NodeId| uncast(graph, value) == object;
        let mut pending = vec![trace.before_node.get(&object).copied().unwrap_or(Trace::START)];
        let (mut seen, mut worst) = (EntitySet::new(), Fate::Set);
        while let Some(id) = pending.pop().filter(|_| worst != Fate::Exposed) {
            let fate = match trace.steps[id].event {
                _ if !seen.insert(id) => continue,
                Event::Runs(node) | Event::MayRun(node) if graph.inputs(node).iter().any(|&it| is_object(it)) => {
                    let least = if trace.steps[id].event == Event::Runs(node) { Fate::Set } else { Fate::Unset };
                    self.use_by(order, (frame, node), object, field, depth).max(least)
                }
                Event::Merges(ref phis) if phis.iter().any(|&(_, given)| given.is_some_and(is_object)) => Fate::Exposed,
                Event::Returns(Some(value)) | Event::Throws(value) if is_object(value) => Fate::Exposed,
                Event::Returns(_) => {
                    worst = Fate::Unset;
                    continue;
                }
                _ => Fate::Unset,
            };
            match fate {
                Fate::Unset => pending.extend(&trace.steps[id].next),
                _ => worst = worst.max(fate),
            }
        }
        worst
    }

    fn use_by(
        &mut self,
        order: &mut Order,
        user @ (frame, node): Value,
        object: NodeId,
        field: FieldId,
        depth: usize,
    ) -> Fate {
        let (solution, graph) = (order.solution, &*order.solution.frames[frame].graph);
        let inputs = graph.inputs(node);
        let positions = (0..inputs.len()).filter(|&position| uncast(graph, inputs[position]) == object);
        match graph.nodes[node].op {
            Op::Store(_) if positions.clone().any(|position| position == 1) => Fate::Exposed,
            Op::Store(stored) if stored == field => Fate::Set,
            Op::Load(loaded) if loaded == field => Fate::Exposed,
            Op::Store(_) | Op::Load(_) | Op::Cast(_) => Fate::Unset,
            op if is_written_call(op) && !order.may_run_unknown_code(user) => {
                let passes = targets(solution, user).flat_map(|callee| positions.clone().map(move |it| (callee, it)));
                let fates = passes.map(|(callee, position)| match &solution.frames[callee].graph {
                    callee if callee.traits.is_unordered => Fate::Exposed,
                    inner => inner
                        .parameters
                        .get(position)
                        .map_or(Fate::Exposed, |&parameter| self.fate(order, (callee, parameter), field, depth - 1)),
                });
                fates.max().unwrap_or(Fate::Unset)
            }
            _ => Fate::Exposed,
        }
    }
}

/// What object streams carry, what `Unsafe` and the JVM allocate, and what an unknown constructor makes.
fn unconstructed(solution: &Solution) -> EntitySet<ObjectId> {
    let (jvm, mut sets) = (solution.graphs.jvm(), FxHashSet::default());
    for (frame, graph) in solution.frames.values().map(|frame| (frame, &frame.graph)) {
        let is_bare = |&node: &NodeId| {
            matches!(graph.nodes[node].op, Op::Constant(Constant::Builtin(_)))
                || graph.runs_constructor(node) == Some(false)
        };
        sets.extend(graph.nodes.keys().filter(is_bare).map(|node| frame.value(node)));
    }
    sets.extend(solution.slots.iter().filter(|slot| slot.field == jvm.serialized).map(|slot| slot.value));
    let mut objects = EntitySet::new();
    objects.extend(sets.into_iter().flat_map(|set| solution.sets.iter(set)));
    for slot in solution.slots.iter().filter(|slot| slot.field == jvm.instances) {
        let is_unknown =
            |holder| matches!(solution.objects[holder].origin, Origin::Unresolved { owner: Owner::Any, .. });
        if slot.holder.is_some_and(|holder| objects.contains(holder) || is_unknown(holder)) {
            objects.extend(solution.sets.iter(slot.value));
        }
    }
    objects
}
