//! Turns the frames of a solution into the graph, with one rule for each kind of node.
//!
//! What only the solver can compute arises at its node, in every context, as the whole-program set.

use cranelift_entity::{EntityRef, PrimaryMap};
use pointsim_bytecode::FieldId;
use pointsim_interp::{Edge, Frame, FrameId, ObjectId, Solution};
use pointsim_ssa::{Call, Dispatch, Hook, NodeId, Op};
use rustc_hash::FxHashMap;

use crate::Value;

use super::cycles::Cycles;
use super::draft::Draft;
use super::makers::makers;
use super::plain::plain_objects;
use super::{Crossing, Pag, Tables, Var, Variable, nulls};

pub(crate) fn build(solution: &Solution) -> (Pag, Tables) {
    let (mut firsts, mut vars) = (PrimaryMap::new(), PrimaryMap::new());
    for frame in solution.frames.values() {
        firsts.push(vars.next_key());
        frame.values.iter().for_each(|&whole| _ = vars.push(Variable { whole, ..Variable::default() }));
    }
    let mut statics = FxHashMap::default();
    for slot in solution.slots.iter().filter(|slot| slot.holder.is_none()) {
        statics.insert(slot.field, vars.push(Variable { whole: slot.value, ..Variable::default() }));
    }
    let (draft, cycles) = (Draft::new(solution, vars), Cycles::new(solution));
    let mut builder = Builder { solution, firsts, statics, draft, cycles };
    for (id, frame) in &solution.frames {
        for node in frame.graph.nodes.keys().filter(|&node| solution.is_reached(frame, node)) {
            builder.node(id, frame, node);
        }
    }
    let (mut pag, mut tables) = builder.draft.finish(builder.firsts, builder.cycles);
    let plain = plain_objects(solution, &pag, &tables.sets);
    let plain = tables.sets.collect(plain);
    pag.heap.cloned = tables.sets.difference(pag.heap.tracked, plain);
    pag.makers = makers(solution, &pag);
    (pag, tables)
}

struct Builder<'a> {
    solution: &'a Solution,
    firsts: PrimaryMap<FrameId, Var>,
    /// The static fields that hold something.
    statics: FxHashMap<FieldId, Var>,
    draft: Draft,
    cycles: Cycles,
}

