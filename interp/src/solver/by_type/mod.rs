//! Class hierarchy analysis (Dean, Grove and Chambers, 1995) and rapid type analysis (Bacon and Sweeney, 1996).
//!
//! Neither follows a value from one method to the next. A parameter, a field and a result hold every instance of their
//! declared class, which is one pool. A virtual call runs what the subclasses of the class that it names select: all of
//! them under `cha`, and those that have an instance under `rta`. So a method is visited once, and a call costs one
//! look into a table. Such a method has a *typed* frame.
//!
//! Within a method, values are still followed, so that reflection on a constant stays exact. The expanded helpers and
//! the JVM's own methods are interpreted as under any policy, with those pools as their inputs. Since every rule of
//! the interpreter is monotone and no variable of `insens` holds more than its pool here, `insens` lies within `rta`.

mod open;
mod outcome;
mod targets;
mod transfer;

use cranelift_entity::{EntityRef, EntitySet};
use pointsim_bytecode::program::Source;
use pointsim_bytecode::timing::{self, Phase};
use pointsim_bytecode::{ClassId, FieldId, MethodId, Symbol, Tier};
use pointsim_ssa::Op;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::edges::EdgeId;
use super::frames::UsedParameters;
use super::marks::UnitId;
use super::{Interpreter, Plugin};
use crate::memory::CellId;
use crate::values::{Test, Trait};
use crate::{ContextId, Control, FrameId, ObjectId, Origin, Set, Stopped};
use open::OpenClasses;
use targets::Targets;

/// Which classes a virtual call may have as its receivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hierarchy {
    /// All that the class path and the JDK have.
    Cha,
    /// Those of which reached code makes an instance.
    Rta,
}

impl Hierarchy {
    pub const ALL: [Self; 2] = [Self::Cha, Self::Rta];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cha => "cha",
            Self::Rta => "rta",
        }
    }
}

pub(super) struct ByType<'s, 'a, P> {
    interpreter: &'s mut Interpreter<'a>,
    plugin: &'s mut P,
    control: &'s Control<'s>,
    targets: Targets<'a>,
    open: OpenClasses,
    /// The calls of typed frames that have one target. Their edges, like those of [`Self::targets`], are made last.
    fixed_calls: Vec<(CellId, MethodId)>,
    /// The guards of typed frames that have let something through.
    guards: Vec<CellId>,
    /// By the class, the classes of the operand, and the package and tier of the code.
    narrowing_casts: FxHashMap<(ClassId, Vec<ClassId>, Symbol, Tier), CellId>,
    called: EntitySet<MethodId>,
    /// The called methods that have no frame yet.
    waiting: Vec<MethodId>,
    entered: EntitySet<FrameId>,
    written: EntitySet<FieldId>,
    /// The same fields, in the order in which they were found.
    written_in_order: Vec<FieldId>,
    /// The number of objects whose classes have been dealt with, and of those that the pools have been given.
    classified_objects: usize,
    pooled_objects: usize,
}

impl<'s, 'a, P: Plugin> ByType<'s, 'a, P> {
    pub fn new(interpreter: &'s mut Interpreter<'a>, plugin: &'s mut P, control: &'s Control<'s>) -> Self {
        interpreter.memory.pools.hold_every_instance();
        Self {
            targets: Targets::new(interpreter.graphs),
            interpreter,
            plugin,
            control,
            open: OpenClasses::default(),
            fixed_calls: Vec::new(),
            guards: Vec::new(),
            narrowing_casts: FxHashMap::default(),
            called: EntitySet::new(),
            waiting: Vec::new(),
            entered: EntitySet::new(),
            written: EntitySet::new(),
            written_in_order: Vec::new(),
            classified_objects: 0,
            pooled_objects: 0,
        }
    }

    /// The cheap steps go first, so that the pools and the reflection on them change in few, large rounds.
    pub fn run(&mut self, hierarchy: Hierarchy) -> Result<(), Stopped> {
        let root = self.interpreter.start();
        self.interpreter.marks.merge(&mut self.interpreter.frames, root, UnitId::EAGER);
        if hierarchy == Hierarchy::Cha {
            self.admit_all_classes();
        }
        loop {
            while let Some(frame) = self.interpreter.marks.dequeue(&mut self.interpreter.frames, UnitId::EAGER) {
                self.interpreter.pause(self.plugin, self.control)?;
                self.run_frame(frame);
            }
            self.classify_objects();
            self.interpreter.mark_alerted();
            self.call_new_targets();
            self.enter_waiting_methods();
            while self.interpreter.return_exceptions() {}
            if !self.interpreter.marks.has_eager_work() && !self.settle_pools() {
                return Ok(());
            }
        }
    }

