//! What the solution shows to be entered, loaded or looked up by name.

use cranelift_entity::EntitySet;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_interp::{Members, Origin, Owner, Solution};
use pointsim_ssa::{Aspect, CallKind, Constant, Hook, MemberKind, Op, Scope, WILDCARD};
use rustc_hash::FxHashSet;

use super::{Kept, Reason, Run};
use crate::reached_nodes;

pub(super) fn keep<'a>(run: &Run<'a>, kept: &mut Kept<'a>) {
    let solution = run.solution;
    keep_calls(solution, kept);
    keep_loaded(solution, kept);
    let mut seen = FxHashSet::default();
    let lists = solution.frames.values().flat_map(|frame| &frame.named_fields).map(|(_, list)| list);
    let fields = lists.filter(|list| seen.insert(list.as_ptr())).flat_map(|list| list.iter().copied());
    fields.collect::<FxHashSet<_>>().into_iter().for_each(|field| kept.field(field, Reason::Reflection));
    for object in solution.objects.values() {
        match object.origin {
            Origin::Mirror(Owner::Known(class)) => kept.name(class, Reason::Name),
            Origin::Members(found) if !matches!(found.lookup.scope, Scope::Overriding | Scope::Visible) => {
                keep_members(run.program, &found, kept)
            }
            _ => {}
        }
    }
    keep_listed(run, kept);
}

/// A list of the members of an unknown class may be that of any class with an instance. It is searched for annotations.
/// It may also be that of a class literal such as `Util.class`, which has nothing to offer but its public functions.
fn keep_listed(run: &Run, kept: &mut Kept) {
    let (solution, program) = (run.solution, run.program);
    let lists = solution.objects.values().filter_map(|object| match object.origin {
        Origin::Members(Members { owner: Owner::Known(_) | Owner::Pooled, .. }) => None,
        Origin::Members(found) => found.name.is_none().then_some(found.lookup),
        _ => None,
    });
    let lookups: FxHashSet<_> = lists.collect();
    if lookups.is_empty() {
        return;
    }
    let is_static = |&class: &ClassId| program.members(class).all(|it| it.is_static() || program.is_constructor(it));
    let mut utilities = class_literals(solution);
    utilities.retain(|class| !program.is_jdk(*class) && is_static(class));
    for lookup in lookups {
        let functions = utilities.iter().flat_map(|&it| Members::new(Owner::Known(it), lookup).methods(program, it));
        for function in
            functions.filter(|&it| program.method(it).is_static() && program.method(it).access.has(Access::PUBLIC))
        {
            kept.method(function, Reason::Reflection);
        }
        for &class in run.instantiated.iter().filter(|&&class| !program.is_jdk(class)) {
            keep_those(program, &Members::new(Owner::Known(class), lookup), class, false, kept);
        }
    }
}

/// Those in reached methods. The contexts of a method share its graph, which is read once.
fn class_literals(solution: &Solution) -> FxHashSet<ClassId> {
    let mut seen = FxHashSet::default();
    let graphs = solution.frames.values().map(|frame| &*frame.graph);
    let graphs = graphs.filter(|&graph| !graph.traits.is_hidden && seen.insert(std::ptr::from_ref(graph)));
    let literals = graphs.flat_map(|graph| graph.nodes.values()).filter_map(|node| match node.op {
        Op::Constant(Constant::Mirror(class)) => Some(class),
        _ => None,
    });
    literals.collect()
}

fn keep_calls(solution: &Solution, kept: &mut Kept) {
    let (program, entries) = (solution.program(), &solution.graphs.settings().entries);
    entries.mains.iter().for_each(|main| kept.root(main.class, Reason::Entry));
    let entered = entries.mains.iter().map(|main| main.method).chain(entries.methods.iter().copied());
    let kinds = [
        (CallKind::Entry, Reason::Entry),
        (CallKind::Reflective, Reason::Reflection),
        (CallKind::Service, Reason::Service),
        (CallKind::Serialization, Reason::Serialization),
    ];
    // The other calls that the JVM makes run an initializer, a lambda's body or an overrider of a JDK method.
    let callees =
        kinds.into_iter().flat_map(|(kind, reason)| callees(solution, kind).into_iter().map(move |it| (it, reason)));
    for (method, reason) in entered.map(|method| (method, Reason::Entry)).chain(callees) {
        let info = program.method(method);
        kept.method(method, reason);
        let makes_instance = reason == Reason::Reflection && program.text(info.name) == "<init>";
        if makes_instance || matches!(reason, Reason::Entry | Reason::Service) {
            kept.root(info.class, reason);
        }
    }
}

