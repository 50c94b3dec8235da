//! Why a method is not reached: the nearest reached code that could lead to it, and what stopped there.
//!
//! The search runs backwards over the uses that the bytecode and the class hierarchy allow. It reads all code outside
//! the JDK, and the JDK's reached methods.

use std::collections::VecDeque;

use pointsim_bytecode::classfile::{ClassFile, Constant, FieldAccess, HandleKind, Instruction, Invoke, MemberRef};
use pointsim_bytecode::{ClassId, MethodId, Program, Symbol, Tier};
use pointsim_interp::{Frame, Site, Solution};
use pointsim_ssa::{Dispatch, NodeId, Op};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reached_methods;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UseKind {
    Call,
    /// A lambda, a method reference or a method handle.
    Reference,
    /// An instruction that initializes the class.
    Initialization,
}

/// An instruction that could lead to a method.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub site: Site,
    pub kind: UseKind,
    pub target: MethodId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The instruction waits for an instance of `class` at this test. For `Object` it is a test for null.
    Guard { site: Site, class: ClassId },
    /// The instruction lies behind a test on a boolean or an `int` that never comes out that way, or behind the loading
    /// of a class that the class path lacks.
    Condition { site: Site },
    /// The receiver is always null.
    NoReceiver,
    /// The receivers have these classes, which select other methods.
    OtherReceivers(Vec<ClassId>),
    /// The lambda or handle is made, but never called.
    NeverCalled,
    /// A model stands in for the code of the method that holds the instruction.
    Modelled,
    /// No path of the method's control flow leads to the instruction.
    DeadCode,
}

#[derive(Clone, Debug)]
pub struct Blockade {
    /// From the reached method down to the one in question. Without an obstacle, it starts at an unreached method
    /// that nothing uses, and is empty if that is the method in question, or if its users only use each other.
    pub uses: Vec<Use>,
    /// What stopped the first use.
    pub obstacle: Option<Obstacle>,
    /// Whether the analysis has an instance of the class whose method the first use could lead to.
    pub has_instances: bool,
}

/// Explains a method that is not reached.
pub fn blockade(solution: &Solution, method: MethodId) -> Blockade {
    let (program, reached) = (solution.program(), reached_methods(solution));
    let references = References::new(program, &reached);
    let mut onward: FxHashMap<MethodId, Option<Use>> = FxHashMap::from_iter([(method, None)]);
    let (mut queue, mut unused) = (VecDeque::from([method]), None);
    let path = |first: Option<Use>, onward: &FxHashMap<MethodId, Option<Use>>| {
        std::iter::successors(first, |each| onward[&each.target]).collect()
    };
    while let Some(target) = queue.pop_front() {
        let uses = references.uses_of(target);
        if let Some(&first) = uses.iter().find(|each| reached.contains(&each.site.method)) {
            let class = program.method(target).class;
            let has_instances = solution.objects.values().any(|object| program.is_subtype(object.class, class));
            return Blockade {
                uses: path(Some(first), &onward),
                obstacle: Some(obstacle(solution, first)),
                has_instances,
            };
        }
        unused = unused.or(uses.is_empty().then_some(target));
        for each in uses {
            onward.entry(each.site.method).or_insert_with(|| {
                queue.push_back(each.site.method);
                Some(each)
            });
        }
    }
    Blockade { uses: path(unused.and_then(|top| onward[&top]), &onward), obstacle: None, has_instances: false }
}

fn obstacle(solution: &Solution, blocked: Use) -> Obstacle {
    let frames: Vec<_> = solution.frames.values().filter(|frame| frame.method() == blocked.site.method).collect();
    let graph = &frames[0].graph;
    let is_relevant = |op| blocked.kind != UseKind::Call || matches!(op, Op::Call(call) if call.kind.is_written());
    let found = graph.nodes.iter().find(|(_, node)| node.bci == blocked.site.bci && is_relevant(node.op));
    let Some((node, data)) = found else {
        return if graph.traits.is_model { Obstacle::Modelled } else { Obstacle::DeadCode };
    };
    let is_closed = |node: &NodeId| !frames.iter().any(|frame| solution.is_reached(frame, *node));
    // A guard may itself lie behind another, and the outermost closed one is the cause.
    let shut_out = std::iter::successors(Some(node), |&node| graph.nodes[node].gate.expand()).take_while(is_closed);
    if let Some(gate) = shut_out.last().and_then(|node| graph.nodes[node].gate.expand()) {
        let site = frames[0].site(gate);
        return if let Op::Guard(class) = graph.nodes[gate].op {
            Obstacle::Guard { site, class }
        } else {
            Obstacle::Condition { site }
        };
    }
    match data.op {
        _ if blocked.kind == UseKind::Reference => Obstacle::NeverCalled,
        Op::Call(call) if !matches!(call.dispatch, Dispatch::Static(_)) => receivers(solution, &frames, node),
        _ => Obstacle::DeadCode,
    }
}

