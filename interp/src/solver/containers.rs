//! Which objects and which code belong to a container.
//!
//! All `ArrayList`s get their arrays from one allocation site, and all `Optional`s are made in one method. Without heap
//! contexts, what they hold would mix. The merged name schema therefore gives a container an *owner*: the place outside
//! the JDK that makes it or asks for it. Its methods run in the context of that owner, and the arrays, nodes, iterators
//! and further containers that they allocate have that owner too.
//!
//! The rules read declarations, and not a list of collections. A *container* is a class with an instance field whose
//! values are not known from its declaration. A type is *generic* if it says nothing of what its instances are or hold:
//! it is `Object`, it has type parameters, it is a container whose superclass has some, or it is an array of such a type.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program};
use pointsim_ssa::{Call, Dispatch, Graph, Graphs, Node, NodeId, Op, jdk};

use crate::limits::CONTAINER_METHODS;

/// How a method takes part in the work of containers.
#[derive(Clone, Copy, Default)]
pub(super) struct Role {
    /// A receiver with an owner has it run in that owner's context.
    pub runs_for_owner: bool,
    /// It may return a new container.
    pub returns_container: bool,
    /// It returns a reference, and neither stores one nor is given a value of a generic type.
    pub is_getter: bool,
    pub service: Service,
}

/// Whether a method works for its caller, and not for its receiver.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Service {
    #[default]
    None,
    /// It is a piece of its caller's work, as the body of a lambda is, and stays in the context of that one's owner.
    Part,
    /// It has type parameters of its own, as `List.of` and `Stream.map`, or is a factory. Each call of it is an owner.
    Generic,
    /// It is a default method that returns a container, as `Collection.stream` does. Likewise, but since it can have
    /// no state, it is not even run for each receiver where the caller has no owner.
    Default,
}

pub(super) struct Containers<'a> {
    graphs: &'a Graphs,
    program: &'a Program,
    with_parameters: SecondaryMap<ClassId, Option<bool>>,
    containers: SecondaryMap<ClassId, Option<bool>>,
}

