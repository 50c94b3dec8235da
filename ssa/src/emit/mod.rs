//! Appends nodes to a graph, for the bytecode builder and for the models alike.
//!
//! The emitter keeps the present memory size, gate and instruction, so that its users only pass values around.

mod builders;
mod finish;
mod library;
mod linking;
mod numbers;
mod patterns;
mod strings;

use cranelift_entity::PrimaryMap;
use pointsim_bytecode::{ClassId, FieldId, MethodId, Program};
use smallvec::SmallVec;

use crate::limits::GUARD_SEARCH_DEPTH;
use crate::{
    Call, CallKind, Constant, Dispatch, Gap, GapKind, Graphs, Hook, Jvm, Node, NodeId, Note, NoteKind, Op, Traits,
};
pub(crate) use linking::STARTED;
pub use patterns::{Pattern, WILDCARD, classes_named, name_matches};
pub(crate) use strings::Names;
pub use strings::package_family;

pub(crate) type Values = SmallVec<[NodeId; 4]>;

struct Draft {
    node: Node,
    inputs: Values,
}

pub(crate) struct Emitter<'g> {
    pub graphs: &'g Graphs,
    pub program: &'g Program,
    pub jvm: &'g Jvm,
    pub method: MethodId,
    /// The class whose code this is. Its initialization has begun.
    pub class: ClassId,
    pub is_jdk: bool,
    pub traits: Traits,
    /// The kind of the calls that a model makes.
    pub kind: CallKind,

    pub memory: NodeId,
    pub gate: Option<NodeId>,
    pub bci: Option<u16>,
    /// The node that receives what is thrown here.
    pub exceptions: NodeId,
    /// The last argument of the call that is being emitted, if it is a constant number or boolean.
    pub last_argument: Option<i32>,
    pub numbers: numbers::NumberDrafts,

    pub null: NodeId,
    /// Stands for every string that the analysis does not tell apart.
    pub literal: NodeId,
    pub thrown: NodeId,
    result: NodeId,
    has_whole_result: bool,
    final_memory: NodeId,
    parameters: Values,

    drafts: PrimaryMap<NodeId, Draft>,
    order: Vec<NodeId>,
    /// Where the present block starts in `order`.
    block_start: usize,
    gaps: Vec<Gap>,
    notes: Vec<Note>,
    /// The classes that this block has initialized.
    initialized: Vec<ClassId>,
    /// The string constants that may yet turn out to be a name, or a part of one.
    spellings: Vec<(NodeId, Box<str>)>,
    builders: builders::Builders,
}

impl<'g> Emitter<'g> {
    pub fn new(graphs: &'g Graphs, method: MethodId, traits: Traits) -> Self {
        let (program, unset) = (graphs.program(), NodeId::from_u32(0));
        let info = program.method(method);
        let mut this = Self {
            graphs,
            program,
            jvm: graphs.jvm(),
            method,
            class: info.class,
            is_jdk: program.is_jdk(info.class),
            traits,
            kind: CallKind::Jvm,
            memory: unset,
            gate: None,
            bci: None,
            exceptions: unset,
            last_argument: None,
            numbers: Default::default(),
            null: unset,
            literal: unset,
            thrown: unset,
            result: unset,
            has_whole_result: false,
            final_memory: unset,
            parameters: Values::new(),
            drafts: PrimaryMap::with_capacity(32),
            order: Vec::with_capacity(32),
            block_start: 0,
            gaps: Vec::new(),
            notes: Vec::new(),
            initialized: Vec::new(),
            spellings: Vec::new(),
            builders: Default::default(),
        };
        this.push(Op::Entry, &[]);
        let count = usize::from(!info.is_static()) + program.signature(method).references().count();
        this.parameters = (0..count).map(|position| this.push(Op::Parameter(position as u8), &[])).collect();
        this.null = this.push(Op::Null, &[]);
        this.literal = this.constant(Constant::Literal);
        this.final_memory = this.reserve(Op::MemoryPhi, &[]);
        this.result = this.reserve(Op::Return, &[]);
        this.thrown = this.reserve(Op::Thrown, &[]);
        this.exceptions = this.thrown;
        this
    }