fn receivers(solution: &Solution, frames: &[&Frame], call: NodeId) -> Obstacle {
    let reached = frames.iter().filter(|frame| solution.is_reached(frame, call));
    let objects = reached.flat_map(|frame| solution.sets.iter(frame.value(frame.graph.inputs(call)[0])));
    let classes: FxHashSet<_> = objects.map(|object| solution.objects[object].class).collect();
    let mut classes: Vec<_> = classes.into_iter().collect();
    classes.sort_unstable_by_key(|&class| solution.program().class_name(class));
    if classes.is_empty() { Obstacle::NoReceiver } else { Obstacle::OtherReceivers(classes) }
}

/// An instruction that names a method, or a class to initialize.
struct Reference {
    site: Site,
    kind: UseKind,
    named: ClassId,
    is_virtual: bool,
}

/// A method's name and descriptor.
type Key = (Symbol, Symbol);

/// The references of the program by what they name, those outside the JDK first.
struct References<'a> {
    program: &'a Program,
    by_key: FxHashMap<Key, Vec<Reference>>,
}

impl<'a> References<'a> {
    fn new(program: &'a Program, reached: &FxHashSet<MethodId>) -> Self {
        let names = [Tier::Input, Tier::Library].into_iter().flat_map(|tier| program.class_path().classes(tier));
        let mut methods: Vec<_> =
            names.flat_map(|name| program.class(program.class_id(name)).methods.to_vec()).collect();
        let in_jdk = reached.iter().filter(|&&method| program.is_jdk(program.method(method).class));
        let outside = methods.len();
        methods.extend(in_jdk);
        methods[outside..].sort_by_cached_key(|&method| program.method_name(method));
        let found: Vec<_> = methods.par_iter().flat_map_iter(|&method| references_in(program, method)).collect();
        let mut by_key: FxHashMap<_, Vec<_>> = FxHashMap::default();
        found.into_iter().for_each(|(key, reference)| by_key.entry(key).or_default().push(reference));
        Self { program, by_key }
    }

    fn uses_of(&self, target: MethodId) -> Vec<Use> {
        let (program, info) = (self.program, self.program.method(target));
        let (name, descriptor) = (program.text(info.name), program.text(info.descriptor));
        let may_lead_there = |reference: &&Reference| match reference.kind {
            UseKind::Initialization => program.is_subtype(reference.named, info.class),
            _ if name == "<init>" => reference.named == info.class,
            _ => program.find_method(reference.named, name, descriptor).is_some_and(|resolved| {
                let may_dispatch = reference.is_virtual && program.is_subtype(info.class, reference.named);
                resolved == target || (may_dispatch && program.select(info.class, resolved) == Some(target))
            }),
        };
        let references = self.by_key.get(&(info.name, info.descriptor)).into_iter().flatten().filter(may_lead_there);
        references.map(|reference| Use { site: reference.site, kind: reference.kind, target }).collect()
    }
}

fn references_in(program: &Program, method: MethodId) -> Vec<(Key, Reference)> {
    let Some(file) = program.class(program.method(method).class).file() else { return Vec::new() };
    let instructions = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
    let mut found = Vec::new();
    for (bci, instruction) in instructions.into_iter().flatten() {
        let site = Site { method, bci: Some(bci as u16) };
        for (kind, member, is_virtual) in named_by(file, &instruction) {
            let key = (program.symbol(&member.name), program.symbol(&member.descriptor));
            found.push((key, Reference { site, kind, named: program.class_id(&member.class), is_virtual }));
        }
    }
    found
}

/// The methods that an instruction names, each with whether the receiver selects among its overriders.
fn named_by<'a>(file: &'a ClassFile, instruction: &Instruction) -> Vec<(UseKind, MemberRef<'a>, bool)> {
    let initializer = |class| {
        (UseKind::Initialization, MemberRef { class, name: "<clinit>".into(), descriptor: "()V".into() }, false)
    };
    let handle = |index: u16| match file.constant(index) {
        Ok(Constant::Handle(handle)) => {
            let is_virtual = matches!(handle.kind, HandleKind::InvokeVirtual | HandleKind::InvokeInterface);
            Some((UseKind::Reference, handle.member, is_virtual))
        }
        _ => None,
    };
    match *instruction {
        Instruction::Invoke(invoke, index) => {
            let Ok(member) = file.method_ref(index) else { return Vec::new() };
            let initialized = (invoke == Invoke::Static).then(|| initializer(member.class.clone()));
            let call = (UseKind::Call, member, matches!(invoke, Invoke::Virtual | Invoke::Interface));
            initialized.into_iter().chain([call]).collect()
        }
        Instruction::Field(FieldAccess::GetStatic | FieldAccess::PutStatic, index) => {
            file.field_ref(index).into_iter().map(|member| initializer(member.class)).collect()
        }
        Instruction::New(index) => file.class_name(index).into_iter().map(initializer).collect(),
        Instruction::InvokeDynamic(index) => {
            file.call_site(index).into_iter().flat_map(|site| site.arguments).filter_map(handle).collect()
        }
        Instruction::Constant(index) => handle(index).into_iter().collect(),
        _ => Vec::new(),
    }
}
