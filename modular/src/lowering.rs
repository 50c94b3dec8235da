//! Turns the nodes of a graph into assignments.
//!
//! If the outline has nothing at a node, then nothing flows from it, and no assignment mentions it. Objects that the
//! interpreter makes up come in through a variable of their own, so that a summary sees them as one more source.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::{FrameId, Set};
use pointsim_ssa::{Dispatch, Graph, Hook, Jvm, NodeId, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::{Assignment, Step, Var};
use crate::code::{BlockId, Code, Statement};
use crate::objects::{Fate, Local, LocalId};
use crate::outline::{Allocation, Bound, Outline};

/// What a block will hold.
#[derive(Clone, Copy)]
pub enum Content {
    /// The nodes of a frame that wait for no guard.
    Entrance(FrameId),
    Gated(FrameId, NodeId),
    /// The targets of a call by reflection.
    Targets(FrameId, NodeId),
    /// The variable gets objects that the interpreter makes up.
    MadeUp(Var, Bound),
    /// The variable gets objects that the procedure allocates.
    Made(Var, Bound),
}

pub struct Lowering<'a> {
    pub outline: &'a mut Outline,
    pub graphs: &'a PrimaryMap<FrameId, Arc<Graph>>,
    pub code: Code,
    /// The blocks of the present procedure that are still empty.
    unwritten: Vec<(BlockId, Content)>,
    /// The objects of the present procedure.
    allocated: FxHashMap<Allocation, LocalId>,
    /// What some arrays hold in the outline.
    elements: FxHashMap<Bound, Bound>,
    constant_fields: FxHashSet<FieldId>,
}

/// Lowers all that the calls of the outline lead to.
pub fn lower(outline: &mut Outline) -> Code {
    let graphs = outline.solution.frames.values().map(|frame| frame.graph.clone()).collect();
    let (code, unwritten, allocated, elements) = Default::default();
    let constant_fields = outline.constant_fields();
    let mut this = Lowering { outline, graphs: &graphs, code, unwritten, allocated, elements, constant_fields };
    this.code.statics = this.outline.slots(None).iter().map(|it| (it.field, this.code.variables.fresh())).collect();
    this.reach(FrameId::ROOT);
    let mut next = 0;
    while let Some(&procedure) = this.code.procedures.get(next) {
        this.procedure(procedure);
        next += 1;
    }
    this.code
}

