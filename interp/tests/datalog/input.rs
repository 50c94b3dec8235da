//! The input of the rules: statements read off the graphs, and the functions of the type system and the policy.

use pointsim_bytecode::{ClassId, FieldId, MethodId};
use pointsim_interp::{Naming, Origin, Owner, Site};
use pointsim_ssa::{CallKind, Constant, Graph, Graphs, Node, Op};

use crate::domain::{Domain, Flavour, Frame, FrameKey, INITIAL, Object, ObjectKey, Variable};

pub struct Input<'a> {
    pub graphs: &'a Graphs,
    pub naming: Naming,
    pub flavour: Flavour,
    pub domain: Domain,
}

impl Input<'_> {
    pub fn root(&self) -> FrameKey {
        self.domain.frames.key(Frame { method: self.graphs.jvm().root, context: INITIAL, anchor: None })
    }

    pub fn graph(&self, frame: FrameKey) -> &Graph {
        self.graphs.get(self.domain.frames.get(frame).method)
    }

    pub fn statements(&self, frame: FrameKey) -> impl Iterator<Item = (Variable, Op)> {
        self.graph(frame).nodes.iter().map(move |(id, node)| ((frame, id), node.op))
    }

    pub fn operands(&self, (frame, node): Variable) -> impl Iterator<Item = Variable> {
        self.graph(frame).inputs(node).iter().map(move |&input| (frame, input))
    }

    pub fn operand(&self, variable: Variable, position: usize) -> Variable {
        self.operands(variable).nth(position).expect("the graph is well formed")
    }

    /// The formal and the actual arguments of a call, without the receiver.
    pub fn arguments(&self, call: Variable, callee: FrameKey) -> impl Iterator<Item = (Variable, Variable)> {
        let graph = self.graph(callee);
        let receivers = usize::from(!self.graphs.program().method(graph.method).is_static());
        graph.parameters.iter().map(move |&formal| (callee, formal)).zip(self.operands(call)).skip(receivers)
    }

    /// Where a statement counts as standing, and in which frame. For an expanded helper, that is at its call.
    fn place(&self, variable: Variable) -> (Variable, Site, Frame) {
        let (key, node) = self.domain.frames.get(variable.0).anchor.unwrap_or(variable);
        let frame = self.domain.frames.get(key);
        ((key, node), Site { method: frame.method, bci: self.graph(key).nodes[node].bci }, frame)
    }

    fn plain(&self, class: ClassId, origin: Origin) -> ObjectKey {
        self.domain.objects.key(Object { class, origin, heap_context: INITIAL })
    }

    /// The object that an allocation or a constant yields.
    pub fn allocated(&self, variable: Variable, op: Op) -> Option<ObjectKey> {
        let (jvm, (_, site, frame)) = (self.graphs.jvm(), self.place(variable));
        let heap_context = self.flavour.record(frame.context);
        let recorded = |class, origin| self.domain.objects.key(Object { class, origin, heap_context });
        Some(match op {
            Op::New(class) if self.is_merged(class) => self.plain(class, Origin::Merged),
            Op::NewArray(class, Some(0)) => recorded(class, Origin::EmptyArray(site)),
            Op::New(class) | Op::NewArray(class, _) => recorded(class, Origin::Site(site)),
            Op::Constant(Constant::Literal) | Op::Test(_) => self.plain(jvm.string, Origin::Merged),
            Op::Constant(Constant::Name(text)) => self.plain(jvm.string, Origin::Name(text)),
            Op::Constant(Constant::Mirror(class)) => self.mirror(class),
            Op::Constant(Constant::Builtin(class)) => self.plain(class, Origin::Merged),
            Op::Constant(Constant::Placeholder(class)) if [jvm.string, jvm.mirror].contains(&class) => {
                self.plain(class, Origin::Merged)
            }
            _ => return None,
        })
    }

    fn is_merged(&self, class: ClassId) -> bool {
        let program = self.graphs.program();
        let is_text =
            matches!(program.class_name(class).strip_prefix("java/lang/String"), Some("" | "Builder" | "Buffer"));
        let is_exception = program.is_jdk(class) && program.is_subtype(class, self.graphs.jvm().throwable);
        self.naming == Naming::Merged && (is_text || is_exception)
    }

    pub fn mirror(&self, class: ClassId) -> ObjectKey {
        self.plain(self.graphs.jvm().mirror, Origin::Mirror(Owner::Known(class)))
    }

    pub fn class(&self, object: ObjectKey) -> ClassId {
        self.domain.objects.get(object).class
    }

    pub fn is_a(&self, object: ObjectKey, class: ClassId) -> bool {
        self.graphs.program().is_subtype(self.class(object), class)
    }

    /// What stands for a name or a class in ordinary code.
    fn shared(&self, key: ObjectKey) -> ObjectKey {
        let object = self.domain.objects.get(key);
        let is_constant = matches!(object.origin, Origin::Name(_) | Origin::Mirror(_));
        if is_constant { self.plain(object.class, Origin::Merged) } else { key }
    }

    /// The object that holds this field for `base`, if it has the field.
    pub fn holder(&self, base: ObjectKey, field: FieldId) -> Option<ObjectKey> {
        let (program, object) = (self.graphs.program(), self.domain.objects.get(base));
        let has_field = match field == self.graphs.jvm().elements {
            true => program.element(object.class).is_some() && !matches!(object.origin, Origin::EmptyArray(_)),
            false => self.is_a(base, program.field(field).class),
        };
        has_field.then(|| self.shared(base))
    }

    /// Whether a store passes the check of an array's element type.
    pub fn admits(&self, holder: ObjectKey, value: ObjectKey) -> bool {
        self.graphs.program().element(self.class(holder)).is_none_or(|element| self.is_a(value, element))
    }

    pub fn static_callee(&self, call: Variable, kind: CallKind, method: MethodId) -> FrameKey {
        let (_, site, caller) = self.place(call);
        let is_plain = kind == CallKind::Clinit || self.has_one_context(method);
        let context = if is_plain { INITIAL } else { self.flavour.merge_static(site, caller.context) };
        self.expansion(call, method).unwrap_or_else(|| self.domain.frames.key(Frame { method, context, anchor: None }))
    }

    /// The frame that a receiver leads to, and what `this` is there.
    pub fn instance_callee(&self, call: Variable, method: MethodId, receiver: ObjectKey) -> (FrameKey, ObjectKey) {
        if let Some(frame) = self.expansion(call, method) {
            return (frame, receiver);
        }
        let (this, (_, site, caller)) = (self.shared(receiver), self.place(call));
        let object = self.domain.objects.get(this);
        let allocator = match object.origin {
            Origin::Site(site) | Origin::EmptyArray(site) => self.graphs.program().method(site.method).class,
            _ => object.class,
        };
        let is_plain = self.has_one_context(method);
        let context = if is_plain { INITIAL } else { self.flavour.merge(object, allocator, site, caller.context) };
        (self.domain.frames.key(Frame { method, context, anchor: None }), this)
    }

    /// The JVM's own work, and the methods of the JDK that do nothing with references.
    fn has_one_context(&self, method: MethodId) -> bool {
        let (program, graph) = (self.graphs.program(), self.graphs.get(method));
        let (class, name) = (program.method(method).class, program.text(program.method(method).name));
        let is_idle = |(id, node): (_, &Node)| match node.op {
            Op::Entry | Op::MemoryPhi | Op::Parameter(_) => true,
            op => matches!(op, Op::Return | Op::Thrown) && graph.inputs(id).is_empty(),
        };
        class == self.graphs.jvm().class || program.is_jdk(class) && name != "<init>" && graph.nodes.iter().all(is_idle)
    }

    fn expansion(&self, call: Variable, method: MethodId) -> Option<FrameKey> {
        let (anchor, _, Frame { context, .. }) = self.place(call);
        let frame = || self.domain.frames.key(Frame { method, context, anchor: Some(anchor) });
        self.graphs.get(method).traits.is_expanded.then(frame)
    }
}
