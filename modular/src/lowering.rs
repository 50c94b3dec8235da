//! Turns the nodes of a graph into assignments.
//!
//! If the outline has nothing at a node, then nothing flows from it, and no assignment mentions it. Objects that the
//! interpreter makes up come in through a variable of their own, so that a summary sees them as one more source.

use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::FrameId;
use pointsim_ssa::{Dispatch, Hook, NodeId, Op};

use crate::assignment::{Assignment, Step, Var};
use crate::engine::Engine;
use crate::growth::Event;
use crate::objects::Path;
use crate::outline::{Allocation, Bound};
use crate::top_down::Group;

impl Engine<'_> {
    pub fn lower(&mut self, frame: FrameId, node: NodeId) {
        let (graph, made_up) = (self.graph(frame), self.top_down.outline.made_up);
        let (inputs, var) = (graph.inputs(node), self.modules.var(frame, node));
        let bound = self.top_down.outline.at(frame, node);
        match graph.nodes[node].op {
            Op::Entry | Op::MemoryPhi | Op::Null | Op::Parameter(_) => {}
            Op::New(_) | Op::NewArray(..) => self.allocate(frame, var, bound),
            Op::Constant(_) | Op::Gap(_) => self.top_down.seed_all(var, bound),
            Op::Hook(Hook::Hinted(_)) => {
                self.join(frame, node, bound);
                self.yield_after(frame, node, self.modules.var(frame, inputs[0]), bound);
            }
            Op::Hook(_) => self.when(self.modules.var(frame, inputs[0]), Event::MadeUp(var, bound)),
            Op::Phi | Op::Thrown | Op::Return | Op::Filter(_) | Op::Reject(_) => self.join(frame, node, bound),
            Op::Guard(class) => self.guard(frame, node, class),
            Op::Cast(_) => {
                self.join(frame, node, bound);
                self.yield_for_open(frame, node, made_up.narrowed);
            }
            Op::Load(field) => {
                self.load(frame, var, Some(inputs[0]), field, bound);
                self.yield_for_open(frame, node, made_up.unknown);
            }
            Op::LoadStatic(field) => self.load(frame, var, None, field, bound),
            Op::Store(field) => self.store(frame, Some(inputs[0]), field, self.operand(frame, inputs[1])),
            Op::StoreStatic(field) => self.store(frame, None, field, self.operand(frame, inputs[0])),
            Op::LoadNamed => self.load_named(frame, node),
            Op::StoreNamed => self.store_named(frame, node),
            Op::Call(call) => self.call(frame, node, call.dispatch),
        }
    }

    /// The variable of a node, unless it stays empty.
    pub fn operand(&self, frame: FrameId, node: NodeId) -> Option<Var> {
        (!self.top_down.outline.at(frame, node).is_empty()).then(|| self.modules.var(frame, node))
    }

    /// A variable for those objects of a node that lie within a bound, unless there can be none.
    pub fn filtered(&mut self, frame: FrameId, node: NodeId, bound: Bound) -> Option<Var> {
        let (from, to) = (self.modules.var(frame, node), self.narrowed(frame, node, bound)?);
        if to != from {
            self.record(frame, Assignment::Assign { to, from, step: Step::Filter(bound) });
        }
        Some(to)
    }

    /// Like [`Self::filtered`], but only the top-down pass learns of the filter.
    pub fn narrowed(&mut self, frame: FrameId, node: NodeId, bound: Bound) -> Option<Var> {
        let (from, outline) = (self.modules.var(frame, node), &mut self.top_down.outline);
        let step = outline.step(outline.at(frame, node), bound)?;
        if step == Step::Copy {
            return Some(from);
        }
        let to = self.top_down.fresh();
        self.top_down.add(Group::PERMANENT, Assignment::Assign { to, from, step });
        Some(to)
    }

    /// Adds an assignment to a module, and to the top-down pass unless a summary may take it over.
    fn assign(&mut self, frame: FrameId, assignment: Assignment) {
        if !assignment.is_store() || self.modules.procedures[self.procedure_of(frame)].is_insensitive() {
            self.top_down.add(Group::PERMANENT, assignment);
        }
        self.record(frame, assignment);
    }

    fn record(&mut self, frame: FrameId, assignment: Assignment) {
        let procedure = self.procedure_of(frame);
        self.modules.procedures[procedure].assignments.push(assignment);
        self.touch(procedure);
    }

    fn allocate(&mut self, frame: FrameId, var: Var, bound: Bound) {
        let allocation = bound.0.as_single().map(Allocation::from);
        let Some(allocation) = allocation.filter(|&it| self.top_down.outline.is_specializable(it)) else {
            return self.top_down.seed_all(var, bound);
        };
        let procedure = self.procedure_of(frame);
        let local = self.allocated.get(&(procedure, allocation)).copied().unwrap_or_else(|| {
            let local = self.new_local(allocation, Path::new());
            self.allocated.insert((procedure, allocation), local);
            self.modules.procedures[procedure].locals.push(local);
            local
        });
        if self.modules.procedures[procedure].is_insensitive() {
            self.settle(local);
        }
        self.assign(frame, Assignment::copy(var, self.modules.locals[local].var));
    }

    fn join(&mut self, frame: FrameId, node: NodeId, bound: Bound) {
        for &input in self.graph(frame).inputs(node) {
            let outline = &mut self.top_down.outline;
            if let Some(step) = outline.step(outline.at(frame, input), bound) {
                let (to, from) = (self.modules.var(frame, node), self.modules.var(frame, input));
                self.assign(frame, Assignment::Assign { to, from, step });
            }
        }
    }

    fn guard(&mut self, frame: FrameId, node: NodeId, class: ClassId) {
        let (graph, outline) = (self.graph(frame), &mut self.top_down.outline);
        let (input, var) = (graph.inputs(node)[0], self.modules.var(frame, node));
        if outline.at(frame, node).is_empty() {
            return;
        }
        let (bound, prunes) = (outline.instances(outline.at(frame, input), class), outline.solution.options.prune);
        self.join(frame, node, bound);
        if prunes {
            self.when_passed((frame, input), bound, var, Event::Opened(frame, node));
        }
    }

    /// Lets a node yield some of `objects` once its first input has an open object.
    fn yield_for_open(&mut self, frame: FrameId, node: NodeId, objects: Bound) {
        let (input, outline) = (self.graph(frame).inputs(node)[0], &mut self.top_down.outline);
        let objects = outline.common(objects, outline.at(frame, node));
        let all_open = outline.made_up.open;
        if !objects.is_empty() && !outline.common(all_open, outline.at(frame, input)).is_empty() {
            let open = self.narrowed(frame, input, all_open).expect("the outline has an open object");
            self.yield_after(frame, node, open, objects);
        }
    }

    /// Lets a node of reflection yield what it does for gaps and for primitives.
    fn yield_unseen(&mut self, frame: FrameId, node: NodeId) {
        let (members, outline) = (self.graph(frame).inputs(node)[0], &mut self.top_down.outline);
        let objects = outline.common(outline.made_up.unseen, outline.at(frame, node));
        if !objects.is_empty() {
            self.yield_after(frame, node, self.modules.var(frame, members), objects);
        }
    }

    fn yield_after(&mut self, frame: FrameId, node: NodeId, trigger: Var, objects: Bound) {
        let source = self.top_down.fresh();
        self.assign(frame, Assignment::copy(self.modules.var(frame, node), source));
        self.when(trigger, Event::MadeUp(source, objects));
    }

    /// A static field has no base.
    fn load(&mut self, frame: FrameId, to: Var, base: Option<NodeId>, field: FieldId, bound: Bound) {
        let source = match base {
            _ if bound.is_empty() => None,
            Some(base) => self.operand(frame, base).map(|base| (base, Step::Load(field))),
            None => self.top_down.slot(None, field).map(|slot| (slot, Step::Copy)),
        };
        if let Some((from, step)) = source {
            self.assign(frame, Assignment::Assign { to, from, step });
        }
    }

    fn store(&mut self, frame: FrameId, base: Option<NodeId>, field: FieldId, value: Option<Var>) {
        let Some(value) = value else { return };
        if let Some(base) = base {
            if let Some(base) = self.operand(frame, base) {
                self.assign(frame, Assignment::Store { base, field, value });
            }
        } else if let Some(slot) = self.top_down.slot(None, field) {
            self.top_down.add(Group::PERMANENT, Assignment::copy(slot, value));
            self.record(frame, Assignment::Publish(value));
        }
    }

    fn load_named(&mut self, frame: FrameId, node: NodeId) {
        let (graph, bound) = (self.graph(frame), self.top_down.outline.at(frame, node));
        if bound.is_empty() {
            return;
        }
        let loaded = self.top_down.fresh();
        for (base, field) in self.named_fields(frame, graph.inputs(node)) {
            self.load(frame, loaded, base, field, bound);
        }
        let to = self.modules.var(frame, node);
        self.assign(frame, Assignment::Assign { to, from: loaded, step: Step::Filter(bound) });
        self.yield_unseen(frame, node);
    }

    fn store_named(&mut self, frame: FrameId, node: NodeId) {
        let graph = self.graph(frame);
        let inputs = graph.inputs(node);
        for (base, field) in self.named_fields(frame, inputs) {
            let outline = &mut self.top_down.outline;
            let bases = base.map(|base| outline.at(frame, base));
            if let Some(fitting) = outline.stored_by_name(bases, field, outline.at(frame, inputs[2])) {
                let value = self.filtered(frame, inputs[2], fitting);
                self.store(frame, base, field, value);
            }
        }
    }

    /// The fields that an access by reflection may touch, each with its base unless it is static.
    fn named_fields(&mut self, frame: FrameId, inputs: &[NodeId]) -> Vec<(Option<NodeId>, FieldId)> {
        let outline = &mut self.top_down.outline;
        let fields = outline.named_fields(outline.at(frame, inputs[0]), outline.at(frame, inputs[1]));
        let base = |field| (!outline.solution.program().field(field).is_static()).then_some(inputs[1]);
        fields.into_iter().map(|field| (base(field), field)).collect()
    }

    fn call(&mut self, frame: FrameId, node: NodeId, dispatch: Dispatch) {
        match dispatch {
            Dispatch::Static(_) => self.await_targets(frame, node),
            Dispatch::Exact(_) | Dispatch::Virtual { .. } => {
                self.await_targets(frame, node);
                self.yield_for_open(frame, node, self.top_down.outline.made_up.unknown);
            }
            Dispatch::Reflective | Dispatch::Initializers => {
                self.when(self.modules.var(frame, self.graph(frame).inputs(node)[0]), Event::Named(frame, node));
                self.yield_unseen(frame, node);
            }
        }
    }
}