impl Builder<'_> {
    fn var(&self, frame: FrameId, node: NodeId) -> Var {
        Var::new(self.firsts[frame].index() + node.index())
    }

    fn node(&mut self, id: FrameId, frame: &Frame, node: NodeId) {
        let (graph, var, first) = (&*frame.graph, self.var(id, node), self.firsts[id]);
        let (op, inputs) = (graph.nodes[node].op, graph.inputs(node));
        let input = |position: usize| Var::new(first.index() + inputs[position].index());
        if nulls::arises_at(self.solution.graphs.jvm(), graph, node) {
            self.draft.make_null(var);
        }
        if let Op::Load(field) | Op::LoadStatic(field) = op {
            let (program, graphs) = (self.solution.program(), &self.solution.graphs);
            if !program.is_jdk(program.field(field).class) && graphs.shows_all_stores(field) {
                self.draft.order_load(var);
            }
        }
        match op {
            Op::Entry | Op::MemoryPhi | Op::Parameter(_) | Op::Null | Op::Test(_) | Op::Assign(_) => {}
            Op::New(_) | Op::NewArray(..) => self.draft.allocate(var, |_| true),
            Op::Constant(_) | Op::Gap(_) => self.draft.make_untracked(var),
            Op::Hook(hook) => self.hook(id, frame, node, hook),
            Op::Guard(_) if graph.users(node).is_empty() => {}
            Op::Phi | Op::Return | Op::Thrown | Op::Guard(_) | Op::Filter(_) | Op::Reject(_) | Op::Cast(_) => {
                for (position, &value) in inputs.iter().enumerate() {
                    self.draft.assign(input(position), var, None, nulls::reaches(graph, value, node));
                }
                if matches!(op, Op::Cast(_) | Op::Guard(_) | Op::Filter(_)) {
                    self.draft.load(input(0), None, var);
                }
            }
            Op::Load(field) => {
                if self.is_checked(frame, node) {
                    self.draft.check_load(field, var);
                }
                self.draft.load(input(0), Some(field), var);
            }
            Op::Store(field) => self.draft.store(input(0), field, input(1)),
            Op::LoadStatic(field) => self.load_static(field, var),
            Op::StoreStatic(field) => self.store_static(field, input(0)),
            Op::LoadNamed => {
                self.draft.make_untracked(var);
                for field in frame.fields_at(node) {
                    self.load_static(field, var);
                    self.draft.load(input(1), Some(field), var);
                }
            }
            Op::StoreNamed => {
                for field in frame.fields_at(node) {
                    self.store_static(field, input(2));
                    self.draft.store(input(1), field, input(2));
                }
            }
            Op::Call(call) => {
                let edges = frame.calls_at(node);
                match call.dispatch {
                    Dispatch::Exact(_) | Dispatch::Virtual { .. } => {
                        let is_followed = edges.iter().any(|edge| !self.solution.past_relay(edge).is_empty());
                        self.draft.call_on_open(
                            input(0),
                            var,
                            is_followed && self.solution.graphs.has_one_target(call.dispatch),
                        );
                    }
                    Dispatch::Reflective => self.draft.make_untracked(var),
                    Dispatch::Static(_) | Dispatch::Initializers => {}
                }
                edges.iter().for_each(|&edge| self.call(id, call, edge, edges.len() > 1));
            }
        }
    }

    /// Whether what a load yields has passed the check of a class other than `Object`: its own, or that of an array.
    fn is_checked(&self, frame: &Frame, load: NodeId) -> bool {
        let (solution, program) = (self.solution, self.solution.program());
        let is_typed =
            |base: ObjectId| program.element(solution.objects[base].class).is_some_and(|it| it != program.object());
        frame.graph.declared_class(&solution.graphs, load) != program.object()
            || frame.graph.nodes[load].op == Op::Load(solution.graphs.jvm().elements)
                && solution.sets.iter(frame.value(frame.graph.inputs(load)[0])).any(is_typed)
    }

    /// A hook may pass objects on, and allocates those that are named after its call. The copy of an array does no more.
    fn hook(&mut self, id: FrameId, frame: &Frame, node: NodeId, hook: Hook) {
        let (solution, var, inputs) = (self.solution, self.var(id, node), frame.graph.inputs(node));
        inputs.iter().for_each(|&input| self.draft.assign(self.var(id, input), var, None, false));
        if hook != Hook::ArrayLike {
            self.draft.make_untracked(var);
        }
        if matches!(hook, Hook::Allocate | Hook::NewArray | Hook::ArrayLike | Hook::ArrayApart) {
            let here = frame.anchor.map_or(frame.site(node), |(owner, call)| solution.frames[owner].site(call));
            // What a helper only returns is as good as allocated by its call, which may then have a maker.
            let is_own_call =
                |&(owner, call): &Value| solution.frames[owner].calls_at(call).iter().any(|it| it.callee == id);
            let call = frame.anchor.filter(|_| frame.graph.users(node) == [frame.graph.result]).filter(is_own_call);
            let is_copy = hook == Hook::ArrayLike;
            let allocation = call.filter(|_| is_copy).map_or(var, |(owner, call)| self.var(owner, call));
            self.draft.allocate(allocation, |object| {
                solution.objects[object]
                    .site()
                    .is_some_and(|site| site.method == here.method && site.bci.is_none_or(|_| site == here))
            });
        }
    }

    fn load_static(&mut self, field: FieldId, result: Var) {
        if let Some(&slot) = self.statics.get(&field) {
            self.draft.assign(slot, result, Some(Crossing::Forget), false);
        }
    }

    fn store_static(&mut self, field: FieldId, value: Var) {
        if let Some(&slot) = self.statics.get(&field) {
            self.draft.assign(value, slot, Some(Crossing::Forget), false);
        }
    }

    fn call(&mut self, caller: FrameId, call: Call, edge: Edge, has_choice: bool) {
        let (graph, callee) = (&self.solution.frames[caller].graph, &self.solution.frames[edge.callee].graph);
        let (site, inputs) = (self.var(caller, edge.node), graph.inputs(edge.node));
        let is_in_cycle = self.cycles.has_call(caller, edge.callee);
        let enter = if is_in_cycle { Crossing::EnterInCycle } else { Crossing::Enter(site) };
        // A relay takes the inputs of any call as they are.
        let is_reflective = call.dispatch == Dispatch::Reflective && !callee.traits.is_relay;

        for (position, &parameter) in callee.parameters.iter().enumerate() {
            let parameter = self.var(edge.callee, parameter);
            if position == 0 && !edge.receivers.is_empty() {
                let receiver = self.var(caller, inputs[usize::from(is_reflective)]);
                self.draft.pass_receivers(receiver, parameter, enter, edge.receivers);
                continue;
            }
            let argument = inputs.get(if is_reflective { 2 } else { position });
            if let Some(&argument) = argument {
                let may_be_null = nulls::reaches(graph, argument, edge.node);
                self.draft.assign(self.var(caller, argument), parameter, Some(enter), may_be_null);
            }
            if argument.is_none() || nulls::may_be_passed_by(call.kind) {
                self.draft.make_null(parameter);
            }
        }
        let (result, thrown) = (self.var(edge.callee, callee.result), self.var(edge.callee, callee.thrown));
        self.draft.assign(result, site, Some(enter.reversed()), true);
        // Nearly every call may throw, so the stacks on which an exception travels are too many to tell apart.
        self.draft.assign(thrown, self.var(caller, call.exceptions), Some(Crossing::Forget), false);
        if has_choice && matches!(call.dispatch, Dispatch::Virtual { .. }) {
            self.draft.dispatch(site, result, self.var(caller, inputs[0]), edge.receivers);
        }
    }
}