impl Lowering<'_> {
    /// Gives a frame its variables, and sees to it that it is lowered.
    pub fn reach(&mut self, frame: FrameId) {
        if self.code.firsts[frame].is_none() {
            self.code.firsts[frame] = self.code.variables.run(self.graphs[frame].nodes.len()).into();
            match self.outline.procedure_of(frame) == frame {
                true => self.code.procedures.push(frame),
                false => self.code.entrances[frame] = self.block(Content::Entrance(frame)).into(),
            }
        }
    }

    fn procedure(&mut self, id: FrameId) {
        let start = self.code.statements.len();
        self.allocated.clear();
        self.code.entrances[id] = self.block(Content::Entrance(id)).into();
        while let Some((block, content)) = self.unwritten.pop() {
            let start = self.code.statements.len();
            self.write(content);
            self.code.blocks[block] = start..self.code.statements.len();
        }
        self.code.bodies[id] = start..self.code.statements.len();
    }

    fn block(&mut self, content: Content) -> BlockId {
        let block = self.code.blocks.push(0..0);
        self.unwritten.push((block, content));
        block
    }

    fn when(&mut self, var: Var, content: Content) {
        let block = self.block(content);
        self.code.statements.push(Statement::When(var, block));
    }

    fn write(&mut self, content: Content) {
        let (graphs, prunes) = (self.graphs, self.outline.solution.options.prune);
        match content {
            Content::Entrance(frame) => {
                let open = graphs[frame].nodes.iter().filter(|(_, node)| !prunes || node.gate.is_none());
                open.for_each(|(node, _)| self.node(frame, node));
            }
            Content::Gated(frame, guard) => graphs[frame].gated(guard).iter().for_each(|&node| self.node(frame, node)),
            Content::Targets(frame, call) => self.link_targets(frame, call),
            Content::MadeUp(var, objects) => self.seed(var, objects),
            // One context may ask for an array that all then get. Were it shared, they would get its elements too.
            Content::Made(var, objects) => self.allocate(var, objects, |outline, it| outline.may_have_copies(it)),
        }
    }

    fn node(&mut self, frame: FrameId, node: NodeId) {
        let (graph, made_up) = (&self.graphs[frame], self.outline.made_up);
        let &Jvm { elements, instances, .. } = self.outline.solution.graphs.jvm();
        let (inputs, var, bound) = (graph.inputs(node), self.code.var(frame, node), self.outline.at(frame, node));
        if self.outline.is_constant(bound) {
            self.code.constants.insert(var);
        }
        match graph.nodes[node].op {
            Op::Entry | Op::MemoryPhi | Op::Null | Op::Parameter(_) | Op::Assign(_) => {}
            Op::New(_) | Op::NewArray(..) => self.allocate(var, bound, Outline::is_worth_copies),
            Op::Constant(_) | Op::Gap(_) => self.seed(var, bound),
            Op::Hook(Hook::Hinted(_)) => {
                self.join(frame, node, bound);
                self.yield_after(frame, node, self.code.var(frame, inputs[0]), bound);
            }
            Op::Hook(Hook::ArrayLike) => self.copy_arrays(frame, node),
            Op::Hook(Hook::NewArray | Hook::ArrayApart) => {
                self.when(self.code.var(frame, inputs[0]), Content::Made(var, bound))
            }
            Op::Phi | Op::Thrown | Op::Return | Op::Reject(_) | Op::Hook(Hook::Outside) => {
                self.join(frame, node, bound)
            }
            Op::Hook(_) => self.when(self.code.var(frame, inputs[0]), Content::MadeUp(var, bound)),
            Op::Guard(class) => self.guard(frame, node, class),
            // Numbers have no contexts, so a test passes wherever it does in the outline.
            Op::Test(_) => {
                self.seed(var, bound);
                if self.outline.solution.options.prune {
                    self.when(var, Content::Gated(frame, node));
                }
            }
            Op::Cast(_) | Op::Filter(_) => {
                self.join(frame, node, bound);
                self.yield_for_open(frame, node, made_up.narrowed);
            }
            Op::Load(field) if field == instances => self.yield_for_open(frame, node, bound),
            Op::Load(field) => {
                let loaded = if field == elements { self.elements(frame, node) } else { var };
                self.load(frame, loaded, Some(inputs[0]), field, bound);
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
        (!self.outline.at(frame, node).is_empty()).then(|| self.code.var(frame, node))
    }

    /// A variable for those objects of a node that lie within a bound, unless there can be none.
    pub fn filtered(&mut self, frame: FrameId, node: NodeId, bound: Bound) -> Option<Var> {
        let (from, step) = (self.code.var(frame, node), self.outline.step(self.outline.at(frame, node), bound)?);
        if step == Step::Copy {
            return Some(from);
        }
        let to = self.code.variables.fresh();
        self.assign(Assignment::Assign { to, from, step });
        Some(to)
    }

    fn assign(&mut self, assignment: Assignment) {
        self.code.statements.push(Statement::Assign(assignment));
    }

    fn seed(&mut self, var: Var, objects: Bound) {
        self.code.statements.push(Statement::Seed(var, self.outline.merged(objects)));
    }

    fn allocate(&mut self, var: Var, objects: Bound, is_specialized: fn(&mut Outline, Allocation) -> bool) {
        let all = self.outline.solution.sets.to_vec(objects.0);
        let mut shared = objects.0;
        for allocation in all.into_iter().map(Allocation::from) {
            if is_specialized(self.outline, allocation) {
                let local = self.local(allocation);
                self.code.statements.push(Statement::Allocate(local));
                self.assign(Assignment::copy(var, self.code.locals[local].var));
                shared = self.outline.solution.sets.difference(shared, Set::single(allocation.into()));
            }
        }
        if shared == objects.0 {
            self.seed(var, objects);
        } else if !shared.is_empty() {
            let source = self.code.variables.fresh();
            self.assign(Assignment::copy(var, source));
            self.seed(source, Bound(shared));
        }
    }

    fn local(&mut self, allocation: Allocation) -> LocalId {
        let Code { variables, locals, .. } = &mut self.code;
        *self.allocated.entry(allocation).or_insert_with(|| {
            let (var, witness, fate) = (variables.fresh(), variables.fresh(), Fate::Settled);
            locals.push(Local { allocation, original: None, generation: 0, var, witness, fate, object: None })
        })
    }

    /// The copy of an array is either that array, or one that this procedure allocates.
    fn copy_arrays(&mut self, frame: FrameId, node: NodeId) {
        let (outline, input) = (&*self.outline, self.graphs[frame].inputs(node)[0]);
        let (given, bound) = (outline.at(frame, input), outline.at(frame, node));
        let method = self.graphs[outline.procedure_of(frame)].method;
        let is_made = |&it: &Allocation| {
            outline.object(it).site().is_some_and(|site| site.method == method) || !outline.admits(given, it)
        };
        let made: Vec<_> = outline.allocations(bound).filter(is_made).map(Into::into).collect();
        let made = Bound(self.outline.solution.sets.collect(made));
        self.join(frame, node, bound);
        let source = self.code.variables.fresh();
        self.assign(Assignment::copy(self.code.var(frame, node), source));
        self.when(self.code.var(frame, input), Content::Made(source, made));
    }

    fn join(&mut self, frame: FrameId, node: NodeId, bound: Bound) {
        for &input in self.graphs[frame].inputs(node) {
            if let Some(step) = self.outline.step(self.outline.at(frame, input), bound) {
                let (to, from) = (self.code.var(frame, node), self.code.var(frame, input));
                self.assign(Assignment::Assign { to, from, step });
            }
        }
    }

    fn guard(&mut self, frame: FrameId, node: NodeId, class: ClassId) {
        let (graph, outline) = (&self.graphs[frame], &mut *self.outline);
        let mut held = outline.at(frame, node);
        if held.is_empty() {
            return;
        }
        // The outline has all of a guard's objects only if something uses them.
        if graph.users(node).is_empty() {
            held = outline.instances(outline.at(frame, graph.inputs(node)[0]), class);
        }
        self.join(frame, node, held);
        if class != self.outline.solution.program().object() {
            self.yield_for_open(frame, node, self.outline.made_up.narrowed);
        }
        if self.outline.solution.options.prune && !graph.gated(node).is_empty() {
            self.when(self.code.var(frame, node), Content::Gated(frame, node));
        }
    }

    /// Lets a node yield some of `objects` once its first input has an open object.
    fn yield_for_open(&mut self, frame: FrameId, node: NodeId, objects: Bound) {
        let (input, outline) = (self.graphs[frame].inputs(node)[0], &mut *self.outline);
        let (all_open, objects) = (outline.made_up.open, outline.common(objects, outline.at(frame, node)));
        if !objects.is_empty() && !outline.common(all_open, outline.at(frame, input)).is_empty() {
            let step = Step::IfOpen(outline.merged(objects));
            self.assign(Assignment::Assign { to: self.code.var(frame, node), from: self.code.var(frame, input), step });
        }
    }

    /// Lets a node of reflection yield what it does for gaps and for primitives.
    fn yield_unseen(&mut self, frame: FrameId, node: NodeId) {
        let (members, outline) = (self.graphs[frame].inputs(node)[0], &mut *self.outline);
        let objects = outline.common(outline.made_up.unseen, outline.at(frame, node));
        if !objects.is_empty() {
            self.yield_after(frame, node, self.code.var(frame, members), objects);
        }
    }

    fn yield_after(&mut self, frame: FrameId, node: NodeId, trigger: Var, objects: Bound) {
        let source = self.code.variables.fresh();
        self.assign(Assignment::copy(self.code.var(frame, node), source));
        self.when(trigger, Content::MadeUp(source, objects));
    }

    /// The variable into which a node loads elements. An array of an unknown class may hold what the load rules out.
    fn elements(&mut self, frame: FrameId, node: NodeId) -> Var {
        let (outline, to) = (&mut *self.outline, self.code.var(frame, node));
        let arrays = outline.at(frame, self.graphs[frame].inputs(node)[0]);
        let held = *self.elements.entry(arrays).or_insert_with(|| outline.elements(arrays));
        let Some(step @ Step::Filter(_)) = outline.step(held, outline.at(frame, node)) else { return to };
        let from = self.code.variables.fresh();
        self.assign(Assignment::Assign { to, from, step });
        from
    }

    /// A static field has no base.
    fn load(&mut self, frame: FrameId, to: Var, base: Option<NodeId>, field: FieldId, bound: Bound) {
        let source = match base {
            _ if bound.is_empty() => None,
            Some(base) => self.operand(frame, base).map(|base| (base, Step::Load(field))),
            None => self.code.statics.get(&field).map(|&slot| (slot, Step::Copy)),
        };
        let Some((from, step)) = source else { return };
        if self.constant_fields.contains(&field) && !self.code.constants.contains(to) {
            // No summary has the stores into this field, so none may have its loads.
            let constant = self.code.variables.fresh();
            self.code.constants.insert(constant);
            self.assign(Assignment::Assign { to: constant, from, step });
            return self.assign(Assignment::copy(to, constant));
        }
        self.assign(Assignment::Assign { to, from, step });
    }

    fn store(&mut self, frame: FrameId, base: Option<NodeId>, field: FieldId, value: Option<Var>) {
        let Some(value) = value else { return };
        if let Some(base) = base {
            if let Some(base) = self.operand(frame, base) {
                let kind = if self.constant_fields.contains(&field) { Statement::Aside } else { Statement::Assign };
                self.code.statements.push(kind(Assignment::Store { base, field, value }));
            }
        } else if let Some(&slot) = self.code.statics.get(&field) {
            self.code.statements.push(Statement::Aside(Assignment::copy(slot, value)));
            self.assign(Assignment::Publish(value));
        }
    }

    fn load_named(&mut self, frame: FrameId, node: NodeId) {
        let bound = self.outline.at(frame, node);
        if bound.is_empty() {
            return;
        }
        let loaded = self.code.variables.fresh();
        for (base, field) in self.named_fields(frame, node) {
            self.load(frame, loaded, base, field, bound);
        }
        let (to, step) = (self.code.var(frame, node), Step::Filter(self.outline.merged(bound)));
        self.assign(Assignment::Assign { to, from: loaded, step });
        self.yield_unseen(frame, node);
    }

    fn store_named(&mut self, frame: FrameId, node: NodeId) {
        let inputs = self.graphs[frame].inputs(node);
        for (base, field) in self.named_fields(frame, node) {
            if let Some(class) = self.outline.solution.program().field_class(field) {
                let fitting = self.outline.instances(self.outline.at(frame, inputs[2]), class);
                let value = self.filtered(frame, inputs[2], fitting);
                self.store(frame, base, field, value);
            }
        }
    }

    /// The fields that an access by reflection may touch, each with its base unless it is static.
    fn named_fields(&self, frame: FrameId, node: NodeId) -> Vec<(Option<NodeId>, FieldId)> {
        let (program, frame) = (self.outline.solution.program(), &self.outline.solution.frames[frame]);
        let base = |field| (!program.field(field).is_static()).then_some(frame.graph.inputs(node)[1]);
        frame.fields_at(node).map(|field| (base(field), field)).collect()
    }

    fn call(&mut self, frame: FrameId, node: NodeId, dispatch: Dispatch) {
        match dispatch {
            Dispatch::Static(_) => self.link_targets(frame, node),
            Dispatch::Exact(_) | Dispatch::Virtual { .. } => {
                self.link_targets(frame, node);
                self.yield_for_open(frame, node, self.outline.made_up.unknown);
            }
            Dispatch::Reflective | Dispatch::Initializers => {
                self.when(self.code.var(frame, self.graphs[frame].inputs(node)[0]), Content::Targets(frame, node));
                self.yield_unseen(frame, node);
            }
        }
    }
}
