//! The path of an object from its allocation to a variable.
//!
//! A node holds an object only because one of its sources does, so a search backwards through the nodes that hold it
//! ends at its allocation. The path is a shortest one in nodes. It shows why the analysis has the object there, and
//! need not be one that a single run takes.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::{ClassId, FieldId, MethodId};
use pointsim_interp::{Frame, FrameId, ObjectId, Set, Site, Solution};
use pointsim_ssa::{Dispatch, NodeId, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::Forms;
use crate::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// It is allocated here, or comes from a constant, from reflection or from the JVM.
    Made,
    Passed(MethodId),
    /// A call yields it as the result of this method.
    Returned(MethodId),
    /// A call of this method throws it.
    Thrown(MethodId),
    /// `None` stands for a field that reflection names.
    Stored(Option<FieldId>),
    Loaded(Option<FieldId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub site: Site,
    pub kind: StepKind,
}

/// An object in a node.
type Held = (Point, ObjectId);

/// The stores that may have written the object.
#[derive(Default)]
struct Stores {
    by_field: FxHashMap<Option<FieldId>, Vec<Point>>,
    searched: FxHashSet<(FieldId, Option<Set>, ObjectId)>,
}

impl Stores {
    /// Loads of one field of the same bases have the same sources.
    fn is_first_load(&mut self, load: Option<(FieldId, Option<Set>)>, object: ObjectId) -> bool {
        load.is_none_or(|(field, bases)| self.searched.insert((field, bases, object)))
    }
}

pub struct Flows<'a> {
    solution: &'a Solution,
    callers: SecondaryMap<FrameId, Vec<Point>>,
    /// The stores of the whole run by their fields, as in [`StepKind::Stored`].
    stores: Vec<(Option<FieldId>, Point)>,
}