    fn run_frame(&mut self, frame: FrameId) {
        let (cells, is_typed) = (self.interpreter.frames[frame].cells(), self.is_typed(frame));
        let mut rest = cells.clone();
        while let Some(cell) = self.interpreter.marks.first_stale(rest.clone()) {
            rest.start = cell.index() + 1;
            self.evaluate(frame, cell, is_typed);
            while let Some(edge) = self.interpreter.next_edge(0) {
                self.visit(edge);
            }
        }
        self.interpreter.marks.count_work(&mut self.interpreter.frames, frame, cells.len());
        self.interpreter.return_results(frame);
        if self.interpreter.marks.has_work(&self.interpreter.frames, frame) {
            self.interpreter.marks.enqueue(&mut self.interpreter.frames, frame);
        }
    }

    /// An edge that the interpreter has made: to a helper, from a helper, or by reflection.
    fn visit(&mut self, edge: EdgeId) {
        let callee = self.interpreter.frames.edges[edge].callee;
        if self.is_typed(callee) {
            let (program, method) = (self.interpreter.values.program, self.interpreter.frames[callee].graph.method);
            self.call(method);
            self.enter(callee);
            program.parameter_classes(method).iter().for_each(|&class| self.open.add(program, class));
            let (receivers, values) = (self.interpreter.frames.edges[edge].receivers, &mut self.interpreter.values);
            if values.sets.has_pool(receivers) || !values.filter(receivers, Test::Has(Trait::Open)).is_empty() {
                self.open.add(program, program.method(method).class);
            }
        } else {
            self.interpreter.marks.merge(&mut self.interpreter.frames, callee, UnitId::EAGER);
            self.interpreter.pass_arguments(edge);
        }
        self.interpreter.take_results(edge);
    }

    fn is_typed(&self, frame: FrameId) -> bool {
        let (frames, graph) = (&self.interpreter.frames, self.interpreter.frames[frame].graph);
        !graph.traits.is_expanded && !graph.traits.is_relay && !frames.is_of_jvm(graph.method)
    }

    /// Notes that a method which is no helper is reached.
    fn call(&mut self, method: MethodId) {
        if !self.called.contains(method) {
            self.called.insert(method);
            self.waiting.push(method);
        }
    }

    fn call_new_targets(&mut self) {
        self.open.take_news().for_each(|class| self.targets.open(class));
        for method in self.targets.take_reached() {
            self.call(method);
        }
        self.interpreter.marks.mark(&mut self.interpreter.frames, self.targets.take_outdated());
    }

    /// Building graphs is most of the work, and all that wait are sure to be needed. So all cores build them.
    fn enter_waiting_methods(&mut self) {
        let (graphs, methods) = (self.interpreter.graphs, std::mem::take(&mut self.waiting));
        timing::charge(Phase::Building, || methods.par_iter().for_each(|&method| _ = graphs.get(method)));
        for method in methods {
            let frame = self.frame_of(method);
            self.interpreter.marks.add_new_frames(&mut self.interpreter.frames, self.interpreter.options.prune);
            self.interpreter.frames[frame].references += 1;
            self.enter(frame);
        }
    }

    fn frame_of(&mut self, method: MethodId) -> FrameId {
        let method = self.interpreter.frames.reach(method);
        self.interpreter.frames.in_context(method, ContextId::EMPTY)
    }

    /// Gives a typed frame its parameters and results, and queues all its cells, unless that has been done.
    fn enter(&mut self, id: FrameId) {
        if !self.entered.contains(id) {
            self.entered.insert(id);
            self.fill(id, |op| matches!(op, Op::Parameter(_) | Op::Return | Op::Thrown));
            let Interpreter { frames, marks, .. } = &mut *self.interpreter;
            frames[id].cells().for_each(|cell| marks.set_stale(CellId::new(cell)));
            marks.merge(frames, id, UnitId::EAGER);
            marks.enqueue(frames, id);
        }
    }

