//! The Points-to SSA graph of one method.
//!
//! Only references are values, and [numbers](crate::numbers) lie beside them. The memory size is a value too: each store
//! and call defines one, and each load, store and call uses one. The nodes stand in *execution order*: no node can run
//! before an earlier one, unless both lie in the same loop.

use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use pointsim_bytecode::{ClassId, FieldId, MethodId, Symbol};
use rustc_hash::FxHashSet;

use crate::gap::Gap;
use crate::hook::Hook;
use crate::{Graphs, Numbers};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);
entity_impl!(NodeId, "n");

/// What a node does. The brackets give its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The memory size on entry.
    Entry,
    /// A parameter by its position among the references; the receiver is the first.
    Parameter(u8),
    Null,
    New(ClassId),
    /// An array with its length, where that is a small constant. One of length 0 holds nothing.
    NewArray(ClassId, Option<u8>),
    Constant(Constant),
    /// Reports an entry of [`Graph::gaps`] once it is reached, and yields an unknown object.
    Gap(u32),
    /// `[value...]`: their union.
    Phi,
    /// `[memory size...]`.
    MemoryPhi,
    /// `[value]`: a `checkcast`, which also narrows an instance of a class that reflection could not name.
    Cast(ClassId),
    /// `[value]`: the instances of the class. It is the [`Node::gate`] of the code that runs only if there is one.
    /// A test for null is a guard on `Object`.
    Guard(ClassId),
    /// An entry of [`Numbers::tests`]. It is the [`Node::gate`] of its arm, and has an object once that may be taken.
    Test(u32),
    /// Starts the flows of an entry of [`Numbers::assignments`]. It defines a memory size, so that a loop repeats it.
    Assign(u32),
    /// `[value...]`: the instances of the class among them. A handler catches with it.
    Filter(ClassId),
    /// `[value]`: what is not known to be an instance of the class, and so passes a handler.
    Reject(ClassId),
    /// `[value...]`: their union, and all that the calls throw which name this node as their [`Call::exceptions`].
    Thrown,
    /// `[value...]`: the exit of the method, with the union of what it returns.
    Return,
    /// `[base]`. The elements of an array are the field [`crate::Jvm::elements`].
    Load(FieldId),
    /// `[base, value]`. An array takes only what its element type admits.
    Store(FieldId),
    LoadStatic(FieldId),
    /// `[value]`.
    StoreStatic(FieldId),
    /// `[fields, base]`: a load of those fields that the reflection objects in `fields` stand for.
    LoadNamed,
    /// `[fields, base, value]`.
    StoreNamed,
    /// The inputs depend on the [`Dispatch`].
    Call(Call),
    /// A function of analysis values, which only a solver can compute.
    Hook(Hook),
}

/// An object that no allocation in the program makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// A string literal that reflection has no use for.
    Literal,
    /// A string literal that may name a class or a member.
    Name(Symbol),
    /// The `Class` object of a class.
    Mirror(ClassId),
    /// The one instance of a class that stands for those that the JVM makes. Its fields start empty.
    Builtin(ClassId),
    /// What the JDK's native code hands over: an instance of this type whose fields hold further placeholders. If the
    /// type may have subtypes, it may also be an instance of any that the JDK has.
    Placeholder(ClassId),
    /// What comes out of a gap, or from the outside: an instance of any subtype.
    Unknown(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub kind: CallKind,
    pub dispatch: Dispatch,
    /// The [`Op::Thrown`] node that receives what the callees throw.
    pub exceptions: NodeId,
    /// Whether it is a virtual call that names an expanded method: see [`Traits::is_expanded`].
    pub is_of_helper: bool,
}

/// How a call finds its targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dispatch {
    /// `[argument...]`.
    Static(MethodId),
    /// `[receiver, argument...]`: this method, once there is a receiver.
    Exact(MethodId),
    /// `[receiver, argument...]`: what each receiver that is an instance of `named` selects for `resolved`.
    Virtual { named: ClassId, resolved: MethodId },
    /// `[members, receivers, arguments]`: the methods or constructors that reflection objects stand for. Each
    /// parameter takes those of `arguments` that fit its type.
    Reflective,
    /// `[classes]`: the initializers of the classes that reflection objects stand for or belong to.
    Initializers,
}

impl Dispatch {
    /// The method that the call names.
    pub fn declared(self) -> Option<MethodId> {
        match self {
            Self::Static(method) | Self::Exact(method) | Self::Virtual { resolved: method, .. } => Some(method),
            Self::Reflective | Self::Initializers => None,
        }
    }

    /// The position of the first input that is passed to every target alike.
    pub fn first_argument(self) -> usize {
        usize::from(!matches!(self, Self::Static(_)))
    }
}

/// Why a call happens. The first four are written in the program; the JVM makes the others on its behalf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CallKind {
    Static,
    Special,
    Virtual,
    Interface,
    /// An entry point of the program.
    Entry,
    Clinit,
    Thread,
    Lambda,
    /// Made by a call site that a bootstrap method links: concatenation, record methods, dynamic constants.
    Dynamic,
    Reflective,
    Service,
    Serialization,
    Proxy,
    Finalizer,
    /// Any other call by the JVM or by a modelled method.
    Jvm,
}