impl<'a> Containers<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        Self {
            graphs,
            program: graphs.program(),
            with_parameters: SecondaryMap::new(),
            containers: SecondaryMap::new(),
        }
    }

    pub fn is_container(&mut self, class: ClassId) -> bool {
        if let Some(known) = self.containers[class] {
            return known;
        }
        let program = self.program;
        let mut fields = program.superclasses(class).iter().flat_map(|&above| &program.class(above).fields);
        let is_container = !program.is_subtype(class, self.graphs.jvm().throwable)
            && fields.any(|&field| self.holds_anything(field))
            && self.is_meant_to_hold(class);
        *self.containers[class].insert(is_container)
    }

    /// Whether an object that a container's code allocates belongs to that container.
    pub fn is_part(&mut self, class: ClassId, allocator: MethodId) -> bool {
        let (program, maker) = (self.program, self.program.method(allocator).class);
        let innermost = program.innermost(class);
        let (is_array, is_nested) = (innermost != class, program.are_nested_together(innermost, maker));
        if program.is_jdk(maker) {
            return is_array || is_nested || self.is_container(class);
        }
        if is_array { is_nested || self.is_generic(class) } else { is_nested && self.is_container(class) }
    }

    /// The same for an array that reflection makes, as `toArray` does. A caller that all share may ask each list for an
    /// array of each class, so only those get owners whose elements matter most.
    pub fn is_part_by_reflection(&self, array: ClassId) -> bool {
        let (program, jvm) = (self.program, self.graphs.jvm());
        let class = program.innermost(array);
        [program.object(), jvm.string, jvm.mirror].contains(&class) || program.vendor(class).is_input
    }

    pub fn role(&mut self, graph: &Graph) -> Role {
        let (program, info) = (self.program, self.program.method(graph.method));
        let (is_jdk, parameters) = (program.is_jdk(info.class), program.parameter_classes(graph.method));
        if is_jdk && graph.nodes.values().any(|node| self.constructs_by_reflection(node.op)) {
            return Role::default();
        }
        let result = program.result_class(graph.method).filter(|&class| self.is_generic(class));
        let takes_contents = parameters.iter().any(|&class| self.is_generic(class));
        let takes_container = parameters.iter().any(|&class| class != program.object() && self.is_generic(class));
        let is_made =
            |(id, node): (NodeId, &Node)| matches!(node.op, Op::New(_) | Op::Call(_)) && is_returned(graph, id);
        let returns_container =
            result.is_some_and(|class| class != program.object()) && graph.nodes.iter().any(is_made);
        let stores = graph.nodes.values().any(|node| matches!(node.op, Op::Store(_) | Op::StoreNamed));
        let is_getter = program.result_class(graph.method).is_some() && !takes_contents && !stores;
        let has_contents = takes_contents
            || result.is_some()
            || !is_jdk && self.is_generic(info.class)
            || graph.nodes.values().any(|node| self.brings_contents(node.op));
        let makes_exception =
            program.result_class(graph.method).is_some_and(|it| program.is_subtype(it, self.graphs.jvm().throwable));
        let hands_through = result.is_some() || info.is_static() && takes_container && !makes_exception;
        let is_part = match (is_jdk, info.is_static()) {
            (true, true) => hands_through || takes_contents && self.is_container(info.class),
            (true, false) => takes_contents && result.is_some() && !self.is_container(info.class),
            (false, is_static) => is_static && has_contents && info.access.has(Access::SYNTHETIC),
        };
        let service = if returns_container && !info.is_static() && program.class(info.class).is_interface() {
            Service::Default
        } else if hands_through && has_type_parameters(self.signature(info)) || !is_jdk && self.is_factory(graph) {
            Service::Generic
        } else if is_part {
            Service::Part
        } else {
            Service::None
        };
        // In a frame that all share, the receivers would be widened and get into a pool.
        let uses_receiver = graph.parameters.first().is_some_and(|&this| !graph.users(this).is_empty());
        let runs_for_owner = match is_jdk {
            true => has_contents || uses_receiver && info.class != program.object(),
            false => has_contents && (self.is_generic(info.class) || self.is_container(info.class)),
        };
        Role { runs_for_owner, returns_container, is_getter, service }
    }

    /// Whether an allocation in the JDK makes an *empty constant*, such as `Optional.EMPTY`. All code shares those.
    pub fn is_empty_constant(&self, graph: &Graph, allocation: NodeId) -> bool {
        let program = self.program;
        let is_named_empty = |&user: &NodeId| {
            let Op::StoreStatic(field) = graph.nodes[user].op else { return false };
            jdk::holds_empty_container(program, program.field(field))
        };
        graph.users(allocation).iter().any(is_named_empty)
    }

    fn is_generic(&mut self, class: ClassId) -> bool {
        let program = self.program;
        let class = program.innermost(class);
        self.is_open_type(class)
            || program.superclasses(class).iter().any(|&above| self.has_parameters(above)) && self.is_container(class)
    }

    /// Whether it is `Object`, has type parameters itself, or is an array of such a type.
    fn is_open_type(&mut self, class: ClassId) -> bool {
        let class = self.program.innermost(class);
        class == self.program.object() || self.has_parameters(class)
    }

    fn has_parameters(&mut self, class: ClassId) -> bool {
        let program = self.program;
        *self.with_parameters[class]
            .get_or_insert_with(|| !jdk::is_self_typed(program.class_name(class)) && program.has_type_parameters(class))
    }

    /// Whether a field is declared with a type variable, as `Object`, or with a generic type that has no arguments.
    fn holds_anything(&mut self, field: FieldId) -> bool {
        let (program, info) = (self.program, self.program.field(field));
        let Some(class) = program.field_class(field).filter(|_| !info.is_static()) else { return false };
        if let Some(signature) = self.signature(info) {
            return pointsim_bytecode::classfile::leaves_type_open(&signature);
        }
        // A compiler gives no signature to the fields in which inner classes and lambdas keep what they capture.
        let is_captured = info.entry.is_none() || info.access.has(Access::SYNTHETIC);
        program.innermost(class) == program.object()
            || (is_captured || self.has_parameters(info.class))
                && (self.is_open_type(class) || self.is_enclosing_container(class, info))
    }

    /// Outside the JDK, many large classes have a field for anything. A container among them is small, and has a supertype with type
    /// parameters or is a table of the inputs.
    fn is_meant_to_hold(&mut self, class: ClassId) -> bool {
        let (program, objects) = (self.program, self.graphs.jvm().objects);
        let mut fields = program.superclasses(class).iter().flat_map(|&above| &program.class(above).fields);
        let is_table =
            |&field: &FieldId| !program.field(field).is_static() && program.field_class(field) == Some(objects);
        let is_large = |&it: &ClassId| !program.is_jdk(it) && program.class(it).methods.len() > CONTAINER_METHODS;
        program.is_jdk(class)
            || !program.superclasses(class).iter().any(is_large)
                && (program.supertypes(class).iter().any(|&above| self.has_parameters(above))
                    || program.vendor(class).is_input && fields.any(is_table))
    }

    fn is_enclosing_container(&mut self, class: ClassId, field: &MemberInfo) -> bool {
        let (outer, inner) = (self.program.class_name(class), self.program.class_name(field.class));
        inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with('$')) && self.is_container(class)
    }

    /// Such a call may have thousands of targets, which is too much to repeat for each owner.
    fn constructs_by_reflection(&self, op: Op) -> bool {
        let Op::Call(call) = op else { return false };
        let class = call.dispatch.declared().map(|method| self.program.method(method).class);
        class.is_some_and(|class| jdk::is_constructor_object(self.program.class_name(class)))
    }

    fn brings_contents(&mut self, op: Op) -> bool {
        let class = match op {
            Op::New(class) => return self.is_container(class),
            Op::NewArray(class, _) => Some(class),
            Op::Load(field) | Op::Store(field) => self.program.field_class(field),
            Op::Call(call) => call.dispatch.declared().and_then(|method| self.program.result_class(method)),
            _ => None,
        };
        class.is_some_and(|class| self.is_generic(class))
    }

    /// Whether a method returns a new container that it has only constructed.
    fn is_factory(&mut self, graph: &Graph) -> bool {
        let is_constructor = |call: Call| matches!(call.dispatch, Dispatch::Exact(it) if self.program.is_constructor(self.program.method(it)));
        let is_untouched = |node: NodeId| {
            graph.users(node).iter().all(|&user| match graph.nodes[user].op {
                Op::Call(call) => is_constructor(call),
                op => matches!(op, Op::Return | Op::Phi),
            })
        };
        let made = graph.nodes.iter().filter_map(|(id, node)| match node.op {
            Op::New(class) if is_returned(graph, id) && is_untouched(id) => Some(class),
            _ => None,
        });
        made.collect::<Vec<_>>().into_iter().any(|class| self.is_generic(class) && self.is_container(class))
    }

    fn signature(&self, member: &MemberInfo) -> Option<std::borrow::Cow<'a, str>> {
        self.program.class(member.class).file()?.signature(member.entry?.attributes)
    }
}

/// Whether the method returns the value of a node as it is, or after a cast or one merge of paths.
pub(super) fn is_returned(graph: &Graph, node: NodeId) -> bool {
    let passes_on = |&&user: &&NodeId| matches!(graph.nodes[user].op, Op::Phi | Op::Cast(_));
    let onward = graph.users(node).iter().filter(passes_on).flat_map(|&user| graph.users(user));
    graph.users(node).iter().chain(onward).any(|&user| user == graph.result)
}

fn has_type_parameters(signature: Option<std::borrow::Cow<str>>) -> bool {
    signature.is_some_and(|signature| signature.starts_with('<'))
}