    /// Makes a node that [`Self::place`] puts in order later. Others may refer to it before that.
    pub fn reserve(&mut self, op: Op, inputs: &[NodeId]) -> NodeId {
        let node = Node { op, memory: None.into(), gate: None.into(), bci: None };
        self.drafts.push(Draft { node, inputs: Values::from_slice(inputs) })
    }

    pub fn place(&mut self, id: NodeId) {
        let node = &mut self.drafts[id].node;
        (node.gate, node.bci) = (self.gate.into(), self.bci);
        node.memory = node.op.uses_memory().then_some(self.memory).into();
        if node.op.defines_memory() {
            self.memory = id;
        }
        self.order.push(id);
    }

    pub fn push(&mut self, op: Op, inputs: &[NodeId]) -> NodeId {
        let node = self.reserve(op, inputs);
        self.place(node);
        node
    }

    pub fn add_input(&mut self, node: NodeId, input: NodeId) {
        let inputs = &mut self.drafts[node].inputs;
        if inputs.last() != Some(&input) {
            inputs.push(input);
        }
    }

    pub fn op(&self, node: NodeId) -> Op {
        self.drafts[node].node.op
    }

    pub fn gate_of(&self, node: NodeId) -> Option<NodeId> {
        self.drafts[node].node.gate.expand()
    }

    /// The nodes so far, in execution order.
    pub fn placed(&self) -> &[NodeId] {
        &self.order
    }

    pub fn size(&self) -> usize {
        self.drafts.len()
    }

    pub fn start_block(&mut self, bci: Option<u16>) {
        (self.bci, self.block_start) = (bci, self.order.len());
        self.initialized.clear();
        self.builders.end_block();
    }

    pub fn note(&mut self, kind: NoteKind, value: NodeId) {
        if !self.is_jdk {
            self.notes.push(Note { kind, bci: self.bci.unwrap_or(0), value, gate: self.gate });
        }
    }

    /// A parameter by its position among the references, or null if there is none.
    pub fn parameter(&self, position: usize) -> NodeId {
        self.parameters.get(position).copied().unwrap_or(self.null)
    }

    pub fn parameters(&self) -> Values {
        self.parameters.clone()
    }

    pub fn last_parameter(&self) -> NodeId {
        self.parameters.last().copied().unwrap_or(self.null)
    }

    /// A way out of the method, which may return a value.
    pub fn leave(&mut self, value: Option<NodeId>) {
        self.add_input(self.final_memory, self.memory);
        value.into_iter().for_each(|value| self.returns(value));
    }

    pub fn bci_of(&self, node: NodeId) -> Option<u16> {
        self.drafts[node].node.bci
    }

    /// Adds to what the method returns.
    pub fn returns(&mut self, value: NodeId) {
        if !self.has_whole_result {
            self.add_input(self.result, value);
        }
    }

    /// Makes a value the result, in place of all that the method's code returns.
    pub fn returns_only(&mut self, value: NodeId) {
        self.returns(value);
        self.has_whole_result = true;
    }

    pub fn throw(&mut self, exception: NodeId) {
        if exception != self.null {
            self.add_input(self.exceptions, exception);
        }
    }

    pub fn constant(&mut self, constant: Constant) -> NodeId {
        self.push(Op::Constant(constant), &[])
    }

    pub fn has_gap(&self) -> bool {
        !self.gaps.is_empty()
    }

    /// Reports a gap here, and yields an unknown object.
    pub fn gap(&mut self, kind: GapKind, subject: impl Into<String>) -> NodeId {
        self.report(Gap::new(kind, subject))
    }

    pub fn report(&mut self, gap: Gap) -> NodeId {
        self.gaps.push(gap);
        self.push(Op::Gap(self.gaps.len() as u32 - 1), &[])
    }

    pub fn union(&mut self, values: &[NodeId]) -> NodeId {
        self.push(Op::Phi, values)
    }