/// What the calls of one kind lead to, at once or by the ordinary calls of hidden frames.
fn callees(solution: &Solution, kind: CallKind) -> FxHashSet<MethodId> {
    let (mut seen, mut waiting, mut found) = (EntitySet::new(), Vec::new(), FxHashSet::default());
    for frame in solution.frames.values() {
        let edges = frame
            .calls
            .iter()
            .filter(|edge| matches!(frame.graph.nodes[edge.node].op, Op::Call(call) if call.kind == kind));
        waiting.extend(edges.map(|edge| edge.callee).filter(|&callee| seen.insert(callee)));
    }
    while let Some(frame) = waiting.pop().map(|id| &solution.frames[id]) {
        if frame.graph.traits.is_hidden {
            let edges = frame
                .calls
                .iter()
                .filter(|edge| matches!(frame.graph.nodes[edge.node].op, Op::Call(call) if call.kind.is_written()));
            waiting.extend(edges.map(|edge| edge.callee).filter(|&callee| seen.insert(callee)));
        } else {
            found.insert(frame.method());
        }
    }
    found
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    /// `getClass`. It tells the name of any object, even where the analysis does not follow the class.
    Instance,
    Name,
    Allocation,
    /// An attribute of a class file, which a shrinker does not follow.
    Attribute,
}

/// The classes that the program gets without an instruction that names them.
fn keep_loaded(solution: &Solution, kept: &mut Kept) {
    let mut results = FxHashSet::default();
    for frame in solution.frames.values() {
        for (node, op) in reached_nodes(solution, frame) {
            let source = match op {
                Op::Hook(Hook::ClassOf) if !frame.graph.traits.is_hidden => {
                    results.insert((Source::Instance, frame.value(frame.graph.inputs(node)[0])));
                    continue;
                }
                Op::Hook(Hook::ForName) => Source::Name,
                Op::Hook(Hook::Allocate) => Source::Allocation,
                Op::Hook(Hook::Types(Aspect::Generic | Aspect::Nested | Aspect::Permitted)) => Source::Attribute,
                // The value of an annotation.
                Op::Constant(Constant::Mirror(_)) if frame.graph.traits.is_hidden => Source::Attribute,
                _ => continue,
            };
            results.insert((source, frame.value(node)));
        }
    }
    let mut seen = FxHashSet::default();
    for (source, set) in results {
        for object in solution.sets.iter(set).filter(|&it| seen.insert((source, it))).map(|it| &solution.objects[it]) {
            match (source, object.origin) {
                (Source::Instance, _) => kept.name(object.class, Reason::Name),
                (Source::Name, Origin::Mirror(Owner::Known(class))) => kept.root(class, Reason::Reflection),
                (Source::Allocation, Origin::Merged) => kept.root(object.class, Reason::Reflection),
                (Source::Attribute, Origin::Mirror(Owner::Known(class))) if kept.clues.is_handed_over(class) => {
                    kept.root(class, Reason::Name)
                }
                _ => {}
            }
        }
    }
}

/// A member that is only looked up must stay too, or the lookup fails or lists less.
fn keep_members<'a>(program: &'a Program, found: &Members, kept: &mut Kept<'a>) {
    let name = found.name.map(|name| program.text(name));
    match (found.owner, name, found.lookup.kind) {
        (Owner::Known(class), ..) => keep_declared(program, found, class, kept),
        (_, Some(""), _) => {}
        (_, Some(pattern), _) if pattern.contains(WILDCARD) => {
            let classes = program.subtypes_on_class_path(program.object()).iter().copied();
            for class in classes.filter(|&class| program.vendor(class).is_input) {
                keep_declared(program, found, class, kept);
            }
        }
        (_, Some(name), MemberKind::Field) => _ = kept.field_names.insert(name),
        (_, Some(name), MemberKind::Method) => _ = kept.method_names.insert(name),
        _ => {}
    }
}

/// Of a list of all members of a library's class, only those with annotations are taken to be inspected, and the
/// fields of a bean.
fn keep_declared(program: &Program, found: &Members, class: ClassId, kept: &mut Kept) {
    let is_bean = || kept.clues.is_handed_over(class) || kept.clues.is_sought_class(program, class);
    let is_state = found.lookup.kind == MemberKind::Field && is_bean();
    keep_those(program, found, class, found.name.is_some() || program.vendor(class).is_input || is_state, kept);
}

/// Keeps all members that a lookup finds in a class, or else those that have a sought annotation.
fn keep_those(program: &Program, found: &Members, class: ClassId, is_whole: bool, kept: &mut Kept) {
    let clues = kept.clues;
    let is_kept = |member: &MemberInfo| is_whole || clues.is_sought_member(program, member);
    for field in found.fields(program, class).into_iter().filter(|&field| is_kept(program.field(field))) {
        kept.field(field, Reason::Reflection);
    }
    for method in found.methods(program, class).into_iter().filter(|&method| is_kept(program.method(method))) {
        kept.method(method, Reason::Reflection);
    }
}