impl CallKind {
    pub fn is_written(self) -> bool {
        self <= Self::Interface
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Static => "static",
            Self::Special => "special",
            Self::Virtual => "virtual",
            Self::Interface => "interface",
            Self::Entry => "entry",
            Self::Clinit => "clinit",
            Self::Thread => "thread",
            Self::Lambda => "lambda",
            Self::Dynamic => "dynamic",
            Self::Reflective => "reflective",
            Self::Service => "service",
            Self::Serialization => "serialization",
            Self::Proxy => "proxy",
            Self::Finalizer => "finalizer",
            Self::Jvm => "jvm",
        }
    }
}

impl Op {
    pub fn defines_memory(self) -> bool {
        matches!(self, Self::Entry | Self::MemoryPhi) || self.writes()
    }

    pub fn uses_memory(self) -> bool {
        matches!(self, Self::Load(_) | Self::LoadStatic(_) | Self::LoadNamed | Self::Return) || self.writes()
    }

    fn writes(self) -> bool {
        matches!(self, Self::Store(_) | Self::StoreStatic(_) | Self::StoreNamed | Self::Call(_) | Self::Assign(_))
    }

    /// Whether objects come into the method here from its callers, its callees or the heap.
    pub fn brings_value(self) -> bool {
        matches!(self, Self::Parameter(_) | Self::Load(_) | Self::LoadStatic(_) | Self::Call(_))
    }

    /// Whether the node has an effect even while all its inputs are empty.
    pub fn acts_unprompted(self) -> bool {
        match self {
            Self::New(_) | Self::NewArray(..) | Self::Constant(_) | Self::Gap(_) | Self::LoadStatic(_) => true,
            Self::Call(call) => matches!(call.dispatch, Dispatch::Static(_)),
            Self::Hook(_) | Self::Test(_) | Self::Assign(_) => true,
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    /// The memory size that the node uses.
    pub memory: PackedOption<NodeId>,
    /// The nearest [`Op::Guard`] or [`Op::Test`] that must have let an object through for this node to run.
    pub gate: PackedOption<NodeId>,
    /// The instruction that the node comes from; `None` in a model.
    pub bci: Option<u16>,
}

const _: () = assert!(size_of::<Node>() <= 32);

/// What the bytecode did with a value, beyond what the nodes say. Only methods outside the JDK have notes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Note {
    pub kind: NoteKind,
    pub bci: u16,
    pub value: NodeId,
    pub gate: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoteKind {
    /// The value is stored in this local variable. A parameter is assigned at index 0.
    Assigned(u16),
    /// The instruction throws if the value is null.
    Dereferenced,
}

/// How a method's frames differ from ordinary ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traits {
    /// A helper through which all objects pass. Each call gets a frame of its own under every policy, and what the
    /// frame allocates is named after that call.
    pub is_expanded: bool,
    /// It may run at any moment after its first call, as a thread or a class initializer does.
    pub is_unordered: bool,
    /// It stands for machinery of the JVM. A call graph skips it, and leads its callers to its callees.
    pub is_hidden: bool,
    /// The graph is a model, and not built from the method's code.
    pub is_model: bool,
    /// A hidden frame that only passes a virtual call on. Its edges are those of each call that leads to it.
    pub is_relay: bool,
}

/// A list of nodes for each node.
///
/// It starts with the position of each list and that of the end, and the lists follow. Most graphs are small, so a
/// position and its list lie in one line of the cache.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adjacency(Box<[NodeId]>);

impl Adjacency {
    /// Groups the pairs by their first node, and keeps their order.
    pub fn new(nodes: usize, pairs: &[(NodeId, NodeId)]) -> Self {
        if pairs.is_empty() {
            return Self::default();
        }
        let mut words = vec![NodeId(0); nodes + 1 + pairs.len()];
        words[0] = NodeId::new(nodes + 1);
        pairs.iter().for_each(|(from, _)| words[from.index()].0 += 1);
        (1..=nodes).for_each(|index| words[index].0 += words[index - 1].0);
        for &(from, to) in pairs.iter().rev() {
            words[from.index()].0 -= 1;
            let position = words[from.index()].index();
            words[position] = to;
        }
        Self(words.into())
    }

