//! The transfer function of each kind of node.

use pointsim_bytecode::{ClassId, MethodId};
use pointsim_ssa::{Constant, NodeId, Op};
use smallvec::SmallVec;

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{FrameId, Naming, Object, Origin, Owner, Set};

impl Solver<'_> {
    pub(super) fn evaluate(&mut self, cell: CellId) {
        self.marks.stale.remove(cell);
        let frame = self.cells[cell].frame;
        let (graph, id) = (self.frames[frame].graph, self.frames[frame].node(cell));
        let node = &graph.nodes[id];
        if self.options.prune && node.gate.expand().is_some_and(|gate| self.value(frame, gate).is_empty()) {
            return;
        }
        self.methods.all[self.frames[frame].method as usize].evaluations += 1;
        let value = match node.op {
            Op::Entry | Op::Parameter(_) | Op::Null | Op::MemoryPhi => return,
            Op::New(class) => self.allocate(cell, class, Origin::Site),
            Op::NewArray(class, Some(0)) => self.allocate(cell, class, Origin::EmptyArray),
            Op::NewArray(class, _) => self.allocate(cell, class, Origin::Site),
            Op::Constant(constant) => self.constant(constant),
            Op::Gap(index) => {
                self.report(graph.gaps[index as usize].clone(), self.site(cell));
                self.objects.unknown
            }
            Op::Phi | Op::Thrown | Op::Return => self.join(frame, graph.inputs(id)),
            Op::Guard(_) if self.options.prune && graph.users(id).is_empty() && !self.cells[cell].value.is_empty() => {
                return;
            }
            Op::Guard(class) | Op::Filter(class) => {
                let all = self.join(frame, graph.inputs(id));
                self.filter(all, Test::MayBe(class))
            }
            Op::Reject(class) => {
                let caught = self.filter(self.input(cell, 0), Test::Is(class));
                self.sets.difference(self.input(cell, 0), caught)
            }
            Op::Cast(class) => self.cast(cell, class),
            Op::Load(field) => {
                let bases = self.take_news(cell, self.bases_of(field));
                let (known, fresh) = (self.reread(cell), self.read(cell, bases, field));
                self.sets.union(known, fresh)
            }
            Op::LoadStatic(field) if self.cells[cell].links.is_none() => self.read_static(cell, field),
            Op::LoadStatic(_) => self.reread(cell),
            Op::Store(field) => return self.store(cell, field),
            Op::StoreStatic(field) => return self.write_static(field, self.input(cell, 0)),
            Op::LoadNamed => self.load_named(cell),
            Op::StoreNamed => return self.store_named(cell),
            Op::Call(call) => return self.call(cell, call),
            Op::Hook(hook) => self.hook(cell, hook),
        };
        self.grow(frame, id, value);
    }

    /// Adds to the value of a node, and makes its users stale. Returns whether it grew.
    ///
    /// That is no mark: the frame is running or about to run, and so its callers need not know.
    #[inline]
    pub(super) fn grow(&mut self, frame: FrameId, node: NodeId, more: Set) -> bool {
        let old = self.value(frame, node);
        if old == more || more.is_empty() {
            return false;
        }
        let new = if self.is_coarse() { self.pooled_value(frame, node, more) } else { self.sets.union(old, more) };
        self.replace(frame, node, new)
    }

    /// Gives a node a value that covers its old one. Returns whether it differs.
    #[inline]
    pub(super) fn replace(&mut self, frame: FrameId, node: NodeId, new: Set) -> bool {
        let old = std::mem::replace(&mut self.cells[self.frames[frame].cell(node)].value, new);
        if new != old {
            self.pass_on(frame, node, old.is_empty());
        }
        new != old
    }

    fn pass_on(&mut self, id: FrameId, node: NodeId, was_empty: bool) {
        let frame = &mut self.frames[id];
        let opened = if was_empty { frame.graph.gated(node) } else { &[] };
        frame.graph.users(node).iter().chain(opened).for_each(|&user| self.marks.stale.insert(frame.cell(user)));
        if frame.unit.is_some() && (node == frame.graph.result || node == frame.graph.thrown) {
            let watchers = frame.watchers.take();
            self.alert(watchers);
            self.spread();
        }
    }

    fn join(&mut self, frame: FrameId, inputs: &[NodeId]) -> Set {
        let values = inputs.iter().map(|&input| self.value(frame, input));
        let values: SmallVec<[Set; 8]> = values.filter(|value| !value.is_empty()).collect();
        self.sets.union_all(&values)
    }

    fn cast(&mut self, cell: CellId, class: ClassId) -> Set {
        let passed = self.filter(self.input(cell, 0), Test::MayBe(class));
        if class != self.jvm.string && self.acts_for_jdk(cell) {
            return passed;
        }
        let open = self.operand(cell, 0, Test::Open);
        let (open, dropped) = (self.filter(open, Test::Open), self.filter(passed, Test::Open));
        let (closed, narrowed) = (self.sets.difference(passed, dropped), self.narrow(cell, open, class));
        self.sets.union_all(&[closed, narrowed, self.stand_in(passed).unwrap_or_default()])
    }

    /// An object that is named after the site of `cell`.
    pub(super) fn allocate(&mut self, cell: CellId, class: ClassId, origin: fn(crate::Site) -> Origin) -> Set {
        if self.options.naming == Naming::Merged && self.is_merged(class) {
            return self.objects.single(class, Origin::Merged);
        }
        let owner = self.owner(cell);
        let method = &self.methods.all[owner.method as usize].description;
        if self.options.naming == Naming::Merged && method.name == "getContents" && self.is_bundle(owner.graph.method) {
            return self.objects.single(class, origin(crate::Site { method: owner.graph.method, bci: None }));
        }
        let heap_context = self.policy.heap_context(method, self.contexts.elements(owner.context));
        let heap_context = self.contexts.intern(heap_context);
        let object = Object { class, origin: origin(self.site(cell)), heap_context };
        match self.objects.has(&object) || self.may_add_object(class) {
            true => Set::single(self.objects.intern(object)),
            false => self.objects.single(class, Origin::Merged),
        }
    }

    /// A bundle lists its strings in thousands of small arrays, which the merged name schema counts as one table.
    fn is_bundle(&self, method: MethodId) -> bool {
        self.program.is_subtype(self.program.method(method).class, self.program.class_id("java/util/ResourceBundle"))
    }

    fn is_merged(&self, class: ClassId) -> bool {
        let program = self.program;
        matches!(program.class_name(class), "java/lang/String" | "java/lang/StringBuilder" | "java/lang/StringBuffer")
            || program.is_jdk(class) && program.is_subtype(class, self.jvm.throwable)
    }

    fn constant(&mut self, constant: Constant) -> Set {
        match constant {
            Constant::Literal => self.objects.single(self.jvm.string, Origin::Merged),
            Constant::Name(text) => self.objects.single(self.jvm.string, Origin::Name(text)),
            Constant::Mirror(class) => self.mirror(Owner::Known(class)),
            Constant::Builtin(class) => self.objects.single(class, Origin::Merged),
            Constant::Placeholder(class) => self.placeholder(class),
        }
    }

    /// What unseen code hands over as a `class`.
    pub(super) fn placeholder(&mut self, class: ClassId) -> Set {
        if [self.program.object(), self.jvm.string, self.jvm.mirror].contains(&class)
            || self.program.class(class).is_unknown()
        {
            return self.unknown(class);
        }
        let object = self.made(class, Origin::Placeholder);
        let is_final = self.program.class(class).access.has(pointsim_bytecode::Access::FINAL);
        if is_final { object } else { self.sets.union(object, self.objects.unknown) }
    }

    /// An object that the solver makes up. The JVM's background work initializes its class.
    pub(super) fn made(&mut self, class: ClassId, origin: Origin) -> Set {
        let object = self.objects.single(class, origin);
        self.write_static(self.jvm.made, object);
        object
    }

    /// What comes out of a gap as a `class`. Strings and classes have objects that stand for any.
    pub(super) fn unknown(&mut self, class: ClassId) -> Set {
        match class == self.jvm.string || class == self.jvm.mirror {
            true => self.objects.single(class, Origin::Merged),
            false => self.objects.unknown,
        }
    }
}