    /// Gives some nodes every instance of their declared classes. No argument is passed to such a frame.
    fn fill(&mut self, id: FrameId, is_chosen: fn(Op) -> bool) {
        let (graphs, graph) = (self.interpreter.graphs, self.interpreter.frames[id].graph);
        let is_void = graphs.program().result_class(graph.method).is_none();
        self.interpreter.frames[id].used_parameters = UsedParameters::ALL;
        for (node, data) in graph.nodes.iter().filter(|(_, node)| is_chosen(node.op)) {
            if !(is_void && matches!(data.op, Op::Return | Op::Call(_))) {
                let cell = self.interpreter.frames[id].cell(node);
                self.interpreter.frames.cells[cell].value = self.instances(graph.declared_class(graphs, node));
            }
        }
    }

    /// The set that names the pool of all instances of a class.
    fn instances(&mut self, class: ClassId) -> Set {
        self.interpreter.memory.pools.instances(&self.interpreter.values, class)
    }

    fn admit_all_classes(&mut self) {
        let program = self.interpreter.values.program;
        let names = [Tier::Input, Tier::Library, Tier::Jdk].map(|tier| program.class_path().classes(tier));
        let load = |name: &String| {
            let class = program.class_id(name);
            (program.class(class).is_concrete() && !program.supertypes(class).is_empty()).then_some(class)
        };
        let classes: Vec<_> =
            timing::charge(Phase::Loading, || names.par_iter().copied().flatten().filter_map(load).collect());
        classes.into_iter().for_each(|class| self.targets.admit(class, false));
    }

    /// Lets virtual calls select on the classes of the new objects.
    fn classify_objects(&mut self) {
        while self.classified_objects < self.interpreter.values.objects.all.len() {
            let (id, values) = (ObjectId::new(self.classified_objects), &mut self.interpreter.values);
            self.classified_objects += 1;
            let (object, is_doubtful) = (values.object(id), values.filter(Set::single(id), Test::Has(Trait::Doubtful)));
            if !object.is_open() {
                self.targets.admit(object.class, !is_doubtful.is_empty());
            }
            if object.origin == Origin::Placeholder {
                self.fill_placeholder(object.class);
            }
        }
    }

    /// The fields of a placeholder hold further placeholders, which no load here would make.
    fn fill_placeholder(&mut self, class: ClassId) {
        let (program, elements) = (self.interpreter.values.program, self.interpreter.values.jvm.elements);
        let fields = program.superclasses(class).iter().flat_map(|&above| program.class(above).fields.iter().copied());
        let fields = fields.filter(|&field| !program.field(field).is_static());
        let held = fields.filter_map(|field| Some((field, program.field_class(field)?)));
        for (field, class) in held.chain(program.element(class).map(|class| (elements, class))) {
            self.write(field);
            self.open.add(program, class);
            self.interpreter.memory.placeholder(&mut self.interpreter.values, class);
        }
    }

    fn write(&mut self, field: FieldId) {
        if !self.written.contains(field) {
            self.written.insert(field);
            self.written_in_order.push(field);
        }
    }

    /// Whether a field is state of a model, such as the running threads or a switch. What it holds is followed.
    fn is_of_model(&self, field: FieldId) -> bool {
        let (program, jvm) = (self.interpreter.values.program, self.interpreter.values.jvm);
        let info = program.field(field);
        match info.is_static() {
            true => matches!(program.class(info.class).source, Source::Synthetic),
            false => info.class == jvm.class && field != jvm.elements,
        }
    }

    /// Gives the new objects to the pools. Returns whether there was anything to do.
    fn settle_pools(&mut self) -> bool {
        let (all, count) = (self.instances(self.interpreter.values.program.object()), self.classified_objects);
        let news = std::mem::replace(&mut self.pooled_objects, count)..count;
        let news = self.interpreter.values.sets.collect(news.map(ObjectId::new));
        let Interpreter { memory, values, .. } = &mut *self.interpreter;
        values.sets.pools(all).into_iter().for_each(|pool| memory.pools.absorb(pool, news));
        let has_work = !memory.is_settled() || count < values.objects.all.len();
        self.interpreter.settle_pools();
        has_work
    }
}