    #[inline]
    fn of(&self, node: NodeId) -> &[NodeId] {
        match self.0.get(node.index()..node.index() + 2) {
            Some(&[start, end]) => &self.0[start.index()..end.index()],
            _ => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub method: MethodId,
    pub traits: Traits,
    pub nodes: PrimaryMap<NodeId, Node>,
    /// The [`Op::Parameter`] nodes, by position.
    pub parameters: Box<[NodeId]>,
    /// The [`Op::Return`] node.
    pub result: NodeId,
    /// The [`Op::Thrown`] node for what leaves the method.
    pub thrown: NodeId,
    /// The cycles of its edges, as ascending ranges of node indices. See `find_loops`.
    pub loops: Box<[Range<usize>]>,
    pub gaps: Box<[Gap]>,
    pub notes: Box<[Note]>,
    pub numbers: Numbers,
    pub(crate) inputs: Adjacency,
    pub(crate) users: Adjacency,
    pub(crate) gated: Adjacency,
}

impl Graph {
    /// The parameters follow the entry, so a solver can find one without a look at the graph.
    #[inline]
    pub fn parameter(position: usize) -> NodeId {
        NodeId::new(1 + position)
    }

    #[inline]
    pub fn inputs(&self, node: NodeId) -> &[NodeId] {
        self.inputs.of(node)
    }

    /// The nodes that take the references of this one as an input.
    #[inline]
    pub fn users(&self, node: NodeId) -> &[NodeId] {
        self.users.of(node)
    }

    /// The nodes whose gate is this guard.
    #[inline]
    pub fn gated(&self, guard: NodeId) -> &[NodeId] {
        self.gated.of(guard)
    }

    /// The class of a cast that may fail for all that the graph shows. One behind an `instanceof` for it cannot.
    pub fn unguarded_cast(&self, node: NodeId) -> Option<ClassId> {
        let Op::Cast(class) = self.nodes[node].op else { return None };
        (self.nodes[self.inputs(node)[0]].op != Op::Guard(class)).then_some(class)
    }

    /// A class of which the verifier knows the value of a node to be an instance.
    pub fn declared_class(&self, graphs: &Graphs, node: NodeId) -> ClassId {
        let program = graphs.program();
        let class_of = |node: NodeId| match self.nodes[node].op {
            Op::New(class) | Op::NewArray(class, _) | Op::Cast(class) | Op::Guard(class) | Op::Filter(class) => {
                Some(class)
            }
            Op::Load(field) | Op::LoadStatic(field) => program.field_class(field),
            Op::Call(call) => program.result_class(call.dispatch.declared()?),
            Op::Hook(Hook::Members(lookup)) => Some(lookup.class(graphs.jvm())),
            Op::Hook(
                Hook::ClassOf | Hook::ForName | Hook::Types(_) | Hook::Related(_) | Hook::Bundles | Hook::ProxyClass,
            ) => Some(graphs.jvm().mirror),
            Op::Hook(Hook::NewArray) => Some(program.array_of(program.object())),
            Op::Return => program.result_class(self.method),
            Op::Thrown => Some(graphs.jvm().throwable),
            Op::Parameter(position) => {
                let info = program.method(self.method);
                match usize::from(position).checked_sub(usize::from(!info.is_static())) {
                    Some(position) => program.parameter_classes(self.method).get(position).copied(),
                    None => Some(info.class),
                }
            }
            _ => None,
        };
        // The class of an array's elements follows from that of the array, and a φ has that of its inputs if they agree.
        let (mut array, mut dimensions) = (node, 0);
        while self.nodes[array].op == Op::Load(graphs.jvm().elements) && self.inputs(array)[0] < array {
            (array, dimensions) = (self.inputs(array)[0], dimensions + 1);
        }
        let mut classes = self.sources(array).map(class_of);
        let class = classes.next().flatten().filter(|&first| classes.all(|it| it == Some(first)));
        (0..dimensions).fold(class, |class, _| program.element(class?)).unwrap_or(program.object())
    }

    /// The nodes other than `null` that lead to a node through φs and selections alone. Any other node is its own source.
    fn sources(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let (mut first, mut waiting, mut seen) = (Some(node), Vec::new(), FxHashSet::default());
        std::iter::from_fn(move || {
            loop {
                let node = first.take().or_else(|| waiting.pop())?;
                match self.nodes[node].op {
                    Op::Phi | Op::Hook(Hook::Select(_)) => {
                        waiting.extend(self.inputs(node).iter().filter(|&&input| seen.insert(input)))
                    }
                    Op::Null => {}
                    _ => return Some(node),
                }
            }
        })
    }

    /// Finds what has to be repeated: the nodes between the two ends of an edge that leads backwards.
    ///
    /// A loop that stores or calls has such a memory-size edge, from its last access to the φ at its head. A loop that
    /// has neither that nor a φ for a reference is evaluated once.
    pub(crate) fn find_loops(&mut self) {
        let mut loops = Vec::<Range<usize>>::new();
        let mut back_edges = Vec::new();
        for (id, node) in &self.nodes {
            let sources = self.inputs(id).iter().copied().chain(node.memory.expand()).chain(node.gate.expand());
            back_edges.extend(sources.filter(|&source| source >= id).map(|source| (id, source)));
            if let Op::Call(call) = node.op {
                back_edges.extend((call.exceptions <= id).then_some((call.exceptions, id)));
            }
        }
        back_edges.sort_unstable();
        for (head, tail) in back_edges {
            match loops.last_mut().filter(|last| head.index() < last.end) {
                Some(last) => last.end = last.end.max(tail.index() + 1),
                None => loops.push(head.index()..tail.index() + 1),
            }
        }
        self.loops = loops.into();
    }

    /// The outermost loop around a node.
    pub fn loop_around(&self, node: NodeId) -> Option<Range<usize>> {
        let next = self.loops.partition_point(|range| range.end <= node.index());
        self.loops.get(next).filter(|range| range.start <= node.index()).cloned()
    }
}