    pub fn filter(&mut self, value: NodeId, class: ClassId) -> NodeId {
        if class == self.program.object() { value } else { self.push(Op::Filter(class), &[value]) }
    }

    /// A cast behind an `instanceof` for the same class sees only what passed that test.
    pub fn cast(&mut self, value: NodeId, class: ClassId) -> NodeId {
        let tested = self.passed_guard(value, class).unwrap_or(value);
        self.restrict_instantiation(value, class);
        self.push(Op::Cast(class), &[tested])
    }

    /// Where the JDK casts what it has just made by reflection, it is taken to make only what passes that cast.
    /// Names mix in its tables, and it would otherwise make every class that any code names.
    fn restrict_instantiation(&mut self, value: NodeId, class: ClassId) {
        let (Draft { node, inputs }, open) = (&self.drafts[value], Op::Hook(Hook::Below(self.program.object())));
        if let Some(&classes) = inputs.first().filter(|_| matches!(node.op, Op::Call(_)))
            && self.op(classes) == open
            && self.order[self.block_start..].contains(&value)
        {
            self.drafts[classes].node.op = Op::Hook(Hook::Below(class));
        }
    }

    pub fn hook(&mut self, hook: Hook, inputs: &[NodeId]) -> NodeId {
        self.push(Op::Hook(hook), inputs)
    }

    pub fn load(&mut self, base: NodeId, field: FieldId) -> NodeId {
        self.push(Op::Load(field), &[base])
    }

    pub fn store(&mut self, base: NodeId, field: FieldId, value: NodeId) {
        self.push(Op::Store(field), &[base, value]);
    }

    pub fn elements(&mut self, array: NodeId) -> NodeId {
        self.load(array, self.jvm.elements)
    }

    pub fn store_elements(&mut self, array: NodeId, value: NodeId) {
        self.builders.escape(value);
        self.store(array, self.jvm.elements, value);
    }

    pub fn load_static(&mut self, field: FieldId) -> NodeId {
        self.push(Op::LoadStatic(field), &[])
    }

    pub fn store_static(&mut self, field: FieldId, value: NodeId) {
        self.push(Op::StoreStatic(field), &[value]);
    }

    /// Returns the result, which is null unless the callee returns a reference.
    pub fn call(&mut self, kind: CallKind, dispatch: Dispatch, inputs: &[NodeId]) -> NodeId {
        dispatch.declared().into_iter().for_each(|callee| self.pass_numbers(callee));
        let is_of_helper = matches!(dispatch, Dispatch::Virtual { resolved, .. } if self.graphs.is_expanded(resolved));
        let call = self.push(Op::Call(Call { kind, dispatch, exceptions: self.exceptions, is_of_helper }), inputs);
        let yields_reference = |callee| self.program.signature(callee).result.reference().is_some();
        if dispatch.declared().is_none_or(yields_reference) { call } else { self.null }
    }

    /// Makes what follows wait until `value` holds an instance of `class`.
    pub fn guard(&mut self, value: NodeId, class: ClassId) {
        if self.passed_guard(value, class).is_none() {
            self.gate = Some(self.push(Op::Guard(class), &[value]));
        }
    }

    /// The nearest gate that two paths have both passed.
    pub fn common_gate(&self, mut one: Option<NodeId>, mut other: Option<NodeId>) -> Option<NodeId> {
        // A guard is made after its own gate, so the younger of two cannot be the gate of the other.
        while one != other {
            let younger = if one > other { &mut one } else { &mut other };
            *younger = younger.and_then(|guard| self.drafts[guard].node.gate.expand());
        }
        one
    }

    fn passed_guard(&self, value: NodeId, class: ClassId) -> Option<NodeId> {
        let gates = std::iter::successors(self.gate, |&guard| self.drafts[guard].node.gate.expand());
        let is_equal = |&guard: &NodeId| self.op(guard) == Op::Guard(class) && self.drafts[guard].inputs[0] == value;
        gates.take(GUARD_SEARCH_DEPTH).find(is_equal)
    }
}