impl<'a> Flows<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let (mut callers, mut stores) = (SecondaryMap::<_, Vec<_>>::new(), Vec::new());
        for (id, frame) in &solution.frames {
            frame.calls.iter().for_each(|edge| callers[edge.callee].push((id, edge.node)));
            stores.extend(crate::reached_nodes(solution, frame).filter_map(|(node, op)| match op {
                Op::Store(field) | Op::StoreStatic(field) => Some((Some(field), (id, node))),
                Op::StoreNamed => Some((None, (id, node))),
                _ => None,
            }));
        }
        Self { solution, callers, stores }
    }

    /// The steps by which `object` gets to one of `ends`, which must all hold it. Those of an unknown object start at its
    /// gap, where it may have had a wider type, or have been the object out of which this one has come.
    pub fn path(&self, object: ObjectId, ends: &[Point]) -> Vec<Step> {
        let mut forms = Forms::new(self.solution, object);
        let mut stores = Stores::default();
        for &(field, store) in &self.stores {
            if !forms.within(self.value(self.stored_value(store))).is_empty() {
                stores.by_field.entry(field).or_default().push(store);
            }
        }
        let mut onward: FxHashMap<Held, Option<(Held, Vec<Step>)>> =
            ends.iter().map(|&end| ((end, object), None)).collect();
        let mut queue: VecDeque<_> = ends.iter().map(|&end| (end, object)).collect();
        // What the solver itself puts in a slot or a parameter has no node that makes it, and starts where it shows up.
        let (mut start, mut first_without_source) = (None, None);
        while let Some(held) = queue.pop_front() {
            if !stores.is_first_load(self.access(held.0), held.1) {
                continue;
            }
            let sources = self.earlier(held, &mut forms, &stores);
            if sources.is_empty() && self.makes_objects(held.0) {
                start = Some(held);
                break;
            }
            first_without_source = first_without_source.or(sources.is_empty().then_some(held));
            for (source, steps) in sources {
                onward.entry(source).or_insert_with(|| {
                    queue.push_back(source);
                    Some((held, steps))
                });
            }
        }
        let Some(start) = start.or(first_without_source) else { return Vec::new() };
        let later = std::iter::successors(onward[&start].as_ref(), |(next, _)| onward[next].as_ref());
        [self.step(start.0, StepKind::Made)].into_iter().chain(later.flat_map(|(_, steps)| steps.clone())).collect()
    }

    fn value(&self, (frame, node): Point) -> Set {
        self.solution.frames[frame].value(node)
    }

    /// The field and the bases of a load.
    fn access(&self, point: Point) -> Option<(FieldId, Option<Set>)> {
        match self.solution.frames[point.0].graph.nodes[point.1].op {
            Op::Load(field) | Op::LoadStatic(field) => Some((field, self.base(point))),
            _ => None,
        }
    }

    /// Where an object was one step before, and in which form.
    fn earlier(&self, (point, object): Held, forms: &mut Forms, stores: &Stores) -> Vec<(Held, Vec<Step>)> {
        let mut found = Vec::new();
        for (source, steps) in self.sources(point, stores) {
            found.extend(forms.before(object, self.value(source)).map(|form| ((source, form), steps)));
        }
        if let Some((holder, class, steps)) = self.holder(point) {
            found.extend(forms.holder(object, self.value(holder), class).map(|form| ((holder, form), steps)));
        }
        found
    }

    /// The base or receiver out of which a load or a call gets an open object, with its class and with that step.
    fn holder(&self, point: Point) -> Option<(Point, ClassId, Vec<Step>)> {
        let (graph, program) = (&self.solution.frames[point.0].graph, self.solution.program());
        let (class, kind) = match graph.nodes[point.1].op {
            Op::Load(field) if field == self.solution.graphs.jvm().elements => {
                (self.solution.graphs.jvm().objects, StepKind::Loaded(Some(field)))
            }
            Op::Load(field) => (program.field(field).class, StepKind::Loaded(Some(field))),
            Op::Call(call) if call.dispatch.first_argument() > 0 => {
                let method = call.dispatch.declared()?;
                (program.method(method).class, StepKind::Returned(method))
            }
            _ => return None,
        };
        Some(((point.0, graph.inputs(point.1)[0]), class, vec![self.step(point, kind)]))
    }

    fn makes_objects(&self, (frame, node): Point) -> bool {
        let op = self.solution.frames[frame].graph.nodes[node].op;
        matches!(op, Op::New(_) | Op::NewArray(..) | Op::Constant(_) | Op::Gap(_) | Op::Hook(_) | Op::Cast(_))
    }

    /// The nodes whose objects may flow straight into this one, each with the steps that this takes.
    fn sources(&self, point: Point, stores: &Stores) -> Vec<(Point, Vec<Step>)> {
        let (id, node) = point;
        let frame = &self.solution.frames[id];
        let inputs = frame.graph.inputs(node).iter().map(|&input| ((id, input), Vec::new()));
        match frame.graph.nodes[node].op {
            Op::Parameter(position) => self.arguments(id, usize::from(position)),
            Op::Call(_) => {
                let results = frame.calls_at(node).iter().map(|edge| {
                    let callee = &self.solution.frames[edge.callee];
                    ((edge.callee, callee.graph.result), vec![self.step(point, StepKind::Returned(callee.method()))])
                });
                results.collect()
            }
            Op::Thrown => inputs.chain(self.exceptions(id, node)).collect(),
            Op::Load(field) | Op::LoadStatic(field) => self.stores_for(point, Some(field), stores),
            Op::LoadNamed => self.stores_for(point, None, stores),
            _ => inputs.collect(),
        }
    }

    fn arguments(&self, callee: FrameId, position: usize) -> Vec<(Point, Vec<Step>)> {
        let passed = StepKind::Passed(self.solution.frames[callee].method());
        let of_call = |&(caller, call): &Point| {
            let graph = &self.solution.frames[caller].graph;
            let inputs = graph.inputs(call);
            let arguments = match graph.nodes[call].op {
                Op::Call(call) if call.dispatch == Dispatch::Reflective => &inputs[1..],
                _ => inputs.get(position..=position).unwrap_or_default(),
            };
            arguments.iter().map(move |&argument| ((caller, argument), vec![self.step((caller, call), passed)]))
        };
        self.callers[callee].iter().flat_map(of_call).collect()
    }

    fn exceptions(&self, id: FrameId, thrown: NodeId) -> impl Iterator<Item = (Point, Vec<Step>)> {
        let frame = &self.solution.frames[id];
        let throws_here = move |node| matches!(frame.graph.nodes[node].op, Op::Call(call) if call.exceptions == thrown);
        frame.calls.iter().filter(move |edge| throws_here(edge.node)).map(move |edge| {
            let callee = &self.solution.frames[edge.callee];
            ((edge.callee, callee.graph.thrown), vec![self.step((id, edge.node), StepKind::Thrown(callee.method()))])
        })
    }

    fn stores_for(&self, load: Point, field: Option<FieldId>, stores: &Stores) -> Vec<(Point, Vec<Step>)> {
        let may_alias = |&&store: &&Point| match (self.base(load), self.base(store)) {
            (Some(read), Some(written)) => self.solution.sets.meet(read, written),
            _ => true,
        };
        let fields =
            stores.by_field.iter().filter(|&(&stored, _)| field.is_none() || stored.is_none() || field == stored);
        let mut found: Vec<_> =
            fields.flat_map(|(&stored, all)| all.iter().filter(may_alias).map(move |&store| (store, stored))).collect();
        found.sort_unstable_by_key(|&(store, _)| store);
        let source = |(store, stored)| {
            let steps = vec![self.step(store, StepKind::Stored(stored)), self.step(load, StepKind::Loaded(field))];
            (self.stored_value(store), steps)
        };
        found.into_iter().map(source).collect()
    }

    /// The objects whose field a load or a store accesses; `None` if the field is or may be static.
    fn base(&self, (frame, node): Point) -> Option<Set> {
        let frame: &Frame = &self.solution.frames[frame];
        let input = |position: usize| frame.value(frame.graph.inputs(node)[position]);
        match frame.graph.nodes[node].op {
            Op::Load(_) | Op::Store(_) => Some(input(0)),
            Op::LoadNamed | Op::StoreNamed => Some(input(1)).filter(|base| !base.is_empty()),
            _ => None,
        }
    }

    fn stored_value(&self, (frame, store): Point) -> Point {
        (frame, *self.solution.frames[frame].graph.inputs(store).last().expect("a store has a value"))
    }

    fn step(&self, (frame, node): Point, kind: StepKind) -> Step {
        Step { site: self.solution.frames[frame].site(node), kind }
    }
}
